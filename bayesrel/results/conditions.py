"""The distribution of life at the covariates that a question names."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.families.life import Life
from bayesrel.formulas.coding import Condition
from bayesrel.problem import Problem

type At = Mapping[str, Any] | None


class LifeAt:
    """Called with linked values, parameters first, it gives the life at `at`.

    Args:
        at: It overrides the model's `use`.
        partial: Put a covariate that neither gives at the data's centre, in place of asking for
            it. That is for pictures and words, which then show `label`.

    Attributes:
        label: The condition in words; empty without a formula.
        advice: What belongs in a note.
        doubts: What deserves a warning.
    """

    def __init__(self, problem: Problem, at: At = None, partial: bool = False) -> None:
        self.problem, self.label = problem, ""
        self.condition: Condition | None = None
        self.advice: list[str] = []
        self.doubts: list[str] = []
        coding = problem.coding
        if coding is None:
            if at:
                raise ValueError("at= gives covariates, so the model needs a formula=.")
            return
        self.condition = condition = coding.condition(at, partial)
        self.label = coding.describe(condition)
        self.doubts += [x for x in coding.unit_doubts(condition.values) if x not in coding.doubts]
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

    def __call__(self, linked: Array) -> Life:
        if self.moves.any():
            used = self.moves.any(axis=0)
            linked = np.array(linked, dtype=float)
            linked[: len(self.moves)] += np.tensordot(self.moves[:, used], linked[used], 1)
        return Life(self.problem.family, linked)


def forecast_at(problem: Problem, at: At, onward: bool) -> LifeAt:
    """The condition of new units. With `onward` it is only where the data's rows start from."""
    if not onward:
        return LifeAt(problem, at)
    if at:
        raise ValueError(
            "With onward=True each unit goes on at its own covariates, so at= does not apply."
        )
    origin = LifeAt(problem, partial=True)
    origin.advice, origin.doubts = [], []
    return origin


def forecast_life(problem: Problem, life: Life, onward: bool) -> Life:
    """A life by row, from that at `forecast_at`: of the data's own units, or of one new one."""
    if onward:
        return problem.by_row(life.linked)
    return Life(life.family, np.asarray(life.linked)[..., None])
