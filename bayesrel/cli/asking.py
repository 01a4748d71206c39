"""Quantities from text, such as `B10`, `MTTF` or `R(1000, volts=300)`. None is run as code."""

import ast
import re
from collections.abc import Callable
from typing import Any

import bayesrel as br
from bayesrel.errors import unknown
from bayesrel.formulas.names import as_number

_CLASSES = (
    "Mean",
    "Quantile",
    "Reliability",
    "Hazard",
    "PerformanceIndex",
    "ExpectedFailures",
    "PresentMTBF",
    "AccelerationFactor",
    "ModeShare",
)
# Each short name's class, and the arguments that the name itself gives.
_SHORT: dict[str, tuple[str, tuple[float, ...]]] = {
    "MTTF": ("Mean", ()),
    "MTBF": ("PresentMTBF", ()),
    "median": ("Quantile", (0.5,)),
    "R": ("Reliability", ()),
    "h": ("Hazard", ()),
    "AF": ("AccelerationFactor", ()),
}
_NEED_NO_BRACKETS = ("mean", "mttf", "median", "mtbf", "presentmtbf")
_B_LIFE = re.compile(r"B(\d+(?:\.\d+)?)", re.IGNORECASE)
_AT = re.compile(r"\bat\s*=\s*(\{.*\})")
_QUOTED = r"""(?<!\w)(?:'[^']*'|"[^"]*")"""  # an apostrophe within a word opens no quotation
_PART = re.compile(rf"(?:{_QUOTED}|[^,])+")
_MODES = re.compile(rf"\bmodes\s*=\s*(?:\[((?>{_QUOTED}|[^]])*)\]|({_PART.pattern})?)")
_NAMED = re.compile(rf"((?>{_QUOTED}|[^=])*)=(.*)")
_NUMBERS = ("p", "t", "lower_limit", "stress")
_FLAGS = {"true": True, "false": False}


def _class_of(name: str) -> tuple[str, tuple[float, ...]]:
    if percent := _B_LIFE.fullmatch(name):
        if not 0 < float(percent[1]) < 100:
            raise ValueError(f"In {name}, the percentage failed must be between 0 and 100.")
        return "Quantile", (float(f"{percent[1]}e-2"),)
    known = {key: (key, ()) for key in _CLASSES} | _SHORT
    for key, meaning in known.items():
        if key.lower() == name.lower():
            return meaning
    raise ValueError(unknown("quantity", name, ["B10", *_SHORT, *_CLASSES]))


def _label(text: str) -> str:
    return text.strip().strip("'\"")


def _arguments(text: str, read: Callable[[str], Any]) -> tuple[list[Any], dict[str, Any]]:
    """A name that is no quantity's keyword is a covariate's, as if it stood in `at`.

    `read` is for the arguments that have no name.
    """
    positional, named, at = [], dict[str, Any](), {}
    if given := _MODES.search(text):
        named["modes"] = [_label(mode) for mode in _PART.findall(given[1] or given[2] or "")]
        text = _MODES.sub("", text)
    if given := _AT.search(text):
        text, at = _AT.sub("", text), dict(ast.literal_eval(given[1]))
    for part in filter(str.strip, _PART.findall(text)):
        pair = _NAMED.fullmatch(part)
        key, value = (word.strip() for word in (pair.groups() if pair else ("", part)))
        if not key:
            positional.append(read(value))
        elif key == "onward":
            named[key] = _FLAGS[value.lower()]
        elif key in _NUMBERS:
            named[key] = float(value)
        else:
            at[key.strip("'\"")] = _covariate(value)
    return positional, named | ({"at": at} if at else {})


def _covariate(value: str) -> float | str | None:
    """A number or a level; None is a new group."""
    if value == "None":
        return None
    number = as_number(value)
    return value.strip("'\"") if number is None or re.match("0[0-9]", value) else number


def quantity(text: str, parameters: Any = ()) -> Any:
    """Text that is not a quantity's is taken for the name of a parameter."""
    text = text.strip()
    if text in parameters:
        return text
    call = re.fullmatch(r"([\w.]+)\s*\((.*)\)", text)
    if not (call or _B_LIFE.fullmatch(text) or text.lower() in _NEED_NO_BRACKETS):
        return text
    name, given = _class_of(call[1] if call else text)
    try:
        read = _label if name == "ModeShare" else float
        positional, named = _arguments(call[2] if call else "", read)
        return getattr(br, name)(*given, *positional, **named)
    except (TypeError, ValueError, KeyError, SyntaxError, RecursionError) as error:
        raise ValueError(
            f"Cannot read the quantity {text!r}: {error}. Write it like B10, R(1000) or "
            "Quantile(0.1, stress=300)."
        ) from None
