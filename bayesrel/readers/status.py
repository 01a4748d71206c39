"""Finds the status column, and says what became of the unit in each row."""

import difflib

import numpy as np
from numpy.typing import NDArray

from bayesrel.arguments import as_list
from bayesrel.errors import DataError
from bayesrel.readers import cells, words
from bayesrel.readers.options import how
from bayesrel.readers.reading import Reading
from bayesrel.readers.table import Column, quoted
from bayesrel.readers.words import FAILURES, Fate

type Fates = NDArray[np.int8]

ROLES = ("event", "censored", "censoring")
MOST_WORDS = 12
_LETTERS = {"l": Fate.FAILED_BEFORE, "r": Fate.SURVIVED, "i": Fate.FAILED_BETWEEN}


def failed(fates: Fates) -> NDArray[np.bool_]:
    return np.isin(fates, FAILURES)


def column_of(reading: Reading) -> Column | None:
    return next((reading.roles[role] for role in ROLES if role in reading.roles), None)


def in_words(column: Column) -> bool:
    """Whether the cells themselves say that this is a status, whatever the header."""
    if not column.has_at_most(MOST_WORDS) or column.heading.suggests(
        "group", "system", "mode", "label"
    ):
        return False
    present = set(column.words) - {""}
    fates = {words.fate(word) for word in present - {"e"}}
    is_prose = column.heading.suggests("note") and column.blank.any()
    return (
        None not in fates
        and Fate.FAILED in fates
        and len(fates | present & {"e"}) > 1
        and not is_prose
    )


def _is_readable(column: Column) -> bool:
    if not column.has_at_most(MOST_WORDS):
        return False
    present = set(column.words) - {""}
    known = (words.fate(x) is not None or words.truth(x, present) is not None for x in present)
    return bool(present) and (all(known) or bool(words.legend(column.heading.text)))


def _has_few_words(column: Column) -> bool:
    return column.has_at_most(MOST_WORDS) and not column.holds_dates and not column.blank.all()


def find(reading: Reading) -> None:
    if reading.is_named(*ROLES):
        return
    worded = [column for column in reading.free if in_words(column)]
    has_stated = any(column.heading.states(*ROLES) for column in reading.free)

    def fits(column: Column) -> bool:
        if has_stated:
            return False
        if column.heading.suggests("censoring"):
            return _has_few_words(column)
        return _is_readable(column)

    def is_outdone(column: Column) -> bool:
        """Such as a work order's Open or Closed, beside a column of Failed and Suspended."""
        return bool(worded) and not column.holds_numbers and not _is_readable(column)

    for role in ROLES:
        reading.find(role, fits, never=is_outdone)
    if not reading.has(*ROLES) and len(worded) == 1:
        reading.roles["event"] = worded[0]


def if_failure(column: Column, named: bool = False) -> str:
    """Advice that cannot turn the censoring round: it names the value that means a failure."""
    levels = [level for level, word in zip(column.levels, column.words) if word]
    known = [x for x in levels if words.fate(words.word(x)) in FAILURES] or levels[:1]
    value = known[0] if len(known) == 1 else known
    options = ({} if named else {"event": column.key}) | {"failed": value}
    return (
        f"If {quoted(known)} marks a failure, give {how(**options)}; if not, give the failures' "
        "own values in its place."
    )


def _legend(reading: Reading, column: Column, present: set[str]) -> dict[str, Fate]:
    """From the header, or from a note that explains every code."""
    for text in (column.heading.text, *reading.table.notes):
        meanings = {code: words.fate(word) for code, word in words.legend(text).items()}
        known = {code: fate for code, fate in meanings.items() if fate is not None}
        if text is not column.heading.text and not (known and present & known.keys()):
            continue
        if len(known) == 1 == len(meanings) and len(rest := present - known.keys()) == 1:
            is_failure = Fate.FAILED in known.values()
            known[rest.pop()] = Fate.SURVIVED if is_failure else Fate.FAILED
        if known:
            return known
    return {}


def _usual(word: str, role: str, present: set[str], of_repairs: bool) -> Fate | None:
    if (truth := words.truth(word, present)) is not None:
        if role == "censoring":
            return None
        return Fate.FAILED if truth == (role == "event") else Fate.SURVIVED
    if of_repairs and word in ("e", "s") and "e" in present:
        return Fate.SURVIVED if word == "e" else Fate.STARTED
    if of_repairs and word in ("replacement", "replaced"):
        return Fate.FAILED
    if not of_repairs and "l" in present and present <= {"f", *_LETTERS} and word != "f":
        return _LETTERS[word]
    return words.fate(word)


def _refusal(column: Column, place: int, role: str, reading: Reading) -> DataError:
    word, present = column.words[place], set(column.words) - {""}
    if not present:
        return DataError(
            f"{column.title} is missing in every row. If all are failures, give {how(event=None)}.",
            column.row(column.blank),
        )
    option = f"Set the option failed. {if_failure(column, named=True)}"
    if not word:
        reason = "is missing."
        if len(present) == 1 and words.fate(*present) is Fate.SURVIVED:
            reason += f" If every blank marks a failure, give {how(failed='')}."
        elif len(present) == 1:
            value = column.cell(~column.blank)
            reason += (
                f" If {value!r} marks a failure and every blank a survivor, give "
                f"{how(failed=value)}; if it is the other way round, give {how(failed='')}."
            )
    elif present == {"1", "2"}:
        reason = f"is coded 1 and 2, and either could be the failure. {option}"
    elif role == "censoring" and words.truth(word, present) is not None:
        reason = f"is {word!r}, and programs differ on whether that means censored. {option}"
    elif not any(words.fate(other) in FAILURES for other in present) and any(
        words.fate(other) is Fate.SURVIVED and len(other) > 1 for other in present
    ):
        others = [
            x for x, own in zip(column.levels, column.words) if own and words.fate(own) is None
        ]
        reason = (
            f"is {column.levels[place][:40]!r}, which is not a usual status. If the failures are "
            f"the rows with {quoted(others)}, give {how(failed=others[:MOST_WORDS])}."
        )
        if "mode" not in reading.roles and len(others) > 1:
            reason += f" If they are failure modes, give {how(mode=column.key)}."
    else:
        reason = (
            f"is {column.levels[place][:40]!r}, which is not 1/0, F/S, failed/suspended or "
            f"true/false. {option} If the column is no status, give {how(ignore=column.key)}."
        )
    return DataError(f"{column.title} {reason}", column.row(column.codes == place))


def _is_misspelt(word: str, chosen: set[str]) -> bool:
    """`faild` for `failed`, but not `unbroken` for `broken`."""
    alike = difflib.get_close_matches(word, chosen, cutoff=0.8)
    return len(word) > 2 and bool(alike) and not word.endswith(alike[0])


def _as_told(reading: Reading, column: Column, role: str, of_repairs: bool) -> list[Fate | None]:
    """With `failed`, a value that it does not list is no failure."""
    given, present = reading.options.failed, set(column.words)
    chosen = {"" if word in cells.MISSING else word for word in map(words.word, as_list(given))}
    if not chosen & present:
        raise DataError(f"No row of {column} is {given!r}; it holds {quoted(column.levels, 8)}.")
    others = present - chosen - {""}
    fates: dict[str, Fate | None] = {"": None if others else Fate.SURVIVED}
    settled = {reading.preventive_word, *map(words.word, reading.options.ignored)}
    unexplained = []
    for word in others:
        is_truth = words.truth(word, present) is not None
        usual = None if is_truth else _usual(word, role, present, of_repairs)
        fates[word] = Fate.NO_FAILURE if usual is None or usual in FAILURES else usual
        is_plain = usual is not None and usual not in FAILURES
        is_opposite = len(others) == 1 and usual is None and not _is_misspelt(word, chosen)
        if not (is_plain or is_opposite or word in settled or chosen == {""}):
            unexplained.append(column.levels[column.words.index(word)])
    for word in chosen:
        fates[word] = words.fate(word) if words.fate(word) in FAILURES else Fate.FAILED
    if unexplained := sorted(unexplained):
        reading.doubts.append(
            f"{column} also holds {quoted(unexplained)}, which failed= does not list, so those "
            f"rows are not failures. Add any that are to failed=. If none is, give "
            f"{how(ignore=unexplained[:MOST_WORDS])}."
        )
    return [fates[word] for word in column.words]


def _check_sense(reading: Reading, column: Column, role: str) -> None:
    """A 1 or a yes was read in the usual sense. Does the header say otherwise?"""
    text = column.heading.text
    legend = set(words.legend(text).values())
    opposite = role == "event" and words.hints_at_survival(text.replace("_", " "))
    if (legend and not legend <= words.YES | words.NO) or opposite:
        sense = "failure" if role == "event" else "survivor"
        reading.doubts.append(
            f"In {column}, 1 or yes is read as a {sense}, but the header may say otherwise. "
            f"{if_failure(column, named=True)}"
        )


def _of_column(reading: Reading, role: str, of_repairs: bool) -> Fates:
    column = reading.roles[role]
    present = set(column.words) - {""}
    if reading.options.failed is not None:
        fates = _as_told(reading, column, role, of_repairs)
    else:
        legend = _legend(reading, column, present)
        fates = [
            legend.get(
                word,
                None if legend and word[-1:].isdigit() else _usual(word, role, present, of_repairs),
            )
            for word in column.words
        ]
        ignored = set(map(words.word, reading.options.ignored)) - {""}
        fates = [Fate.NO_FAILURE if x in ignored else f for x, f in zip(column.words, fates)]
        if not legend and any(words.truth(word, present) is not None for word in present):
            _check_sense(reading, column, role)
    fates = [
        Fate.PREVENTIVE if word == reading.preventive_word else fate
        for word, fate in zip(column.words, fates)
    ]
    time = reading.roles.get("time") or reading.roles.get("date")
    if of_repairs and time is not None and (time.blank >= column.blank).all():
        # The row of a system that has had no repair has neither a time nor a status.
        fates = [fate if word else Fate.NO_FAILURE for word, fate in zip(column.words, fates)]
    if None in fates:
        place = column.words.index("") if "" in column.words else fates.index(None)
        raise _refusal(column, place if fates[place] is None else fates.index(None), role, reading)
    return np.array(fates, dtype=np.int8)[column.codes]


def fates(reading: Reading, of_repairs: bool = False) -> Fates | None:
    """None if the table has no status."""
    roles = [role for role in ROLES if role in reading.roles]
    found = [_of_column(reading, role, of_repairs) for role in roles]
    if not found:
        if reading.options.failed is not None:
            raise _needs_a_column(reading)
        return None
    if not all((failed(other) == failed(found[0])).all() for other in found):
        first = reading.roles[roles[0]]
        raise DataError(
            f"The columns {quoted([reading.roles[role] for role in roles])} disagree on which "
            f"units failed. If {first} is right, give {how(**{roles[0]: first.key})}; if not, "
            f"give {how(ignore=first.key)}."
        )
    return found[0]


def _needs_a_column(reading: Reading) -> DataError:
    chosen = set(map(words.word, as_list(reading.options.failed)))
    holders = [column for column in reading.free if chosen & set(column.words)]
    advice = f"If it is {holders[0]}, give {how(event=holders[0].key)}." if holders else ""
    return DataError(
        f"The option failed needs a status column. {advice or 'No column holds that value.'}"
    )


def check_against_times(reading: Reading, found: Fates, times: NDArray[np.float64]) -> None:
    """Failures that all share the last time look like survivors, if a code was guessed at."""
    column, is_failure = column_of(reading), found == Fate.FAILED
    if column is None or reading.options.failed is not None or reading.is_named(*ROLES):
        return
    if not column.holds_flags or column.heading.mentions("fail") or "=" in column.heading.text:
        return
    last, others = times == times.max(), times[~is_failure]
    if is_failure.sum() > 2 and (last == is_failure).all() and len(np.unique(others)) > 1:
        reading.doubts.append(
            f"As {column} is read, every failure is at the last time, {times.max():g}, and every "
            f"survivor earlier, so its codes may be the other way round. {if_failure(column, True)}"
        )
