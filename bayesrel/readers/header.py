"""Finds a table's header among its first rows."""

from collections.abc import Collection
from typing import NamedTuple

from bayesrel.readers import cells, names, periods, units

SAMPLE = 200  # rows in which to look
UNKNOWN, KNOWN = 1, 2  # the first part of a score: whether the header names a time or a date
ANCHORS = (*names.TIMES, "failure_times", "suspension_times", "installed", "date")


class Header(NamedTuple):
    """`row` counts from 0, and is −1 if there is no header. A higher `score` is more convincing."""

    score: tuple[int, ...]
    row: int
    first: int  # the first row of data, after any row of units
    is_chart: bool = False


NONE = Header((0,), -1, 0)


def _width(row: list[str]) -> int:
    return max((k + 1 for k, cell in enumerate(row) if cell), default=0)


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _at(row: list[str], place: int) -> str:
    return row[place] if place < len(row) else ""


def has_value(row: list[str]) -> bool:
    return any(map(cells.is_value, row))


def _headings(row: list[str]) -> list[names.Heading]:
    return names.headings(["" if cells.is_value(cell) else cell for cell in row])


def anchors(row: list[str], wanted: Collection[str] = ()) -> list[int]:
    """The places of the cells that could head a column of times or dates."""
    found = []
    for place, (cell, heading) in enumerate(zip(row, _headings(row))):
        # Cells that run together under the wrong delimiter, and sentences, head nothing.
        short = len(cell.split()) <= 6 and not any(mark in cell for mark in ",;\t|")
        is_sure = cells.plain(cell) in wanted or heading.states(*names.TIMES)
        if is_sure or (short and heading.suggests(*ANCHORS)):
            found.append(place)
    return found


def _is_second_row(row: list[str], below: list[str], timed: list[int]) -> bool:
    """Whether the row below a header holds its units, or the rest of its names."""
    if below == row or any(cells.is_value(x) and not units.is_unit(x) for x in below):
        return False
    return any(
        units.is_unit(cell) or names.heading(f"{row[place]} {cell}").states(*names.TIMES)
        for place in timed
        if (cell := _at(below, place)) and cell.strip("()[]?*.-") and not cell[0].isdigit()
    )


def _could_be_unknown_header(rows: list[list[str]], k: int, below: list[str]) -> bool:
    """Text just above the first numbers, or above the first that are not `name, value`."""
    if has_value(rows[k]) or not has_value(below):
        return False
    above = [row for row in rows[:k] if has_value(row)]
    apart = not any(rows[k - 1]) or all(_width(row) < _width(below) for row in above)
    return not above or (apart and not any(cells.is_value(row[0]) for row in above))


def find(rows: list[list[str]], wanted: Collection[str]) -> Header:
    """`wanted` are the headers that the user named."""
    filled = [k for k, row in enumerate(rows) if any(row)]
    best = NONE
    for place, k in enumerate(filled):
        row, later = rows[k], [rows[i] for i in filled[place + 1 :]]
        if best.score[:2] == (KNOWN, True) and _has_a_table(rows, best, k):
            break
        timed = anchors(row, wanted)
        stated = any(names.heading(cell).states("event", "censored") for cell in row if timed)
        if not wanted and not stated and periods.heads_a_chart(row, later):
            return Header((KNOWN, True, len(row)), k, k + 1, is_chart=True)
        second = bool(timed and later) and _is_second_row(row, later[0], timed)
        data = later[second:]
        valued = any(cells.is_value(_at(other, i)) for i in timed for other in data[:1])
        is_title = _filled(row) == 1 and any(
            _filled(other) > 1 and not has_value(other) for other in data[:1]
        )
        is_stated = any(names.heading(row[i]).states(*names.TIMES) for i in timed)
        is_sure = valued or any(cells.plain(row[i]) in wanted for i in timed)
        if is_title or not (is_sure or (is_stated and not has_value(row))):
            timed = []
        if has_value(row) and data and _same_kinds(row, data[0]):
            continue
        if not timed and not (later and _could_be_unknown_header(rows, k, later[0])):
            continue
        score = (
            KNOWN if timed else UNKNOWN,
            valued and bool(timed),
            sum(heading.states(*heading.ranks) for heading in _headings(row)),
            not has_value(row),
            all(_width(other) <= len(row) for other in data),
            _filled(row),
            _width(row),
        )
        if score > best.score:
            best = Header(score, k, (filled[place + 1] if second else k) + 1)
    return best


def _same_kinds(row: list[str], other: list[str]) -> bool:
    """Whether two rows have their values in the same places."""
    return [k for k, cell in enumerate(row) if cells.is_value(cell)] == [
        k for k, cell in enumerate(other) if cells.is_value(cell)
    ]


def _has_a_table(rows: list[list[str]], found: Header, end: int) -> bool:
    """Whether the rows under a header are more than one setting, such as a test's duration."""
    of_failures = any(
        names.heading(cell).suggests("failure_times", "suspension_times")
        for row in rows[max(found.row - 1, 0) : found.row + 1]
        for cell in row
    )
    return sum(map(has_value, rows[found.first : end])) >= (1 if of_failures else 2)


def titles(rows: list[list[str]], found: Header) -> tuple[list[str], list[str]]:
    """Each column's name, and its whole heading, which takes in the rows above and below."""
    own = rows[found.row]
    named, whole = list(own), list(own)
    if found.first > found.row + 1:
        for k, cell in enumerate(rows[found.first - 1]):
            if cell and cell != own[k]:
                bracketed = units.is_unit(cell) and cell[0] not in "(["
                whole[k] = f"{own[k]} ({cell})" if bracketed else f"{own[k]} {cell}".strip()
                named[k] = own[k] or cell
    above = rows[found.row - 1] if found.row and not found.is_chart else []
    if not any(above) or has_value(above):
        return named, whole
    group = ""
    for k, cell in enumerate(above):
        group = cell or group
        if not own[k] and _filled(above) > 1:
            named[k] = whole[k] = cell
        elif own[k] and group and group != own[k] and (_filled(above) > 1 or not above[0]):
            joined = f"{group} ({own[k]})" if units.is_unit(own[k]) else f"{group} {whole[k]}"
            if own.count(own[k]) > 1 or own[k][0] in "([":
                named[k] = whole[k] = joined
            elif _needs_its_group(own[k], group, joined):
                whole[k] = joined
    return named, whole


def _needs_its_group(own: str, group: str, joined: str) -> bool:
    """`Hours` under `Downtime` or `Suspensions`, `Installed` under `Date`, `°C` under `Oven`."""
    if units.is_unit(own) and names.heading(group).suggests("detail", "suspension_times", "gap"):
        return True
    alone, together = names.heading(own), names.heading(joined)
    return not alone.suggests(*alone.ranks.keys() - {"detail"}) and together.states(*together.ranks)
