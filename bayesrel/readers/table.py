"""A file or DataFrame as named columns that remember their rows."""

import os
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from bayesrel.errors import DataError
from bayesrel.readers import header, names, text, workbook

MOST_BYTES = 1_000_000_000
type Source = str | os.PathLike[str] | pd.DataFrame


@dataclass
class Table:
    """Each column is named by its header and indexed by row, from 1."""

    columns: list[pd.Series]
    delimiter: str
    remarks: list[str]
    headed: bool = True


def _from_frame(frame: pd.DataFrame) -> Table:
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = []
    for name, column in frame.items():
        if column.dtype.kind not in "iuf":
            column = (
                column.astype(object).map(workbook.as_text).where(column.notna(), "").astype(str)
            )
        columns.append(column.set_axis(range(1, len(frame) + 1)).rename(str(name)))
    return Table(columns, ",", [])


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
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise DataError(
            "This is an old xls workbook, or an encrypted one. Save it as plain xlsx or CSV."
        )
    return raw


def _check_commas(column: pd.Series, headed: bool) -> None:
    """Are the commas of a single column decimal marks, or do they part two columns?"""
    commas = column[column.str.fullmatch(r"[\d.]+,\s*[\d.]+")]
    if len(commas) == len(column) and (not headed or commas.str.contains(r",\s*[01]$").all()):
        raise DataError(
            f"{commas.iloc[0]!r} could be one number or two columns. Add a header that names each "
            "column, or set the option decimal.",
            commas.index[0],
        )


def _below_header(
    grid: pd.DataFrame, wanted: Collection[str], remarks: list[str]
) -> tuple[list[pd.Series], bool]:
    top = grid.iloc[: header.SAMPLE].to_numpy().tolist()
    found = header.find(top, wanted)
    titles = top[found.row] if found.row >= 0 else [""] * grid.shape[1]
    if (
        found.score[0] == 1 and sum(map(bool, titles)) == 1
    ):  # a lone unknown word may be a bad value
        word = "".join(titles)
        if names.plain(word) in names.MISSING or not re.match(r"[^\W\d_]|#", word):
            found, titles = header.Header((0,), -1, 0), [""] * len(titles)
    above = [k for k in range(found.row) if any(top[k])]
    for k in above:
        if all(map(header.is_number, filter(None, top[k]))) and sum(map(bool, top[k])) == sum(
            map(bool, titles)
        ):
            raise DataError(
                f"this looks like data, but the header is below it, in row {found.row + 1}.", k + 1
            )
    if above:
        remarks.append(f"The header is in row {found.row + 1}; what is above it is not used.")
    body = grid.iloc[found.first :]
    body = body[(body != "").any(axis=1)]
    if not len(body):
        raise DataError("The file has no rows of data.")
    if blank := body.index[-1] - body.index[0] + 1 - len(body):
        remarks.append(f"Blank rows among the data: {blank}.")
    columns = [(k, body[k].rename(title)) for k, title in enumerate(titles)]
    last = max((k for k, title in enumerate(titles) if title), default=len(titles))
    for k, column in columns[last + 1 :]:
        if len(extra := column[column != ""]):
            raise DataError(
                f"cell {k + 1}, {extra.iloc[0][:40]!r}, has no header. Name its column, or put "
                "quotation marks around numbers with commas.",
                extra.index[0],
            )
    return [column for _, column in columns if column.name or (column != "").any()], found.row >= 0


def read(
    source: Source,
    wanted: Collection[str],
    decimal: str | None,
    encoding: str | None,
    sheet: str | None,
) -> Table:
    if isinstance(source, pd.DataFrame):
        return _from_frame(source)
    raw = _bytes(Path(source).expanduser())
    if raw.startswith(b"PK\x03\x04"):
        grid, delimiter, remarks = workbook.read(raw, wanted, sheet)
    else:
        grid, delimiter, remarks = text.read(raw, wanted, encoding)
    grid = grid.apply(lambda column: column.str.strip().str.strip("\u200b\ufeff"))
    columns, headed = _below_header(grid, wanted, remarks)
    if len(columns) == 1 and delimiter == "\x1f" and decimal is None:
        _check_commas(columns[0], headed)
    return Table(columns, delimiter, remarks, headed)
