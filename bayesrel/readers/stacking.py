"""Joins failures and suspensions that stand in two tables, one above the other or on two sheets."""

import re
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from bayesrel.errors import DataError
from bayesrel.readers import cells, names
from bayesrel.readers.table import Column, Table

_FILLER = re.compile(r"\b(data|units|items|list|table|only)\b")


class Part(NamedTuple):
    """A table, with the line above it, its sheet, and its header as it stands in the grid."""

    table: Table
    title: str
    sheet: str
    titles: list[str]


def side(text: str) -> str | None:
    """`failure` or `suspension`, if the text heads a list of one of them."""
    heading = names.heading(_FILLER.sub("", cells.plain(text)))
    if heading.suggests("failure_times"):
        return "failure"
    return "suspension" if heading.suggests("suspension_times") else None


def _times(table: Table) -> Column | None:
    numeric = [column for column in table.columns if column.holds_numbers]
    timed = [x for x in numeric if x.heading.suggests("time", "failure_times", "suspension_times")]
    found = timed or numeric
    return found[0] if len(found) == 1 else None


def side_of(part: Part) -> str | None:
    """A table with a status of its own has no side. A word for suspensions outweighs any other."""
    times = _times(part.table)
    others = [column.heading for column in part.table.columns if column is not times]
    if times is None or any(x.suggests("event", "censored", "censoring") for x in others):
        return None
    found = {side(text) for text in (part.title, times.heading.text, part.sheet)}
    return next((name for name in ("suspension", "failure") if name in found), None)


def are_a_pair(first: Part, second: Part) -> bool:
    return {side_of(first), side_of(second)} == {"failure", "suspension"}


def _by_meaning(table: Table) -> dict[str, Column]:
    """Columns that mean the same in the two tables get the same key."""
    found: dict[str, Column] = {}
    for column in table.columns:
        is_count = column.heading.suggests("count") and "\0count" not in found
        name = "\0time" if column is _times(table) else "\0count" if is_count else column.key
        found[cells.plain(name)] = column
    return found


def joined(first: Part, second: Part) -> Table:
    """One table, with a status that says which of the two each row came from."""
    parts = (first, second)
    upper, lower = (_by_meaning(part.table) for part in parts)
    units = {columns["\0time"].heading.unit for columns in (upper, lower)} - {""}
    if len(units) > 1:
        raise DataError(
            f"The failures and the suspensions are in {' and in '.join(sorted(units))}. Convert "
            "one of them."
        )
    columns = []
    for key, column in (lower | upper).items():
        absent = "1" if key == "\0count" else ""
        pieces = [
            own[key].cells if key in own else pd.Series(absent, part.table.rows, dtype=str)
            for own, part in zip((upper, lower), parts)
        ]
        heading = column.heading
        if key == "\0time":
            heading = replace(heading, ranks={"time": 0}, unit="".join(units))
        columns.append(Column(column.name, heading, pd.concat(pieces)))
    status = pd.concat([pd.Series(side_of(part), part.table.rows, dtype=str) for part in parts])
    columns.append(Column("its table", names.heading("status"), status))
    where = (
        f"Sheets {first.sheet!r} and {second.sheet!r} hold"
        if first.sheet != second.sheet
        else "Two tables, one above the other, hold"
    )
    return Table(
        columns,
        first.table.delimiter,
        notes=[x for part in parts for x in part.table.notes if side(x) is None],
        remarks=[f"{where} the {side_of(first)}s and the {side_of(second)}s."],
        doubts=first.table.doubts + second.table.doubts,
    )
