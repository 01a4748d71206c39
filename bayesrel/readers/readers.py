"""Lifetimes and repairs from CSV, TSV and xlsx files, or from a DataFrame."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.compiler.kernel import Array
from bayesrel.data import checks
from bayesrel.data.life import LifeData
from bayesrel.data.repair import RepairData
from bayesrel.errors import DataError, counted, listed, unknown, warn
from bayesrel.readers import names, numbers, status, table
from bayesrel.readers.table import Source

_STATUS = ("event", "censored", "censoring")
_LIFE = ("time", "lower", "upper", "count", "entry", "removed", "stress", "event", "censored")
_REPAIRS = ("time", "gap", "end", "system", "event", "censored")


def _how(role: str, name: str = "NAME") -> str:
    return f"{role}={name!r} in Python, or --column {role}={name}"


class _Reading:
    """A table whose columns have been given their roles."""

    def __init__(
        self,
        source: Source,
        roles: tuple[str, ...],
        given: dict[str, Any],
        failed: Any,
        decimal: str | None,
        *options: Any,
    ) -> None:
        for role in given.keys() - set(roles):
            raise ValueError(unknown("column role", role, roles))
        if decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ','; got {decimal!r}.")
        wanted = {names.plain(name) for name in given.values() if isinstance(name, str)}
        self.table = table.read(source, wanted, decimal, *options)
        self.columns, self.remarks = self.table.columns, self.table.remarks
        if not self.columns or not len(self.columns[0]):
            raise DataError("The table has no rows of data.")
        self.rows, self.given, self.guessed = self.columns[0].index, given, False
        self.places = {role: self._named(name) for role, name in given.items() if name is not None}
        self._recognise([*roles, "censoring"])
        self._no_summaries()
        self.event = self._events(failed)
        numeric = {
            role: self.columns[k]
            for role, k in self.places.items()
            if role not in (*_STATUS, "system")
        }
        self.values, mark = numbers.parse(numeric, decimal, self.table.delimiter)
        self.remarks += ["The decimal mark is a comma."] * (mark == ",")

    def _named(self, name: str | int) -> int:
        headers = [str(column.name) for column in self.columns]
        found = [k for k, header in enumerate(headers) if names.plain(header) == names.plain(name)]
        if len(found) > 1:
            raise DataError(f"Several columns are called {name!r}; give its number, from 1.")
        if not found and not (str(name).isdigit() and 1 <= int(name) <= len(headers)):
            raise DataError(unknown("column", name, headers))
        return found[0] if found else int(name) - 1

    def _recognise(self, roles: list[str]) -> None:
        """A role that the user named, or a rival of it, is not looked for."""
        closed = {
            role
            for group in (_STATUS, ("time", "gap"))
            if self.given.keys() & set(group)
            for role in group
        }
        known = [names.role(str(column.name)) for column in self.columns]
        for role in (role for role in roles if role not in {*closed, *self.given}):
            ranks = {
                k: rank
                for k, (own, rank) in enumerate(known)
                if own == role and k not in self.places.values()
            }
            best = [k for k in ranks if ranks[k] == min(ranks.values())]
            if len(best) > 1:
                raise DataError(
                    f"The columns {self._listed(best)} could each be the {role}. Name one: "
                    f"{_how(role)}."
                )
            if best:
                self.places[role] = best[0]
        if self.places.keys() & set(names.TIMES):
            return
        if any(role == "gap" for role, _ in known):
            raise DataError(
                "The file holds gaps between failures. Use read_repairs or --model renewal; or, to "
                f"treat them as lifetimes, name the column: {_how('time')}."
            )
        if len(self.columns) > 1 or known[0][0]:
            seen = (
                f"The columns are {self._listed(range(len(known)))}"
                if self.table.headed
                else "There is no header"
            )
            raise DataError(
                f"No time column was found. {seen}. Give its name or number: {_how('time')}."
            )
        self.places["time"], self.guessed = 0, True

    def _listed(self, places: Any) -> str:
        return listed(
            repr(str(self.columns[k].name)[:60]) if self.columns[k].name else f"column {k + 1}"
            for k in places
        )

    def _no_summaries(self) -> None:
        for column in self.columns[:2]:
            for row, cell in column.iloc[-5:].items():
                if names.plain(cell).rstrip(":") in names.SUMMARIES:
                    raise DataError(f"{cell!r} marks a summary, not a unit; remove the row.", row)

    def _events(self, failed: Any) -> Array | None:
        found = [role for role in _STATUS if role in self.places]
        marks = [status.failures(self.columns[self.places[role]], role, failed) for role in found]
        if marks and not all((other == marks[0]).all() for other in marks):
            both = self._listed(self.places[role] for role in found)
            raise DataError(
                f"The columns {both} disagree on which units failed. Name one: {_how('event')}."
            )
        if marks:
            return marks[0].astype(float)
        if failed is not None:
            raise DataError(f"The option failed needs a status column. Name it: {_how('event')}.")
        for k in (
            () if self.given.keys() & set(_STATUS) or "upper" in self.places else self._unused()
        ):
            if status.looks_like(self.columns[k]):
                raise DataError(
                    f"{self._listed([k])} looks like a status. If it marks failures, name it: "
                    f"{_how('event')}. If every row is a failure, give event=None, or --column "
                    "event=."
                )
        return None

    def _unused(self) -> list[int]:
        return [k for k in range(len(self.columns)) if k not in self.places.values()]

    def drop(self, *roles: str) -> None:
        for role in roles:
            self.places.pop(role, None)
            self.values.pop(role, None)

    @contextlib.contextmanager
    def file_rows(self) -> Iterator[None]:
        """Errors inside name the file's row, not the data's."""
        try:
            yield
        except DataError as error:
            raise DataError(error._reason, error._row and self.rows[error._row - 1]) from None

    def description(self, outcome: str) -> str:
        used = listed(f"{role} from {self._listed([k])}" for role, k in self.places.items())
        unused = [f"Not used: {self._listed(self._unused())}."] if self._unused() else []
        every = ["With no status column, every row is a failure."] * (
            self.event is None and "upper" not in self.places
        )
        return " ".join(
            [
                f"Read {counted(len(self.rows), 'row')}, with {used}: {outcome}.",
                *every,
                *unused,
                *self.remarks,
            ]
        )


def _life(reading: _Reading, group_size: int) -> LifeData:
    values, event = reading.values, reading.event
    if "removed" in values:
        if others := sorted(values.keys() - {"time", "removed"}) + ["a status"] * (
            event is not None and not event.all()
        ):
            raise DataError(
                "A progressive test has a time and a number removed in each row, but this file "
                f"also has {listed(others)}."
            )
        return LifeData.progressive(values["time"], values["removed"], group_size)
    if group_size != 1:
        raise DataError(f"group_size needs a column of groups removed. Name it: {_how('removed')}.")
    common = {"count": values.get("count"), "entry": values.get("entry")}
    ends = values.keys() & {"lower", "upper"}
    if not ends:
        return LifeData(values["time"], event, **common)
    if len(ends) == 1 or "time" in values:
        raise DataError(
            "The file needs either a time column, or both lower and upper. Name the ones to use, "
            "and turn another off with lower=None, or --column lower=."
        )
    lower, upper = values["lower"], values["upper"]
    checks.require((lower == lower) | (upper == upper), "lower and upper are both missing.")
    lower, upper = np.where(lower == lower, lower, 0.0), np.where(upper == upper, upper, np.inf)
    if event is not None:
        upper = np.where((event == 0) & (upper == lower), np.inf, upper)
        checks.require(
            (event == 1) == (upper < np.inf), "the status does not agree with upper, {}.", upper
        )
    return LifeData.intervals(lower, upper, **common)


def read_life(
    path: Source,
    *,
    failed: Any = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    group_size: int = 1,
    **columns: str | int | None,
) -> LifeData:
    """Lifetimes from a file or DataFrame. The result's `description` says how it was read.

    Args:
        failed: The status value, or values, that mean a failure; any other is a survivor.
        decimal: `"."` or `","`, for numbers such as 1,234 that could be read either way.
        encoding: For a text file in a legacy code page other than Windows-1252.
        sheet: For a workbook with several sheets of data.
        group_size: The units in each group of a progressive first-failure test.
        columns: A header, or a number from 1, for any of `time`, `event`, `censored`, `count`,
            `lower`, `upper`, `entry`, `removed` and `stress`. None turns one off.
    """
    reading = _Reading(path, _LIFE, columns, failed, decimal, encoding, sheet)
    with reading.file_rows():
        data = _life(reading, group_size)
        if "stress" in reading.values:
            data.stress = checks.numbers("stress", reading.values["stress"])
    survivors = counted(data.n_units - data.n_failures, "survivor")
    data.description = reading.description(f"{counted(data.n_failures, 'failure')} and {survivors}")
    return data


def _systems(reading: _Reading) -> Any:
    if "system" not in reading.places:
        return None
    column = reading.columns[reading.places["system"]]
    if (
        "system" not in reading.given
        and names.role(str(column.name))[1]
        and column.is_unique
        and len(column) > 1
    ):
        raise DataError(
            f"{column.name!r} differs in every row, so it may number the rows, not the systems. "
            f"Name it as the system ({_how('system')}), or give system=None, or --column system=."
        )
    return column.to_numpy()


def _is_gaps(reading: _Reading, system: Any) -> bool:
    """A column that is not named as ages or gaps is judged by its order."""
    if "time" not in reading.values or "time" in reading.given:
        return "time" not in reading.values
    times = pd.Series(reading.values["time"])
    steps = (times.diff() if system is None else times.groupby(system).diff()).dropna()
    rising, falling = (steps >= 0).all(), (steps <= 0).all()
    settle = f"Name the column as {_how('time')} for ages, or as gap for gaps."
    if not reading.guessed:
        if not (rising or falling or "gap" in reading.values):
            warn(f"The times are not in order, and are read as ages, not as gaps. {settle}")
        return False
    if falling or (rising and len(steps) < 4):
        raise DataError(f"The times could be ages or gaps. {settle}")
    reading.remarks.append(
        f"The times {'rise, so they are ages' if rising else 'rise and fall, so they are gaps'}."
    )
    if not rising:
        reading.places["gap"], reading.values["gap"] = (
            reading.places["time"],
            reading.values["time"],
        )
    return not rising


def _ends(ends: Array, system: Any) -> dict[Any, float]:
    """Each system's end may stand in all of its rows, or only in some."""
    grouped = pd.Series(ends).groupby(
        np.ones(len(ends), int) if system is None else system, sort=False
    )
    first = grouped.transform("first").to_numpy()
    checks.require(
        ~(np.abs(ends - first) > 0),
        "end is {}, but an earlier row of its system has {}.",
        ends,
        first,
    )
    return dict(grouped.first().dropna().items())


def read_repairs(
    path: Source,
    *,
    failed: Any = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    **columns: str | int | None,
) -> RepairData:
    """Repair histories from a file or DataFrame, with the options of `read_life`.

    Args:
        columns: A header, or a number from 1, for any of `time` (the age), `gap`, `system`,
            `event`, `censored` and `end`. A survivor's row marks when observation stopped.
    """
    reading = _Reading(path, _REPAIRS, columns, failed, decimal, encoding, sheet)
    with reading.file_rows():
        system, values = _systems(reading), reading.values
        gaps = _is_gaps(reading, system)
        reading.drop("time" if gaps else "gap")
        end = _ends(values["end"], system) if "end" in values else None
        build: Any = RepairData.from_gaps if gaps else RepairData
        data: RepairData = build(
            values["gap" if gaps else "time"], system=system, event=reading.event, end=end
        )
    data.description = reading.description(
        f"{data._summary()}, {len(data) - data.n_failures} watched past the last failure"
    )
    return data
