"""What one row adds to a log-likelihood, or to the robust objective."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from bayesrel.compiler.tensor import Tensor, at_most, log_gamma_cdf, pt

_SHORT, _GAUSS = 1e-3, 12**-0.5


def _unless_zero(y: Tensor, function: Any, at_zero: float) -> Tensor:
    positive = y > -np.inf
    return pt.switch(positive, function(pt.switch(positive, y, 0.0)), at_zero)


def _log_between(log_cdf: Any, log_sf: Any, lower: Tensor, upper: Tensor) -> Tensor:
    """The log-probability of an interval, from the tail in which it does not cancel."""
    left = log_cdf(upper) < -0.7
    large = pt.switch(left, log_cdf(upper), _unless_zero(lower, log_sf, 0.0))
    small = pt.switch(left, _unless_zero(lower, log_cdf, -np.inf), log_sf(upper))
    nothing = small <= -np.inf
    rest = pt.log1mexp(pt.switch(nothing, -1.0, at_most(small - large, -1e-300)))
    return large + pt.switch(nothing, 0.0, rest)


def _only_if(wanted: Tensor, function: Any, y: Tensor) -> Tensor:
    """Zero in other rows. Those all ask at one age, which a special function works out once."""
    return pt.switch(wanted, function(pt.switch(wanted, y, 0.0)), 0.0)


@dataclass(frozen=True)
class Row:
    """What a term is a function of.

    Attributes:
        params: The family's parameters, by name.
        own: The linked values of the likelihood's own parameters.
        ages: The log of the point's age, and for a paired term also of its pair's.
        log_rate: How fast age runs against recorded time.
        time: The point's recorded time.
        tuning: The robust objective's.
    """

    family: Any
    params: dict[str, Tensor]
    own: list[Tensor]
    ages: list[Tensor]
    log_rate: Tensor
    time: Tensor
    tuning: Tensor = 0.0

    def log_sf(self, y: Tensor) -> Tensor:
        return self.family.log_sf(y, **self.params)

    def log_cdf(self, y: Tensor) -> Tensor:
        return self.family.log_cdf(y, **self.params)

    def log_hazard(self, y: Tensor) -> Tensor:
        return self.family.log_hazard(y, **self.params)


@dataclass(frozen=True)
class Term:
    """A formula in PyTensor, for the kernels and for PyMC. Its `repr` names its kernels."""

    paired: ClassVar[bool] = False  # it takes two ages
    reached: ClassVar[bool] = True  # a unit lived to its first age
    failure: ClassVar[bool] = False  # a unit had failed by its last age

    def value(self, row: Row) -> Tensor:
        raise NotImplementedError


class Failed(Term):
    """The density."""

    failure = True

    def value(self, row: Row) -> Tensor:
        return row.family.log_pdf(row.ages[0], **row.params) + row.log_rate


class Survived(Term):
    def value(self, row: Row) -> Tensor:
        return _unless_zero(row.ages[0], row.log_sf, 0.0)


class FailedBetween(Term):
    paired = failure = True

    def value(self, row: Row) -> Tensor:
        return _log_between(row.log_cdf, row.log_sf, *row.ages)


class Entered(Survived):
    """Left truncation: the unit is in the data only because it lived to this age."""

    reached = False

    def value(self, row: Row) -> Tensor:
        return -super().value(row)


class Selected(FailedBetween):
    """Right truncation: the unit is in the data only because it failed between these ages."""

    reached = failure = False

    def value(self, row: Row) -> Tensor:
        return -super().value(row)


def _lost(row: Row) -> Tensor:
    """Whether a gap is so short beside the age at its end that differences may cancel."""
    return row.time < _SHORT * pt.exp(row.ages[0])


class GapFailed(Term):
    """The density at a gap's end; for a lost gap, the hazard. `GapBegun` gives the rest."""

    failure = True

    def value(self, row: Row) -> Tensor:
        lost, end = _lost(row), row.ages[0]
        density = row.family.log_pdf(pt.switch(lost, 0.0, end), **row.params)
        return pt.switch(lost, _only_if(lost, row.log_hazard, end), density)


class GapSurvived(Survived):
    def value(self, row: Row) -> Tensor:
        return pt.switch(_lost(row), 0.0, super().value(row))


class GapBegun(Term):
    """`Entered` at the second age; for a lost gap, survival from there to the first age.

    Where that cancels, it is found by Gauss's two-point rule on the hazard.
    """

    paired, reached = True, False

    def value(self, row: Row) -> Tensor:
        lost, (end, start) = _lost(row), row.ages
        after, before = _only_if(lost, row.log_sf, end), _unless_zero(start, row.log_sf, 0.0)
        short = pt.switch(lost, before - after + _SHORT * after, 1.0) < 0
        end = pt.switch(short, end, 0.0)
        width = end - pt.switch(short, start, 0.0)
        early, late = (
            pt.exp(_only_if(short, row.log_hazard, end - width * (0.5 + side * _GAUSS)))
            for side in (1, -1)
        )
        mean = early + (late - early) * pt.sigmoid(2 * _GAUSS * width)  # over age, not its log
        return pt.switch(short, -row.time * mean, after - before)


class WeibullPower(Term):
    """The integral of the Weibull density to the power 1 + tuning over one level of stress."""

    paired, reached = True, False

    def value(self, row: Row) -> Tensor:
        b, beta = row.tuning, row.params.get("beta", 1.0)
        a = 1 + b * (beta - 1) / beta

        def log_share(y: Tensor) -> Tensor:
            return log_gamma_cdf(a, pt.log1p(b) + row.family.log_cumhaz(y, **row.params))

        # No log is taken of the difference, so one tail is exact enough, at half the cost of both.
        start, end = _unless_zero(row.ages[0], log_share, -np.inf), log_share(row.ages[1])
        height = row.log_rate + pt.log(beta) - pt.log(row.params["scale"])
        to_end = pt.exp(b * height - a * pt.log1p(b) + pt.gammaln(a) + end)
        return pt.switch(a > 0, -to_end * pt.expm1(start - end), np.inf)


def raised(log_density: Tensor, power: str, b: Tensor) -> Tensor:
    """The robust objective uses f^b at the data, f^(1+b) in its integral, and checks ∫f."""
    if power == "data":
        return pt.expm1(b * log_density) / b
    if power:
        return pt.exp((1 + b) * log_density if power == "integral" else log_density)
    return log_density
