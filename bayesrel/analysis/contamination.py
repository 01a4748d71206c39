"""Early failures from another distribution, for studies of robustness."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.data.life import LifeData
from bayesrel.errors import unknown
from bayesrel.families.life import Life


@dataclass(frozen=True)
class Contamination:
    """Replaces a `fraction` of the units with failures before the time `before`.

    They follow the true model with one `parameter` moved until that fraction fails by then,
    cut off at `before`. In a stress model the parameter may also be `"a0"` or `"a1"`.
    """

    fraction: float
    parameter: str
    before: float

    def __post_init__(self) -> None:
        if not 0 <= self.fraction < 1:
            raise ValueError(f"fraction must be at least 0 and below 1; got {self.fraction!r}.")
        if not 0 < self.before < math.inf:
            raise ValueError(f"before must be a finite time above zero; got {self.before!r}.")

    def _mass(self, model: Any, linked: Array) -> Array:
        """Each unit's probability of failing by `before`."""
        rows = model._unit_rows
        ages = model._ages(linked, np.full(len(rows), self.before), rows)
        return np.exp(Life(model._family, linked).log_cdf(np.log(ages)))

    def _direction(self, model: Any) -> Array:
        names = model._space.names
        axes = dict(zip(names, np.eye(len(names))))
        if "a0" in model._derived:
            axes["a0"] = axes[names[0]]
            axes["a1"] = axes["slope"] + model._exposure.g_use * axes["a0"]
        if self.parameter not in axes:
            raise ValueError(unknown("parameter", self.parameter, axes))
        return axes[self.parameter]

    def _moved(self, model: Any, linked: Array) -> Array:
        from scipy.optimize import brentq

        direction = self._direction(model)

        def excess(step: float) -> float:
            with np.errstate(all="ignore"):
                return float(self._mass(model, linked + step * direction).mean() - self.fraction)

        for reach in 2.0 ** np.arange(-10, 7):
            for end in (-reach, reach):
                if excess(0) * excess(end) <= 0:
                    return np.asarray(linked + brentq(excess, 0, end) * direction)
        raise ValueError(
            f"No value of {self.parameter} makes {self.fraction:g} of the units fail by "
            f"{self.before:g}; move another parameter."
        )

    def _bound(self, model: Any, linked: Array) -> Callable[..., LifeData] | None:
        """As a function of simulated data and a generator."""
        if model._scheme not in ("complete", "type1") or self.before > model._trial().end:
            raise ValueError(
                "Contamination needs a complete or type I test that lasts until `before`. For "
                "other designs, give a function of the data and a random generator."
            )
        if not self.fraction:
            return None
        return functools.partial(self._replace, model, self._moved(model, linked))

    def _replace(
        self, model: Any, moved: Array, data: LifeData, rng: np.random.Generator
    ) -> LifeData:
        units = rng.choice(len(data), round(self.fraction * len(data)), replace=False)
        shares = (1 - rng.random(len(units))) * self._mass(model, moved)[units]
        lower, upper = data.lower.copy(), data.upper.copy()
        times = model._time_at(moved, -np.log1p(-shares), model._unit_rows[units])
        lower[units] = upper[units] = times
        return LifeData._trusted(lower, upper, data.count, data.entry, scheme=data._scheme)
