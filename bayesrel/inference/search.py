"""Finds the highest point of an objective, and judges whether it is a maximum."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.engine import newton, swarm
from bayesrel.engine.objective import Objective
from bayesrel.parameters.chart import Chart

_FLAT = 1e-5  # a curvature below this is a standard error of 300 in coordinates of size 1
_LEVEL = 1e-4  # the most that a finished climb may still expect to gain
_RULED_OUT = 50.0  # in log-likelihood


class Ends(NamedTuple):
    """Where climbs ended, and the gain each still predicted."""

    points: Array
    values: Array
    gains: Array

    def pick(self, which: Any) -> "Ends":
        return Ends(self.points[which], self.values[which], self.gains[which])

    def ranked(self) -> "Ends":
        """Best first."""
        return self.pick(np.argsort(-self.values, kind="stable"))

    def joined(self, other: "Ends") -> "Ends":
        return Ends(*map(np.concatenate, zip(self, other))).ranked()

    def distinct(self) -> "Ends":
        """One end per height, best first."""
        ends = self.ranked()
        with np.errstate(invalid="ignore"):
            return ends.pick(np.append(True, ends.values[:-1] - ends.values[1:] > 1e-5))


def climb(
    objective: Objective,
    starts: Any,
    *,
    held: Any = None,
    source: Any = None,
    floor: float = -np.inf,
    box: tuple[Array, Array] | None = None,
) -> Ends:
    """See `newton.climb`."""
    lower, upper = box or (objective.chart.lower, objective.chart.upper)
    points = np.fmin(np.fmax(np.array(starts, ndmin=2, order="C"), lower), upper)
    out, none = np.empty((len(points), 2)), np.full(len(points), -1)
    held, source = (none if x is None else np.array(x, dtype=np.int64) for x in (held, source))
    newton.climb(
        objective.function, objective.address, lower, upper, points, held, source, floor, out
    )
    return Ends(points, out[:, 0], out[:, 1])


def inner_box(chart: Chart) -> tuple[Array, Array]:
    """A smaller search box. A bound that differs between the two belongs to the box."""
    lower, upper = np.where(chart.real, 1.0, 0.5) * [chart.lower, chart.upper]
    return lower, upper


def on_limit(chart: Chart, u: Array, margin: float = 1e-6) -> Array:
    """Which coordinates are at a side of the box that is no true bound."""
    return np.asarray(
        ((u <= chart.lower + margin) & ~chart.real[0])
        | ((u >= chart.upper - margin) & ~chart.real[1])
    )


def explore(objective: Objective, seed: int, easy: bool) -> Array:
    """Starting points from the swarm, best first."""
    particles = 8 if easy else 30
    steps = 4 if easy else 10 * objective.free
    best, value = np.empty((particles, objective.free)), np.empty(particles)
    chart, state = objective.chart, np.array([seed % 2**64], dtype=np.uint64)
    # A shorter flight first: the swarm soon forgets narrow peaks that it has passed.
    starts = []
    for flight in (steps,) if easy else (steps, 1):
        swarm.fly(
            objective.function,
            objective.address,
            chart.lower,
            chart.upper,
            flight,
            state,
            best,
            value,
        )
        starts.append(best[np.argsort(-value)[: 2 if easy else 3 * objective.free**2 // 2 + 2]])
    return np.concatenate(starts)


def probes_of(objective: Objective) -> Array:
    """Where to hold r on a walk along it; nowhere unless it is searched."""
    layout = objective.chart.layout
    if layout.clock != "r" or layout.modes[-1] == "fixed" or layout.sampling:
        return np.empty(0)
    return objective.chart.probes(getattr(objective.design.clock, "kind", "") == "kijima2")


def _walks(objective: Objective, start: Array, probes: Array) -> Iterator[Ends]:
    """Climbs with r held at each probe, each from where the one before it ended.

    Such a walk can follow a ridge past a peak, so a second begins each climb at the centre.
    """
    held, walk = np.full(len(probes), objective.free - 1), np.tile(start, (len(probes), 1))
    walk[:, -1] = probes
    yield climb(objective, walk, held=held, source=np.arange(len(probes)) - 1)
    if not objective.chart.layout.family.single_peak:
        walk[:, :-1] = 0.0
        yield climb(objective, walk, held=held)


def plausible_probes(subsample: Objective, start: Array, probes: Array) -> Array:
    """Leaves out the values of r that a part of the data already rules out."""
    heights = np.max([along.values for along in _walks(subsample, start, probes)], axis=0)
    return np.asarray(probes[heights >= heights.max() - _RULED_OUT])


def polish(objective: Objective, starts: Any, probes: Array | None = None) -> Ends:
    """Climb from each start. If r is free, also walk along it and climb from each rise."""
    ends = climb(objective, starts).ranked()
    probes = probes_of(objective) if probes is None else probes
    if not len(probes):
        return ends
    for along in _walks(objective, ends.points[0], probes):
        padded = np.concatenate([[-np.inf], along.values, [-np.inf]])
        rises = (along.values >= padded[:-2]) & (along.values >= padded[2:])
        ends = ends.joined(climb(objective, along.points[rises]))
    if ends.gains[0] > _LEVEL:
        # The coordinates have a kink in r where two ages tie for the largest, and a ridge can
        # run along it. With r held they are smooth.
        held = climb(objective, ends.points[0], held=[objective.free - 1])
        ends = ends.joined(climb(objective, held.points))
    return ends


@dataclass(frozen=True)
class Verdict:
    """`names` are the parameters on a bound, or along the ridge; `cov` is of the linked values."""

    status: str
    names: list[str]
    cov: Array
    moving: Array  # the Jacobian of the linked values in the coordinates that are off their bounds


def judge(objective: Objective, u: Array, value: float, gain: float) -> Verdict:
    chart, space = objective.chart, objective.chart.space
    unknown = np.full((objective.count, objective.count), np.nan)
    curvature, jacobian = objective.curvature(u), objective.jacobian(u)
    if "r" in space.free and np.isfinite(value) and not gain < _LEVEL and 0 < u[-1] < 1e-6:
        return Verdict("no_maximum", ["r"], unknown, jacobian)  # a zero gap, as r → 0
    limited = on_limit(chart, u)
    bounded = ((u <= chart.lower) | (u >= chart.upper)) & ~limited
    inside = ~bounded & ~limited
    block = curvature[inside][:, inside]
    if not (np.isfinite(value) and np.isfinite(block).all()):
        return Verdict("failed", space.free, unknown, jacobian)
    heights, axes = np.linalg.eigh(block)
    ridges = np.zeros((len(u), 0))
    if limited.any() or (heights < _FLAT).any():
        ridges = np.zeros((len(u), limited.sum() + (heights < _FLAT).sum()))
        ridges[limited, : limited.sum()] = np.eye(limited.sum())
        pull = np.nan_to_num(curvature[inside][:, limited])
        follow = -axes @ ((axes.T @ pull) / np.maximum(heights, _FLAT)[:, None])
        ridges[inside] = np.hstack([follow, axes[:, heights < _FLAT]])
    elif bounded.any():  # a bound that the objective does not press on is no maximum either
        inward = u + np.diag(np.where(u > 0, -0.01, 0.01) * np.minimum(chart.upper, 1))
        near = climb(objective, inward[bounded], held=bounded.nonzero()[0]).values
        ridges = np.eye(len(u))[:, bounded][:, np.abs(near - value) < 1e-11]
    if ridges.size:
        units = np.array([chart.anchor.unit if name == "slope" else 1.0 for name in space.names])
        moves = np.abs(jacobian @ ridges) / units[:, None]
        named = {space.names[i] for i in (moves > 0.2 * moves.max(axis=0)).any(axis=1).nonzero()[0]}
        named |= {space.free[k] for k in np.argmax(np.abs(ridges), axis=0)}
        return Verdict(
            "no_maximum", [name for name in space.free if name in named], unknown, jacobian
        )
    if not gain < _LEVEL:
        return Verdict("failed", space.free, unknown, jacobian)
    root = jacobian[:, inside] @ axes / np.sqrt(heights)
    names = [space.free[k] for k in bounded.nonzero()[0]]
    return Verdict("boundary" if names else "converged", names, root @ root.T, jacobian[:, inside])
