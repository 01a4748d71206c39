"""A file or a DataFrame as one table. Of a workbook, it chooses the sheet."""

import os
from pathlib import Path

import pandas as pd

from bayesrel.errors import DataError, unknown
from bayesrel.readers import blocks, cells, header, names, periods, stacking, text, workbook
from bayesrel.readers.options import Options, how, rows_named
from bayesrel.readers.table import Column, Grid, Table, quoted

MOST_BYTES = 1_000_000_000
type Source = str | os.PathLike[str] | pd.DataFrame


def _from_frame(frame: pd.DataFrame, options: Options) -> Table:
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    frame = blocks.without_ignored_rows(frame.set_axis(range(1, len(frame) + 1)), options)
    if frame.empty:
        raise DataError("The table has no rows of data.")
    titles = [name if isinstance(name, str) else cells.as_text(name) for name in frame.columns]
    columns = []
    for title, heading, (_, column) in zip(titles, names.headings(titles), frame.items()):
        if column.dtype.kind not in "iuf":
            codes, distinct = pd.factorize(column)
            texts = pd.Series([*map(cells.as_text, distinct), ""], dtype=str)
            column = texts.iloc[codes].set_axis(frame.index)
        columns.append(Column(title, heading, column))
    top = [
        ["" if pd.isna(value) else cells.as_text(value) for value in row]
        for row in frame.iloc[:2].astype(object).to_numpy().tolist()
    ]
    timed = any(column.heading.states("event", "censored") for column in columns)
    is_chart = not options.headers and not timed and periods.heads_a_chart(titles, top)
    return Table(columns, is_chart=is_chart)


def _bytes(path: Path) -> bytes:
    too_large = (
        f"The file is larger than {MOST_BYTES // 10**6:,} MB. Drop unused columns, or merge equal "
        "rows."
    )
    if path.stat().st_size > MOST_BYTES:
        raise DataError(too_large)
    with path.open("rb") as file:
        raw = file.read() if path.is_file() else file.read(MOST_BYTES + 1)
    if len(raw) > MOST_BYTES:
        raise DataError(too_large)
    return raw


def _promise(rows: workbook.Rows, options: Options) -> int:
    """How much a sheet looks like the one to read, from 0 to 3."""
    found = header.find(rows, options.headers)
    if found.score[0] < header.KNOWN:
        return int(any(map(header.has_value, rows)))
    stated = any(
        names.heading(cell).states(*names.TIMES) or cells.plain(cell) in options.headers
        for cell in rows[found.row]
    )
    return 3 if stated or found.is_chart else 2


def _pair(book: workbook.Workbook, sheets: list[str], options: Options) -> list[stacking.Part]:
    """The sheets of failures and of suspensions, if there is one of each."""
    sides: dict[str | None, list[str]] = {}
    for name in sheets:
        texts = [name, *(cell for row in book.top(name, 5) for cell in row if cell)]
        found = {stacking.side(text) for text in texts if not cells.is_value(text)}
        side = "suspension" if "suspension" in found else "failure" if "failure" in found else None
        sides.setdefault(side, []).append(name)
    if len(sides.get("failure", ())) != 1 or len(sides.get("suspension", ())) != 1:
        return []
    try:
        parts = [blocks.part_of(book.grid(sides[x][0]), options) for x in ("failure", "suspension")]
    except DataError:
        return []
    return parts if stacking.are_a_pair(*parts) else []


def _from_workbook(raw: bytes, options: Options) -> Table:
    book = workbook.Workbook(raw)
    if options.sheet is not None and options.sheet not in book.sheets:
        raise DataError(unknown("sheet", options.sheet, book.sheets))
    kept = [name for name in book.sheets if name == options.sheet or not options.ignores(name)]
    tops = {name: book.top(name, header.SAMPLE) for name in kept}
    promise = {name: _promise(rows, options) for name, rows in tops.items() if any(map(any, rows))}
    if not promise or (options.sheet is not None and options.sheet not in promise):
        raise DataError(f"The {'workbook' if options.sheet is None else 'sheet'} is empty.")
    holding = [name for name in promise if promise[name]]
    if options.sheet is None and len(holding) > 1 and (pair := _pair(book, holding, options)):
        table, read = stacking.joined(*pair), [part.sheet for part in pair]
    else:
        best = [name for name in promise if promise[name] == max(promise.values())]
        read = best if options.sheet is None else [options.sheet]
        if len(read) > 1:
            raise DataError(
                f"The sheets {quoted(read)} all hold data. Name one with the option sheet: to read "
                f"the first, give {how(sheet=read[0])}."
            )
        table = _table_of(book.grid(read[0]), options)
    table.sheets = book.sheets
    for name in holding:
        of_survivors = stacking.side(name) == "suspension"
        numbers = sum(any(map(cells.is_number, row)) for row in tops[name])
        is_data = options.sheet is None and (promise[name] > 1 or numbers > 1)
        if name not in read and (is_data or of_survivors):
            table.doubts.append(
                f"The sheet {name!r} also holds numbers, and was not read. If they are units of "
                f"this sample, put them in the same table; if not, give {how(ignore=name)}."
            )
    return table


def _table_of(grid: Grid, options: Options) -> Table:
    part = blocks.part_of(grid, options)
    table = part.table
    if grid.remark:
        table.remarks.insert(0, grid.remark)
    if stacking.side_of(part) == "suspension" and "event" not in options.named:
        for label in (part.title, part.sheet):
            if stacking.side(label) == "suspension":
                table.doubts.append(
                    f"The table is called {label!r}, but has no status. If its units did not "
                    f"fail, add a status column; if they all did, give {how(event=None)}."
                )
    return table


def read(source: Source, options: Options) -> Table:
    if isinstance(source, pd.DataFrame):
        table = _from_frame(source, options)
    elif workbook.is_workbook(raw := _bytes(Path(source).expanduser())):
        table = _from_workbook(raw, options)
    else:
        table = _table_of(text.read(raw, options.headers, options.encoding), options)
    for rows in options.ignored_rows:
        table.remarks.append(f"Left out: {rows_named(*rows)}.")
    return table
