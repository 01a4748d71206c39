"""The report's sections on a model's results, and on plans and tables."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayesrel import plots
from bayesrel.analysis.planning import Plan
from bayesrel.reporting.answers import number
from bayesrel.reporting.blocks import Section
from bayesrel.results.base import Result
from bayesrel.results.fit import Fit
from bayesrel.results.intervals import tail
from bayesrel.results.quantities import Quantile

_STATUS = {
    "converged": "The search converged.",
    "boundary": "The maximum is on a bound.",
    "no_maximum": "There is no maximum: the values mark where the search stopped.",
    "failed": "The search failed.",
    "given": "The values were given, not fitted.",
}
_PLAIN = {"Quantile(0.1)": "B10 life", "Quantile(0.5)": "Median life", "Mean()": "Mean life"}


def _outlook(result: Result, level: float) -> str:
    span = float(f"{result.model.data._ages.max() / 10:.1g}")
    counts = result._forecast(np.array([span]), True, None, tail(level, "two-sided"), result.seed)
    median, lower, upper = (number(counts[key][0]) for key in ("median", "lower", "upper"))
    return (
        f"Failures in the next {number(span)} units of time, all systems together: {median}, with "
        f"{100 * level:g}% prediction interval {lower} to {upper}."
    )


def headline(results: Sequence[Result], table: pd.DataFrame, level: float) -> list[str]:
    """From the posterior, unless its sampler had trouble or the fit is a robust one."""
    fit, last = results[0], results[-1]
    prefer_fit = isinstance(fit, Fit) and not fit.warnings and bool(fit.tuning or last.warnings)
    order = [*(fit._methods if isinstance(fit, Fit) else []), "posterior"]
    order = order if prefer_fit else order[-1:] + order[:-1]
    usable = table.dropna(subset=["lower"])
    rows = next((part for m in order if len(part := usable[usable["method"] == m])), usable)
    lives = rows[~rows["quantity"].isin(fit.model._space.names)]
    lines = [
        f"{_PLAIN.get(row.quantity, row.quantity)}: {number(row.estimate)}, with {100 * level:g}% "
        f"{row.method} interval {number(row.lower)} to {number(row.upper)}. {row.note}".strip()
        for row in (lives if len(lives) else rows).itertuples()
    ]
    where = {
        "r": "Life is the time to a new system's first failure.",
        "slope": "Life is at use stress, unless a stress is named.",
    }
    best = fit if prefer_fit else last
    if isinstance(best, Fit) and best.status == "failed":
        return lines
    if fit.model._clock == "r" and not (isinstance(best, Fit) and best.warnings):
        lines.insert(0, _outlook(best, level))
    return [
        *lines,
        *filter(None, [where.get(fit.model._clock or "") if len(lives) else None]),
        best.explain(),
    ]


def estimates(results: Sequence[Result], level: float) -> Section:
    found = Section("Estimates")
    for result in results:
        if not isinstance(result, Fit):
            found.table("Posterior", result.summary(level=level))  # type: ignore[attr-defined]
            continue
        scores = f"Log-likelihood {result.loglik:.4f}, AIC {result.aic:.2f}, BIC {result.bic:.2f}."
        found.say(f"{_STATUS[result.status]} {scores}")
        found.table(result._title, result.summary(level=level))
        if len(peaks := result.peaks) > 1:
            found.table("Peaks that the search met", peaks)
    return found


def intervals(table: pd.DataFrame, level: float) -> Section:
    found = Section("Intervals compared")
    found.table(f"{100 * level:g}% intervals. A bound at the quantity's own limit is open.", table)
    for label, rows in table.groupby("quantity", sort=False):
        found.plot(
            f"Intervals for {label}.", partial(plots.intervals, table, label), 0.8 + 0.3 * len(rows)
        )
    return found


def pictures(results: Sequence[Result], level: float, with_index: bool) -> Section:
    found, first, last = Section("The model against the data"), results[0], results[-1]

    def each(plot: Callable[..., Any], **options: Any) -> Callable[..., Any]:
        return lambda ax: [plot(result, ax, **options) for result in results]

    if first.model._clock == "r":
        found.plot("Expected against observed failures.", each(plots.failures))
        found.plot(
            "Conditional intensity: the failure rate, given the repairs so far.",
            each(plots.intensity),
        )
    else:
        found.plot("Fitted against observed reliability.", each(plots.survival, level=level))
        found.plot("Probability plot.", partial(plots.probability, last, level=level))
    if first.model._clock == "slope":
        found.plot("The stress, with the failures on it.", partial(plots.stress_profile, first))
        found.plot("Median life against stress.", each(plots.life_stress, level=level))
    elif first.model._clock is None:
        found.plot("Density over the histogram.", partial(plots.density, last, level=level))
    found.plot("Hazard.", each(plots.hazard, level=level))
    if with_index:
        found.plot(
            "Conforming rate against the performance index.",
            partial(plots.conforming_rate, last, level=level),
        )
    if isinstance(first, Fit) and first.tuning is not None:
        found.plot("Each unit's weight in the robust fit.", partial(plots.weights, first))
        found.plot(
            "The B10 life against the tuning.",
            partial(plots.tuning_path, first, Quantile(0.1), level=level),
        )
    return found


def setting(results: Sequence[Result]) -> Section:
    found = Section("Data and model")
    found.say(results[0].model.data.description)
    found.say(repr(results[-1].model), "code")
    found.say("A maximum likelihood or robust fit does not use the priors.")
    found.say(" ".join(f"Seed of the {type(x).__name__.lower()}: {x.seed}." for x in results))
    return found


def plan(given: Plan) -> Section:
    found = Section("Test plan")
    found.table("Expected failures in each phase", given.expected_failures)
    found.plot("The planned stress.", partial(plots.stress_profile, given))
    found.plot("The efficiency of other plans.", partial(plots.plan_surface, given))
    return found


def table(given: pd.DataFrame) -> Section:
    titles = {
        "rank": "Models compared",
        "coverage": "Coverage study",
        "p_value": "Goodness of fit",
        "expected": "Forecast",
        "efficiency": "Sensitivity",
    }
    found = Section(next((title for column, title in titles.items() if column in given), "Table"))
    found.table(found.title, given)
    if {"coverage", "quantity", "mc_error"} <= set(given.columns):
        for label in given["quantity"].unique():
            found.plot(f"Coverage of {label}.", partial(plots.coverage, given, label))
    return found
