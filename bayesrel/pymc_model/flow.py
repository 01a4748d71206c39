"""A smooth map from near standard normal values to draws that are bent or skewed.

It is an autoregressive flow (Papamakarios et al., 2021) whose steps are the sinh-arcsinh of Jones
and Pewsey (2009), fitted by maximum likelihood.
"""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.compiler.tensor import Tensor, pt

_KNOTS = (-2.0, -0.7, 0.7, 2.0)
_LAYERS = 2
_RIDGE = 5.0  # in log-likelihood, for a weight of one
_WORTHWHILE = 0.01  # the least gain in mean log density for which a layer is kept


def _features(x: Tensor, size: int, xp: Any) -> Tensor:
    """By feature, then as the rest of `x`, whose first axis has `size` values."""
    soft, pairs = xp.tanh(x / 2), np.array([*itertools.combinations(range(size), 2)], dtype=int)
    products = [soft[pairs[:, 0]] * soft[pairs[:, 1]]] if len(pairs) else []
    return xp.concatenate([xp.ones_like(x[:1]), x, *(xp.tanh(x - t) for t in _KNOTS), *products])


def _last_input(size: int) -> Array:
    """For each feature, the last of the values that it is a function of."""
    pairs = [second for _, second in itertools.combinations(range(size), 2)]
    return np.array([-1, *list(range(size)) * (1 + len(_KNOTS)), *pairs])


@dataclass(frozen=True)
class Layer:
    """`weights` give each value's shift, log scale, skew and log tail from those before it.

    The results are then reversed, so that the next layer lets the first depend on the last.
    """

    weights: Array

    def apply(self, x: Tensor) -> tuple[Tensor, Tensor]:
        """With the log-Jacobian."""
        _, size, count = self.weights.shape
        heads = (self.weights.reshape(-1, count) * _features(x, size, pt)).sum(axis=1)
        shift, log_scale, skew, log_tail = (heads[k * size : (k + 1) * size] for k in range(4))
        angle = (pt.arcsinh(x) + skew) * pt.exp(log_tail)
        log_rate = log_scale + log_tail + pt.log(pt.cosh(angle)) - 0.5 * pt.log1p(x * x)
        return (shift + pt.exp(log_scale) * pt.sinh(angle))[::-1], log_rate.sum()


def _straightened(values: Array, heads: Array) -> tuple[Array, float, Array]:
    """The inverse of one step; its negative log-likelihood; and that one's slopes in `heads`."""
    shift, log_scale, skew, log_tail = heads
    residual = (values - shift) * np.exp(-log_scale)
    turned, hypotenuse = np.arcsinh(residual) * np.exp(-log_tail), np.hypot(1, residual)
    x = np.sinh(np.clip(turned - skew, -30, 30))
    loss = 0.5 * (x * x - np.log1p(x * x)) + log_scale + log_tail + np.log(hypotenuse)
    by_angle = x**3 / np.hypot(1, x)
    by_residual = (by_angle * np.exp(-log_tail) + residual / hypotenuse) / hypotenuse
    slopes = [
        -by_residual * np.exp(-log_scale),
        1 - by_residual * residual,
        -by_angle,
        1 - by_angle * turned,
    ]
    return x, float(loss.sum()), np.array(slopes)


def _fitted_step(values: Array, features: Array, allowed: Array) -> Array:
    from scipy.optimize import minimize

    def loss(flat: Array) -> tuple[float, Array]:
        weights = flat.reshape(allowed.shape)
        _, total, slopes = _straightened(values, weights @ features)
        gradient = (slopes @ features.T + 2 * _RIDGE * weights) * allowed
        return float(total + _RIDGE * flat @ flat) / len(values), gradient.ravel() / len(values)

    start, options = np.zeros(allowed.size), {"maxiter": 60, "ftol": 1e-5}
    found = minimize(loss, start, jac=True, method="L-BFGS-B", options=options)
    return np.asarray(found.x.reshape(allowed.shape))


def _fitted_layer(draws: Array) -> tuple[Layer, Array, float]:
    """For draws by coordinate. With what it makes of them, and its gain in mean log density."""
    size, last = len(draws), _last_input(len(draws))
    weights, x = np.zeros((4, size, len(last))), np.zeros_like(draws)
    gain = 0.5 * float(np.sum(draws * draws))
    allowed = np.ones((4, len(last)))
    allowed[1:, 1 : 1 + size] = 0  # only the shift may grow without end
    for k, values in enumerate(draws[::-1]):
        features = _features(x, size, np)[last < k]
        weights[:, k, last < k] = found = _fitted_step(values, features, allowed[:, last < k])
        x[k], loss, _ = _straightened(values, found @ features)
        gain -= loss
    return Layer(weights), x, gain / draws.shape[1]


def fitted(draws: Array) -> tuple[Layer, ...]:
    """For whitened draws by coordinate: the layers, in the order in which they are applied."""
    layers: list[Layer] = []
    for _ in range(_LAYERS):
        layer, draws, gain = _fitted_layer(draws)
        if not gain > _WORTHWHILE:
            break
        layers.insert(0, layer)
    return tuple(layers)
