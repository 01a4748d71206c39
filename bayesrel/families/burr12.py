"""S(t) = [1 + (t/scale)^c]^(−k), and the log-logistic, its case k = 1."""

from typing import Any, ClassVar

import numpy as np

from bayesrel.compiler.tensor import Tensor, inverse_log_softplus, log_softplus, pt
from bayesrel.families.axes import Axis, Frame, Parameter, Place, location, shape
from bayesrel.families.base import Family, HazardFamily


class BurrXII(HazardFamily):
    name = "burr12"
    parameters: ClassVar[tuple[Parameter, ...]] = (
        location("scale"),
        shape("c"),
        shape("k", 1.0, (-9, 18)),
    )
    contains: ClassVar[tuple[str, ...]] = ("loglogistic",)

    def axes(self, place: Place, frame: Frame) -> None:
        k = place("k", Axis())
        widening = 0.0 if frame.by_hazard else 0.5 * pt.log1p(1 / (k * k))  # of the upper tail
        c = place("c", Axis(widening - frame.log_spread))
        # The offset keeps the median still for both small and large k.
        axis = Axis(frame.middle + (pt.log(k + 1) - 0.7 / k) / c, (1 + 1 / k) / c)
        place("scale", frame.locate(axis, self.standard("scale", c=c, k=k)))

    def log_cumhaz(self, y: Tensor, scale: Tensor, c: Tensor, k: Tensor = 1.0) -> Tensor:
        return pt.log(k) + log_softplus(c * (y - pt.log(scale)))

    def log_hazard(self, y: Tensor, scale: Tensor, c: Tensor, k: Tensor = 1.0) -> Tensor:
        return pt.log(k) + pt.log(c) - y - pt.softplus(-(c * (y - pt.log(scale))))

    def log_quantile(self, log_h: Tensor, scale: Tensor, c: Tensor, k: Tensor = 1.0) -> Tensor:
        return pt.log(scale) + inverse_log_softplus(log_h - pt.log(k)) / c

    def tail_index(self, scale: Any, c: Any, k: Any = 1.0) -> Any:
        return c * k

    def log_moment(self, order: int, scale: Any, c: Any, k: Any = 1.0) -> Any:
        from scipy.special import betaln

        return order * np.log(scale) + np.log(k) + betaln(k - order / c, 1 + order / c)


class LogLogistic(BurrXII):
    name = "loglogistic"
    parameters = (location("scale"), shape("c"))
    contains = ()
    single_peak = True
    axes = Family.axes
