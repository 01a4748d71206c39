"""S(t) = [1 − (1−q)(t/scale)^beta]^((2−q)/(1−q)), smooth through the Weibull at q = 1."""

from typing import Any

import numpy as np

from bayesrel.compiler.tensor import Tensor, at_most, log_complement, log_exprel, pt
from bayesrel.families.axes import Axis, Capped, Frame, Parameter, Place, Standard, location, shape
from bayesrel.families.base import Family
from bayesrel.families.links import BELOW_TWO
from bayesrel.families.weibull import Weibull

_FAR = 300.0  # past this log z, the 1 in 1 − (1−q)z is lost


def _bent(log_z: Tensor, q: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """M = −log(1 − (1−q)z)/(1−q), its log, and whether z is inside the support."""
    z = pt.exp(at_most(log_z, _FAR))
    w = (1 - q) * z
    small, inside = pt.abs(w) < 1e-2, w < 1
    near = pt.switch(small, w, 0.0)
    series: Tensor = 0.1
    for n in range(9, 0, -1):
        series = 1 / n + near * series
    safe = pt.switch(small, 0.5, pt.switch(inside, w, 0.5))
    ratio = pt.switch(small, series, -pt.log1p(-safe) / safe)
    beyond = pt.switch(q > 1, log_z - at_most(log_z, _FAR), 0.0) / pt.switch(q > 1, q - 1, 1.0)
    bent = z * ratio + beyond
    far = log_z > _FAR
    return bent, pt.switch(far, pt.log(pt.switch(far, bent, 1.0)), log_z + pt.log(ratio)), inside


class QWeibull(Family):
    name = "qweibull"
    parameters = (
        location("scale", highest=25),
        shape("beta"),
        Parameter("q", (-12, 20), 0.75, BELOW_TWO),
    )
    contains = ("weibull", "exponential")
    has_end = True

    def axes(self, place: Place, frame: Frame) -> None:
        beta = place("beta", Axis(-frame.log_spread))
        weibull = Standard(Weibull(), {"scale": 1.0, "beta": beta}, proviso="were q 1")
        scale = place("scale", frame.locate(frame.scale(beta), weibull))
        # Any q on this axis puts the support's end past the data.
        place("q", Capped(cap=pt.softplus(beta * (pt.log(scale) - frame.top))))

    def log_pdf(self, y: Tensor, scale: Tensor, beta: Tensor, q: Tensor) -> Tensor:
        bent, _, inside = _bent(Weibull().log_cumhaz(y, scale, beta), q)
        return pt.switch(
            inside, pt.log(2 - q) + Weibull().log_hazard(y, scale, beta) - bent, -np.inf
        )

    def log_hazard(self, y: Tensor, scale: Tensor, beta: Tensor, q: Tensor) -> Tensor:
        bent, _, inside = _bent(Weibull().log_cumhaz(y, scale, beta), q)
        value = pt.log(2 - q) + Weibull().log_hazard(y, scale, beta) + (1 - q) * bent
        return pt.switch(inside, value, np.inf)

    def log_sf(self, y: Tensor, scale: Tensor, beta: Tensor, q: Tensor) -> Tensor:
        bent, _, inside = _bent(Weibull().log_cumhaz(y, scale, beta), q)
        return pt.switch(inside, -(2 - q) * bent, -np.inf)

    def log_cdf(self, y: Tensor, scale: Tensor, beta: Tensor, q: Tensor) -> Tensor:
        _, log_bent, inside = _bent(Weibull().log_cumhaz(y, scale, beta), q)
        return pt.switch(inside, log_complement(pt.log(2 - q) + log_bent), 0.0)

    def log_quantile(self, log_h: Tensor, scale: Tensor, beta: Tensor, q: Tensor) -> Tensor:
        log_bent = log_h - pt.log(2 - q)
        log_z = log_bent + log_exprel((q - 1) * pt.exp(log_bent))
        return Weibull().log_quantile(log_z, scale, beta)

    def log_end(self, scale: Any, beta: Any, q: Any) -> Any:
        return np.log(scale) - np.log(np.maximum(1 - q, 0)) / beta

    def tail_index(self, scale: Any, beta: Any, q: Any) -> Any:
        return beta * (2 - q) / np.maximum(q - 1, 0)

    def log_moment(self, order: int, scale: Any, beta: Any, q: Any) -> Any:
        from scipy.special import betaln

        gap, s = np.maximum(np.abs(1 - q), 1e-12), order / beta
        a = (2 - q) / gap
        rest = betaln(1 + s, np.where(q > 1, a - s, a))
        return order * np.log(scale) + np.log(a) - s * np.log(gap) + rest
