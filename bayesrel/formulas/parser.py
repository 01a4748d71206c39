"""Reads a formula. Nothing in it is ever run: the text only selects from this grammar.

sum         = product {"+" product}
product     = interaction {"*" interaction}
interaction = factor {":" factor}
factor      = "1" | "(" "1" "|" group ")" | "(" sum ")" | variable
group       = column {(":" | "/") column}
variable    = column | function "(" variable ["," argument] ")"
column      = word | quoted text
"""

from __future__ import annotations

import functools
import re
from dataclasses import replace
from typing import NamedTuple, NoReturn

from bayesrel.data import temperature
from bayesrel.errors import unknown
from bayesrel.formulas.terms import Formula, Term, Transform, Variable, term_name

FUNCTIONS = ("log", "sqrt", "inverse", "arrhenius", "poly", "categorical")
MAX_DEGREE = 6
MAX_TERMS = 1000
MAX_DEPTH = 20

_TOKEN = re.compile(
    r"""(?P<quoted>`[^`]+`|"[^"]+"|'[^']+'|“[^”]+”|‘[^’]+’)"""
    r"|(?P<word>\w[\w.]*)|(?P<symbol>\*\*|\S)"
)
_QUOTING = "Put a column's name in quotes if it holds spaces or signs, as in log('Load (kN)')."
_POWERS = "For powers of a column, write poly(x, 2)."
_ADVICE = {
    "~": "Give only what follows the ~: the data already say what the times are.",
    "-": f"Terms cannot be subtracted, and every model keeps its intercept. {_QUOTING}",
    "0": "Every model keeps its intercept.",
    "^": _POWERS,
    "**": _POWERS,
    "/": f"For 1/x, write inverse(x). {_QUOTING}",
    "|": "Groups are written (1 | lot); slopes that vary by group are not supported.",
    ",": "Join terms with +.",
    **dict.fromkeys("`\"'", "The quotes are empty, or never closed."),
}
_OTHER_NAMES = {
    "ln": "log",
    "log10": "log",
    "log2": "log",
    "c": "categorical",
    "factor": "categorical",
    "inv": "inverse",
}


class _Token(NamedTuple):
    kind: str  # "quoted", "word", "symbol" or "end"
    text: str
    start: int


def parse(text: str) -> Formula:
    if not isinstance(text, str):
        raise TypeError(f'A formula is text, such as "log(volts) + supplier"; got {text!r}.')
    return _parse(text)


@functools.lru_cache(maxsize=256)
def _parse(text: str) -> Formula:
    return _Parser(text).formula()


def _distinct(terms: list[Term]) -> list[Term]:
    """Without repeats, of a variable within a term or of a term in another order."""
    first: dict[frozenset[Variable], Term] = {}
    for term in terms:
        first.setdefault(frozenset(term), tuple(dict.fromkeys(term)))
    return list(first.values())


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [_Token(str(m.lastgroup), m[0], m.start()) for m in _TOKEN.finditer(text)]
        self.tokens.append(_Token("end", "", len(text)))
        self.place = 0
        self.depth = 0
        self.groups: list[tuple[str, ...]] = []

    def formula(self) -> Formula:
        terms = self.sum()
        if self.next.kind != "end":
            self.unexpected("+, * or :")
        groups = {frozenset(columns): columns for columns in self.groups}
        return Formula(tuple(sorted(filter(None, terms), key=len)), tuple(groups.values()))

    @property
    def next(self) -> _Token:
        return self.tokens[self.place]

    def ahead(self, count: int) -> list[str]:
        return [token.text for token in self.tokens[self.place : self.place + count]]

    def accept(self, *texts: str) -> bool:
        found = self.ahead(len(texts)) == list(texts)
        self.place += len(texts) * found
        return found

    def refuse(self, reason: str, token: _Token | None = None) -> NoReturn:
        start = (token or self.next).start
        shown = self.text if len(self.text) <= 200 else f"{self.text[:200]}…"
        raise ValueError(f"Cannot read the formula {shown!r} at character {start + 1}. {reason}")

    def unexpected(self, wanted: str) -> NoReturn:
        if self.next.kind == "end":
            self.refuse(f"It ends where {wanted} should follow.")
        advice = _ADVICE.get(self.next.text, "" if self.next.text in "+*:)" else _QUOTING)
        self.refuse(f"Found {self.next.text!r} in place of {wanted}. {advice}".strip())

    def open(self) -> None:
        self.place += 1
        self.depth += 1
        if self.depth > MAX_DEPTH:
            self.refuse(f"Brackets may be nested at most {MAX_DEPTH} deep.")

    def close(self) -> None:
        if not self.accept(")"):
            self.unexpected("a closing bracket")
        self.depth -= 1

    def check_size(self, terms: int) -> None:
        if terms > MAX_TERMS:
            self.refuse(f"It expands to more than {MAX_TERMS:,} terms.")

    def sum(self) -> list[Term]:
        terms = self.product()
        while self.accept("+"):
            terms += self.product()
            self.check_size(len(terms))
        return _distinct(terms)

    def product(self) -> list[Term]:
        start, groups = self.next, len(self.groups)
        terms = self.interaction()
        while self.accept("*"):
            right = self.interaction()
            terms = _distinct([*terms, *right, *self.crossed(terms, right)])
            self.check_no_group(start, groups)
        return terms

    def interaction(self) -> list[Term]:
        start, groups = self.next, len(self.groups)
        terms = self.factor()
        while self.accept(":"):
            terms = self.crossed(terms, self.factor())
            self.check_no_group(start, groups)
        return terms

    def crossed(self, left: list[Term], right: list[Term]) -> list[Term]:
        self.check_size(len(left) * len(right))
        if left == right and len(left) == 1 and left[0]:
            self.refuse(f"It multiplies {term_name(left[0])} by itself. {_POWERS}")
        return _distinct([one + other for one in left for other in right])

    def check_no_group(self, start: _Token, groups_before: int) -> None:
        if len(self.groups) > groups_before:
            self.refuse("A (1 | group) term can only be added, with +.", start)

    def factor(self) -> list[Term]:
        if self.accept("1"):
            return [()]
        if self.next.text != "(":
            return [(self.variable(),)]
        self.open()
        terms = self.group() if self.accept("1", "|") else self.sum()
        self.close()
        return terms

    def group(self) -> list[Term]:
        """`lot/wafer` is short for the lots, and the wafers within each."""
        columns = [self.column()]
        while self.next.text in (":", "/"):
            if self.next.text == "/":
                self.groups.append(tuple(columns))
            self.place += 1
            columns.append(self.column())
        self.groups.append(tuple(columns))
        return []

    def column(self) -> str:
        token = self.next
        if token.kind not in ("word", "quoted") or token.text.replace(".", "").isdigit():
            self.unexpected("a column")
        self.place += 1
        return token.text[1:-1] if token.kind == "quoted" else token.text

    def argument(self) -> str | None:
        if not self.accept(","):
            return None
        token = self.next
        if token.kind not in ("word", "quoted"):
            self.unexpected("an argument")
        self.place += 1
        return token.text[1:-1] if token.kind == "quoted" else token.text

    def variable(self) -> Variable:
        start = self.next
        name = self.column()
        if start.kind == "quoted" or self.next.text != "(":
            return Variable(name)
        if name not in FUNCTIONS:
            usual = _OTHER_NAMES.get(name.lower(), name.lower())
            reason = f"Write {usual} for {name}."
            if usual not in FUNCTIONS:
                reason = f"{unknown('function', name, FUNCTIONS)} {_QUOTING}"
            self.refuse(reason, start)
        self.open()
        inner, argument = self.variable(), self.argument()
        self.close()
        return self.applied(start, inner, argument)

    def applied(self, function: _Token, inner: Variable, argument: str | None) -> Variable:
        name = function.text
        if inner.degree or inner.categorical:
            self.refuse(f"{inner} cannot stand inside {name}().", function)
        if name in ("categorical", "arrhenius") and inner.transforms:
            self.refuse(f"{name}() takes a plain column, not {inner}.", function)
        if name == "categorical":
            return replace(inner, categorical=True, reference=argument)
        if name == "poly":
            if argument not in [str(degree) for degree in range(1, MAX_DEGREE + 1)]:
                self.refuse(
                    f"poly needs a degree from 1 to {MAX_DEGREE}, as in poly(x, 2).", function
                )
            return replace(inner, degree=int(str(argument)))
        if name == "arrhenius":
            argument = (argument or "").upper().removeprefix("°")
            if argument not in temperature.UNITS:
                example = Transform(name, "C").written(inner.column)
                self.refuse(
                    f'arrhenius needs the unit, "C", "F" or "K", as in {example}.', function
                )
        elif argument is not None:
            self.refuse(f"{name}() takes just a column.", function)
        return replace(inner, transforms=(*inner.transforms, Transform(name, argument)))
