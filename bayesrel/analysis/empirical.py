"""The distribution of life without a family: Kaplan-Meier, or Turnbull for intervals.

SciPy's `ecdf` takes no counts, left truncation or intervals.
"""

from typing import NamedTuple

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.data.life import LifeData


class Steps(NamedTuple):
    """The CDF rises from `before` at `left` to `after` at `right`, in a way that is unknown."""

    left: Array
    right: Array
    before: Array
    after: Array


def steps(data: LifeData) -> Steps:
    used = data.count > 0
    lower, upper, count, entry = (x[used] for x in (data.lower, data.upper, data.count, data.entry))
    failed = upper < np.inf
    if (failed & (lower < upper)).any():
        left, right, after = _turnbull(np.maximum(lower, entry), upper, count, entry)
    else:
        left, which = np.unique(lower[failed], return_inverse=True)
        at_risk = _below(entry, count, left) - _below(lower, count, left)
        deaths = np.bincount(which, count[failed], len(left))
        right, after = left, 1 - np.cumprod(1 - deaths / np.maximum(at_risk, deaths))
    return Steps(left, right, np.append(0.0, after)[:-1], after)


def _below(times: Array, count: Array, at: Array) -> Array:
    order = np.argsort(times)
    return np.append(0.0, np.cumsum(count[order]))[np.searchsorted(times[order], at)]


def _turnbull(lower: Array, upper: Array, count: Array, entry: Array) -> tuple[Array, Array, Array]:
    """Self-consistency over the cells between all the ends; an exact time is a cell of its own."""
    lower = np.where(lower == upper, np.nextafter(lower, -np.inf), lower)
    ends = np.unique(np.concatenate([lower, upper, entry]))
    first, last, seen = (np.searchsorted(ends, x) for x in (lower, upper, entry))
    size = len(ends)
    mass = np.isin(ends[:-1], lower) * np.isin(ends[1:], np.append(upper, entry)) / size
    for _ in range(5000):
        cdf = np.append(0.0, np.cumsum(mass))
        share = count / np.maximum(cdf[last] - cdf[first], 1e-300)
        unseen = count / np.maximum(cdf[-1] - cdf[seen], 1e-300)  # units lost before entry
        change = np.bincount(first, share, size) - np.bincount(last, share, size)
        change -= np.bincount(seen, unseen, size)
        new = mass * np.maximum(np.cumsum(change)[:-1] + unseen.sum(), 0)
        new, old = new / new.sum(), mass
        mass = new
        if np.abs(new - old).max() < 1e-8:
            break
    kept = (mass > 1e-7) & (ends[1:] < np.inf)
    return ends[:-1][kept], ends[1:][kept], np.cumsum(mass)[kept]
