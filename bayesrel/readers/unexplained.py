"""Before a default is taken, asks whether a column without a role could overturn it."""

import re
from collections.abc import Collection

import numpy as np

from bayesrel.errors import DataError
from bayesrel.readers import pairs, status, units, words
from bayesrel.readers.numbers import Array
from bayesrel.readers.options import how
from bayesrel.readers.reading import Reading
from bayesrel.readers.table import Column, quoted

_UNITS_IN_A_NOTE = re.compile(
    r"\b\d+ (\w+ )?(units|items|specimens|samples|survivors|suspensions|others)\b|\bn ?= ?\d"
    r"|(units|items|specimens) (on test|tested)\W+\d|sample size",
    re.IGNORECASE,
)
_SELECTS_ROWS = r"^(is )?((in)?valid|(in|ex)cluded?|omit\w*|outlier|ignored?|discard\w*)\b"


def is_serial(column: Column) -> bool:
    """A name or number for each row, such as A17, 100234, or 1, 2, 3, 5, 6, 7."""
    if column.blank.any() or column.n_levels < len(column):
        return False
    if column.heading.suggests("label", "system"):
        return True
    if not column.holds_counts:
        coded = all(re.search(r"\d", cell) for cell in column.sample)
        return bool(np.isnan(column.rough).all()) and (coded or len(column) > status.MOST_WORDS)
    values = column.rough
    rising = len(column) > 5 and (np.diff(values) > 0).all() and np.ptp(values) < 1.5 * len(column)
    padded = any(len(cell) > 1 and cell[0] == "0" for cell in column.sample)
    close = len(column) > 1 and values.min() >= 1000 and np.ptp(values) < 0.05 * values.min()
    return bool((column.numbers_the_rows and len(column) > 2) or rising or padded or close)


def is_note(column: Column) -> bool:
    """By its header, or because it holds sentences."""
    if column.heading.suggests("note"):
        return True
    wordy = [len(cell.split()) > 2 for cell in column.sample]
    seldom_repeats = len(set(column.sample)) > 0.7 * len(column.sample)
    return not column.holds_dates and 2 * sum(wordy) > len(wordy) and seldom_repeats


def suspects(reading: Reading, also: tuple[str, ...] = ()) -> list[Column]:
    """The free columns that are not plainly something else. `also` are kinds to keep."""
    kinds = {"group", "detail", "label", "stress", "system", "mode"} - set(also)
    # A user who turns a role off, or names the status, has seen the column with that header.
    kinds |= {role for role in ("count", "removed") if reading.is_off(role)}
    seen = status.ROLES if reading.is_named(*status.ROLES) else ()
    return [
        column
        for column in reading.free
        if not (
            column.heading.suggests(*kinds) or column.heading.states(*seen) or column.blank.all()
        )
        and not (is_serial(column) or is_note(column))
    ]


def _or_else(role: str, column: Column) -> str:
    return f"If it is no such thing, give {how(**{role: None})}, or {how(ignore=column.key)}."


def _survivor_marks(column: Column, times: Array | None) -> list[str]:
    """The cells of a column of notes that may say that a unit did not fail."""
    if column.holds_numbers or column.holds_dates or column.blank.all():
        return []
    levels = column.levels[:5000]
    marks = [level for level in levels if words.hints_at_survival(level)]
    if not marks and times is not None and is_note(column):
        last = times == times.max()
        same = column.codes == column.codes[np.argmax(last)]
        if 1 < last.sum() < len(last) and (same == last).all() and not column.blank[last].any():
            return [column.cell(last)]
    return marks


def _status_advice(column: Column, marks: list[str]) -> str:
    filled = [level for level, word in zip(column.levels, column.words) if word]
    if not column.blank.any():
        if marks and len(marks) < len(filled) <= status.MOST_WORDS:
            rest = [level for level in filled if level not in marks]
            rest = [x for x in rest if words.fate(words.word(x)) in words.FAILURES] or rest
            options = how(event=column.key, failed=rest)
            return f"If the failures are the rows with {quoted(rest)}, give {options}."
        if marks:
            return "If so, add a status column."
        return status.if_failure(column)
    blanks = f"If only its blanks mark failures, give {how(event=column.key, failed='')}."
    if marks:
        return blanks if len(marks) == len(filled) else "If so, add a status column."
    if len(filled) > status.MOST_WORDS:
        return f"{blanks} If they mark the survivors, add a status column."
    return f"{blanks} If they mark the survivors, give {how(event=column.key, failed=filled)}."


def _could_be_status(column: Column) -> bool:
    if column.blank.any():
        return True
    if column.holds_dates or column.heading.suggests("time"):
        return False
    if column.holds_numbers and not np.isnan(column.rough).all():
        return 1 < column.n_levels <= 4 and bool(np.isin(column.rough, np.arange(-1, 10)).all())
    return 1 < column.n_levels <= status.MOST_WORDS


def all_failed(reading: Reading, times: Array | None, doubted: Collection[Column] = ()) -> None:
    """The default for a table with no status. One doubt is enough for a column in `doubted`."""
    reading.remarks.insert(0, "With no status column, every row is a failure.")
    if reading.is_named(*status.ROLES):
        return
    possible = suspects(reading)
    for column in reading.free:
        if column.blank.all() and {"", "*"} <= set(column.levels):
            reading.doubts.append(
                f"Every row is read as a failure, but {column} has a * in some rows. If that marks "
                f"survivors, add a status column. {_or_else('event', column)}"
            )
        marks = [] if column.heading.suggests("group") else _survivor_marks(column, times)
        if column in possible and column.n_levels < 6 and not column.numbers_the_rows:
            present = set(column.words)
            if {words.truth(word, present) for word in present} == {True, False}:
                raise DataError(
                    f"{column} looks like a status, but does not say which value is a failure and "
                    f"which is censored. {status.if_failure(column)} {_or_else('event', column)}"
                )
        if marks or (column in possible and column not in doubted and _could_be_status(column)):
            seen = f"holds {quoted(marks, 3)}, and " if marks else ""
            reading.doubts.append(
                f"Every row is read as a failure, but {column} {seen}could mark survivors. "
                f"{_status_advice(column, marks)} {_or_else('event', column)}"
            )
    for note in reading.table.notes:
        counts_units = _UNITS_IN_A_NOTE.search(note) and not re.search(
            rf"\b{len(reading.rows)}\b", note
        )
        if (counts_units or words.hints_at_survival(note)) and not reading.options.ignores(note):
            reading.doubts.append(
                f"Every row is read as a failure, but the note {note[:80]!r} may speak of "
                f"survivors. If there are any, add their rows and a status; if not, give "
                f"{how(event=None)}."
            )


def planned_work(reading: Reading) -> None:
    """Notes that tell of planned work, in a log with no status."""
    if reading.is_named(*status.ROLES):
        return
    for column in filter(is_note, reading.free):
        if _survivor_marks(column, None):
            continue  # `all_failed` doubts it
        marks = [x for x in column.levels[:5000] if words.hints_at_planned_work(x)]
        if marks := [x for x in marks if words.word(x) != reading.preventive_word]:
            is_one = len(marks) == 1 and reading.preventive_word is None
            advice = f"give {how(preventive=marks[0])}" if is_one else "add a column of PM and CM"
            reading.doubts.append(
                f"Rows in which {column} is {quoted(marks, 3)} are read as failures. If they are "
                f"preventive work, {advice}; if not, give {how(ignore=column.key)}."
            )


def lists_of_survivors(reading: Reading) -> dict[Column, str]:
    """Columns that could list other units' times, each with the advice for that case."""
    time = reading.roles.get("time")
    if time is None or reading.is_named("suspension_times") or np.isnan(time.rough).all():
        return {}
    typical = np.nanmedian(time.rough)

    def could_list_times(column: Column) -> bool:
        if not column.holds_times or np.isnan(column.rough).all():
            return False
        is_ragged = column.blank.any() or time.blank.any()
        is_varied = 2 * column.n_levels > len(column) and not column.heading.states("time")
        is_near = typical / 5 < np.nanmax(column.rough) and np.nanmin(column.rough) < typical * 100
        is_same_unit = column.heading.unit in ("", time.heading.unit)
        return bool((is_ragged or is_varied) and is_near and is_same_unit)

    return {
        x: f"If {x} lists the times of survivors, give {how(suspension_times=x.key)}."
        for x in filter(could_list_times, suspects(reading))
    }


def no_survivors(reading: Reading, times: Array) -> None:
    """`all_failed` for lifetimes, whose survivors may also stand in a column of their own."""
    lists = {} if reading.is_named(*status.ROLES) else lists_of_survivors(reading)
    for column, advice in lists.items():
        reading.doubts.append(
            f"Every row is read as a failure. {advice} {_or_else('event', column)}"
        )
    all_failed(reading, times, lists)


def other_statuses(reading: Reading, fates: status.Fates) -> None:
    """A second column of status words that contradicts the one in use."""
    if reading.is_named(*status.ROLES):
        return
    for column in filter(status.in_words, reading.free):
        own = np.array([words.fate(word) in words.FAILURES for word in column.words])[column.codes]
        if (differs := (own != status.failed(fates)) & ~column.blank).any():
            reading.doubts.append(
                f"{column} also reads as a status, and disagrees in row {column.row(differs)}. If "
                f"it is the right one, give {how(event=column.key)}; if not, give "
                f"{how(ignore=column.key)}."
            )


def one_each(reading: Reading, what: str, may_be_life_table: bool = False) -> None:
    """The default for a table with no count. `what` is the default, in words."""
    if reading.is_named("count"):
        return
    found = [
        column
        for column in suspects(reading)
        if not (column.heading.suggests("time", "gap") or column.heading.unit)
        and column.holds_counts
        and np.nanmax(column.rough) > 1
    ]
    for column in found:
        advice = f"If it is the count, give {how(count=column.key)}."
        if len(column) > 2 and column.n_levels > 1 and (np.diff(column.rough) >= 0).all():
            total = "If it is a running total, write each row's own number in its place."
            advice = total if column.heading.mentions("^[ck]um") else f"{total} {advice}"
        reading.doubts.append(
            f"{what}, but {column} holds whole numbers. {advice} {_or_else('count', column)}"
        )
    if may_be_life_table and len(found) > 1:
        first, second = sorted(found[:2], key=lambda x: not x.heading.suggests("failures"))
        reading.doubts[-1] += (
            f" If {first} counts failures and {second} suspensions, give "
            f"{how(failures=first.key, suspensions=second.key)}."
        )


def one_system(reading: Reading) -> list[Column]:
    """The default for repairs with no column of systems. Gives the columns that it doubts."""
    doubted: list[Column] = []
    if reading.is_named("system"):
        return doubted
    for column in suspects(reading, also=("group", "label", "system")):
        is_measured = column.holds_numbers and not column.holds_counts
        is_measured = is_measured and not np.isnan(column.rough).all()
        names = column.n_levels - column.blank.any()
        if names > 1 and not (is_measured or column.holds_dates or column.heading.unit):
            reading.doubts.append(
                f"All rows are read as one system, but {column} could name several. If it does, "
                f"give {how(system=column.key)}. {_or_else('system', column)}"
            )
            doubted.append(column)
    return doubted


def other_times(reading: Reading, role: str, times: Array) -> None:
    """A column that could be the time in place of the one chosen, or the other end of it."""
    chosen = reading.roles[role]
    if reading.is_named(role):
        return
    is_guess = not chosen.heading.states(role) and not chosen.heading.mentions("fail")
    for column in reading.free:
        if not column.holds_times or column.heading.suggests("detail", "label", "group"):
            continue
        if column.holds_times_of_day and not column.heading.unit:
            continue
        if column.heading.suggests("time") and not column.numbers_the_rows:
            is_rival = not column.heading.suggests("lower", "upper", "end", "gap", "start")
        else:
            is_rival = is_guess and column in suspects(reading) and column.n_levels > 4
        if is_rival and not np.array_equal(column.rough, times):
            both = pairs.advice(chosen, column) if reading.of_lifetimes else ""
            reading.doubts.append(
                f"The {role} is read from {chosen}, but {column} could be the time too. If it is, "
                f"give {how(**{role: column.key})}; if not, give {how(**{role: chosen.key})}."
                + both
            )


def qualifiers(reading: Reading) -> None:
    """Columns that give each row's time its unit, or say whether the row counts at all."""
    columns, free = reading.table.columns, reading.free
    for before, column in zip([None, *columns], columns):
        if column not in free or (column.holds_numbers and not column.holds_flags):
            continue
        if not column.has_at_most(status.MOST_WORDS) or column.n_levels == 1:
            continue
        named = {units.of_life(word) for word in column.words if word}
        is_of_another = before and before in free and before.holds_numbers and not is_serial(before)
        is_lettered = max(map(len, column.words)) == 1 and not column.heading.mentions("unit")
        are_units = len(named) > 1 and "" not in named and not is_lettered
        if are_units and reading.has("time", "gap", "lower") and not is_of_another:
            reading.doubts.append(
                f"The times are read in one unit, but {column} holds {quoted(column.levels)}. If "
                "those are their units, move them into the times' cells, as in 410 h; if not, "
                f"give {how(ignore=column.key)}."
            )
        elif column.n_levels == 2 and column.heading.mentions(_SELECTS_ROWS):
            reading.doubts.append(
                f"Every row is used, but {column} could mark some to leave out. If it does, remove "
                f"them; if not, give {how(ignore=column.key)}."
            )


def other_bounds(reading: Reading, times: Array) -> None:
    """A column that stays on one side of the time, and near it, may bound the life."""
    time = reading.roles["time"]
    for column in suspects(reading):
        known = ~np.isnan(column.rough) if column.holds_numbers else np.zeros(0, dtype=bool)
        if known.sum() < 2 or column.n_levels < 2 or np.array_equal(column.rough, times):
            continue
        values, own = column.rough[known], times[known]
        is_named = column.heading.suggests("lower", "upper", "start", "end")
        if not is_named and (column.heading.suggests("time") or values.max() < 0.1 * own.max()):
            continue
        if (values <= own).all() and not reading.is_named("entry", "lower"):
            advice = (
                f"If units entered the study at that age, give {how(entry=column.key)}. If they "
                f"failed between the two, give {how(lower=column.key, upper=time.key)}. "
                + pairs.IF_METERS
            )
        elif (values >= own).all() and np.median(values) < 10 * np.median(own):
            if reading.is_named("limit", "upper"):
                continue
            advice = (
                f"If units failed between the two, give {how(lower=time.key, upper=column.key)}. "
                f"If only failures before it were recorded, give {how(limit=column.key)}."
            )
        else:
            continue
        reading.doubts.append(
            f"{column} is not used, but could bound the time in {time}. {advice} If it is no such "
            f"thing, give {how(ignore=column.key)}."
        )
