"""Linear predictors: how coefficients move a family's parameters from row to row."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.families.life import Life


class Predictor(NamedTuple):
    """Adds `values` times a coefficient to the linked value of the family's parameter `target`.

    The coefficient is the linked value at `parameter`. With `levels`, each row has its own, so
    many places after that one: a group's effect.
    """

    parameter: int
    target: int
    values: Array
    levels: Array | None = None

    @property
    def coefficients(self) -> Any:
        """Where each row's coefficient is; one place if they all share it."""
        return self.parameter if self.levels is None else self.parameter + self.levels

    def take(self, rows: Any) -> "Predictor":
        levels = None if self.levels is None else self.levels[rows]
        return Predictor(self.parameter, self.target, self.values[rows], levels)


def by_row(life: Life, predictors: Sequence[Predictor]) -> Life:
    """With a last axis for the predictors' rows, of length one if there are no predictors.

    The coefficients, having been applied, are left out.
    """
    linked = np.asarray(life.linked)
    if not predictors:
        return Life(life.family, linked[..., None])
    kept = linked[: min(predictor.parameter for predictor in predictors)]
    moved = np.repeat(kept[..., None], len(predictors[0].values), axis=-1)
    for predictor in predictors:
        coefficients = np.moveaxis(linked[np.atleast_1d(predictor.coefficients)], 0, -1)
        moved[predictor.target] += coefficients * predictor.values
    return Life(life.family, moved)
