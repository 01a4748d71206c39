"""Profile likelihood bounds: a quantity's extremes over the region of high likelihood.

Compiled walks along each coordinate map the region, with its ridges and separate peaks.
From the most extreme point they reach, SLSQP moves to the edge.
"""

import functools
from collections.abc import Callable

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.engine.objective import Objective
from bayesrel.inference import search

# Takes one row of linked values per point, and rises with the quantity.
type Score = Callable[[Array], Array]

_WALK = np.concatenate([[0.7, 1.3, 1.7], 2.1 * 1.3 ** np.arange(70)])  # in standard errors
_STEP = 1e-4


class Region:
    """The points of a box whose objective is within `drop` of that at the first of `peaks`."""

    def __init__(
        self,
        objective: Objective,
        peaks: Array,
        drop: float,
        box: tuple[Array, Array] | None = None,
    ) -> None:
        self.objective, self.chart, self.drop = objective, objective.chart, drop
        self.box = box or (self.chart.lower, self.chart.upper)
        self.peaks = peaks = np.fmin(np.fmax(peaks, self.box[0]), self.box[1])
        values = objective.jets(peaks, 0)[:, 0]
        self.top, self.floor, self.highest = peaks[0], values[0] - drop, 0.0
        curvature = np.nan_to_num(objective.curvature(self.top), posinf=0, neginf=0)
        heights, axes = np.linalg.eigh(curvature)
        self.scale = np.sqrt((axes * axes / np.maximum(heights, 4.0)).sum(axis=1))
        walks = [self._walk(peak) for peak in peaks[values >= self.floor][:4]]
        points, reached = (np.concatenate(x) for x in zip((peaks, values), *walks))
        self.points = points[reached >= self.floor]
        self.highest = float(reached.max() - values[0])
        self.linked = objective.linked(self.points)

    def _walk(self, peak: Array) -> tuple[Array, Array]:
        rows, source = [], []
        held: list[int] = []
        for k in range(len(peak)):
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
        offsets = np.vstack([np.zeros(n), np.eye(n), -np.eye(n)]) * _STEP * scale
        slack = 1e-7 + 1e-11 * abs(self.floor)  # a long sum carries rounding error
        best, where, seen = -np.inf, start, dict[bytes, tuple[Array, Array]]()

        def look(x: Array) -> tuple[Array, Array]:
            """The jets, in x, of the score and of the height above the floor."""
            nonlocal best, where
            if (key := x.tobytes()) not in seen:
                points = np.clip(start + scale * x + offsets, *box)
                values, jet = score(objective.linked(points)), objective.jets(points[0], 2)[0]
                span = (points[1 : n + 1] - points[n + 1 :]).diagonal() / scale
                own = np.append(values[0], (values[1 : n + 1] - values[n + 1 :]) / span)
                height = np.append(jet[0] - self.floor, jet[1 : n + 1] * scale)
                if height[0] > -10 * slack and values[0] > best:
                    best, where = values[0], points[0]
                if not np.isfinite(own.sum() + height.sum()):
                    own, height = np.zeros(n + 1), np.append(-1e4, np.zeros(n))
                seen[key] = own, height
            return seen[key]

        with np.errstate(all="ignore"):
            first = look(np.zeros(n))[0]
            size = np.linalg.norm(first[1:])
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
            # The best point met may lie just outside the edge, which the last one has found.
            if result.success and 0 < best - (last := look(result.x)[0][0]) < 1e-5 * size:
                best = last
        return best, where, bool(result.success)

    def extreme(self, score: Score) -> tuple[float, Array, bool]:
        values = np.nan_to_num(score(self.linked), nan=-np.inf, posinf=np.inf, neginf=-np.inf)
        order = np.argsort(-values)
        best, where, settled = -np.inf, self.points[order[0]], True
        if np.isinf(values[order[0]]):
            return values[order[0]], where, True
        simple = self.chart.layout.family.single_peak and self.chart.layout.clock != "r"
        for k in order[:1] if simple else dict.fromkeys([order[0], order[len(order) // 8], 0]):
            value, point, done = self._push(score, self.points[k])
            for _ in range(0 if done else 3):  # a restart that gains nothing is at the edge
                before = value
                value, point, done = self._push(score, point)
                if done := done or value - before <= 1e-4 * abs(value - values[0]):
                    break
            if value > best:
                best, where, settled = value, point, done
        return best, where, settled

    @functools.cached_property
    def _inner(self) -> "Region":
        """The region that the smaller search box would have given."""
        box = search.inner_box(self.chart)
        starts = [*self.peaks, np.zeros(len(self.top))]
        peaks = search.climb(self.objective, starts, box=box).distinct().points
        return Region(self.objective, peaks, self.drop, box)

    def bounds(self, score: Score) -> tuple[Array, Array, bool]:
        """The least and greatest score in the search box and in the smaller one."""
        sides: tuple[Score, Score] = (lambda linked: -score(linked), score)
        found = [self.extreme(side) for side in sides]
        outer = np.array([-found[0][0], found[1][0]])
        inner = outer.copy()
        for k, sign in enumerate((-1, 1)):
            if search.on_limit(self.chart, found[k][1], 0.5).any():
                inner[k] = sign * self._inner.extreme(sides[k])[0]
        return outer, inner, found[0][2] and found[1][2]
