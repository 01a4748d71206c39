"""log t is normal with mean mu and standard deviation sigma."""

import math
from typing import Any

from bayesrel.compiler.tensor import Tensor, log_ndtr, normal_quantile, pt
from bayesrel.families.axes import Axis, Frame, Place, location, shape
from bayesrel.families.base import Family
from bayesrel.families.links import IDENTITY


class LogNormal(Family):
    name = "lognormal"
    parameters = (location("mu", IDENTITY), shape("sigma", search=(-12, 7)))
    single_peak = True

    def axes(self, place: Place, frame: Frame) -> None:
        sigma = place("sigma", Axis(frame.log_spread))
        place("mu", frame.locate(frame.scale(1 / sigma), self.standard("mu", sigma=sigma)))

    def log_pdf(self, y: Tensor, mu: Tensor, sigma: Tensor) -> Tensor:
        z = (y - mu) / sigma
        return -0.5 * z * z - 0.5 * math.log(2 * math.pi) - pt.log(sigma) - y

    def log_sf(self, y: Tensor, mu: Tensor, sigma: Tensor) -> Tensor:
        return log_ndtr((mu - y) / sigma)

    def log_cdf(self, y: Tensor, mu: Tensor, sigma: Tensor) -> Tensor:
        return log_ndtr((y - mu) / sigma)

    def log_quantile(self, log_h: Tensor, mu: Tensor, sigma: Tensor) -> Tensor:
        return mu + sigma * normal_quantile(log_h)

    def log_moment(self, order: int, mu: Any, sigma: Any) -> Any:
        return order * mu + 0.5 * (order * sigma) ** 2
