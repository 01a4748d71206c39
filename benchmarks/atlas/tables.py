"""The atlas's tables. A silent miss is an interval that misses the truth and carries no note."""

from typing import Any

import numpy as np
import pandas as pd

from benchmarks.atlas.cells import Cell
from benchmarks.atlas.truths import FLEXIBLE, USUAL

type Rows = list[dict[str, object]]
_ORDINARY = 15  # expected failures


def frame(cells: list[Cell], lines: list[dict[str, Any]]) -> pd.DataFrame:
    """A row per interval."""
    answers = pd.DataFrame(
        [(x["cell"], x["number"], x["method"], *answer) for x in lines for answer in x["answers"]],
        columns=["name", "number", "method", "topic", "extrapolated", "covered", "noted"],
    )
    table = answers.merge(pd.DataFrame(map(vars, cells)), on="name")
    table["silent"] = ~table["covered"] & ~table["noted"]
    table["ordinary"] = (table["failures"] >= _ORDINARY) & ~table["extrapolated"]
    table["kind"] = table["model"].mask(table["family"].isin(FLEXIBLE), "two or more shapes")
    bands = ["3 to 4", "5 to 14", "15 or more"]
    table["band"] = pd.cut(table["failures"], [0, 5, _ORDINARY, np.inf], right=False, labels=bands)
    return table


def _percent(part: pd.DataFrame, column: str, error: bool = True) -> str:
    """The intervals of one replicate are not independent, so the error is between replicates."""
    if part.empty:
        return ""
    share = part[column].mean()
    gaps = (part[column] - share).groupby([part["name"], part["number"]]).sum()
    spread = np.sqrt((gaps**2).sum()) / len(part)
    return f"{100 * share:.1f}" + (f" ± {100 * spread:.1f}" if error else "")


def _size(part: pd.DataFrame) -> dict[str, object]:
    return {"cells": part["name"].nunique(), "replicates": part.groupby(["name", "number"]).ngroups}


def summary(table: pd.DataFrame) -> Rows:
    return [
        {"method": method, "designs": name}
        | _size(part)
        | {
            "coverage": _percent(part, "covered"),
            "silent misses": _percent(part, "silent"),
            "notes on ordinary samples": _percent(part[part["ordinary"]], "noted"),
        }
        for method, own in table.groupby("method")
        for name, part in [("all", own), *own.groupby("kind")]
    ]


def _groups(table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Every cell is in one group of each sort."""
    return [
        *((f"{model}: {scheme}", x) for (model, scheme), x in table.groupby(["model", "scheme"])),
        *((f"{band} failures", x) for band, x in table.groupby("band", observed=True)),
        ("over 1,000 units", table[table["units"] > 1000]),
    ]


def groups(table: pd.DataFrame) -> Rows:
    every = [*_groups(table), *table.groupby("family")]
    every.append(("extrapolations", table[table["extrapolated"]]))
    return [
        {"group": name}
        | _size(part)
        | {
            f"{method} {label}": _percent(part[part["method"] == method], column, error)
            for method in sorted(table["method"].unique())
            for label, column, error in (("coverage", "covered", False), ("silent", "silent", True))
        }
        for name, part in every
        if len(part)
    ]


def usual(table: pd.DataFrame) -> Rows:
    """The posterior's coverage with the Weibull and lognormal, from 5 expected failures up."""
    table = table[
        table["family"].isin(USUAL) & (table["failures"] >= 5) & (table["method"] == "posterior")
    ]
    return [
        {"group": name}
        | _size(part)
        | {key: _percent(part[part["topic"] == key], "covered") for key in ("shape", "B1", "B10")}
        for name, part in [*_groups(table), *table.groupby("family")]
        if len(part)
    ]


def worst(table: pd.DataFrame, count: int = 5) -> Rows:
    """Chosen on the even replicates and measured on the odd, so that chance does not pick them."""
    rows: Rows = []
    for method, own in table.groupby("method"):
        chosen_on = own[own["number"] % 2 == 0].groupby("name")
        excess = chosen_on["silent"].mean() - 0.05
        for name in (excess * np.sqrt(chosen_on["number"].nunique())).nlargest(count).index:
            part = own[(own["name"] == name) & (own["number"] % 2 == 1)]
            for cell in part.head(1).itertuples():
                design = f"{cell.scheme}, {cell.failures:g} failures of {cell.units:,} units"
                rows.append(
                    {
                        "method": method,
                        "cell": name,
                        "design": f"{cell.family}, {design}; {cell.detail}".removesuffix("; "),
                        "replicates": part["number"].nunique(),
                        "coverage": _percent(part, "covered"),
                        "silent misses": _percent(part, "silent"),
                    }
                )
    return rows


def forecasts(table: pd.DataFrame) -> Rows:
    """A band of whole numbers holds more than its level; it is tight if a narrower one does not."""
    groups = [("all", table), *table.groupby("scheme"), *table.groupby("band", observed=True)]
    return [
        {"group": f"{name} failures" if name[0].isdigit() else name}
        | _size(part)
        | {
            f"{method}: {topic}": _percent(own[own["topic"] == topic], "covered", topic == "band")
            for method, own in part.groupby("method")
            for topic in ("band", "one less at each end")
        }
        for name, part in groups
        if len(part)
    ]


def every_table(table: pd.DataFrame) -> dict[str, Rows]:
    """By the name of its marker in the manual."""
    estimates, counts = table[~table["predicts"]], table[table["predicts"]]
    found = {name: make(estimates) for name, make in TABLES.items()} if len(estimates) else {}
    return found | {"atlas-forecasts": forecasts(counts)}


TABLES = {"atlas": summary, "atlas-usual": usual, "atlas-groups": groups, "atlas-worst": worst}
