"""Finds a table's header among its first rows."""

import re
from collections.abc import Collection
from typing import NamedTuple

from bayesrel.readers import names

SAMPLE = 200  # rows in which to look
_NUMBER = re.compile(r"[+\-−]?[.,]?\d[\d.,'’\s]*([eE][+-]?\d+)?")


class Header(NamedTuple):
    """`row` counts from 0, and is −1 if there is no header. A higher `score` is more convincing."""

    score: tuple[int, ...]
    row: int
    first: int  # the first row of data, after any row of units


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def _width(row: list[str]) -> int:
    return max((k + 1 for k, cell in enumerate(row) if cell), default=0)


def find(rows: list[list[str]], wanted: Collection[str]) -> Header:
    """`wanted` are the headers that the user named."""
    filled = [k for k, row in enumerate(rows) if any(row)]
    numeric = [k for k in filled if any(map(is_number, rows[k]))]
    best = Header((0,), -1, 0)
    for place, k in enumerate(filled):
        row, later = rows[k], filled[place + 1 :]
        roles = ["time" if names.plain(cell) in wanted else names.role(cell)[0] for cell in row]
        timed = [i for i, role in enumerate(roles) if role in names.TIMES]
        # With no known name, the header is the text just above the first numbers.
        if not timed and not (numeric and later[:1] == numeric[:1]):
            continue
        units = bool(
            timed and later and all(map(names.is_unit, rows[later[0]])) and rows[later[0]] != row
        )
        units = units and any(
            cell.strip("()[]").isalpha() for cell in rows[later[0]][timed[0] :][:1]
        )
        data = [rows[i] for i in later[units:]]
        score = (
            1 + bool(timed),
            any(is_number(cell) for i in timed for first in data[:1] for cell in first[i : i + 1]),
            sum(map(bool, roles)),
            k not in numeric,
            all(_width(other) <= len(row) for other in data),
            _width(row),
        )
        if score > best.score:
            best = Header(score, k, (later[0] if units else k) + 1)
    return best
