"""Finds the column or the level that a user means, and puts levels in order."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable
from typing import Any

from bayesrel.errors import listed

_SHOWN = 20  # levels that a message lists
_SPACES_AND_QUOTES = re.compile(r"[\s`'\"“”‘’]")
_IN_BRACKETS = re.compile(r"[(\[].*?[)\]]")


def letters(name: str) -> str:
    """Without case, spaces and signs."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


def without_unit(header: str) -> str:
    return letters(_IN_BRACKETS.sub("", header))


def find_column(name: str, headers: Collection[str]) -> str | None:
    """The header that `name` stands for: `temp` and `temp_c` both find `Temp (°C)`."""
    if name in headers:
        return name
    for simplify in (letters, without_unit):
        found = [header for header in headers if simplify(header) == letters(name) != ""]
        if len(found) > 1:
            raise ValueError(
                f"{name!r} could mean {listed(map(repr, found))}. Write the column's whole name, "
                "in quotes."
            )
        if found:
            return found[0]
    return None


def find_parameter(name: Any, known: Collection[str]) -> Any:
    """A coefficient's name, whatever spaces and quotes it is written with; else `name` itself."""
    if not isinstance(name, str) or name in known:
        return name
    bare = _SPACES_AND_QUOTES.sub("", name)
    found = [one for one in known if _SPACES_AND_QUOTES.sub("", one) == bare]
    return found[0] if len(found) == 1 else name


def unknown_column(name: str, headers: Collection[str]) -> str:
    if not headers:
        return (
            f"There is no column {name!r}: the data have no covariates. Give them with "
            "covariates=, or as more columns of the file."
        )
    return _unknown("column", name, headers, without_unit)


def label(value: Any) -> str:
    """A level as text. 3, 3.0 and "3" are the same level."""
    if isinstance(value, tuple):
        return ":".join(map(label, value))
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value).strip()


def in_order(levels: Iterable[str]) -> list[str]:
    """Numbers by size, then text by its letters and the numbers in it: A2 comes before a10."""

    def key(level: str) -> tuple[Any, ...]:
        if (number := as_number(level)) is not None:
            return 0, number, level
        parts = re.split(r"([0-9]{1,18})", level.casefold())
        return 1, [int(part) if i % 2 else part for i, part in enumerate(parts)], level

    return sorted(levels, key=key)


def as_number(text: str) -> float | None:
    """The number that `text` spells in digits, if it does."""
    is_number = re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", text.strip())
    return float(text) if is_number else None


def find_level(value: Any, levels: Collection[str], column: str) -> str:
    text = label(value)
    if text in levels:
        return text
    number = as_number(text)
    same = [
        level
        for level in levels
        if level.casefold() == text.casefold()
        or (number is not None and as_number(level) == number)
    ]
    if len(same) == 1:
        return same[0]
    raise ValueError(_unknown(f"level of {column}:", text, levels, letters))


def _unknown(what: str, name: str, choices: Collection[str], simplify: Callable[[str], str]) -> str:
    """As `unknown`, but the suggestion overlooks case and units, and a long list is cut."""
    simple = {simplify(choice): choice for choice in choices}
    near = difflib.get_close_matches(simplify(name), simple, n=1)
    hint = f" Did you mean {simple[near[0]]!r}?" if near and as_number(name) is None else ""
    more = f" and {len(choices) - _SHOWN:,} more" if len(choices) > _SHOWN else ""
    return f"Unknown {what} {name!r}.{hint} Choose from: {', '.join(list(choices)[:_SHOWN])}{more}."
