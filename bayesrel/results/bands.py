"""A curve with its pointwise intervals, by the result's default method."""

from typing import NamedTuple

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.inference.profile import Curve
from bayesrel.results import intervals
from bayesrel.results.answers import Answers
from bayesrel.results.fitted import FitAnswers

_MOVED = 0.3  # a band's search is rougher than an interval's, so it takes more to open a bound


class Band(NamedTuple):
    """An end is infinite where it is open, and NaN where the method gives none."""

    middle: Array
    lower: Array
    upper: Array
    method: str


@np.errstate(all="ignore")
def band(answers: Answers, curve: Curve, places: Array, outside: float) -> Band:
    """A Wald band is symmetric on the scale of `curve`; the others do not depend on it."""
    values = curve(answers.some_rows(), places)
    if not isinstance(answers, FitAnswers):
        shares = [0.5, outside, 1 - outside]
        middle, lower, upper = np.array([intervals.quantiles(x, shares) for x in values.T]).T
        return Band(middle, lower, upper, "posterior")
    middle, method, cov = values[0], answers.methods[0], answers.estimate.cov
    if method != "wald" and answers.problem.space.free:
        outer, inner = answers.region(answers.drop(outside, method)).band(curve, places)
        lower, upper = intervals.opened(outer.T, inner.T, middle[:, None], _MOVED).T
        return Band(middle, lower, upper, method)
    half = np.nan
    if np.isfinite(cov).all():
        error = intervals.standard_error(lambda rows: curve(rows, places), answers.rows[0], cov)
        half = -intervals.NORMAL.inv_cdf(outside) * error
    return Band(middle, middle - half, middle + half, method)
