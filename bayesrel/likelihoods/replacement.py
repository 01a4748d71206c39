"""Age replacement: a unit gives way to a new one at a planned age, or when it fails before."""

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.families.life import Life

# Panels end where the log of each draw's cumulative hazard takes these values,
_LOG_HAZARDS = np.array([-20, -14, -10, -7, -5, -3.5, -2.3, -1.3, -0.5, 0.2, 0.8, 1.4, 2, 2.6, 3.2])
_TAIL = np.array([3.8, 4.5, 5.2, 5.9, 6.5])
# at these steps below the middle of those or the discount's time scale, in log time,
_STEPS = np.array([-28, -19, -13, -9, -6, -4, -2.5, -1.2, 0, 0.9, 1.8, 2.7, 3.6])
# and evenly between, for a distribution with a gap in it.
_EVEN = 16
_LAST = 690.0  # the log of an age that still fits a float
_X, _W = np.polynomial.legendre.leggauss(6)


def _edges(life: Life, discount: float) -> tuple[Array, Array]:
    """By edge and draw, in log time and in order; and where each draw's tail ends."""
    own = life.log_quantile(np.append(_LOG_HAZARDS, _TAIL)[:, None])
    own = np.clip(np.nan_to_num(own, nan=_LAST), -_LAST, _LAST)
    bulk_end = np.where(own < _LAST, own, -_LAST)[: len(_LOG_HAZARDS)].max(axis=0)
    parts = [
        own,
        np.linspace(own[3], bulk_end, _EVEN),
        np.minimum(own[len(_LOG_HAZARDS) // 2], bulk_end) + _STEPS[_STEPS < 0, None],
        _STEPS[:, None] - np.log(discount) if discount else np.zeros((0, 1)),
    ]
    edges = np.vstack([np.broadcast_to(part, (len(part), own.shape[1])) for part in parts])
    return np.sort(edges, axis=0), own[-1]


class Rates:
    """Called with ages, it gives planned replacements and failures per unit of time.

    Each is its share of one cycle over the cycle's length, ∫S, with all three discounted. The
    integrals up to each edge are kept, so an age costs one panel more.
    """

    @np.errstate(all="ignore")
    def __init__(self, life: Life, discount: float) -> None:
        self.life, self.discount = life, discount
        self.edges, self.end = _edges(life, discount)
        panels = self._integrals(self.edges[:-1], self.edges[1:])
        self.totals = np.pad(panels.cumsum(axis=1), ((0, 0), (1, 0), (0, 0)))

    def _integrals(self, low: Array, high: Array) -> Array:
        """Of the discounted S and F, between these log ages."""
        half, found = (high - low) / 2, np.zeros((2, *low.shape))
        for x, weight in zip(_X, _W):
            y = low + half * (1 + x)
            log_sf, log_step = self.life.log_sf(y), y - self.discount * np.exp(y)
            found[0] += weight * half * np.exp(log_step + log_sf)
            if self.discount:
                found[1] -= weight * half * np.exp(log_step) * np.expm1(log_sf)
        return found

    @np.errstate(all="ignore")
    def __call__(self, ages: Array) -> tuple[Array, Array]:
        life, discount, log_ages = (
            self.life,
            self.discount,
            np.minimum(np.log(ages), _LAST)[:, None],
        )
        place = np.maximum((self.edges[:, None] <= log_ages).sum(axis=0) - 1, 0)
        low = np.minimum(np.take_along_axis(self.edges, place, 0), log_ages)
        before = np.take_along_axis(self.totals, place[None], 1)
        length, after = before + self._integrals(low, log_ages)
        length += np.exp(np.minimum(self.edges[0], log_ages))  # none fails before the first edge
        log_sf, worth = life.log_sf(log_ages), np.exp(-discount * np.exp(log_ages))
        planned = np.where(ages[:, None] < np.inf, worth * np.exp(log_sf), 0.0)
        failures = discount * after - worth * np.expm1(log_sf)
        if not discount and ages[-1] == np.inf:
            no_mean = self.end + life.log_sf(self.end) > np.log(length[-1]) - 5
            length[-1, no_mean] = np.inf
        return (planned / length).T, (failures / length).T
