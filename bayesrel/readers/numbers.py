"""Numbers as people write them: decimal points or commas, with or without thousands separators."""

import numpy as np
import pandas as pd
import pyarrow
from numpy.typing import NDArray

from bayesrel.errors import DataError
from bayesrel.readers.cells import MISSING
from bayesrel.readers.options import how

type Array = NDArray[np.float64]

_PLAIN = r"[0-9]+(?:\.[0-9]+)?"
_SPACED = r"[+-]?[0-9]{1,3}(?:[ '’][0-9]{3})+(?:[.,][0-9]*)?"


def _pattern(decimal: str) -> str:
    group = "," if decimal == "." else r"\."
    lakhs = rf"[1-9][0-9]?(?:{group}[0-9]{{2}})+{group}[0-9]{{3}}"
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+|{lakhs}"
    return rf"[+-]?(?:(?:{whole})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?"


def tidy(cells: pd.Series) -> pd.Series:
    """With plain digits and signs, and no spaces between thousands."""
    if cells.str.contains(r"[^0-9.,]").any():
        cells = cells.str.normalize("NFKC").str.replace("−", "-")
        cells = cells.mask(cells.str.fullmatch(_SPACED), cells.str.replace("[ '’]", "", regex=True))
    return cells


def decimal_mark(cells: pd.Series, delimiter: str) -> str | None:
    """From the tidy cells that can be read only one way. None if no cell has a mark."""
    marked = cells[cells.str.contains("[.,]")]
    sure = marked.iloc[:100].str.fullmatch(r"[0-9]*\.(?:[0-9]{1,2}|[0-9]{4,})").any()
    if sure and marked.str.fullmatch(_PLAIN).all():
        return "."
    point, comma = (marked.str.fullmatch(_pattern(mark)).to_numpy(bool) for mark in ".,")
    points, commas, both = marked[point & ~comma], marked[comma & ~point], marked[point & comma]
    if len(points) and len(commas):
        few, many = sorted((points, commas), key=len)
        raise DataError(
            f"{few.iloc[0]!r} has another decimal mark than {many.iloc[0]!r} in row "
            f"{many.index[0]}. Use one mark throughout.",
            few.index[0],
        )
    if len(points) or len(commas) or not len(both):
        return "," if len(commas) else "." if len(points) else None
    # 1.234 is an ordinary number, unless semicolons or small whole numbers beside it say otherwise.
    whole = cells[cells.str.fullmatch("[0-9]{2,}")].str.len()
    grouped = delimiter != "," and len(whole) and whole.max() <= 3
    if both.str.contains(",").any() or delimiter == ";" or grouped:
        cell = both.iloc[0]
        own, other = ",." if "," in cell else ".,"
        raise DataError(
            f"{cell!r} could have a decimal mark or a thousands separator. Set the option decimal. "
            f"If it is {cell.replace(own, '')}, give {how(decimal=other)}; if it has a fraction, "
            f"give {how(decimal=own)}.",
            both.index[0],
        )
    return "."


def as_floats(cells: pd.Series) -> Array:
    """Text that is known to hold only numbers, as Python writes them."""
    return np.array(pyarrow.array(cells).cast(pyarrow.float64()))


def parse(cells: pd.Series, mark: str, name: str) -> Array:
    """Tidy cells, indexed by row, as numbers. Missing cells become NaN."""
    if mark == "." and cells.str.fullmatch(_PLAIN).all():
        return as_floats(cells)
    good = cells.str.fullmatch(_pattern(mark)).to_numpy(bool)
    rest = cells[~good].str.lower()
    endless = rest.isin(["inf", "+inf", "infinity", "∞"]).to_numpy(bool)
    if len(bad := cells[~good][~(endless | rest.isin(MISSING).to_numpy(bool))]):
        raise DataError(f"{name} is {bad.iloc[0][:40]!r}, which is not a number.", bad.index[0])
    digits = cells.str.replace("," if mark == "." else ".", "").str.replace(",", ".")
    values = as_floats(digits.where(good, "nan"))
    values[np.flatnonzero(~good)[endless]] = np.inf
    return values
