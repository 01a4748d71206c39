"""Age replacement: a unit gives way to a new one at a planned age, or when it fails before."""

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.families.life import Life

# Panels end where the log of each draw's cumulative hazard takes these values,
_LOG_HAZARDS = np.array([-20, -14, -10, -7, -5, -3.5, -2.3, -1.3, -0.5, 0.2, 0.8, 1.4, 2, 2.6, 3.2])
_TAIL = np.array([3.8, 4.5, 5.2, 5.9, 6.5])
# at these steps below the first age or the discount's time scale, in log time,
_STEPS = np.array([-28, -19, -13, -9, -6, -4, -2.5, -1.2, 0, 0.9, 1.8, 2.7, 3.6])
# and evenly between, for a distribution with a gap in it.
_EVEN = 16
_LAST = 690.0  # the log of an age that still fits a float
_X, _W = np.polynomial.legendre.leggauss(6)


def _edges(life: Life, log_ages: Array, discount: float) -> Array:
    """By edge and draw, in log time and in no order. The ages come first."""
    own = life.log_quantile(np.append(_LOG_HAZARDS, _TAIL)[:, None])
    own = np.clip(np.nan_to_num(own, nan=_LAST), -_LAST, _LAST)
    bulk_end = np.where(own < _LAST, own, -_LAST)[: len(_LOG_HAZARDS)].max(axis=0)
    first = np.minimum(own[len(_LOG_HAZARDS) // 2], log_ages[0])
    parts = [
        log_ages[:, None],
        own,
        np.linspace(own[3], bulk_end, _EVEN),
        first + _STEPS[_STEPS < 0, None],
        _STEPS[:, None] - np.log(discount) if discount else np.zeros((0, 1)),
    ]
    return np.vstack([np.broadcast_to(part, (len(part), own.shape[1])) for part in parts])


@np.errstate(all="ignore")
def rates(life: Life, ages: Array, discount: float) -> tuple[Array, Array]:
    """Planned replacements and failures per unit of time, by draw and age.

    Each is its share of one cycle over the cycle's length, ∫S, with all three discounted.
    """
    log_ages = np.minimum(np.log(ages), _LAST)
    edges = _edges(life, log_ages, discount)
    order = np.argsort(edges, axis=0)
    edges, places = np.take_along_axis(edges, order, 0), np.argsort(order, axis=0)[: len(ages)]
    edges = edges[: places.max() + 1]
    half = np.diff(edges, axis=0) / 2
    running, failed = np.zeros((2, *edges.shape))
    for x, weight in zip(_X, _W):
        y = edges[:-1] + half * (1 + x)
        log_sf, log_step = life.log_sf(y), y - discount * np.exp(y)
        running[1:] += weight * half * np.exp(log_step + log_sf)
        if discount:
            failed[1:] -= weight * half * np.exp(log_step) * np.expm1(log_sf)
    length, after = (np.take_along_axis(x.cumsum(axis=0), places, 0) for x in (running, failed))
    log_sf, worth = life.log_sf(log_ages[:, None]), np.exp(-discount * np.exp(log_ages))[:, None]
    planned = np.where(ages[:, None] < np.inf, worth * np.exp(log_sf), 0.0)
    failures = discount * after - worth * np.expm1(log_sf)
    if not discount and ages[-1] == np.inf:
        end = np.fmin(life.log_quantile(_TAIL[-1]), _LAST)
        length[-1, end + life.log_sf(end) > np.log(length[-1]) - 5] = np.inf  # no finite mean
    return (planned / length).T, (failures / length).T
