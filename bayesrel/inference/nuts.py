"""NUTS: nutpie's sampler, run on the cached kernels."""

import functools
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
import nutpie
from nutpie import _lib
from nutpie.sample import CompiledModel

from bayesrel.arguments import check_count, check_level
from bayesrel.compiler.kernel import Array
from bayesrel.compiler.memory import Packed
from bayesrel.engine import sampler as compiled
from bayesrel.engine.binding import Objective
from bayesrel.inference import mixing, parallel
from bayesrel.inference.draws import Draws
from bayesrel.inference.estimate import best_ends
from bayesrel.inference.grouped import GroupedTarget
from bayesrel.parameters.coordinates import map_of
from bayesrel.problem import Problem

_ACCEPTANCE = (0.95, 0.99, 0.999)  # tried in turn while there are divergences
_THIN = 4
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

    def __init__(self, problem: Problem, seed: int) -> None:
        coordinates = map_of(problem.space, problem.anchor, use_priors=True, sampling=True)
        self.objective = objective = Objective(problem.design, coordinates, (0, 1, 2))
        ends = best_ends(problem, objective, seed)
        self.centre, self.size, self.log_density = (
            ends.points[0],
            objective.free,
            compiled.log_density(),
        )
        heights, axes = np.linalg.eigh(np.nan_to_num(objective.curvature(self.centre)))
        self.root = (axes / np.sqrt(np.maximum(heights, 0.3))) @ axes.T
        self.record = Packed(
            compiled.Whitened(objective.function, objective.address, self.centre, self.root)
        )

    def heights(self, points: Array) -> Array:
        return self.objective.expansions(self.centre + points @ self.root.T, 0)[:, 0]

    def linked(self, points: Array) -> Array:
        return self.objective.linked(self.centre + points @ self.root.T)


type AnyTarget = Target | GroupedTarget


def _target(problem: Problem, seed: int) -> AnyTarget:
    target = GroupedTarget(problem, seed) if problem.groupings else Target(problem, seed)
    if not np.isfinite(target.heights(np.zeros((1, target.size)))[0]):
        raise ValueError(
            "The posterior is zero everywhere that was tried. Check that the priors, bounds "
            "and fixed values allow the data."
        )
    return target


def _start(target: AnyTarget, seed: int) -> Array:
    """Chains start up to two standard deviations apart, so that R-hat can see trouble."""
    x = np.random.default_rng(seed).uniform(-2, 2, target.size)
    lowest = target.heights(0 * x[None])[0] - max(50, target.size)
    while not target.heights(x[None])[0] > lowest:
        x /= 2
    return x


def _names(target: AnyTarget) -> list[str]:
    return [f"x{k}" for k in range(target.size)]


@dataclass(frozen=True)
class _Compiled(CompiledModel):
    target: AnyTarget

    @property
    def n_dim(self) -> int:
        return self.target.size

    def _make_sampler(self, settings: Any, _: Any, cores: int, *rest: Any) -> Any:
        n, record = self.n_dim, self.target.record.address
        model = _lib.PyMcModel(
            _lib.LogpFunc(self.target.log_density, record, self),
            _lib.ExpandFunc(n, n, compiled.keep_draw(), record, self),
            _lib.PyVariable.new_variables(_names(self.target), ["float64"] * n, [()] * n, {}, {}),
            n,
            {},
            {},
            functools.partial(_start, self.target),
            None,
        )
        return _lib.PySampler.from_pymc(settings, cores, model, *rest)


def _run(target: AnyTarget, tune: int, cores: int, **settings: Any) -> tuple[Array, dict[str, Any]]:
    slow = len(target.objective.design.times) > 2000
    sampler = nutpie.sample(
        _Compiled(None, target),
        tune=tune,
        cores=cores,
        progress_bar=slow and sys.stderr.isatty(),
        blocking=False,  # when it blocks, nutpie answers Ctrl-C with a shortened trace
        return_raw_trace=True,
        adaptation="low_rank",
        mass_matrix_eigval_cutoff=1.3,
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


def _thinned(values: Array, thin: int, name: str = "") -> Array:
    """A kept draw counts as divergent if any step since the last one was."""
    windows = values.reshape(len(values), -1, thin, *values.shape[2:])
    return np.asarray(windows.any(axis=2)) if name == "diverging" else windows[:, :, -1]


def sample(
    problem: Problem,
    draws: int,
    tune: int,
    chains: int,
    seed: int,
    target_accept: float | None = None,
    cores: int | None = None,
) -> Draws:
    """Draw from the posterior.

    Without a `target_accept`, sampling starts again with smaller steps while there are
    divergences, and once with longer chains if they have not mixed.
    """
    for name, value, least in (("draws", draws, 10), ("tune", tune, 10), ("chains", chains, 1)):
        check_count(name, value, least)
    if target_accept is not None:
        check_level(target_accept, "target_accept")
    if not (problem.space.free or problem.groupings):
        raise ValueError("Every parameter is fixed, so there is nothing to sample.")
    target, cores = _target(problem, seed), cores or min(chains, parallel.cores())
    aims, thin = list(_ACCEPTANCE) if target_accept is None else [target_accept], 1
    free = [problem.space.names.index(name) for name in problem.space.free]
    may_thin = target_accept is None and draws * chains >= 5 * mixing.ESS
    while True:
        x, statistics = _run(
            target, tune, cores, draws=draws * thin, chains=chains, seed=seed, target_accept=aims[0]
        )
        diverged = statistics["diverging"].mean()
        if 0 < diverged < 0.2 and len(aims) > 1:
            aims.pop(0)
            continue
        points = _thinned(x, thin).reshape(chains * draws, -1)
        linked = target.linked(points).reshape(chains, draws, -1)
        if thin > 1 or diverged or not may_thin:
            break
        if not np.any(mixing.faults(mixing.measures(np.moveaxis(linked, -1, 0)[free]))):
            break
        thin = _THIN
    settings = {"seed": seed, "tune": int(tune), "target_accept": aims[0], "thin": thin}
    return Draws(
        linked, {name: _thinned(v, thin, name) for name, v in statistics.items()}, settings
    )
