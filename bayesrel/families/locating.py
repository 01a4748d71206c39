"""Frames that place a scale by what the data speak to: a quantile, or the hazard met by an age.

With few failures among many units the scale lies far beyond the data, by an amount that the
shapes decide. A prior on the scale itself would then be a strong one on the shapes.
"""

from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

from bayesrel.compiler.tensor import Tensor, pt
from bayesrel.families.axes import Axis, Frame, Standard


@dataclass(frozen=True)
class Located(Axis):
    """At its centre, the log cumulative hazard is `log_hazard` at `log_age`."""

    standard: Standard = field(kw_only=True)
    log_age: Tensor = field(kw_only=True)
    log_hazard: Tensor = field(kw_only=True)

    @classmethod
    def of(cls, standard: Standard, frame: Frame) -> Self:
        centre = standard.rate * (frame.middle - standard.log_quantile(frame.log_hazard))
        size = pt.abs(standard.rate)
        return cls(
            centre, size, size, standard=standard, log_age=frame.middle, log_hazard=frame.log_hazard
        )

    def moved(self, by: Tensor) -> Self:
        return replace(super().moved(by), log_age=self.log_age + by / self.standard.rate)


@dataclass(frozen=True)
class ByQuantile(Located):
    """Its offset is how far the log of that quantile lies beyond `log_age`."""

    def offset(self, linked: Tensor) -> Tensor:
        return (linked - self.centre) / self.standard.rate

    def at_offset(self, offset: Tensor) -> Tensor:
        return self.centre + self.standard.rate * offset


@dataclass(frozen=True)
class ByHazard(Located):
    """Its coordinate, and its offset, is the log cumulative hazard there less `log_hazard`."""

    def _standard_age(self, linked: Tensor) -> Tensor:
        return self.log_age - linked / self.standard.rate

    def linked(self, u: Tensor) -> Tensor:
        return self.standard.rate * (self.log_age - self.standard.log_quantile(self.log_hazard + u))

    def coordinate(self, linked: Tensor) -> Tensor:
        return self.standard.log_cumhaz(self._standard_age(linked)) - self.log_hazard

    def _log_steepness(self, linked: Tensor) -> Tensor:
        """The log of the coordinate's derivative in log age."""
        y = self._standard_age(linked)
        return y + self.standard.log_hazard(y) - self.standard.log_cumhaz(y)

    def log_jacobian(self, u: Tensor) -> Tensor:
        return pt.log(self.unit) - self._log_steepness(self.linked(u))

    def offset(self, linked: Tensor) -> Tensor:
        return self.coordinate(linked)

    def at_offset(self, offset: Tensor) -> Tensor:
        return self.linked(offset)

    def log_offset_rate(self, linked: Tensor) -> Tensor:
        return self._log_steepness(linked)


@dataclass(frozen=True)
class ByPlainHazard(ByHazard):
    """Its offset is not logged: it is the cumulative hazard there, over exp(`log_hazard`)."""

    def offset(self, linked: Tensor) -> Tensor:
        return pt.exp(self.coordinate(linked))

    def at_offset(self, offset: Tensor) -> Tensor:
        return self.linked(pt.log(offset))

    def log_offset_rate(self, linked: Tensor) -> Tensor:
        return self._log_steepness(linked) + self.coordinate(linked)


@dataclass(frozen=True)
class QuantileFrame(Frame):
    _axis: ClassVar[type[Located]] = ByQuantile

    def scale(self, power: Tensor) -> Axis:
        return Axis(self.middle - self.log_hazard / power, 1 / power)

    def locate(self, axis: Axis, standard: Standard) -> Axis:
        return self._axis.of(standard, self)


@dataclass(frozen=True)
class HazardFrame(QuantileFrame):
    _axis = ByHazard
    by_hazard = True


@dataclass(frozen=True)
class NoFailureFrame(HazardFrame):
    _axis = ByPlainHazard
