"""One parameter's axis and prior, as formulas, and the walk over a family's parameters."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from bayesrel.compiler.tensor import Tensor, at_most, pt
from bayesrel.families.axes import Axis, Capped, Frame, Parameter
from bayesrel.families.base import Family
from bayesrel.families.locating import ByPlainHazard, HazardFrame, NoFailureFrame, QuantileFrame
from bayesrel.parameters.own import TIME
from bayesrel.parameters.priors import KINDS, Prior
from bayesrel.parameters.space import Form

FIRST_STEP = 0.02  # a closed parameter is searched evenly below this and geometrically above
# For the hazard that all units together met. It is flat far beyond what no failures allow.
FLAT_HAZARD = Prior("Exponential", lam=0.001)
_FRAMES = {
    Form.QUANTILE: QuantileFrame,
    Form.HAZARD: HazardFrame,
    Form.NO_FAILURES: NoFailureFrame,
    Form.SCALE: Frame,
}

# Given a parameter's name and axis, returns its linked value.
type PlaceLinked = Callable[[str, Axis], Tensor]


class Choice(NamedTuple):
    """What the user chose for a parameter, as far as its formulas depend on it."""

    mode: str  # free, fixed, above, below or between
    prior: str  # a distribution's name, or empty for none
    default: bool = False  # the prior is then on the offset along an axis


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
    parameter: Parameter, choice: Choice, limits: Limits, axis: Axis, linked: Tensor, sampling: bool
) -> Tensor:
    """MAP takes each density on the scale it is stated on; the sampler, on the link scale."""
    if not choice.prior:
        return 0.0
    kind = KINDS[choice.prior]
    arguments = limits.arguments[: len(kind.arguments)]
    if not choice.default:
        value = parameter.link.back(linked, pt)
        density = kind.density(value, pt.log(value), *arguments)
        return density + (parameter.link.log_rate(linked) if sampling else 0.0)
    offset = axis.offset(linked)
    if isinstance(axis, ByPlainHazard):  # it has no peak, so MAP takes the hazard's log
        density = KINDS[FLAT_HAZARD.distribution].density(
            offset, None, FLAT_HAZARD.arguments["lam"]
        )
        density = density + (0.0 if sampling else pt.log(offset))
    else:
        density = kind.density(offset, None, *arguments)
    return density - pt.log(axis.unit) + (axis.log_offset_rate(linked) if sampling else 0.0)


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


def prior_frame(form: Form, middle: Tensor, log_hazard: Tensor) -> Frame:
    """From an anchor's fields. It knows nothing of the data's spread."""
    return _FRAMES[form](middle, 0.0, middle, bottom=middle, log_hazard=log_hazard, of_priors=True)


def visit_priors(
    family: Family, frame: Frame, offsets: Mapping[str, Tensor], place: PlaceLinked
) -> None:
    """As `visit`, with the axes of the default priors, from the `prior_frame`."""
    visit(family, frame.shifted(offsets[TIME]) if TIME in offsets else frame, offsets, place)
