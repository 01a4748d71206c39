"""How a family says where its parameters are likely to be, free of the time unit.

The search, the sampler and the default priors all come from the same axes.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

from bayesrel.compiler.tensor import Tensor, pt
from bayesrel.families.links import LOG, Link

NEAR_PLAIN = 1e-9  # the search's coordinate for a parameter that rests on its `plain` value


@dataclass(frozen=True)
class Parameter:
    """
    Attributes:
        search: The limits of its coordinate in the search.
        prior_sd: The default prior's scale, on the link scale.
        internal: It is held at a linked value of zero, and users never see it.
        plain: An end of its range that it may rest on, where it has no effect on the family.
            Its coordinate in the search starts there, at `NEAR_PLAIN`.
        locates: It moves the distribution along log time.
    """

    name: str
    search: tuple[float, float]
    prior_sd: float
    link: Link = LOG
    internal: bool = False
    plain: float | None = None
    locates: bool = field(default=False, kw_only=True)


def shape(name: str, prior_sd: float = 1.5, search: tuple[float, float] = (-7, 12)) -> Parameter:
    return Parameter(name, search, prior_sd)


def location(name: str, link: Link = LOG, prior_sd: float = 5.0, highest: float = 60) -> Parameter:
    return Parameter(name, (-60, highest), prior_sd, link, locates=True)


@dataclass(frozen=True)
class Standard:
    """A family at `params`, among which the linked value of its location is zero.

    Attributes:
        rate: How much that linked value changes when every life is made e times as long.
        proviso: What must be supposed for the model's distribution to be this one.
    """

    family: Any
    params: dict[str, Tensor]
    rate: Tensor = 1.0
    proviso: str = ""

    def log_quantile(self, log_h: Tensor) -> Tensor:
        return self.family.log_quantile(pt.cast(log_h, "float64"), **self.params)

    def log_cumhaz(self, y: Tensor) -> Tensor:
        return self.family.log_cumhaz(y, **self.params)

    def log_hazard(self, y: Tensor) -> Tensor:
        return self.family.log_hazard(y, **self.params)


@dataclass(frozen=True)
class Frame:
    """The data in log time: their middle, their spread and the last age known to be reached.

    `bottom`, the first age by which a unit had failed, is for a family that `has_threshold`.
    `log_hazard`, the log cumulative hazard at the middle, is for the frames in `locating`.
    """

    middle: Tensor
    log_spread: Tensor
    top: Tensor
    searching: bool = False
    bottom: Tensor = field(default=0.0, kw_only=True)
    log_hazard: Tensor = field(default=0.0, kw_only=True)
    of_priors: bool = field(default=False, kw_only=True)

    by_hazard: ClassVar[bool] = False  # few units failed, and `locate` goes by the hazard met

    def shifted(self, by: Tensor) -> Self:
        """As if every age were exp(`by`) times as great."""
        return replace(self, middle=self.middle + by, top=self.top + by, bottom=self.bottom + by)

    def scale(self, power: Tensor) -> "Axis":
        """For a scale whose cumulative hazard rises as this power of age."""
        return Axis(self.middle, 1 / power)

    def locate(self, axis: "Axis", standard: Standard) -> "Axis":
        """For a location whose shapes are placed: `axis`, unless the frame has a better one."""
        return axis


@dataclass(frozen=True)
class SamplingFrame(Frame):
    """What more the sampler needs, to follow a posterior far from its peak.

    `worn` is the log of how many gaps old a repaired system typically is when it fails, `lift`
    how far the middle was raised for survivors, and `failed` 0 if there are no failures, else 1.
    """

    worn: Tensor = 0.0
    lift: Tensor = 0.0
    failed: Tensor = 1.0

    def scale(self, power: Tensor) -> "Axis":
        log_hazard = self.worn - pt.log(power) * (1 - pt.exp(-self.worn))
        log_hazard -= self.lift * pt.exp(-self.log_spread)
        centre = pt.switch(self.failed > 0, self.middle - self.lift, self.top) - log_hazard / power
        return _Hinged(centre, 1 / power, above=self.failed / power + (1 - self.failed))


@dataclass(frozen=True)
class Axis:
    """The linked value is `centre + stretch·u`. The default prior is on its `offset`."""

    centre: Tensor = 0.0
    stretch: Tensor = 1.0
    unit: Tensor = 1.0

    def linked(self, u: Tensor) -> Tensor:
        return self.centre + self.stretch * u

    def coordinate(self, linked: Tensor) -> Tensor:
        """The inverse of `linked`. The sampler's axes need only be near, for a start."""
        return (linked - self.centre) / self.stretch

    def log_jacobian(self, u: Tensor) -> Tensor:
        return pt.log(self.stretch)

    def offset(self, linked: Tensor) -> Tensor:
        return (linked - self.centre) / self.unit

    def at_offset(self, offset: Tensor) -> Tensor:
        """The inverse of `offset`."""
        return self.centre + self.unit * offset

    def log_offset_rate(self, linked: Tensor) -> Tensor:
        """The log of the offset's derivative in `linked / unit`."""
        return 0.0

    def moved(self, by: Tensor) -> Self:
        return replace(self, centre=self.centre + by)


@dataclass(frozen=True)
class Capped(Axis):
    """An axis whose linked value stays below `cap`, where the likelihood ends."""

    cap: Tensor = 0.0

    def linked(self, u: Tensor) -> Tensor:
        return self.cap - pt.softplus(-u)

    def coordinate(self, linked: Tensor) -> Tensor:
        return -pt.log(pt.expm1(self.cap - linked))

    def log_jacobian(self, u: Tensor) -> Tensor:
        return -pt.softplus(u)

    def moved(self, by: Tensor) -> Self:
        return replace(self, centre=self.centre + by, cap=self.cap + by)


@dataclass(frozen=True)
class _Hinged(Axis):
    """Its stretch becomes `above` for positive u, where only the prior may hold the scale."""

    above: Tensor = 1.0

    def linked(self, u: Tensor) -> Tensor:
        return super().linked(u) + (self.above - self.stretch) * pt.softplus(u)

    def log_jacobian(self, u: Tensor) -> Tensor:
        return pt.log(self.stretch * pt.sigmoid(-u) + self.above * pt.sigmoid(u))


# Given a parameter's name and axis, returns its value, for later axes to depend on.
type Place = Callable[[str, Axis], Tensor]
