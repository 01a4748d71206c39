"""The lifetime performance index C_L, its conforming rate, and the test of a target."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.arguments import check_level
from bayesrel.compiler.kernel import Array
from bayesrel.errors import warn
from bayesrel.families.life import Life
from bayesrel.progress import shown_as
from bayesrel.results.answers import Answers
from bayesrel.results.base import Result, answers_of
from bayesrel.results.conditions import At, LifeAt
from bayesrel.results.fitted import FitAnswers
from bayesrel.results.intervals import Interval, quantiles
from bayesrel.results.measures import measure
from bayesrel.results.quantities import NO_VARIANCE, PerformanceIndex, Quantity, Reliability

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class PerformanceTest:
    """The test of C_L ≤ `target` against C_L > `target`. Printing it gives the verdict.

    A required conforming rate is judged on `rate`, since the matching C_L is uncertain too.

    Attributes:
        lower_bound: The one-sided bound on C_L at `level`.
        method: What made that bound.
        critical_value: The estimate that would just pass.
        passed: True or False; None if there is no target or no verdict can be given.
        probability: The posterior probability that the target is met; None for a fit.
        rate: With a required conforming rate, that rate's estimate and lower bound.
    """

    estimate: float
    lower_bound: float
    target: float | None
    critical_value: float | None
    passed: bool | None
    probability: float | None
    level: float
    method: str
    verdict: str
    rate: Interval | None = None

    def __repr__(self) -> str:
        return self.verdict


def converted(life: Life, values: Array, to_rate: bool) -> Array:
    """The rate that goes with an index c is S(mean − c·sd)."""
    log_mean, variation = life.mean_and_variation()
    with np.errstate(all="ignore"):
        if to_rate:
            return np.exp(life.log_sf(log_mean + np.log(np.maximum(1 - values * variation, 0))))
        log_limit = life.log_quantile(np.log(-np.log(values)))
        return np.asarray(-np.expm1(log_limit - log_mean) / variation)


@shown_as("testing")
def performance_table(
    result: Result,
    index: ArrayLike | None = None,
    *,
    conforming_rate: ArrayLike | None = None,
    at: At = None,
) -> pd.DataFrame:
    """Values of C_L beside their conforming rates, from either one. A posterior gives medians.

    With neither, the table runs over the rates from 0.01 to 0.999. `at` gives covariates.
    """
    import pandas as pd

    if index is not None and conforming_rate is not None:
        raise ValueError("Give index or conforming_rate, not both.")
    if index is None and conforming_rate is None:
        conforming_rate = [0.01, 0.05, *np.arange(1, 10) / 10, 0.95, 0.99, 0.999]
    given = np.array(conforming_rate if index is None else index, dtype=float, ndmin=1)
    for rate in given if index is None else ():
        check_level(float(rate), "conforming_rate")
    answers = answers_of(result)
    life = LifeAt(answers.problem, at)(answers.some_rows().T)
    found = converted(life, given[:, None], index is not None)
    if np.isnan(found).mean() > 0.005:
        warn(f"C_L is undefined for some or all of the values. {NO_VARIANCE}")
    medians = [float(quantiles(row, 0.5)) for row in found]
    columns = (medians, given) if index is None else (given, medians)
    return pd.DataFrame(dict(zip(("performance_index", "conforming_rate"), columns)))


def _obstacle(answers: Answers) -> str:
    """Why no verdict can be given. Given values are checked by climbing from them."""
    if not isinstance(answers, FitAnswers):
        return "" if answers.problem.data.n_failures else "with no failures, C_L rests on the prior"
    status = answers.status
    if status == "given" and answers.problem.space.free and math.isfinite(answers.loglik):
        status = FitAnswers.maximum(answers.problem, 0, start=answers.estimate.linked).status
    reasons = {"no_maximum": "the likelihood has no maximum", "failed": "the fit failed"}
    return f"{reasons[status]}; test the posterior, model.sample()" if status in reasons else ""


def _second_opinion(fit: FitAnswers, quantity: Quantity, target: float, level: float) -> str:
    """The Wald bound is the paper's, but with few failures the profile bound is more reliable."""
    if "profile_t" not in fit.methods:
        return ""
    bound = fit.interval(quantity, level, "lower", "profile_t")[0].lower
    if bound > target:
        return ""
    return (
        f"The profile bound, {bound:.4g}, is more reliable and does not clear the target, so "
        "treat this as unproven and test the posterior."
    )


def _lower_bound(
    answers: Answers, quantity: Quantity, level: float, method: str | None
) -> tuple[Interval, list[str], str]:
    """The bound, its doubts, and why there is none, if there is none.

    A posterior's is a draw, so it clears a target just when the share `level` of the draws does.
    A draw in which the quantity is undefined clears none.
    """
    found, bounds = answers.interval(quantity, level, "lower", method)
    if not isinstance(answers, FitAnswers):
        values = measure(answers.problem, quantity).values(answers.rows)
        ordered = np.sort(np.where(np.isnan(values), -np.inf, values))
        found = replace(found, lower=float(ordered[-math.ceil(level * len(ordered) - 1e-9)]))
    missing = not (bounds.found and math.isfinite(found.estimate))
    return found, bounds.doubts, (found.note[:1].lower() + found.note[1:].rstrip(".")) * missing


def _figures(value: float, target: float | None) -> str:
    """Four significant figures, or as many as tell a value from its target."""
    digits = 4
    while target is not None and digits < 12 and f"{value:.{digits}g}" == f"{target:.{digits}g}":
        digits += 1
    return f"{value:.{digits}g}"


@shown_as("testing")
def performance_test(
    result: Result,
    lower_limit: float,
    *,
    target: float | None = None,
    conforming_rate: float | None = None,
    at: At = None,
    level: float = 0.95,
    method: str | None = None,
) -> PerformanceTest:
    """Test whether C_L = (mean − `lower_limit`) / sd is above a target.

    Args:
        target: The required C_L.
        conforming_rate: Or the required share of units that outlive `lower_limit`. The verdict
            then rests on that share's own lower bound, and `target` is the C_L that goes with it
            at the estimate.
        at: The covariates, in place of the model's `use`.
        method: For a fit, how to find the bound. By default C_L's is `wald`, as in the paper, and
            a conforming rate's is by the fit's default method.
    """
    if target is not None and conforming_rate is not None:
        raise ValueError("Give target or conforming_rate, not both.")
    if target is not None and not math.isfinite(target):
        raise ValueError(f"target must be a finite number; got {target!r}.")
    answers, index = answers_of(result), PerformanceIndex(lower_limit, at=at)
    is_fit = isinstance(answers, FitAnswers)
    found, doubts, missing = _lower_bound(
        answers, index, level, method or ("wald" if is_fit else None)
    )
    judged, required, name = found, target, "C_L"
    quantity: Quantity = index
    if conforming_rate is not None:
        check_level(conforming_rate, "conforming_rate")
        life = LifeAt(answers.problem, at)(answers.rows.T)
        target = float(quantiles(converted(life, np.array(conforming_rate), False), 0.5))
        quantity, required = Reliability(max(lower_limit, 1e-300), at=at), conforming_rate
        judged, doubts, missing = _lower_bound(answers, quantity, level, method)
        name = f"The conforming rate, R({lower_limit:g}),"
    if obstacle := _obstacle(answers) or missing:
        verdict = f"No verdict on C_L: {obstacle}."
        warn(verdict)
        return PerformanceTest(
            found.estimate, math.nan, target, None, None, None, level, found.method, verdict
        )
    words = [] if judged is found else [f"C_L is {found.estimate:.4g}."]
    words.append(
        f"{name} is {_figures(judged.estimate, required)}, with {100 * level:g}% lower bound "
        f"{_figures(judged.lower, required)} ({judged.method})."
    )
    critical = passed = probability = None
    if target is not None and required is not None:
        critical, passed = target + found.estimate - found.lower, bool(judged.lower > required)
        shown = "show" if passed else "do not show"
        words.append(
            f"The data {shown} that it is above the target, {_figures(required, judged.lower)}."
        )
        if not is_fit:
            values = measure(answers.problem, quantity).values(answers.rows)
            probability = float(np.mean(values > required))
            chance = "above 0.999" if probability > 0.999 else _figures(probability, level)
            words.append(f"The probability that the target is met is {chance}.")
        elif passed and judged.method != "profile_t":
            doubts += filter(None, [_second_opinion(answers, quantity, required, level)])
    doubts += result.warnings
    if doubts:
        warn(" ".join(doubts))
    return PerformanceTest(
        found.estimate,
        found.lower,
        target,
        critical,
        passed,
        probability,
        level,
        found.method,
        " ".join(words + doubts),
        None if judged is found else judged,
    )
