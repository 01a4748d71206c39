"""Binds a design and its coordinates to compiled code."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.compiler.memory import Packed
from bayesrel.engine import ahead, clock, kernels, marginal, objective, predictors, records, rows
from bayesrel.engine.expansions import hessian_places, size_of
from bayesrel.errors import Unavailable, listed
from bayesrel.formulas.terms import LIFE
from bayesrel.likelihoods.design import Clock, Design, Rule
from bayesrel.parameters.coordinates import CoordinateMap, forward
from bayesrel.parameters.space import Space
from bayesrel.problem import Problem

type Orders = tuple[int, ...]


@functools.cache
def _by_order(kernel: Callable[..., Any], orders: Orders, *structure: Any) -> Packed:
    addresses = (kernel(*structure, k).address if k in orders else 0 for k in range(3))
    return Packed(records.ByOrder(*addresses))


def run_stage(stage: int, address: int, points: Any, order: int, width: int) -> Array:
    """A row of `width` results for each row of `points`."""
    given = np.array(points, dtype=float, ndmin=2, order="C")
    out = np.empty((len(given), width))
    objective.at_points(stage, address, given, order, out)
    return out


def _clock(given: Clock, orders: Orders) -> Packed:
    hastened = (given.rule == Rule.HASTENS).any()
    return Packed(
        records.Clock(
            nodes=len(given.parent),
            parent=given.parent,
            rule=given.rule,
            parameter=given.parameter,
            amount=given.amount,
            level=given.level,
            node=given.node,
            extra=given.extra,
            shift=np.array([given.shift]),
            speeds=kernels.speeds().address if hastened else 0,
            logarithms=_by_order(kernels.log_ages, orders, given.count),
        )
    )


class Terms:
    """A design's log-likelihood as a function of the linked parameters.

    With `each` it gives the terms one by one, and otherwise their weighted sum.
    """

    def __init__(
        self, space: Space, design: Design, orders: Orders = (0, 2), each: bool = False
    ) -> None:
        self.design, self.count = design, len(space.names)
        timing, family = design.clock, space.family
        self.inputs = inputs = kernels.Inputs(
            own=space.term_inputs,
            clocks=timing.count if timing else 0,
            rated=timing is not None and timing.rate is not None,
            moved=tuple(sorted({predictor.target for predictor in design.predictors})),
        )
        self._input_count = len(family.parameters) + inputs.own
        kernel = kernels.by_row if each or design.predictors else kernels.summed
        blocks = []
        for term, start, size, power in design.blocks:
            wanted = (0,) if power == "check" else orders
            by_order = _by_order(kernel, wanted, family, term, power, inputs)
            blocks.append(records.Block(start, size, power == "check", by_order))
        moving = [
            records.Predictor(
                parameter=predictor.parameter,
                target=predictor.target,
                column=inputs.offset_column(predictor.target),
                values=predictor.values,
                grouped=predictor.levels is not None,
                levels=0 if predictor.levels is None else predictor.levels,
            )
            for predictor in design.predictors
        ]
        self._blocks = blocks
        self._record = records.Rows(
            parameters=self.count,
            family=len(family.parameters),
            inputs=self._input_count,
            points=len(design.times),
            block_count=len(blocks),
            blocks=Packed(*blocks),
            weight=np.ones(len(design.times)) if each else design.weight,
            time=design.times,
            rate=timing.rate if timing and inputs.rated else 0,
            log_time=0 if timing else design.log_times,
            settings=np.array(kernels.Settings(design.tuning, design.log_unit)),
            mass=design.mass,
            columns=inputs.moving_columns,
            age_columns=inputs.age_columns,
            clock=_clock(timing, orders) if timing else 0,
            run_clock=clock.runner(timing.count)() if timing else 0,
            predictor_count=len(moving),
            predictors=Packed(*moving) if moving else 0,
            add_offsets=predictors.add_offsets() if moving else 0,
            add_block=predictors.add_block() if moving else 0,
            total=rows.total(),
        )
        if design.groupings:
            self._integrate_groups(space, orders)
        self.rows = Packed(self._record)

    def _integrate_groups(self, space: Space, orders: Orders) -> None:
        """Make the total that of the groups' integrals."""
        groups, *others = self.design.groupings
        if others:
            names = listed([f"(1 | {one.name})" for one in self.design.groupings])
            raise Unavailable(
                f"The likelihood can be integrated over one grouping, and this model has {names}. "
                "Use model.sample(), or write all but one of them as categorical(...)."
            )
        if space.family.has_end or space.family.has_threshold:
            raise Unavailable(
                f"The support of {space.family.name} moves with each group's effect, so its "
                "likelihood cannot be integrated over them reliably. Use model.sample()."
            )
        design, runs = self.design.by_group(groups)
        terms = Terms(space, design, tuple(sorted({0, 2, *orders})))
        self._by_group = [
            Packed(terms._record._replace(block_count=len(own), blocks=Packed(*own)))
            for own in (terms._blocks[run] for run in runs)
        ]
        record = marginal.Marginal(
            groups=len(runs),
            rows=np.array([own.address for own in self._by_group]),
            target=groups.target,
            sd=groups.sd,
            deviate=groups.deviate if space.names[groups.deviate] in space.free else -1,
        )
        self._record = self._record._replace(total=marginal.total(), groups=Packed(record))

    def effects(self, linked: Array) -> tuple[Array, Array]:
        """By row of `linked` and group, its effect's mean and sd given its data."""
        found = run_stage(
            marginal.effects_at(), self.rows.address, linked, 0, 2 * len(self._by_group)
        )
        return found[:, ::2], found[:, 1::2]

    def choose_blocks(self, first: int, count: int) -> None:
        """From now on, sum only these."""
        address = self._record.blocks.address + 8 * len(records.Block._fields) * first
        self.rows.change(records.Rows, "blocks", address)
        self.rows.change(records.Rows, "block_count", count)

    def expansions(self, linked: Any, order: int) -> Array:
        """Of the sum, for each row of `linked`."""
        return run_stage(
            rows.total_at(), self.rows.address, linked, order, size_of(self.count, order)
        )

    def values(self, linked: Any) -> Array:
        """Of the sum, with −inf where it is undefined."""
        return np.asarray(np.fmax(self.expansions(linked, 0)[:, 0], -np.inf))

    def hessian(self, linked: Array) -> Array:
        return np.asarray(self.expansions(linked, 2)[0, hessian_places(self.count)])

    def each(self, linked: Any, order: int = 0) -> Array:
        """By row of `linked`: the value, then at order 1 the gradient, of every term."""
        blocks, size = self.design.blocks, size_of(self._input_count, order)
        sizes = [block.size for block in blocks]
        out = run_stage(rows.each_at(), self.rows.address, linked, order, size * sum(sizes))
        parts = np.split(out, size * np.cumsum(sizes[:-1], dtype=int), axis=1)
        found = np.concatenate([part.reshape(len(out), size, -1) for part in parts], axis=2)
        if size == size_of(self.count, order):
            return found
        found = np.pad(found, [(0, 0), (0, 1 + self.count - size), (0, 0)])
        points = np.concatenate([block.start + np.arange(block.size) for block in blocks])
        for predictor in self.design.predictors:
            own = predictor.take(points)
            slopes = found[:, 1 + own.target] * own.values
            found[:, 1 + own.coefficients, np.arange(len(points))] = slopes
        return found


class Objective:
    """The log-likelihood, plus the map's log prior and Jacobian, as a function of u.

    Compiled code evaluates it by calling `function` with `address`.
    """

    def __init__(self, design: Design, coordinates: CoordinateMap, orders: Orders = (0, 2)) -> None:
        ahead.start()
        space, layout = coordinates.space, coordinates.layout
        self.design, self.map, self.terms = design, coordinates, Terms(space, design, orders)
        self.count, self.free = len(space.names), len(space.free)
        inputs, weights = self.terms.inputs, coordinates.weights.copy()
        life = space.names.index(LIFE) if LIFE in space.names else -1
        self._settings, extremes = coordinates.settings(design.outline), []
        if layout.framed:
            weights[0, 0] = design.outline.middle
            top = design.reached if not (space.family.single_peak and design.failed) else 0
            extremes = [records.Extreme(1.0, top, np.arange(top))]
            if space.family.has_threshold:
                extremes.append(records.Extreme(-1.0, len(design.failures), design.failures))
        places = {name: k for k, name in enumerate(space.free)}
        own = [
            records.Own(coordinates.own_kernel(one).address, places.get(one.name, -1), one.settings)
            for one in coordinates.own
        ]
        self._record = Packed(
            records.Coordinates(
                rows=self.terms.rows,
                free=self.free,
                family_free=layout.free,
                kernels=_by_order(forward, orders, layout),
                settings=self._settings,
                own=Packed(*own) if own else 0,
                drivers=len(weights),
                weights=weights,
                framed=layout.framed,
                clocks=inputs.clocks,
                middle=design.middle,
                extremes=Packed(*extremes) if extremes else 0,
                life_column=inputs.offset_column(life) if life in inputs.moved else -1,
                add_frame=objective.add_frame() if layout.framed else 0,
                place=objective.place(),
            )
        )
        self.function, self.address = objective.objective(), self._record.address

    def expansions(self, points: Any, order: int) -> Array:
        return run_stage(self.function, self.address, points, order, size_of(self.free, order))

    def curvature(self, u: Array) -> Array:
        """Minus the Hessian in u."""
        return np.asarray(-self.expansions(u, 2)[0, hessian_places(self.free)])

    def _parameters(self, points: Any, order: int) -> Array:
        width = self.count * size_of(self.free, order)
        return run_stage(objective.parameters_at(), self.address, points, order, width)

    def linked(self, points: Any) -> Array:
        """One row of linked values per point, with a family's parts in their fixed order."""
        return self.map.space.ordered(self._parameters(points, 0), self.map.use_priors)

    def jacobian(self, u: Array) -> Array:
        """Of the linked values in u. Order 2 is used because its kernels are at hand."""
        return self._parameters(u, 2).reshape(self.count, -1)[:, 1 : 1 + self.free]

    def coordinates(self, linked: Array) -> Array:
        """The inverse of `linked`."""
        drivers = np.empty(0)
        if count := len(self.map.weights):
            drivers = run_stage(objective.drivers_at(), self.address, linked, 0, count)[0]
        return self.map.inverse(drivers, linked, self._settings)


def log_likelihood(problem: Problem, linked: Array) -> Array:
    """One value per row of linked values."""
    return Terms(problem.space, problem.design, (0,)).values(linked)


def pointwise(problem: Problem, linked: Array) -> Array:
    """The log-likelihood of one unit of each data row, by row of linked values with any effects."""
    problem = problem.joint
    design = problem.design
    terms = Terms(problem.space, design, (0,), each=True).each(linked)[:, 0]
    out, done = np.zeros((len(linked), len(problem.data))), 0
    for _, start, size, _ in design.blocks:
        out[:, design.owner[start : start + size]] += terms[:, done : done + size]
        done += size
    return out
