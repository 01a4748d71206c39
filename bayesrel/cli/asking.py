"""Quantities from text, such as `B10`, `MTTF` or `R(1000, stress=300)`. None is run as code."""

import re
from typing import Any

import bayesrel as br
from bayesrel.errors import unknown

_CLASSES = (
    "Mean",
    "Quantile",
    "Reliability",
    "Hazard",
    "PerformanceIndex",
    "ExpectedFailures",
    "AccelerationFactor",
)
# Each short name's class, and the arguments that the name itself gives.
_SHORT: dict[str, tuple[str, tuple[float, ...]]] = {
    "MTTF": ("Mean", ()),
    "median": ("Quantile", (0.5,)),
    "R": ("Reliability", ()),
    "h": ("Hazard", ()),
    "AF": ("AccelerationFactor", ()),
}
_NEED_NO_BRACKETS = ("mean", "mttf", "median")
_B_LIFE = re.compile(r"B(\d+(?:\.\d+)?)", re.IGNORECASE)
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


def _arguments(text: str) -> tuple[list[float], dict[str, Any]]:
    positional, named = [], {}
    for part in filter(str.strip, text.split(",")):
        key, _, value = (word.strip() for word in part.rpartition("="))
        if not key:
            positional.append(float(value))
        else:
            named[key] = _FLAGS[value.lower()] if key == "onward" else float(value)
    return positional, named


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
        positional, named = _arguments(call[2] if call else "")
        return getattr(br, name)(*given, *positional, **named)
    except (TypeError, ValueError, KeyError) as error:
        raise ValueError(
            f"Cannot read the quantity {text!r}: {error}. Write it like B10, R(1000) or "
            "Quantile(0.1, stress=300)."
        ) from None
