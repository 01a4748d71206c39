"""Where the intervals of one quantity lie on a shared axis, in percent of its length."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from bayesrel.reporting import rounding
from bayesrel.reporting.answers import Answer

_MARGIN = 0.06
_LOG_ABOVE = 50  # the ratio of the axis's ends
_CHARACTER = 5.4  # the width of one in a label, in percent of a short axis


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    log: bool

    def _scaled(self, value: float) -> float:
        if not self.log:
            return value
        return math.log10(value) if value > 0 else -math.inf

    def place(self, value: float) -> float:
        """A value off the axis is put at its end."""
        low, high = self._scaled(self.low), self._scaled(self.high)
        share = (self._scaled(value) - low) / (high - low)
        return round(100 * min(max(_MARGIN + (1 - 2 * _MARGIN) * share, 0), 1), 1)

    def ticks(self, factor: float) -> list[tuple[float, str]]:
        """At most four round values with their labels, which are `factor` times as large.

        A label that would touch the one before it is left empty.
        """
        ticks, free_from = [], -math.inf
        for place, label in self._round_values(factor):
            half = _CHARACTER * (len(label) + 1) / 2
            fits = place - half >= free_from
            ticks.append((place, label if fits else ""))
            if fits:
                free_from = place + half
        return ticks

    def _round_values(self, factor: float) -> list[tuple[float, str]]:
        low, high = self._scaled(self.low), self._scaled(self.high)
        least = (high - low) / 3.9
        if self.log:
            step: float = math.ceil(least)
        else:
            power = 10 ** math.floor(math.log10(least))
            step = next(k * power for k in (1, 2, 5, 10) if k * power >= least)
        marks = [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]
        if self.log:
            return [
                (self.place(10.0**k), f"{10.0**k:,g}" if -3 <= k <= 4 else f"1e{k}") for k in marks
            ]
        return [(self.place(value), rounding.plain(factor * value, 8)) for value in marks]


def axis_for(answers: Sequence[Answer]) -> Axis | None:
    """Logarithmic only for a positive, unbounded quantity that spans a wide range."""
    values = [x for one in answers for x in (one.lower, one.estimate, one.upper)]
    finite = [x for x in values if abs(x) < 1e300]
    positive = [x for x in finite if x > 1e-300]
    unbounded = answers[0].limits == (0, math.inf)
    if unbounded and positive and max(positive) > _LOG_ABOVE * min(positive):
        return Axis(min(positive), max(positive), log=True)
    if not finite or max(finite) - min(finite) < 1e-300:
        return None
    return Axis(min(finite), max(finite), log=False)
