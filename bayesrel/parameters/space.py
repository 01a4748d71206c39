"""A model's parameters with the user's fixed values, bounds and priors."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.errors import listed, unknown
from bayesrel.families.axes import Parameter
from bayesrel.families.base import Family
from bayesrel.families.links import IDENTITY
from bayesrel.parameters.priors import Prior, as_prior

CLOCKS = {
    "r": Parameter("r", (0, math.inf), math.nan, IDENTITY),
    "slope": Parameter("slope", (-50, 50), 5.0, IDENTITY),
}


@dataclass(frozen=True)
class Anchor:
    """What the default priors take from the data, so that the time unit does not matter.

    Typical log life is `middle + slope·shift`. `unit` is a slope that changes life by a
    factor e across the stresses tested.
    """

    middle: float
    shift: float = 0.0
    unit: float = 1.0


class Space:
    """Values inside the package are linked, in the order of `parameters`, the clock's last."""

    def __init__(
        self,
        family: Family,
        clock: str | None,
        fixed: Mapping[str, float] | None = None,
        bounds: Mapping[str, Any] | None = None,
        priors: Mapping[str, Any] | None = None,
    ) -> None:
        self.family, self.clock = family, clock
        self.parameters = (*family.parameters, *([CLOCKS[clock]] if clock else []))
        self.names = [p.name for p in self.parameters]
        self.links = {p.name: p.link for p in self.parameters}
        self.fixed = {k: self._number(k, v) for k, v in self._known(fixed).items()}
        self.bounds = {k: self._bounds(k, v) for k, v in self._known(bounds).items()}
        self.priors = {k: as_prior(k, v) for k, v in self._known(priors).items()}
        self.free = [name for name in self.names if name not in self.fixed]
        self.charts: dict[Any, Any] = {}
        for name, value in self.fixed.items():
            if name in self.priors:
                raise ValueError(f"{name} is fixed, so it cannot also have a prior.")
            if name in self.bounds and not self.bounds[name][0] <= value <= self.bounds[name][1]:
                raise ValueError(f"{name} is fixed at {value:g}, outside its bounds.")
        for name in self.priors:
            low, high = self.range(name, with_priors=True)
            if not low < high:
                raise ValueError(
                    f"The prior for {name} has no mass in its range, {self.range(name)}."
                )

    def __getstate__(self) -> dict[str, Any]:
        return {"arguments": (self.family, self.clock, self.fixed, self.bounds, self.priors)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Space.__init__(self, *state["arguments"])

    def _known(self, given: Mapping[str, Any] | None) -> Mapping[str, Any]:
        if given is not None and not hasattr(given, "items"):
            raise TypeError(f"Give parameters as a dict by name; got {given!r}.")
        given = {} if given is None else dict(given.items())
        for name in given:
            if name not in self.names:
                raise ValueError(unknown("parameter", name, self.names))
        return given

    def _limits(self, name: str) -> tuple[float, float]:
        return (0, math.inf) if name == "r" else self.links[name].limits

    def _number(self, name: str, given: Any) -> float:
        low, high = self._limits(name)
        try:
            value = float(given)
        except (TypeError, ValueError):
            raise ValueError(f"{name} must be a number; got {given!r}.") from None
        if not (low < value < high or (name == "r" and value == 0)):
            raise ValueError(f"{name} is {value:g}; it must be between {low:g} and {high:g}.")
        return value

    def _bounds(self, name: str, given: Any) -> tuple[float, float]:
        least, most = self._limits(name)
        try:
            low, high = given
            low, high = float(least if low is None else low), float(most if high is None else high)
        except (TypeError, ValueError):
            raise ValueError(f"Bounds for {name} must be (lower, upper); got {given!r}.") from None
        low, high = max(low, least), min(high, most)
        if not low < high:
            raise ValueError(
                f"Bounds for {name} need lower < upper, within ({least:g}, {most:g}); got "
                f"{given!r}. To hold it at one value, use fixed."
            )
        if name == "r" and high == math.inf:
            raise ValueError("r needs a finite upper bound, such as (0, 5).")
        return low, high

    def range(self, name: str, with_priors: bool = False) -> tuple[float, float]:
        low, high = self.bounds.get(name, (0, 1) if name == "r" else self._limits(name))
        if with_priors and name in self.priors:
            least, most = self.priors[name]._support
            low, high = max(low, least), min(high, most)
        return float(low), float(high)

    def unbounded(self) -> "Space":
        """Without priors, or bounds on the family's parameters."""
        kept = {name: ends for name, ends in self.bounds.items() if name == self.clock}
        return Space(self.family, self.clock, self.fixed, kept)

    def prior(self, name: str) -> Prior | None:
        """None stands for the default, a normal on the link scale."""
        if name == "r" and name not in self.priors:
            return Prior("Uniform", lower=self.range(name)[0], upper=self.range(name)[1])
        return self.priors.get(name)

    def linked(self, params: Mapping[str, float]) -> Array:
        """Checked values; fixed parameters may be left out."""
        given = {k: self._number(k, v) for k, v in self._known(params).items()}
        for name in given.keys() & self.fixed.keys():
            if not math.isclose(given[name], self.fixed[name], rel_tol=1e-9):
                raise ValueError(f"{name} is fixed at {self.fixed[name]:g}, not {given[name]:g}.")
        given |= self.fixed
        if missing := [name for name in self.names if name not in given]:
            raise ValueError(f"No value was given for {listed(missing)}.")
        return np.array([self.links[name].to(given[name]) for name in self.names])

    def natural(self, linked: Any) -> dict[str, Any]:
        return {p.name: p.link.back(value) for p, value in zip(self.parameters, linked)}

    def values(self, linked: Array) -> dict[str, float]:
        """Fixed values and bounds come back exactly as they were given."""
        params = {name: float(value) for name, value in self.natural(linked).items()}
        for name in self.free:
            for end in (*self.range(name), *self.range(name, True)):
                if math.isclose(params[name], end, rel_tol=1e-13):
                    params[name] = end
        return params | self.fixed
