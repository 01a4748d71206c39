"""`pytensor.tensor`, imported on first use, and stable building blocks for formulas.

A fit that finds its kernels in the cache never imports PyTensor. Every `switch` gives its
unused branch safe inputs, because PyTensor's gradient passes through both branches.
"""

import importlib
from typing import Any

from bayesrel.compiler import special

type Tensor = Any


class _OnFirstUse:
    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        return getattr(importlib.import_module(self._module), name)


pt: Any = _OnFirstUse("pytensor.tensor")
_ops: Any = _OnFirstUse("bayesrel.compiler.ops")
_TINY = -36.0  # below this, exp(x) is lost beside 1


def at_least(x: Tensor, floor: Tensor) -> Tensor:
    return pt.switch(x < floor, floor, x)


def at_most(x: Tensor, ceiling: Tensor) -> Tensor:
    return pt.switch(x > ceiling, ceiling, x)


def log_add(a: Tensor, b: Tensor) -> Tensor:
    """log(exp(a) + exp(b))."""
    return pt.switch(a > b, a, b) + pt.softplus(pt.switch(a > b, b - a, a - b))


def log_softplus(x: Tensor) -> Tensor:
    """log(log(1 + exp(x)))."""
    return pt.switch(x < _TINY, x, pt.log(pt.softplus(at_least(x, _TINY))))


def inverse_log_softplus(x: Tensor) -> Tensor:
    return pt.exp(x) + log_complement(x)


def log_complement(x: Tensor) -> Tensor:
    """log(1 − p), given x = log(−log p)."""
    return pt.switch(x < _TINY, x, pt.log1mexp(-pt.exp(at_most(at_least(x, _TINY), 6.55))))


def flip(x: Tensor) -> Tensor:
    """log(−log(1 − p)), given x = log(−log p). It is its own inverse."""
    return pt.switch(x > 3.6, -pt.exp(x), pt.log(-log_complement(at_most(x, 3.6))))


def log_exprel(x: Tensor) -> Tensor:
    """log((exp(x) − 1) / x), smooth through 0."""
    small = pt.abs(x) < 1e-3
    size = pt.switch(small, 1.0, pt.abs(x))
    general = pt.switch(x > 0, x, 0.0) + pt.log1mexp(-size) - pt.log(size)
    return pt.switch(small, x * (0.5 + x / 24), general)


def log_gamma_density(a: Tensor, z: Tensor) -> Tensor:
    """The log-density of z = log x, where x is gamma with shape a."""
    return a * z - pt.exp(z) - pt.gammaln(a)


def log_gamma_cdf(a: Tensor, z: Tensor) -> Tensor:
    return _ops.apply(special.LOG_P, a, z)


def log_gamma_sf(a: Tensor, z: Tensor) -> Tensor:
    return _ops.apply(special.LOG_Q, a, z)


def log_gamma_quantile(a: Tensor, log_hazard: Tensor) -> Tensor:
    return _ops.apply(special.GAMMA_QUANTILE, a, log_hazard)


def log_ndtr(z: Tensor) -> Tensor:
    return _ops.apply(special.LOG_NDTR, 0.0, z)


def normal_quantile(log_hazard: Tensor) -> Tensor:
    return _ops.apply(special.NORMAL_QUANTILE, 0.0, log_hazard)
