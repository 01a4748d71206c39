"""Moves many points at once along the edge of a likelihood region, each to raise its own score.

A step uses only the direction in which the score rises, and is kept only if the score is then
higher. So the path is the same for every increasing function of the score.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayesrel.compiler.kernel import Array
from bayesrel.engine.binding import Objective

# From points indexed by climber, trial and coordinate, and the numbers of those climbers, to
# each climber's own score at each of its trials.
type OwnScores = Callable[[Array, NDArray[np.intp]], Array]

STEP = 1e-4  # of finite differences, in standard errors
_FLATTEST = 1e-3  # curvature, in standard errors
_NEAR = 2e-3  # in log-likelihood, how close to the edge a point is brought


@dataclass(frozen=True)
class Edge:
    """Where the objective equals `floor` within `box`. `scale` is a standard error by axis."""

    objective: Objective
    floor: float
    box: tuple[Array, Array]
    scale: Array

    def _quadratic(self, points: Array) -> tuple[Array, Array, Array]:
        """Height above the floor, slope, and minus the Hessian, in standard errors."""
        size, expansions = len(self.scale), self.objective.expansions(points, 2)
        rows, columns = np.tril_indices(size)
        curvature = np.empty((len(points), size, size))
        curvature[:, rows, columns] = curvature[:, columns, rows] = -expansions[:, 1 + size :]
        curvature *= self.scale * self.scale[:, None]
        height = np.where(
            np.isfinite(expansions).all(axis=1), expansions[:, 0] - self.floor, -np.inf
        )
        return height, expansions[:, 1 : 1 + size] * self.scale, curvature

    def _blocked(self, points: Array, moves: Array) -> Array:
        return np.asarray(
            ((points <= self.box[0]) & (moves < 0)) | ((points >= self.box[1]) & (moves > 0))
        )

    def _directions(self, scores: OwnScores, points: Array, climbers: NDArray[np.intp]) -> Array:
        """Each score's gradient, scaled so that its largest part is 1."""
        offsets = np.diag(STEP * self.scale)
        up, down = (np.clip(points[:, None] + x, *self.box) for x in (offsets, -offsets))
        above, below = np.split(scores(np.concatenate([up, down], axis=1), climbers), 2, axis=1)
        gradients = (above - below) / (up - down).diagonal(axis1=1, axis2=2) * self.scale
        return np.asarray(_finite(gradients / np.abs(gradients).max(axis=1, keepdims=True)))

    def _moves(
        self, points: Array, directions: Array, height: Array, slope: Array, curvature: Array
    ) -> tuple[Array, Array]:
        """To the farthest point in each direction if the region were an ellipsoid; and the gain.

        The gain is in standard errors of the score.
        """
        held = np.zeros(points.shape, dtype=bool)
        for _ in range(3):
            inverse = _inverse(curvature, held)
            inward, outward = (_times(inverse, x) for x in (slope, directions))
            peak = np.maximum(height + np.vecdot(slope, inward) / 2, 0)
            spread = np.sqrt(np.vecdot(directions, outward))
            moves = _finite(inward + (np.sqrt(2 * peak) / spread)[:, None] * outward)
            if not (blocked := self._blocked(points, moves) & ~held).any():
                break
            held |= blocked
        return moves, np.vecdot(directions, moves) / np.linalg.norm(directions, axis=1)

    def _restored(self, points: Array) -> tuple[Array, Array, Array, Array]:
        """Points outside the region are brought back by Newton steps; with their quadratics."""
        height, slope, curvature = self._quadratic(points)
        for _ in range(6):
            out = np.flatnonzero((height < 0) & (height > -np.inf))
            if not len(out):
                break
            on_side = (points[out] <= self.box[0]) | (points[out] >= self.box[1])
            inward = _times(_inverse(curvature[out], on_side), slope[out])
            needed = 2 * (_NEAR / 2 - height[out]) / np.vecdot(slope[out], inward)
            share = 1 - np.sqrt(np.maximum(1 - needed, 0))
            points[out] = np.clip(points[out] + share[:, None] * inward * self.scale, *self.box)
            height[out], slope[out], curvature[out] = self._quadratic(points[out])
        return points, height, slope, curvature

    @np.errstate(all="ignore")
    def climb(self, scores: OwnScores, starts: Array, rounds: int, tolerance: float) -> Array:
        """Where each climber ends, always within the region.

        A climber stops when it expects to gain less than `tolerance` standard errors.
        """
        points, active = starts.copy(), np.arange(len(starts))
        best, stride = scores(points[:, None], active)[:, 0], np.ones(len(points))
        local = self._quadratic(points)
        for _ in range(rounds):
            directions = self._directions(scores, points[active], active)
            moves, gains = self._moves(points[active], directions, *(x[active] for x in local))
            going = stride[active] * gains > tolerance
            active, moves = active[going], moves[going]
            if not len(active):
                break
            trials = points[active] + stride[active, None] * moves * self.scale
            trials, *found = self._restored(np.clip(trials, *self.box))
            values = scores(trials[:, None], active)[:, 0]
            better = (found[0] >= 0) & (values > best[active])
            for kept, new in zip((points, best, *local), (trials, values, *found)):
                kept[active[better]] = new[better]
            stride[active] = np.minimum(stride[active] * np.where(better, 1.5, 0.3), 1)
        return points


def _finite(values: Array) -> Array:
    return np.where(np.isfinite(values), values, 0.0)


def _times(matrices: Array, vectors: Array) -> Array:
    return np.asarray(np.vecdot(matrices, vectors[:, None]))


def _inverse(curvature: Array, held: Array) -> Array:
    """Of each matrix made positive definite, within the coordinates that are not `held`."""
    free = ~held[:, None] & ~held[:, :, None]
    heights, axes = np.linalg.eigh(_finite(curvature) * free)
    return np.asarray((axes / np.maximum(np.abs(heights), _FLATTEST)[:, None]) @ axes.mT * free)
