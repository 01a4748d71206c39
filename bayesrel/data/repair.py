"""Failure histories of systems that are repaired."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesrel.data import checks
from bayesrel.errors import DataError, counted, unknown

if TYPE_CHECKING:
    import pandas as pd


class RepairData:
    """Ages at failure of one system or a fleet.

    Args:
        time: The system's age at each row, in any order.
        system: Each row's system. One system by default.
        event: 1 for a failure; 0 marks the age at which observation of that system stopped.
        end: That age, as one number for all systems or a dict by system. The dict may name
            systems that never failed. A system with no end stops at its last failure.

    Attributes:
        systems: The systems' names, in order of first appearance.
        description: Where the data came from, or how a file was read.
    """

    description: str = ""

    def __init__(
        self,
        time: ArrayLike,
        *,
        system: ArrayLike | None = None,
        event: ArrayLike | None = None,
        end: float | Mapping[Any, float] | None = None,
    ) -> None:
        ages = checks.times("time", time)
        self._check(ages, checks.events(event, len(ages)), *_systems(system, len(ages)), end)

    @classmethod
    def from_gaps(
        cls,
        gaps: ArrayLike,
        *,
        system: ArrayLike | None = None,
        event: ArrayLike | None = None,
        end: float | Mapping[Any, float] | None = None,
    ) -> RepairData:
        """From the times between failures, in the order they happened. `end` is still an age."""
        steps = checks.times("gap", gaps)
        index, names = _systems(system, len(steps))
        order = np.argsort(index, kind="stable")
        ages = np.empty(len(steps))
        parts = np.split(steps[order], np.flatnonzero(np.diff(index[order])) + 1)
        ages[order] = np.concatenate([np.cumsum(part) for part in parts])
        data = cls.__new__(cls)
        data._check(ages, checks.events(event, len(ages)), index, names, end)
        return data

    def _check(
        self,
        ages: NDArray[Any],
        failed: NDArray[Any],
        index: NDArray[Any],
        names: list[Any],
        end: Any,
    ) -> None:
        checks.require(
            ~failed | (ages > 0), "the failure is at age {}; it must be above zero.", ages
        )
        stops = _ends(end, names)
        for row in np.flatnonzero(~failed):
            if stops[index[row]] == stops[index[row]] != ages[row]:
                raise DataError(
                    f"observation of system {names[index[row]]!r} stops at {ages[row]:g}, but "
                    f"also at {stops[index[row]]:g}. A system has one end.",
                    int(row) + 1,
                )
            stops[index[row]] = ages[row]
        checks.require(
            ~(ages > stops[index] * (1 + 1e-12)),  # sums of gaps carry rounding error
            "the failure at age {} is after observation stopped, at {}.",
            ages,
            stops[index],
        )
        ended = np.flatnonzero(stops == stops)
        ages = np.concatenate([np.fmin(ages, stops[index])[failed], stops[ended]])
        index = np.concatenate([index[failed], ended])
        if not ages.any():
            raise DataError("The data hold no failures and no time under observation.")
        order = np.lexsort((ages, index))
        self._store(ages[order], order < failed.sum(), index[order], names)

    def _store(
        self, ages: NDArray[Any], failed: NDArray[Any], index: NDArray[Any], names: list[Any]
    ) -> None:
        first = np.concatenate([[True], index[1:] != index[:-1]])
        gaps = np.where(first, ages, np.diff(ages, prepend=0.0))
        self.systems = names
        self._ages, self._gaps, self._failed, self._index, self._first = checks.frozen(
            ages, gaps, failed, index, first
        )

    @classmethod
    def _trusted(cls, *columns: Any) -> RepairData:
        """From ages, failed, index and names, already sorted by system and age."""
        data = cls.__new__(cls)
        data._store(*columns)
        return data

    def _place(self, system: Any) -> int:
        if system not in self.systems:
            raise ValueError(unknown("system", system, map(str, self.systems[:20])))
        return self.systems.index(system)

    @property
    def _last(self) -> NDArray[np.bool_]:
        return np.append(self._first[1:], True)

    @property
    def n_failures(self) -> int:
        """The number of failures of all systems."""
        return int(self._failed.sum())

    def __len__(self) -> int:
        return len(self._ages)

    def __repr__(self) -> str:
        return f"RepairData({self._summary()})\n{self.description}".strip()

    def _summary(self) -> str:
        return f"{counted(self.n_failures, 'failure')} of {counted(len(self.systems), 'system')}"

    def _content(self) -> NDArray[Any]:
        """The same for the same observations, whatever the systems' names and order."""
        rows = np.column_stack([self._ages, self._gaps, self._failed])
        return np.asarray(rows[np.lexsort(rows.T)])

    def to_frame(self) -> pd.DataFrame:
        """Columns system, time, gap and event, sorted by system and age."""
        import pandas as pd

        names = pd.Series(self.systems).to_numpy()[self._index]
        event = self._failed.astype(int)
        return pd.DataFrame(
            {"system": names, "time": self._ages, "gap": self._gaps, "event": event}
        )

    def mean_cumulative(self) -> pd.DataFrame:
        """Nelson's estimate of the mean number of failures per system, at each failure age."""
        import pandas as pd

        ages, failures = np.unique(self._ages[self._failed], return_counts=True)
        ends = np.sort(self._ages[self._last])
        watched = len(ends) - np.searchsorted(ends, ages)
        return pd.DataFrame(
            {"time": ages, "systems": watched, "mean": np.cumsum(failures / watched)}
        )


def _systems(system: Any, rows: int) -> tuple[NDArray[np.intp], list[Any]]:
    if system is None:
        return np.zeros(rows, dtype=np.intp), [1]
    labels = np.asarray(system, dtype=object)
    if labels.shape != (rows,):
        raise DataError(f"system has {labels.size} values for {rows} rows.")
    seen: dict[Any, int] = {}
    index = np.array([seen.setdefault(x, len(seen)) for x in labels.tolist()], dtype=np.intp)
    named = np.array([str(x) not in ("None", "nan", "<NA>", "") for x in seen], dtype=bool)
    checks.require(named[index], "system is missing.")
    return index, [x.item() if isinstance(x, np.generic) else x for x in seen]


def _ends(end: Any, names: list[Any]) -> NDArray[np.float64]:
    """Each system's end, NaN if it has none. Adds to `names` the systems only `end` knows."""
    if end is None:
        return np.full(len(names), np.nan)
    if hasattr(end, "items"):
        given, known = dict(end.items()), set(names)
        texts = {str(name) for name in names}
        for name in given.keys() - known:
            if str(name) in texts:
                raise DataError(
                    f"end names the system {name!r}, but the data give it another type."
                )
        names += [name for name in given if name not in known]
    elif np.ndim(end) == 0:
        given = dict.fromkeys(names, end)
    else:
        raise DataError("end must be one number, or a dict from each system to its end.")
    try:
        ends = dict(zip(given, checks.times("end", list(given.values()))))
    except DataError as error:
        name = list(given)[(error._row or 1) - 1]
        raise DataError(f"For system {name!r}, {error._reason}") from None
    return np.array([ends.get(name, np.nan) for name in names])
