"""The kernels of a design's terms and clock, and the columns that they read."""

import enum
from typing import NamedTuple

import numpy as np

from bayesrel.compiler.expression import Graph, Node
from bayesrel.compiler.kernel import formula
from bayesrel.compiler.tensor import Tensor, pt
from bayesrel.engine.expansions import size_of
from bayesrel.families.base import Family
from bayesrel.families.life import natural
from bayesrel.likelihoods.terms import Row, Term, raised


class Column(enum.IntEnum):
    """The columns of the table that moves with the parameters start at `MOVING`."""

    WEIGHT, TIME, RATE, LOG_TIME, MOVING = range(5)


class Settings(NamedTuple):
    tuning: Tensor
    log_unit: Tensor


class Inputs(NamedTuple):
    """What a term's kernel takes beside the family's parameters."""

    own: int  # parameters of the likelihood
    clocks: int  # how many of those, from the first, move the ages
    rated: bool  # whether the first also sets how fast age runs
    moved: tuple[int, ...]  # the family's parameters that have an offset by row

    @property
    def age_columns(self) -> int:
        return size_of(self.clocks, 2) if self.clocks else 0

    @property
    def moving_columns(self) -> int:
        return self.age_columns + len(self.moved)

    def offset_column(self, parameter: int) -> int:
        return self.age_columns + self.moved.index(parameter)


def _weighted_term(
    graph: Graph, family: Family, term: Term, power: str, inputs: Inputs, order: int
) -> list[Node]:
    """The expansion of one row's term in the linked values."""
    count, settings = len(family.parameters), Settings(graph.setting(0), graph.setting(1))
    scalars = [graph.scalar(i) for i in range(count + inputs.own)]
    linked, own = scalars[:count], scalars[count:]
    for i in inputs.moved:
        linked[i] = linked[i] + graph.column(Column.MOVING + inputs.offset_column(i))
    halves = [0, Column.MOVING + inputs.moving_columns][: 1 + term.paired]

    def log_age(half: int) -> Tensor:
        if not inputs.clocks:
            return graph.column(half + Column.LOG_TIME)
        known = [graph.column(half + Column.MOVING + k) for k in range(inputs.age_columns)]
        return graph.known_function(own[: inputs.clocks], known)

    log_rate = settings.log_unit
    if inputs.rated:
        log_rate = log_rate - own[0] * graph.column(halves[-1] + Column.RATE)
    ages, time = [log_age(half) for half in halves], graph.column(int(Column.TIME))
    row = Row(family, natural(family, linked, pt), own, ages, log_rate, time, settings.tuning)
    value = raised(term.value(row), power, settings.tuning)
    return graph.expansion(graph.column(int(Column.WEIGHT)) * value, scalars, order)


summed, by_row = formula("sum")(_weighted_term), formula("map")(_weighted_term)


@formula("map")
def log_ages(graph: Graph, count: int, order: int) -> list[Node]:
    """Turns the expansions of a clock's ages into those of the log age."""
    values, shift = [graph.scalar(k) for k in range(count)], graph.setting(0)
    age = graph.known_function(values, [graph.column(k) for k in range(size_of(count, 2))])
    log_age = pt.switch(age > 0, pt.log(age) + values[0] * shift, -np.inf)
    return graph.expansion(log_age, values, order)


@formula("map")
def speeds(graph: Graph) -> list[Node]:
    """How fast time runs at each level of stress."""
    return [graph.read(pt.exp(-graph.scalar(0) * graph.column(0)))]
