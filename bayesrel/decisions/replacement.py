"""When to replace or service: the age with the least cost per unit of time."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from bayesrel.arguments import check_positive
from bayesrel.compiler.kernel import Array
from bayesrel.decisions import grounds
from bayesrel.errors import Unavailable, warn
from bayesrel.families.life import Life
from bayesrel.likelihoods.base import Upkeep
from bayesrel.progress import shown_as
from bayesrel.results.answers import Answers
from bayesrel.results.conditions import At, LifeAt
from bayesrel.results.figures import amount, per, percent, percent_span, printed
from bayesrel.results.intervals import quantiles, tail

if TYPE_CHECKING:
    import pandas as pd

    from bayesrel.results.base import Result

_PAYS = 1e-4  # the least saving that counts as one
_SLIGHT = 0.01
_NOTHING = 1e-6  # failures in a typical life
_FREE = (
    "running to failure costs nothing in the very long run. Give a discount, which weighs the near "
    "future more"
)
_GRID, _FINE, _ROUNDS = 28, 9, 3
_VALLEYS = 3  # the lowest few on the grid are each followed down
_POPULATION_DRAWS = 400  # each is itself an integral over the groups
_TYPICAL_DRAWS = 50
_TABLE = (0.5, 0.75, 1, 1.5, 2, math.inf)  # multiples of the best age


@dataclass(frozen=True)
class Costs:
    """The cost per unit of time, by draw and age, for some rows of linked values."""

    life_at: LifeAt
    rows: Array
    planned: float
    failure: float
    discount: float

    @functools.cached_property
    def life(self) -> Life:
        most = self.life_at.problem.likelihood.upkeep_draws
        if self.life_at.mixed:
            most = min(most, _POPULATION_DRAWS)
        return self.life_at(self.rows[:: math.ceil(len(self.rows) / most)].T)

    @functools.cached_property
    def upkeep(self) -> Upkeep:
        return self.life_at.problem.likelihood.upkeep(self.life, self.discount)

    def __call__(self, ages: Array) -> Array:
        distinct, which = np.unique(ages, return_inverse=True)
        planned, failures = self.upkeep(distinct)
        costs = np.asarray(self.planned * planned + self.failure * failures)
        if (lost := np.isnan(costs).any(axis=1)).any():  # any comparison with them would be false
            raise Unavailable(
                f"The cost rate overflows for {lost.sum():,} of the {len(lost):,} sets of "
                "parameters, so no age can be chosen. Choose a simpler family, or bound its shapes."
            )
        return costs[:, which]

    def typical_ages(self, hazards: Array) -> Array:
        """The median ages at these cumulative hazards, as far as they are ever reached."""
        linked = self.life.linked
        few = Life(self.life.family, linked[:, :: math.ceil(linked.shape[1] / _TYPICAL_DRAWS)])
        with np.errstate(all="ignore"):
            ages = np.exp(np.median(few.log_quantile(np.log(hazards)[:, None]), axis=1))
        return np.asarray(ages[(ages > 1e-200) & (ages < 1e200)])

    @functools.cached_property
    def grid(self) -> Array:
        """Ages that are even in the hazard and ages that are even in time; then infinity."""
        ratio = self.planned / self.failure
        ages = self.typical_ages(np.geomspace(1e-3 * min(ratio, 1), 30 * (1 + ratio), _GRID))
        if not len(ages):
            return np.array([np.inf])
        even = np.geomspace(ages[0], 3 * ages[-1], _GRID)[1:]
        return np.append(np.unique(np.append(ages, even)), np.inf)

    @functools.cached_property
    def on_grid(self) -> Array:
        return self(self.grid)


@dataclass(frozen=True, repr=False)
class Replacement:
    """A replacement plan. Printing it gives the verdict.

    Attributes:
        age: The age to replace at, or the period of preventive work; inf for run to failure.
        cost_rate: The cost per unit of time at `age`; from a posterior, its mean.
        run_to_failure: The same with no planned work.
        saving: The share of `run_to_failure` that the plan saves.
        saving_lower: With `saving_upper`, its interval at `level`.
        chance: The probability that some age costs less than running to failure.
        table: The cost rate, its interval and the saving, at ages around the best.
        warnings: Each reason to doubt it, with those of the result that it came from.
    """

    age: float
    cost_rate: float
    run_to_failure: float
    saving: float
    saving_lower: float
    saving_upper: float
    chance: float
    level: float
    verdict: str
    warnings: list[str]
    table: pd.DataFrame = field(compare=False)
    _costs: tuple[Costs, Costs] = field(compare=False)

    title: ClassVar[str] = "Replacement"
    pictures: ClassVar[dict[str, str]] = {"replacement": "The cost rate against the planned age."}

    def __repr__(self) -> str:
        return printed(self.verdict, self.warnings)


def costs_of(plan: Replacement) -> tuple[Costs, Costs]:
    """At the result's own values, and at those that carry its uncertainty."""
    return plan._costs


def _best_age(costs: Costs) -> float:
    """A valley counts only if it is lower than running to failure. The grid's end is none."""
    grid, mean = costs.grid[:-1], costs.on_grid.mean(axis=0)
    mean, unplanned = mean[:-1], mean[-2:].min()
    around = np.pad(mean, 1, constant_values=(np.inf, -np.inf))
    valleys = np.flatnonzero((mean < around[:-2]) & (mean <= around[2:]))
    valleys = valleys[np.argsort(mean[valleys])][:_VALLEYS]
    valleys = valleys[mean[valleys] < 1.1 * mean.min(initial=np.inf)]
    if not len(valleys):
        return math.inf
    low, high = (np.log(grid[np.clip(valleys + k, 0, len(grid) - 1)]) for k in (-1, 1))
    for _ in range(_ROUNDS):
        ages = np.linspace(low, high, _FINE, axis=1)
        found = costs(np.exp(ages.ravel())).mean(axis=0).reshape(ages.shape)
        valley, place = np.unravel_index(np.argmin(found), found.shape)
        place = np.clip(place, 1, _FINE - 2)
        low, high = ages[[valley], place - 1], ages[[valley], place + 1]
    if not found.min() < (1 - _PAYS) * unplanned:
        return math.inf
    before, middle, after = found[valley, place - 1 : place + 2]
    bend = before - 2 * middle + after
    step = np.clip((before - after) / (2 * bend), -1, 1) if 0 < bend < np.inf else 0.0
    return float(np.exp(ages[valley, place] + step * (high[0] - low[0]) / 2))


def _saving(cost: Array, unplanned: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.where(cost == unplanned, 0.0, 1 - cost / unplanned)


def _share_free(costs: Costs) -> float:
    """Of the draws, those in which running to failure costs next to nothing in the long run."""
    typical = costs.typical_ages(np.array([1e-4, 0.01, 0.3])).max(initial=0.0)
    with np.errstate(invalid="ignore"):
        return float(np.mean(costs.on_grid[:, -1] * typical < _NOTHING * costs.failure))


def _doubts(
    answers: Answers, costs: Costs, spread: Costs, age: float, at: At, outside: float
) -> list[str]:
    problem, unit, found = answers.problem, answers.problem.data.unit, []
    if age < math.inf:
        found += grounds.doubts_at_age(answers, costs.life_at, at, age, "The best age")
    # Where running to failure may cost without limit, the verdict says so and gives no saving.
    quoted = not costs.discount and costs.on_grid[:, -1].mean() < math.inf
    if quoted and age == math.inf and _share_free(costs) > 0.5:
        found.append(
            "Under this model some units never fail, failures die out, or the mean life is "
            f"infinite, so {_FREE}."
        )
    elif quoted and age < math.inf and (share := _share_free(spread)) > outside:
        found.append(
            f"The saving's lower bound comes from a chance of {percent(share)} that {_FREE}."
        )
    early = costs.typical_ages(np.array([0.01]))
    if len(early) and costs.discount * early[0] > 3:
        found.append(
            f"At this discount a cost loses half its weight in "
            f"{amount(math.log(2) / costs.discount, unit)}, before 1% of units fail. It is a rate "
            f"per unit of the data's time{f' ({unit})' * bool(problem.data.unit)}: for 5% a year "
            "with data in hours, give 0.05 / 8766."
        )
    return found


def _verdict(figures: dict[str, float], costs: Costs, is_certain: bool) -> str:
    problem, label = costs.life_at.problem, costs.life_at.label
    planned, unplanned = problem.likelihood.upkeep_words
    age, saving, unit = figures["age"], figures["saving"], problem.data.unit
    rate = f"{amount(figures['cost_rate'])} {per(unit)}"
    where = f" ({label})" * bool(label)
    chance = f" The chance that planned work pays at all is {percent(figures['chance'])}."
    chance *= not is_certain
    if age == figures["cost_rate"] == math.inf:
        longest = amount(costs.grid[-2], unit)
        return (
            f"{unplanned}{where}: the longer the period, the less it costs, as far as the search "
            f"went ({longest}). In the very long run the cost may rise without limit.{chance}"
        )
    if age == math.inf:
        return f"{unplanned}{where}: no planned age costs less than its {rate}.{chance}"
    text = f"{planned} {amount(age, unit)}{where}: that costs {rate}"
    if figures["run_to_failure"] == math.inf:
        return f"{text}, while with no planned work the cost may rise without limit.{chance}"
    text += f", {percent(saving)} less than running to failure"
    if not is_certain:
        ends = percent_span(figures["saving_lower"], figures["saving_upper"])
        text += f" ({100 * figures['level']:g}% interval {ends})"
    return f"{text}{', which is hardly worth it' * (saving < _SLIGHT)}.{chance}"


def check_costs(planned_cost: float, failure_cost: float, discount: float = 0) -> None:
    check_positive("planned_cost", planned_cost)
    check_positive("failure_cost", failure_cost)
    check_positive("discount", discount, may_be_zero=True)


@shown_as("planning")
def plan_replacement(
    result: Result,
    *,
    planned_cost: float,
    failure_cost: float,
    discount: float = 0,
    at: At = None,
    level: float = 0.9,
) -> Replacement:
    """The age at which to replace units, or the period at which to service repaired systems.

    It minimises the long-run cost per unit of time: at a fit's estimates, or its mean over a
    posterior. Either way, the saving's interval includes the uncertainty of the parameters.

    Args:
        planned_cost: The whole cost of one planned replacement or service.
        failure_cost: The whole cost of one failure, with its replacement or repair.
        discount: The continuous rate per unit of the data's time. The cost rate is then that
            rate times the present value of all costs.
        at: The unit's covariates, in place of the model's `use`.
    """
    import pandas as pd

    answers, outside = grounds.answers_for("plan_replacement", result), tail(level, "two-sided")
    check_costs(planned_cost, failure_cost, discount)
    life_at, prices = LifeAt(answers.problem, at), (planned_cost, failure_cost, discount)
    own = Costs(life_at, answers.rows, *prices)
    age, plausible = _best_age(own), answers.plausible
    spread = own if plausible.rows is answers.rows else Costs(life_at, plausible.rows, *prices)

    middle = [age] if age < math.inf else own.typical_ages(np.array([1e-4, 0.01, 0.3, 1.5]))[-1:]
    ages = np.append(np.outer(middle, _TABLE[:-1]), np.inf)
    draws = spread(ages)
    means, chosen = (draws if spread is own else own(ages)).mean(axis=0), list(ages).index(age)
    lower, upper = np.array([quantiles(x, [outside, 1 - outside]) for x in draws.T]).T
    savings = _saving(means, means[-1])
    ends = quantiles(_saving(draws[:, chosen], draws[:, -1]), [outside, 1 - outside])
    least = np.minimum(spread.on_grid.min(axis=1), draws.min(axis=1))
    figures = {
        "age": age,
        "cost_rate": float(means[chosen]),
        "run_to_failure": float(means[-1]),
        "saving": float(savings[chosen]),
        "saving_lower": float(ends[0]),
        "saving_upper": float(ends[1]),
        "chance": float(np.mean(_saving(least, draws[:, -1]) > _PAYS)),
        "level": level,
    }
    doubts = [*answers.warnings, *plausible.doubts, *life_at.doubts]
    doubts = list(dict.fromkeys(doubts + _doubts(answers, own, spread, age, at, outside)))
    for doubt in doubts:
        warn(doubt)
    columns = {"age": ages, "cost_rate": means, "lower": lower, "upper": upper, "saving": savings}
    return Replacement(
        **figures,
        verdict=" ".join([_verdict(figures, own, len(plausible.rows) == 1), *life_at.advice]),
        warnings=doubts,
        table=pd.DataFrame(columns).assign(level=level),
        _costs=(own, spread),
    )
