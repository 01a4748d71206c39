"""The tables of forecasts and plans as people read them: with units, and without `inf`."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from bayesrel.decisions.demonstration import Demonstration
from bayesrel.decisions.replacement import Replacement, costs_of
from bayesrel.reporting.rounding import plain
from bayesrel.results.figures import amount, expected_count, labelled, per, percent
from bayesrel.results.forecast import Forecast

_ENDLESS = "without limit"


def _count(count: float) -> str:
    return _ENDLESS if count == math.inf else expected_count(count)


def _cost(cost: float) -> str:
    return _ENDLESS if cost == math.inf else amount(cost)


def _span(lower: str, upper: str) -> str:
    if lower == upper:
        return lower
    return f"{lower} or more" if upper == _ENDLESS else f"{lower} to {upper}"


def _forecast(forecast: Forecast) -> list[dict[str, str]]:
    modes = [name.removesuffix(":expected") for name in forecast if name.endswith(":expected")]

    def band(row: Mapping[str, Any], prefix: str = "") -> str:
        return _span(_count(row[f"{prefix}lower"]), _count(row[f"{prefix}upper"]))

    return [
        {
            labelled(forecast.attrs["time"], forecast.attrs["unit"]): plain(row["time"]),
            "expected failures": _count(row["expected"]),
            "median": _count(row["median"]),
            f"{100 * row['level']:g}% prediction interval": band(row),
        }
        | {f"by {x}": f"{_count(row[f'{x}:expected'])} ({band(row, f'{x}:')})" for x in modes}
        for row in forecast.to_dict("records")
    ]


def _replacement(plan: Replacement) -> list[dict[str, str]]:
    unit, rows = costs_of(plan)[0].life_at.problem.data.unit, []
    for row in plan.table.itertuples():
        age = "run to failure" if row.age == math.inf else amount(row.age)
        rows.append(
            {
                labelled("planned age", unit): age + " (best)" * (row.age == plan.age),
                f"cost {per(unit)}": _cost(row.cost_rate),
                f"{100 * plan.level:g}% interval": _span(_cost(row.lower), _cost(row.upper)),
                "saving": percent(row.saving) if row.saving else "none",
            }
        )
    return rows


def _demonstration(plan: Demonstration) -> list[dict[str, str]]:
    rows, figures = [], len(f"{plan.level:.10g}")  # two more than the level has
    for row in plan.table.itertuples():
        shown = {
            "failures allowed": f"{row.failures:,}",
            "units on test": f"{row.n:,}",
            "confidence after a pass": f"{plain(100 * row.confidence, figures)}%",
        }
        if plan.chance is not None:
            shown["chance of passing"] = percent(row.chance)
            shown["units without the prior"] = plain(row.classical_n, 10)
        rows.append(shown)
    return rows


def readable(source: Any, table: pd.DataFrame) -> pd.DataFrame:
    """The `table` of any other `source` stays as it is."""
    match source:
        case Forecast():
            return pd.DataFrame(_forecast(source))
        case Replacement():
            return pd.DataFrame(_replacement(source))
        case Demonstration():
            return pd.DataFrame(_demonstration(source))
    return table
