"""Repair histories from a table: a log of ages, of gaps or of dates."""

import contextlib
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from bayesrel.data import checks
from bayesrel.data.repair import RepairData
from bayesrel.errors import DataError, reason_and_row
from bayesrel.readers import covariates, dated, status, summaries, times, unexplained, words
from bayesrel.readers.amounts import Amounts
from bayesrel.readers.fleet import Fleet
from bayesrel.readers.numbers import Array
from bayesrel.readers.options import how
from bayesrel.readers.reading import Reading, holds_counts, holds_dates, holds_numbers
from bayesrel.readers.table import Column, quoted
from bayesrel.readers.text import MOST_ROWS
from bayesrel.readers.words import Fate

ROLES = (
    *("time", "gap", "end", "system", "event", "censored"),
    *("count", "preventive", "start", "installed", "date"),
)
OUT_OF_ORDER = "The times are not in order, and are read as ages, not as gaps."


def _find_times(reading: Reading) -> bool:
    """Whether the time is a lone column that does not say if it holds ages or gaps."""
    if not reading.is_named("time", "gap") and not reading.has("installed", "date"):
        times.find_time(reading, ("start", "end"))
        reading.find("gap", holds_numbers)
    if reading.has("time") and reading.has("gap"):
        gap, time = reading.roles["gap"].heading, reading.roles["time"].heading
        is_gap_surer = gap.states("gap") and not time.states("time")
        reading.accounted.append(reading.roles.pop("time" if is_gap_surer else "gap"))
    if reading.has("time", "gap"):
        reading.find("end", lambda x: x.holds_numbers and x.heading.mentions(r"\b(end|current)\b"))
        reading.find(
            "start", lambda x: x.holds_numbers and not x.numbers_the_rows and _is_by_system(x)
        )
    elif reading.has("installed", "date") or any(map(holds_dates, reading.free)):
        dated.find(reading, ("installed", "date", "end", "start"))
    elif times.take_only_column(reading):
        return True
    else:
        raise times.none_found(reading)
    return False


def _is_by_system(column: Column) -> bool:
    """A start that differs in every row is that of each run, or of each repair."""
    return bool(column.blank.any() or (np.diff(column.rough) == 0).any())


def _is_gaps(reading: Reading, values: Array, fleet: Fleet, is_guess: bool) -> bool:
    """A column that is not named as ages or gaps is judged by its order."""
    if reading.has("gap") or reading.is_named("time"):
        return reading.has("gap")
    column = reading.roles["time"]
    steps = fleet.grouped(values).diff().dropna()
    rising, falling = (steps >= 0).all(), (steps <= 0).all()
    settle = (
        f"If they are ages, give {how(time=column.key)}; if they are gaps, give "
        f"{how(gap=column.key)}."
    )
    if not is_guess:
        if not (rising or falling or reading.accounted):
            reading.doubts.append(f"{OUT_OF_ORDER} {fleet.if_namesakes(values)}{settle}")
        return False
    if falling or (rising and len(steps) < 4):
        raise DataError(f"The times could be ages or gaps. {settle}")
    reading.remarks.append(
        f"The times {'rise, so they are ages' if rising else 'rise and fall, so they are gaps'}."
    )
    if not rising:
        reading.roles["gap"] = reading.roles.pop("time")
    return not rising


def _is_preventive(word: str, among: set[str]) -> bool | None:
    if (fate := words.fate(word)) is not None:
        return fate is Fate.PREVENTIVE
    return words.truth(word, among) if word else False


def _named_preventive(reading: Reading, word: str) -> NDArray[np.bool_] | None:
    """The user's word, outside the status. With no status, several other words stay in doubt."""
    column = next((column for column in reading.free if word in column.words), None)
    if column is None:
        return None
    if len(set(column.words)) <= 2 or reading.has(*status.ROLES):
        reading.roles["preventive"] = column
    return np.asarray(np.isin(column.words, [word])[column.codes])


def _doubt_preventive_failures(reading: Reading, fates: status.Fates) -> None:
    """Rows that the status calls failures, and another column preventive work."""
    for column in reading.free:
        if not column.has_at_most(status.MOST_WORDS):
            continue
        planned = np.array([words.fate(word) is Fate.PREVENTIVE for word in column.words])
        if (odd := planned[column.codes] & (fates == Fate.FAILED)).any():
            reading.doubts.append(
                f"Row {column.row(odd)} is read as a failure, but {column} is "
                f"{column.cell(odd)!r}. If that marks preventive work, give "
                f"{how(preventive=column.cell(odd))}; if not, give {how(ignore=column.key)}."
            )


def _preventive(reading: Reading) -> NDArray[np.bool_] | None:
    """From a column of its own, of flags or of words such as PM and CM."""

    def marks(column: Column) -> list[bool | None]:
        return [_is_preventive(word, set(column.words)) for word in column.words]

    def fits(column: Column) -> bool:
        return column.has_at_most(status.MOST_WORDS) and None not in marks(column)

    if reading.preventive_word is not None:
        return _named_preventive(reading, reading.preventive_word)
    column = reading.find("preventive", fits)
    if column is None and not reading.is_named("preventive"):
        for other in reading.free:
            is_short = other.has_at_most(status.MOST_WORDS)
            if is_short and Fate.PREVENTIVE in map(words.fate, other.words) and fits(other):
                column = reading.roles["preventive"] = other
                break
    if column is None:
        return None
    found = marks(column)
    if None in found:
        odd = column.codes == found.index(None)
        raise DataError(
            f"{column.title} is {column.cell(odd)!r}, which is not 1/0, yes/no or PM/CM.",
            column.row(odd),
        )
    return np.asarray(np.array(found, dtype=bool)[column.codes])


def _fates(reading: Reading) -> status.Fates:
    status.find(reading)
    fates, preventive = status.fates(reading, of_repairs=True), _preventive(reading)
    if fates is None:
        fates = np.full(len(reading.rows), Fate.FAILED, dtype=np.int8)
    if preventive is not None:
        fates = np.where(preventive, Fate.PREVENTIVE, fates).astype(np.int8)
    reading.refuse(
        np.isin(fates, (Fate.FAILED_BEFORE, Fate.FAILED_BETWEEN)),
        "the status says that the failure's age is not known, but a repair history needs it.",
    )
    if reading.has(*status.ROLES):
        unexplained.other_statuses(reading, fates)
        _doubt_preventive_failures(reading, fates)
    return fates


def _dated_ages(reading: Reading, fates: status.Fates, fleet: Fleet) -> tuple[Array, Array, Array]:
    """Each row's age, and each system's start and end."""
    is_start = fates == Fate.STARTED
    if not is_start.any() or not reading.has("date"):
        dated.check_roles(reading, "each repair")
    days = dated.Days(reading)
    happened = days.of("date")
    installed = (
        days.of("installed") if reading.has("installed") else np.where(is_start, happened, np.nan)
    )
    installed = fleet.by_system("the day that service began", installed, is_date=True)[fleet.codes]
    ages = days.ages(happened, installed)
    start, end = (fleet.by_system(x, days.ages(days.of(x), installed)) for x in ("start", "end"))
    has_end_row = fleet.has((fates == Fate.SURVIVED) & ~np.isnan(ages))
    if (running := (np.isnan(end) & ~has_end_row)[fleet.codes]).any():
        if not np.isnan(days.as_of):
            days.doubt_other_dates(running)
            latest = fleet.grouped(np.fmax(happened, installed)).transform("max")
            until = days.ages(np.fmax(days.as_of, latest.to_numpy()), installed)
            end[fleet.codes[running]] = until[running]
        elif (idle := running & np.isnan(ages)).any():
            raise DataError(
                f"the row has no date of repair. {days.ask_for_as_of()}",
                int(reading.rows[np.argmax(idle)]),
            )
        elif not reading.is_named("end"):
            reading.doubts.append(
                f"Each system is taken to be watched until its last row. {days.ask_for_as_of()}"
            )
    return ages, start, end


def _counts(reading: Reading, values: Array, fates: status.Fates) -> NDArray[np.intp]:
    """How many failures each row stands for. Any other row stands once."""
    is_failure = fates == Fate.FAILED
    with reading.file_rows():
        counts = checks.counts("count", np.where(is_failure, values, 1), len(values))
    if counts.sum() > MOST_ROWS:
        raise DataError(f"The counts add up to more than {MOST_ROWS:,} repairs.")
    if (several := (fates == Fate.SURVIVED) & (values > 1)).any():
        column = reading.roles["count"]
        reading.doubts.append(
            f"Row {column.row(several)} ends one system, though {column} is {column.cell(several)}."
            " If it stands for several, give each a name and rows of its own; if the column does "
            f"not count events, give {how(ignore=column.key)}."
        )
    return counts.astype(np.intp)


def _settle_others(
    reading: Reading, fates: status.Fates, ages: Array, fleet: Fleet, end: Array
) -> None:
    """Changes the rows that are only known to be no failure: the last is an end, the rest go."""
    others = (fates == Fate.NO_FAILURE) & ~np.isnan(ages)
    last = fleet.grouped(ages).transform("max").to_numpy() == ages
    has_end = ~np.isnan(end) | fleet.has(fates == Fate.SURVIVED)
    fates[others & last & ~has_end[fleet.codes]] = Fate.SURVIVED
    column = status.column_of(reading)
    if column is not None and (others & ~last).any():
        said = [column.levels[code] for code in np.unique(column.codes[others & ~last])]
        if said := [x for x in said if not reading.options.ignores(x)]:
            reading.doubts.append(
                f"The rows in which {column} is {quoted(said)} are neither failures nor ends, and "
                f"are left out. If {said[0]!r} marks preventive work, give "
                f"{how(preventive=said[0])}; if they are of no account, give {how(ignore=said)}."
            )


def _ages(
    reading: Reading, amounts: dict[str, Amounts], fates: status.Fates, fleet: Fleet, is_guess: bool
) -> tuple[Array, Array, Array]:
    """Each row's age, and each system's start and end."""
    blank = np.full(len(fates), np.nan)
    start, end = (
        fleet.by_system(x, amounts[x].values if x in amounts else blank) for x in ("start", "end")
    )
    time = amounts.get("time") or amounts["gap"]
    if time.bounds is not None:
        fates[time.bounds[1] == np.inf] = Fate.SURVIVED
        is_vague = (time.bounds[0] < time.bounds[1]) & (time.bounds[1] < np.inf)
        reading.refuse(is_vague, "the time is a range, but a repair history needs each age.")
    is_gaps = _is_gaps(reading, time.values, fleet, is_guess)
    role = "gap" if is_gaps else "time"
    is_alone = np.bincount(fleet.codes)[fleet.codes] == 1
    never_failed = np.isnan(time.values) & is_alone & ~np.isnan(end[fleet.codes])
    with reading.file_rows():
        ages = checks.times(role, np.where(never_failed, 0.0, time.values))
    unexplained.other_times(reading, role, ages)
    if is_gaps or not reading.has("system"):
        summaries.doubt_unlabelled(reading, reading.roles[role], ages)
    if is_gaps:
        ages = fleet.grouped(ages).cumsum().to_numpy()
        ages = ages + np.nan_to_num(start)[fleet.codes]
    return np.where(never_failed, np.nan, ages), start, end


def _suspended_at_start(reading: Reading, fates: status.Fates, ages: Array, fleet: Fleet) -> None:
    """Changes S to a start if it comes first in each history, as ReliaSoft writes it."""
    column = reading.roles.get("event")
    if (
        column is None
        or not column.has_at_most(status.MOST_WORDS)
        or set(column.words) != {"s", "f"}
    ):
        return
    is_s = fates == Fate.SURVIVED
    first = fleet.grouped(ages).transform("min").to_numpy() == ages
    if (first[is_s]).all() and (ages[is_s] == 0).all():
        fates[is_s] = Fate.STARTED


@contextlib.contextmanager
def _as_one_system(doubted: list[Column]) -> Iterator[None]:
    """Histories that were run together contradict each other, and then that is the cause."""
    try:
        yield
    except DataError as error:
        if not doubted:
            raise
        reason, row = reason_and_row(error)
        advice = f"If {doubted[0]} names several systems, give {how(system=doubted[0].key)}."
        raise DataError(f"{reason} {advice}", row) from None


def data_of(reading: Reading) -> RepairData:
    summaries.refuse_labelled(reading)
    if reading.table.is_chart:
        raise DataError("The file is a warranty chart, which holds lifetimes. Use read_life.")
    is_guess = _find_times(reading)
    fates = _fates(reading)
    fleet = Fleet(reading)
    # In a maintenance log, a quantity is more often of parts than of repairs.
    reading.find(
        "count",
        holds_counts,
        never=lambda x: not x.heading.mentions("^count|repairs|events"),
    )
    is_dated = not reading.has("time", "gap")
    amounts = reading.amounts(["count"] if is_dated else ["time", "gap", "start", "end", "count"])
    if is_dated:
        ages, start, end = _dated_ages(reading, fates, fleet)
    else:
        ages, start, end = _ages(reading, amounts, fates, fleet, is_guess)
    reading.accounted += filter(fleet.numbers_events, reading.free)
    doubted = [] if reading.has("system") else unexplained.one_system(reading)
    if reading.has(*status.ROLES):
        reading.refuse(np.isnan(ages) & (fates == Fate.FAILED), "the failure has no age or date.")
    elif (fates != Fate.SURVIVED).all() and not reading.has("preventive"):
        unexplained.all_failed(reading, None, doubted)
        unexplained.planned_work(reading)
    _suspended_at_start(reading, fates, ages, fleet)
    _settle_others(reading, fates, ages, fleet, end)
    start = np.fmax(
        start, fleet.by_system("the start", np.where(fates == Fate.STARTED, ages, np.nan))
    )
    repeats = np.ones(len(ages), dtype=np.intp)
    if "count" in amounts:
        repeats = _counts(reading, amounts["count"].values, fates)
    else:
        unexplained.one_each(reading, "Each row is read as one event")
    # A system that has only an end keeps one row, so that it keeps its place and its covariates.
    idle = np.isnan(ages) | np.isin(fates, (Fate.STARTED, Fate.NO_FAILURE)) | (repeats == 0)
    unseen = (~fleet.has(~idle) & ~np.isnan(end))[fleet.codes]
    ages, fates = np.where(unseen, end[fleet.codes], ages), np.where(unseen, Fate.SURVIVED, fates)
    repeats = np.where(unseen, 1, repeats * ~idle)
    taken = np.repeat(np.arange(len(ages)), repeats)
    start[~fleet.has(repeats > 0)] = np.nan
    steady = fleet.steady(covariates.of(reading, reading.free))
    with _as_one_system(doubted), reading.file_rows(taken):
        return RepairData(
            ages[taken],
            system=fleet.names[fleet.codes[taken]] if reading.has("system") else None,
            event=fates[taken] == Fate.FAILED,
            preventive=fates[taken] == Fate.PREVENTIVE,
            start=fleet.as_dict(start),
            end=fleet.as_dict(end),
            covariates={name: values[taken] for name, values in steady.items()},
        )
