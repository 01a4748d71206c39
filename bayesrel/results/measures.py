"""A quantity bound to a problem, as a function of its linked values."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.errors import unknown
from bayesrel.families.life import Life
from bayesrel.families.links import IDENTITY, LOG, LOGIT, Link
from bayesrel.families.risks import acting
from bayesrel.problem import Problem
from bayesrel.results.conditions import effect
from bayesrel.results.quantities import ExpectedFailures, Quantity, _Quantity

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
