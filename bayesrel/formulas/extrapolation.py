"""Says when a question lies outside the conditions that the data cover.

An accelerated test extrapolates by design, so that alone is a remark. It is a doubt once the
distance dwarfs the tested range, which is also what a value in the wrong unit looks like.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from bayesrel.compiler.kernel import Array
from bayesrel.errors import listed
from bayesrel.formulas.variables import Numeric

# Distances beyond the tested range, in widths of that range on the term's own scale.
OUTSIDE = 0.25
FAR = 8.0
# A multiple of the farthest unit's distance from the centre, for values that are each in range.
UNTESTED_COMBINATION = 3.0

_RESTS_ON_FORMULA = "The answer rests on the formula holding there, which the data cannot check."


@dataclass(frozen=True)
class Extrapolation:
    """`note` is empty within the tested conditions. If `far`, it deserves a warning."""

    note: str = ""
    far: bool = False


@dataclass(frozen=True)
class TestedRange:
    """A variable's least and greatest value, and the same of the column that it comes from."""

    variable: Numeric
    low: float
    high: float
    text: str

    @classmethod
    def of(cls, variable: Numeric, values: Array, column: NDArray[Any]) -> TestedRange:
        raw = column.astype(float)
        return cls(variable, values.min(), values.max(), f"{raw.min():g} to {raw.max():g}")

    def widths_outside(self, value: Any) -> float:
        asked = float(self.variable.read_one(value)[0])
        beyond = max(self.low - asked, asked - self.high, 0.0)
        return beyond / (self.high - self.low or abs(self.high) or 1.0)


def judge(
    ranges: Iterable[TestedRange], values: Mapping[str, Any], remoteness: float
) -> Extrapolation:
    outside: dict[str, str] = {}
    farthest = 0.0
    for tested in ranges:
        header = tested.variable.header
        widths = tested.widths_outside(values[header])
        farthest = max(farthest, widths)
        if widths > OUTSIDE:
            outside[header] = f"{header} = {float(values[header]):g} (tested: {tested.text})"
    if farthest > FAR:
        return Extrapolation(
            f"This is a far extrapolation, by {farthest:.0f} times the tested range, to "
            f"{listed(outside.values())}. Check the units. {_RESTS_ON_FORMULA}",
            far=True,
        )
    if outside:
        note = f"This is an extrapolation, to {listed(outside.values())}. {_RESTS_ON_FORMULA}"
        return Extrapolation(note)
    if remoteness > UNTESTED_COMBINATION:
        return Extrapolation(
            "This is an extrapolation: no unit was tested near this combination of "
            f"{listed(values)}. {_RESTS_ON_FORMULA}"
        )
    return Extrapolation()
