"""S(t) = Q(alpha, (t/scale)^beta), and the gamma, its case beta = 1."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from bayesrel.compiler import tensor
from bayesrel.compiler.tensor import Tensor, pt
from bayesrel.families.axes import Axis, Frame, Parameter, Place, SamplingFrame, location, shape
from bayesrel.families.base import Family


def _mean_and_log_sd(alpha: Tensor) -> tuple[Tensor, Tensor]:
    """Of the log of a gamma variable, roughly."""
    return pt.log(alpha + 0.5) - 1 / alpha, 0.5 * pt.log1p(alpha) - pt.log(alpha)


@dataclass(frozen=True)
class _Cushioned(Axis):
    """A scale's axis that slows past `wall`, where the oldest age's hazard would grow as
    exp(`power`·distance), so that it grows only in line with u."""

    wall: Tensor = 0.0
    power: Tensor = 1.0

    def _past(self, u: Tensor) -> Tensor:
        return self.power * (self.wall - super().linked(u))

    def linked(self, u: Tensor) -> Tensor:
        past = pt.softplus(self._past(u))
        return super().linked(u) + (past - pt.log1p(past)) / self.power

    def log_jacobian(self, u: Tensor) -> Tensor:
        past = self._past(u)
        slowed = pt.sigmoid(-past) + pt.sigmoid(past) / (1 + pt.softplus(past))
        return pt.log(self.stretch * slowed)

    def moved(self, by: Tensor) -> Self:
        return replace(self, centre=self.centre + by, wall=self.wall + by)


def _worn_axes(place: Place, frame: SamplingFrame, alpha: Tensor) -> tuple[Tensor, Axis]:
    """Beta, and the scale's axis: Prentice's for new units, and a Weibull's for worn systems.

    Far into its life the hazard forgets alpha and runs as age^(beta − 1). The more the ages
    differ, the nearer the gaps hold beta to 1, which would make a funnel where r is above 1.
    The weights follow the conditional modes and spreads on the published repair histories.
    """
    mean, log_sd = _mean_and_log_sd(alpha)
    reach = (frame.top - frame.middle) * (1 - pt.exp(-frame.worn))
    stretch, fresh = 1 / pt.sqrt(1 + reach * reach / 3), pt.exp(-frame.worn / 2)
    recalled = fresh + (1 - fresh) * 0.75 * alpha / (1 + alpha)
    beta = place("beta", Axis(stretch * recalled * (log_sd - frame.log_spread), stretch))
    far = pt.log(alpha * alpha / (1 + alpha) + pt.exp(frame.worn - np.euler_gamma) / beta)
    new = pt.exp(-1.5 * frame.worn)
    centre, spread = far + new * (mean - far), pt.exp(new * log_sd)
    most = pt.log(1.5 * alpha + 6 * pt.exp(frame.worn + reach) / beta)
    wall = frame.top - pt.switch(frame.worn > 0, most, 1e3) / beta
    return beta, _Cushioned(frame.middle - centre / beta, spread / beta, wall=wall, power=beta)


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
        if isinstance(frame, SamplingFrame):
            beta, axis = _worn_axes(place, frame, alpha)
        else:
            mean, log_sd = _mean_and_log_sd(alpha)
            beta = place("beta", Axis(log_sd - frame.log_spread))
            if frame.searching:  # as alpha → 0 the scale follows the largest time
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
