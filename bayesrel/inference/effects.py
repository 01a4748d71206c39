"""Group effects given the data, at parameter values that were found with them integrated out."""

from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.engine.binding import Terms
from bayesrel.problem import Problem


def with_effects(problem: Problem, rows: Array, deviates: Any = 0.0) -> Array:
    """Rows of linked values, and after them any effects that they lack.

    Each is `deviates` of its standard deviations from its mean; they broadcast by row and group.
    """
    if not problem.groupings or rows.shape[1] > len(problem.space.names):
        return rows
    means, sds = Terms(problem.space, problem.design).effects(rows)
    return np.hstack([rows, means + deviates * sds])


def with_random_deviates(problem: Problem, rows: Array, rng: np.random.Generator) -> Array:
    """Each entry along the first axis gets a new group of its own."""
    for groups in problem.groupings:
        rows = rows.copy()
        rows.T[groups.deviate] = rng.standard_normal(len(rows))
    return rows
