"""Signs that a formula does not read a column as its author meant."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesrel.data import temperature
from bayesrel.errors import listed
from bayesrel.formulas import names
from bayesrel.formulas.variables import Categories, Learnt, Numeric

_LABELS = re.compile(
    r"(lot|batch|supplier|vendor|manufacturer|site|plant|line|tester|stand|rig|oven|chamber|"
    r"operator|machine|system|group|wafer|type|design|material|serial)(id|no|nr|number|code)?"
)
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = re.compile(
    rf"(\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{{2,4}}|(19|20)\d\d-[01]\d"
    rf"|(\d\d?[- ])?{_MONTH}[- ](\d\d?,? )?\d{{2,4}})([ t]\d\d?:.*)?"
)
_AMOUNT = re.compile(r"[-+]?(?!0\d)[.,]?\d[\d.,]*(?:e[-+]?\d+)?\s*(?P<unit>\D{0,6})")  # not 007
_UNIT_IN_HEADER = {
    "C": re.compile(r"celsius|centigrade|(°|º|deg\.?_?|[(\[_])\s*c([)\]]|$)"),
    "F": re.compile(r"fahrenheit|(°|º|deg\.?_?|[(\[_])\s*f([)\]]|$)"),
    "K": re.compile(r"kelvin|(°|º|deg\.?_?|[(\[_])\s*k([)\]]|$)"),
}


def about_variable(learnt: Learnt, column: NDArray[Any]) -> Iterator[str]:
    if isinstance(learnt, Categories):
        yield from about_levels(learnt.header, learnt.levels)
        yield from _about_text(learnt, column)
    elif not learnt.variable.transforms:
        yield from _about_plain_numbers(learnt, column)
    elif unit := learnt.variable.transforms[0].unit:
        header = learnt.header.casefold()
        stated = [name for name, pattern in _UNIT_IN_HEADER.items() if pattern.search(header)]
        if stated and unit not in stated:
            yield (
                f'The formula reads {learnt.header} in "{unit}", but its name says "{stated[0]}". '
                "If the name is right, the results are far off: correct the unit in arrhenius()."
            )
        else:
            yield from temperature.stated_unit_doubts(learnt.header, column, unit)


def about_levels(header: str, levels: Sequence[str]) -> Iterator[str]:
    spellings: dict[str, list[str]] = {}
    for level in levels:
        spellings.setdefault("".join(level.casefold().split()), []).append(level)
    for alike in spellings.values():
        if len(alike) > 1:
            yield (
                f"{listed(map(repr, alike))} are taken as different levels of {header}. If they "
                "are one, spell them alike."
            )
            return


def _about_text(learnt: Categories, column: NDArray[Any]) -> Iterator[str]:
    """Two levels give the same model either way. A pandas category of numbers is as meant."""
    levels, name = learnt.levels, learnt.variable.column
    if (
        learnt.variable.categorical
        or len(levels) < 3
        or not any(isinstance(x, str) for x in column)
    ):
        return
    amounts = [_AMOUNT.fullmatch(level.casefold()) for level in levels]
    if all(_DATE.fullmatch(level.casefold()) for level in levels):
        kind, remedy = "dates", "convert them to numbers, such as years since the first"
    elif _LABELS.fullmatch(names.letters(learnt.header)):
        return
    elif all(amounts) and len({found["unit"] for found in amounts if found}) == 1:
        kind, remedy = "numbers as text", "convert them to plain numbers"
    else:
        return
    yield (
        f"{learnt.header} holds {kind}, such as {levels[0]!r}, so it is taken as {len(levels)} "
        f"unrelated categories. For a trend, {remedy}; if they are only names, write "
        f"categorical({name}) or (1 | {name})."
    )


def _about_plain_numbers(learnt: Numeric, column: NDArray[Any]) -> Iterator[str]:
    if learnt.variable.degree or not _LABELS.fullmatch(names.letters(learnt.header)):
        return
    if (column == np.round(column)).all() and len(np.unique(column)) > 2:
        name = learnt.variable.column
        yield (
            f"{learnt.header} is taken as a quantity, with one slope. If its numbers are only "
            f"names, write categorical({name}) or (1 | {name}); poly({name}, 1) confirms the slope."
        )
