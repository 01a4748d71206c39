"""Robust fits: their arguments, and the choice of tuning."""

import math

import numpy as np

from bayesrel.inference import estimate
from bayesrel.inference.estimate import Estimate, Method
from bayesrel.problem import Problem

TUNINGS = tuple(k / 10 for k in range(11))

type Fitted = tuple[Method, Estimate]


def fit_robust(problem: Problem, tuning: float | str, time_unit: float | None) -> Fitted:
    end = problem.trial().end
    problem.need_failures()
    if time_unit is None:
        time_unit = end if end < math.inf else float(np.median(problem.likelihood.observed))
    if not 0 < time_unit < math.inf:
        raise ValueError(f"time_unit must be a finite time above zero; got {time_unit!r}.")
    if not problem.space.free:
        raise ValueError("Every parameter is fixed, so there is nothing to fit.")
    if tuning == "auto":
        return _least_error([fit_robust(problem, b, time_unit) for b in TUNINGS])
    if isinstance(tuning, str) or not 0 <= tuning < math.inf:
        raise ValueError(
            f'tuning must be "auto" or a number from 0, usually up to 1; got {tuning!r}.'
        )
    method = Method(tuning=float(tuning), time_unit=float(time_unit))
    return method, estimate.robust(problem, method)


def _least_error(fits: list[Fitted]) -> Fitted:
    """Warwick and Jones's rule: bias is the distance from the most robust fit.

    Errors are measured in that fit's covariance, so that no parameter's unit matters.
    """
    usable = [(method, found) for method, found in fits if np.isfinite(found.cov).all()]
    if not usable:
        return fits[-1]
    _, pilot = usable[-1]
    scale = np.sqrt(np.diag(pilot.cov))
    scale[scale == 0] = 1.0
    metric = (
        np.linalg.pinv(pilot.cov / scale / scale[:, None], hermitian=True) / scale / scale[:, None]
    )

    def error(fit: Fitted) -> float:
        _, found = fit
        bias = found.linked - pilot.linked
        return float(bias @ metric @ bias + (metric * found.cov).sum())

    return min(usable, key=error)
