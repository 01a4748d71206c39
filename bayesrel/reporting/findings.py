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
from bayesrel.analysis.planning import Plan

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


def finding_of(item: Any, title: str | None = None) -> Finding:
    """`title` serves if the item has none of its own."""
    if isinstance(item, Plan):
        pictures = {
            "stress_profile": "The planned stress.",
            "plan_surface": "The efficiency of other plans.",
        }
        verdict = " ".join(repr(item).splitlines()[:2])
        return Finding(item, "Test plan", verdict, item.warnings, item.expected_failures, pictures)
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
