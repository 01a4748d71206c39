"""How precisely a ramped step-stress test will estimate quantiles, and the best such test."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.data.stress import StressProfile
from bayesrel.families.life import Life
from bayesrel.inference.information import Outcomes
from bayesrel.likelihoods.exposure import Exposure
from bayesrel.likelihoods.laws import Law
from bayesrel.likelihoods.quadrature import Trial
from bayesrel.parameters.space import Space

_GRID = np.array([0.0, 0.04, 0.12, 0.24, 0.38, 0.52, 0.66, 0.78, 0.87, 0.93, 0.97, 0.995])


@dataclass(frozen=True)
class Planning:
    """`rows` are linked planning values: one, or posterior draws to average over.

    A plan is a point of the unit square: the low stress's share of the way to the high stress,
    and the share of the time outside ramps that is spent at it.
    """

    space: Space
    rows: Array
    law: Law
    use_stress: float
    high_stress: float
    ramp_rate: float
    duration: float
    n: int
    quantiles: Array
    weights: Array

    @property
    def spare_time(self) -> float:
        return self.duration - (self.high_stress - self.use_stress) / self.ramp_rate

    def settings(self, point: Array) -> tuple[float, float]:
        """The low stress and the change time."""
        rise = point[0] * (self.high_stress - self.use_stress)
        return float(self.use_stress + rise), float(
            rise / self.ramp_rate + point[1] * self.spare_time
        )

    def profile(self, low: float, change: float) -> StressProfile:
        reached = min((low - self.use_stress) / self.ramp_rate, change)
        times = [0, reached, change, change + (self.high_stress - low) / self.ramp_rate]
        first = int(reached == 0)
        return StressProfile(times[first:], [self.use_stress, low, low, self.high_stress][first:])

    def exposure(self, profile: StressProfile) -> Exposure:
        return Exposure([profile], self.law, self.use_stress)

    @functools.cached_property
    def _gradients(self) -> Array:
        """Of the log quantiles, by row, linked parameter and quantile."""
        step, count = 1e-5, self.rows.shape[1]
        moved = self.rows[:, None] + step * np.array([1, -1])[:, None, None, None] * np.eye(count)
        life = Life(self.space.family, np.moveaxis(moved, -1, 0)[..., None])
        up, down = life.log_quantile(np.log(-np.log1p(-self.quantiles)))
        return np.asarray((up - down) / (2 * step))

    def variance(self, profile: StressProfile) -> float:
        """Σ weight·Avar(log quantile at use stress). Infinite if the test cannot estimate them."""
        trial = Trial(np.array([float(self.n)]), self.duration, self.exposure(profile))
        middle = np.median(self.rows, axis=0)
        # Draws put their failures at very different times, so they need nodes everywhere.
        also = self.duration * np.append(np.geomspace(1e-12, 0.03, 20), np.arange(1, 16) / 16)
        free = [name in self.space.free for name in self.space.names]
        with np.errstate(all="ignore"):
            outcomes = Outcomes(trial, self.space, middle, also=also if len(self.rows) > 1 else ())
            information = outcomes.second_moment(self.rows)[:, free][:, :, free]
            scale = np.sqrt(np.einsum("kii->ki", information))
            unit = information / scale[:, None] / scale[..., None]
        if not np.isfinite(unit).all():
            return math.inf
        heights, axes = np.linalg.eigh(unit)
        if heights.min() < 1e-11:
            return math.inf
        along = axes.transpose(0, 2, 1) @ (self._gradients[:, free] / scale[..., None])
        return float(((along**2 / heights[..., None]).sum(axis=1) @ self.weights).mean())

    def at(self, point: Array) -> float:
        return self.variance(self.profile(*self.settings(point)))

    def _descend(self, start: Array, size: float, tolerance: float) -> tuple[float, Array]:
        """In angles, which have no bounds for a simplex to stick to."""
        from scipy.optimize import minimize

        angles = np.arcsin(np.sqrt(start))
        options = {
            "xatol": tolerance,
            "fatol": 1.0,
            "initial_simplex": angles + size * np.eye(3, 2),
        }
        found = minimize(
            lambda x: math.log(min(self.at(np.sin(x) ** 2), 1e300)),
            angles,
            method="Nelder-Mead",
            options=options,
        )
        return found.fun, np.sin(found.x) ** 2

    def best(self) -> tuple[float, float]:
        """A grid, then a simplex from each of its lowest dips."""
        values = np.array([[self.at(np.array([a, b])) for b in _GRID] for a in _GRID])
        if not np.isfinite(values).any():
            raise ValueError(
                "No plan can estimate these quantiles: at these values almost no unit fails in "
                "time, or all fail at once, or the family has too many free parameters. Check the "
                "sign of slope, change duration or high_stress, or fix a parameter."
            )
        around = np.lib.stride_tricks.sliding_window_view(np.pad(values, 1, "edge"), (3, 3))
        dips = np.argwhere(np.isfinite(values) & (values <= around.min(axis=(2, 3))))
        dips = dips[np.argsort(values[tuple(dips.T)])[:4]]
        rough = min((self._descend(_GRID[dip], 0.07, 3e-3) for dip in dips), key=lambda x: x[0])
        return self.settings(self._descend(rough[1], 3e-3, 2e-7)[1])
