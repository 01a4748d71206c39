"""What can be estimated from a result, beside its parameters."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from typing import Any, ClassVar

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.errors import listed
from bayesrel.families.life import Life
from bayesrel.families.links import IDENTITY, LOG, LOGIT, Link
from bayesrel.families.risks import acting, logit_share
from bayesrel.formulas.terms import LIFE
from bayesrel.problem import Problem
from bayesrel.results.conditions import At, LifeAt, data_origin, expected_total, forecast_at

PILE_UP = (
    "Under the fitted model failures pile up without end before that time (or pass 20,000 a "
    "system), as they do at the end of a bounded support; forecast a shorter time."
)
NO_VARIANCE = (
    "The fitted distribution's tail is so heavy that it has no finite variance; use "
    "Reliability(lower_limit)."
)


@dataclass(frozen=True)
class _Quantity:
    _: KW_ONLY
    stress: float | None = None
    at: At = field(default=None, hash=False)
    modes: Sequence[Any] | None = field(default=None, hash=False)

    _link: ClassVar[Link] = LOG
    _missing: ClassVar[str] = ""
    _by_row: ClassVar[bool] = False  # it is about the data's own units, and takes the whole life
    _is_a_mean: ClassVar[bool] = False  # a population's is the mean of its groups'
    _needs_an_end: ClassVar[bool] = False  # it may not exist if some units never fail

    def __post_init__(self) -> None:
        if self.at is not None:
            if not hasattr(self.at, "items"):
                raise TypeError(f'at must be a dict, such as {{"volts": 150}}; got {self.at!r}.')
            object.__setattr__(self, "at", dict(self.at.items()))

    def __str__(self) -> str:
        values = [
            v for f in fields(self) if not f.kw_only and (v := getattr(self, f.name)) is not None
        ]
        named = [
            f"{f.name}={_written(v)}"
            for f in fields(self)
            if f.kw_only and (v := getattr(self, f.name)) != f.default
        ]
        return f"{type(self).__name__}({', '.join([*map(_written, values), *named])})"

    def _life_at(self, problem: Problem) -> LifeAt:
        return LifeAt(problem, self.at)

    def _score(self, problem: Problem, life: Life, log_speed: Any) -> Array:
        """`log_speed` is the log of how much faster than at use stress time runs."""
        raise NotImplementedError


def _written(value: Any) -> str:
    """As Python, with short numbers."""
    if isinstance(value, dict):
        return f"{{{', '.join(f'{name!r}: {_written(x)}' for name, x in value.items())}}}"
    value = value.item() if isinstance(value, np.generic) else value
    return f"{value:g}" if isinstance(value, float) else repr(value)


def _positive(name: str, value: float) -> None:
    if not 0 < value < math.inf:
        raise ValueError(f"{name} must be a finite time above zero; got {value!r}.")


@dataclass(frozen=True)
class Mean(_Quantity):
    """Mean life. In a renewal model, like the other life quantities, to the first failure."""

    _missing = (
        "The fitted distribution's tail is so heavy that it has no finite mean; use the median, "
        "Quantile(0.5)."
    )
    _needs_an_end = True

    def _score(self, problem: Problem, life: Life, log_speed: Any) -> Array:
        return np.asarray(life.log_moment(1) - log_speed)


@dataclass(frozen=True)
class Quantile(_Quantity):
    """The age by which a share `p` of units has failed; `Quantile(0.1)` is the B10 life."""

    p: float

    _needs_an_end = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 < self.p < 1:
            raise ValueError(f"p must be between 0 and 1, such as 0.1 for B10; got {self.p!r}.")

    def _score(self, problem: Problem, life: Life, log_speed: Any) -> Array:
        return np.asarray(life.log_quantile(math.log(-math.log1p(-self.p))) - log_speed)


@dataclass(frozen=True)
class _AtTime(_Quantity):
    t: float

    def __post_init__(self) -> None:
        super().__post_init__()
        _positive("t", self.t)


@dataclass(frozen=True)
class Reliability(_AtTime):
    """The probability of surviving to age `t`."""

    _link = LOGIT

    def _score(self, problem: Problem, life: Life, log_speed: Any) -> Array:
        y = math.log(self.t) + log_speed
        return life.log_sf(y) - life.log_cdf(y)


@dataclass(frozen=True)
class Hazard(_AtTime):
    """The failure rate of units that have reached age `t`."""

    _missing = "No unit reaches that age under the fitted distribution."

    def _score(self, problem: Problem, life: Life, log_speed: Any) -> Array:
        return np.asarray(life.log_hazard(math.log(self.t) + log_speed) + log_speed)


@dataclass(frozen=True)
class PerformanceIndex(_Quantity):
    """The lifetime performance index C_L = (mean − `lower_limit`) / standard deviation."""

    lower_limit: float

    _link = IDENTITY
    _missing = NO_VARIANCE
    _needs_an_end = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 <= self.lower_limit < math.inf:
            raise ValueError(
                f"lower_limit must be finite and not negative; got {self.lower_limit!r}."
            )

    def _score(self, problem: Problem, life: Life, log_speed: Any) -> Array:
        log_mean, variation = life.mean_and_variation()
        return np.asarray((1 - self.lower_limit * np.exp(log_speed - log_mean)) / variation)


@dataclass(frozen=True)
class ExpectedFailures(_AtTime):
    """The expected number of failures by time `t`.

    In a renewal model it is for one new system, or with `onward` for the whole fleet in the
    next `t` from where its records stop. In the other models it is among as many new units
    as the data hold.
    """

    _: KW_ONLY
    onward: bool = False

    _missing = PILE_UP
    _by_row = _is_a_mean = True

    def _life_at(self, problem: Problem) -> LifeAt:
        return forecast_at(problem, self.at, self.onward)

    def _score(self, problem: Problem, life: Life, log_speed: Any) -> Array:
        def count(by_row: Life) -> Array:
            own = acting(by_row, self.modes)
            return problem.likelihood.expected_failures(own, log_speed, self.t, self.onward)

        return np.asarray(np.log(expected_total(problem, life, self.onward, count)))


@dataclass(frozen=True)
class PresentMTBF(_Quantity):
    """A repaired system's mean time between failures where the records stop, over the fleet.

    For minimal repair it is one over the present intensity, and for perfect repair the mean life.
    """

    _missing = "The fitted distribution's tail is so heavy that it has no finite mean."

    def _life_at(self, problem: Problem) -> LifeAt:
        if self.at:
            raise ValueError("PresentMTBF() is of the data's own systems, so at= does not apply.")
        return data_origin(problem)

    def _score(self, problem: Problem, life: Life, log_speed: Any) -> Array:
        rate = expected_total(problem, life, onward=True, total=problem.likelihood.present_rate)
        return np.asarray(-np.log(rate))


@dataclass(frozen=True)
class AccelerationFactor(_Quantity):
    """How many times faster units age at `stress`, or `at`, than in use."""

    stress: float | None = field(default=None)  # positional, unlike the other quantities'

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.stress is None and not self.at:
            raise TypeError("AccelerationFactor needs a stress, or covariates in at=.")

    def _life_at(self, problem: Problem) -> LifeAt:
        if not self.at:  # the stress alone speeds time alike at any covariates
            return data_origin(problem)
        found = LifeAt(problem, self.at)
        if problem.coding and (lacking := problem.coding.lacking()):
            raise ValueError(
                f"An acceleration factor compares with the use condition; give {listed(lacking)} "
                "in the model's use=."
            )
        in_use = LifeAt(problem, partial=True).levels
        if any(found.levels[name] != level for name, level in in_use.items()):
            raise ValueError(
                "An acceleration factor is within the group that use= names. Compare "
                "Quantile(p, at=...) with Quantile(p)."
            )
        found.levels = {name: x for name, x in found.levels.items() if name not in in_use}
        found.mixed, changes = [], np.abs(found.moves)
        changes[[groups.target for groups in problem.groupings if groups.name in found.levels]] = 1
        moves = acting(Life(problem.family, changes), self.modes)
        moved = [name for name, row in zip(moves.family.names, moves.linked) if row.any()]
        if set(moved) - {LIFE} == {moves.family.time_scale}:
            raise ValueError(
                "An acceleration factor needs the terms on life. Move them there from "
                f"{moves.family.time_scale}, which gives the same model."
            )
        if set(moved) - {LIFE}:
            raise ValueError(
                f"These covariates move {listed(moved)}, so no one factor holds at every age. "
                "Compare Quantile(p, at=...) with Quantile(p)"
                + (", or name one mode in modes=." if moves.risks() else ".")
            )
        return found

    def _score(self, problem: Problem, life: Life, log_speed: Any) -> Array:
        names = life.family.names
        stretch = life.linked[names.index(LIFE)] if LIFE in names else np.zeros_like(life.linked[0])
        return np.asarray(log_speed - stretch)


@dataclass(frozen=True)
class ModeShare(_Quantity):
    """The chance that a unit fails by this mode in the end, in a `CompetingModel`."""

    mode: Any

    _link = LOGIT
    _is_a_mean = True

    def _score(self, problem: Problem, life: Life, log_speed: Any) -> Array:
        return logit_share(life, self.mode)


type Quantity = str | _Quantity | Callable[[dict[str, float]], float]
