"""Coordinates u, free of units and centred on the data, in which every point is feasible.

The search uses a box in u; the sampler uses all of space, and adds the Jacobian.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bayesrel.compiler.expression import Graph, Node
from bayesrel.compiler.kernel import Array, Kernel, formula
from bayesrel.compiler.tensor import Tensor, at_most, pt
from bayesrel.families.axes import Axis, Capped, Frame, Parameter, Place, SamplingFrame
from bayesrel.families.base import Family
from bayesrel.parameters.priors import KINDS, MOST_ARGUMENTS
from bayesrel.parameters.space import CLOCKS, Anchor, Space

# The scalars of a chart's kernels: two jets from the clock, the point, then the settings.
MIDDLE, TOP, POINT, SETTINGS = 0, 3, 6, 14
_LOG_SPREAD, _LIFT, _FAILED, _ANCHOR, _PER_PARAMETER = (SETTINGS + k for k in (0, 1, 2, 3, 6))
_EACH = 2 + MOST_ARGUMENTS
_FAR = 60.0  # how far the search goes from a one-sided bound
_R_STEP = 0.02  # r is searched evenly below this and geometrically above
# Under Kijima II the age remembers 1/(1 − r) gaps, so peaks get narrow towards r = 1.
_NEAR_ONE = np.array([0.7, 0.8, 0.87, 0.92, 0.95, 0.97, 0.985, 1, 1.03, 1.1, 1.3])


class Layout(NamedTuple):
    """All that a chart's kernels depend on. Modes: free, fixed, above, below, between."""

    family: Family
    clock: str | None
    modes: tuple[str, ...]
    priors: tuple[str, ...]  # empty for flat priors
    sampling: bool

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return (*self.family.parameters, *([CLOCKS[self.clock]] if self.clock else []))


def _r_coordinate(above_lowest: Any, xp: Any) -> Any:
    return xp.log1p(above_lowest / _R_STEP)


@dataclass(frozen=True)
class _Geometric(Axis):
    def linked(self, u: Tensor) -> Tensor:
        return self.centre + _R_STEP * pt.expm1(u)

    def coordinate(self, linked: Tensor) -> Tensor:
        return _r_coordinate(linked - self.centre, pt)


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


def _bounded(layout: Layout, name: str, mode: str, free: Axis, low: Tensor, high: Tensor) -> Axis:
    step = free.stretch if name == "slope" else 1.0
    if not layout.sampling:
        if name == "r":
            return _Geometric(low)
        return Axis(high, -step) if mode == "below" else Axis(low, step)
    if isinstance(free, Capped):
        high, mode = at_most(high, free.cap), "between" if mode == "above" else mode
    if mode == "between":
        return _Between(low, high - low)
    return _Beyond(high, -step) if mode == "below" else _Beyond(low, step)


def place_priors(family: Family, clock: str | None, anchor: Any, place: Place) -> None:
    """Visit the parameters with the axes of their default priors."""
    p = place(clock, Axis(unit=anchor.unit)) if clock else 0.0
    middle = anchor.middle + p * anchor.shift if clock == "slope" else anchor.middle
    family.axes(place, Frame(middle, 0.0, middle))


class _Builder:
    """Walks the axes once, from coordinates to linked values or, if `inverse`, back."""

    def __init__(self, graph: Graph, layout: Layout, inverse: bool = False) -> None:
        self.graph, self.layout, self.inverse = graph, layout, inverse
        self.index = {p.name: i for i, p in enumerate(layout.parameters)}
        self.free = [name for name, i in self.index.items() if layout.modes[i] != "fixed"]
        self.linked: dict[str, Tensor] = {}
        self.u = {name: graph.scalar(POINT + k) for k, name in enumerate(self.free)}
        self._along: dict[str, Tensor] = {}
        self.extra: Tensor = 0.0
        self.anchor = Anchor(*(graph.scalar(_ANCHOR + k) for k in range(3)))
        middle, top = graph.scalar(MIDDLE), graph.scalar(TOP)
        if layout.clock:
            p = self._place(layout.clock, Axis(0.0, self.anchor.unit))
            middle, top = (
                graph.along(p, [graph.scalar(at + k) for k in range(3)]) for at in (MIDDLE, TOP)
            )
        frame = Frame(middle, graph.scalar(_LOG_SPREAD), top, not layout.sampling)
        if layout.sampling:
            worn = middle - self.anchor.middle if layout.clock == "r" else 0.0
            frame = SamplingFrame(
                middle,
                frame.log_spread,
                top,
                False,
                worn,
                graph.scalar(_LIFT),
                graph.scalar(_FAILED),
            )
        names = layout.family.names
        if layout.sampling and set(layout.modes[: len(names)]) == {"free"}:
            unbent, log_jacobian = layout.family.unbend({n: self.u[n] for n in names}, frame)
            self._along, self.extra = unbent, self.extra + log_jacobian
        layout.family.axes(self._place, frame)

    def _setting(self, name: str, k: int) -> Tensor:
        return self.graph.scalar(_PER_PARAMETER + _EACH * self.index[name] + k)

    def _place(self, name: str, axis: Axis) -> Tensor:
        i, low = self.index[name], self._setting(name, 0)
        mode = self.layout.modes[i]
        if mode not in ("free", "fixed"):
            axis = _bounded(self.layout, name, mode, axis, low, self._setting(name, 1))
        if mode == "fixed":
            self.linked[name] = low
        elif self.inverse:
            self.linked[name] = self.graph.scalar(POINT + i)
            self.u[name] = axis.coordinate(self.linked[name])
        else:
            u = self._along.get(name, self.u[name])
            self.linked[name] = axis.linked(u)
            if self.layout.sampling:
                self.extra = self.extra + axis.log_jacobian(u)
        return self.layout.parameters[i].link.back(self.linked[name], pt)

    def add_prior(self, name: str, axis: Axis) -> Tensor:
        """MAP takes each density on the scale it is stated on; the sampler, on the link scale."""
        parameter, kind = (
            self.layout.parameters[self.index[name]],
            self.layout.priors[self.index[name]],
        )
        linked, link = self.linked[name], parameter.link
        value = link.back(linked, pt)
        if kind == "default":
            sd, offset = parameter.prior_sd * axis.unit, linked - axis.centre
            density = KINDS["Normal"].density(offset, None, 0.0, sd) - pt.log(axis.unit)
            self.extra = self.extra + density
        elif kind:
            arguments = [self._setting(name, 2 + k) for k in range(len(KINDS[kind].arguments))]
            density = KINDS[kind].density(value, pt.log(value), *arguments)
            self.extra = (
                self.extra + density + (link.log_rate(linked) if self.layout.sampling else 0.0)
            )
        return value


@formula("once")
def _forward(graph: Graph, layout: Layout, order: int) -> list[Node]:
    """The jets in u of each linked value, then of the log prior and Jacobian."""
    built = _Builder(graph, layout)
    if layout.priors:
        place_priors(layout.family, layout.clock, built.anchor, built.add_prior)
    values = [*(built.linked[name] for name in built.index), built.extra]
    return [node for x in values for node in graph.jet(x, [built.u[n] for n in built.free], order)]


@formula("once")
def _clock(graph: Graph, layout: Layout) -> list[Node]:
    return [graph.read(_Builder(graph, layout).linked[str(layout.clock)])]


@formula("once")
def _inverse(graph: Graph, layout: Layout) -> list[Node]:
    built = _Builder(graph, layout, inverse=True)
    return [graph.read(built.u[name]) for name in built.free]


class Chart:
    """`lower` and `upper` are the search box; `real` marks its sides that are true bounds."""

    def __init__(self, space: Space, anchor: Anchor, use_priors: bool, sampling: bool) -> None:
        self.space, self.anchor = space, anchor
        modes, kinds, settings, box = (
            [],
            [],
            [0.0, 0.0, 0.0, anchor.middle, anchor.shift, anchor.unit],
            [],
        )
        for p in space.parameters:
            mode, low, high = self._mode(p, use_priors)
            prior = space.prior(p.name) if use_priors and mode != "fixed" else None
            arguments = list(prior.arguments.values()) if prior else []
            modes.append(mode)
            kinds.append(prior.distribution if prior else "" if mode == "fixed" else "default")
            settings += [low, high, *arguments, *[0.0] * (MOST_ARGUMENTS - len(arguments))]
            if mode != "fixed":
                box.append(
                    (-_FAR, _FAR, False, False) if sampling else self._box(p, mode, low, high)
                )
        self.layout = Layout(
            space.family, space.clock, tuple(modes), tuple(kinds) * use_priors, sampling
        )
        self.settings = np.array(settings)
        self.lower, self.upper, *real = np.array(box, dtype=float).reshape(-1, 4).T.copy()
        self.real = np.array(real, dtype=bool)

    def _mode(self, p: Parameter, use_priors: bool) -> tuple[str, float, float]:
        if p.name in self.space.fixed:
            return "fixed", p.link.to(self.space.fixed[p.name]), 0.0
        ends = self.space.range(p.name, use_priors)
        if ends == p.link.limits:
            return "free", 0.0, 0.0
        low, high = sorted(p.link.to(np.array(ends)))
        return ("below" if low == -np.inf else "above" if high == np.inf else "between"), low, high

    def _box(
        self, p: Parameter, mode: str, low: float, high: float
    ) -> tuple[float, float, bool, bool]:
        if mode == "free":
            return (*p.search, False, False)
        if p.name == "r":
            return 0, _r_coordinate(high - low, math), True, True
        if mode == "between":
            return 0, (high - low) / (self.anchor.unit if p.name == "slope" else 1), True, True
        distance = abs((high if mode == "below" else low) - self.anchor.middle)
        return 0, _FAR + distance if p.search[0] == -60 else _FAR / 3, True, False

    @staticmethod
    def of(
        space: Space, anchor: Anchor, use_priors: bool = False, sampling: bool = False
    ) -> "Chart":
        key = (anchor, use_priors, sampling)
        chart: Chart = space.charts.get(key) or Chart(space, *key)
        if len(space.charts) > 16:  # a study brings a new anchor with every replicate
            space.charts.clear()
        space.charts[key] = chart
        return chart

    def forward(self, order: int) -> Kernel:
        return _forward(self.layout, order)

    def clock(self) -> Kernel:
        return _clock(self.layout._replace(priors=()))

    def inverse(self) -> Kernel:
        return _inverse(self.layout._replace(priors=()))

    def probes(self, kijima2: bool) -> Array:
        """Coordinates at which to hold r while the other parameters climb, largest first."""
        top, low = self.upper[-1], self.space.range("r", bool(self.layout.priors))[0]
        found = top * np.array([1, 0.85, 0.7, 0.55, 0.4, 0.25, 0.1, 1e-5])
        if kijima2:
            near = _r_coordinate(_NEAR_ONE[low < _NEAR_ONE] - low, np)
            found = np.sort(np.append(found, near[near < top - 1e-3]))[::-1]
        return np.asarray(found)
