"""The package's error and warning, and helpers for wording them."""

import difflib
import os
import warnings
from collections.abc import Iterable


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
    near = difflib.get_close_matches(str(name), options, n=1)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    return f"Unknown {what} {name!r}.{hint} Choose from: {', '.join(options)}."


def listed(names: Iterable[str]) -> str:
    """`a`, `a and b`, `a, b and c`."""
    *first, last = names
    return f"{', '.join(first)} and {last}" if first else last


def counted(count: int, noun: str) -> str:
    """`1 failure`, `1,200 failures`."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
