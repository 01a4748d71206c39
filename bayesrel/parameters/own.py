"""A model's own parameters, such as r, slope and a formula's coefficients."""

import math
from dataclasses import dataclass

from bayesrel.families.axes import Parameter
from bayesrel.families.links import IDENTITY, Link

TIME = "<time>"  # the target of a parameter that stretches the recorded times through a clock


@dataclass(frozen=True)
class OwnParameter(Parameter):
    """Its coordinate and its default prior are in the unit that the `Anchor` gives it.

    Attributes:
        target: The family's parameter that it moves, or `TIME`.
        usual: Its bounds unless others are given. Such a parameter is zero or more, may rest on
            a bound, and has a uniform default prior. The search walks along it, in steps that
            grow from its lower bound.
        stops: Further values at which that walk stops.
        is_sd: It is the standard deviation of group effects: zero or more, and free of units.
        is_effect: It is one group's. The coordinates follow it, but the default priors do not.
    """

    search: tuple[float, float] = (-50, 50)
    prior_sd: float = 3.5
    link: Link = IDENTITY
    target: str = ""
    usual: tuple[float, float] | None = None
    stops: tuple[float, ...] = ()
    is_sd: bool = False
    is_effect: bool = False

    @property
    def limits(self) -> tuple[float, float]:
        return (0, math.inf) if self.usual or self.is_sd else self.link.limits
