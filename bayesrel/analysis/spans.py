"""Whether one model's terms are a special case of another's, whatever they are called.

A straight line in `volts` is one of `categorical(volts)`, and the `use` of the two may differ.
"""

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.formulas.terms import LIFE
from bayesrel.problem import Problem

_LEFT_OVER = 1e-7  # the share of a column that may be rounding


def columns_of(problem: Problem) -> dict[str, tuple[str, Array]]:
    """By coefficient, the parameter that it moves and its value in each row."""
    return {
        problem.space.names[one.parameter]: (problem.family.names[one.target], one.values)
        for one in problem.predictors
        if one.levels is None
    }


def _offsets(problem: Problem, target: str, coefficients: dict[str, float]) -> Array:
    offsets = np.zeros(len(problem.data))
    for name, (moved, column) in columns_of(problem).items():
        if moved == target:
            offsets += coefficients.get(name, 0.0) * column
    return offsets


def moves(
    restricted: Problem, coefficients: dict[str, float], full: Problem
) -> dict[str, float] | None:
    """How far the full model's linked values must move from no effects to have these ones.

    None if its free coefficients cannot give them.
    """
    found: dict[str, float] = {}
    used = np.unique(full.design.owner)
    terms = {target for x in (restricted, full) for target, _ in columns_of(x).values()}
    for target in terms:
        wanted = _offsets(restricted, target, coefficients)
        wanted = (wanted - _offsets(full, target, full.space.fixed))[used]
        columns = {
            name: column[used]
            for name, (moved, column) in columns_of(full).items()
            if moved == target and name in full.space.free
        }
        intercept = full.family.names[0] if target == LIFE else target
        columns[target] = np.full(len(used), float(intercept in full.space.free))
        matrix = np.column_stack(list(columns.values()))
        sizes = np.abs(matrix).max(axis=0).clip(1e-300)
        solved = np.linalg.lstsq(matrix / sizes, wanted)[0] / sizes
        if np.abs(matrix @ solved - wanted).max() > _LEFT_OVER * np.abs(wanted).max():
            return None
        found |= dict(zip(columns, solved.tolist()))
    return found


def spanned(restricted: Problem, full: Problem) -> bool:
    """Whether the full model can give every effect that the restricted one can."""
    fixed = restricted.space.fixed
    steps = [
        {name: 1 / np.abs(column).max()}
        for name, (_, column) in columns_of(restricted).items()
        if name not in fixed
    ]
    return all(moves(restricted, fixed | step, full) is not None for step in [{}, *steps])
