"""Failures and suspensions in columns of their own: side by side, or counted in a life table."""

import numpy as np
from numpy.typing import NDArray

from bayesrel.data import checks
from bayesrel.data.life import TAKEN_AS_WITHDRAWN
from bayesrel.errors import DataError
from bayesrel.readers import names, status, unexplained
from bayesrel.readers.amounts import Amounts
from bayesrel.readers.lives import Lives
from bayesrel.readers.numbers import Array
from bayesrel.readers.options import how
from bayesrel.readers.reading import Reading, holds_counts, holds_numbers
from bayesrel.readers.table import Column

ROLES = ("failures", "suspensions", "at_risk")
_STILL_RUNNING = r"running|operating|working|in service|surviv|unfailed"
_LEFT_SERVICE = r"withdr|remov|retired|scrapped|lost"


def _says_time(column: Column) -> bool:
    return bool(column.heading.unit) or column.heading.mentions(r"\b(times?|ages?|at|ttf)\b")


def find_side_by_side(reading: Reading) -> None:
    if reading.is_named("suspension_times"):
        if not reading.is_named("time"):
            _find_failure_times(reading)
    elif not reading.is_named(*status.ROLES, *names.TIMES, *ROLES):
        _recognise_side_by_side(reading)
    if not reading.has("time") or not reading.has("suspension_times"):
        return
    counts = [x for x in reading.free if x.heading.suggests("count", "failures", "suspensions")]
    if len(counts) == 2 and not reading.is_named("count") and all(map(holds_counts, counts)):
        pair = (reading.roles["time"], reading.roles["suspension_times"])
        if reading.table.columns.index(pair[0]) > reading.table.columns.index(pair[1]):
            counts.reverse()
        if all((count.blank >= times.blank).all() for count, times in zip(counts, pair)):
            reading.roles["failures"], reading.roles["suspensions"] = counts


def _find_failure_times(reading: Reading) -> None:
    """Beside the survivors that the user named."""
    if found := reading.candidates("failure_times", holds_numbers):
        reading.roles["time"] = found[0]
    elif not reading.find("time", holds_numbers):
        _refuse_unnamed_failures(reading)


def _refuse_unnamed_failures(reading: Reading) -> None:
    column = reading.roles["suspension_times"]
    for other in unexplained.suspects(reading):
        if other.holds_numbers and not other.heading.suggests("count"):
            raise DataError(
                f"{column} lists survivors, but no header names the failures. If {other} lists "
                f"them, give {how(time=other.key, suspension_times=column.key)}; if there are "
                f"none, give {how(time=None, suspension_times=column.key)}."
            )


def _recognise_side_by_side(reading: Reading) -> None:
    def are_times(column: Column) -> bool:
        return column.holds_numbers and (
            _says_time(column) or not np.nanmax(column.rough, initial=0) <= 2
        )

    failures = reading.candidates("failure_times", are_times)
    suspensions = reading.candidates("suspension_times", are_times)
    others = [x for x in reading.free if x not in failures + suspensions and x.holds_numbers]
    has_status = any(
        x.heading.states(*status.ROLES) and x not in failures + suspensions for x in reading.free
    )
    if len(suspensions) != 1 or len(failures) > 1 or has_status:
        return
    if not failures:
        if _says_time(suspensions[0]) and not any(x.heading.suggests("time") for x in others):
            reading.roles["suspension_times"] = suspensions[0]
            _refuse_unnamed_failures(reading)
        return
    if not _says_time(suspensions[0]):  # then it may count units, at a time in another column
        if any(not x.heading.suggests("count", "label", "detail", "group") for x in others):
            return
        if (suspensions[0].rough == 0).any() or np.nanmax(suspensions[0].rough) < np.nanmin(
            failures[0].rough
        ):
            return
    reading.roles["time"], reading.roles["suspension_times"] = failures[0], suspensions[0]


def side_by_side(reading: Reading, amounts: dict[str, Amounts]) -> Lives:
    nothing = Amounts(np.full(len(reading.rows), np.nan))
    failures, suspensions = amounts.get("time", nothing), amounts["suspension_times"].values
    is_failure, is_suspension = ~np.isnan(failures.values), ~np.isnan(suspensions)
    reading.refuse(~is_failure & ~is_suspension, "the row has no time.")
    both = is_failure & is_suspension
    shared = [x for x in reading.free if x.heading.suggests("system", "count")]
    shared += [reading.roles[role] for role in ("count", "entry", "mode") if role in reading.roles]
    if both.any() and shared and not reading.is_named("suspension_times"):
        reading.doubts.append(
            f"Row {reading.rows[np.argmax(both)]} is read as a failure and another unit's "
            f"suspension, though they share one {shared[0]}. If that is right, give "
            f"{how(suspension_times=reading.roles['suspension_times'].key)}; if not, write one "
            "row for each unit, with a status."
        )
    count = None
    if "count" in amounts or "failures" in amounts:
        first, second = (amounts.get(x) or amounts["count"] for x in ("failures", "suspensions"))
        count = np.concatenate([first.values[is_failure], second.values[is_suspension]])
    lower, upper = failures.bounds or (failures.values, failures.values)
    return Lives(
        np.concatenate([lower[is_failure], suspensions[is_suspension]]),
        np.concatenate([upper[is_failure], np.full(is_suspension.sum(), np.inf)]),
        count,
        np.concatenate([np.flatnonzero(is_failure), np.flatnonzero(is_suspension)]),
    )


def find_life_table(reading: Reading) -> None:
    """Ones and zeros alone are a status, unless the headers say that they are counts."""
    if not reading.is_named(*ROLES):
        if reading.is_named(*status.ROLES, "removed"):
            return
        failures, suspensions, at_risk = (reading.candidates(x, holds_counts) for x in ROLES)
        if len(failures) != 1 or any(
            x.heading.states("event") and x not in failures for x in reading.free
        ):
            return
        is_status = failures[0].heading.states("event")
        if failures[0].holds_flags and not at_risk:
            if not suspensions or (is_status and suspensions[0].heading.states("removed")):
                return
            if is_status and suspensions[0].holds_flags:
                return
        elif is_status and not (suspensions or at_risk) and np.nanmax(failures[0].rough) <= 3:
            return
    for role in ROLES:
        reading.find(role, holds_counts)
    if not reading.has("failures"):
        raise DataError(
            "A life table needs a column that counts the failures. Name it as failures."
        )


def _counts(reading: Reading, amounts: dict[str, Amounts], role: str) -> Array:
    with reading.file_rows():
        values = amounts[role].values
        return checks.counts(
            reading.roles[role].title, np.where(np.isnan(values), 0, values), len(values)
        )


def _from_at_risk(reading: Reading, at_risk: Array, failures: Array) -> Array:
    """Whoever is at risk in one row, and neither fails nor is in the next, was suspended."""
    leaving = at_risk - failures - np.append(at_risk[1:], 0)
    reading.refuse(
        leaving < 0,
        f"{reading.roles['at_risk'].title} is too small for the row's failures and the units "
        "at risk in the next row. It must count the units at the start of each row, in order "
        "of time. For separate samples, write intervals with a count.",
    )
    return np.asarray(leaving)


def _suspensions(reading: Reading, amounts: dict[str, Amounts], failures: Array) -> Array:
    if "at_risk" in amounts:
        leaving = _from_at_risk(reading, _counts(reading, amounts, "at_risk"), failures)
        if "suspensions" in amounts and not reading.roles["suspensions"].heading.mentions("surviv"):
            differs = _counts(reading, amounts, "suspensions")[:-1] != leaving[:-1]
            reading.refuse(
                differs,
                f"{reading.roles['at_risk']} does not fall by the row's failures and "
                f"suspensions. Correct it, or give {how(ignore=reading.roles['at_risk'].key)}.",
            )
        return leaving
    if "suspensions" not in amounts:
        _doubt_no_survivors(reading, failures)
        return np.zeros(len(failures))
    column, counts = reading.roles["suspensions"], _counts(reading, amounts, "suspensions")
    leaving = counts - np.append(counts[1:] + failures[1:], 0)
    if (
        len(counts) > 1
        and counts[0]
        and (leaving >= 0).all()
        and not reading.is_named("suspensions")
    ):
        is_running = column.heading.mentions("surviv|unfailed")
        if is_running and not leaving[:-1].any():
            reading.remarks.append(f"{column} counts the units that are left after each row.")
            return np.asarray(leaving)
        if is_running or (len(counts) > 2 and not leaving[:-1].any()):
            reading.doubts.append(
                f"{column} is read as the units that left the test in each row, but could count "
                f"those still in it. If they left, give {how(suspensions=column.key)}; if not, "
                "replace it with the number that left."
            )
    return counts


def _doubt_no_survivors(reading: Reading, failures: Array) -> None:
    column = reading.roles["failures"]
    if reading.is_named("suspensions"):
        return
    what = f"{column} is read as the number that failed at each time, with no survivors"
    before = len(reading.doubts)
    for other in unexplained.suspects(reading):
        if other.holds_counts:
            reading.doubts.append(
                f"{what}, but {other} holds whole numbers. If it counts the units that left "
                f"unfailed, give {how(suspensions=other.key)}; if those at risk, give "
                f"{how(at_risk=other.key)}; if neither, give {how(suspensions=None)}."
            )
    is_by_system = any(other.heading.suggests("system") for other in reading.free)
    if len(reading.doubts) == before and (is_by_system or not failures.all() or failures.max() < 4):
        reading.doubts.append(
            f"{what}. If that is right, give {how(suspensions=None)}; if not, write a row for "
            "each failure and each survivor, with a status."
        )


def _withdrawn(reading: Reading, left_at: Array, suspensions: Array) -> NDArray[np.bool_]:
    """The rows whose suspensions left service: those before the end of their own sample."""
    column = reading.roles.get("suspensions")
    if column is not None and column.heading.mentions(_STILL_RUNNING):
        return np.zeros(len(left_at), dtype=bool)
    samples = [
        x.codes
        for x in reading.table.columns
        if x is reading.roles.get("stress")
        or (x in reading.free and (x.heading.is_condition or x.heading.suggests("group", "system")))
    ]
    keys = np.column_stack([np.zeros(len(left_at)), *samples])
    sample, ends = np.unique(keys, axis=0, return_inverse=True)[1].ravel(), np.zeros(len(left_at))
    np.maximum.at(ends, sample, left_at)
    early = (suspensions > 0) & (left_at < ends[sample])
    if early.any() and (column is None or not column.heading.mentions(_LEFT_SERVICE)):
        reading.remarks.append(TAKEN_AS_WITHDRAWN)
    return np.asarray(early)


def life_table(reading: Reading, amounts: dict[str, Amounts], times: Lives) -> Lives:
    """Suspensions leave at the end of their row's interval."""
    failures = _counts(reading, amounts, "failures")
    suspensions = _suspensions(reading, amounts, failures)
    left_at = np.where(times.upper < np.inf, times.upper, times.lower)
    count = np.column_stack([failures, suspensions]).ravel()
    kept = count > 0
    if (suspensions * (times.lower < left_at)).any():
        reading.remarks.append("Suspensions are taken to leave at the end of their interval.")
    withdrawn = _withdrawn(reading, left_at, suspensions)
    retired = np.column_stack([np.zeros_like(withdrawn), withdrawn]).ravel()[kept]
    return Lives(
        np.column_stack([times.lower, left_at]).ravel()[kept],
        np.column_stack([times.upper, np.full(len(failures), np.inf)]).ravel()[kept],
        count[kept],
        np.repeat(np.arange(len(failures)), 2)[kept],
        retired if retired.any() else None,
    )
