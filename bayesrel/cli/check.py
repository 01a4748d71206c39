"""`bayesrel check`: how a file is read. It fits nothing, and imports nothing that fits."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.data.base import file_row
from bayesrel.data.life import LifeData
from bayesrel.data.repair import RepairData
from bayesrel.errors import DataError, counted
from bayesrel.readers import readers
from bayesrel.readers.options import Options
from bayesrel.readers.reading import Reading

_ROWS = 8
_WIDTH = 100


def _roles(reading: Reading, data: LifeData | RepairData) -> list[str]:
    roles = {column: role for role, column in reading.roles.items()}
    kept, lines = set(data.covariates), []
    for column in reading.table.columns:
        if column in reading.ignored and column not in roles:
            role = "ignored"
        elif column in reading.accounted and reading.table.is_chart:
            role = "returns"
        else:
            role = roles.get(column, "covariate" if column.covariate_name in kept else "not used")
        lines.append((str(column), role))
    width = max(len(name) for name, _ in lines)
    return [f"{name:<{width}}  {role}" for name, role in lines]


def _fate(lower: float, upper: float) -> str:
    if upper == np.inf:
        return f"working at {lower:.10g}"
    if lower == upper:
        return f"failed at {upper:.10g}"
    return f"failed between {lower:.10g} and {upper:.10g}" if lower else f"failed by {upper:.10g}"


def _first_lives(data: LifeData) -> pd.DataFrame:
    frame = data.to_frame().head(_ROWS)
    frame = frame.drop(columns=["time", "event", "lower", "upper"], errors="ignore")
    frame.insert(0, "read as", list(map(_fate, data.lower[:_ROWS], data.upper[:_ROWS])))
    frame.insert(0, "row", [file_row(data, k + 1) for k in range(len(frame))])
    return frame


def _first_repairs(data: RepairData) -> pd.DataFrame:
    frame = data.to_frame().head(_ROWS).rename(columns={"time": "age"})
    others = np.where(
        frame.pop("preventive") if "preventive" in frame else False, "preventive", "end"
    )
    return frame.assign(event=np.where(frame["event"], "failure", others))


def _shown(value: Any) -> str:
    """A cell's text cannot act on the terminal."""
    text = "" if pd.isna(value) else f"{value:.10g}" if isinstance(value, float) else str(value)
    return text if text.isprintable() else repr(text)


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(
        text, _WIDTH, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False
    )


def account(file: str, renewal: bool, columns: dict[str, Any], **options: Any) -> str:
    """The roles, the first rows as they are understood, the counts and the doubts."""
    chosen = Options({role: name or None for role, name in columns.items()}, **options)
    data: LifeData | RepairData
    if renewal:
        if "group_size" in options:
            raise DataError("group_size belongs to progressive life tests, not to repairs.")
        data, reading = readers.repairs_and_reading(file, chosen)
        first = _first_repairs(data)
    else:
        data, reading = readers.life_and_reading(file, chosen)
        first = _first_lives(data)
    counts = f"{counted(len(reading.rows), 'row')}: {readers.outcome(data)}."
    sections = {
        "Columns": _roles(reading, data),
        "First rows": first.map(_shown).to_string(index=False).splitlines(),
        "Counts": [counts, *[f"Times are in {_shown(data.unit)}."] * bool(data.unit)],
        "How it was read": [line for remark in reading.remarks for line in _wrapped(remark)],
        "Doubts": [line for doubt in data.warnings for line in _wrapped(doubt)] or ["None."],
    }
    return "\n\n".join("\n  ".join([title, *lines]) for title, lines in sections.items() if lines)
