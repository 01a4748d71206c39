"""What can be estimated from a result, beside its parameters."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from typing import Any, ClassVar

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.errors import listed, unknown
from bayesrel.families.accelerated import LIFE
from bayesrel.families.life import Life
from bayesrel.families.links import IDENTITY, LOG, LOGIT, Link
from bayesrel.families.risks import acting, logit_share
from bayesrel.problem import Problem
from bayesrel.results.conditions import At, LifeAt, data_origin, effect, expected_total, forecast_at

PILE_UP = (
    "Under the fitted model failures pile up without end before that time (or pass 20,000 a "
    "system), as they do at the end of a bounded support; forecast a shorter time."
)
NO_VARIANCE = (
    "The fitted distribution's tail is so heavy that it has no finite variance; use "
    "Reliability(lower_limit)."
)
NEVER_FAIL = (
    "Some units never fail, so life has no mean, and no quantile beyond the share that can fail; "
    "use Reliability(t), or a lower quantile."
)


@dataclass(frozen=True)
class Measure:
    """A quantity bound to a model. `score` gives it on the link scale, per row of linked values."""

    label: str
    link: Link
    _score: Callable[[Array], Array]
    missing: str = ""  # why it may be infinite or undefined
    advice: tuple[str, ...] = ()  # about the question itself, whatever the method
    doubts: tuple[str, ...] = ()
    has_effect: bool = False  # it depends on the effect of some particular group

    def score(self, linked: Array) -> Array:
        """Rises with the quantity."""
        if not np.size(linked):
            return np.empty(0)
        with np.errstate(all="ignore"):
            return np.asarray(self.link.sign * self._score(np.atleast_2d(linked).T), dtype=float)

    def value(self, score: Any) -> Any:
        return self.link.back(self.link.sign * score)

    def values(self, linked: Array) -> Array:
        return np.asarray(self.value(self.score(linked)))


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


def _within(low: float, high: float) -> Link:
    """The logit of the place between two bounds."""
    return Link(
        "",
        (low, high),
        lambda x, _: LOGIT.to(np.clip((x - low) / (high - low), 0, 1)),
        lambda v, _: low + (high - low) * LOGIT.back(v),
        lambda v, _: math.log(high - low) + LOGIT.log_rate(v),
    )


def _effect_measure(problem: Problem, name: str, others: list[str]) -> Measure:
    """Such as `lot[A]`."""
    for groups in problem.groupings:
        if name in (names := groups.effect_names):
            score = functools.partial(effect, problem, groups, names.index(name))
            return Measure(name, IDENTITY, score, has_effect=True)
        others = others + names * name.startswith(groups.name)
    raise ValueError(unknown("parameter", name, others))


def measure(problem: Problem, quantity: Quantity) -> Measure:
    space, likelihood = problem.space, problem.likelihood
    if isinstance(quantity, _Quantity):
        likelihood.log_acceleration(Life(space.family, np.zeros(len(space.names))), quantity.stress)
        life_at = quantity._life_at(problem)
        family = acting(Life(space.family, np.zeros(len(space.names))), quantity.modes).family

        view = functools.partial(acting, modes=None if quantity._by_row else quantity.modes)

        def score(linked: Array) -> Array:
            log_speed = likelihood.log_acceleration(Life(space.family, linked), quantity.stress)
            if not (quantity._is_a_mean and life_at.mixed):
                return quantity._score(problem, life_at(linked, view), log_speed)

            def value(life: Life) -> Any:
                return quantity._link.back(quantity._score(problem, view(life), log_speed))

            mean = life_at.mean(
                value, linked, coarse=likelihood.fails_repeatedly or not quantity._by_row
            )
            return np.asarray(quantity._link.to(mean))

        missing = NEVER_FAIL if family.lasting and quantity._needs_an_end else quantity._missing
        notes = tuple(life_at.advice), (*life_at.doubts, *likelihood.stress_doubts(quantity.stress))
        onward = isinstance(quantity, ExpectedFailures) and quantity.onward
        has_effect = bool(life_at.levels) or (onward and bool(problem.groupings))
        return Measure(str(quantity), quantity._link, score, missing, *notes, has_effect)
    if isinstance(quantity, str):
        aliases = likelihood.aliases(space.family)
        if quantity in aliases:
            return Measure(quantity, IDENTITY, aliases[quantity])
        if quantity not in space.shown:
            return _effect_measure(problem, quantity, [*space.shown, *aliases])
        i = space.names.index(quantity)
        return Measure(quantity, space.links[quantity], lambda linked: linked[i])
    if isinstance(quantity, type) or not callable(quantity):
        raise TypeError(
            "A quantity is a parameter's name, an object such as Mean() or Quantile(0.1), or a "
            f"function of the parameter dict; got {quantity!r}."
        )

    def each(linked: Array) -> Array:
        columns = space.natural(linked)
        return np.array(
            [quantity(dict(zip(columns, row))) for row in zip(*columns.values())], dtype=float
        )

    return Measure(
        getattr(quantity, "__name__", "function").replace("<lambda>", "function"), IDENTITY, each
    )


def wald_scale(problem: Problem, quantity: Quantity, estimate: float) -> Link | None:
    """Where a Wald interval is symmetric, if not on the quantity's own link scale."""
    space = problem.space
    if isinstance(quantity, str) and quantity in space.closed and quantity in space.free:
        return _within(*space.range(quantity))
    return LOG if quantity in ("gamma1", *space.sds) and estimate > 0 else None


def limits(problem: Problem, quantity: Quantity, bound: Measure) -> tuple[float, float]:
    """The least and greatest values that a quantity can take."""
    if isinstance(quantity, str) and quantity in problem.space.free:
        return problem.space.range(quantity)
    return float(bound.link.limits[0]), float(bound.link.limits[1])
