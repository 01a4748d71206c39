"""The distribution of life at the covariates that a question names."""

import copy
import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.families.life import Life
from bayesrel.families.population import View, population, population_nodes
from bayesrel.formulas import groupings
from bayesrel.formulas.coding import Condition
from bayesrel.inference.effects import with_effects, with_random_deviates
from bayesrel.likelihoods.groups import Groups
from bayesrel.problem import Problem

_NEW_GROUPS = 1000  # at least so many stand behind a forecast for a new one
_EFFECT_NODES = 5  # within 1% for a count whose log has a standard deviation of up to 1.8

type At = Mapping[str, Any] | None


class LifeAt:
    """Called with linked values, parameters first, it gives the life at `at`.

    Args:
        at: It overrides the model's `use`.
        partial: Put a covariate that neither gives at the data's centre, in place of asking for
            it. That is for pictures and words, which then show `label`.

    Attributes:
        label: The condition in words; empty without a formula.
        levels: As `Condition.groups`.
        mixed: The groupings that it leaves out, which stand for their whole population.
        advice: What belongs in a note.
        doubts: What deserves a warning.
    """

    def __init__(self, problem: Problem, at: At = None, partial: bool = False) -> None:
        self.problem, self.label = problem, ""
        self.condition: Condition | None = None
        self.mixed = list(problem.groupings)
        self.levels: dict[str, int | None] = {}
        self.advice: list[str] = []
        self.doubts: list[str] = []
        coding = problem.coding
        if coding is None:
            if at:
                raise ValueError("at= gives covariates, so the model needs a formula=.")
            return
        self.condition = condition = coding.condition(at, partial)
        self.label, self.levels = coding.describe(condition), dict(condition.groups)
        self.mixed = [groups for groups in self.mixed if groups.name not in self.levels]
        self.doubts += [x for x in coding.unit_doubts(condition.values) if x not in coding.doubts]
        self.advice += dict.fromkeys(groupings.away_from_own(coding, condition, at))
        extrapolation = coding.extrapolation(condition)
        if extrapolation.note:
            (self.doubts if extrapolation.far else self.advice).append(extrapolation.note)

    @functools.cached_property
    def moves(self) -> Array:
        """How far each linked value moves each of the family's, from `use` to this condition."""
        problem = self.problem
        moves = np.zeros((len(problem.family.parameters), len(problem.space.names)))
        if self.condition is not None:
            for predictor, value in zip(problem.predictors, self.condition.point):
                moves[predictor.target, predictor.parameter] = value
        return moves

    def typical(self, linked: Array) -> Life:
        """With no effect from the `mixed` groupings."""
        given = linked
        if self.moves.any() or self.levels:
            linked = np.array(linked, dtype=float)
        if self.moves.any():
            used = self.moves.any(axis=0).nonzero()[0]
            linked[: len(self.moves)] += np.tensordot(self.moves[:, used], linked[used], 1)
        for groups in self.problem.groupings:
            if groups.name in self.levels:
                linked[groups.target] += effect(
                    self.problem, groups, self.levels[groups.name], given
                )
        return Life(self.problem.family, linked)

    def __call__(self, linked: Array, view: View | None = None) -> Life:
        """`view` is applied to each group's life before they are mixed."""
        return population(self.typical(linked), self._sds(linked), view)

    def _sds(self, linked: Array) -> list[tuple[int, Any]]:
        return [(groups.target, linked[groups.sd]) for groups in self.mixed]

    def mean(self, function: Callable[[Life], Array], linked: Array, coarse: bool) -> Array:
        """Of a function of one group's life, over the population."""
        nodes = population_nodes(self.typical(linked), self._sds(linked), coarse)
        return np.asarray(sum(weight * function(life) for life, weight in nodes))

    def for_one_group(self, rows: Array, rng: np.random.Generator) -> tuple["LifeAt", Array]:
        """With one new group in place of any population, and enough rows that each draw one."""
        one = copy.copy(self)
        one.levels, one.mixed = self.levels | {groups.name: None for groups in self.mixed}, []
        if None in one.levels.values():
            rows = np.repeat(rows, -(-_NEW_GROUPS // len(rows)), axis=0)
            rows = with_random_deviates(self.problem, rows, rng)
        return one, rows


def effect(problem: Problem, groups: Groups, level: int | None, linked: Array) -> Array:
    """Of one known group, or at None of a new one. A fit's deviate moves either."""
    if level is None:
        return np.asarray(linked[groups.sd] * linked[groups.deviate])
    return np.asarray(_completed(problem, linked, 1.0)[groups.first + level])


def _lacks_effects(problem: Problem, linked: Array) -> bool:
    return bool(problem.groupings) and len(linked) <= len(problem.space.names)


def _completed(problem: Problem, linked: Array, share: float, node: float = 0.0) -> Array:
    """With any effects that are lacking, each moved by `node` and this share of the deviate."""
    if not _lacks_effects(problem, linked):
        return linked
    rows = np.reshape(linked, (len(linked), -1)).T
    deviates = node + share * rows[:, [problem.groupings[0].deviate]]
    return with_effects(problem, rows, deviates).T.reshape(-1, *linked.shape[1:])


def data_origin(problem: Problem) -> LifeAt:
    """Where the data's own rows are measured from."""
    origin = LifeAt(problem, partial=True)
    origin.advice, origin.doubts, origin.levels, origin.mixed = [], [], {}, []
    return origin


def forecast_at(problem: Problem, at: At, onward: bool) -> LifeAt:
    """The condition of new units. With `onward` it is only where the data's rows start from."""
    if onward and at:
        raise ValueError(
            "With onward=True each unit goes on at its own covariates, so at= does not apply."
        )
    origin = data_origin(problem) if onward else LifeAt(problem, at)
    if onward:
        origin.doubts += problem.likelihood.onward_doubts
    origin.doubts += problem.likelihood.prediction_doubts
    return origin


def forecast_life(problem: Problem, life: Life, onward: bool, node: float = 0.0) -> Life:
    """A life by row, from that at `forecast_at`: of the data's own units, or of one new one."""
    if onward:
        # Moving every effect by this share moves their sum by its own standard deviation.
        share = max(sum(len(groups.labels) for groups in problem.groupings), 1) ** -0.5
        return problem.by_row(_completed(problem, life.linked, share, node))
    return Life(life.family, np.asarray(life.linked)[..., None])


def expected_total(
    problem: Problem, life: Life, onward: bool, total: Callable[[Life], Array]
) -> Array:
    """The mean of a sum over a `forecast_life`'s rows, over the effects that a fit leaves open.

    Each row has only its own group's effect, so the same nodes serve all the groups at once.
    """
    if not (onward and _lacks_effects(problem, life.linked)):
        return total(forecast_life(problem, life, onward))
    nodes, weights = np.polynomial.hermite_e.hermegauss(_EFFECT_NODES)
    totals = [total(forecast_life(problem, life, onward, node)) for node in nodes]
    return np.asarray(np.average(totals, axis=0, weights=weights))
