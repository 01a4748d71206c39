"""Numbers with more in their cells: `410 h`, `120:30`, `13+`, `>2000` and `100-200`."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesrel.errors import DataError, listed, reason_and_row
from bayesrel.readers import numbers, units
from bayesrel.readers.numbers import Array
from bayesrel.readers.table import Column

_NUMBER = r"[.,]?\d(?:[\d.,'’ ]*\d)?\.?(?:[eE][+-]?\d+)?"
_CELL = re.compile(
    rf"(?P<before>[<>≥≤])?=? ?(?P<number>-?{_NUMBER})(?P<clock>(?::[0-5]\d){{1,2}}(?:\.\d+)?)?"
    rf"(?: ?(?:[-–]|to) ?(?P<end>{_NUMBER}))? ?(?P<early>\+)? ?(?P<unit>[^\d+*-][^\d+*-]*)?"
    r" ?(?P<after>[+-])?"
)
_BRACKETED = re.compile(r"[(\[] ?([\d.]+) ?[,;] ?([\d.]+|inf) ?[\])]", re.IGNORECASE)
_MARKED = re.compile(rf"'[(\[*]?({_NUMBER}) ?[)\]*†]'")  # as an error quotes it


class _Parts(NamedTuple):
    number: str
    end: str = ""  # of a range
    sign: int = 0
    unit: str = ""
    sixtieths: float = np.nan  # what follows the first colon


@dataclass
class Amounts:
    """
    Attributes:
        values: NaN where a cell is blank.
        bounds: Each life's lower and upper bound, if any cell is a range or has a sign.
    """

    values: Array
    unit: str = ""
    bounds: tuple[Array, Array] | None = None


def _parts(cell: str, is_time: bool) -> _Parts:
    """A cell that is not understood is left whole, to be refused as no number."""
    if is_time and (found := _BRACKETED.fullmatch(cell)):
        return _Parts(found[1], found[2])
    if not (found := _CELL.fullmatch(cell)):
        return _Parts(cell)
    written = (found["unit"] or "").strip()
    unit = units.of_life(written) if is_time else written * units.is_unit(written)
    signs = {found[place] for place in ("before", "early", "after")} - {None}
    dressed = signs or found["clock"] or found["end"]
    if (written and not unit) or len(signs) > 1 or (dressed and not is_time):
        return _Parts(cell)
    sixtieths = np.nan
    if found["clock"]:
        first, *second = map(float, found["clock"][1:].split(":"))
        sixtieths, unit = first + sum(second) / 60, unit or "hours" * len(second)
    sign = 0 if not signs else 1 if signs <= set(">≥+") else -1
    return _Parts(found["number"], found["end"] or "", sign, unit, sixtieths)


class Undressed:
    """A column's bare numbers, which settle the decimal mark, and what stood around them."""

    def __init__(self, column: Column, is_time: bool) -> None:
        self.column, self.is_time = column, is_time
        self.parts: pd.DataFrame | None = None
        self.bare: list[pd.Series] = []
        if not column.is_text:
            return
        text = numbers.tidy(column.cells)
        self.bare = [text]
        if not text.str.contains(r"[^0-9.,]").any():
            return
        codes, distinct = pd.factorize(text)
        parts = [_parts(cell, is_time) for cell in distinct]
        if any(part != _Parts(cell) for part, cell in zip(parts, distinct)):
            self.parts = pd.DataFrame(parts).iloc[codes].set_axis(text.index)
            self.bare = [numbers.tidy(self.parts[key]) for key in ("number", "end")]

    def amounts(self, mark: str, unit: str = "") -> Amounts:
        """Cells that differ in unit are converted: to the header's, or else to `unit`."""
        column, own = self.column, self.column.heading.unit
        if not column.is_text:
            return Amounts(column.rough, own)
        try:
            values = numbers.parse(self.bare[0], mark, column.title)
        except DataError as error:
            reason, row = reason_and_row(error)
            marked = self.is_time and _MARKED.search(reason)
            if not marked:
                raise
            raise DataError(f"{reason} If it is a survivor, write {marked[1]}+.", row) from None
        if self.parts is None:
            return Amounts(values, own)
        ends = numbers.parse(self.bare[1], mark, column.title)
        values = values + np.nan_to_num(self.parts["sixtieths"].to_numpy()) / 60
        factors, own = self._factors(self.parts["unit"], unit)
        values, ends, sign = values * factors, ends * factors, self.parts["sign"].to_numpy()
        if not sign.any() and np.isnan(ends).all():
            return Amounts(values, own)
        upper = np.where(sign > 0, np.inf, np.where(np.isnan(ends), values, ends))
        return Amounts(values, own, (np.where(sign < 0, 0.0, values), upper))

    def _factors(self, written: pd.Series, wanted: str) -> tuple[Array | float, str]:
        column = self.column
        own = column.heading.unit if self.is_time else ""
        present = list(written[written != ""].value_counts().index)
        bare = (written == "").to_numpy(bool) & ~column.blank
        if "seconds" in present and bare.any() and own != "seconds":
            where = (written == "seconds").to_numpy(bool)
            raise DataError(
                f"{column.title} is {column.cell(where)!r}, which could be in seconds or mark a "
                "survivor. Write a survivor as 2000+, or give every cell its unit.",
                column.row(where),
            )
        every = {*present, own} - {""}
        if len(every) <= 1:
            return 1.0, "".join(every)
        if not self.is_time or not every <= units.SECONDS.keys() or (bare.any() and not own):
            odd = bare if bare.any() and not own else (written == present[-1]).to_numpy(bool)
            raise DataError(
                f"{column.title} is {column.cell(odd)!r}, in a column of "
                f"{listed(sorted(every))}. Write all its cells in one unit.",
                column.row(odd),
            )
        target = own or (wanted if wanted in units.SECONDS else present[0])
        seconds = written.replace("", target).map(units.SECONDS).to_numpy(float)
        return seconds / units.SECONDS[target], target
