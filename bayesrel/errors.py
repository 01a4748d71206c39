"""The package's error and warning, and helpers for wording them."""

import difflib
import os
import re
import warnings
from collections.abc import Iterable

# Other books' names for parameters, and ours in order of preference. Spelling would mislead:
# eta is a scale, though it looks like beta.
_SYNONYMS = {
    ("eta", "η", "theta", "θ", "characteristic_life"): ("scale",),
    ("shape", "β", "weibull_slope"): ("beta", "c", "alpha", "sigma"),
    ("meanlog", "μ"): ("mu",),
    ("sdlog", "σ"): ("sigma",),
    ("ea", "activation_energy"): ("slope",),
}
_QUANTITIES = {
    "mean": "Mean()",
    "mttf": "Mean()",
    "median": "Quantile(0.5)",
    "reliability": "Reliability(t)",
    "hazard": "Hazard(t)",
}


class DataError(ValueError):
    """Data or a file that cannot be used. The message names the cause and the row.

    Rows count from 1. For a file, the row is the one a text editor or spreadsheet shows.
    """

    def __init__(self, reason: str, row: int | None = None) -> None:
        super().__init__(reason if row is None else f"Row {row}: {reason}")
        self._reason, self._row = reason, row


def reason_and_row(error: DataError) -> tuple[str, int | None]:
    """For raising the error again, with the row that a file shows."""
    return error._reason, error._row


class Unavailable(ValueError):
    """A method that cannot be applied to this result. Tables show the reason as a note."""


class FitWarning(UserWarning):
    """A fit, interval or posterior that should not be taken at face value."""


class DataWarning(UserWarning):
    """A doubt about how a file was read. It names the column or row, and what settles it."""


def warn(message: str, category: type[Warning] = FitWarning) -> None:
    """Raise a warning that points at the user's line."""
    warnings.warn(message, category, skip_file_prefixes=(os.path.dirname(__file__),))


def unknown(what: str, name: object, choices: Iterable[str]) -> str:
    """The message for a name that is not among `choices`, with the nearest one."""
    options = list(choices)
    meant = _by_meaning(str(name), options) if what in ("parameter", "quantity") else None
    if meant is None:
        meant = "".join(map(repr, difflib.get_close_matches(str(name), options, n=1)))
    hint = f" Did you mean {meant}?" if meant else ""
    return f"Unknown {what} {name!r}.{hint} Choose from: {', '.join(options)}."


def _by_meaning(name: str, options: list[str]) -> str | None:
    """What another book's name stands for: empty if nothing here, None if it is no such name."""
    part, colon, word = name.strip().rpartition(":")
    word = word.lower().replace(" ", "_")
    if same := [option for option in options if option.lower() == name.lower()]:
        return repr(same[0])
    for words, ours in _SYNONYMS.items():
        if word in words:
            return next((repr(part + colon + x) for x in ours if part + colon + x in options), "")
    if match := re.fullmatch(r"[bl]_?(\d\d?(?:\.\d+)?)(?:_life)?", word):
        return f"the quantity Quantile({float(match[1]) / 100:g})" if float(match[1]) else None
    if match := re.fullmatch(r"([rh])\((.+)\)", word):
        return f"the quantity {'Reliability' if match[1] == 'r' else 'Hazard'}({match[2]})"
    return f"the quantity {_QUANTITIES[word]}" if word in _QUANTITIES else None


def listed(names: Iterable[str]) -> str:
    """`a`, `a and b`, `a, b and c`."""
    *first, last = names
    return f"{', '.join(first)} and {last}" if first else last


def counted(count: int, noun: str) -> str:
    """`1 failure`, `1,200 failures`."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
