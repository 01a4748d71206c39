"""What a lifetime family provides."""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.compiler.tensor import Tensor, log_complement, pt
from bayesrel.families.axes import Axis, Frame, Parameter, Place, Standard

# What a family that wraps another takes over from it.
INHERITED = (
    "can_spike",
    "has_threshold",
    "has_end",
    "lasting",
    "closed_quantile",
    "several_peaks",
    "unbounded",
    "swaps",
)


class Failures(NamedTuple):
    """The distinct log ages of failure in rising order, with their counts, among all `units`."""

    log_ages: Array
    counts: Array
    units: float


@dataclass(frozen=True, repr=False)
class Family:
    """A lifetime distribution, written in PyTensor.

    Formulas take y = log t, then the parameters by name. A family defines `log_pdf`, `log_sf`,
    `log_cdf`, and `log_quantile`, which takes the log of the cumulative hazard and gives y.
    It may define `log_moment(order, ...)` in NumPy; without it moments come from quadrature.
    """

    name: ClassVar[str]
    parameters: ClassVar[tuple[Parameter, ...]]
    contains: ClassVar[tuple[str, ...]] = ()  # the families that are special cases of this one
    single_peak: ClassVar[bool] = False  # for plain lifetimes, so a short swarm is enough
    can_spike: ClassVar[bool] = False  # the likelihood is unbounded on the largest failure
    has_threshold: ClassVar[bool] = False  # its axes need the frame's `bottom`
    has_end: ClassVar[bool] = False  # its axes keep the end of its support past the frame's `top`
    lasting: ClassVar[bool] = False  # some units may never fail; see `share_failing`
    closed_quantile: ClassVar[bool] = True  # if not, it has no `log_quantile`, and `Life` solves
    several_peaks: ClassVar[bool] = False  # the search also climbs from its `guesses`
    unbounded: ClassVar[str] = ""  # what raises the likelihood without limit; see `spikes`
    swaps: ClassVar[tuple[dict[str, str], ...]] = ()  # that `ordered` may make; see `Several`

    log_pdf: ClassVar[Any]
    log_sf: ClassVar[Any]
    log_cdf: ClassVar[Any]
    log_quantile: ClassVar[Any]
    log_pdf_of: ClassVar[Any]  # the density of failing by one of its `risks`, given by its place
    log_moment: ClassVar[Any] = None
    evaluate: ClassVar[Any] = None  # `(name, x, linked)` in NumPy, in place of the formulas

    def __repr__(self) -> str:
        return self.name

    @property
    def names(self) -> list[str]:
        return [p.name for p in self.parameters]

    @property
    def time_scale(self) -> str | None:
        """The parameter, if any, whose linked value does nothing but stretch time by its exp."""
        locations = [p.name for p in self.parameters if p.locates]
        alone = locations in (["scale"], ["mu"]) and not self.has_threshold
        return locations[0] if alone else None

    def axes(self, place: Place, frame: Frame) -> None:
        """Place each parameter. This default suits a scale followed by a power of time.

        A location goes last, through `frame.locate`, which puts its default prior among the data.
        """
        scale, power = self.names[:2]
        sharpness = place(power, Axis(-frame.log_spread))
        standard = self.standard(scale, **{power: sharpness})
        place(scale, frame.locate(frame.scale(sharpness), standard))

    def standard(self, location: str, rate: Tensor = 1.0, /, **shapes: Tensor) -> Standard:
        """This family at these shapes, with the linked value of its `location` at zero."""
        link = self.parameters[self.names.index(location)].link
        return Standard(self, shapes | {location: link.back(pt.constant(np.float64(0)), pt)}, rate)

    def unbend(self, u: dict[str, Tensor], frame: Frame) -> tuple[dict[str, Tensor], Tensor]:
        """The axes' coordinates from straighter ones for the sampler, and the log-Jacobian."""
        return u, 0.0

    def log_hazard(self, y: Tensor, *args: Any, **params: Any) -> Tensor:
        return self.log_pdf(y, **params) - self.log_sf(y, **params)

    def log_cumhaz(self, y: Tensor, *args: Any, **params: Any) -> Tensor:
        log_cdf = self.log_cdf(y, **params)
        rare = log_cdf < -36  # the cumulative hazard then equals the share failed
        return pt.switch(rare, log_cdf, pt.log(-pt.switch(rare, -1.0, self.log_sf(y, **params))))

    def log_end(self, *args: Any, **params: Any) -> Any:
        """The log of the age that no unit outlives, in NumPy."""
        return np.inf

    def tail_index(self, *args: Any, **params: Any) -> Any:
        """Moments of this order and above are infinite. In NumPy."""
        return np.inf

    def share_failing(self, *args: Any, **params: Any) -> Any:
        """The share of units that ever fails, in NumPy."""
        return 1.0

    def risks(self, linked: Array) -> dict[str, tuple["Family", Array]]:
        """If it is the first of several risks to strike, each one's family and linked values."""
        return {}

    @property
    def modes(self) -> dict[str, "Family"]:
        """The families of its `risks`."""
        return {name: x[0] for name, x in self.risks(np.zeros(len(self.parameters))).items()}

    def includes(self, other: "Family") -> bool:
        """Whether the other is this family or a special case of it."""
        if self.modes and self.modes.keys() == other.modes.keys():
            return all(part.includes(other.modes[name]) for name, part in self.modes.items())
        return other.name in (self.name, *self.contains)

    # For a likelihood with several peaks. `linked` is by parameter, and then by point.

    def guesses(self, failures: Failures) -> Array:
        """Rows of linked values from which the search should also climb."""
        return np.empty((0, len(self.parameters)))

    def spikes(self, linked: Array, failures: Failures) -> Array:
        """Which points owe their height to what makes the likelihood `unbounded`."""
        return np.zeros(linked.shape[1], dtype=bool)

    def edge(self, linked: Array, failures: Failures) -> str:
        """The parameter, if any, that rests on a finite peak past which the likelihood is zero."""
        return ""

    def ordered(self, linked: Array) -> Array:
        """The same distributions, with parts that could be swapped in a fixed order."""
        return linked

    def doubts(self, linked: Array, failures: Failures) -> list[str]:
        """Reasons to doubt the peak at one point."""
        return []


class HazardFamily(Family):
    """A family given by `log_cumhaz` and `log_hazard`."""

    log_cumhaz: ClassVar[Any]

    def log_sf(self, y: Tensor, **params: Tensor) -> Tensor:
        return -pt.exp(self.log_cumhaz(y, **params))

    def log_cdf(self, y: Tensor, **params: Tensor) -> Tensor:
        return log_complement(self.log_cumhaz(y, **params))

    def log_pdf(self, y: Tensor, **params: Tensor) -> Tensor:
        return self.log_hazard(y, **params) + self.log_sf(y, **params)
