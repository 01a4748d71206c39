"""Early failures from another distribution, for studies of robustness."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.data.life import LifeData, scheme_of, unchecked
from bayesrel.errors import unknown
from bayesrel.problem import Problem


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

    def _mass(self, problem: Problem, linked: Array) -> Array:
        """Each unit's probability of failing by `before`."""
        lifetimes: Any = problem.likelihood
        rows, life = lifetimes.unit_rows, problem.by_row(linked)
        ages = lifetimes.ages(life, np.full(len(rows), self.before), rows)
        return np.exp(life.take(rows).log_cdf(np.log(ages)))

    def _direction(self, problem: Problem) -> Array:
        names = problem.space.names
        axes = dict(zip(names, np.eye(len(names))))
        if a0 := problem.likelihood.aliases(problem.family).get("a0"):
            axes["a0"] = axes[names[0]]
            axes["a1"] = axes["slope"] - a0(axes["slope"]) * axes["a0"]  # a0 stays as it is
        if self.parameter not in axes:
            raise ValueError(unknown("parameter", self.parameter, axes))
        return axes[self.parameter]

    def _moved(self, problem: Problem, linked: Array) -> Array:
        from scipy.optimize import brentq

        direction = self._direction(problem)

        def excess(step: float) -> float:
            with np.errstate(all="ignore"):
                return float(self._mass(problem, linked + step * direction).mean() - self.fraction)

        for reach in 2.0 ** np.arange(-10, 7):
            for end in (-reach, reach):
                if excess(0) * excess(end) <= 0:
                    return np.asarray(linked + brentq(excess, 0, end) * direction)
        raise ValueError(
            f"No value of {self.parameter} makes {self.fraction:g} of the units fail by "
            f"{self.before:g}; move another parameter."
        )

    def _bound(self, problem: Problem, linked: Array) -> Callable[..., LifeData] | None:
        """As a function of simulated data and a generator."""
        if (
            problem.likelihood.scheme not in ("complete", "type1")
            or self.before > problem.trial().end
        ):
            raise ValueError(
                "Contamination needs a complete or type I test that lasts until `before`. For "
                "other designs, give a function of the data and a random generator."
            )
        if not self.fraction:
            return None
        return functools.partial(self._replace, problem, self._moved(problem, linked))

    def _replace(
        self, problem: Problem, moved: Array, data: LifeData, rng: np.random.Generator
    ) -> LifeData:
        units = rng.choice(len(data), round(self.fraction * len(data)), replace=False)
        shares = (1 - rng.random(len(units))) * self._mass(problem, moved)[units]
        lower, upper = data.lower.copy(), data.upper.copy()
        lifetimes: Any = problem.likelihood
        times = lifetimes.time_at(
            problem.by_row(moved), -np.log1p(-shares), lifetimes.unit_rows[units]
        )
        lower[units] = upper[units] = times
        return unchecked(lower, upper, data.count, data.entry, scheme=scheme_of(data))
