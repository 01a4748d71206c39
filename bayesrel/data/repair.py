"""Failure histories of systems that are repaired."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesrel.arguments import check_level
from bayesrel.data import checks, recurrence
from bayesrel.data.base import Data, check_row_order, checked_columns
from bayesrel.data.history import History
from bayesrel.errors import DataError, counted, reason_and_row

if TYPE_CHECKING:
    import pandas as pd

type BySystem = float | Mapping[Any, float] | None


class RepairData(Data):
    """Ages at failure of one system or a fleet.

    Args:
        time: The system's age at each row, in any order.
        system: Each row's system. One system by default.
        event: 1 for a failure; 0 marks the age at which observation of that system stopped.
        end: That age, as one number for all systems or a dict by system. The dict may name
            systems that never failed. A system with no end stops at its last row.
        start: The age at which observation began, in the same forms. Zero by default.
        preventive: True on each row that is preventive work, whatever its `event`.
        covariates: A DataFrame or a dict of columns, with a row for each of `time`. Each is
            constant within a system.

    Attributes:
        systems: The systems' names, in order of first appearance.
        description: Where the data came from, or how a file was read.
        unit: The unit of time, for labels; empty if it is not known.
        warnings: Each doubt about how a file was read. Results repeat them.
    """

    def __init__(
        self,
        time: ArrayLike,
        *,
        system: ArrayLike | None = None,
        event: ArrayLike | None = None,
        end: BySystem = None,
        start: BySystem = None,
        preventive: ArrayLike | None = None,
        covariates: Any = None,
    ) -> None:
        ages = checks.times("time", time)
        rows = len(ages)
        index, names = _systems(system, rows)
        planned = np.zeros(rows, dtype=bool)
        if preventive is not None:
            planned = checks.flags("preventive", preventive, rows)
        failed = checks.events(event, rows) & ~planned
        checks.require(
            ~failed | (ages > 0), "the failure is at age {}; it must be above zero.", ages
        )
        acted = failed | planned
        stops = _stops(ages, acted, index, names, end)
        starts = _starts(ages, failed, index, names, start, stops)
        columns = checked_columns(covariates, rows)
        check_row_order(
            self, covariates, time=time, system=system, event=event, preventive=preventive
        )
        by_system = {name: _constant(name, x, index, names) for name, x in columns.items()}

        ended = np.flatnonzero(stops == stops)
        ages = np.concatenate([np.fmin(ages, stops[index])[acted], stops[ended]])
        index = np.concatenate([index[acted], ended])
        if not (ages > starts[index]).any():
            raise DataError("The data hold no failures and no time under observation.")
        failed, planned = (
            np.append(flag[acted], np.zeros(len(ended), dtype=bool)) for flag in (failed, planned)
        )
        order = np.lexsort((~planned, ~failed, ages, index))  # at one age, a failure comes first
        self._history = _history(
            ages[order], failed[order], index[order], names, planned[order], starts
        )
        self._columns = {name: x[self._history.system] for name, x in by_system.items()}

    @classmethod
    def from_gaps(
        cls,
        gaps: ArrayLike,
        *,
        system: ArrayLike | None = None,
        event: ArrayLike | None = None,
        end: BySystem = None,
        start: BySystem = None,
        preventive: ArrayLike | None = None,
        covariates: Any = None,
    ) -> RepairData:
        """From the times between rows, in the order they happened. `end` is still an age."""
        steps = checks.times("gap", gaps)
        index, names = _systems(system, len(steps))
        order = np.argsort(index, kind="stable")
        ages = np.nan_to_num(_by_system("start", start, names))[index]
        parts = np.split(steps[order], np.flatnonzero(np.diff(index[order])) + 1)
        ages[order] += np.concatenate([np.cumsum(part) for part in parts])
        data = cls(
            ages,
            system=system,
            event=event,
            end=end,
            start=start,
            preventive=preventive,
            covariates=covariates,
        )
        if not data.warnings:
            check_row_order(
                data, covariates, gaps=gaps, system=system, event=event, preventive=preventive
            )
        return data

    @property
    def systems(self) -> list[Any]:
        """The systems' names, in order of first appearance."""
        return self._history.names

    @property
    def n_failures(self) -> int:
        """The number of failures of all systems."""
        return int(self._history.failed.sum())

    def __len__(self) -> int:
        return len(self._history.ages)

    def _summary(self) -> str:
        text = f"{counted(self.n_failures, 'failure')} of {counted(len(self.systems), 'system')}"
        planned = int(self._history.preventive.sum())
        return f"{text}, with {counted(planned, 'preventive action')}" if planned else text

    def _content(self) -> NDArray[Any]:
        history = self._history
        rows = np.column_stack([history.ages, history.gaps, history.failed, history.preventive])
        return np.asarray(rows[np.lexsort(rows.T)])

    def to_frame(self) -> pd.DataFrame:
        """Columns system, time, gap and event, sorted by system and age.

        It also has `preventive` and `start` if the data do.
        """
        import pandas as pd

        history = self._history
        columns = {
            "system": pd.Series(self.systems).to_numpy()[history.system],
            "time": history.ages,
            "gap": history.gaps,
            "event": history.failed.astype(int),
        }
        if history.preventive.any():
            columns["preventive"] = history.preventive
        if history.start.any():
            columns["start"] = history.start[history.system]
        return pd.DataFrame(columns)

    def mean_cumulative(self, level: float = 0.95) -> pd.DataFrame:
        """Nelson's estimate of the mean number of failures per system, at each failure age.

        Its `standard_error`, `lower` and `upper` come from how the systems differ, and assume
        only that they are independent. They are NaN where none differ, as for a single system.
        """
        import pandas as pd

        check_level(level)
        return pd.DataFrame(recurrence.mean_cumulative(self._history, level))


def history_of(data: RepairData) -> History:
    return data._history


def unchecked(*columns: Any, **others: Any) -> RepairData:
    """From ages, failed, system, names, preventive and start, sorted and needing no checks."""
    data = RepairData.__new__(RepairData)
    data._history = _history(*columns, **others)
    return data


def _history(
    ages: NDArray[Any],
    failed: NDArray[Any],
    system: NDArray[Any],
    names: list[Any],
    preventive: NDArray[Any] | None = None,
    start: NDArray[Any] | None = None,
) -> History:
    preventive = np.zeros(len(ages), dtype=bool) if preventive is None else preventive
    start = np.zeros(len(names)) if start is None else start
    first = np.concatenate([[True], system[1:] != system[:-1]])
    gaps = np.where(first, ages - start[system], np.diff(ages, prepend=0.0))
    checks.frozen(ages, gaps, failed, preventive, system, first, start)
    return History(ages, gaps, failed, preventive, system, first, start, names)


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


def _by_system(what: str, given: Any, names: list[Any]) -> NDArray[np.float64]:
    """Each system's age, NaN if it has none. Adds to `names` the systems only `given` knows."""
    if given is None:
        return np.full(len(names), np.nan)
    if hasattr(given, "items"):
        ages, known = dict(given.items()), set(names)
        texts = {str(name) for name in names}
        for name in ages.keys() - known:
            if str(name) in texts:
                raise DataError(
                    f"{what} names the system {name!r}, but the data give it another type."
                )
        names += [name for name in ages if name not in known]
    elif np.ndim(given) == 0:
        ages = dict.fromkeys(names, given)
    else:
        raise DataError(f"{what} must be one number, or a dict from each system to its {what}.")
    try:
        checked = dict(zip(ages, checks.times(what, list(ages.values()))))
    except DataError as error:
        reason, row = reason_and_row(error)
        raise DataError(f"For system {list(ages)[(row or 1) - 1]!r}, {reason}") from None
    return np.array([checked.get(name, np.nan) for name in names])


def _stops(
    ages: NDArray[Any], acted: NDArray[Any], index: NDArray[Any], names: list[Any], end: Any
) -> NDArray[np.float64]:
    """Each system's end, from `end` or from its rows; NaN if it has none."""
    stops = _by_system("end", end, names)
    for row in np.flatnonzero(~acted):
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
    return stops


def _starts(
    ages: NDArray[Any],
    failed: NDArray[Any],
    index: NDArray[Any],
    names: list[Any],
    start: Any,
    stops: NDArray[Any],
) -> NDArray[np.float64]:
    starts = np.nan_to_num(_by_system("start", start, names))
    if len(names) > len(stops):
        raise DataError(f"start names the system {names[-1]!r}, which has no row and no end.")
    checks.require(
        np.where(failed, ages > starts[index], ages >= starts[index]),
        "the age {} is not after observation began, at {}.",
        ages,
        starts[index],
    )
    for k in np.flatnonzero(stops < starts):
        raise DataError(f"System {names[k]!r} ends at {stops[k]:g}, before its start.")
    return starts


def _constant(
    name: str, values: NDArray[Any], index: NDArray[Any], names: list[Any]
) -> NDArray[Any]:
    """A covariate by system. It need be given on only one of a system's rows."""
    given = ~checks.missing(values)
    found = np.full(len(names), None if values.dtype == object else np.nan, dtype=values.dtype)
    found[index[given][::-1]] = values[given][::-1]
    if not (same := ~given | (values == found[index])).all():
        system = names[index[np.argmin(same)]]
        checks.require(
            same, f"{name} changes within system {system!r}; a covariate must be constant there."
        )
    return found
