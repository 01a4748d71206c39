"""Cuts a grid into its table, the notes around it, and any second table."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesrel.errors import DataError
from bayesrel.readers import cells, header, names, stacking
from bayesrel.readers.options import Options, how, rows_named
from bayesrel.readers.table import Column, Grid, Table

_NOTE = re.compile(r"[#*]+ \w|```|(notes?|sources?|remarks?|comments?|nb)\b", re.IGNORECASE)
_MOST_NOTES = 200  # rows


def _text(row: list[str]) -> str:
    return " ".join(filter(None, row))


def _is_title(row: list[str]) -> bool:
    """Whether a row says only that failures, or suspensions, follow."""
    return sum(map(bool, row)) == 1 and stacking.side(_text(row)) is not None


def _find_header(top: list[list[str]], options: Options) -> header.Header:
    found = header.find(top, options.headers)
    if found.score[0] == header.UNKNOWN and sum(map(bool, top[found.row])) == 1:
        word = _text(top[found.row])  # a lone unknown word may be a bad value
        if cells.plain(word) in cells.MISSING or not re.match(r"[^\W\d_]|#", word):
            return header.NONE
    return found


def _doubts_above(above: pd.DataFrame, titles: list[str], first: list[str], row: int) -> list[str]:
    """Rows above the header that could be data. `row` is the header's; `first` is below it."""
    like_data = []
    for number, cells_above in zip(above.index, above.to_numpy().tolist()):
        filled = list(filter(None, cells_above))
        if filled and all(map(cells.is_number, filled)) and len(filled) == sum(map(bool, titles)):
            raise DataError(
                f"this looks like data, but the header is below it, in row {row}. Move it; or to "
                f"leave it out, give {how(ignore=rows_named(number, number))}.",
                number,
            )
        alike = list(map(cells.is_value, cells_above)) == list(map(cells.is_value, first))
        if (len(filled) > 1 and cells.is_number(filled[0])) or (len(filled) > 2 and alike):
            like_data.append(number)
    return [_unread(like_data[0], like_data[-1], "above the header")] if like_data else []


def _unread(first: int, last: int, where: str) -> str:
    rows = rows_named(first, last)
    return (
        f"{rows.capitalize()}, {where}, could hold data, and was not read. If it does, move it "
        f"into the table; if not, give {how(ignore=rows)}."
    )


def _without_values(body: pd.DataFrame) -> NDArray[np.intp]:
    """The places of the rows that hold no number and no date."""
    places = np.arange(len(body))
    for k in sorted(body, key=lambda k: not cells.is_value(body[k].iloc[0])):
        column = body[k] if len(places) == len(body) else body[k].iloc[places]
        places = places[~column.str.match(cells.VALUE).to_numpy(dtype=bool)]
    return places


def _second_table(body: pd.DataFrame, titles: list[str], options: Options) -> int | None:
    """The place where a second table starts, with its title if it has one."""
    wordy = _without_values(body)
    for place in wordy[:_MOST_NOTES]:
        row, below = body.iloc[place].tolist(), body.iloc[place + 1 : place + 3].to_numpy().tolist()
        is_title = _is_title(row) and bool(row[0])
        timed = header.anchors(row, options.headers)
        heads = any(cells.is_value(other[k]) for k in timed for other in below[:1])
        if place and (heads or row == titles or is_title) and any(map(header.has_value, below)):
            titled = place - 1 in wordy and sum(map(bool, body.iloc[place - 1])) == 1
            return int(place - 1 if titled and not is_title and place > 1 else place)
    return None


def _is_like_data(row: list[str], data: list[str]) -> bool:
    """Whether a row fills the same cells as a row of data, and is not marked as a note."""
    is_alike = list(map(bool, row)) == list(map(bool, data))
    return is_alike and not _NOTE.match(_text(row)) and bool(re.search(r"\d", _text(row)))


def _cut_notes(body: pd.DataFrame, titles: list[str], table: Table) -> pd.DataFrame:
    """Notes end the file. They follow a blank row, or read as notes."""
    timed = header.anchors(titles)
    tail = body.iloc[-_MOST_NOTES:]
    rows, start = tail.to_numpy().tolist(), None
    for place in range(len(rows) - 1, 0, -1):
        row = rows[place]
        if header.has_value([row[k] for k in timed] if timed else row):
            break
        first = next(filter(None, row))
        if cells.is_date(first) and cells.is_date(rows[0][row.index(first)]):
            break
        apart = tail.index[place] > tail.index[place - 1] + 1
        is_alone = first == _text(row) and (len(titles) > 1 or not re.search(r"\d", first))
        is_sentence = is_alone and len(first.split()) > 2
        if _NOTE.match(first) or is_sentence or (apart and (" " in first or ":" in first)):
            start = place
    if start is None:
        return body
    table.notes += map(_text, rows[start:])
    first_row, last_row = tail.index[start], tail.index[-1]
    table.remarks.append(f"What is in {rows_named(first_row, last_row)} is taken as a note.")
    is_tabular = any(header.has_value(row) or _is_like_data(row, rows[0]) for row in rows[start:])
    if is_tabular:
        table.doubts.append(_unread(first_row, last_row, "below the table"))
    return body.iloc[: len(body) - len(rows) + start]


def _cut_side(body: pd.DataFrame, titles: list[str], table: Table) -> pd.DataFrame:
    """Leaves out the rows in which only something beyond an empty column goes on."""
    first = next((k for k, title in enumerate(titles) if title), len(titles))
    empty = (k for k in range(first, len(titles)) if not titles[k] and (body[k] == "").all())
    gap = next(empty, None)
    if gap is None or header.anchors(titles[gap:]):
        return body
    beside = (body.iloc[:, :gap] == "").all(axis=1)
    rows = body[beside].iloc[:_MOST_NOTES].to_numpy().tolist()
    table.notes += map(_text, rows)
    if any(map(header.has_value, rows)):
        table.doubts.append(
            _unread(body.index[beside][0], body.index[beside][-1], "beside the table")
        )
    return body[~beside]


def _check_overflow(body: pd.DataFrame, titles: list[str], delimiter: str) -> None:
    """A number with a bare comma pushes the row's last cell past the header."""
    last = max((k for k, title in enumerate(titles) if title), default=len(titles))
    if last + 1 >= len(titles) or delimiter != ",":
        return
    longer = body[body[last + 1] != ""].iloc[:_MOST_NOTES]
    for number, row in zip(longer.index, longer.to_numpy().tolist()):
        line = ",".join(row[: last + 1])
        split = re.search(r"(^|,)\d{1,3},\d{3}(\.\d+)?(,|$)", line)
        pushed = cells.is_number(row[last]) and names.heading(titles[last]).suggests("note")
        if cells.is_number(row[last + 1]) or split or pushed:
            raise DataError(
                f"cell {last + 2}, {row[last + 1][:40]!r}, has no header. Name its column, or put "
                "quotation marks around numbers with commas.",
                number,
            )


def _check_commas(column: Column, headed: bool) -> None:
    """Are the commas of a single column decimal marks, or do they part two columns?"""
    text = column.cells
    if not text.str.fullmatch(r"[\d.]+,\s*[\d.]+").all():
        return
    if not headed or text.str.contains(r",\s*[01]$").all():
        raise DataError(
            f"{text.iloc[0]!r} could be one number or two columns. If it is two, add a header "
            f"that names each. If its comma is a decimal mark, give {how(decimal=',')}.",
            text.index[0],
        )


def without_ignored_rows(frame: pd.DataFrame, options: Options) -> pd.DataFrame:
    for first, last in options.ignored_rows:
        frame = frame[(frame.index < first) | (frame.index > last)]
    return frame


def _first_table(
    grid: Grid, options: Options, titles_above: list[str] | None = None
) -> tuple[stacking.Part, Grid | None]:
    """The first table, and what is left of the grid if a second one follows."""
    top = grid.cells.iloc[: header.SAMPLE].to_numpy().tolist()
    found = _find_header(top, options)
    titles = whole = [""] * grid.cells.shape[1]
    if found.row >= 0:
        titles, whole = header.titles(top, found)
    title = next((_text(row) for row in reversed(top[: max(found.row, 0)]) if any(row)), "")
    if titles_above and sum(map(bool, titles_above)) > 1 and _is_title(titles):
        title, titles, whole = _text(titles), titles_above, titles_above  # it shares their header
    body = grid.cells.iloc[found.first :]
    body = body[(body != "").any(axis=1)]
    if not len(body) or (found.row < 0 and len(body) == 1 and not re.search(r"\d", _text(top[0]))):
        raise DataError("The file has no rows of data.")

    table = Table([], grid.delimiter, found.row >= 0, found.is_chart)
    above = grid.cells.iloc[: max(found.row, 0)]
    if notes := list(filter(None, map(_text, top[: len(above)]))):
        row = grid.cells.index[found.row]
        table.notes += notes
        table.remarks.append(f"The header is in row {row}; what is above it is not used.")
        table.doubts += _doubts_above(above, titles, body.iloc[0].tolist(), row)
    if len(body) > 1 and _is_title(body.iloc[0].tolist()):
        title, body = _text(body.iloc[0].tolist()), body.iloc[1:]
    if found.row >= 0:
        body = _without_repeated_headers(body, top[found.row], table)
    rest = None
    if not found.is_chart and (second := _second_table(body, titles, options)) is not None:
        rest = replace(grid, cells=grid.cells.loc[body.index[second] :])
        body = body.iloc[:second]
    if not found.is_chart:
        body = _cut_side(body, titles, table)
    elif cells.plain(_text(body.iloc[-1].tolist())).startswith("total"):
        table.remarks.append(f"Row {body.index[-1]} holds totals, and is not used.")
        body = body.iloc[:-1]
    if not len(body):
        raise DataError("The file has no rows of data.")
    body = _cut_notes(body, [] if found.is_chart else whole, table)
    _check_overflow(body, titles, "" if grid.sheet else grid.delimiter)
    spanned = grid.cells.loc[body.index[0] : body.index[-1]]
    if len(spanned) > len(body) and (blank := int((spanned == "").all(axis=1).sum())):
        table.remarks.append(f"Blank rows among the data: {blank}.")

    columns = [
        Column(name, heading, body[k])
        for k, (name, heading) in enumerate(zip(titles, names.headings(whole)))
        if name or (body[k] != "").any()
    ]
    if len(columns) == 1 and grid.delimiter == "\x1f" and options.decimal is None:
        _check_commas(columns[0], table.headed)
    return stacking.Part(replace(table, columns=columns), title, grid.sheet, titles), rest


def _without_repeated_headers(body: pd.DataFrame, titles: list[str], table: Table) -> pd.DataFrame:
    """A printout repeats its header on each page, straight after a row of data."""
    first = next(k for k, title in enumerate(titles) if title)
    places = [
        place
        for place in np.flatnonzero(body[first] == titles[first])
        if place
        and body.iloc[place].tolist() == titles
        and body.index[place] == body.index[place - 1] + 1
        and header.has_value(body.iloc[place - 1].tolist())
    ]
    if places:
        table.remarks.append(f"The header is repeated, first in row {body.index[places[0]]}.")
    return body.drop(body.index[places]) if places else body


def part_of(grid: Grid, options: Options) -> stacking.Part:
    """The grid's one table, or its failures and suspensions joined."""
    grid = replace(grid, cells=without_ignored_rows(grid.cells, options))
    first, rest = _first_table(grid, options)
    if rest is None:
        return first
    second, more = _first_table(rest, options, first.titles)
    if more is None and stacking.are_a_pair(first, second):
        return first._replace(table=stacking.joined(first, second), title="")
    start, end = int(rest.cells.index[0]), int(rest.cells.index[-1])
    advice = f"To leave it out, give {how(ignore=rows_named(start, end))}."
    if second.titles == first.titles and more is None:
        heading = rows_named(start, int(second.table.rows[0]) - 1)
        advice += f" To read both as one sample, give {how(ignore=heading)}."
    else:
        advice += " To read it too, put all the rows under one header."
    raise DataError(f"a second table starts here. {advice}", start)
