"""What a family declares about its peaks: where to look, and which of them are spikes."""

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.engine.binding import Objective
from bayesrel.families.base import Failures
from bayesrel.inference.search import LEVEL, Ends, on_limit
from bayesrel.problem import Problem

SPIKE = "spike"  # the status of one that is set aside
_MOST_TIMES = 2000  # a search is guided by no more failure times than this
_MOST_CELLS = 2_000_000  # points times failure times, in one piece of work


def failures_at(problem: Problem, linked: Array) -> Failures:
    """The failures as ages of the family. One in an interval stands at the interval's end."""
    lives = problem.pooled.lives(linked)
    failed = (lives.upper < np.inf) & (lives.count > 0)
    with np.errstate(divide="ignore"):
        log_ages, which = np.unique(np.log(lives.upper[failed]), return_inverse=True)
    return Failures(log_ages, np.bincount(which, lives.count[failed]), lives.count.sum())


def guesses(problem: Problem, near: Array) -> Array:
    """Rows of linked values. The parameters outside the family are as in `near`."""
    log_ages, counts, units = failures_at(problem, near)
    if not len(log_ages) or not np.isfinite(log_ages).all():
        return np.empty((0, len(near)))
    firsts = np.arange(0, len(log_ages), 1 + len(log_ages) // _MOST_TIMES)
    with np.errstate(all="ignore"):
        rows = problem.family.guesses(
            Failures(log_ages[firsts], np.add.reduceat(counts, firsts), units)
        )
    found = np.tile(near, (len(rows), 1))
    found[:, : rows.shape[1]] = rows
    found = problem.space.ordered(found[np.isfinite(found).all(axis=1)], use_priors=True)
    return found[np.unique(found.round(8), axis=0, return_index=True)[1]]


def unbounded(problem: Problem) -> str:
    """What makes the likelihood rise without limit, if anything does. Intervals cannot."""
    if not problem.family.unbounded:
        return ""
    exact = any(term.failure and not term.paired for term, *_ in problem.design.blocks)
    return problem.family.unbounded if exact else ""


def spikes(problem: Problem, rows: Array) -> Array:
    """Which rows of linked values are on a spike."""
    if not unbounded(problem) or not len(rows):
        return np.zeros(len(rows), dtype=bool)
    family, count = problem.family, len(problem.family.parameters)
    if problem.space.own:  # the ages move with the parameters
        return np.array([family.spikes(x[:count, None], failures_at(problem, x))[0] for x in rows])
    failures = failures_at(problem, rows[0])
    pieces = np.array_split(rows, 1 + len(rows) * len(failures.log_ages) // _MOST_CELLS)
    return np.concatenate([family.spikes(piece.T, failures) for piece in pieces])


def edge(problem: Problem, linked: Array) -> str:
    """See `Family.edge`."""
    if not unbounded(problem):
        return ""
    own = linked[: len(problem.family.parameters)]
    name = problem.family.edge(own, failures_at(problem, linked))
    return name if name in problem.space.free else ""


def spikes_last(problem: Problem, objective: Objective, ends: Ends) -> tuple[Ends, int]:
    """The ranked `ends` with those on a spike moved behind the rest, and how many the rest are.

    A climb that did not finish was on its way to a spike.
    """
    if not unbounded(problem):
        return ends, len(ends.values)
    linked = objective.linked(ends.points)
    improper = ~(ends.gains < LEVEL) & ~on_limit(objective.map, ends.points).any(axis=1)
    improper[~improper] = spikes(problem, linked[~improper])
    return ends.pick(np.argsort(improper, kind="stable")), int((~improper).sum())
