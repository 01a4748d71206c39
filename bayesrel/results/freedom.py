"""How many independent values a quantity rests on, where units come in groups."""

import numpy as np

from bayesrel.errors import counted
from bayesrel.likelihoods.groups import Groups
from bayesrel.problem import Problem

_MANY_GROUPS = 30


def _comparing(problem: Problem, groups: Groups) -> list[str]:
    """The free coefficients whose columns vary more between the groups than within them."""
    weights, names = np.bincount(problem.design.owner, minlength=len(groups.index)) > 0, []
    for predictor in problem.predictors:
        name, values = problem.space.names[predictor.parameter], predictor.values
        within = groups.within(values, weights)[weights]
        if predictor.target == groups.target and within.var() < values[weights].var() / 2:
            names.append(name)
    return [name for name in names if name in problem.space.free]


def between_groups(problem: Problem, quantity: object) -> tuple[int, int] | None:
    """The numbers of means and of groups, if the quantity rests on differences between groups.

    A shape, or a coefficient of a column that varies within the groups, rests on the units.
    """
    if not problem.groupings or not problem.space.sds.keys() & set(problem.space.free):
        return None
    groups, space = problem.groupings[0], problem.space
    comparing = _comparing(problem, groups)
    levels = [p.name for p in space.family.parameters if p.locates]
    levels += [space.names[groups.target], space.names[groups.sd]]
    # The likelihood's own coefficients, such as that of stress, may be constant in a group too.
    levels += [p.name for p in space.own[: space.term_inputs] if p.target]
    if isinstance(quantity, str) and quantity in space.names and quantity not in comparing + levels:
        return None
    return 1 + len(comparing), len(groups.labels)


def few_groups(problem: Problem, quantity: object) -> str:
    """Such as `6 groups`, if the quantity rests on too few for large-sample methods."""
    found = between_groups(problem, quantity)
    return counted(found[1], "group") if found and found[1] - found[0] < _MANY_GROUPS else ""
