"""F(t) = [1 − exp(−alpha·t^beta)/(1 + (t/scale)^c)]^delta, and its three special cases.

Inside the bracket a Weibull and a log-logistic risk compete; their hazards add.
"""

import math
from dataclasses import dataclass
from typing import ClassVar

from bayesrel.compiler.tensor import (
    Tensor,
    at_most,
    flip,
    inverse_log_softplus,
    log_add,
    log_complement,
    pt,
)
from bayesrel.families.axes import Axis, Frame, Parameter, Place, Standard, location, shape
from bayesrel.families.base import Family, HazardFamily
from bayesrel.families.burr12 import LogLogistic
from bayesrel.families.weibull import Weibull

_SCALE, _ALPHA = location("scale", prior_sd=3.0), location("alpha", prior_sd=3.0)
_C, _BETA = shape("c", 0.7, (-5, 5)), shape("beta", 0.7, (-5, 5))
_DELTA = shape("delta", 0.7, (-7, 10))
_ALONE = "of its risk alone"


def _risks(
    y: Tensor, scale: Tensor, c: Tensor, alpha: Tensor, beta: Tensor = 1.0
) -> tuple[Tensor, Tensor]:
    """The logs of the two risks' joint cumulative hazard and hazard."""
    weibull, other = pt.log(alpha) + beta * y, LogLogistic()
    return (
        log_add(weibull, other.log_cumhaz(y, scale, c)),
        log_add(weibull + pt.log(beta) - y, other.log_hazard(y, scale, c)),
    )


@dataclass(frozen=True)
class _Raised:
    """One risk acting alone: its distribution function to the power delta."""

    risk: HazardFamily
    delta: Tensor

    def log_cumhaz(self, y: Tensor, **params: Tensor) -> Tensor:
        return flip(pt.log(self.delta) + flip(self.risk.log_cumhaz(y, **params)))

    def log_hazard(self, y: Tensor, **params: Tensor) -> Tensor:
        log_pdf = self.risk.log_pdf(y, **params) + (self.delta - 1) * self.risk.log_cdf(y, **params)
        return pt.log(self.delta) + log_pdf + pt.exp(self.log_cumhaz(y, **params))

    def log_quantile(self, log_h: Tensor, **params: Tensor) -> Tensor:
        return self.risk.log_quantile(flip(flip(log_h) - pt.log(self.delta)), **params)


class ELLoGW(Family):
    name = "ellogw"
    parameters: ClassVar[tuple[Parameter, ...]] = (_SCALE, _C, _ALPHA, _BETA, _DELTA)
    contains: ClassVar[tuple[str, ...]] = ("llogw", "elloge", "lloge")
    can_spike = True

    def axes(self, place: Place, frame: Frame) -> None:
        delta = place("delta", Axis()) if "delta" in self.names else 1.0
        beta = place("beta", Axis(-frame.log_spread)) if "beta" in self.names else 1.0
        c = place("c", Axis(-frame.log_spread))
        axis = Axis(frame.middle, 1 / c if frame.searching else 1.0)
        alone = Standard(_Raised(LogLogistic(), delta), {"scale": 1.0, "c": c}, 1.0, _ALONE)
        place("scale", frame.locate(axis, alone))
        axis = Axis(-beta * frame.middle, 1.0 if frame.searching else beta, unit=beta)
        alone = Standard(_Raised(Weibull(), delta), {"scale": 1.0, "beta": beta}, -beta, _ALONE)
        place("alpha", frame.locate(axis, alone))

    def unbend(self, u: dict[str, Tensor], frame: Frame) -> tuple[dict[str, Tensor], Tensor]:
        """The data fix the risks' total and the stronger one's shape, but not which is stronger.

        So the coordinates are the total hazard at the middle, its split, the shape weighted by
        that split, and the difference of the shapes.
        """
        split, new = 2 * u["scale"], dict(u)
        if "beta" in u:
            share = pt.sigmoid(split)
            new["c"], new["beta"] = u["c"] + (1 - share) * u["beta"], u["c"] - share * u["beta"]
        if frame.by_hazard:
            log_delta = u.get("delta", 0.0)
            new["scale"] = u["alpha"] - pt.exp(log_delta) * pt.softplus(-split)
            new["alpha"] = u["alpha"] - pt.exp(log_delta) * pt.softplus(split)
            return new, math.log(2) + log_delta
        total = u["alpha"] + pt.log(pt.softplus(u.get("delta", 0.0) + 0.2))
        log_c = new["c"] - frame.log_spread
        log_beta = new["beta"] - frame.log_spread if "beta" in u else 0.0
        log_h = total - pt.softplus(-split)
        new["scale"] = -inverse_log_softplus(log_h) * pt.exp(-log_c)
        new["alpha"] = (total - pt.softplus(split)) * pt.exp(-log_beta)
        return new, math.log(2) + log_h - log_complement(log_h) - log_c - log_beta

    def log_pdf(self, y: Tensor, delta: Tensor = 1.0, **risks: Tensor) -> Tensor:
        log_h, log_rate = _risks(y, **risks)
        return pt.log(delta) + (delta - 1) * log_complement(log_h) - pt.exp(log_h) + log_rate

    def log_sf(self, y: Tensor, delta: Tensor = 1.0, **risks: Tensor) -> Tensor:
        return log_complement(pt.log(delta) + flip(_risks(y, **risks)[0]))

    def log_hazard(self, y: Tensor, delta: Tensor = 1.0, **risks: Tensor) -> Tensor:
        """Far out, where density over survival cancels, it is the risks' own."""
        log_h, log_rate = _risks(y, **risks)
        return pt.switch(log_h > 6, log_rate, super().log_hazard(y, delta=delta, **risks))

    def log_cdf(self, y: Tensor, delta: Tensor = 1.0, **risks: Tensor) -> Tensor:
        return delta * log_complement(_risks(y, **risks)[0])

    def log_quantile(self, log_h: Tensor, delta: Tensor = 1.0, **risks: Tensor) -> Tensor:
        """Newton's method from the right of the root, where the convex hazard makes it safe."""
        target = flip(flip(log_h) - pt.log(delta))
        y = at_most(
            LogLogistic().log_quantile(target, risks["scale"], risks["c"]),
            (target - pt.log(risks["alpha"])) / risks.get("beta", 1.0),
        )
        for _ in range(10):
            reached, log_rate = _risks(y, **risks)
            y = y + pt.expm1(target - reached) * pt.exp(reached - log_rate - y)
        return y


class LLoGW(ELLoGW):
    name = "llogw"
    parameters = (_SCALE, _C, _ALPHA, _BETA)
    contains = ("lloge",)


class ELLoGE(ELLoGW):
    name = "elloge"
    parameters = (_SCALE, _C, _ALPHA, _DELTA)
    contains = ("lloge",)


class LLoGE(ELLoGW):
    name = "lloge"
    parameters = (_SCALE, _C, _ALPHA)
    contains = ()
