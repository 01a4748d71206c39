"""Finds the columns that hold the times."""

import numpy as np

from bayesrel.errors import DataError
from bayesrel.readers import names, pairs, unexplained
from bayesrel.readers.options import how
from bayesrel.readers.reading import Reading, holds_dates
from bayesrel.readers.table import Column, quoted


def find_time(reading: Reading, other_roles: tuple[str, ...]) -> None:
    """A header that only suggests a time is passed over if it suggests one of `other_roles`."""
    has_dates = any(map(holds_dates, reading.table.columns))

    def fits(column: Column) -> bool:
        is_faint = column.heading.ranks["time"] == names.FAINT
        return column.holds_times and not (is_faint and column.heading.suggests(*other_roles))

    def never(column: Column) -> bool:
        if has_dates and column.holds_times_of_day and not column.heading.unit:
            return True
        is_letter, is_index = column.name == "T", column.numbers_the_rows and len(column) > 2
        return (is_letter or is_index) and any(
            other.heading.suggests("time") and other.holds_times and not other.numbers_the_rows
            for other in reading.free
            if other is not column
        )

    column = reading.find("time", fits, never)
    if column is None or reading.is_named("time"):
        return
    if column.holds_times_of_day and not column.heading.unit:
        reading.doubts.append(
            f"{column} is read as a length of time, but could hold times of day. If it is a "
            f"length of time, give {how(time=column.key)}."
        )


def take_only_column(reading: Reading) -> bool:
    """A lone column is the time, unless its header says that it is something else."""
    if len(reading.table.columns) > 1 or not reading.free or reading.is_named("time"):
        return False
    column = reading.free[0]
    is_other = column.heading.states(*column.heading.ranks) and not column.heading.measured
    if is_other or column.holds_dates:
        return False
    if column.heading.measured:
        reading.doubts.append(
            f"{column} is read as the time, though its unit is not one of time. If that is right, "
            f"give {how(time=column.key)}."
        )
    reading.roles["time"] = column
    return True


def none_found(reading: Reading, may_be_intervals: bool = False) -> DataError:
    columns = reading.table.columns
    seen = (
        f"The columns are {quoted(columns, 30)}" if reading.table.headed else "There is no header"
    )
    numeric = [column for column in reading.free if column.holds_numbers]
    likely = sorted(
        numeric,
        key=lambda x: (
            x.heading.suggests("count", "failures", "suspensions", "at_risk"),
            x not in unexplained.suspects(reading),
            -x.n_levels,
        ),
    )
    advice = (
        f"If it is {likely[0]}, give {how(time=likely[0].key)}; if not, give the right name or "
        "number in its place."
        if likely
        else "None of them holds numbers."
    )
    if may_be_intervals and len(ends := [x for x in likely if x.n_levels > 2][:2]) == 2:
        lower, upper = sorted(ends, key=lambda column: np.nanmin(column.rough, initial=np.inf))
        advice += (
            f" If units failed between {lower} and {upper}, give "
            f"{how(lower=lower.key, upper=upper.key)}."
        )
    if len(likely) > 1 and likely[1].n_levels > 2:
        advice += f" {pairs.IF_GROUPS}"
    if not reading.table.headed and len(columns) > len(reading.rows) + 1:
        advice += " If each unit has a column, turn the table so that each has a row."
    return DataError(f"No time column was found. {seen}. {advice}")
