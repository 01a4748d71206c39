"""Robust fits: their arguments, and the choice of tuning."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from bayesrel.inference import estimate
from bayesrel.inference.estimate import Method
from bayesrel.results.fit import Fit

if TYPE_CHECKING:
    from bayesrel.models.base import Model

TUNINGS = tuple(k / 10 for k in range(11))


def fit_robust(model: Model, tuning: float | str, time_unit: float | None) -> Fit:
    end = model._trial().end
    model._need_failures()
    if time_unit is None:
        time_unit = end if end < math.inf else float(np.median(model._observed))
    if not 0 < time_unit < math.inf:
        raise ValueError(f"time_unit must be a finite time above zero; got {time_unit!r}.")
    if not model._space.free:
        raise ValueError("Every parameter is fixed, so there is nothing to fit.")
    if tuning == "auto":
        return _least_error([fit_robust(model, b, time_unit) for b in TUNINGS])
    if isinstance(tuning, str) or not 0 <= tuning < math.inf:
        raise ValueError(
            f'tuning must be "auto" or a number from 0, usually up to 1; got {tuning!r}.'
        )
    method = Method(tuning=float(tuning), time_unit=float(time_unit))
    return Fit(model, method, estimate.robust(model, method), 0)


def _least_error(fits: list[Fit]) -> Fit:
    """Warwick and Jones's rule: bias is the distance from the most robust fit.

    Errors are measured in that fit's covariance, so that no parameter's unit matters.
    """
    usable = [fit for fit in fits if np.isfinite(fit._estimate.cov).all()]
    if not usable:
        return fits[-1]
    pilot = usable[-1]._estimate
    scale = np.sqrt(np.diag(pilot.cov))
    scale[scale == 0] = 1.0
    metric = (
        np.linalg.pinv(pilot.cov / scale / scale[:, None], hermitian=True) / scale / scale[:, None]
    )

    def error(fit: Fit) -> float:
        bias = fit._estimate.linked - pilot.linked
        return float(bias @ metric @ bias + (metric * fit._estimate.cov).sum())

    return min(usable, key=error)
