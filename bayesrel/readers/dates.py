"""Dates in ISO, day-first, month-first, month-name and spreadsheet forms, as numbers of days."""

import contextlib
import datetime
import re
from typing import Any, NamedTuple

import numpy as np

from bayesrel.errors import DataError
from bayesrel.readers import cells
from bayesrel.readers.numbers import Array
from bayesrel.readers.options import how
from bayesrel.readers.periods import full_year, month_number
from bayesrel.readers.table import Column

_SERIAL_ZERO = datetime.date(1899, 12, 30).toordinal()  # a spreadsheet's day 0
_CLOCK = re.compile(
    r",?[ t](\d\d?):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))? ?(am|pm)? ?(?:z|utc|([+-])(\d\d):?(\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.] ?(\d\d?)[-/.] ?(\d\d?)|((?:19|20)\d\d)(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d\d|\d{4})")
_DAY, _MONTH, _YEAR = r"(?P<d>\d\d?)(?:st|nd|rd|th)?", r"(?P<m>[a-z]+)", r"(?P<y>\d{4}|\d\d)"
_NAMED = tuple(
    re.compile(pattern)
    for pattern in (
        rf"{_DAY}[-/. ]*{_MONTH}[-/., ]*{_YEAR}",
        rf"{_MONTH}[-/. ]+{_DAY}[-/, ]+{_YEAR}",
        rf"(?P<y>\d{{4}})[-/. ]*{_MONTH}[-/. ]*{_DAY}",
    )
)


class _Readings(NamedTuple):
    """A cell's day under each order of its parts; NaN where that order gives no date."""

    day_first: float
    month_first: float
    year_first: float = np.nan  # only where the year has two digits
    is_plain: bool = True  # whether its form says which part is the month


def _day(year: int, month: int | None, day: int) -> float:
    with contextlib.suppress(ValueError):
        return datetime.date(year, month or 0, day).toordinal()
    return np.nan


def _time_of_day(found: re.Match[str]) -> float:
    hour, minute, second, half, sign, zone_hour, zone_minute = found.groups()
    hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
    zone = (int(zone_hour or 0) + int(zone_minute or 0) / 60) * (-1 if sign == "-" else 1)
    return (hours - zone + int(minute) / 60 + float(second or 0) / 3600) / 24


def _readings(cell: str) -> _Readings:
    text, fraction = _WEEKDAY.sub("", cells.plain(cell)), 0.0
    if clock := _CLOCK.search(text):
        text, fraction = text[: clock.start()], _time_of_day(clock)
    if found := _YEAR_LAST.fullmatch(text):
        first, second, year = int(found[1]), int(found[3]), full_year(found[4])
        short = _day(full_year(found[1]), second, int(found[4])) if len(found[4]) == 2 else np.nan
        orders = (_day(year, second, first), _day(year, first, second), short)
        return _Readings(orders[0] + fraction, orders[1] + fraction, orders[2], is_plain=False)
    day = np.nan
    if found := _YEAR_FIRST.fullmatch(text):
        day = _day(*(int(part) for part in found.groups() if part))
    elif re.fullmatch(r"[1-7]\d{4}([.,]\d+)?", text):
        day = _SERIAL_ZERO + float(text.replace(",", "."))
    elif found := next(filter(None, (pattern.fullmatch(text) for pattern in _NAMED)), None):
        day = _day(full_year(found["y"]), month_number(found["m"]), int(found["d"]))
    return _Readings(day + fraction, day + fraction)


def as_text(day: float) -> str:
    return datetime.date.fromordinal(int(day)).isoformat()


def earliest(column: Column) -> float:
    """Roughly, and without a refusal: for putting columns in order."""
    days = [day for cell in column.sample for day in _readings(cell)[:2] if not np.isnan(day)]
    return min(days, default=np.inf)


class Calendar:
    """Reads a file's dates, with one order of day and month for all its columns."""

    def __init__(self, columns: list[Column], dayfirst: bool | None) -> None:
        self._read = {column: self._column(column) for column in columns}
        self.doubts: list[str] = []
        self.remarks: list[str] = []
        self.dayfirst = self._order() if dayfirst is None else dayfirst
        if dayfirst is None and self._read:
            self._check_order()

    @staticmethod
    def _column(column: Column) -> Array:
        """A row of `_Readings` for each cell."""
        read = np.array([_readings(level) for level in column.levels], dtype=float)[column.codes]
        if (bad := np.isnan(read[:, :2]).all(axis=1) & ~column.blank).any():
            raise DataError(
                f"{column.title} is {column.cell(bad)!r}, which is not a date. Write it like "
                "2024-01-31, or leave it blank.",
                column.row(bad),
            )
        return read

    def _first(self, test: Any) -> tuple[str, int] | None:
        """The first cell, with its row, whose day-first and month-first readings pass the test."""
        for column, read in self._read.items():
            if (where := test(read[:, 0], read[:, 1]) & ~column.blank).any():
                return column.cell(where), column.row(where)
        return None

    def _order(self) -> bool | None:
        by_day = self._first(lambda _, month_first: np.isnan(month_first))
        by_month = self._first(lambda day_first, _: np.isnan(day_first))
        if by_day and by_month:
            raise DataError(
                f"{by_day[0]!r} has the day first, but {by_month[0]!r} in row {by_month[1]} has "
                "the month first. Write all the dates in one order.",
                by_day[1],
            )
        if proof := by_day or by_month:
            first = "day" if by_day else "month"
            self.remarks.append(f"Dates have the {first} first, as {proof[0]!r} shows.")
            return bool(by_day)
        if either := self._first(np.not_equal):
            raise DataError(_either_order(either[0]), either[1])
        return None

    def _check_order(self) -> None:
        read = np.concatenate([x[~column.blank] for column, x in self._read.items()])
        is_plain, days = read[:, 3] == 1, read[:, 0 if self.dayfirst else 1]
        if is_plain.all():
            return
        settle = f"If they are read rightly, give {how(dayfirst=bool(self.dayfirst))}."
        years = read[~is_plain, 2]
        if not np.isnan(years).any() and np.ptp(years) < np.ptp(days[~is_plain]):
            self.doubts.append(
                "The dates have two-digit years, which are read as their last part but could be "
                f"their first. If so, write the years in full. {settle}"
            )
        swappable = all(datetime.date.fromordinal(int(x)).day <= 12 for x in set(days[is_plain]))
        if is_plain.any() and swappable and np.isnan(read[~is_plain, :2]).any(axis=1).all():
            self.doubts.append(
                "Only the dates whose day is over 12 are written with the year last, as when a "
                "spreadsheet has swapped the day and month of the others. Check them against "
                f"their source. {settle}"
            )

    def days(self, column: Column) -> Array:
        """NaN where a cell is blank."""
        days = self._read[column][:, 0 if self.dayfirst else 1]
        if (bad := np.isnan(days) & ~column.blank).any():
            raise DataError(
                f"{column.title} is {column.cell(bad)!r}, which is no date with the "
                f"{'day' if self.dayfirst else 'month'} first. Correct it, or give "
                f"{how(dayfirst=not self.dayfirst)}.",
                column.row(bad),
            )
        return days

    def day(self, option: str, value: Any) -> float:
        """The date that an option gives."""
        read = _readings(str(value))
        possible = {day for day in read[:2] if not np.isnan(day)}
        if not possible:
            raise DataError(
                f"{option} is {value!r}, which is not a date. Write it like 2024-01-31."
            )
        if len(possible) == 1:
            return possible.pop()
        if self.dayfirst is None:
            raise DataError(f"For {option}, {_either_order(str(value))}")
        return read.day_first if self.dayfirst else read.month_first


def _either_order(cell: str) -> str:
    read = _readings(cell)
    return (
        f"{cell!r} could have the day or the month first. If it is {as_text(read.day_first)}, give "
        f"{how(dayfirst=True)}; if it is {as_text(read.month_first)}, give {how(dayfirst=False)}."
    )
