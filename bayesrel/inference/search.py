"""Finds the highest point of an objective, and judges whether it is a maximum."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.engine import newton, swarm
from bayesrel.engine.binding import Objective
from bayesrel.families.axes import NEAR_PLAIN
from bayesrel.parameters.coordinates import CoordinateMap

_FLAT = 1e-5  # a curvature below this is a standard error of 300 in coordinates of size 1
LEVEL = 1e-4  # the most that a finished climb may still expect to gain


class Ends(NamedTuple):
    """Where climbs ended, and the gain each still predicted."""

    points: Array
    values: Array
    gains: Array

    def pick(self, which: Any) -> "Ends":
        return Ends(self.points[which], self.values[which], self.gains[which])

    def ranked(self) -> "Ends":
        """Best first."""
        return self.pick((-self.values).argsort(kind="stable"))

    def joined(self, other: "Ends") -> "Ends":
        return Ends(*map(np.concatenate, zip(self, other))).ranked()

    def distinct(self) -> "Ends":
        """One end per height, best first."""
        ends = self.ranked()
        kept = np.ones(len(ends.values), dtype=bool)
        kept[1:] = ends.values[:-1] > ends.values[1:] + 1e-5
        return ends.pick(kept)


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
    lower, upper = box or (objective.map.lower, objective.map.upper)
    points = np.fmin(np.fmax(np.array(starts, ndmin=2, order="C"), lower), upper)
    out, none = np.empty((len(points), 2)), np.full(len(points), -1)
    held, source = (none if x is None else np.array(x, dtype=np.int64) for x in (held, source))
    newton.climb(
        objective.function, objective.address, lower, upper, points, held, source, floor, out
    )
    return Ends(points, out[:, 0], out[:, 1])


def inner_box(coordinates: CoordinateMap) -> tuple[Array, Array]:
    """A smaller search box. A bound that differs between the two belongs to the box."""
    lower, upper = np.where(coordinates.real, 1.0, 0.5) * [coordinates.lower, coordinates.upper]
    return lower, upper


def on_limit(coordinates: CoordinateMap, u: Array, margin: float = 1e-6) -> Array:
    """Which coordinates are at a side of the box that is no true bound."""
    return np.asarray(
        ((u <= coordinates.lower + margin) & ~coordinates.real[0])
        | ((u >= coordinates.upper - margin) & ~coordinates.real[1])
    )


def at_rest(objective: Objective, u: Array) -> Array:
    """A point's linked values, exactly on any `plain` value that the search can only come near."""
    space, linked = objective.map.space, objective.linked(u)[0]
    for name in space.plain.keys() & set(space.free):
        if np.isclose(u[space.free.index(name)], NEAR_PLAIN, 1e-6, 0):
            linked[space.names.index(name)] = space.links[name].to(np.float64(space.plain[name]))
    return np.asarray(linked)


def explore(objective: Objective, seed: int, easy: bool) -> Array:
    """Starting points from the swarm, best first."""
    particles = 8 if easy else 30
    steps = 4 if easy else 10 * objective.free
    best, value = np.empty((particles, objective.free)), np.empty(particles)
    coordinates, state = objective.map, np.array([seed % 2**64], dtype=np.uint64)
    # A shorter flight first: the swarm soon forgets narrow peaks that it has passed.
    starts = []
    for flight in (steps,) if easy else (steps, 1):
        swarm.fly(
            objective.function,
            objective.address,
            coordinates.lower,
            coordinates.upper,
            flight,
            state,
            best,
            value,
        )
        starts.append(best[np.argsort(-value)[: 2 if easy else 3 * objective.free**2 // 2 + 2]])
    return np.concatenate(starts)


def _walks(objective: Objective, start: Array, k: int, stops: Array) -> Iterator[Ends]:
    """Climbs with coordinate k held at each stop, each from where the one before it ended.

    Such a walk can follow a ridge past a peak, so a second begins each climb at the centre.
    """
    held, walk = np.full(len(stops), k), np.tile(start, (len(stops), 1))
    walk[:, k] = stops
    yield climb(objective, walk, held=held, source=np.arange(len(stops)) - 1)
    if not objective.map.layout.family.single_peak:
        walk[:, : objective.map.layout.free] = 0.0
        yield climb(objective, walk, held=held)


def plausible_stops(
    subsample: Objective, start: Array, k: int, stops: Array, ruled_out: float
) -> Array:
    """Leaves out the stops that a part of the data already rules out."""
    heights = np.max([along.values for along in _walks(subsample, start, k, stops)], axis=0)
    return np.asarray(stops[heights >= heights.max() - ruled_out])


def polish(objective: Objective, starts: Any, walks: dict[int, Array] | None = None) -> Ends:
    """Climb from each start. Then walk along each closed parameter, and climb from each rise."""
    ends = climb(objective, starts).ranked()
    for k, stops in (objective.map.walks() if walks is None else walks).items():
        for along in _walks(objective, ends.points[0], k, stops):
            padded = np.concatenate([[-np.inf], along.values, [-np.inf]])
            rises = (along.values >= padded[:-2]) & (along.values >= padded[2:])
            ends = ends.joined(climb(objective, along.points[rises]))
        if ends.gains[0] > LEVEL:
            # The coordinates have a kink where two ages tie for the largest, and a ridge can
            # run along it. With the clock held they are smooth.
            held = climb(objective, ends.points[0], held=[k])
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
    coordinates, space = objective.map, objective.map.space
    unknown = np.full((objective.count, objective.count), np.nan)
    curvature, jacobian = objective.curvature(u), objective.jacobian(u)
    rising = [name for name, x in zip(space.free, u) if name in space.closed and 0 < x < 1e-6]
    if rising and np.isfinite(value) and not gain < LEVEL:
        return Verdict("no_maximum", rising, unknown, jacobian)  # without end, towards its bound
    limited = on_limit(coordinates, u)
    bounded = ((u <= coordinates.lower) | (u >= coordinates.upper)) & ~limited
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
        inward = u + np.diag(
            np.where(u > coordinates.lower, -0.01, 0.01) * np.minimum(coordinates.upper, 1)
        )
        near = climb(objective, inward[bounded], held=bounded.nonzero()[0]).values
        ridges = np.eye(len(u))[:, bounded][:, np.abs(near - value) < 1e-11]
    if ridges.size:
        moves = np.abs(jacobian @ ridges) / np.array(coordinates.units)[:, None]
        named = {space.names[i] for i in (moves > 0.2 * moves.max(axis=0)).any(axis=1).nonzero()[0]}
        named |= {space.free[k] for k in np.argmax(np.abs(ridges), axis=0)}
        return Verdict(
            "no_maximum", [name for name in space.free if name in named], unknown, jacobian
        )
    if not gain < LEVEL:
        return Verdict("failed", space.free, unknown, jacobian)
    root = jacobian[:, inside] @ axes / np.sqrt(heights)
    names = [space.free[k] for k in bounded.nonzero()[0]]
    return Verdict("boundary" if names else "converged", names, root @ root.T, jacobian[:, inside])
