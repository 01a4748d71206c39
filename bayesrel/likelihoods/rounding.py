"""The rounding of recorded failure times, which simulated times must share."""

from dataclasses import dataclass

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.data.life import LifeData

_FEWEST_VALUES = 4  # fewer distinct times lie on a lattice by chance
_FINEST = 20  # the step is sought down to this fraction of the least difference


@dataclass(frozen=True)
class Rounding:
    """Times are recorded as the nearest of `first`, `first + step`, and so on."""

    first: float
    step: float

    def __call__(self, times: Array) -> Array:
        """Times from parameters that put most failures below the first step stay as they are."""
        if np.median(times) < self.first / 2:
            return times
        with np.errstate(over="ignore"):
            steps = np.maximum(np.round((times - self.first) / self.step), 0)
        return np.asarray(np.where(steps < 1e15, self.first + self.step * steps, times))


def find_rounding(data: LifeData) -> Rounding | None:
    """The lattice of the exact failure times, if several of them are tied."""
    exact = (data.lower == data.upper) & (data.count > 0)
    times, which = np.unique(data.lower[exact], return_inverse=True)
    if len(times) < _FEWEST_VALUES or (np.bincount(which, data.count[exact]) > 1).sum() < 2:
        return None
    differences = np.diff(times)
    for parts in range(1, _FINEST + 1):
        steps = differences * parts / differences.min()
        if np.abs(steps - np.round(steps)).max() < 1e-3:
            step = float(f"{(times[-1] - times[0]) / np.round(steps).sum():.12g}")
            first = float(times[0] % step)
            return Rounding(first if 1e-3 < first / step < 1 - 1e-3 else step, step)
    return None
