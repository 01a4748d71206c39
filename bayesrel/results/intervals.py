"""The interval that every method returns, and how each frequentist method finds one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any

import numpy as np

from bayesrel.arguments import check_level
from bayesrel.compiler.kernel import Array
from bayesrel.errors import listed, unknown
from bayesrel.families.links import Link
from bayesrel.inference.estimate import AT_PEAK, Estimate
from bayesrel.inference.profile import Region
from bayesrel.results.measures import Measure

SIDES = ("two-sided", "lower", "upper")
NORMAL = NormalDist()


@dataclass(frozen=True)
class Interval:
    """An estimate with its bounds.

    A bound that does not exist is the quantity's own limit, which may be infinite.

    Attributes:
        lower: The lower bound.
        upper: The upper bound.
        level: Its confidence, or its posterior probability.
        side: Which bounds were asked for.
        method: What made it, such as `profile_t` or `posterior`.
        note: Any reason to doubt the interval and what to do about it; empty if there is none.
    """

    estimate: float
    lower: float
    upper: float
    level: float
    side: str
    method: str
    note: str = ""

    def __str__(self) -> str:
        text = (
            f"{self.estimate:.5g} [{self.lower:.5g}, {self.upper:.5g}] ({100 * self.level:g}% "
            f"{self.method})"
        )
        return f"{text} {self.note}".strip()


@dataclass
class Bounds:
    """A method's answer. `doubts` are raised as a warning; `advice` only goes in the note."""

    lower: float = -np.inf
    upper: float = np.inf
    doubts: list[str] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)
    found: bool = True  # whether the method applied at all


def tail(level: float, side: str) -> float:
    """The probability left outside each bound."""
    check_level(level)
    if side not in SIDES:
        raise ValueError(unknown("side", side, SIDES))
    if side != "two-sided" and level <= 0.5:
        raise ValueError(f"A one-sided bound needs a level above 0.5; got {level!r}.")
    return (1 - level) / 2 if side == "two-sided" else 1 - level


def quantiles(values: Array, shares: Any) -> Array:
    """Of the values that are defined. Infinite ones count."""
    kept = values[~np.isnan(values)]
    if not len(kept):
        return np.full(np.shape(shares), np.nan)
    return np.asarray(
        np.quantile(kept, shares, method="weibull" if np.isfinite(kept).all() else "inverted_cdf")
    )


def standard_error(score: Callable[[Array], Array], linked: Array, cov: Array) -> Any:
    """Of a score, or a row of them, by the delta method along the covariance's principal axes."""
    scale = np.sqrt(np.diag(cov))
    scale[scale == 0] = 1.0
    variances, axes = np.linalg.eigh(cov / scale / scale[:, None])
    roots = (axes * np.sqrt(np.maximum(variances, 0))).T * scale
    step = 1e-4 / max(1.0, 0.01 * np.abs(roots).max())
    up, down = np.split(score(np.vstack([linked + step * roots, linked - step * roots])), 2)
    with np.errstate(invalid="ignore"):
        return np.linalg.norm(up - down, axis=0) / (2 * step)


def wald(
    estimate: Estimate,
    measure: Measure,
    outside: float,
    scale: Link | None,
    direct: bool,
    instead: str,
) -> Bounds:
    """`instead` is the method to advise where this one fails."""
    if measure.label in estimate.names and estimate.status != "no_maximum":
        return Bounds(advice=[f"No Wald interval exists on a bound; use {instead}."], found=False)
    if np.isnan(estimate.cov).any():
        reason = (
            "this is not a maximum"
            if estimate.status not in AT_PEAK
            else "the information is not finite"
        )
        instead = instead if instead == "the bootstrap" else "the posterior"
        return Bounds(
            doubts=[f"No Wald interval exists, because {reason}; use {instead}."], found=False
        )
    score = measure.score(estimate.linked)[0]
    half = -NORMAL.inv_cdf(outside) * standard_error(measure.score, estimate.linked, estimate.cov)
    if not np.isfinite(score + half):
        return Bounds(
            doubts=[
                "No Wald interval exists, because the estimate is at or near the quantity's "
                f"limit; use {instead}."
            ],
            found=False,
        )
    value, spread = measure.value(score), np.array([-half, half])
    if direct or scale:
        spread = spread * abs(measure.link.rate(measure.link.sign * score))
    if direct:
        bounds = Bounds(*(value + spread))
    elif scale:
        bounds = Bounds(*scale.back(scale.to(value) + spread / scale.rate(scale.to(value))))
    else:
        bounds = Bounds(*measure.value(score + spread))
    if estimate.names:
        bounds.advice.append(
            f"It treats {listed(estimate.names)} as known, on a bound; prefer {instead}."
        )
    return bounds


def opened(outer: Array, inner: Array, estimate: Any, share: float = 0.1) -> Array:
    """A bound that moves with the search box, by this share of its reach, does not exist."""
    with np.errstate(invalid="ignore"):
        reach = np.abs(outer - np.where(np.isfinite(estimate), estimate, 0.0))
        stays = (outer == inner) | (np.abs(outer - inner) <= share * reach)
    return np.where(stays, outer, [-np.inf, np.inf])


def profile(estimate: Estimate, measure: Measure, region: Region) -> Bounds:
    outer, inner, settled = region.bounds(measure.score)
    bounds = Bounds(*measure.value(opened(outer, inner, measure.score(estimate.linked)[0])))
    if not settled:
        bounds.doubts.append(
            "The search for a bound did not settle, so the interval may be too short; compare it "
            "with the posterior."
        )
    if region.highest > 0.01:
        bounds.doubts.append(
            f"The log-likelihood is {region.highest:.2g} higher elsewhere, so this fit is a local "
            "peak; compare with the posterior."
        )
    return bounds


def bootstrap(estimate: Estimate, measure: Measure, replicates: Array, outside: float) -> Bounds:
    """Bias-corrected percentiles."""
    outer = measure.score(replicates[:, 0])
    inner, ran_off = outer.copy(), (replicates[:, 0] != replicates[:, 1]).any(axis=1)
    inner[ran_off] = measure.score(replicates[ran_off, 1])
    score, defined = measure.score(estimate.linked)[0], outer[~np.isnan(outer)]
    if len(defined) < 2:
        return Bounds(doubts=["Almost no resample gave a value; use the posterior."], found=False)
    tied = np.isclose(defined, score, rtol=1e-9, atol=1e-12)
    below = (((defined < score) & ~tied).sum() + 0.5 * tied.sum() + 0.5) / (len(defined) + 1)
    shift, z = 2 * NORMAL.inv_cdf(below), NORMAL.inv_cdf(outside)
    shares = [NORMAL.cdf(shift + z), NORMAL.cdf(shift - z)]
    ends = opened(quantiles(outer, shares), quantiles(inner, shares), score)
    bounds = Bounds(*measure.value(ends))
    if (lost := 1 - len(defined) / len(outer)) > 0.01:
        bounds.doubts.append(
            f"{lost:.0%} of the resamples gave no value and are left out; prefer the posterior."
        )
    if ran_off.mean() > 0.05:
        bounds.advice.append(f"{ran_off.mean():.0%} of the resamples had no maximum.")
    if min(shares[0], 1 - shares[1]) * len(defined) < 1:
        bounds.advice.append("A bound is the most extreme resample; use more resamples.")
    if estimate.status == "boundary":
        bounds.advice.append(
            "The bootstrap is unreliable on a bound; prefer the profile or posterior interval."
        )
    return bounds
