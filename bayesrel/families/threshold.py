"""F(t) = F₀(t − threshold): no unit fails before the threshold."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.compiler.tensor import Tensor, at_least, at_most, pt
from bayesrel.families.axes import NEAR_PLAIN, Capped, Frame, Parameter, Place
from bayesrel.families.base import Failures
from bayesrel.families.composed import Extended, PartFrame, life_at, log_sum
from bayesrel.families.guesses import guesses
from bayesrel.families.life import Life

_TOUCHING = 1e-7  # a threshold within this share of the first failure's age is at that failure
_EARLY = np.array([30.0, 60.0])  # in log time before the first failure, to see how a density starts
# Where the search starts, as the share of the first failure's age that lies past the threshold.
_GAPS = np.array([0.999, 0.6, 0.3, 0.1, 0.03, 0.01, 1e-3, 1e-4, 1e-5])


@dataclass(frozen=True)
class _FromZero(Capped):
    """The threshold is exp(`cap`)·(1 − exp(−u)), so that the search can come to rest on 0."""

    def linked(self, u: Tensor) -> Tensor:
        return self.cap + pt.log1mexp(-u)

    def coordinate(self, linked: Tensor) -> Tensor:
        return -pt.log1mexp(linked - self.cap)


def _log_share_past(y: Tensor, threshold: Tensor) -> Tensor:
    """log(1 − threshold/t), kept finite for ages that are not past it."""
    return pt.log1mexp(at_most(pt.log(threshold) - y, -1e-9))


def _past(function: Any, y: Tensor, threshold: Tensor, before: float, **params: Tensor) -> Tensor:
    """A function of the log of the time past the threshold; `before` for earlier ages."""
    gap = pt.log(threshold) - y
    past = gap < 0
    return pt.switch(past, function(y + pt.log1mexp(pt.switch(past, gap, -1.0)), **params), before)


class Threshold(Extended):
    word = "threshold"
    added = Parameter("threshold", (NEAR_PLAIN, 18), 1.5, plain=0.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self).update(has_threshold=True, unbounded="a threshold at the first failure")

    def axes(self, place: Place, frame: Frame) -> None:
        kind = _FromZero if frame.searching else Capped
        threshold = place("threshold", kind(frame.bottom - 1, cap=frame.bottom))
        if frame.of_priors:
            self.base.axes(place, PartFrame.of(frame, frame.log_hazard, "past the threshold"))
            return
        shrink = _log_share_past(at_least(frame.middle, frame.bottom), threshold)
        top = frame.top + _log_share_past(frame.top, threshold)
        past = replace(frame, middle=frame.middle + shrink, top=top)
        if frame.searching:
            past = replace(past, log_spread=at_most(frame.log_spread - shrink, 2.0))
        self.base.axes(place, past)

    def log_pdf(self, y: Tensor, threshold: Tensor, **params: Tensor) -> Tensor:
        return _past(self.base.log_pdf, y, threshold, -np.inf, **params)

    def log_hazard(self, y: Tensor, threshold: Tensor, **params: Tensor) -> Tensor:
        return _past(self.base.log_hazard, y, threshold, -np.inf, **params)

    def log_sf(self, y: Tensor, threshold: Tensor, **params: Tensor) -> Tensor:
        return _past(self.base.log_sf, y, threshold, 0.0, **params)

    def log_cdf(self, y: Tensor, threshold: Tensor, **params: Tensor) -> Tensor:
        return _past(self.base.log_cdf, y, threshold, -np.inf, **params)

    def log_quantile(self, log_h: Tensor, threshold: Tensor, **params: Tensor) -> Tensor:
        return log_sum(self.base.log_quantile(log_h, **params), pt.log(threshold))

    def share_failing(self, threshold: Any, **params: Any) -> Any:
        return self.base.share_failing(**params)

    def log_end(self, threshold: Any, **params: Any) -> Any:
        return np.logaddexp(self.base.log_end(**params), np.log(threshold))

    def tail_index(self, threshold: Any, **params: Any) -> Any:
        return self.base.tail_index(**params)

    def log_moment(self, order: int, threshold: Any, **params: Any) -> Any:
        """By the binomial theorem."""
        past = life_at(self.base, params)
        total = past.log_moment(order)
        for power in range(order):
            rest = np.log(math.comb(order, power)) + (order - power) * np.log(threshold)
            total = np.logaddexp(total, rest + (past.log_moment(power) if power else 0.0))
        return total

    def spikes(self, linked: Array, failures: Failures) -> Array:
        found = failures.log_ages[0] - linked[-1] < _TOUCHING
        for k in np.flatnonzero(found):
            found[k] = not self.edge(linked[:, k], failures)
        if self.base.unbounded:
            for k in np.flatnonzero(~found):
                found[k] = self.base.spikes(linked[:-1, [k]], _since(failures, linked[-1, k]))[0]
        return np.asarray(found)

    def edge(self, linked: Array, failures: Failures) -> str:
        """At the first failure, if the density starts level, as the exponential's does."""
        if not len(failures.log_ages) or not failures.log_ages[0] - linked[-1] < _TOUCHING:
            return ""
        early, earlier = Life(self.base, linked[:-1]).log_pdf(failures.log_ages[0] - _EARLY)
        return "threshold" if np.isclose(early, earlier, rtol=0, atol=1e-6) else ""

    def guesses(self, failures: Failures) -> Array:
        found = []
        for log_threshold in failures.log_ages[0] + np.log1p(-_GAPS):
            rows = guesses(self.base, _since(failures, log_threshold))
            found.append(np.column_stack([rows, np.full(len(rows), log_threshold)]))
        return np.concatenate(found)

    def doubts(self, linked: Array, failures: Failures) -> list[str]:
        return self.base.doubts(linked[:-1], _since(failures, linked[-1]))


def _since(failures: Failures, log_threshold: float) -> Failures:
    y = failures.log_ages
    return failures._replace(log_ages=y + np.log(-np.expm1(log_threshold - y)))
