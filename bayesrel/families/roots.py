"""Where a rising function of log age reaches a target, for families with no closed quantile."""

from collections.abc import Callable

import numpy as np

from bayesrel.compiler.kernel import Array

_LOWEST, _HIGHEST = -745.0, 709.0  # the log ages that a float can hold
_MOST_STEPS = 200
_SHORT, _NEAR = 1e-9, 1e-3  # so short a step, unless so near, comes from a slope lost to rounding


def solve(excess_and_slope: Callable[[Array, Array], tuple[Array, Array]], size: int) -> Array:
    """Newton's method, which halves a bracket when a step leaves it or does not shrink.

    The function takes log ages, and which of the `size` equations they are for. A root that
    lies beyond all ages is infinite.
    """
    roots, active = np.full(size, np.nan), np.arange(size)
    y, low, high = np.zeros(size), np.full(size, _LOWEST), np.full(size, _HIGHEST)
    last = before = high - low
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            excess, slope = excess_and_slope(y, active)
            low, high = np.where(excess < 0, y, low), np.where(excess < 0, high, y)
            step = np.where(excess == 0, 0.0, -excess / slope)
            safe = (low <= y + step) & (y + step <= high) & (2 * np.abs(step) <= before)
            safe &= (np.abs(step) > _SHORT) | (np.abs(excess) < _NEAR)
            step = np.where(safe & (slope < np.inf), step, (low + high) / 2 - y)
            y, last, before = y + step, np.abs(step), last
            roots[active] = np.where(np.isnan(excess), np.nan, y)
            going = (last > 1e-14 * (1 + np.abs(y))) & ~np.isnan(excess)
            if not going.any():
                break
            active, y, low, high, last, before = (
                x[going] for x in (active, y, low, high, last, before)
            )
    return np.where(roots > _HIGHEST - 1, np.inf, np.where(roots < _LOWEST + 1, -np.inf, roots))
