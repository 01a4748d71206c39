"""Lifetimes from a table: gives the columns their roles, and builds the data."""

from typing import Any

import numpy as np

from bayesrel.data import checks
from bayesrel.data.base import set_columns, set_file_rows
from bayesrel.data.life import LifeData
from bayesrel.errors import DataError, listed
from bayesrel.readers import (
    covariates,
    dated,
    histories,
    lives,
    pairs,
    status,
    summaries,
    tallies,
    times,
    unexplained,
    warranty,
)
from bayesrel.readers.amounts import Amounts
from bayesrel.readers.lives import Lives
from bayesrel.readers.options import how
from bayesrel.readers.reading import Reading, holds_counts, holds_dates, holds_numbers
from bayesrel.readers.table import Column
from bayesrel.readers.words import Fate

_NUMERIC = [
    *("time", "lower", "upper", "suspension_times", "entry", "limit"),
    *("count", "removed", "stress", *tallies.ROLES),
]
ROLES = (*_NUMERIC, "event", "censored", "mode", "installed", "date", "end")


def _find_ends(reading: Reading) -> None:
    """Lower and upper come as a pair. Alone, only a last inspection goes with a time."""

    def possible(role: str) -> list[Column]:
        if role in reading.roles:
            return [reading.roles[role]]
        return [] if reading.is_off(role) else reading.candidates(role, holds_numbers)

    lower, upper = possible("lower"), possible("upper")
    is_named = reading.has("lower", "upper")
    is_stated = any(x.heading.states("lower", "upper") for x in lower + upper)
    if reading.has("time") and not is_named:
        has_ends = False
    else:
        rivals = [x for x in reading.free if x.heading.states("time") and x not in lower + upper]
        has_ends = bool(lower and upper) and (is_named or is_stated or not rivals)
    if has_ends:
        reading.find("lower", holds_numbers)
        reading.find("upper", holds_numbers)
    elif lower and lower[0].heading.mentions(r"^last (inspect|seen|good|ok)"):
        reading.find("lower", holds_numbers)


def _find_times(reading: Reading) -> None:
    tallies.find_side_by_side(reading)
    if reading.has("suspension_times"):
        return
    _find_ends(reading)
    if reading.has("lower") and reading.has("upper"):
        if reading.has("time"):
            raise DataError(
                "Name either a time column, or both lower and upper, but not all three."
            )
        return
    wants_dates = reading.has("installed") or (reading.has("date") and not reading.has("time"))
    if not wants_dates or reading.has("time"):
        times.find_time(reading, ("lower", "upper", "entry", "limit"))
    if not reading.has("time") and not reading.is_named("time") and len(reading.free) > 1:
        found = [x for x in reading.candidates("failure_times", holds_numbers) if x.n_levels > 4]
        if len(found) == 1 and not unexplained.suspects(reading)[1:]:
            reading.roles["time"] = found[0]
    if reading.has("upper") or (reading.has("lower") and not reading.has("time")):
        missing = "lower" if reading.has("upper") else "upper"
        raise DataError(f"An interval needs both ends. Name the column that is {missing}.")


def _find_dates(reading: Reading) -> bool:
    """Whether the ages come from dates."""
    if reading.has("time", "lower", "suspension_times"):
        return False
    if not reading.has("installed", "date") and not any(map(holds_dates, reading.free)):
        return False
    dated.find(reading, ("installed", "date", "end"))
    if not reading.has("installed") and any(x.holds_numbers for x in unexplained.suspects(reading)):
        for role in ("date", "end"):
            reading.roles.pop(role, None)
        return False
    dated.check_roles(reading, "failure")
    return True


def _no_times(reading: Reading) -> DataError:
    for column in reading.free:
        if column.heading.suggests("gap"):
            return DataError(
                "The file holds gaps between failures. Use read_repairs or --model renewal; or, "
                f"to treat them as lifetimes, give {how(time=column.key)}."
            )
    return times.none_found(reading, may_be_intervals=True)


def _find_unless_row_number(reading: Reading, role: str, fits: Any) -> None:
    """1, 2, 3… numbers the rows, unless the header leaves no room for that."""

    def is_row_number(column: Column) -> bool:
        is_sure = column.heading.ranks[role] == 0 and column.name.strip().lower() != "entry"
        return column.numbers_the_rows and not is_sure

    numbering = [x for x in reading.candidates(role, fits) if x.numbers_the_rows]
    column = reading.find(role, fits, never=is_row_number)
    if reading.is_named(role):
        return
    for other in numbering:
        is_long = len(other) > 5
        if (other is column) == is_long and (column is None or other is column):
            taken = f"is read as the {role}" if other is column else "is taken to number the rows"
            reading.doubts.append(
                f"{other} runs 1, 2, 3…, and {taken}. If it is the {role}, give "
                f"{how(**{role: other.key})}; if it numbers the rows, give {how(ignore=other.key)}."
            )


def _find_count(reading: Reading) -> None:
    _find_unless_row_number(reading, "count", holds_counts)
    column = reading.roles.get("count")
    if column is None or reading.is_named("count") or not column.holds_counts:
        return
    is_per_unit = any(
        x.heading.suggests("label", "system") and x.n_levels == len(x) for x in reading.free
    )
    if column.heading.mentions("^(freq|n$)") and is_per_unit and np.nanmin(column.rough) > 1:
        reading.doubts.append(
            f"{column} is read as a number of units, though each row has a name of its own. If it "
            f"is one, give {how(count=column.key)}; if it is a measurement, give {how(count=None)}."
        )


def _fates(reading: Reading, amounts: dict[str, Amounts]) -> status.Fates | None:
    """From a status; or else from the modes, or from a date of failure beside the time."""
    fates = status.fates(reading)
    covariates.find_mode(reading, fates)
    if fates is not None:
        unexplained.other_statuses(reading, fates)
        return fates
    if reading.is_named(*status.ROLES) or "time" not in amounts or reading.has("lower"):
        return None
    if amounts["time"].bounds is not None:
        return None
    column = reading.find("date", lambda x: x.holds_dates and x.heading.mentions("fail"))
    if column is not None:
        if column.blank.any():
            reading.remarks.append(f"A row with no {column} is a survivor.")
        return np.where(column.blank, Fate.SURVIVED, Fate.FAILED).astype(np.int8)
    return covariates.fates_from_modes(reading) if reading.has("mode") else None


def _intervals(reading: Reading, amounts: dict[str, Amounts], fates: Any) -> Lives:
    at_last = "time" in amounts
    low, high = lives.ends(reading, amounts["lower"], amounts["time" if at_last else "upper"])
    first, last = reading.roles["lower"], reading.roles["time" if at_last else "upper"]
    is_guess = not first.heading.states("lower") and first.heading.mentions("start|begin")
    is_plain = not reading.has("count", "failures") and (low < high).all() and (low > 0).all()
    if is_guess and is_plain and not reading.is_named("lower") and (high < np.inf).all():
        reading.doubts.append(
            f"Each unit is read as failing between {first} and {last}. If that is right, give "
            f"{how(lower=first.key, upper=last.key)}. If it was watched from the one age and "
            f"failed at the other, give {how(entry=first.key, time=last.key)}. {pairs.IF_METERS}"
        )
    elif at_last and not reading.is_named("lower"):
        blank = np.isnan(low) if fates is None else np.isnan(low) & status.failed(fates)
        if blank.any():
            reading.doubts.append(
                f"Row {first.row(blank)} has no {first}, and is read as a failure at any earlier "
                f"age. If that is right, give {how(lower=first.key)}; if its time is exact, repeat "
                "the time there."
            )
    return lives.from_intervals(reading, low, high, fates, at_last)


def _refuse_missing_times(reading: Reading, time: Column, has_status: bool) -> None:
    """If another column could hold them."""
    ends = [x for x in reading.free if pairs.fills(x, time) and not x.heading.is_outcome]
    advice = [
        pairs.if_end(time, x) for x in ends if x.heading.unit or x in unexplained.suspects(reading)
    ]
    advice += [] if has_status else unexplained.lists_of_survivors(reading).values()
    if advice:
        raise DataError(f"time is missing. {' '.join(advice)}", time.row(time.blank))


def _by_row(reading: Reading, amounts: dict[str, Amounts], fates: Any) -> Lives:
    if reading.has("lower"):
        found = _intervals(reading, amounts, fates)
        for column in reading.free:
            if (
                column.heading.states("time")
                and column.holds_numbers
                and not reading.is_named("lower", "time")
            ):
                reading.doubts.append(
                    f"The times are read as intervals, and {column} is not used. If it is the "
                    f"time, give {how(time=column.key)}; if not, give {how(ignore=column.key)}."
                )
        return found
    time, column = amounts["time"], reading.roles["time"]
    if "end" not in amounts and column.blank.any():
        _refuse_missing_times(reading, column, has_status=fates is not None)
    found = lives.from_times(reading, time, fates)
    unexplained.other_times(reading, "time", time.values)
    if not reading.has("failures"):
        unexplained.other_bounds(reading, time.values)
        summaries.doubt_unlabelled(reading, reading.roles["time"], time.values)
    return found


def _progressive(reading: Reading, amounts: dict[str, Amounts], found: Lives) -> LifeData:
    others = sorted(amounts.keys() - {"time", "removed", "stress"})
    if (found.lower < found.upper).any():
        others.append("survivors or intervals")
    if others:
        raise DataError(
            "A progressive test has a time and a number removed in each row, but this file also "
            f"has {listed(others)}. If it is no such test, give {how(removed=None)}."
        )
    with reading.file_rows():
        return LifeData.progressive(
            found.lower, amounts["removed"].values, reading.options.group_size
        )


def _find_others(reading: Reading) -> None:
    if not reading.has("suspension_times"):
        if reading.has("time", "lower"):
            tallies.find_life_table(reading)
        if not reading.has("failures"):
            status.find(reading)
    if not reading.has("failures"):
        _find_count(reading)
        if reading.has("time"):
            reading.find("removed", holds_counts, never=lambda x: x.is_text and not x.holds_numbers)
    if reading.has("time", "lower"):
        _find_unless_row_number(reading, "entry", holds_numbers)
        reading.find("limit", holds_numbers)
    covariates.find_stress(reading)


def _lives(reading: Reading) -> tuple[Lives, dict[str, Amounts]]:
    if reading.table.is_chart:
        return warranty.lives(reading), {}
    _find_times(reading)
    is_dated = _find_dates(reading)
    has_times = is_dated or reading.has("time", "lower", "suspension_times")
    if not has_times and not times.take_only_column(reading):
        raise _no_times(reading)
    _find_others(reading)
    has_end = reading.has("time") and not reading.has("lower", "suspension_times", "failures")
    has_end = has_end and "end" in reading.roles and reading.roles["end"].holds_numbers
    amounts = reading.amounts(_NUMERIC + ["end"] * has_end)
    if reading.has("suspension_times"):
        found = tallies.side_by_side(reading, amounts)
    elif reading.has("failures"):
        covariates.find_mode(reading, None)
        return tallies.life_table(reading, amounts, _by_row(reading, amounts, None)), amounts
    else:
        fates = _fates(reading, amounts)
        if has_end:
            amounts["time"], fates = lives.until_end(
                reading, amounts["time"], amounts["end"], fates
            )
        found = lives.from_dates(reading, fates) if is_dated else _by_row(reading, amounts, fates)
        found.count = amounts["count"].values if "count" in amounts else None
        histories.doubt(reading, found, fates)
        is_all_failed = (found.upper < np.inf).all() and not reading.has("removed")
        if is_all_failed and not reading.has(*status.ROLES) and not has_end:
            unexplained.no_survivors(reading, found.upper)
    if found.count is None and not reading.has("removed"):
        unexplained.one_each(
            reading, "Each row is read as one unit", not reading.has(*status.ROLES)
        )
    return found, amounts


def _places_in_scheme(found: Lives, removed: Any, group_size: int) -> Any:
    """A progressive test lists its failures in order, and then the units removed at each."""
    order = np.argsort(found.lower, kind="stable")
    return np.concatenate([order, order[(removed[order] > 0) | (group_size > 1)]])


def data_of(reading: Reading) -> LifeData:
    summaries.refuse_labelled(reading)
    found, amounts = _lives(reading)
    group_size, taken = reading.options.group_size, found.taken
    if "removed" not in amounts and group_size != 1:
        raise DataError("group_size needs a column of groups removed. Name it as removed.")
    if "removed" in amounts:
        data = _progressive(reading, amounts, found)
        taken = _places_in_scheme(found, amounts["removed"].values, group_size)

    def per_life(values: Any) -> Any:
        return values if taken is None else checks.frozen(values[taken])[0]

    if "removed" not in amounts:
        given: dict[str, Any] = {"count": found.count, "retired": found.retired}
        if "entry" in amounts:
            given["entry"] = per_life(amounts["entry"].values)
        if "limit" in amounts:
            given["limit"] = per_life(
                np.nan_to_num(amounts["limit"].values, nan=np.inf, posinf=np.inf)
            )
        if reading.has("mode"):
            given["mode"] = covariates.without(
                per_life(covariates.modes(reading)), found.upper == np.inf
            )
        with reading.file_rows(taken):
            data = LifeData.intervals(found.lower, found.upper, **given)
    described = reading.free
    if "stress" in amounts:
        with reading.file_rows():
            data.stress = per_life(checks.numbers("stress", amounts["stress"].values))
        data.stress_unit = covariates.stress_unit(reading.roles["stress"], amounts["stress"])
        described = [x for x in reading.table.columns if x in (*described, reading.roles["stress"])]
    set_columns(data, {name: per_life(x) for name, x in covariates.of(reading, described).items()})
    set_file_rows(data, per_life(reading.rows.to_numpy()))
    return data
