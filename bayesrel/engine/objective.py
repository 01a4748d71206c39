"""Binds a design and a chart to compiled code, and keeps their arrays alive."""

import functools
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array, address
from bayesrel.engine import context as at
from bayesrel.engine import evaluate
from bayesrel.families.base import Family
from bayesrel.likelihoods import terms
from bayesrel.likelihoods.design import Design, weighted
from bayesrel.parameters import chart as charts
from bayesrel.parameters.chart import Chart


def _size(count: int, order: int) -> int:
    return 1 + count * (order > 0) + count * (count + 1) // 2 * (order > 1)


@functools.cache
def _square(count: int) -> Any:
    """Where each entry of the Hessian stands in a jet."""
    i, j = np.indices((count, count))
    high, low = np.maximum(i, j), np.minimum(i, j)
    return 1 + count + high * (high + 1) // 2 + low


def _rows(values: Any) -> Array:
    return np.array(values, dtype=float, ndmin=2, order="C")


@functools.cache
def _kernels(
    family: Family, kind: str, power: str, clocked: bool, orders: tuple[int, ...], each: bool
) -> list[int]:
    wanted = (0,) if power == "check" else orders
    return [
        terms.kernel(family, kind, power, clocked, k, each).address if k in wanted else 0
        for k in range(3)
    ]


class Terms:
    """A design's log-likelihood as a function of the linked parameters."""

    def __init__(
        self, family: Family, design: Design, orders: tuple[int, ...] = (0, 2), each: bool = False
    ) -> None:
        self.design, self._each, clock = design, each, design.clock
        self.count = len(family.parameters) + (clock is not None)
        words = [0] * at.BLOCKS
        middle, top = design.lift, 0.0
        if clock is None:
            self._points = points = np.empty((2, len(design.times)))
            points[0] = design.weight
            with np.errstate(divide="ignore"):
                np.log(design.times, out=points[1])
            middle += weighted(design.middle, np.maximum(points[1], -800))
            top = points[1, : design.reached].max(initial=-np.inf)
            top = middle if top == -np.inf else top
        else:
            self._points = np.array(
                [design.weight, clock.extra, clock.rate, design.middle, clock.node]
            )
            self._nodes = np.array([clock.parent, clock.amount, clock.level])
            words[at.CLOCK : at.POINTS] = (
                at.CLOCK_CODES[clock.kind],
                address(self._nodes),
                len(clock.parent),
            )
            for order in orders:
                words[at.LOG_AGES + order] = terms.log_ages(order).address
            words[at.PACES] = terms.paces().address if clock.kind == "stress" else 0
        shift = clock.shift if clock else 0.0
        self._constants = np.array(
            [design.tuning, design.log_unit, shift, design.mass, middle, top]
        )
        words[at.LINKED], words[at.CONSTANTS] = self.count, address(self._constants)
        words[at.POINTS : at.LOG_AGES] = address(self._points), len(design.times), design.reached
        words[at.N_BLOCKS] = len(design.blocks)
        for kind, start, size, power in design.blocks:
            words += [
                start,
                size,
                power == "check",
                *_kernels(family, kind, power, clock is not None, orders, each),
            ]
        self.context = np.array(words, dtype=np.int64)
        self.address = address(self.context)

    def _run(self, linked: Any, order: int, width: int) -> tuple[Array, Array]:
        rows = _rows(linked)
        out, frame = (
            np.empty((len(rows), width * _size(self.count, order))),
            np.empty((len(rows), 6)),
        )
        evaluate.terms_at(self.address, rows, order, self._each, out, frame)
        return out, frame

    def total(self, linked: Any) -> Array:
        """One value per row of `linked`."""
        return self._run(linked, 0, 1)[0][:, 0]

    def hessian(self, linked: Array) -> Array:
        return np.asarray(self._run(linked, 2, 1)[0][0, _square(self.count)])

    def each(self, linked: Any, order: int = 0) -> Array:
        """Unweighted terms, indexed by row of `linked`, place in the jet, and term."""
        sizes, size = [block.size for block in self.design.blocks], _size(self.count, order)
        out = self._run(linked, order, sum(sizes))[0]
        parts = np.split(out, size * np.cumsum(sizes[:-1], dtype=int), axis=1)
        return np.concatenate([part.reshape(len(out), size, -1) for part in parts], axis=2)


class Objective(Terms):
    """The log-likelihood, plus the chart's prior and Jacobian, as a function of u."""

    def __init__(self, design: Design, chart: Chart, orders: tuple[int, ...] = (0, 2)) -> None:
        super().__init__(chart.layout.family, design, orders)
        self.chart, self.free = chart, len(chart.lower)
        self._settings = chart.settings.copy()
        self._settings[:3] = design.log_spread, design.lift, design.failed
        words = self.context
        words[at.FREE], words[at.SETTINGS] = self.free, address(self._settings)
        words[at.N_SETTINGS] = len(self._settings)
        for order in orders:
            words[at.FORWARD + order] = chart.forward(order).address
        if design.clock:
            words[at.CLOCK_KERNEL] = chart.clock().address
        self.function: int = evaluate.objective().address

    def jets(self, points: Any, order: int) -> Array:
        rows = _rows(points)
        out = np.empty((len(rows), _size(self.free, order)))
        evaluate.at_points(self.function, self.address, rows, order, out)
        return out

    def curvature(self, u: Array) -> Array:
        """Minus the Hessian in u."""
        return np.asarray(-self.jets(u, 2)[0, _square(self.free)])

    def _chart(self, points: Any, order: int) -> Array:
        rows = _rows(points)
        out = np.empty((len(rows), (self.count + 1) * _size(self.free, order)))
        evaluate.chart_at(self.address, rows, order, out)
        return out

    def linked(self, points: Any) -> Array:
        """One row of linked values per point."""
        return self._chart(points, 0)[:, :-1]

    def jacobian(self, u: Array) -> Array:
        """Of the linked values in u."""
        return self._chart(u, 2).reshape(self.count + 1, -1)[:-1, 1 : 1 + self.free]

    def coordinates(self, linked: Array) -> Array:
        scalars = np.zeros(charts.SETTINGS + len(self._settings))
        scalars[: charts.POINT] = self._run(linked, 0, 1)[1][0]
        scalars[charts.POINT : charts.POINT + self.count] = linked
        scalars[charts.SETTINGS :] = self._settings
        return self.chart.inverse().once(scalars, self.free)
