"""Refits to simulated repeats of the data."""

from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.engine.binding import Objective
from bayesrel.errors import DataError
from bayesrel.inference import parallel, peaks, search, stacked
from bayesrel.inference.estimate import Method
from bayesrel.likelihoods.base import Derived
from bayesrel.problem import Problem


@dataclass(frozen=True)
class Refit:
    """Each call refits one batch, whose seed alone decides the result."""

    problem: Problem
    method: Method
    linked: Array
    starts: Array

    def repeats(self, seed: tuple[int, int], copies: int) -> list[Derived]:
        rng = np.random.default_rng(seed)
        # A robust fit doubts the model, and interval data record only part of their inspections.
        # Resampling the units would keep each group's effect, which must vary too.
        partial = self.problem.likelihood.scheme == "intervals" and not self.problem.groupings
        if self.method.tuning or partial:
            return self.problem.likelihood.resample(rng, copies)
        return self.problem.simulate(self.linked, rng, copies)

    def _stopped_sooner(self, objective: Objective, ends: search.Ends) -> Array:
        """The best end itself if it is a maximum; else a point further back along its ridge."""
        end, box, space = ends.points[0], search.inner_box(objective.map), objective.map.space
        far = ((end < box[0]) | (end > box[1])).any()
        if not far and space.family.single_peak:
            return end
        verdict = search.judge(objective, end, ends.values[0], ends.gains[0])
        if verdict.status != "no_maximum":
            return end
        if far:
            return search.climb(objective, [end, *self.starts], box=box).ranked().points[0]
        k = np.argmax(np.abs(end) * np.isin(space.free, verdict.names))
        start = np.where(np.arange(len(end)) == k, end / 2, end)
        return search.climb(objective, start, held=[k]).points[0]

    def fit(self, problem: Problem) -> Array:
        """The linked estimate, then that of a search that stopped sooner. NaN if there is none."""
        try:
            objective = self.method.objective(problem, self.linked)
        except DataError:
            return np.full((2, len(self.linked)), np.nan)
        ends, _ = peaks.spikes_last(problem, objective, search.polish(objective, self.starts))
        outer, inner = ends.points[0], self._stopped_sooner(objective, ends)
        linked = np.array([search.at_rest(objective, end) for end in (outer, inner)])
        return linked * (1.0 if np.isfinite(ends.values[0]) else np.nan)

    def __call__(self, task: tuple[tuple[int, int], int]) -> Array:
        repeats = self.repeats(*task)
        found = np.full((len(repeats), 2, len(self.linked)), np.nan)
        if not self.method.tuning and stacked.suits(self.problem):
            original = self.method.objective(self.problem)
            likelihoods = list(map(self.problem.likelihood.with_data, repeats))
            found[:] = stacked.refits(original, likelihoods, self.starts[0])[:, None]
        for k in np.flatnonzero(np.isnan(found[:, 0, 0])):
            found[k] = self.fit(self.problem.with_data(repeats[k]))
        return found


def batches(problem: Problem, resamples: int, seed: int) -> dict[int, tuple[tuple[int, int], int]]:
    """Tasks for `parallel.run`: a seed and a number of data sets each."""
    size = max(1, min(50, 200_000 // problem.likelihood.n_observations))
    return {k: ((seed, k), min(size, resamples - k)) for k in range(0, resamples, size)}


def replicates(
    refit: Refit, resamples: int, seed: int, executor: Executor | None, label: str | None
) -> Array:
    """Indexed by resample, search and parameter."""
    found = dict(parallel.run(refit, batches(refit.problem, resamples, seed), executor, label))
    return np.concatenate([found[key] for key in sorted(found)])
