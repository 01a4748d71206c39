"""A model's parameters with the user's fixed values, bounds and priors."""

import enum
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.errors import listed, unknown
from bayesrel.families.axes import Parameter
from bayesrel.families.base import Family
from bayesrel.formulas.names import find_parameter
from bayesrel.parameters.own import OwnParameter
from bayesrel.parameters.priors import Prior, as_prior, support_of

# On log life it allows groups whose lives differ a hundredfold, and does not rule out equal ones.
SD_PRIOR = Prior("Exponential", lam=1)


class Form(enum.StrEnum):
    """What the default prior of a family's location is stated on."""

    QUANTILE = "quantile"  # the log of the age at which the anchor's hazard is met
    HAZARD = "hazard"  # the log of the cumulative hazard at the anchor's age
    NO_FAILURES = "no failures"  # that hazard itself, in which the prior is flat
    SCALE = "scale"  # the linked value, as in files of format 1


@dataclass(frozen=True)
class Anchor:
    """What the default priors and the coordinates take from the data, so that units do not matter.

    Attributes:
        middle: A typical log age at failure.
        centres: For each own parameter, how far one of it moves its target at the data's centre.
        units: For each, the value that moves its target by one across the data.
        form: How the location's prior is stated.
        log_hazard: A rough log cumulative hazard at `middle`.
        exact: Whether `middle` is near enough, whatever the parameters, to state a hazard at.
        tail: The degrees of freedom of the default priors, which are normal if it is infinite.
        widths: Their scale, for each parameter. `completed` fills in these last two.
    """

    middle: float
    centres: tuple[float, ...] = ()
    units: tuple[float, ...] = ()
    form: Form = Form.QUANTILE
    log_hazard: float = 0.0
    exact: bool = False
    tail: float = 7.0
    widths: tuple[float, ...] = ()

    def completed(self, space: "Space") -> "Anchor":
        """With no failures nothing can conflict with a prior, so its tails need not give way.

        In a family that can spike, one risk may be all but absent. A prior on its quantile would
        leave its hazard a range that grows with its shape: a funnel, in which the sampler diverges.
        """
        if self.widths:
            return self
        first = self.form == Form.SCALE
        widths = tuple(_format1_width(p) if first else p.prior_sd for p in space.parameters)
        tail = math.inf if first or self.form == Form.NO_FAILURES else self.tail
        funnel = self.form == Form.QUANTILE and self.exact and space.family.can_spike
        return replace(self, form=Form.HAZARD if funnel else self.form, tail=tail, widths=widths)


def _format1_width(parameter: Parameter) -> float:
    return 3.0 if parameter.locates else 5.0 if parameter.name == "slope" else parameter.prior_sd


class Space:
    """Values inside the package are linked, in the order of `parameters`.

    That is the family's, then the `own` ones: first the likelihood's, which its terms take, and
    then the coefficients.

    Attributes:
        shown: The names that users see.
        fixed: The values that the user fixed.
        held: Those, and the internal parameters'.
        plain: The parameters that may rest on an end of their range, with that end.
        closed: The parameters that have usual bounds; see `OwnParameter`.
        sds: The standard deviations of group effects.
    """

    def __init__(
        self,
        family: Family,
        of_likelihood: Sequence[OwnParameter] = (),
        coefficients: Sequence[OwnParameter] = (),
        fixed: Mapping[str, float] | None = None,
        bounds: Mapping[str, Any] | None = None,
        priors: Mapping[str, Any] | None = None,
    ) -> None:
        self.family, self.own = family, (*of_likelihood, *coefficients)
        self.term_inputs = len(of_likelihood)
        self.parameters = (*family.parameters, *self.own)
        self.names = [p.name for p in self.parameters]
        self.shown = [p.name for p in self.parameters if not p.internal]
        self.links = {p.name: p.link for p in self.parameters}
        self.plain = {p.name: p.plain for p in self.parameters if p.plain is not None}
        if len(self.links) < len(self.names):
            twice = next(name for name in self.names if self.names.count(name) > 1)
            raise ValueError(f"Two parameters would be called {twice!r}; rename that column.")
        self.closed = {p.name: p for p in self.own if p.usual}
        self.sds = {p.name: p for p in self.own if p.is_sd}
        self.fixed = {k: self._number(k, v) for k, v in self._known(fixed).items()}
        self.bounds = {k: self._bounds(k, v) for k, v in self._known(bounds).items()}
        self.priors = {k: as_prior(k, v) for k, v in self._known(priors).items()}
        internal = {p.name: float(p.link.back(0.0)) for p in self.parameters if p.internal}
        self.held = self.fixed | internal
        self.free = [name for name in self.names if name not in self.held]
        self.maps: dict[Any, Any] = {}  # `coordinates.map_of` keeps its results here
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
        return vars(self) | {"maps": {}}

    def changed(self, coefficients: Sequence[OwnParameter] = (), **choices: Any) -> "Space":
        """With other `fixed`, `bounds` or `priors`, and other `coefficients` if any are given."""
        kept: dict[str, Any] = {"fixed": self.fixed, "bounds": self.bounds, "priors": self.priors}
        inputs = self.term_inputs
        coefficients = coefficients or self.own[inputs:]
        return Space(self.family, self.own[:inputs], coefficients, **(kept | choices))

    def _known(self, given: Mapping[str, Any] | None) -> Mapping[str, Any]:
        if given is not None and not hasattr(given, "items"):
            raise TypeError(f"Give parameters as a dict by name; got {given!r}.")
        known = {}
        for written, value in () if given is None else given.items():
            name = find_parameter(written, self.shown)
            if name not in self.shown:
                raise ValueError(unknown("parameter", name, self.shown))
            if name in known:
                raise ValueError(f"{name} is given twice.")
            known[name] = value
        return known

    def _limits(self, name: str) -> tuple[float, float]:
        return (self.closed.get(name) or self.sds.get(name) or self.links[name]).limits

    def _number(self, name: str, given: Any) -> float:
        low, high = self._limits(name)
        try:
            value = float(given)
        except (TypeError, ValueError):
            raise ValueError(f"{name} must be a number; got {given!r}.") from None
        allowed_end = low if name in self.closed or name in self.sds else self.plain.get(name)
        if not (low < value < high or value == allowed_end):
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
        if name in self.closed and high == math.inf:
            raise ValueError(f"{name} needs a finite upper bound, such as (0, 5).")
        return low, high

    def range(self, name: str, with_priors: bool = False) -> tuple[float, float]:
        usual = self.closed[name].usual if name in self.closed else None
        low, high = self.bounds.get(name) or usual or self._limits(name)
        if with_priors and name in self.priors:
            least, most = support_of(self.priors[name])
            low, high = max(low, least), min(high, most)
        return float(low), float(high)

    def highest(self, name: str) -> float:
        return self.fixed.get(name, self.range(name)[1])

    def unbounded(self) -> "Space":
        """Without priors, or bounds on the family's parameters."""
        kept = {name: ends for name, ends in self.bounds.items() if name not in self.family.names}
        return self.changed(bounds=kept, priors={})

    def prior(self, name: str) -> Prior | None:
        """None stands for the default."""
        if name in self.closed and name not in self.priors:
            return Prior("Uniform", lower=self.range(name)[0], upper=self.range(name)[1])
        return self.priors.get(name, SD_PRIOR if name in self.sds else None)

    def default_prior(self, name: str, anchor: Anchor) -> Prior:
        """For the offset along the parameter's axis."""
        width = anchor.widths[self.names.index(name)]
        if anchor.tail == math.inf:
            return Prior("Normal", mu=0, sigma=width)
        return Prior("StudentT", nu=anchor.tail, mu=0, sigma=width)

    def linked(self, params: Mapping[str, float]) -> Array:
        """Checked values; fixed parameters may be left out."""
        given = {k: self._number(k, v) for k, v in self._known(params).items()}
        for name in given.keys() & self.fixed.keys():
            if not math.isclose(given[name], self.fixed[name], rel_tol=1e-9):
                raise ValueError(f"{name} is fixed at {self.fixed[name]:g}, not {given[name]:g}.")
        given |= self.held
        if missing := [name for name in self.names if name not in given]:
            raise ValueError(f"No value was given for {listed(missing)}.")
        return np.array([self.links[name].to(given[name]) for name in self.names])

    def interchangeable(self, use_priors: bool) -> bool:
        """Whether the family has parts that no choice tells apart, so their order is arbitrary."""
        moved = {parameter.target for parameter in self.own}

        def choices(name: str) -> tuple[Any, ...]:
            prior = repr(self.priors[name]) if use_priors and name in self.priors else None
            return self.fixed.get(name), self.bounds.get(name), prior

        def alike(name: str, twin: str) -> bool:
            """A parameter that is its own twin is mirrored by a swap, so it can have none."""
            wanted = (None, None, None) if name == twin else choices(twin)
            return choices(name) == wanted and not {name, twin} & moved

        pairs = [pair for swap in self.family.swaps for pair in swap.items()]
        return bool(pairs) and all(alike(*pair) for pair in pairs)

    def mirrors(self) -> Array:
        """The matrices that reorder the free coordinates and leave the posterior as it is."""
        found, places = [np.eye(len(self.free))], {name: k for k, name in enumerate(self.free)}
        swaps = []
        for swap in self.family.swaps if self.interchangeable(use_priors=True) else ():
            swaps.append(found[0].copy())
            for one, other in ((places[a], places[b]) for a, b in swap.items() if a in places):
                swaps[-1][[one, other]] = found[0][[other, one]] * (-1 if one == other else 1)
        for matrix in found:  # the list grows until it holds every product of the swaps
            for product in (matrix @ swap for swap in swaps):
                if not any(np.array_equal(product, known) for known in found):
                    found.append(product)
        return np.array(found)

    def ordered(self, rows: Array, use_priors: bool) -> Array:
        """Rows of linked values, with interchangeable parts in the family's order."""
        if not self.interchangeable(use_priors):
            return rows
        count = len(self.family.parameters)
        return np.hstack([self.family.ordered(rows[:, :count].T).T, rows[:, count:]])

    def natural(self, linked: Any) -> dict[str, Any]:
        """The parameters that users see."""
        return {p.name: p.link.back(x) for p, x in zip(self.parameters, linked) if not p.internal}

    def values(self, linked: Array) -> dict[str, float]:
        """Fixed values and bounds come back exactly as they were given."""
        params = {name: float(value) for name, value in self.natural(linked).items()}
        for name in params.keys() & {*self.bounds, *self.priors, *self.closed}:
            for end in (*self.range(name), *self.range(name, True)):
                if math.isclose(params[name], end, rel_tol=1e-13):
                    params[name] = end
        return params | self.fixed
