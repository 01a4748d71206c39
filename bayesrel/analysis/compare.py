"""Intervals side by side."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.arguments import as_list
from bayesrel.data.base import content_of, summary_of
from bayesrel.errors import Unavailable, unknown
from bayesrel.formulas.names import find_parameter
from bayesrel.models.base import problem_of
from bayesrel.progress import shown_as
from bayesrel.results.answers import Answers
from bayesrel.results.base import Result, answers_of
from bayesrel.results.fit import Fit
from bayesrel.results.fitted import METHODS, FitAnswers
from bayesrel.results.intervals import Interval, tail
from bayesrel.results.measures import measure
from bayesrel.results.quantities import Quantity

if TYPE_CHECKING:
    import pandas as pd

    from bayesrel.results.posterior import Posterior


def check_same_data(results: Sequence[Any]) -> None:
    first, *rest = (getattr(result, "model", result).data for result in results)
    for data in rest:
        if data is first:
            continue
        a, b = content_of(first), content_of(data)
        if type(data) is not type(first) or a.shape != b.shape or not np.allclose(a, b, 1e-12, 0):
            raise ValueError(
                f"These results come from different data ({summary_of(first)}; "
                f"{summary_of(data)}), so they cannot be compared."
            )


def check_same_outcomes(results: Sequence[Any]) -> None:
    """For comparing likelihoods, which must give the probability of the same thing."""
    check_same_data(results)
    first, *rest = (problem_of(result).likelihood.labels for result in results)
    if any(labels != first for labels in rest):
        raise ValueError(
            "These likelihoods cannot be compared: one gives the chance of the failures' times and "
            "modes, and another leaves the modes out or has others. Compare CompetingModels of the "
            'same modes; or, on the times alone, a family such as "competing(weibull, weibull)".'
        )


def _methods(result: Answers, asked: Sequence[str] | None) -> list[str]:
    if not isinstance(result, FitAnswers):
        return ["posterior"] if asked is None or "posterior" in asked else []
    if asked is None:
        return [m for m in ("wald", METHODS[0], "bootstrap") if m in result.methods]
    return [method for method in asked if method != "posterior"]


def _interval(result: Answers, quantity: Quantity, *request: Any, **options: Any) -> Interval:
    """A method that does not apply gives its reason in place of bounds."""
    value = (
        result.value(quantity, measure(result.problem, quantity))[0]
        if isinstance(result, FitAnswers)
        else np.nan
    )
    try:
        found, bounds = result.interval(quantity, *request, **options)
    except Unavailable as reason:
        return Interval(value, np.nan, np.nan, *request, str(reason))  # type: ignore[call-arg]
    return found if bounds.found else replace(found, lower=np.nan, upper=np.nan)


@shown_as("finding intervals")
def compare_intervals(
    fit: Fit | Posterior | None,
    posterior: Posterior | None = None,
    quantities: Quantity | Sequence[Quantity] | None = None,
    *,
    level: float = 0.95,
    side: str = "two-sided",
    methods: Sequence[str] | None = None,
    resamples: int = 1000,
    seed: int | None = None,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """A row for each quantity and method: estimate, lower, upper and note.

    The note flags a method that is unreliable for this fit. A method that gives no interval
    has NaN bounds, and the reason as its note. Either result may be left out.

    Args:
        quantities: By default the free parameters.
        methods: By default `wald`, `profile_t`, `bootstrap` and `posterior`, where they apply.
    """
    import pandas as pd

    tail(level, side)
    if quantities is None and not isinstance(posterior, Result):
        posterior, quantities = None, posterior
    results = [result for result in (fit, posterior) if result is not None]
    kinds = [isinstance(result, Fit) for result in results]
    if (
        not results
        or not all(isinstance(r, Result) for r in results)
        or len(set(kinds)) < len(kinds)
    ):
        raise TypeError("compare_intervals needs a Fit, a Posterior, or one of each.")
    check_same_data(results)
    if len({problem_of(result).title for result in results}) > 1:
        raise ValueError("The fit and the posterior are of different models; see compare_models.")
    asked = None if methods is None else as_list(methods)
    for method in set(asked or ()) - {*METHODS, "posterior"}:
        raise ValueError(unknown("method", method, (*METHODS, "posterior")))
    rows, options = [], {"resamples": resamples, "seed": seed, "executor": executor}
    for written in problem_of(results[0]).space.free if quantities is None else as_list(quantities):
        quantity = find_parameter(written, problem_of(results[0]).space.shown)
        for result in map(answers_of, results):
            for method in _methods(result, asked):
                found = _interval(result, quantity, level, side, method, **options)
                label = measure(result.problem, quantity).label
                rows.append((label, method, found.estimate, found.lower, found.upper, found.note))
    table = pd.DataFrame(rows, columns=["quantity", "method", "estimate", "lower", "upper", "note"])
    table.attrs["level"] = level
    return table
