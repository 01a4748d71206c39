"""From the values that a PyMC sampler moves in to the kernels' coordinates."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.compiler.tensor import Tensor, pt
from bayesrel.engine.conditioned import Conditioned, Spread
from bayesrel.pymc_model import flow

_DEPTH, _WAVES = 0.2, 16.0  # of the ripple: in its slope, and in radians to a standard deviation


@dataclass(frozen=True)
class Transport:
    """The coordinates are `centre + root·x`, where x is near standard normal.

    A posterior that is bent is straightened by the `layers`, and still needs short steps.
    `sample()` asks for them by `target_accept`, which a PyMC model cannot do. If `rippled`, x is
    therefore stretched and squeezed a little at short range, and a sampler shortens its steps to
    follow. Like any change of variables, that leaves the posterior as it is.
    """

    centre: Array
    root: Array
    rippled: bool = False
    layers: tuple[flow.Layer, ...] = ()

    @staticmethod
    def of_draws(points: Array, bent: bool) -> "Transport":
        """For draws of the coordinates, one to a row."""
        centre, root = points.mean(axis=0), np.linalg.cholesky(np.atleast_2d(np.cov(points.T)))
        layers = flow.fitted(np.linalg.solve(root, (points - centre).T)) if bent else ()
        return Transport(centre, root, bent, layers)

    def apply(self, x: Tensor, _: object = None) -> tuple[Tensor, Tensor]:
        """With the log-Jacobian."""
        log_jacobian = np.linalg.slogdet(self.root)[1]
        if self.rippled:
            log_jacobian += pt.log1p(_DEPTH * pt.cos(_WAVES * x)).sum()
            x = x + _DEPTH * pt.sin(_WAVES * x) / _WAVES
        for layer in self.layers:
            x, more = layer.apply(x)
            log_jacobian += more
        return self.centre + (self.root * x).sum(axis=1), log_jacobian


@dataclass(frozen=True)
class GroupedTransport:
    """The map of `engine/conditioned.py`, which explains it."""

    record: Conditioned
    spreads: list[Spread]

    def __post_init__(self) -> None:
        """Memory that was packed for compiled code cannot be pickled."""
        vars(self)["record"] = self.record._replace(spreads=0)

    def apply(self, x: Tensor, value_of: Callable[[int, Tensor], Tensor]) -> tuple[Tensor, Tensor]:
        """`value_of` gives a parameter's linked value, from its place and all coordinates."""
        found, (inner, *_) = self.record, self.spreads
        steps = np.zeros(found.size)
        for spread in self.spreads:
            if spread.coordinate >= 0:
                steps[spread.coordinate] = spread.step
        u, effects = found.origin + steps * x, slice(inner.first, inner.first + inner.size)
        precisions = [pt.maximum(value_of(one.parameter, u), 1e-100) ** -2 for one in self.spreads]
        variance = 1 / (found.inner_bend + precisions[0])
        bend = found.outer_bend - pt.dot(found.coupling_squared, variance)
        bend += sum(one.weights * precision for one, precision in zip(self.spreads, precisions))
        slope = found.outer_slope - pt.dot(found.coupling, variance * found.inner_slope)
        along = slope / bend + x[found.places] / pt.sqrt(bend)
        pull = found.inner_slope - pt.dot(along, found.coupling)
        u = u[found.places].inc(pt.dot(along, found.axes))
        u = u[effects].set(variance * pull + pt.sqrt(variance) * x[effects])
        constant = np.linalg.slogdet(found.axes)[1] + np.log(steps[steps > 0]).sum()
        log_jacobian = constant + (pt.log(variance).sum() - pt.log(bend).sum()) / 2
        return u + found.shear * (found.shares * u).sum(), log_jacobian
