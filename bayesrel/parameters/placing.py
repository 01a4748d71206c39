"""One parameter's axis and prior, as formulas, and the walk over a family's parameters."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from bayesrel.compiler.tensor import Tensor, at_most, pt
from bayesrel.families.axes import Axis, Capped, Frame, Parameter
from bayesrel.families.base import Family
from bayesrel.parameters.own import TIME
from bayesrel.parameters.priors import KINDS

FIRST_STEP = 0.02  # a closed parameter is searched evenly below this and geometrically above

# Given a parameter's name and axis, returns its linked value.
type PlaceLinked = Callable[[str, Axis], Tensor]


class Choice(NamedTuple):
    """What the user chose for a parameter, as far as its formulas depend on it."""

    mode: str  # free, fixed, above, below or between
    prior: str  # a distribution's name, "default", or empty for none


class Limits(NamedTuple):
    """The numbers that go with a `Choice`. A fixed linked value is `low`."""

    low: Tensor
    high: Tensor
    arguments: list[Tensor]


def walk_coordinate(above_lowest: Any, xp: Any) -> Any:
    return xp.log1p(above_lowest / FIRST_STEP)


@dataclass(frozen=True)
class Geometric(Axis):
    def linked(self, u: Tensor) -> Tensor:
        return self.centre + FIRST_STEP * pt.expm1(u)

    def coordinate(self, linked: Tensor) -> Tensor:
        return walk_coordinate(linked - self.centre, pt)


@dataclass(frozen=True)
class _Between(Axis):
    def linked(self, u: Tensor) -> Tensor:
        return self.centre + self.stretch * pt.sigmoid(u)

    def coordinate(self, linked: Tensor) -> Tensor:
        return pt.log(linked - self.centre) - pt.log(self.centre + self.stretch - linked)

    def log_jacobian(self, u: Tensor) -> Tensor:
        return pt.log(self.stretch) - pt.softplus(u) - pt.softplus(-u)


@dataclass(frozen=True)
class _Beyond(Axis):
    def linked(self, u: Tensor) -> Tensor:
        return self.centre + self.stretch * pt.softplus(u)

    def coordinate(self, linked: Tensor) -> Tensor:
        return pt.log(pt.expm1((linked - self.centre) / self.stretch))

    def log_jacobian(self, u: Tensor) -> Tensor:
        return -pt.softplus(-u)


def bounded(free: Axis, mode: str, limits: Limits, sampling: bool, step: Tensor = 1.0) -> Axis:
    """The axis of a parameter that is not fixed. The search's starts at a bound."""
    low, high = limits.low, limits.high
    if mode == "free":
        return free
    if not sampling:
        return Axis(high, -step) if mode == "below" else Axis(low, step)
    if isinstance(free, Capped):
        high, mode = at_most(high, free.cap), "between" if mode == "above" else mode
    if mode == "between":
        return _Between(low, high - low)
    return _Beyond(high, -step) if mode == "below" else _Beyond(low, step)


def log_prior(
    parameter: Parameter, prior: str, limits: Limits, axis: Axis, linked: Tensor, sampling: bool
) -> Tensor:
    """MAP takes each density on the scale it is stated on; the sampler, on the link scale."""
    if not prior:
        return 0.0
    if prior == "default":
        sd, distance = parameter.prior_sd * axis.unit, linked - axis.centre
        return KINDS["Normal"].density(distance, None, 0.0, sd) - pt.log(axis.unit)
    value, kind = parameter.link.back(linked, pt), KINDS[prior]
    density = kind.density(value, pt.log(value), *limits.arguments[: len(kind.arguments)])
    return density + (parameter.link.log_rate(linked) if sampling else 0.0)


def visit(family: Family, frame: Frame, offsets: Mapping[str, Tensor], place: PlaceLinked) -> None:
    """Place a family's parameters.

    Its axes describe it at the data's centre, which `offsets` part from the use condition.
    """
    links = {p.name: p.link for p in family.parameters}

    def at_centre(name: str, axis: Axis) -> Tensor:
        if name not in offsets:
            return links[name].back(place(name, axis), pt)
        return links[name].back(place(name, axis.moved(-offsets[name])) + offsets[name], pt)

    family.axes(at_centre, frame)


def visit_priors(
    family: Family, middle: Tensor, offsets: Mapping[str, Tensor], place: PlaceLinked
) -> None:
    """The same, with the axes of the default priors. `middle` is the anchor's."""
    middle = middle + offsets[TIME] if TIME in offsets else middle
    visit(family, Frame(middle, 0.0, middle, bottom=middle), offsets, place)
