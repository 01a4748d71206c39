"""What a lifetime family provides."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from bayesrel.compiler.tensor import Tensor, log_complement, pt
from bayesrel.families.axes import Axis, Frame, Parameter, Place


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

    log_pdf: ClassVar[Any]
    log_sf: ClassVar[Any]
    log_cdf: ClassVar[Any]
    log_quantile: ClassVar[Any]
    log_moment: ClassVar[Any] = None

    def __repr__(self) -> str:
        return self.name

    @property
    def names(self) -> list[str]:
        return [p.name for p in self.parameters]

    def axes(self, place: Place, frame: Frame) -> None:
        """Place each parameter. This default suits a scale followed by a power of time."""
        scale, power = self.names[:2]
        sharpness = place(power, Axis(-frame.log_spread))
        place(scale, frame.scale(sharpness))

    def unbend(self, u: dict[str, Tensor], frame: Frame) -> tuple[dict[str, Tensor], Tensor]:
        """The axes' coordinates from straighter ones for the sampler, and the log-Jacobian."""
        return u, 0.0

    def log_hazard(self, y: Tensor, *args: Any, **params: Any) -> Tensor:
        return self.log_pdf(y, **params) - self.log_sf(y, **params)

    def log_end(self, *args: Any, **params: Any) -> Any:
        """The log of the age that no unit outlives, in NumPy."""
        return np.inf

    def tail_index(self, *args: Any, **params: Any) -> Any:
        """Moments of this order and above are infinite. In NumPy."""
        return np.inf


class HazardFamily(Family):
    """A family given by `log_cumhaz` and `log_hazard`."""

    log_cumhaz: ClassVar[Any]

    def log_sf(self, y: Tensor, **params: Tensor) -> Tensor:
        return -pt.exp(self.log_cumhaz(y, **params))

    def log_cdf(self, y: Tensor, **params: Tensor) -> Tensor:
        return log_complement(self.log_cumhaz(y, **params))

    def log_pdf(self, y: Tensor, **params: Tensor) -> Tensor:
        return self.log_hazard(y, **params) + self.log_sf(y, **params)
