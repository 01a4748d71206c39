"""The columns that describe the units: stresses, failure modes and all the others."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesrel.errors import DataError
from bayesrel.readers import numbers, status, units, words
from bayesrel.readers.amounts import Amounts, Undressed
from bayesrel.readers.options import how
from bayesrel.readers.reading import Reading
from bayesrel.readers.table import Column, quoted
from bayesrel.readers.words import Fate

_UNKNOWN_MODES = ("?", "unknown", "unk", "not known", "undetermined", "unidentified", "masked")
_MOST_SPELLINGS = 5  # that are reported for a column


def labels(column: Column) -> NDArray[np.object_]:
    """The cells as text, with None for a blank. The word `None` may be a name, and is kept."""
    if not column.is_text:
        return without(np.array(column.levels, dtype=object)[column.codes], column.blank)
    is_blank = column.blank & (column.cells.str.lower() != "none").to_numpy(bool)
    return without(column.cells.to_numpy(dtype=object), is_blank)


def without(values: NDArray[np.object_], where: NDArray[np.bool_]) -> NDArray[np.object_]:
    return np.where(where, np.array(None), values)


def _numbers(reading: Reading, column: Column) -> Amounts | None:
    """None unless every cell is a number or blank. 007 is a name."""
    if not column.is_text:
        return Amounts(column.rough)
    if not column.holds_numbers or column.cells.str.match("0[0-9]").any():
        return None
    undressed = Undressed(column, is_time=False)
    try:
        mark = reading.mark or numbers.decimal_mark(undressed.bare[0], reading.table.delimiter)
        return undressed.amounts(mark or ".")
    except DataError:
        return None


def of(reading: Reading, columns: list[Column]) -> dict[str, NDArray[Any]]:
    found: dict[str, NDArray[Any]] = {}
    for column in columns:
        name, amounts = column.covariate_name, _numbers(reading, column)
        found[name] = labels(column) if amounts is None else amounts.values
        found[name].flags.writeable = False
        if amounts is None and column.heading.suggests("group") and column.n_levels < len(column):
            doubt_spellings(reading, column)
    return found


def doubt_spellings(reading: Reading, column: Column) -> None:
    """Names that differ only in case, spaces or hyphens. 1-11 is not 11-1, nor A- A."""
    if not column.is_text:
        return
    given = column.cells[~column.blank].drop_duplicates()
    if not given.str.contains("[^0-9]").any():
        return
    bare = given.str.normalize("NFKC").str.lower()
    bare = bare.str.replace(r"([0-9])[\s_./-]+([0-9])", r"\1|\2", regex=True)
    bare = bare.str.replace(r"[\s_./-]+(.)", r"\1", regex=True)
    ignored = set(map(str, reading.options.ignored))
    for place in np.flatnonzero(bare.duplicated())[:_MOST_SPELLINGS]:
        name, other = given.iloc[place], given[(bare == bare.iloc[place]).to_numpy(bool)].iloc[0]
        if not ignored & {name, other}:
            reading.doubts.append(
                f"{column} holds both {other!r} and, in row {given.index[place]}, {name!r}, which "
                f"are read as two. If they are one, spell it one way; if not, give "
                f"{how(ignore=name)}."
            )


def find_stress(reading: Reading) -> None:
    """Of several stresses it takes one that varies, and a temperature first."""
    if reading.is_named("stress"):
        return
    found = [
        column
        for column in reading.candidates("stress", lambda column: column.holds_numbers)
        if (amounts := _numbers(reading, column)) and not np.isnan(amounts.values).any()
    ]
    best = [x for x in found if x.heading.ranks["stress"] == found[0].heading.ranks["stress"]]
    if len(best) > 1 or (best and not best[0].heading.states("stress")):
        best = sorted(found, key=lambda x: (x.n_levels == 1, not _is_temperature(x)))
    if best:
        reading.roles["stress"] = best[0]


def _is_temperature(column: Column) -> bool:
    return bool(column.heading.temperature) or column.heading.mentions(r"\btemp")


def stress_unit(column: Column, amounts: Amounts) -> str | None:
    return column.heading.temperature or units.of_temperature(amounts.unit, letter_will_do=True)


def _no_mode(column: Column) -> NDArray[np.bool_]:
    """Where a column of modes says that there was no failure. C may be a mode, beside A and B."""
    none = [
        word in ("", "0")
        or words.hints_at_survival(word)
        or (word == "c" and "b" not in column.words)
        for word in column.words
    ]
    return np.asarray(np.array(none)[column.codes])


def find_mode(reading: Reading, fates: status.Fates | None) -> None:
    """A column in which every survivor has a mode too is about something else."""

    def fits(column: Column) -> bool:
        if column.holds_dates or column.blank.all() or column.n_levels > 1000:
            return False
        if fates is None or status.failed(fates).all():
            return True
        return bool(_no_mode(column)[~status.failed(fates)].any())

    reading.find("mode", fits)


def fates_from_modes(reading: Reading) -> status.Fates:
    """For a table with modes and no status."""
    column = reading.roles["mode"]
    survived = _no_mode(column)
    if not reading.is_named("mode"):
        modes = [column.levels[code] for code in np.unique(column.codes[~survived])]
        # A column that gives one reason for a removal, such as preventive work, may give others.
        has_own_word = any(x in ("", "0") or words.fate(x) is Fate.SURVIVED for x in column.words)
        settle = f"If that is right, give {how(mode=column.key)}."
        if (
            column.blank.any()
            and not column.cells[column.blank].astype(str).str.contains("(?i)none").all()
        ):
            reading.doubts.append(
                f"A row with no {column} is read as a survivor. {settle} If it is a failure of "
                f"unknown mode, give {how(event=None)}."
            )
        elif not has_own_word and (odd := [x for x in modes if not words.names_a_failure(x)]):
            reading.doubts.append(
                f"A row with {quoted(odd)} in {column} is read as a failure, and that as its mode. "
                f"{settle} If one of them marks survivors, list the others in failed=, with "
                f"{how(event=column.key)}."
            )
    return np.where(survived, Fate.SURVIVED, Fate.FAILED).astype(np.int8)


def modes(reading: Reading) -> NDArray[np.object_]:
    """None where the mode is blank, or is said to be unknown."""
    column = reading.roles["mode"]
    doubt_spellings(reading, column)
    is_unknown = np.isin(column.words, _UNKNOWN_MODES)[column.codes]
    if is_unknown.any():
        reading.remarks.append(f"{column.cell(is_unknown)!r} in {column} is no mode of its own.")
    return without(labels(column), column.blank | is_unknown)
