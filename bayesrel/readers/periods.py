"""The labels of a warranty chart: months, quarters, dates or period numbers."""

import datetime
import itertools
import re
from typing import NamedTuple

from bayesrel.readers import cells, units

_MONTHS = cells.MONTHS.split()


class Period(NamedTuple):
    """`kind` says how it was written, and `number` counts periods of the length `unit`."""

    kind: str
    number: int
    unit: str


def month_number(name: str) -> int | None:
    """From 1, for an English name or the start of one."""
    found = [k for k, month in enumerate(_MONTHS, 1) if month.startswith(name) and len(name) > 2]
    return found[0] if found else None


def full_year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) > 2 else year + (1900 if year >= 69 else 2000)


def period(label: str) -> Period | None:
    text = cells.plain(label)
    if found := re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)", text):
        try:
            return Period("day", datetime.date(*map(int, found.groups())).toordinal(), "days")
        except ValueError:
            return None
    if found := re.fullmatch(r"(?P<y>\d{4})[-/](?P<m>\d\d?)", text) or re.fullmatch(
        r"(?P<m>\d\d?)[-/](?P<y>\d{4})", text
    ):
        month = int(found["m"])
        return Period("month", 12 * int(found["y"]) + month - 1, "months") if month <= 12 else None
    if found := re.fullmatch(r"q(?P<q>[1-4])[-/ ]*(?P<y>\d\d|\d{4})", text) or re.fullmatch(
        r"(?P<y>\d{4})[-/ ]*q(?P<q>[1-4])", text
    ):
        return Period("quarter", 4 * full_year(found["y"]) + int(found["q"]), "quarters")
    found = re.fullmatch(r"([a-z]+)[-/.,' ]*(\d\d|\d{4})?", text)
    if found and (named := month_number(found[1])):
        if found[2]:
            return Period("month", 12 * full_year(found[2]) + named - 1, "months")
        return Period("month of any year", named - 1, "months")
    if found := re.fullmatch(r"(month|week|year|period|m|mis)? ?(\d{1,4})", text):
        unit = "years" if len(found[2]) == 4 else units.of_life(found[1] or "")
        return Period("number", int(found[2]), unit)
    return None


def _follows(earlier: Period | None, later: Period | None) -> bool:
    if not earlier or not later or earlier.kind != later.kind:
        return False
    step = later.number - earlier.number
    return step > 0 if later.kind == "day" else step in (1, -11 if "any" in later.kind else 1)


def span(headers: list[str]) -> range:
    """The places of the headers that are successive periods, after a label and a quantity."""
    found = [period(header) for header in headers]
    first = next((k for k in range(2, len(found) - 1) if _follows(*found[k : k + 2])), 0)
    if not first or found[first - 1]:
        return range(0)
    later = itertools.takewhile(lambda k: _follows(*found[k : k + 2]), range(first, len(found) - 1))
    return range(first, max(later) + 2)


def heads_a_chart(headers: list[str], below: list[list[str]]) -> bool:
    """Periods in a row, above a quantity and counts."""
    places = span(headers)
    if not places or len(below) < 2 or any(map(cells.is_value, headers[: places[0]])):
        return False
    counts = [cell for row in below[:2] for cell in row[places.start : places.stop]]
    whole = all(re.fullmatch(r"\d+(\.0)?", x) or cells.plain(x) in cells.MISSING for x in counts)
    return whole and any(map(cells.is_number, below[0][: places[0]]))
