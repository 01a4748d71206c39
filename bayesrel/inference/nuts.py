"""NUTS: nutpie's sampler, run on the cached kernels."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import nutpie
from nutpie import _lib
from nutpie.sample import CompiledModel

from bayesrel.compiler.kernel import Array, address
from bayesrel.engine import evaluate
from bayesrel.engine.objective import Objective
from bayesrel.inference import parallel
from bayesrel.inference.estimate import best_ends
from bayesrel.parameters.chart import Chart

if TYPE_CHECKING:
    from bayesrel.models.base import Model

_ACCEPTANCE = (0.9, 0.98, 0.997)  # tried in turn while there are divergences
_STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "depth": "tree_depth",
    "maxdepth_reached": "reached_max_treedepth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "mean_tree_accept": "acceptance_rate",
    "logp": "lp",
}


class Target:
    """The posterior density in x, where u = centre + root·x is near standard normal."""

    def __init__(self, model: Model, seed: int) -> None:
        chart = Chart.of(model._space, model._anchor, use_priors=True, sampling=True)
        self.objective = objective = Objective(model._design, chart, (0, 1, 2))
        ends = best_ends(model, objective, seed)
        if not np.isfinite(ends.values[0]):
            raise ValueError(
                "The posterior is zero everywhere that was tried. Check that the priors, bounds "
                "and fixed values allow the data."
            )
        self.centre = ends.points[0]
        heights, axes = np.linalg.eigh(np.nan_to_num(objective.curvature(self.centre)))
        self.root = (axes / np.sqrt(np.maximum(heights, 0.3))) @ axes.T
        self._affine = np.append(self.centre, self.root)
        self.link = np.array([objective.function, objective.address, address(self._affine)])

    def start(self, seed: int) -> Array:
        """Chains start up to two standard deviations apart, so that R-hat can see trouble."""
        x = np.random.default_rng(seed).uniform(-2, 2, len(self.centre))
        values = self.objective.jets([self.centre, self.centre + self.root @ x], 0)[:, 0]
        while not values[1] > values[0] - 50:
            x /= 2
            values[1] = self.objective.jets(self.centre + self.root @ x, 0)[0, 0]
        return x


def _names(target: Target) -> list[str]:
    return target.objective.chart.space.free


@dataclass(frozen=True)
class _Compiled(CompiledModel):
    target: Target

    @property
    def n_dim(self) -> int:
        return len(self.target.centre)

    def _make_sampler(self, settings: Any, _: Any, cores: int, *rest: Any) -> Any:
        n, link = self.n_dim, address(self.target.link)
        model = _lib.PyMcModel(
            _lib.LogpFunc(evaluate.log_density().address, link, self),
            _lib.ExpandFunc(n, n, evaluate.keep_draw().address, link, self),
            _lib.PyVariable.new_variables(_names(self.target), ["float64"] * n, [()] * n, {}, {}),
            n,
            {},
            {},
            self.target.start,
            None,
        )
        return _lib.PySampler.from_pymc(settings, cores, model, *rest)


def _run(target: Target, tune: int, cores: int, **settings: Any) -> tuple[Array, dict[str, Any]]:
    slow = len(target.objective.design.times) > 2000
    sampler = nutpie.sample(
        _Compiled(None, target),
        tune=tune,
        cores=cores,
        progress_bar=slow and sys.stderr.isatty(),
        blocking=False,  # when it blocks, nutpie answers Ctrl-C with a shortened trace
        return_raw_trace=True,
        **settings,
    )
    try:
        draws, statistics = sampler.wait().get_arrow_trace()
    except BaseException:
        sampler.cancel()
        raise
    x = np.array(
        [[chain.column(name).to_numpy()[tune:] for name in _names(target)] for chain in draws]
    )
    return x.transpose(0, 2, 1), {
        ours: np.array([chain.column(theirs).to_numpy()[tune:] for chain in statistics])
        for theirs, ours in _STATISTICS.items()
    }


def sample(
    model: Model,
    draws: int,
    tune: int,
    chains: int,
    seed: int,
    target_accept: float | None,
    cores: int | None = None,
) -> tuple[Array, dict[str, Any], float]:
    """Linked values by chain, draw and parameter; the sampler's statistics; the acceptance aimed at."""
    target, cores = Target(model, seed), cores or min(chains, parallel.cores())
    for aim in _ACCEPTANCE if target_accept is None else (target_accept,):
        x, statistics = _run(
            target, tune, cores, draws=draws, chains=chains, seed=seed, target_accept=aim
        )
        if not 0 < statistics["diverging"].mean() < 0.2:
            break
    points = target.centre + x.reshape(chains * draws, -1) @ target.root.T
    return target.objective.linked(points).reshape(chains, draws, -1), statistics, aim
