"""Numbers for people: no more figures than their intervals support."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

_LEAST_FIGURES, _MOST_FIGURES = 2, 12


def _magnitude(value: float) -> int:
    return math.floor(math.log10(abs(value)))


def figures(value: float, count: int) -> str:
    """`count` significant figures, written out in full unless very large or small."""
    if not math.isfinite(value):
        return "n/a" if math.isnan(value) else str(value)
    if value == 0:
        return "0"
    mantissa, _, exponent = f"{value:.{count - 1}e}".partition("e")
    power = int(exponent)
    if not -6 <= power < 10:
        return f"{mantissa}e{power}"
    return f"{float(f'{mantissa}e{power}'):,.{max(count - 1 - power, 0)}f}"


def plain(value: float, count: int = 6) -> str:
    """At most `count` significant figures, without trailing zeros."""
    mantissa, mark, exponent = figures(value, count).partition("e")
    return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + mark + exponent


def cell(value: Any, count: int = 6) -> str:
    """A table's entry, of any type."""
    if isinstance(value, float):
        return plain(value, count)
    return "" if value is None or value is pd.NA else str(value)


def supported(
    estimate: float, lower: float, upper: float, limits: Sequence[float] = ()
) -> tuple[str, str, str]:
    """The three, to a step between a fifth and a fiftieth of the interval's width.

    Each keeps two figures at least, and is never rounded onto one of the quantity's `limits`.
    """
    known = [x for x in (estimate, lower, upper) if math.isfinite(x)]
    width = max(known) - min(known) if known else 0.0

    def text(value: float) -> str:
        if not math.isfinite(value) or value == 0 or value in limits:
            return plain(value)
        if not 0 < width < math.inf:
            return plain(value, 4)
        count = _magnitude(value) - _magnitude(width / 5) + 1
        if lower < 0 < upper and count < 1:  # near zero, where figures are no guide
            return figures(value, 1)
        count = max(count, _LEAST_FIGURES)
        while count < _MOST_FIGURES and float(f"{value:.{count}g}") in limits:
            count += 1
        return figures(value, min(count, _MOST_FIGURES))

    return text(estimate), text(lower), text(upper)
