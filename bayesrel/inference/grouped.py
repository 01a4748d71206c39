"""The posterior of a problem with group effects, as the sampler's target.

It fits a quadratic to the log-likelihood, from which `engine/conditioned.py` makes coordinates
that are near standard normal. The quadratic is of an average over the effects' uncertainty: at
their joint peak, small groups would seem to explain all of the scatter.
"""

from dataclasses import dataclass

import numpy as np

from bayesrel.compiler.kernel import Array, Index
from bayesrel.compiler.memory import Packed
from bayesrel.engine import conditioned, sampler
from bayesrel.engine.binding import Objective, run_stage
from bayesrel.inference.effects import with_random_deviates
from bayesrel.inference.starts import best_ends
from bayesrel.parameters.coordinates import map_of
from bayesrel.problem import EFFECT_PRECISION, Problem

_ROUNDS = 20
_SHARES = 0.5 ** np.arange(30)  # of a Newton step, tried in turn
_STEP = 1e-6  # of finite differences
_FLATTEST = 1e-4  # curvature
_SMALL_GAIN, _SMALL_CHANGE = 0.05, 0.03  # in log density; and in a log standard deviation
_WIDEST = 3.0  # standard deviation


@dataclass(frozen=True)
class _Quadratic:
    """Slopes and minus the Hessian, in the outer coordinates and the inner ones."""

    outer_slope: Array
    inner_slope: Array
    outer_bend: Array
    inner_bend: Array
    coupling: Array

    def outer_alone(self, outer_precision: Array, inner_precision: float) -> Array:
        """The outer curvature with these priors added, and the inner coordinates integrated out."""
        through = (self.coupling / (self.inner_bend + inner_precision)) @ self.coupling.T
        return np.asarray(self.outer_bend + np.diag(outer_precision) - through)

    def peak(self, outer_precision: Array, inner_precision: float) -> tuple[Array, Array]:
        """Each coordinate's mean and variance, the outer ones first."""
        variance = 1 / (self.inner_bend + inner_precision)
        follow = self.coupling * variance
        covariance = np.linalg.inv(self.outer_alone(outer_precision, inner_precision))
        outer = covariance @ (self.outer_slope - follow @ self.inner_slope)
        inner = variance * self.inner_slope - outer @ follow
        inherited = (follow * (covariance @ follow)).sum(axis=0)
        return np.append(outer, inner), np.append(np.diag(covariance), variance + inherited)


class _Approximation:
    """Finds a typical point of the posterior, and the quadratic around it.

    The objective's family stands at the data's centre, and so moves with the mean effect. A
    `point` here has that movement taken out, which leaves one grouping's effects independent.

    Attributes:
        groupings: The largest first. `effects` has the coordinates of each.
        origin: `point` with every effect at zero, where the `quadratic` has its slopes.
        scatter: How far each inner effect is moved either way. Their signs alternate, so that
            the mean effect stays.
        sds: Typical standard deviations of the groupings.
    """

    def __init__(self, problem: Problem, objective: Objective, start: Array) -> None:
        self.problem, self.objective = problem, objective
        self.groupings = sorted(problem.groupings, key=lambda groups: -len(groups.labels))
        space, size = problem.space, objective.free
        held = len(space.names) - len(space.free)
        self.effects = [np.arange(x.effects.start, x.effects.stop) - held for x in self.groupings]
        spreads = [space.names[groups.sd] for groups in self.groupings]
        self.places = [space.free.index(name) if name in space.free else -1 for name in spreads]
        self.inner = self.effects[0]
        self.outer: Index = np.setdiff1d(np.arange(size), [*self.inner, *self.places])
        self.shares = np.zeros(size)
        self.shares[len(space.free) :] = objective.map.anchor.centres[len(space.own) :]
        self.point, self.shear = np.append(start, np.zeros(size - len(start))), np.zeros(size)
        self.sds, self.scatter = self._allowed(np.exp(problem.design.log_spread)), np.zeros(size)
        ranked = self.inner[np.argsort(self.shares[self.inner])]
        self.scatter[ranked] = self.sds[0] / 2 * (-1) ** np.arange(len(ranked))
        for _ in range(_ROUNDS):
            if self._improve():
                break

    def _allowed(self, sds: Array) -> Array:
        """Within the user's choices, and not so small that the effects stop moving."""
        space, allowed = self.problem.space, []
        for groups, sd in zip(self.groupings, np.broadcast_to(sds, len(self.groupings))):
            name = space.names[groups.sd]
            low, high = space.range(name, with_priors=True)
            margin = 0.01 * min(high - low, 1)
            allowed.append(space.fixed.get(name, np.clip(sd, low + margin * low, high - margin)))
        return np.maximum(allowed, 1e-6)

    def sheared(self, points: Array) -> Array:
        return np.asarray(points + np.multiply.outer(points @ self.shares, self.shear))

    def _set_shear(self) -> None:
        """How the family's coordinates must follow the mean effect for it to stay as it is."""
        u, family = self.sheared(self.point), self.objective.map.layout.free
        if not (family and self.shares.any()):
            return
        moves = np.vstack([np.zeros(len(u)), np.eye(family, len(u))])
        moves = np.vstack([moves, self.shares / (self.shares @ self.shares)])
        linked = self.objective.linked(u + _STEP * moves)[:, : len(self.problem.family.names)]
        changes = np.nan_to_num(linked[1:] - linked[0])
        self.shear[:family] = -np.linalg.lstsq(changes[:-1].T, changes[-1])[0]
        self.point = u - self.shear * (self.shares @ u)

    def _averaged(self, points: Array, order: int) -> Array:
        """The expansions, as the mean of those with the inner effects moved up and down."""
        sides = (self.sheared(points + sign * self.scatter) for sign in (1, -1))
        found = np.mean([self.objective.expansions(side, order) for side in sides], axis=0)
        if order:
            found[:, 1:] += np.multiply.outer(found[:, 1:] @ self.shear, self.shares)
        return np.asarray(found)

    def _fit_quadratic(self) -> None:
        """It is made concave, so that it gives coordinates at any standard deviations."""
        outer, inner = self.outer, self.inner
        points = np.tile(self.point, (len(outer) + 2, 1))
        points[np.arange(len(outer)), outer] += _STEP
        points[-2, inner] += _STEP
        slopes = np.nan_to_num(self._averaged(points, 1)[:, 1:], posinf=0, neginf=0)
        bends = (slopes[-1] - slopes[:-1]) / _STEP
        inner_bend, coupling = np.maximum(bends[-1, inner], EFFECT_PRECISION), bends[:-1, inner]
        through, bend = (coupling / inner_bend) @ coupling.T, bends[:-1, outer]
        heights, axes = np.linalg.eigh((bend + bend.T) / 2 - through)
        outer_bend = (axes * np.maximum(np.abs(heights), _FLATTEST)) @ axes.T + through
        self.origin = self.point.copy()
        self.origin[np.concatenate(self.effects)] = 0.0
        away = self.point - self.origin
        self.quadratic = _Quadratic(
            slopes[-1, outer] + outer_bend @ away[outer] + coupling @ away[inner],
            slopes[-1, inner] + away[outer] @ coupling + inner_bend * away[inner],
            outer_bend,
            inner_bend,
            coupling,
        )

    def precisions(self, sds: Array) -> Array:
        """Of the effects' prior, by coordinate."""
        found = np.zeros(len(self.point))
        for effects, sd in zip(self.effects, sds):
            found[effects] = 1 / sd**2
        return found

    def _height(self, point: Array) -> float:
        penalty = self.precisions(self.sds) @ point**2 / 2
        return float(self._averaged(point[None], 0)[0, 0] - penalty)

    def _climb(self) -> Array:
        """Newton's method, at these standard deviations. Returns each coordinate's variance."""
        order, variance = np.append(self.outer, self.inner), np.zeros(len(self.point))
        precisions = self.precisions(self.sds)[self.outer], 1 / self.sds[0] ** 2
        for _ in range(_ROUNDS):
            self._set_shear()
            self._fit_quadratic()
            before, step = self._height(self.point), self.origin - self.point
            moves, variance[order] = self.quadratic.peak(*precisions)
            step[order] += moves
            gains = ((x, self._height(self.point + x) - before) for x in np.outer(_SHARES, step))
            step, gain = next((one for one in gains if one[1] > 0), (step, 0.0))
            if gain < _SMALL_GAIN:
                break
            self.point = self.point + step
        return variance

    def _secant_bend(self) -> Array:
        """Each inner effect's mean curvature over its scatter. A local one would shrink it away."""
        sides = self.sheared(self.point + np.outer([-1, 1], self.scatter))
        change = -np.diff(self.objective.expansions(sides, 1)[:, 1:], axis=0)[0]
        change = (change + (change @ self.shear) * self.shares)[self.inner]
        return np.asarray(np.clip(np.nan_to_num(change / (2 * self.scatter[self.inner])), 0, 1e12))

    def _improve(self) -> bool:
        """One step of EM, damped. Returns whether it changed little."""
        variance, before = self._climb(), np.append(self.sds, np.abs(self.scatter).sum())
        squares = np.array([(self.point[x] ** 2 + variance[x]).sum() for x in self.effects])
        counts = np.array([len(x) for x in self.effects])
        sds = np.sqrt((squares + 2 * self.sds**2) / (counts + 2))
        self.sds = self._allowed(np.minimum(sds, _WIDEST))
        wanted = (self._secant_bend() + 1 / self.sds[0] ** 2) ** -0.5
        self.scatter[self.inner] *= np.sqrt(wanted / np.abs(self.scatter[self.inner]))
        if not np.isfinite(self._height(self.point)):
            self.scatter /= 10
        after = np.append(self.sds, np.abs(self.scatter).sum())
        return bool(np.abs(np.log(after / before)).max() < _SMALL_CHANGE)


class GroupedTarget:
    """It has the members of `target.Target` that the sampler uses.

    Attributes:
        conditioned, spreads: The map from x to the objective's coordinates.
    """

    def __init__(self, problem: Problem, seed: int) -> None:
        pooled, joint = (
            Objective(one.design, map_of(one.space, one.anchor, True, sampling=True), orders)
            for one, orders in ((problem.pooled, (0, 2)), (problem.joint, (0, 1)))
        )
        start = np.zeros(len(problem.space.free))
        if pooled.free:
            shared = np.isin(problem.space.free, problem.pooled.space.free)
            start[shared] = best_ends(problem.pooled, pooled, seed).points[0]
        self.problem, self.objective, self.size = problem, joint, joint.free
        self._rng = np.random.default_rng([seed, 3])
        with np.errstate(all="ignore"):
            self.conditioned, self.spreads = _records(_Approximation(problem, joint, start))
        self._map = Packed(self.conditioned)
        self.log_density = sampler.plain_log_density()
        self.record = Packed(sampler.Whitened(conditioned.density(), self._map, 0, 0))

    def expansions(self, points: Array, order: int) -> Array:
        width = 1 + order * self.size
        return run_stage(conditioned.density(), self._map.address, points, order, width)

    def heights(self, points: Array) -> Array:
        return self.expansions(points, 0)[:, 0]

    def linked(self, points: Array) -> Array:
        """With the effects, and a random deviate for each grouping's one new group."""
        u = run_stage(conditioned.coordinates_at(), self._map.address, points, 0, self.size)
        return with_random_deviates(self.problem, self.objective.linked(u), self._rng)


def _records(found: _Approximation) -> tuple[conditioned.Conditioned, list[conditioned.Spread]]:
    """Along its axes the outer coordinates are uncorrelated, at two sets of deviations at once."""
    import scipy.linalg

    quadratic, outer, coordinates = found.quadratic, found.outer, found.objective.map
    wider = found.sds * (2 + np.arange(len(found.sds)))
    near, far = (
        quadratic.outer_alone(found.precisions(sds)[outer], 1 / sds[0] ** 2)
        for sds in (found.sds, wider)
    )
    axes = scipy.linalg.eigh(far, near)[1].T if len(outer) else near
    linked, origin, spreads = found.objective.linked(found.origin)[0], found.origin.copy(), []
    linked[[groups.sd for groups in found.groupings]] = found.sds
    typical = np.nan_to_num(found.objective.coordinates(linked))
    for groups, effects, place in zip(found.groupings, found.effects, found.places):
        own = coordinates.own[groups.sd - len(found.problem.family.names)]
        if place >= 0:
            origin[place] = typical[place]
        spread = conditioned.Spread(
            kernel=coordinates.own_kernel(own).address,
            parameter=groups.sd,
            coordinate=place,
            settings=own.settings,
            step=max(len(effects) ** -0.5, 0.1),
            first=int(effects[0]),
            size=len(effects),
            weights=axes**2 @ np.isin(outer, effects),
        )
        spreads.append(spread)
    coupling = axes @ quadratic.coupling
    record = conditioned.Conditioned(
        function=found.objective.function,
        address=found.objective.address,
        size=len(origin),
        reference=EFFECT_PRECISION,
        origin=origin,
        shares=found.shares,
        shear=found.shear,
        groupings=len(spreads),
        spreads=Packed(*spreads),
        outer=len(outer),
        places=outer,
        axes=axes,
        outer_slope=axes @ quadratic.outer_slope,
        outer_bend=(axes @ quadratic.outer_bend * axes).sum(axis=1),
        inner_slope=quadratic.inner_slope,
        inner_bend=quadratic.inner_bend,
        coupling=coupling,
        coupling_squared=coupling**2,
    )
    return record, spreads
