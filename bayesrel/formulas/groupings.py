"""Whether the data can show how much groups differ."""

import itertools
from typing import Any

import numpy as np

from bayesrel.errors import DataError, listed
from bayesrel.formulas.coding import Coding
from bayesrel.formulas.variables import Grouping


def _constant_within(grouping: Grouping, values: Any, used: Any) -> bool:
    index, last = grouping.index[used], np.zeros(len(grouping.levels))
    last[index] = values[used]
    return bool((last[index] == values[used]).all())


def check(coding: Coding) -> None:
    """Refuse a grouping whose effects only repeat other terms."""
    used = coding.weights > 0
    for grouping in coding.groupings:
        own = coding.places(grouping.parameter)
        columns = zip(coding.coefficients[own], coding.matrix[own])
        between = [one.term for one, x in columns if _constant_within(grouping, x, used)]
        if len(between) >= len(grouping.levels) - 1:
            raise DataError(
                f"(1 | {grouping.name}) is confounded with {listed(list(dict.fromkeys(between)))}: "
                f"the terms can match all {len(grouping.levels)} groups exactly, which leaves "
                "nothing to show how groups vary. Leave one out, or test several groups at a "
                "condition."
            )
    for first, second in itertools.combinations(coding.groupings, 2):
        alike = first.parameter == second.parameter and len(first.levels) == len(second.levels)
        if alike and _constant_within(first, second.index, used):
            raise DataError(
                f"(1 | {first.name}) and (1 | {second.name}) are confounded: they divide the "
                "units in the same way. Leave one out."
            )


def doubts(coding: Coding) -> list[str]:
    """For units that fail once."""
    return [
        f"Every group of (1 | {grouping.name}) has one unit, so only the shape of the family tells "
        "the differences between groups from the scatter within them. Leave the term out, unless "
        "you know that shape."
        for grouping in coding.groupings
        if np.bincount(grouping.index, coding.weights).max() <= 1
    ]
