"""What the user said about a file, and how a message asks for more."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from bayesrel.arguments import as_list
from bayesrel.readers.cells import plain

_FLAGS = ("failed", "decimal", "encoding", "sheet", "as_of", "ignore", "unit")
_ROWS = re.compile(r"rows? (\d+)(?: ?[-–] ?(\d+))?")


@dataclass(frozen=True)
class Options:
    """The arguments of `read_life` and `read_repairs`. `named` holds the columns by role."""

    named: Mapping[str, Any] = field(default_factory=dict)
    failed: Any = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    as_of: Any = None
    dayfirst: bool | None = None
    ignore: Any = None
    unit: str | None = None
    group_size: int = 1

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ','; got {self.decimal!r}.")
        if self.dayfirst not in (None, True, False):
            raise ValueError(f"dayfirst must be True or False; got {self.dayfirst!r}.")
        if not isinstance(self.unit, str | None):
            raise ValueError(f"unit must be text, such as 'hours'; got {self.unit!r}.")

    @property
    def headers(self) -> set[str]:
        """The headers that the user named, which help to find the header's row."""
        return {plain(name) for name in self.named.values() if isinstance(name, str)}

    @property
    def ignored(self) -> list[Any]:
        """The columns, sheets and words in `ignore`."""
        given = [] if self.ignore is None else as_list(self.ignore)
        return [item for item in given if not _ROWS.fullmatch(plain(item))]

    @property
    def ignored_rows(self) -> list[tuple[int, int]]:
        """The first and last of each `row 5` or `rows 5-9` in `ignore`."""
        given = [] if self.ignore is None else as_list(self.ignore)
        found = filter(None, (_ROWS.fullmatch(plain(item)) for item in given))
        return [(int(rows[1]), int(rows[2] or rows[1])) for rows in found]

    def ignores(self, name: object) -> bool:
        return plain(name) in map(plain, self.ignored)


def rows_named(first: int, last: int) -> str:
    """As `ignore` takes them."""
    return f"row {first}" if first == last else f"rows {first}-{last}"


def _flag(option: str, value: Any) -> str:
    if option == "dayfirst":
        return "--dayfirst" if value else "--no-dayfirst"
    if option in _FLAGS:
        flag = option.replace("_", "-")
        return " ".join(f"--{flag} {shlex.quote(str(item))}" for item in as_list(value))
    return f"--column {option}={'' if value is None else shlex.quote(str(value))}"


def how(**options: Any) -> str:
    """Options as they are typed in Python, and on the command line."""
    python = ", ".join(f"{option}={value!r}" for option, value in options.items())
    return f"{python} ({' '.join(_flag(option, value) for option, value in options.items())})"
