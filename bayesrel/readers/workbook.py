"""The sheets of an xlsx, xls or ods workbook as grids of cells."""

import io
import itertools
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import pandas as pd

from bayesrel.errors import DataError
from bayesrel.readers import cells, opendocument
from bayesrel.readers.table import Grid
from bayesrel.readers.text import MOST_COLUMNS

MOST_UNPACKED = 300_000_000
MOST_CELLS = 50_000_000
_MOST_ROWS = 1_048_576  # the limit of the spreadsheets themselves
_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

type Rows = list[list[str]]
type Merged = Iterable[tuple[tuple[int, int], tuple[int, int]]]  # corners, as row and column from 0


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((_ZIP, _XLS))


def _check_size(rows: int, columns: int) -> None:
    if rows > _MOST_ROWS or columns > MOST_COLUMNS or rows * columns > MOST_CELLS:
        raise DataError(
            f"A sheet has more than {_MOST_ROWS:,} rows, {MOST_COLUMNS:,} columns or "
            f"{MOST_CELLS:,} cells. Save the table alone as CSV."
        )


def _check_unpacked(size: int) -> None:
    if size > MOST_UNPACKED:
        raise DataError(
            f"The workbook unpacks to more than {MOST_UNPACKED // 10**6} MB. Save the sheet as CSV."
        )


def _texts(values: Iterable[Any]) -> Iterator[list[str]]:
    widest = 0
    for number, row in enumerate(values, 1):
        texts = [cells.as_text(value).strip(cells.SPACES) for value in row]
        while texts and not texts[-1]:
            texts.pop()
        widest = max(widest, len(texts))
        _check_size(number, widest)
        yield texts


def _fill_merged(rows: Rows, merged: Merged) -> None:
    """A cell that is merged downwards stands in each of its rows."""
    for (top, left), (bottom, _) in merged:
        if top < len(rows) and left < len(rows[top]):
            for row in filter(any, rows[top + 1 : bottom + 1]):
                row += [""] * (left + 1 - len(row))
                row[left] = rows[top][left]


class Workbook:
    """Reads a sheet only as far as it is asked to."""

    def __init__(self, raw: bytes) -> None:
        self._raw = raw
        self._merged: dict[str, Merged] = {}
        self._errors: dict[str, list[tuple[int, int]]] = {}
        self._has_merged = True
        self._xlsx: Any = None
        self.sheets: list[str] = _guarded(self._open)

    def _open(self) -> list[str]:
        _check_unpacked(len(self._raw))
        if self._raw.startswith(_ZIP):
            with zipfile.ZipFile(io.BytesIO(self._raw)) as packed:
                _check_unpacked(sum(part.file_size for part in packed.infolist()))
                if "content.xml" not in packed.namelist():
                    return self._open_xlsx(packed)
                surveys = opendocument.survey(packed.open("content.xml"), _check_size)
            if sum(survey.rows * survey.columns for survey in surveys.values()) > MOST_CELLS:
                raise DataError(f"The workbook has more than {MOST_CELLS:,} cells. Save it as CSV.")
            _check_unpacked(sum(survey.characters for survey in surveys.values()))
            self._merged = {name: survey.merged for name, survey in surveys.items()}
            self._errors = {name: survey.errors for name, survey in surveys.items()}
        self._book = self._calamine()
        return list(self._book.sheet_names)

    def _open_xlsx(self, packed: zipfile.ZipFile) -> list[str]:
        import openpyxl  # unlike calamine, it shows errors and formulas that were never calculated

        self._xlsx = openpyxl.load_workbook(io.BytesIO(self._raw), read_only=True)
        parts = [name for name in packed.namelist() if "worksheets/" in name]
        self._has_merged = any(b"mergeCell " in packed.read(name) for name in parts)
        return [sheet.title for sheet in self._xlsx.worksheets]

    def _calamine(self) -> Any:
        from python_calamine import CalamineWorkbook

        return CalamineWorkbook.from_filelike(io.BytesIO(self._raw))

    def _values(self, name: str, most: int | None = None) -> Iterable[Any]:
        if self._xlsx is None:
            sheet = self._book.get_sheet_by_name(name)
            return list(sheet.to_python(skip_empty_area=False, nrows=most))
        self._xlsx[name].reset_dimensions()  # the size that a sheet declares may be wrong
        return itertools.islice(self._xlsx[name].iter_rows(values_only=True), most)

    def top(self, name: str, rows: int) -> Rows:
        return _guarded(lambda: list(_texts(self._values(name, rows))))

    def _rows(self, name: str) -> Rows:
        rows = list(_texts(self._values(name)))
        if self._xlsx is not None:
            self._calculate(name, rows)
        for row, column in self._errors.get(name, ()):
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = rows[row][column] or "#ERROR"
        if name not in self._merged and self._has_merged:
            book = self._book if self._xlsx is None else self._calamine()
            self._merged[name] = book.get_sheet_by_name(name).merged_cell_ranges or ()
        _fill_merged(rows, self._merged.get(name, ()))
        return rows

    def _calculate(self, name: str, rows: Rows) -> None:
        """A formula that was never calculated keeps its text, so that its row is not lost."""
        import openpyxl

        if not any(cell.startswith(("=", "<openpyxl")) for row in rows for cell in row):
            return
        values = openpyxl.load_workbook(io.BytesIO(self._raw), read_only=True, data_only=True)[name]
        values.reset_dimensions()
        for row, stored in zip(rows, values.iter_rows()):
            for k, cell in enumerate(stored[: len(row)]):
                if cell.value is not None or cell.data_type == "str":
                    row[k] = cells.as_text(cell.value).strip(cells.SPACES)

    def grid(self, name: str) -> Grid:
        rows = _guarded(lambda: self._rows(name))
        width = max(map(len, rows), default=0)
        padded = [row + [""] * (width - len(row)) for row in rows]
        frame = pd.DataFrame(padded, range(1, len(rows) + 1), dtype=str)
        return Grid(frame, sheet=name, remark=f"Sheet {name!r}.")


def _guarded[T](work: Callable[[], T]) -> T:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            return work()
    except (DataError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        raise DataError(
            f"The file is not an xlsx, xls or ods workbook, or is encrypted or damaged ({error})."
        ) from None
