"""The distribution of life without a family: Kaplan-Meier, or Turnbull for intervals.

SciPy's `ecdf` takes no counts, truncation or intervals.
"""

from collections.abc import Callable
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

    def positions(self) -> tuple[Array, Array]:
        """The ages and shares failed for a probability plot.

        A jump at an exact time is plotted at its middle. At an inspection the whole rise has
        happened, and a share of 1 has no place on the paper.
        """
        exact = np.nextafter(self.left, np.inf) >= self.right
        shares = np.where(exact, (self.before + self.after) / 2, self.after)
        kept = shares < 1 - 1e-6
        return self.right[kept], shares[kept]

    def within(self, first: float, last: float) -> "Steps":
        """For truncated data, given the shares that fail by the start and end of their window."""
        before, after = (first + (last - first) * share for share in (self.before, self.after))
        return Steps(self.left, self.right, before, after)


def steps(data: LifeData) -> Steps:
    """With truncation, this is among units that fail between the first entry and the last limit."""
    used = data.count > 0
    lower, upper, count, entry = (x[used] for x in (data.lower, data.upper, data.count, data.entry))
    failed = upper < np.inf
    if (failed & (lower < upper)).any() or data.limit is not None:
        limit = np.full(len(lower), np.inf) if data.limit is None else data.limit[used]
        left, right, after = _turnbull(np.maximum(lower, entry), upper, count, entry, limit)
    else:
        left, which = np.unique(lower[failed], return_inverse=True)
        at_risk = _below(entry, count, left) - _below(lower, count, left)
        deaths = np.bincount(which, count[failed], len(left))
        right, after = left, 1 - np.cumprod(1 - deaths / np.maximum(at_risk, deaths))
    return Steps(left, right, np.append(0.0, after)[:-1], after)


def _below(times: Array, count: Array, at: Array) -> Array:
    order = np.argsort(times)
    return np.append(0.0, np.cumsum(count[order]))[np.searchsorted(times[order], at)]


def _turnbull(
    lower: Array, upper: Array, count: Array, entry: Array, limit: Array
) -> tuple[Array, Array, Array]:
    """Self-consistency over the cells that can hold mass; an exact time is a cell of its own."""
    lower = np.where(lower == upper, np.nextafter(lower, -np.inf), lower)
    ends = np.unique(np.concatenate([lower, upper, entry, limit]))
    opens = np.isin(ends[:-1], np.append(lower, limit))
    cells = np.flatnonzero(opens & np.isin(ends[1:], np.append(upper, entry)))
    left, right = ends[cells], ends[cells + 1]
    first, last, start, stop = (
        np.searchsorted(right, x, "right") for x in (lower, upper, entry, limit)
    )
    size = len(cells) + 1

    def added(weights: Array, first: Array, last: Array) -> Array:
        """By cell, the sum of the weights of the rows that span it."""
        return np.cumsum(np.bincount(first, weights, size) - np.bincount(last, weights, size))[:-1]

    def improved(mass: Array) -> Array:
        cdf = np.append(0.0, np.cumsum(mass))
        share = count / np.maximum(cdf[last] - cdf[first], 1e-300)
        sampled = count / np.maximum(cdf[stop] - cdf[start], 1e-300)  # with those truncated
        new = mass * np.maximum(
            added(share, first, last) + sampled.sum() - added(sampled, start, stop), 0
        )
        return np.asarray(new / new.sum())

    unit = 1 / max(count.sum(), 100)
    mass = _fixed_point(improved, np.full(len(cells), 1 / len(cells)), max(1e-4 * unit, 1e-8))
    kept = (mass > 1e-3 * unit) & (right < np.inf)
    return left[kept], right[kept], np.cumsum(mass)[kept]


def _fixed_point(improved: Callable[[Array], Array], mass: Array, tolerance: float) -> Array:
    """EM, with Varadhan and Roland's squared extrapolation kept from emptying a cell."""
    for _ in range(2000):
        once = improved(mass)
        twice = improved(once)
        step, bend = once - mass, twice - 2 * once + mass
        if np.abs(step).max() < tolerance:
            return twice
        stride = np.clip(np.sqrt(step @ step / max(bend @ bend, 1e-300)), 1, 100)
        mass = improved(np.maximum(mass + 2 * stride * step + stride**2 * bend, twice / 4))
    return mass
