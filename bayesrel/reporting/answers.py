"""What the report and the command line both show by default."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from bayesrel.analysis.compare import compare_intervals
from bayesrel.results.base import Result
from bayesrel.results.fit import Fit
from bayesrel.results.quantities import Quantile

MOST_RESAMPLED = 20_000  # units or gaps; above this the bootstrap runs only on request


def interval_table(
    results: Sequence[Result], quantities: Any = None, methods: Any = None, **options: Any
) -> pd.DataFrame:
    """By default the free parameters, the B10 life and the median."""
    model = results[0].model
    if quantities is None:
        quantities = [*model._space.free, Quantile(0.1), Quantile(0.5)]
    if methods is None and model._n_observations > MOST_RESAMPLED:
        usable = (method for r in results if isinstance(r, Fit) for method in r._methods)
        methods = [*(method for method in usable if method in ("wald", "profile_t")), "posterior"]
    first, second = [*results, None][:2]
    return compare_intervals(first, second, quantities, methods=methods, **options)  # type: ignore[arg-type]


def number(value: Any) -> str:
    if not isinstance(value, float):
        return "" if value is None or value is pd.NA else str(value)
    if math.isnan(value):
        return "n/a"
    return f"{value:.0f}" if 1e5 <= abs(value) < 1e7 else f"{value:.5g}"


def with_footnotes(table: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Each sentence of the notes is told once, and the rows refer to it by number."""
    if "note" not in table:
        return table, []
    seen: dict[str, int] = {}
    sentences = (
        [part.rstrip(".") + "." for part in note.split(". ") if part] for note in table["note"]
    )
    marks = [" ".join(f"[{seen.setdefault(s, len(seen) + 1)}]" for s in row) for row in sentences]
    shown = table.assign(note=marks) if seen else table.drop(columns="note")
    return shown, [f"[{k}] {sentence}" for sentence, k in seen.items()]
