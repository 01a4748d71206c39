"""The rows of repair data, as the package works with them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesrel.errors import unknown


@dataclass(frozen=True)
class History:
    """The rows, sorted by system and age. One that is no failure or preventive work is an end.

    `system` is each row's place in `names`, and `first` marks a system's first row. `start` is
    by system: the age when watching began, from which its first gap runs.
    """

    ages: NDArray[np.float64]
    gaps: NDArray[np.float64]
    failed: NDArray[np.bool_]
    preventive: NDArray[np.bool_]
    system: NDArray[np.intp]
    first: NDArray[np.bool_]
    start: NDArray[np.float64]
    names: list[Any]

    @property
    def last(self) -> NDArray[np.bool_]:
        return np.append(self.first[1:], True)

    def place(self, system: Any) -> int:
        if system not in self.names:
            raise ValueError(unknown("system", system, map(str, self.names[:20])))
        return self.names.index(system)

    def intervals(self, rows: NDArray[np.bool_]) -> NDArray[np.float64]:
        """The time to each of these rows from the one before, or from its system's start."""
        ages, system = self.ages[rows], self.system[rows]
        first = np.diff(system, prepend=-1) > 0
        return np.where(first, ages - self.start[system], np.diff(ages, prepend=0.0))
