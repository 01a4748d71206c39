"""How a decision, a test or a table takes its place in the output.

Any object with a `verdict` may be shown. It may also have a `title`, `warnings`, a `table` and
`pictures`, which maps names of functions in `bayesrel.plots` to captions. A DataFrame is its own
table, and carries the other names in `attrs`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from bayesrel.analysis.performance import PerformanceTest
from bayesrel.analysis.planning import Plan, planning_of
from bayesrel.results.figures import amount, percent

_TITLES_BY_COLUMN = {
    "rank": "Models compared",
    "coverage": "Coverage study",
    "p_value": "Goodness of fit",
    "expected": "Forecast",
    "efficiency": "Sensitivity",
}


@dataclass(frozen=True)
class Finding:
    """`source` is the object itself, which its pictures are drawn from."""

    source: Any
    title: str
    verdict: str = ""
    warnings: Sequence[str] = ()
    table: pd.DataFrame | None = None
    pictures: Mapping[str, str] = field(default_factory=dict)


def can_be_shown(item: Any) -> bool:
    return isinstance(item, pd.DataFrame | Plan) or hasattr(item, "verdict")


def _of_plan(plan: Plan) -> Finding:
    planning, phases, is_best = planning_of(plan), plan.expected_failures, plan.efficiency >= 1
    verdict = (
        f"Hold stress {amount(plan.low_stress, figures=4)} until time "
        f"{amount(plan.change_time, figures=4)}, then go to {planning.high_stress:g}. Expect "
        f"{amount(phases['failures'].sum())} of {planning.n:,} units to fail. The variance of log "
        f"life at use stress is {amount(plan.variance, figures=2)}"
    )
    verdict += (
        "." if is_best else f", so it is {percent(plan.efficiency)} as efficient as the best."
    )
    pictures = {
        "stress_profile": "The planned stress.",
        "plan_surface": "The efficiency of other plans.",
    }
    title = "Test plan" if is_best else "Proposed test plan"
    return Finding(plan, title, verdict, plan.warnings, phases, pictures)


def finding_of(item: Any, title: str | None = None) -> Finding:
    """`title` serves if the item has none of its own."""
    if isinstance(item, Plan):
        return _of_plan(item)
    if isinstance(item, PerformanceTest):
        return Finding(item, "Performance index", item.verdict)
    names = ("title", "verdict", "warnings", "table", "pictures")
    if isinstance(item, pd.DataFrame):
        stated = {name: item.attrs[name] for name in names if name in item.attrs} | {"table": item}
        guesses = (text for column, text in _TITLES_BY_COLUMN.items() if column in item)
        title = title or next(guesses, "Table")
    else:
        stated = {name: getattr(item, name) for name in names if hasattr(item, name)}
    return Finding(item, **{"title": title or type(item).__name__, **stated})
