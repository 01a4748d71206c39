"""Samples a problem's PyMC model through public interfaces alone."""

import contextlib
import logging
import sys
from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm

from bayesrel.compiler import kernel
from bayesrel.compiler.kernel import Array
from bayesrel.inference import kernel_chains, parallel
from bayesrel.inference.draws import STATISTICS, Run
from bayesrel.inference.effects import with_random_deviates
from bayesrel.inference.target import Target, target_of, with_compiled_priors
from bayesrel.problem import Problem
from bayesrel.progress import shown_as
from bayesrel.pymc_model import whole
from bayesrel.pymc_model.coordinates import Coordinates
from bayesrel.pymc_model.transport import GroupedTransport, Transport

# A posterior with more of either is too slow for a pilot run, and seldom needs one.
_MOST_PARAMETERS, _MOST_ROWS = 10, 2000
_PILOT = Run(draws=2000, tune=500, chains=4, seed=0, target_accept=0.8, cores=1)


def _piloted(target: Target) -> Transport:
    """From a short run of the kernels with steps as long as `pm.sample` takes."""
    run = replace(_PILOT, cores=min(_PILOT.chains, parallel.cores()))
    x, statistics = kernel_chains.chains(target, run)
    points = target.coordinates(x.reshape(-1, target.size))
    return Transport.of_draws(points, bool(statistics["diverging"].any()))


@shown_as("building the PyMC model")
def model_of(problem: Problem, piloted: bool = True) -> pm.Model:
    """In the kernels' coordinates, whitened at the peak or if `piloted` by draws."""
    if not problem.joint.space.free:
        return whole.model_of(problem, None)
    compiled = with_compiled_priors(problem)
    target = target_of(compiled, 0)
    if not isinstance(target, Target):
        grouped = GroupedTransport(target.conditioned, target.spreads)
        return whole.model_of(problem, Coordinates(compiled, grouped))
    transport = Transport(target.centre, target.root)
    small = target.size <= _MOST_PARAMETERS and len(problem.data) <= _MOST_ROWS
    if piloted and small and compiled is problem and not kernel.INTERPRETED:
        with contextlib.suppress(kernel_chains.Unserved, np.linalg.LinAlgError):
            transport = _piloted(target)
    return whole.model_of(problem, Coordinates(compiled, transport))


class Chains:
    """By nutpie's public entry; if that fails as well, by PyMC's own NUTS."""

    @shown_as("compiling the PyMC model")
    def __init__(self, problem: Problem, seed: int) -> None:
        self._rng = np.random.default_rng([seed, 3])
        self._problem, self._model = problem, model_of(problem, piloted=False)
        self._compiled: Any = None
        with contextlib.suppress(Exception):
            import nutpie

            self._compiled = nutpie.compile_pymc_model(self._model, var_names=[whole.LINKED])

    def _by_nutpie(self, run: Run, settings: dict[str, Any]) -> Any:
        import nutpie

        few = len(self._problem.joint.space.free) <= kernel_chains.MOST_FOR_LOW_RANK
        sampler = nutpie.sample(
            self._compiled,
            seed=run.seed,
            cores=run.cores,
            progress_bar=run.shown and sys.stderr.isatty(),
            blocking=False,  # when it blocks, nutpie answers Ctrl-C with a shortened trace
            adaptation="low_rank" if few else "diag",
            **settings,
        )
        try:
            return sampler.wait()
        except BaseException:
            sampler.cancel()
            raise

    def _by_pymc(self, run: Run, settings: dict[str, Any]) -> Any:
        log = logging.getLogger("pymc")
        level = log.level
        log.setLevel(logging.CRITICAL)  # the posterior's diagnosis says the same
        try:
            tree = pm.sample(
                model=self._model,
                nuts_sampler="pymc",
                var_names=[whole.LINKED],
                random_seed=run.seed,
                cores=1,
                progressbar=run.shown and sys.stderr.isatty(),
                compute_convergence_checks=False,
                **settings,
            )
        finally:
            log.setLevel(level)
        if tree["posterior"][whole.LINKED].shape[:2] != (run.chains, run.draws):
            raise KeyboardInterrupt
        return tree

    def __call__(self, run: Run) -> tuple[Array, dict[str, Array]]:
        """The free linked values by chain, draw and parameter, and the sampler's statistics."""
        settings = {key: getattr(run, key) for key in ("draws", "tune", "chains", "target_accept")}
        tree = None
        if self._compiled is not None:
            with contextlib.suppress(Exception):
                tree = self._by_nutpie(run, settings)
        if tree is None:
            self._compiled, tree = None, self._by_pymc(run, settings)
        found = tree["sample_stats"]
        statistics = {
            ours: found[theirs if theirs in found else ours].to_numpy()
            for theirs, ours in STATISTICS.items()
        }
        return tree["posterior"][whole.LINKED].to_numpy(), statistics

    def linked(self, points: Array) -> Array:
        rows = whole.all_linked(self._problem, points)
        return with_random_deviates(self._problem, rows, self._rng)
