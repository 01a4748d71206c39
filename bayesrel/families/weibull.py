"""S(t) = exp(−(t/scale)^beta), and the exponential, its case beta = 1."""

from typing import Any, ClassVar

import numpy as np

from bayesrel.compiler.tensor import Tensor, pt
from bayesrel.families.axes import Axis, Frame, Parameter, Place, location, shape
from bayesrel.families.base import HazardFamily


class Weibull(HazardFamily):
    name = "weibull"
    parameters: ClassVar[tuple[Parameter, ...]] = (location("scale"), shape("beta"))
    contains: ClassVar[tuple[str, ...]] = ("exponential",)
    single_peak = True

    def log_cumhaz(self, y: Tensor, scale: Tensor, beta: Tensor = 1.0) -> Tensor:
        return beta * (y - pt.log(scale))

    def log_hazard(self, y: Tensor, scale: Tensor, beta: Tensor = 1.0) -> Tensor:
        return pt.log(beta) - y + self.log_cumhaz(y, scale, beta)

    def log_quantile(self, log_h: Tensor, scale: Tensor, beta: Tensor = 1.0) -> Tensor:
        return pt.log(scale) + log_h / beta

    def log_moment(self, order: int, scale: Any, beta: Any = 1.0) -> Any:
        from scipy.special import gammaln

        return order * np.log(scale) + gammaln(1 + order / beta)


class Exponential(Weibull):
    name = "exponential"
    parameters = (location("scale"),)
    contains = ()

    def axes(self, place: Place, frame: Frame) -> None:
        place("scale", frame.locate(Axis(frame.middle), self.standard("scale")))
