"""What to answer when the user has asked nothing."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bayesrel.formulas import names
from bayesrel.models.base import problem_of
from bayesrel.problem import Problem
from bayesrel.results.quantities import Mean, ModeShare, Quantile, Quantity, Reliability

B10, MEDIAN = Quantile(0.1), Quantile(0.5)
_MOST_CASES = 8  # conditions or modes, each with an answer of its own
_MOST_PARAMETERS = 12  # whose intervals are compared
_FEW_FAILED = 0.25  # below this share, the data show reliability at an age, and not the median


def lacking(problem: Problem) -> list[str]:
    """The covariates that life depends on, and that the use condition leaves open."""
    return problem.coding.lacking() if problem.coding else []


def _tested_conditions(problem: Problem) -> list[dict[str, Any]]:
    """Each combination of the lacking covariates that the data hold; none if there are many."""
    assert problem.coding is not None
    headers = lacking(problem)
    tested = set(zip(*(problem.coding.columns[header].tolist() for header in headers)))
    if len(tested) > _MOST_CASES:
        return []
    by_label = {names.label(values): values for values in tested}
    return [dict(zip(headers, by_label[label])) for label in names.in_order(by_label)]


def _late_age(problem: Problem) -> float | None:
    """A round age near the oldest, if most units still work, all under the same conditions."""
    data, likelihood = problem.data, problem.likelihood
    if likelihood.horizon or likelihood.parameters or problem.predictors:
        return None
    if data.n_failures >= _FEW_FAILED * likelihood.n_observations and not problem.family.lasting:
        return None
    oldest = float(np.max(data.lower))
    if oldest <= 0:
        return None
    step = 10.0 ** math.floor(math.log10(oldest))
    return float(f"{math.floor(oldest / step) * step:.1g}")


def default_quantities(model: Any) -> list[Quantity]:
    """The parameters, the usual measures of life, and each failure mode's share."""
    problem = problem_of(model)
    parameters = problem.space.free[:_MOST_PARAMETERS]
    if lacking(problem):
        return [*parameters, *(replace(B10, at=at) for at in _tested_conditions(problem))]
    lives: list[Quantity] = [B10, MEDIAN]
    if not (problem.likelihood.horizon or problem.family.lasting):
        lives.append(Mean())
    if age := _late_age(problem):
        lives.insert(0, Reliability(age))
    modes = getattr(model, "modes", ())
    return [*parameters, *lives, *(ModeShare(x) for x in modes if 1 < len(modes) <= _MOST_CASES)]


def foremost(quantities: Sequence[Quantity]) -> list[Quantity]:
    """Which of the default quantities belong on the first screen."""
    others: list[Quantity] = [x for x in quantities if not isinstance(x, str)]
    return [x for x in others if x != MEDIAN] if len(others) > 3 else others
