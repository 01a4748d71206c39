"""When each unit was inspected, as far as interval-censored data tell.

A row records two inspections at most. If no row's end lies inside another's interval, all units
share one schedule. Otherwise a unit's schedule grows from its own ends: along other rows that
share an end, and beyond those in steps as wide as its own interval, or another unit's.
"""

import numpy as np

from bayesrel.compiler.kernel import Array, Index
from bayesrel.data.life import LifeData

_MANY_SURVIVORS = 3  # so many that leave at one age mark the planned end of a schedule


class Inspections:
    """The schedules of units that belong to the data rows `rows`."""

    def __init__(self, data: LifeData, rows: Index, rng: np.random.Generator) -> None:
        self._rng = rng
        exact = data.lower == data.upper
        spans = ~exact & (data.upper < np.inf)
        start = np.maximum(data.lower, data.entry)
        self._entry, self._lower, self._upper = data.entry[rows], start[rows], data.upper[rows]
        self._last = np.where(self._upper < np.inf, self._upper, self._lower)
        self._starts, self._ends = data.lower[spans], data.upper[spans]
        self._grid = np.unique(np.concatenate([[0, np.inf], data.lower[~exact], self._ends]))
        following = self._grid[np.searchsorted(self._grid, start[spans], "right")]
        self._shared = bool((following >= self._ends).all())
        alive = data.upper == np.inf
        left, which = np.unique(data.lower[alive], return_inverse=True)
        self._exits = left[np.bincount(which, data.count[alive], len(left)) >= _MANY_SURVIVORS]
        between = spans & (data.lower > data.entry)  # both ends are inspections
        widths, weights = (data.upper - data.lower)[between], data.count[between] + 1e-9
        self._gap = np.full(len(rows), np.inf)  # without such rows, each unit is seen once
        if between.any():
            borrowed = rng.choice(widths, len(rows), p=weights / weights.sum())
            self._gap = np.where(between[rows], self._upper - self._lower, borrowed)

    def _linked(self, times: Array, forward: bool) -> Array:
        """The other end of a random interval that starts, or ends, at each time; else NaN."""
        keys, others = (self._starts, self._ends) if forward else (self._ends, self._starts)
        order = np.argsort(keys, kind="stable")
        first, last = (np.searchsorted(keys[order], times, side) for side in ("left", "right"))
        picks = first + (self._rng.random(len(times)) * (last - first)).astype(int)
        return np.where(last > first, others[order][np.minimum(picks, len(keys) - 1)], np.nan)

    def around(self, times: Array) -> tuple[Array, Array]:
        """The inspections before, and at or after, each finite time; by copy and unit."""
        if self._shared:
            after = np.maximum(np.searchsorted(self._grid, times), 1)
            return np.maximum(self._grid[after - 1], self._entry), self._grid[after]
        before, after, gap = (
            np.broadcast_to(x, times.shape).copy() for x in (self._lower, self._last, self._gap)
        )
        while (late := times > after).any():
            end, linked = after[late], self._linked(after[late], forward=True)
            linked[np.isnan(linked) & np.isin(end, self._exits)] = np.inf
            skipped = _whole_gaps(np.nextafter(times[late] - end, 0), gap[late])
            before[late] = np.where(np.isnan(linked), end + skipped, end)
            stepped = np.maximum(end + skipped + gap[late], times[late])
            after[late] = np.where(np.isnan(linked), stepped, linked)
        while (early := (times <= before) & (before > 0)).any():
            end, linked = before[early], self._linked(before[early], forward=False)
            stepped = np.maximum(end - _whole_gaps(end - times[early], gap[early]), times[early])
            after[early] = np.where(np.isnan(linked), stepped, end)
            previous = np.minimum(stepped - gap[early], np.nextafter(times[early], -np.inf))
            before[early] = np.where(np.isnan(linked), previous, linked)
        return np.maximum(before, self._entry), after

    def observe(self, times: Array, stops: Array) -> tuple[Array, Array]:
        """Lower and upper ends for lifetimes that are watched until about `stops`.

        A stop that was borrowed from another unit moves to this unit's inspection before or after
        it: to the one at which survivors left, or else to the nearer.
        """
        if not self._shared:
            borrowed = (stops < np.inf) & (self._upper < np.inf)
            before, after = self.around(np.where(borrowed, stops, self._last))
            exits = np.isin(before, self._exits), np.isin(after, self._exits)
            later = np.where(exits[0] == exits[1], after + before <= 2 * stops, exits[1])
            nearest = np.where(later, after, before)
            stops = np.where(self._gap < np.inf, np.where(borrowed, nearest, stops), self._last)
        before, after = self.around(np.minimum(times, stops))
        failed = times <= stops
        return np.where(failed, before, stops), np.where(failed, np.minimum(after, stops), np.inf)


def _whole_gaps(distance: Array, gap: Array) -> Array:
    """The part of `distance` that whole gaps fill."""
    return np.asarray(distance - np.fmod(distance, gap))
