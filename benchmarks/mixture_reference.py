"""Simulated mixtures of two Weibulls, and their peaks by SciPy. It shares no code with bayesrel."""

from typing import NamedTuple

import numpy as np
from scipy import optimize, special

STARTS = 200
# Units on test, and the share of them that fails before the test ends.
DESIGNS = ((30, 1.0), (60, 1.0), (100, 1.0), (50, 0.7), (100, 0.5), (100, 0.3), (300, 0.1))
_LOG_BETA = (-3.0, 8.0)


class Sample(NamedTuple):
    time: np.ndarray
    failed: np.ndarray


class Peak(NamedTuple):
    """`point` is the logit of the weight, then each part's log scale and log beta."""

    loglik: float
    point: np.ndarray


def simulate(index: int) -> Sample:
    """Even cases end at one time, and odd ones are also censored at random."""
    rng = np.random.default_rng([2026, index])
    units, share = DESIGNS[index % len(DESIGNS)]
    weak = rng.random(units) < rng.uniform(0.1, 0.6) * share
    betas = np.exp(rng.uniform(np.log([0.6, 1.5]), np.log([4.0, 8.0])))
    ratio = np.exp(rng.uniform(np.log(2), np.log(30)))
    life = 100 * np.where(weak, rng.weibull(betas[0], units), ratio * rng.weibull(betas[1], units))
    end = np.full(units, np.quantile(life, share) if share < 1 else np.inf)
    if index % 2:
        end = np.minimum(end, rng.uniform(0, 4 * np.quantile(life, share), units))
    return Sample(np.minimum(life, end), life <= end)


def _parts(point: np.ndarray, sample: Sample) -> tuple[np.ndarray, np.ndarray]:
    """By part and unit: the log of weight times density or survival, and log cumulative hazard."""
    y, log_beta = np.log(sample.time), point[2::2, None]
    z = np.minimum(np.exp(log_beta) * (y - point[1::2, None]), 300)
    log_weight = -np.logaddexp(0, [[-point[0]], [point[0]]])
    return log_weight + sample.failed * (log_beta + z - y) - np.exp(z), z


def _cost(point: np.ndarray, sample: Sample) -> tuple[float, np.ndarray]:
    """Minus the log-likelihood, and its gradient."""
    logs, z = _parts(point, sample)
    total = np.logaddexp(*logs)
    owned, slope = np.exp(logs - total), sample.failed - np.exp(z)
    gradient = np.empty(5)
    gradient[0] = owned[0].sum() - len(total) * special.expit(point[0])
    gradient[1::2] = -np.exp(point[2::2]) * (owned * slope).sum(axis=1)
    gradient[2::2] = (owned * (sample.failed + slope * z)).sum(axis=1)
    return -total.sum(), -gradient


def loglik(point: np.ndarray, sample: Sample) -> float:
    return -_cost(point, sample)[0]


def is_spike(point: np.ndarray, sample: Sample) -> bool:
    """By the manual's rule: a narrow part has few failures, which do not lie clearly apart."""
    logs = _parts(point, sample)[0][:, sample.failed]
    owned = np.exp(logs - np.logaddexp(*logs))
    quartiles = np.log(np.log(4) / np.log(4 / 3)) / np.exp(point[2::2])
    width, count = quartiles / np.log(sample.time[sample.failed]).std(), owned.sum(axis=1)
    narrow = ((count < 1.5) & (width < 1 / 5)) | ((count < 5) & (width < 1 / 30))
    return bool((narrow & ((owned > 1 - 5e-5).sum(axis=1) < 3)).any())


def _is_peak(point: np.ndarray, sample: Sample) -> bool:
    """Whether the likelihood is level here, and curves down in every direction."""
    steps = 1e-6 * np.eye(5)
    hessian = np.array([_cost(point + h, sample)[1] - _cost(point - h, sample)[1] for h in steps])
    hessian = (hessian + hessian.T) / 4e-6
    gradient = _cost(point, sample)[1]
    if not (np.isfinite(hessian).all() and np.linalg.eigvalsh(hessian)[0] > 1e-4):
        return False
    return bool(gradient @ np.linalg.solve(hessian, gradient) < 1e-3)


def peaks(sample: Sample, seed: int = 0) -> list[Peak]:
    """The distinct peaks that L-BFGS-B reaches from random starts, highest first."""
    rng, y = np.random.default_rng(seed), np.log(sample.time[sample.failed])
    scale = (y.min() - 10, y.max() + 30)
    found: dict[float, Peak] = {}
    for _ in range(STARTS):
        start = np.empty(5)
        start[0] = rng.normal(0, 1.5)
        start[1::2] = rng.choice(y, 2) + rng.normal(0, 0.3, 2)
        start[2::2] = rng.uniform(np.log(0.4), np.log(20), 2)
        end = optimize.minimize(
            _cost,
            start,
            args=(sample,),
            jac=True,
            method="L-BFGS-B",
            bounds=[(-15, 15), scale, _LOG_BETA, scale, _LOG_BETA],
            options={"ftol": 1e-12, "maxiter": 200},
        )
        height = round(-end.fun, 3)
        if height not in found and _is_peak(end.x, sample):
            found[height] = Peak(-end.fun, end.x)
    return [found[height] for height in sorted(found, reverse=True)]
