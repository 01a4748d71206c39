"""The words with which people say what became of a unit."""

import enum
import re
from typing import Any

from bayesrel.readers.cells import plain


class Fate(enum.IntEnum):
    FAILED = 0
    SURVIVED = 1
    FAILED_BEFORE = 2  # left-censored
    FAILED_BETWEEN = 3
    PREVENTIVE = 4
    STARTED = 5
    NO_FAILURE = 6  # a word that is known only to be no failure


FAILURES = (Fate.FAILED, Fate.FAILED_BEFORE, Fate.FAILED_BETWEEN)
YES, NO = frozenset({"1", "true", "t", "yes", "y"}), frozenset({"0", "false", "no", "n"})

_WORDS = {
    Fate.FAILED: "f, failed, failure, failures, fail, dead, died, death, broken, broke, event, "
    "repair, repaired, uncensored, not censored, exact, fracture, fractured, ruptured, breakdown, "
    "cm, corrective, corrective maintenance, unplanned, unscheduled, defective, not ok, nok",
    Fate.SURVIVED: "s, c, suspended, suspension, suspensions, susp, censored, censor, cens, right, "
    "right censored, survived, survivor, survivors, surviving, running, working, alive, ok, end, "
    "runout, runouts, run out, pass, passed, unfailed, not failed, no failure, did not fail, "
    "still running, still working, in service, still in service, operating, functioning, intact, "
    "end of test, end of observation",
    Fate.FAILED_BEFORE: "left, left censored",
    Fate.FAILED_BETWEEN: "interval, interval censored",
    Fate.PREVENTIVE: "pm, preventive, preventative, preventive maintenance, planned, scheduled, "
    "preventative maintenance, planned maintenance, scheduled maintenance",
    Fate.STARTED: "start, begin, install, installed, installation, commissioned",
}
_FATES = {word: fate for fate, words in _WORDS.items() for word in words.split(", ")}
_HINT_OF_SURVIVAL = re.compile(
    r"\b(still|surviv\w*|suspended|suspensions|susp|censor\w*|run ?outs?|unfailed|intact|withdrawn"
    r"|(no|not|never|without)( yet)? (fail|br[oe]|fault|defect)\w*|didn.t (fail|break)"
    r"|(test|trial) (was )?(stopp|end|terminat|abort)\w*|end of (the )?test|taken off test"
    r"|removed (from test|early|for)|preventive\w*)\b"
)
_HINT_OF_FAILURE = re.compile(
    r"bearing|seal|wear|worn|crack|fatigue|corro|leak|fract|ruptur|short|open|burn|break|brok|seiz"
    r"|overh|overl|electr|mechan|motor|gear|shaft|valve|pump|belt|insulat|winding|surge|shock"
    r"|fail|fault|spall|pitting|jam|solder|weld|other|unknown|^(mode ?)?([a-bd-rt-z]|[1-9]\d*)$"
)
_HINT_OF_PLAN = re.compile(
    r"\b(planned|scheduled|routine|periodic|annual|(year|quarter|month|week)ly|(?<!\d )pm)\b"
)
_PHRASE = r"(?:(?:not|no|still|right|left|interval|run)[ -](?=[a-z]{3}))?[^\W_]+"
_PAIR = re.compile(rf"(-?{_PHRASE}) ?= ?(-?{_PHRASE})")
_LOOSE_PAIR = re.compile(rf"(?<![\w.])(-?\d) ?(?:[:–-]|if |for |means |is )? ?(?!\d)({_PHRASE})")


def word(value: Any) -> str:
    """The form in which words are compared: 1.0 is 1, and `Run-out` is `run out`."""
    text = re.sub(r"^(-?\d+)[.,]0*$", r"\1", plain(value))
    return re.sub(r"(?<=\w)[-_](?=\w)", " ", text)


def fate(text: str) -> Fate | None:
    """What a word means, whatever the header above it."""
    return _FATES.get(text.rstrip("."))


def truth(text: str, among: set[str]) -> bool | None:
    """True or false for yes, no and their like. F is false only among T's."""
    if text in YES:
        return True
    return False if text in NO or (text == "f" and "t" in among) else None


def hints_at_survival(text: str) -> bool:
    text = word(text)
    known = fate(text) in (Fate.SURVIVED, Fate.PREVENTIVE) and text not in ("c", "right")
    return known or bool(_HINT_OF_SURVIVAL.search(text))


def hints_at_planned_work(text: str) -> bool:
    text = word(text)
    return bool(_HINT_OF_PLAN.search(text)) and not re.search("fail|fault|br[oe]", text)


def names_a_failure(text: str) -> bool:
    """Whether a failure mode is plainly one, and not some unknown word for a survivor."""
    return bool(_HINT_OF_FAILURE.search(word(text))) and not hints_at_survival(text)


def legend(text: str) -> dict[str, str]:
    """The codes and their words in text such as `0=failed, 1=suspended` or `1 if censored`."""
    text, found = plain(text), {}
    for pair in _PAIR.findall(text) or _LOOSE_PAIR.findall(text):
        code, meaning = sorted(map(word, pair), key=lambda x: (not x[-1].isdigit(), len(x)))
        found[code] = meaning
    return found
