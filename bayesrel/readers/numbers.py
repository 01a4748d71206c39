"""Numbers as people write them: decimal points or commas, with or without thousands separators."""

import numpy as np
import pandas as pd

from bayesrel.compiler.kernel import Array
from bayesrel.errors import DataError
from bayesrel.readers.names import MISSING

_SPACED = r"[+-]?[0-9]{1,3}(?:[ '’][0-9]{3})+(?:[.,][0-9]*)?"


def _pattern(decimal: str) -> str:
    group = "," if decimal == "." else r"\."
    lakhs = rf"[1-9][0-9]?(?:{group}[0-9]{{2}})+{group}[0-9]{{3}}"
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+|{lakhs}"
    return rf"[+-]?(?:(?:{whole})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?"


def _tidy(cells: pd.Series) -> pd.Series:
    if cells.str.contains(r"[^0-9.,]").any():
        cells = cells.str.normalize("NFKC").str.replace("−", "-")
        cells = cells.mask(cells.str.fullmatch(_SPACED), cells.str.replace("[ '’]", "", regex=True))
    return cells


def _decimal_mark(cells: pd.Series, delimiter: str) -> str:
    """From the cells that can be read only one way."""
    marked = cells[cells.str.contains("[.,]")]
    point, comma = (marked.str.fullmatch(_pattern(mark)) for mark in ".,")
    points, commas, both = marked[point & ~comma], marked[comma & ~point], marked[point & comma]
    if len(points) and len(commas):
        few, many = sorted((points, commas), key=len)
        raise DataError(
            f"{few.iloc[0]!r} has another decimal mark than {many.iloc[0]!r} in row "
            f"{many.index[0]}. Use one mark throughout.",
            few.index[0],
        )
    if len(points) or len(commas) or not len(both):
        return "," if len(commas) else "."
    # 1.234 is an ordinary number, unless semicolons or small whole numbers beside it say otherwise.
    whole = cells[cells.str.fullmatch("[0-9]{2,}")].str.len()
    grouped = delimiter != "," and len(whole) and whole.max() <= 3
    if both.str.contains(",").any() or delimiter == ";" or grouped:
        raise DataError(
            f"{both.iloc[0]!r} could have a decimal mark or a thousands separator. Set the option "
            "decimal to '.' or ',', whichever is the file's decimal mark.",
            both.index[0],
        )
    return "."


def parse(
    columns: dict[str, pd.Series], decimal: str | None, delimiter: str
) -> tuple[dict[str, Array], str]:
    """Columns are indexed by row. Missing cells become NaN. Also gives the decimal mark."""
    texts = {key: _tidy(cells) for key, cells in columns.items() if cells.dtype.kind not in "iuf"}
    mark = decimal or (_decimal_mark(pd.concat(texts.values()), delimiter) if texts else ".")
    found = {}
    for key, column in columns.items():
        if key in texts:
            good = texts[key].str.fullmatch(_pattern(mark))
            rest = texts[key][~good].str.lower()
            endless = rest.isin(["inf", "+inf", "infinity", "∞"])
            if len(bad := rest.index[~(endless | rest.isin(MISSING))]):
                raise DataError(
                    f"{column.name} is {column[bad[0]][:40]!r}, which is not a number.", bad[0]
                )
            digits = texts[key].str.replace("," if mark == "." else ".", "").str.replace(",", ".")
            column = digits.where(good, "nan").astype(float)
            column[rest.index[endless]] = np.inf
        found[key] = column.to_numpy(dtype=float, na_value=np.nan)
    return found, mark
