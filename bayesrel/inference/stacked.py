"""Refits many small data sets through one objective, which takes longer to bind than to climb."""

from dataclasses import replace

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.engine.binding import Objective
from bayesrel.inference import search
from bayesrel.likelihoods.base import Likelihood
from bayesrel.likelihoods.design import stack
from bayesrel.problem import Problem


def suits(problem: Problem) -> bool:
    """Whether one climb finds the peak, in coordinates that serve any repeat of the data."""
    alike = not (problem.space.own or problem.space.bounds or problem.space.priors)
    return alike and problem.family.single_peak and problem.likelihood.parts() is not None


def refits(original: Objective, repeats: list[Likelihood], start: Array) -> Array:
    """Linked values by repeat. They are NaN where a climb from `start` found no near peak."""
    parts = [repeat.parts() if repeat.data.n_failures else [] for repeat in repeats]
    sizes = [sum(len(part.owner) > 0 for part in own or ()) for own in parts]
    found = np.full((len(repeats), original.count), np.nan)
    if not any(sizes):
        return found
    together = stack([part for own in parts for part in own or ()])
    design = replace(together, borrowed=original.design.outline)
    objective, ends, first = Objective(design, original.map), [], 0
    for size in sizes:
        objective.terms.choose_blocks(first, size)
        ends.append(search.climb(objective, start))
        first += size
    points, _, gains = map(np.concatenate, zip(*ends))
    lower, upper = search.inner_box(objective.map)
    near = ((lower <= points) & (points <= upper)).all(axis=1) & (gains < search.LEVEL)
    return np.where((near & (np.array(sizes) > 0))[:, None], objective.linked(points), found)
