"""Which system each row of a repair log belongs to."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesrel.errors import DataError
from bayesrel.readers import covariates, dates, names
from bayesrel.readers.numbers import Array
from bayesrel.readers.options import how
from bayesrel.readers.reading import Reading
from bayesrel.readers.table import Column


def _differs_in_every_row(column: Column) -> bool:
    return column.n_levels == len(column) > 1 and not column.blank.any()


def _find(reading: Reading) -> Column | None:
    def fits(column: Column) -> bool:
        return not column.holds_dates and not column.blank.all() and not column.heading.measured

    repeats = not all(map(_differs_in_every_row, reading.candidates("system", fits)))
    column = reading.find(
        "system",
        fits,
        never=lambda x: repeats and x.heading.ranks["system"] > 0 and _differs_in_every_row(x),
    )
    if column is None or reading.is_named("system") or not _differs_in_every_row(column):
        return column
    if column.heading.ranks["system"] == names.USUAL or (
        column.numbers_the_rows and not column.heading.states("system")
    ):
        raise DataError(
            f"{column} differs in every row, so it may number the rows, not the systems. If it "
            f"names systems, give {how(system=column.key)}; if not, give {how(system=None)}."
        )
    return column


class Fleet:
    """`codes` are each row's place in `names`. With no column of systems, there is one."""

    def __init__(self, reading: Reading) -> None:
        self._reading, column = reading, _find(reading)
        self.codes = np.zeros(len(reading.rows), dtype=np.intp)
        self.names = np.array([1], dtype=object)
        if column is None:
            return
        covariates.doubt_spellings(reading, column)
        cells = column.cells
        if (blank := (cells == "" if column.is_text else cells.isna()).to_numpy(bool)).any():
            if blank[0] or not cells[~blank].is_unique:
                raise DataError("system is missing.", column.row(blank))
            reading.remarks.append(f"A blank in {column} is the system above it.")
            cells = cells.mask(blank).ffill()
        self.codes, found = pd.factorize(cells)
        self.names = np.array(found.tolist(), dtype=object)

    def grouped(self, values: NDArray[Any]) -> Any:
        return pd.Series(values, dtype=values.dtype).groupby(self.codes)

    def has(self, where: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """By system, whether any of its rows is marked."""
        return np.bincount(self.codes[where], minlength=len(self.names)) > 0

    def numbers_events(self, column: Column) -> bool:
        """Whether it runs 1, 2, 3… within each of several systems."""
        if len(self.names) < 2 or not column.holds_counts or column.n_levels < 3:
            return False
        return bool((self.grouped(column.rough).cumcount() + 1 == column.rough).all())

    def if_namesakes(self, ages: Array) -> str:
        """Advice for ages that are in order once a column of groups parts the systems further."""
        for column in self._reading.free:
            if column.heading.suggests("group", "system") and 2 * column.n_levels <= len(column):
                steps = pd.Series(ages).groupby([self.codes, column.codes]).diff().dropna()
                if len(steps) and (steps >= 0).all():
                    return f"If systems in different {column} share a name, give each its own. "
        return ""

    def by_system(self, what: str, values: Array, is_date: bool = False) -> Array:
        """A value that may stand in all of a system's rows, or only in some; NaN if in none."""
        first = np.array(self.grouped(values).first())
        if (odd := np.abs(values - first[self.codes]) > 0).any():
            place = int(np.argmax(odd))
            own, earlier = (
                dates.as_text(x) if is_date else f"{x:.10g}"
                for x in (values[place], first[self.codes[place]])
            )
            raise DataError(
                f"{what} is {own}, but an earlier row of its system has {earlier}." + self._hint(),
                int(self._reading.rows[place]),
            )
        return first

    def _hint(self) -> str:
        if self._reading.has("system"):
            return ""
        return " If the rows are of several systems, name their column as system."

    def as_dict(self, values: Array) -> dict[Any, float] | None:
        known = ~np.isnan(values)
        return dict(zip(self.names[known], values[known])) or None

    def steady(self, columns: dict[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
        """The columns that are constant within each system, filled into all its rows."""
        found = {}
        for name, values in columns.items():
            grouped = self.grouped(values)
            if grouped.nunique().max() == 1:
                found[name] = grouped.first().to_numpy()[self.codes]
        return found
