"""Coordinates u, free of units and centred on the data, in which every point is feasible.

The search uses a box in u; the sampler uses all of space, and adds the Jacobian. Each own
parameter has a coordinate to itself. The family's depend on each other, and on drivers: where
the data lie in log age, and how far the own parameters move the family at the data's centre.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from bayesrel.compiler.expression import Graph, Node
from bayesrel.compiler.kernel import Array, formula
from bayesrel.compiler.tensor import Tensor
from bayesrel.errors import Unavailable, listed
from bayesrel.families.axes import Axis, Frame, Parameter, SamplingFrame
from bayesrel.families.base import Family
from bayesrel.families.locating import HazardFrame
from bayesrel.formulas.terms import LIFE
from bayesrel.parameters import placing
from bayesrel.parameters.own import TIME, OwnParameter
from bayesrel.parameters.placing import Choice, Limits
from bayesrel.parameters.priors import KINDS, MOST_ARGUMENTS, is_compiled
from bayesrel.parameters.space import Anchor, Form, Space

_FAR = 60.0  # how far the search goes from a one-sided bound
_FEW_FAILED = math.log(0.2)  # an anchor's log hazard, where about a third of the units failed
_WALK = np.array([1, 0.85, 0.7, 0.55, 0.4, 0.25, 0.1, 1e-5])  # as shares of a coordinate's range


class Outline(NamedTuple):
    """Where a design's data lie; see `Frame` and `SamplingFrame`."""

    middle: Tensor
    top: Tensor
    bottom: Tensor
    log_spread: Tensor
    lift: Tensor
    failed: Tensor
    ageing: Tensor
    log_time: Tensor


class Layout(NamedTuple):
    """All that the family's kernels depend on."""

    family: Family
    choices: tuple[Choice, ...]
    framed: int  # how many of the outline's middle, top and bottom are drivers
    targets: tuple[int, ...]  # the further drivers: a parameter's offset, or at −1 that of time
    sampling: bool
    form: Form  # of the default priors
    by_hazard: bool  # whether the sampler locates the family by the hazard met

    @property
    def free(self) -> int:
        return sum(choice.mode != "fixed" for choice in self.choices)


def _limits(settings: Iterator[Tensor]) -> Limits:
    return Limits(next(settings), next(settings), [next(settings) for _ in range(MOST_ARGUMENTS)])


class FamilyMap:
    """The formulas from the family's coordinates to its `linked` values, or if `inverse` back.

    `extra` is the log prior, and for the sampler the log-Jacobian.
    """

    def __init__(
        self,
        layout: Layout,
        drivers: Sequence[Tensor],
        given: Sequence[Tensor],
        settings: Iterator[Tensor],
        inverse: bool = False,
    ) -> None:
        family, names = layout.family, layout.family.names
        self._layout, self._inverse = layout, inverse
        self._parameters = dict(zip(names, family.parameters))
        self._choices = dict(zip(names, layout.choices))
        free = [name for name in names if self._choices[name].mode != "fixed"]
        self._given = dict(zip(free, given))
        outline = [next(settings) for _ in Outline._fields]
        outline[: layout.framed] = drivers[: layout.framed]
        anchor_middle, log_hazard = next(settings), next(settings)
        self._limits = {name: _limits(settings) for name in names}
        offsets = {[*names, TIME][i]: x for i, x in zip(layout.targets, drivers[layout.framed :])}
        self.linked: dict[str, Tensor] = {}
        self.coordinates: dict[str, Tensor] = {}
        self.extra: Tensor = 0.0
        frame = self._frame(Outline(*outline), log_hazard)
        modes = {self._choices[p.name].mode for p in family.parameters if not p.internal}
        if layout.sampling and modes == {"free"} and not inverse:
            self._given, self.extra = family.unbend(self._given, frame)
        placing.visit(family, frame, offsets, self._place)
        if any(choice.prior for choice in layout.choices):
            frame = placing.prior_frame(layout.form, anchor_middle, log_hazard)
            placing.visit_priors(family, frame, offsets, self._add_prior)

    def _frame(self, data: Outline, log_hazard: Tensor) -> Frame:
        if not self._layout.sampling:
            return Frame(data.middle, data.log_spread, data.top, True, bottom=data.bottom)
        if self._layout.by_hazard:
            middle = data.middle - data.lift
            return HazardFrame(
                middle, data.log_spread, data.top, bottom=data.bottom, log_hazard=log_hazard
            )
        return SamplingFrame(
            data.middle,
            data.log_spread,
            data.top,
            bottom=data.bottom,
            worn=data.ageing * (data.middle - data.log_time),
            lift=data.lift,
            failed=data.failed,
        )

    def _place(self, name: str, free: Axis) -> Tensor:
        mode, limits, sampling = self._choices[name].mode, self._limits[name], self._layout.sampling
        if mode == "fixed":
            self.linked[name] = limits.low
            return limits.low
        axis, given = placing.bounded(free, mode, limits, sampling), self._given[name]
        if self._inverse:
            self.linked[name], self.coordinates[name] = given, axis.coordinate(given)
        else:
            self.linked[name] = axis.linked(given)
            self.extra = self.extra + (axis.log_jacobian(given) if sampling else 0.0)
        return self.linked[name]

    def _add_prior(self, name: str, axis: Axis) -> Tensor:
        choice, linked = self._choices[name], self.linked[name]
        self.extra = self.extra + placing.log_prior(
            self._parameters[name], choice, self._limits[name], axis, linked, self._layout.sampling
        )
        return linked


def _family_map(graph: Graph, layout: Layout, inverse: bool) -> tuple[FamilyMap, list[Tensor]]:
    drivers = layout.framed + len(layout.targets)
    scalars = [graph.scalar(k) for k in range(drivers + layout.free)]
    settings = map(graph.setting, count())
    return FamilyMap(layout, scalars[:drivers], scalars[drivers:], settings, inverse), scalars


@formula("once")
def forward(graph: Graph, layout: Layout, order: int) -> list[Node]:
    """The expansions, in the drivers and coordinates, of each linked value and then of `extra`."""
    found, scalars = _family_map(graph, layout, inverse=False)
    values = [*(found.linked[name] for name in layout.family.names), found.extra]
    return [node for value in values for node in graph.expansion(value, scalars, order)]


@formula("once")
def _backward(graph: Graph, layout: Layout) -> list[Node]:
    found = _family_map(graph, layout, inverse=True)[0].coordinates
    return [graph.read(found[name]) for name in layout.family.names if name in found]


def _own_axis(
    parameter: OwnParameter, mode: str, sampling: bool, unit: Tensor, limits: Limits
) -> Axis:
    if parameter.usual and not sampling:
        return placing.Geometric(limits.low)
    return placing.bounded(Axis(0.0, unit), mode, limits, sampling, step=unit)


def own_map(
    parameter: OwnParameter, choice: Choice, sampling: bool, u: Tensor, settings: Iterator[Tensor]
) -> tuple[Tensor, Tensor]:
    """An own parameter's linked value, and its `extra` as in `FamilyMap`."""
    unit, limits = next(settings), _limits(settings)
    if choice.mode == "fixed":
        return limits.low, 0.0
    axis = _own_axis(parameter, choice.mode, sampling, unit, limits)
    linked = axis.linked(u)
    extra = placing.log_prior(parameter, choice, limits, Axis(unit=unit), linked, sampling)
    return linked, extra + (axis.log_jacobian(u) if sampling else 0.0)


@formula("once")
def _own_forward(
    graph: Graph, parameter: OwnParameter, choice: Choice, sampling: bool
) -> list[Node]:
    u = graph.scalar(0)
    values = own_map(parameter, choice, sampling, u, map(graph.setting, count()))
    return [node for value in values for node in graph.expansion(value, [u], 2)]


@formula("once")
def _own_backward(graph: Graph, parameter: OwnParameter, mode: str, sampling: bool) -> list[Node]:
    settings = map(graph.setting, count())
    axis = _own_axis(parameter, mode, sampling, next(settings), _limits(settings))
    return [graph.read(axis.coordinate(graph.scalar(0)))]


class OwnCoordinate(NamedTuple):
    """`parameter` has no name or target, so that all coefficients share their kernels."""

    name: str
    parameter: OwnParameter
    choice: Choice
    settings: Array


class CoordinateMap:
    """
    Attributes:
        lower, upper: The search box.
        real: Which of its lower, and of its upper, sides are true bounds.
        weights: By driver, a constant and then the weight of each own parameter.
        units: The unit of each linked value.
    """

    def __init__(self, space: Space, anchor: Anchor, use_priors: bool, sampling: bool) -> None:
        self.space, self.anchor, self.use_priors = space, anchor, use_priors
        family = space.family
        self.units = [*[1.0] * len(family.parameters), *anchor.units]
        choices, numbers, box = [], [], []
        for p, unit in zip(space.parameters, self.units, strict=True):
            mode, low, high = self._mode(p)
            prior, default = None, False
            if use_priors and mode != "fixed":
                prior = space.prior(p.name) or space.default_prior(p.name, anchor)
                default = not space.prior(p.name)
                if not is_compiled(prior):
                    raise Unavailable(
                        f"The kernels do not know the prior for {p.name}, {prior}, so only "
                        f'sample() takes it, with the backend "auto" or "pymc". They know '
                        f"{listed(KINDS)}."
                    )
            arguments = list(prior.arguments.values()) if prior else []
            choices.append(Choice(mode, prior.distribution if prior else "", default))
            numbers.append([low, high, *arguments, *[0.0] * (MOST_ARGUMENTS - len(arguments))])
            if mode != "fixed":
                everywhere = (-_FAR, _FAR, False, False)
                box.append(everywhere if sampling else self._box(p, unit, mode, low, high))
        self.lower, self.upper, *real = np.array(box, dtype=float).reshape(-1, 4).T.copy()
        self.real = np.array(real, dtype=bool)
        first = len(family.parameters)
        self._numbers = [x for row in numbers[:first] for x in row]
        self.own = [
            OwnCoordinate(
                p.name, replace(p, name="", target="", stops=()), choice, np.array([unit, *row])
            )
            for p, choice, unit, row in zip(
                space.own, choices[first:], anchor.units, numbers[first:]
            )
        ]
        framed, targets, self.weights = self._drivers()
        form, by_hazard = anchor.form if use_priors else Form.SCALE, sampling and self._by_hazard()
        self.layout = Layout(
            family, tuple(choices[:first]), framed, targets, sampling, form, by_hazard
        )

    def _by_hazard(self) -> bool:
        """With no failures, a user's prior for the location leaves that hazard a long tail."""
        space, anchor = self.space, self.anchor
        if anchor.form == Form.NO_FAILURES:
            return not any(p.locates and p.name in space.priors for p in space.parameters)
        return anchor.form != Form.SCALE and anchor.log_hazard < _FEW_FAILED

    def _drivers(self) -> tuple[int, tuple[int, ...], Array]:
        space, names = self.space, [*self.space.family.names, TIME]
        weights = {
            target: [
                0.0,
                *(x * (p.target == target) for p, x in zip(space.own, self.anchor.centres)),
            ]
            for target in names
            if any(p.target == target for p in space.own) and (target != TIME or self.use_priors)
        }
        nothing, frame = [0.0] * (1 + len(space.own)), []
        effects = [0.0, *(x * p.is_effect for p, x in zip(space.own, self.anchor.centres))]
        if any(effects):  # they act on life, and this takes them out of the priors again
            weights[TIME] = [a + b for a, b in zip(weights.get(TIME, nothing), effects)]
        if space.term_inputs or LIFE in weights:
            # The extremes are of ages at the use condition, and the axes want them at the centre.
            frame = [nothing, *[weights.get(LIFE, nothing)] * (1 + space.family.has_threshold)]
        targets = tuple(-1 if target == TIME else names.index(target) for target in weights)
        return len(frame), targets, np.array([*frame, *weights.values()]).reshape(-1, len(nothing))

    def _mode(self, p: Parameter) -> tuple[str, float, float]:
        if p.name in self.space.held:
            return "fixed", p.link.to(self.space.held[p.name]), 0.0
        ends = self.space.range(p.name, self.use_priors)
        if ends == p.link.limits:
            return "free", 0.0, 0.0
        low, high = sorted(p.link.to(np.array(ends)))
        return ("below" if low == -np.inf else "above" if high == np.inf else "between"), low, high

    def _box(
        self, p: Parameter, unit: float, mode: str, low: float, high: float
    ) -> tuple[float, float, bool, bool]:
        if mode == "free":
            return (*p.search, p.plain is not None, False)
        if p.name in self.space.closed:
            return 0, placing.walk_coordinate(high - low, math), True, True
        if mode == "between":
            return 0, (high - low) / unit, True, True
        distance = abs((high if mode == "below" else low) - self.anchor.middle)
        return 0, _FAR + distance if p.locates else _FAR / 3, True, False

    def settings(self, outline: Outline) -> Array:
        """For the family's kernels."""
        return np.array([*outline, self.anchor.middle, self.anchor.log_hazard, *self._numbers])

    def own_kernel(self, own: OwnCoordinate) -> Any:
        return _own_forward(own.parameter, own.choice, self.layout.sampling)

    def inverse(self, drivers: Array, linked: Array, settings: Array) -> Array:
        """The coordinates of linked values. The sampler's are only near, for a start."""
        layout, first = self.layout, len(self.layout.choices)
        plain = layout._replace(choices=tuple(Choice(c.mode, "") for c in layout.choices))
        free = [x for x, choice in zip(linked, layout.choices) if choice.mode != "fixed"]
        found = [_backward(plain).once(np.array([*drivers, *free]), settings, layout.free)]
        for own, value in zip(self.own, linked[first:]):
            if own.choice.mode != "fixed":
                kernel = _own_backward(own.parameter, own.choice.mode, layout.sampling)
                found.append(kernel.once(np.array([value]), own.settings, 1))
        return np.concatenate(found)

    def walks(self) -> dict[int, Array]:
        """By coordinate, where to hold a closed parameter while the others climb, largest first."""
        space, found = self.space, {}
        for name, parameter in {} if self.layout.sampling else space.closed.items():
            if name in space.free:
                k, low = space.free.index(name), space.range(name, self.use_priors)[0]
                stops = np.array(parameter.stops)
                more = placing.walk_coordinate(stops[low < stops] - low, np)
                found[k] = -np.sort(
                    -np.append(self.upper[k] * _WALK, more[more < self.upper[k] - 1e-3])
                )
        return found


def map_of(
    space: Space, anchor: Anchor, use_priors: bool = False, sampling: bool = False
) -> CoordinateMap:
    key = (anchor, use_priors, sampling)
    found: CoordinateMap = space.maps.get(key) or CoordinateMap(space, *key)
    if len(space.maps) > 16:  # a study brings a new anchor with every replicate
        space.maps.clear()
    space.maps[key] = found
    return found
