"""What two columns of times may be to each other, as advice."""

import numpy as np

from bayesrel.readers.options import how
from bayesrel.readers.table import Column

IF_METERS = "If they are a meter's readings, and the life is their difference, add a column for it."
IF_GROUPS = (
    "If each column lists other units, put all the times in one, beside a column for the group."
)


def fills(column: Column, time: Column) -> bool:
    """Whether it has a number in each row that has no time."""
    return bool(time.blank.any() and column.holds_times and not column.blank[time.blank].any())


def if_end(time: Column, end: Column) -> str:
    return (
        f"If a row with no {time} is a unit still working at {end}, give "
        f"{how(time=time.key, end=end.key)}."
    )


def advice(first: Column, second: Column) -> str:
    """The readings of two columns of lifetimes that use both, as far as their cells allow."""
    found = []
    for one, other in ((first, second), (second, first)):
        if fills(other, one):
            found.append(if_end(one, other))
        elif np.all(one.rough < other.rough) and one.heading.unit == other.heading.unit:
            found.append(
                f"If units were watched from the age in {one}, give "
                f"{how(entry=one.key, time=other.key)}. {IF_METERS}"
            )
    if first.heading.unit == second.heading.unit:
        found.append(IF_GROUPS)
    return "".join(f" {sentence}" for sentence in found)
