"""Rough values of a family's parameters for given failures, from which a search can start."""

from typing import Any, NamedTuple

import numpy as np

from bayesrel.compiler.expression import Graph, Node
from bayesrel.compiler.kernel import Array, formula
from bayesrel.compiler.tensor import Tensor, pt
from bayesrel.families.axes import Axis, Frame
from bayesrel.families.base import Failures, Family


@formula("map")
def _centres(graph: Graph, family: Family) -> list[Node]:
    links, linked = {p.name: p.link for p in family.parameters}, {}
    internal = {p.name for p in family.parameters if p.internal}

    def place(name: str, axis: Axis) -> Tensor:
        linked[name] = pt.constant(np.float64(0))
        if name not in internal:
            linked[name] = axis.linked(linked[name])
        return links[name].back(linked[name], pt)

    middle, log_spread, top = (graph.column(k) for k in range(3))
    family.axes(place, Frame(middle, log_spread, top, bottom=middle))
    return [graph.read(linked[name]) for name in family.names]


def centred(family: Family, middle: Any, spread: Any, top: Any) -> Array:
    """Rows of linked values for log lives with these middles and spreads, which reach `top`."""
    columns = [np.atleast_1d(middle), np.log(spread), top]
    return _centres(family).map(columns, len(family.parameters)).T


class Group(NamedTuple):
    """Some of the failures: their number, and the mean and sum of squares of their log ages."""

    size: Array
    mean: Array
    squares: Array

    def outline(self, units: Any, least_spread: float) -> tuple[Array, Array]:
        """The middle and spread of the log lives of the `units` among which these failed."""
        spread = np.maximum(np.sqrt(np.maximum(self.squares, 0) / self.size), least_spread)
        return self.mean + spread * np.log(np.maximum(units / self.size, 1.5)), spread


def group(failures: Failures, members: Array) -> Group:
    """`members` has a row for each group, with the share of each failure time that is in it."""
    weights, y = members * failures.counts, failures.log_ages
    count = weights.sum(axis=-1)
    mean = (weights * y).sum(axis=-1) / count
    return Group(count, mean, (weights * (y - mean[..., None]) ** 2).sum(axis=-1))


def spread_of(failures: Failures) -> float:
    """The standard deviation of the log ages, or 1 if they are all the same."""
    whole = group(failures, np.ones(1))
    return float(np.sqrt(whole.squares / whole.size)) if len(failures.log_ages) > 1 else 1.0


def fitted_to(family: Family, failures: Failures, members: Array, units: Any) -> Array:
    """A row of linked values for each `group` of the failures, among so many `units`."""
    middle, spread = group(failures, members).outline(units, spread_of(failures) / 20)
    return centred(family, middle, spread, failures.log_ages[-1])


def cuts(failures: Failures, pieces: int) -> Array:
    """Where to cut the sorted failures: evenly, near both ends, and at the widest gaps."""
    times = len(failures.log_ages)
    even = np.round(np.linspace(0, times, pieces + 1)).astype(int)
    widest = 1 + np.argsort(-np.diff(failures.log_ages))[:2]
    return np.unique(np.clip([*even, *widest, 2, times - 2], 0, times))


def guesses(family: Family, failures: Failures) -> Array:
    """The family's own guesses, or else one."""
    own = family.guesses(failures)
    return own if len(own) else fitted_to(family, failures, np.ones((1, 1)), failures.units)
