"""Maps between a value and the unbounded scale on which it is fitted."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True, repr=False)
class Link:
    """Each function takes a value and the module to compute with, NumPy or PyTensor."""

    label: str
    limits: tuple[float, float]
    _to: Callable[[Any, Any], Any]
    _back: Callable[[Any, Any], Any]
    _log_rate: Callable[[Any, Any], Any]
    sign: int = 1

    def __repr__(self) -> str:
        return self.label

    def __reduce__(self) -> str:
        """The links that parameters use are pickled by their names in this module."""
        return next(name for name, value in globals().items() if value is self)

    def to(self, value: Any, xp: Any = np) -> Any:
        with np.errstate(all="ignore"):
            return self._to(value, xp)

    def back(self, linked: Any, xp: Any = np) -> Any:
        with np.errstate(all="ignore"):
            return self._back(linked, xp)

    def log_rate(self, linked: Any, xp: Any = np) -> Any:
        """log |d value / d linked|."""
        return self._log_rate(linked, xp)

    def rate(self, linked: Any) -> Any:
        with np.errstate(all="ignore"):
            return self.sign * np.exp(self.log_rate(linked))


IDENTITY = Link("{}", (-math.inf, math.inf), lambda x, _: x, lambda v, _: v, lambda v, _: 0 * v)
LOG = Link("log({})", (0, math.inf), lambda x, m: m.log(x), lambda v, m: m.exp(v), lambda v, _: v)
BELOW_TWO = Link(
    "log(2 - {})",
    (-math.inf, 2),
    lambda x, m: m.log(2 - x),
    lambda v, m: 2 - m.exp(v),
    lambda v, _: v,
    sign=-1,
)
LOGIT = Link(
    "logit({})",
    (0, 1),
    lambda x, m: m.log(x) - m.log1p(-x),
    lambda v, m: 1 / (1 + m.exp(-v)),
    lambda v, m: -m.logaddexp(0, v) - m.logaddexp(0, -v),
)
