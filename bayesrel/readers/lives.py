"""The bounds on each life, from a table with a row for each unit or group of units."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayesrel.data import checks
from bayesrel.readers import dated, pairs, status
from bayesrel.readers.amounts import Amounts
from bayesrel.readers.numbers import Array
from bayesrel.readers.options import how
from bayesrel.readers.reading import Reading
from bayesrel.readers.table import Column
from bayesrel.readers.words import Fate


@dataclass
class Lives:
    """`taken` is each one's place in the table, unless they are the table's rows in order."""

    lower: Array
    upper: Array
    count: Array | None = None
    taken: NDArray[np.intp] | None = None
    retired: NDArray[np.bool_] | None = None


def _refuse_starts(reading: Reading, fates: status.Fates) -> None:
    reading.refuse(
        fates == Fate.STARTED,
        "the status marks the start of a history. For repaired systems, use read_repairs, or "
        "--model renewal.",
    )


def from_times(reading: Reading, time: Amounts, fates: status.Fates | None) -> Lives:
    with reading.file_rows():
        times = checks.times("time", time.values)
    if time.bounds is not None:
        lower, upper = time.bounds
        if fates is not None:
            marked, failed = lower < upper, status.failed(fates)
            reading.refuse(
                marked & (failed != (upper < np.inf)),
                "the status does not agree with the sign or range in the time.",
            )
            upper = np.where(failed, upper, np.inf)
            lower = np.where(~marked & (fates == Fate.FAILED_BEFORE), 0.0, lower)
        return Lives(lower, upper)
    if fates is None:
        return Lives(times, times)
    _refuse_starts(reading, fates)
    reading.refuse(
        fates == Fate.FAILED_BETWEEN,
        "the status is an interval, but the row has one time. Name the columns of both ends, as "
        "lower and upper.",
    )
    status.check_against_times(reading, fates, times)
    lower = np.where(fates == Fate.FAILED_BEFORE, 0.0, times)
    return Lives(lower, np.where(status.failed(fates), times, np.inf))


def until_end(
    reading: Reading, time: Amounts, end: Amounts, fates: status.Fates | None
) -> tuple[Amounts, status.Fates]:
    """A unit with no time of failure is a survivor at its end."""
    survived = np.isnan(time.values)
    reading.refuse(
        np.full(len(survived), time.bounds is not None),
        "times with a sign or a range cannot have an end too. Write each survivor as 2000+.",
    )
    if fates is None:
        fates = np.where(survived, Fate.SURVIVED, Fate.FAILED).astype(np.int8)
    reading.refuse(survived & status.failed(fates), "the unit failed, but its time is missing.")
    return Amounts(np.where(survived, end.values, time.values), time.unit), fates


def ends(reading: Reading, lower: Amounts, upper: Amounts) -> tuple[Array, Array]:
    """NaN for an open end: a blank, a lower end `<10`, or an upper end `>2000`."""
    low, high = lower.values, upper.values
    if lower.bounds is not None:
        low = np.where(lower.bounds[0] < low, np.nan, low)
    if upper.bounds is not None:
        beyond = upper.bounds[1] == np.inf
        low, high = np.where(beyond, np.fmax(low, high), low), np.where(beyond, np.nan, high)
    reading.refuse(np.isnan(low) & np.isnan(high), "lower and upper are both missing.")
    return low, high


def from_intervals(
    reading: Reading, low: Array, high: Array, fates: status.Fates | None, at_last: bool
) -> Lives:
    """With `at_last`, the upper end is also when a survivor was last seen, as in Weibull++."""
    lower, upper = np.where(np.isnan(low), 0.0, low), np.where(np.isnan(high), np.inf, high)
    if fates is None:
        return Lives(lower, upper)
    _refuse_starts(reading, fates)
    failed = status.failed(fates)
    single = np.isnan(low) | np.isnan(high) | (low == high)
    time = np.fmax(low, np.where(high < np.inf, high, np.nan))
    seen_last = ~failed & (single | at_last)
    lower, upper = np.where(seen_last, time, lower), np.where(seen_last, np.inf, upper)
    before = (fates == Fate.FAILED_BEFORE) & single
    lower, upper = np.where(before, 0.0, lower), np.where(before, time, upper)
    if (odd := ~failed & (upper < np.inf)).any():
        first, last = (reading.roles[role].key for role in ("lower", "upper"))
        reading.refuse(
            odd,
            f"the status does not agree with upper, {upper[np.argmax(odd)]:g}. If units were "
            f"watched from the one age to the other, give {how(entry=first, time=last)}. If they "
            f"failed between the two, or were last seen working at the second, give "
            f"{how(lower=first, time=last)}. {pairs.IF_METERS}",
        )
    reading.refuse(failed & (upper == np.inf), "the status does not agree with upper, inf.")
    return Lives(lower, upper)


def _check_dates_are_failures(reading: Reading, column: Column) -> None:
    """In warranty records, which start at a sale, a return or a claim is a failure."""
    if column.heading.mentions("fail|fault|break"):
        return
    start = reading.roles.get("installed")
    is_sale = start is not None and start.heading.mentions("sold|sale|purchase|ship|deliver")
    taken = f"Each date in {column} is read as a failure."
    if is_sale and column.heading.mentions("return|claim"):
        reading.remarks.append(taken)
    else:
        reading.doubts.append(
            f"{taken} If that is right, give {how(date=column.key)}; if some units left for other "
            "reasons, add a status."
        )


def from_dates(reading: Reading, fates: status.Fates | None) -> Lives:
    """A unit with no date of failure is a survivor: until its end, or else until `as_of`."""
    days = dated.Days(reading)
    installed, happened, ended = (days.of(role) for role in ("installed", "date", "end"))
    if fates is None:
        role = "date" if reading.has("date") else "end"
        failed = ~np.isnan(days.of(role))
        if role in reading.roles and not reading.is_named("date"):
            _check_dates_are_failures(reading, reading.roles[role])
    else:
        _refuse_starts(reading, fates)
        failed = status.failed(fates)
    last = np.where(np.isnan(happened), ended, happened)
    reading.refuse(failed & np.isnan(last), "the unit failed, but the date is missing.")
    if (running := np.isnan(last)).any():
        if np.isnan(days.as_of):
            reading.refuse(running, f"the unit is still in service. {days.ask_for_as_of()}")
        days.doubt_other_dates(running)
    ages = days.ages(np.where(running, np.fmax(days.as_of, installed), last), installed)
    lower, upper = ages, np.where(failed, ages, np.inf)
    if fates is not None:
        lower = np.where(fates == Fate.FAILED_BEFORE, 0.0, lower)
    if (at_once := upper == 0).any():
        reading.remarks.append("A failure on the day that service began is within the first day.")
        upper = np.where(at_once, days.one_day, upper)
    retired = ~failed & (last < days.as_of)
    marks_running = running.any() or (~failed & (last == days.as_of)).sum() > retired.sum()
    if not (retired.any() and marks_running):  # else the dates may be those of a last visit
        return Lives(lower, upper)
    reading.remarks.append("A survivor with a date before as_of is taken to have left service.")
    return Lives(lower, upper, retired=retired)
