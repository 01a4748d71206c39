"""Rows that sum up the others, and so are no units."""

import numpy as np

from bayesrel.errors import DataError
from bayesrel.readers import cells
from bayesrel.readers.numbers import Array
from bayesrel.readers.options import how, rows_named
from bayesrel.readers.reading import Reading
from bayesrel.readers.table import Column

_LABEL = (
    r"(?i)(grand |sub-? ?)?totals?( [^0-9]+)?:?|(sum|mean|average|avg|median|mttf|mtbf"
    r"|st(d|\.)? ?dev|standard deviation)\.?( \(\w+\)| life| time)?:?"
)
_NEAR_THE_END = 5  # rows
_COINCIDENCE = 0.002  # the chance that a unit matches a statistic, below which it is not believed


def refuse_labelled(reading: Reading) -> None:
    for column in reading.table.columns[:2]:
        is_category = column.heading.suggests("group", "note", "mode", "detail", "event")
        if not column.is_text or column in reading.ignored:
            continue
        marked = column.cells.str.fullmatch(_LABEL).to_numpy(bool, copy=True)
        if is_category or marked.sum() > len(marked) / 3 or not marked[-_NEAR_THE_END:].any():
            marked[marked] = column.cells[marked].str.contains("(?i)total").to_numpy(bool)
            marked[: -_NEAR_THE_END if is_category else 0] = False
        if marked.any() and not reading.options.ignores(column.cell(marked)):
            rows = [rows_named(row, row) for row in column.cells.index[marked][:20]]
            raise DataError(
                f"{column.cell(marked)!r} marks a summary, not a unit. Remove the row, or give "
                f"{how(ignore=rows[0] if len(rows) == 1 else rows)}.",
                column.row(marked),
            )


def _stands_out(reading: Reading, place: int, others: slice) -> bool:
    """Whether a row is set apart, or is labelled unlike the rest."""
    if place and reading.rows[place] > reading.rows[place - 1] + 1:
        return True
    for column in reading.table.columns:
        if column.blank[place] and not column.blank[others].any():
            return True
        if column.is_text and not column.holds_numbers and column.n_levels == len(column):
            lengths = column.cells.iloc[others].str.len()
            if not lengths.min() - 1 <= len(column.cells.iloc[place]) <= lengths.max() + 1:
                return True
    return False


def _statistic(value: float, others: Array, stands_out: bool) -> str | None:
    """The statistic of the others that the value equals, to the digits that it has."""
    decimals = len(cells.as_text(float(value)).partition(".")[2].rstrip("0"))
    tolerance = max(0.5 * 10.0**-decimals, 1e-9 * value)
    spread = others.std()
    if abs(value - others.sum()) <= tolerance and (stands_out or len(others) > 4 or value >= 100):
        return "sum"
    is_unlikely = tolerance < _COINCIDENCE * spread and not (others == value).any()
    if abs(value - others.mean()) <= tolerance and spread and (stands_out or is_unlikely):
        return "mean"
    return None


def doubt_unlabelled(reading: Reading, column: Column, times: Array) -> None:
    """Checks the first row and the last few against the rest."""
    count = len(times)
    if count < 4 or not np.isfinite(times).all():
        return
    trials = [(place, slice(0, place)) for place in range(max(3, count - _NEAR_THE_END), count)]
    for place, others in [*trials, (0, slice(1, count))]:
        if not _statistic(times[place], times[others], stands_out=True):
            continue
        stands_out = _stands_out(reading, place, others)
        name = _statistic(times[place], times[others], stands_out)
        cell = column.cell(np.arange(count) == place)
        if name and (stands_out or place == count - 1) and not reading.options.ignores(cell):
            row = int(reading.rows[place])
            rows = rows_named(row, int(reading.rows[-1]) if place else row)
            reading.doubts.append(
                f"Row {row} is read as a unit, but {cell} is the {name} of the rows "
                f"{'above' if place else 'below'} it. If it is a summary, give {how(ignore=rows)}; "
                f"if it is a unit, give {how(ignore=cell)}."
            )
            return
