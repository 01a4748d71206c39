"""S(t) = Q(alpha, (t/scale)^beta), and the gamma, its case beta = 1."""

from typing import Any, ClassVar

import numpy as np

from bayesrel.compiler import tensor
from bayesrel.compiler.tensor import Tensor, pt
from bayesrel.families.axes import Axis, Frame, Parameter, Place, location, shape
from bayesrel.families.base import Family


def _mean_and_log_sd(alpha: Tensor) -> tuple[Tensor, Tensor]:
    """Of the log of a gamma variable, roughly."""
    return pt.log(alpha + 0.5) - 1 / alpha, 0.5 * pt.log1p(alpha) - pt.log(alpha)


class Stacy(Family):
    name = "stacy"
    parameters: ClassVar[tuple[Parameter, ...]] = (
        location("scale"),
        shape("alpha", 1.0, (-14, 7)),
        shape("beta"),
    )
    contains: ClassVar[tuple[str, ...]] = ("weibull", "gamma", "exponential")

    def axes(self, place: Place, frame: Frame) -> None:
        alpha = place("alpha", Axis())
        mean, log_sd = _mean_and_log_sd(alpha)
        beta = place("beta", Axis(log_sd - frame.log_spread))
        if frame.searching:  # as alpha → 0 the scale follows the largest time; keep that straight
            axis = Axis(frame.top - pt.log(alpha) / beta, 1 / (beta * pt.sqrt(1 + alpha)))
        else:  # the mean and sd of log life, as in Prentice's form
            axis = Axis(frame.middle - mean / beta, pt.exp(log_sd) / beta)
        place("scale", frame.locate(axis, self.standard("scale", alpha=alpha, beta=beta)))

    def log_pdf(self, y: Tensor, scale: Tensor, alpha: Tensor, beta: Tensor = 1.0) -> Tensor:
        return tensor.log_gamma_density(alpha, beta * (y - pt.log(scale))) + pt.log(beta) - y

    def log_sf(self, y: Tensor, scale: Tensor, alpha: Tensor, beta: Tensor = 1.0) -> Tensor:
        return tensor.log_gamma_sf(alpha, beta * (y - pt.log(scale)))

    def log_hazard(self, y: Tensor, scale: Tensor, alpha: Tensor, beta: Tensor = 1.0) -> Tensor:
        """Far out, where density over survival cancels, by the asymptotic series of Q."""
        z = beta * (y - pt.log(scale))
        edge = pt.log(1e5 + 1e3 * alpha)
        near, inverse = tensor.at_most(z, edge), pt.exp(-tensor.at_least(z, edge))
        series: Tensor = 0.0
        for n in range(4, 0, -1):
            series = (alpha - n) * inverse * (1 + series)
        direct = tensor.log_gamma_density(alpha, near) - tensor.log_gamma_sf(alpha, near)
        return pt.switch(z > edge, z - pt.log1p(series), direct) + pt.log(beta) - y

    def log_cdf(self, y: Tensor, scale: Tensor, alpha: Tensor, beta: Tensor = 1.0) -> Tensor:
        return tensor.log_gamma_cdf(alpha, beta * (y - pt.log(scale)))

    def log_quantile(
        self, log_h: Tensor, scale: Tensor, alpha: Tensor, beta: Tensor = 1.0
    ) -> Tensor:
        return pt.log(scale) + tensor.log_gamma_quantile(alpha, log_h) / beta

    def log_moment(self, order: int, scale: Any, alpha: Any, beta: Any = 1.0) -> Any:
        from scipy.special import gammaln

        return order * np.log(scale) + gammaln(alpha + order / beta) - gammaln(alpha)


class Gamma(Stacy):
    name = "gamma"
    parameters = (location("scale"), shape("alpha", 2.0, (-9, 6)))
    contains = ("exponential",)
    single_peak = True

    def axes(self, place: Place, frame: Frame) -> None:
        alpha = place("alpha", Axis(-2 * frame.log_spread))
        axis = Axis(frame.middle - pt.log(alpha), pt.exp(_mean_and_log_sd(alpha)[1]))
        place("scale", frame.locate(axis, self.standard("scale", alpha=alpha)))
