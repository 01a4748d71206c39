"""A sheet of an xlsx workbook as a grid of cells."""

import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from typing import Any

import pandas as pd

from bayesrel.errors import DataError, listed, unknown
from bayesrel.readers import header
from bayesrel.readers.text import MOST_COLUMNS

MOST_UNPACKED = 300_000_000
_MOST_ROWS = 1_048_576  # the format's own limit


def as_text(value: Any) -> str:
    """A stored number never looks as if it had a thousands separator."""
    if not isinstance(value, float):
        return "" if value is None else str(value).strip()
    text = str(int(value)) if value.is_integer() else repr(float(value))
    return text + "0" if re.fullmatch(r"-?\d{1,3}\.\d{3}", text) else text


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # the size that a sheet declares may be wrong
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > _MOST_ROWS or any(value is not None for value in row[MOST_COLUMNS:]):
            raise DataError(
                f"The sheet has more than {_MOST_ROWS:,} rows or {MOST_COLUMNS} columns."
            )
        yield [as_text(value) for value in row[:MOST_COLUMNS]]


def _choose(book: Any, wanted: Collection[str], sheet: str | None) -> str:
    samples = {s.title: list(itertools.islice(_rows(s), header.SAMPLE)) for s in book.worksheets}
    if sheet is not None:
        if sheet not in samples:
            raise DataError(unknown("sheet", sheet, samples))
        return sheet
    filled = [name for name, rows in samples.items() if any(map(any, rows))]
    likely = [name for name in filled if header.find(samples[name], wanted).score[0] == 2] or filled
    if not likely:
        raise DataError("The workbook is empty.")
    if len(likely) > 1:
        raise DataError(
            f"The sheets {listed(map(repr, likely))} all hold data. Name one with the option sheet."
        )
    return str(likely[0])


def _cells(raw: bytes, wanted: Collection[str], sheet: str | None) -> tuple[list[list[str]], str]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(raw)) as packed:
        if sum(part.file_size for part in packed.infolist()) > MOST_UNPACKED:
            raise DataError(
                f"The workbook unpacks to more than {MOST_UNPACKED // 10**6} MB. Save the sheet as "
                "CSV."
            )
    book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True)
    name = _choose(book, wanted, sheet)
    rows = list(_rows(book[name]))
    if any(cell.startswith(("=", "<openpyxl")) for row in rows for cell in row):
        # A formula that was never calculated keeps its text, so that its row is not lost.
        values = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)[name]
        values.reset_dimensions()
        for row, stored in zip(rows, values.iter_rows()):
            for k, cell in enumerate(stored[: len(row)]):
                if cell.value is not None or cell.data_type == "str":
                    row[k] = as_text(cell.value)
    return rows, name


def read(
    raw: bytes, wanted: Collection[str], sheet: str | None
) -> tuple[pd.DataFrame, str, list[str]]:
    """As `text.read`."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            rows, name = _cells(raw, wanted, sheet)
    except DataError:
        raise
    except Exception as error:  # a damaged archive can fail anywhere in zip, XML or openpyxl
        raise DataError(f"The file is not an xlsx workbook, or is damaged ({error}).") from None
    width = max(map(len, rows), default=0)
    padded = [row + [""] * (width - len(row)) for row in rows]
    grid = pd.DataFrame(padded, range(1, len(rows) + 1), dtype=str)
    return grid, ",", [f"Sheet {name!r}."]
