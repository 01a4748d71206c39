"""Whether the data can show how much groups differ."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from bayesrel.errors import DataError, listed
from bayesrel.formulas.coding import Coding, Condition, written
from bayesrel.formulas.variables import Grouping


def _constant_within(grouping: Grouping, values: Any, used: Any) -> bool:
    index, last = grouping.index[used], np.zeros(len(grouping.levels), values.dtype)
    last[index] = values[used]
    return bool((last[index] == values[used]).all())


def check(coding: Coding) -> None:
    """Refuse a grouping whose effects only repeat other terms."""
    used = coding.weights > 0
    for grouping in coding.groupings:
        own = coding.acting_as(grouping.parameter)
        columns = [(coding.coefficients[i], coding.matrix[i]) for i in own]
        between = [one.term for one, x in columns if _constant_within(grouping, x, used)]
        if len(between) >= len(grouping.levels) - 1:
            raise DataError(
                f"(1 | {grouping.name}) is confounded with {listed(list(dict.fromkeys(between)))}: "
                f"the terms can match all {len(grouping.levels)} groups exactly, which leaves "
                "nothing to show how groups vary. Leave one out, or test several groups at a "
                "condition."
            )
    for first, second in itertools.combinations(coding.groupings, 2):
        same_role = coding.role(first.parameter) == coding.role(second.parameter)
        alike = same_role and len(first.levels) == len(second.levels)
        if alike and _constant_within(first, second.index, used):
            raise DataError(
                f"(1 | {first.name}) and (1 | {second.name}) are confounded: they divide the "
                "units in the same way. Leave one out."
            )


def away_from_own(
    coding: Coding, condition: Condition, at: Mapping[str, Any] | None
) -> Iterator[str]:
    """Notes for a group that `at` names, where `use` replaces covariates that are each group's."""
    used, asked = coding.weights > 0, coding.overridden(at)
    from_use = [v for v in coding.variables if v.header in coding.use and v.header not in asked]
    for grouping in coding.groupings:
        level = condition.groups.get(grouping.name)
        if level is None or not set(grouping.headers) & set(asked):
            continue
        row = np.argmax(used & (grouping.index == level))
        own = {}
        for variable in from_use:
            column = coding.columns[variable.header]
            in_use = variable.read_one(coding.use[variable.header])
            if (
                _constant_within(grouping, column, used)
                and variable.read_one(column[row]) != in_use
            ):
                own[variable.header] = column[row]
        if own:
            yield (
                f"This is at the use condition, {written({h: coding.use[h] for h in own})}, but "
                f"{':'.join(grouping.headers)} {grouping.levels[level]} ran at {written(own)}. "
                "For its own condition, give that in at= too."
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
