"""From the values that a PyMC sampler moves in to the kernels' coordinates."""

from dataclasses import dataclass

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.compiler.tensor import Tensor, pt

_DEPTH, _WAVES = 0.2, 16.0  # of the ripple: in its slope, and in radians to a standard deviation


@dataclass(frozen=True)
class Transport:
    """The coordinates are `centre + root·x`, where x is near standard normal.

    A posterior that is bent needs short steps. `sample()` asks for them by `target_accept`, which
    a PyMC model cannot do. If `rippled`, x is therefore stretched and squeezed a little at short
    range, and a sampler shortens its steps to follow. Like any change of variables, that leaves
    the posterior as it is.
    """

    centre: Array
    root: Array
    rippled: bool = False

    def apply(self, x: Tensor) -> tuple[Tensor, Tensor]:
        """With the log-Jacobian."""
        log_jacobian = np.linalg.slogdet(self.root)[1]
        if self.rippled:
            log_jacobian += pt.log1p(_DEPTH * pt.cos(_WAVES * x)).sum()
            x = x + _DEPTH * pt.sin(_WAVES * x) / _WAVES
        return self.centre + (self.root * x).sum(axis=1), log_jacobian
