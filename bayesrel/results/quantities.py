"""What can be estimated from a result, beside its parameters."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field, fields
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.errors import unknown
from bayesrel.families.life import Life
from bayesrel.families.links import IDENTITY, LOG, LOGIT, Link

if TYPE_CHECKING:
    from bayesrel.models.base import Model


@dataclass(frozen=True)
class Measure:
    """A quantity bound to a model. `score` gives it on the link scale, per row of linked values."""

    label: str
    link: Link
    _score: Callable[[Array], Array]
    missing: str = ""  # why it may be infinite or undefined

    def score(self, linked: Array) -> Array:
        """Rises with the quantity."""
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

    _link: ClassVar[Link] = LOG
    _missing: ClassVar[str] = ""

    def __str__(self) -> str:
        values = [getattr(self, f.name) for f in fields(self) if not f.kw_only]
        named = [
            f"{f.name}={v}" if v is True else f"{f.name}={v:g}"
            for f in fields(self)
            if f.kw_only and (v := getattr(self, f.name)) != f.default
        ]
        return f"{type(self).__name__}({', '.join([*(f'{v:g}' for v in values), *named])})"

    def _score(self, model: Model, life: Life, pace: Any) -> Array:
        """`pace` is the log of how much faster than at use stress time runs."""
        raise NotImplementedError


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

    def _score(self, model: Model, life: Life, pace: Any) -> Array:
        return np.asarray(life.log_moment(1) - pace)


@dataclass(frozen=True)
class Quantile(_Quantity):
    """The age by which a share `p` of units has failed; `Quantile(0.1)` is the B10 life."""

    p: float

    def __post_init__(self) -> None:
        if not 0 < self.p < 1:
            raise ValueError(f"p must be between 0 and 1, such as 0.1 for B10; got {self.p!r}.")

    def _score(self, model: Model, life: Life, pace: Any) -> Array:
        return np.asarray(life.log_quantile(math.log(-math.log1p(-self.p))) - pace)


@dataclass(frozen=True)
class _AtTime(_Quantity):
    t: float

    def __post_init__(self) -> None:
        _positive("t", self.t)


@dataclass(frozen=True)
class Reliability(_AtTime):
    """The probability of surviving to age `t`."""

    _link = LOGIT

    def _score(self, model: Model, life: Life, pace: Any) -> Array:
        y = math.log(self.t) + pace
        return life.log_sf(y) - life.log_cdf(y)


@dataclass(frozen=True)
class Hazard(_AtTime):
    """The failure rate of units that have reached age `t`."""

    _missing = "No unit reaches that age under the fitted distribution."

    def _score(self, model: Model, life: Life, pace: Any) -> Array:
        return np.asarray(life.log_hazard(math.log(self.t) + pace) + pace)


@dataclass(frozen=True)
class PerformanceIndex(_Quantity):
    """The lifetime performance index C_L = (mean − `lower_limit`) / standard deviation."""

    lower_limit: float

    _link = IDENTITY
    _missing = (
        "The fitted distribution's tail is so heavy that it has no finite variance; use "
        "Reliability(lower_limit)."
    )

    def __post_init__(self) -> None:
        if not 0 <= self.lower_limit < math.inf:
            raise ValueError(
                f"lower_limit must be finite and not negative; got {self.lower_limit!r}."
            )

    def _score(self, model: Model, life: Life, pace: Any) -> Array:
        log_mean, variation = life.mean_and_variation()
        return np.asarray((1 - self.lower_limit * np.exp(pace - log_mean)) / variation)


@dataclass(frozen=True)
class ExpectedFailures(_AtTime):
    """The expected number of failures by time `t`.

    In a renewal model it is for one new system, or with `onward` for the whole fleet in the
    next `t` from where its records stop. In the other models it is among as many new units
    as the data hold.
    """

    _: KW_ONLY
    onward: bool = False

    _missing = (
        "Under the fitted model failures pile up without end before that time (or pass 20,000 a "
        "system), as they do at the end of a bounded support; forecast a shorter time."
    )

    def _score(self, model: Model, life: Life, pace: Any) -> Array:
        return np.asarray(np.log(model._expected_failures(life, pace, self.t, self.onward)))


@dataclass(frozen=True)
class AccelerationFactor(_Quantity):
    """How many times faster units age at `stress` than at use stress."""

    stress: float = field()  # required, unlike the other quantities'

    def _score(self, model: Model, life: Life, pace: Any) -> Array:
        return np.asarray(pace)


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


def measure(model: Model, quantity: Quantity) -> Measure:
    space = model._space
    if isinstance(quantity, _Quantity):
        model._pace(np.zeros(len(space.names)), quantity.stress)

        def score(linked: Array) -> Array:
            return quantity._score(
                model, Life(model._family, linked), model._pace(linked, quantity.stress)
            )

        return Measure(str(quantity), quantity._link, score, quantity._missing)
    if isinstance(quantity, str):
        if quantity in model._derived:
            return Measure(quantity, IDENTITY, model._derived[quantity])
        if quantity not in space.names:
            raise ValueError(unknown("parameter", quantity, [*space.names, *model._derived]))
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


def wald_scale(model: Model, quantity: Quantity, estimate: float) -> Link | None:
    """Where a Wald interval is symmetric, if not on the quantity's own link scale."""
    if quantity == "r" and "r" in model._space.free:
        return _within(*model._space.range("r"))
    return LOG if quantity == "gamma1" and estimate > 0 else None


def limits(model: Model, quantity: Quantity, bound: Measure) -> tuple[float, float]:
    """The least and greatest values that a quantity can take."""
    if isinstance(quantity, str) and quantity in model._space.free:
        return model._space.range(quantity)
    return float(bound.link.limits[0]), float(bound.link.limits[1])
