"""Cells as a file holds them, and as named columns that remember their rows."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesrel.errors import listed
from bayesrel.readers import cells, numbers, words
from bayesrel.readers.names import Heading

_SAMPLE = 300  # cells that tell what kind of thing a column holds


@dataclass
class Grid:
    """The text of a file or a sheet, indexed by row from 1."""

    cells: pd.DataFrame
    delimiter: str = ","
    sheet: str = ""
    remark: str = ""


@dataclass(eq=False)
class Column:
    """`cells` are text, or a DataFrame's numbers. `key` names the column in an option."""

    name: str
    heading: Heading
    cells: pd.Series
    key: str | int = ""

    def __str__(self) -> str:
        return repr(self.name[:60]) if isinstance(self.key, str) else f"column {self.key}"

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def title(self) -> str:
        """The start of a sentence about one of its cells."""
        return self.name or f"column {self.key}"

    @property
    def covariate_name(self) -> str:
        """Its header as written; `column N` if it has none, or another's."""
        return self.key if isinstance(self.key, str) else f"column {self.key}"

    @property
    def is_text(self) -> bool:
        return self.cells.dtype.kind not in "iuf"

    def row(self, where: NDArray[np.bool_]) -> int:
        """The file's row of the first cell that is marked."""
        return int(self.cells.index[np.argmax(where)])

    def cell(self, where: NDArray[np.bool_]) -> str:
        return cells.as_text(self.cells.iloc[int(np.argmax(where))])[:40]

    @cached_property
    def blank(self) -> NDArray[np.bool_]:
        missing = self.cells.str.lower().isin(cells.MISSING) if self.is_text else self.cells.isna()
        return np.asarray(missing, dtype=bool)

    @cached_property
    def _factors(self) -> tuple[NDArray[np.intp], Any]:
        codes, distinct = pd.factorize(self.cells, use_na_sentinel=False)
        return codes, distinct

    @property
    def codes(self) -> NDArray[np.intp]:
        """Each cell's place in `levels`."""
        return self._factors[0]

    @property
    def n_levels(self) -> int:
        return len(self._factors[1])

    def has_at_most(self, levels: int) -> bool:
        """Whether so few cells are distinct. The sample can often tell that they are not."""
        return len(set(self.sample)) <= levels and self.n_levels <= levels

    @cached_property
    def levels(self) -> list[str]:
        """The distinct cells, in order of first appearance."""
        distinct = self._factors[1].tolist()
        return distinct if self.is_text else ["" if pd.isna(x) else _text(x) for x in distinct]

    @cached_property
    def words(self) -> list[str]:
        """`levels` in the form in which words are compared. Every kind of blank is empty."""
        return ["" if word in cells.MISSING else word for word in map(words.word, self.levels)]

    @cached_property
    def sample(self) -> list[str]:
        """Some of the cells that are not blank, from the whole length of the column."""
        filled = np.flatnonzero(~self.blank)
        chosen = self.cells.iloc[filled[:: max(1, len(filled) // _SAMPLE)]].tolist()
        return chosen if self.is_text else [_text(value) for value in chosen]

    @cached_property
    def holds_dates(self) -> bool:
        """Dates are written out, or are a spreadsheet's serial numbers under a date's header."""
        if self._mostly(cells.is_date):
            return True
        if self.heading.is_of_dates:
            return self._mostly(re.compile(r"[1-7]\d{4}([.,]\d+)?|(19|20)\d{6}").fullmatch)
        return False

    @cached_property
    def holds_numbers(self) -> bool:
        return not self.holds_dates and self._mostly(
            lambda cell: cells.is_value(cell) or cell.lower() == "inf"
        )

    @property
    def holds_times(self) -> bool:
        """Numbers, but not calendar years."""
        is_year = self.heading.mentions(r"\b(year|yr)\b") and self.holds_counts
        return self.holds_numbers and not (is_year and np.nanmin(self.rough) >= 1900)

    @cached_property
    def holds_times_of_day(self) -> bool:
        clock = re.compile(r"([01]?\d|2[0-3])(:[0-5]\d){1,2}( ?[ap]m)?", re.IGNORECASE)
        return bool(self.sample) and all(map(clock.fullmatch, self.sample))

    def _mostly(self, test: Any) -> bool:
        return 2 * sum(bool(test(cell)) for cell in self.sample) > len(self.sample)

    @cached_property
    def rough(self) -> NDArray[np.float64]:
        """Its numbers, good enough to judge what the column is; NaN for any other cell."""
        if not self.is_text:
            return np.asarray(self.cells.to_numpy(dtype=float, na_value=np.nan))
        text = self.cells
        if text.str.contains(r"[^0-9.]").any():
            text = text.str.replace(r"[ ,'\xa0]([0-9]{3})\b", r"\1", regex=True)
            text = text.str.replace(",", ".")
        found = text.where(text.str.fullmatch(r"-?[0-9]*\.?[0-9]+([eE][-+]?[0-9]+)?|inf"), "nan")
        return numbers.as_floats(found)

    @cached_property
    def holds_counts(self) -> bool:
        if not self.holds_numbers:
            return False
        values = self.rough[~self.blank]
        return bool(((values >= 0) & (values < np.inf) & (values == np.floor(values))).all())

    @property
    def holds_flags(self) -> bool:
        return (
            self.holds_numbers and self.has_at_most(_SAMPLE) and set(self.words) <= {"0", "1", ""}
        )

    @cached_property
    def numbers_the_rows(self) -> bool:
        """1, 2, 3 and so on, or the same from 0."""
        if len(self) < 2 or not self.holds_numbers:
            return False
        head = replace(self, cells=self.cells.iloc[:2]).rough  # spares reading most long columns
        return head.tolist() in ([0, 1], [1, 2]) and bool((np.diff(self.rough) == 1).all())


def _text(value: Any) -> str:
    return str(int(value)) if float(value).is_integer() else repr(float(value))


@dataclass
class Table:
    """
    Attributes:
        notes: The text above and below the table.
        remarks: What was done to read it.
        doubts: What may have been read wrongly, each with what settles it.
        is_chart: Whether it is a warranty chart, with a column for each period.
        sheets: All the sheets of its workbook.
    """

    columns: list[Column]
    delimiter: str = ","
    headed: bool = True
    is_chart: bool = False
    notes: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        names = [cells.plain(column.name) for column in self.columns]
        for number, (column, name) in enumerate(zip(self.columns, names), 1):
            column.key = column.name if name and names.count(name) == 1 else number

    @property
    def rows(self) -> pd.Index:
        """Each row's number in the file."""
        return self.columns[0].cells.index


def quoted(values: list[Any], most: int = 6) -> str:
    """`'a', 'b' and 3 more`."""
    shown = [str(x) if isinstance(x, Column) else repr(str(x)[:40]) for x in values[:most]]
    return listed(shown + [f"{len(values) - most:,} more"] * (len(values) > most))
