"""Profile likelihood bounds: a quantity's extremes over the region of high likelihood.

Compiled walks along each coordinate map the region, with its ridges and separate peaks.
From the most extreme point they reach, SLSQP moves to the edge. It needs a score that is roughly
linear; where it is not, a climb that ignores the score's scale comes close first.
"""

import functools
import math
from collections.abc import Callable

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.engine.binding import Objective
from bayesrel.inference import search
from bayesrel.inference.edge import STEP, Edge

# Takes one row of linked values per point, and rises with the quantity.
type Score = Callable[[Array], Array]
# A score at many places, such as ages: from rows of linked values, and places that broadcast
# against a column with one entry per row.
type Curve = Callable[[Array, Array], Array]

_MOST_WALKS = 6
_WALK = np.concatenate([[0.7, 1.3, 1.7], 2.1 * 1.3 ** np.arange(70)])  # in standard errors


class Region:
    """The points of a box whose objective is within `drop` of that at the first of `peaks`."""

    def __init__(
        self,
        objective: Objective,
        peaks: Array,
        drop: float,
        box: tuple[Array, Array] | None = None,
    ) -> None:
        self.objective, self.map, self.drop = objective, objective.map, drop
        self.box = box or (self.map.lower, self.map.upper)
        self.peaks = peaks = np.fmin(np.fmax(peaks, self.box[0]), self.box[1])
        values = objective.expansions(peaks, 0)[:, 0]
        self.top, self.floor, self.highest = peaks[0], values[0] - drop, 0.0
        curvature = np.nan_to_num(objective.curvature(self.top), posinf=0, neginf=0)
        heights, axes = np.linalg.eigh(curvature)
        self.scale = np.sqrt((axes * axes / np.maximum(heights, 4.0)).sum(axis=1))
        walks = [self._walk(peak) for peak in peaks[values >= self.floor][:4]]
        points, reached = (np.concatenate(x) for x in zip((peaks, values), *walks))
        self.points = points[reached >= self.floor]
        self.highest = float(reached.max() - values[0])
        self.linked = objective.linked(self.points)
        self._simple = self.map.layout.family.single_peak and not self.map.space.closed
        self._edge = Edge(objective, self.floor, self.box, self.scale)

    def _walked(self) -> list[int]:
        """Of many coefficients, only the least certain can lead along a ridge."""
        always = {*range(self.map.layout.free), *self.map.walks()}
        others = [int(k) for k in np.argsort(-self.scale, kind="stable") if k not in always]
        return sorted([*always, *others[:_MOST_WALKS]])

    def _walk(self, peak: Array) -> tuple[Array, Array]:
        rows, source = [], []
        held: list[int] = []
        for k in self._walked():
            for sign, end in ((-1, self.box[0][k]), (1, self.box[1][k])):
                offsets = _WALK * self.scale[k]
                stops = np.append(peak[k] + sign * offsets[offsets < abs(end - peak[k])], end)
                block = np.repeat(peak[None], len(stops), axis=0)
                block[:, k] = stops
                source += [-1, *range(len(held), len(held) + len(stops) - 1)]
                held += [k] * len(stops)
                rows.append(block)
        starts = np.concatenate(rows)
        ends = search.climb(
            self.objective, starts, held=held, source=source, floor=self.floor, box=self.box
        )
        return ends.points, ends.values

    def _push(self, score: Score, start: Array) -> tuple[float, Array, bool]:
        """Maximise `score` within the region; returns the best value, where, and if it settled."""
        from scipy.optimize import minimize

        objective, scale, box, n = self.objective, self.scale, self.box, len(start)
        offsets = np.vstack([np.zeros(n), np.eye(n), -np.eye(n)]) * STEP * scale
        slack = 1e-7 + 1e-11 * abs(self.floor)  # a long sum carries rounding error
        best, where, seen = -np.inf, start, dict[bytes, tuple[Array, Array]]()

        def look(x: Array) -> tuple[Array, Array]:
            """The expansions, in x, of the score and of the height above the floor."""
            nonlocal best, where
            if (key := x.tobytes()) not in seen:
                points = np.clip(start + scale * x + offsets, *box)
                values, expansion = (
                    score(objective.linked(points)),
                    objective.expansions(points[0], 2)[0],
                )
                span = (points[1 : n + 1] - points[n + 1 :]).diagonal() / scale
                own = np.append(values[0], (values[1 : n + 1] - values[n + 1 :]) / span)
                height = np.append(expansion[0] - self.floor, expansion[1 : n + 1] * scale)
                if height[0] > -10 * slack and values[0] > best:
                    best, where = values[0], points[0]
                if not np.isfinite(own.sum() + height.sum()):
                    own, height = np.zeros(n + 1), np.append(-1e4, np.zeros(n))
                seen[key] = own, height
            return seen[key]

        with np.errstate(all="ignore"):
            first = look(np.zeros(n))[0]
            size = math.hypot(*first[1:])  # its squares may underflow
            if not size > 0:
                return best, where, True
            result = minimize(
                lambda x: (first[0] - look(x)[0][0]) / size,
                np.zeros(n),
                jac=lambda x: -look(x)[0][1:] / size,
                method="SLSQP",
                bounds=list(zip((box[0] - start) / scale, (box[1] - start) / scale)),
                constraints={
                    "type": "ineq",
                    "fun": lambda x: look(x)[1][0],
                    "jac": lambda x: look(x)[1][1:],
                },
                options={"ftol": slack, "maxiter": 100},
            )
            last, height = look(result.x)
            # SLSQP's tolerance is in units of the first slope, so it holds only near that slope.
            settled = bool(
                result.success
                and height[0] > -10 * slack
                and 0.05 < math.hypot(*last[1:]) / size < 20
                and best - last[0] < 1e-5 * size
            )
        # The best point met may lie just outside the edge, which the last one has found.
        return last[0] if settled else best, where, settled

    def _climbed(self, score: Score, starts: Array) -> Array:
        """The best point that climbs along the edge reach from `starts`."""

        def scores(points: Array, _: Array) -> Array:
            linked = self.objective.linked(points.reshape(-1, points.shape[-1]))
            return score(linked).reshape(points.shape[:2])

        ends = self._edge.climb(scores, np.atleast_2d(starts), 30, 2e-3)
        return np.asarray(ends[_highest(score(self.objective.linked(ends)))])

    def _summit(self, score: Score, start: Array) -> tuple[float, Array, bool]:
        """`_push`, repeated until it settles or neither way of climbing moves the point."""
        value, point, settled = self._push(score, start)
        for _ in range(0 if settled else 4):
            found, point, settled = self._push(score, self._climbed(score, point))
            gain, value = found - value, found
            if settled := settled or self._negligible(score, point, gain):
                break
        return value, point, settled

    def _negligible(self, score: Score, after: Array, gain: float) -> bool:
        """Whether a move gained no more than a thousandth of a standard error would, at its end."""
        offsets = np.vstack([np.zeros(len(after)), np.diag(1e-3 * self.scale)])
        nearby = score(self.objective.linked(np.clip(after - np.sign(after) * offsets, *self.box)))
        with np.errstate(invalid="ignore"):
            return not gain > np.abs(nearby - nearby[0]).max()

    def extreme(self, score: Score) -> tuple[float, Array, bool]:
        """The greatest score in the region, where it is, and whether the search settled."""
        values = np.nan_to_num(score(self.linked), nan=-np.inf, posinf=np.inf, neginf=-np.inf)
        order = np.argsort(-values)
        start = self.points[order[0]]
        if np.isinf(values[order[0]]):
            return values[order[0]], start, True
        if not self._simple:
            ranks = _spaced(len(order))
            start = self._climbed(score, self.points[np.union1d(order[ranks], 0)])
        return self._summit(score, start)

    @functools.cached_property
    def _inner(self) -> "Region":
        """The region that the smaller search box would have given."""
        box = search.inner_box(self.map)
        starts = [*self.peaks, np.zeros(len(self.top))]
        peaks = search.climb(self.objective, starts, box=box).distinct().points
        return Region(self.objective, peaks, self.drop, box)

    def bounds(self, score: Score) -> tuple[Array, Array, bool]:
        """The least and greatest score in the search box and in the smaller one."""
        sides: tuple[Score, Score] = (lambda linked: -score(linked), score)
        found = [self.extreme(side) for side in sides]
        outer = np.array([-found[0][0], found[1][0]])
        if self.map.space.plain:
            ends = score(np.array([search.at_rest(self.objective, point) for _, point, _ in found]))
            outer = np.where(ends == [-np.inf, np.inf], ends, outer)
        inner = outer.copy()
        for k, sign in enumerate((-1, 1)):
            if search.on_limit(self.map, found[k][1], 0.5).any():
                inner[k] = sign * self._inner.extreme(sides[k])[0]
        return outer, inner, found[0][2] and found[1][2]

    def _spread(self, curve: Curve, places: Array, starts: Array) -> Array:
        """Edge points: at each place, down the curve from `starts[0]` and up from `starts[1]`."""
        own, signs = np.tile(places, 2), np.repeat([-1.0, 1.0], len(places))

        def scores(points: Array, climbers: Array) -> Array:
            linked = self.objective.linked(points.reshape(-1, points.shape[-1]))
            found = curve(linked, np.repeat(own[climbers], points.shape[1])[:, None])
            return np.asarray(signs[climbers, None] * found.reshape(points.shape[:2]))

        return self._edge.climb(scores, np.concatenate(starts), 20, 5e-3)

    def _envelope(self, curve: Curve, places: Array) -> tuple[Array, Array]:
        """The curve's least and greatest value at each place, and the points that give them.

        Only some places are climbed. The extremes at the others lie between the points reached.
        """
        size, chosen = len(places), _spaced(len(places))
        points, values = self.points, curve(self.linked, places)
        passes = [chosen]
        if not self._simple:  # the best start may be on the wrong arm, so first try them all
            passes = [np.repeat(chosen, 4), np.arange(0, size, max(size // 50, 1))]
        for columns in passes:
            starts = np.array([_highest(sign * values[:, columns]) for sign in (-1, 1)])
            again = np.flatnonzero(np.diff(columns) == 0) + 1
            starts[:, again] = np.random.default_rng(0).integers(len(points), size=(2, len(again)))
            ends = self._spread(curve, places[columns], points[starts])
            points = np.vstack([points, ends])
            values = np.vstack([values, curve(self.objective.linked(ends), places)])
        best = np.array([_highest(-values), _highest(values)])
        return values[best, np.arange(size)], points[best]

    def band(self, curve: Curve, places: Array) -> tuple[Array, Array]:
        """`bounds` at all `places` at once, to the accuracy that a picture needs."""
        outer, points = self._envelope(curve, places)
        limited = search.on_limit(self.map, points, 0.5).any(axis=-1)
        inner, columns = outer.copy(), limited.any(axis=0)
        if columns.any():
            inner[:, columns] = self._inner._envelope(curve, places[columns])[0]
        return outer, np.where(limited, inner, outer)


def _highest(values: Array) -> Array:
    """The row of each column's greatest defined value."""
    return np.asarray(np.where(np.isnan(values), -np.inf, values).argmax(axis=0))


def _spaced(size: int) -> Array:
    """A dozen evenly spaced positions in a list of this size, and a dozen that crowd its start."""
    positions = np.append(np.linspace(1, size, 12), np.geomspace(1, size, 12))
    return np.asarray(np.unique(positions.round().astype(int) - 1))
