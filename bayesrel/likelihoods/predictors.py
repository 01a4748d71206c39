"""Linear predictors: how coefficients move a family's parameters from row to row."""

import functools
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
    return _Deferred(Life(life.family, linked), predictors)


def _moved(linked: Array, predictors: Sequence[Predictor]) -> Array:
    kept = linked[: min(predictor.parameter for predictor in predictors)]
    moved = np.repeat(kept[..., None], len(predictors[0].values), axis=-1)
    for predictor in predictors:
        coefficients = np.moveaxis(linked[np.atleast_1d(predictor.coefficients)], 0, -1)
        moved[predictor.target] += coefficients * predictor.values
    return moved


class _Deferred(Life):
    """Works out only the rows and draws that are taken: all of both may not fit in memory."""

    def __init__(self, origin: Life, predictors: Sequence[Predictor]) -> None:
        vars(self).update(family=origin.family)
        self._origin, self._predictors = origin, predictors

    @functools.cached_property
    def linked(self) -> Array:  # type: ignore[override]
        return _moved(self._origin.linked, self._predictors)

    @property
    def n_parameters(self) -> int:
        return self._origin.n_parameters

    @property
    def n_draws(self) -> int:
        return self._origin.n_draws

    @property
    def varies(self) -> bool:
        return len(self._predictors[0].values) > 1

    def central(self) -> Life:
        return _Deferred(self._origin.central(), self._predictors)

    def take(self, rows: Any) -> Life:
        if "linked" in vars(self) or np.ndim(rows) != 1 or not self.varies:
            return super().take(rows)
        taken = [predictor.take(rows) for predictor in self._predictors]
        return Life(self.family, _moved(self._origin.linked, taken))
