"""Intervals as answers: named, with their units, and rounded."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bayesrel.analysis.compare import compare_intervals
from bayesrel.models.base import problem_of
from bayesrel.reporting import rounding, wording
from bayesrel.results.base import Result, answers_of
from bayesrel.results.diagnosis import NO_FAILURES, REPEATS
from bayesrel.results.figures import WHOLE_FROM
from bayesrel.results.fit import Fit
from bayesrel.results.forecast import Forecast
from bayesrel.results.quantities import Quantity

MOST_RESAMPLED = 20_000  # units or gaps; above this the bootstrap runs only on request
_WIDEST = 1000  # an interval whose ends differ by a larger factor settles nothing
_MOST_OF_RANGE = 0.8  # nor does one that covers this share of what the quantity can be
_MOST_COUNTS = 3
_FROM_THE_PRIOR = (REPEATS, NO_FAILURES)


@dataclass(frozen=True)
class Answer:
    """One quantity by one method."""

    name: wording.Name
    estimate: float
    lower: float
    upper: float
    limits: tuple[float, float]
    level: float
    side: str
    method: str
    note: str = ""

    @property
    def _texts(self) -> tuple[str, str, str]:
        factor = 100 if self.name.unit == "%" else 1
        estimate, lower, upper = (factor * x for x in (self.estimate, self.lower, self.upper))
        texts = rounding.supported(estimate, lower, upper, [factor * x for x in self.limits])
        if self.method == "prediction":  # whole counts stay whole
            whole = estimate >= WHOLE_FROM or float(estimate).is_integer()
            centre = f"{estimate:,.0f}" if whole else texts[0]
            return centre, rounding.plain(lower, 12), rounding.plain(upper, 12)
        return texts

    @property
    def found(self) -> bool:
        return not (math.isnan(self.lower) and math.isnan(self.upper))

    @property
    def settled(self) -> bool:
        """Whether the data tell enough for the estimate to be stated as a finding."""
        if math.isnan(self.estimate) or any(text in self.note for text in _FROM_THE_PRIOR):
            return False
        if not self.found or self.side != "two-sided" or self.method == "prediction":
            return True
        if self.upper - self.lower >= _MOST_OF_RANGE * (self.limits[1] - self.limits[0]):
            return False
        return self.limits != (0, math.inf) or self.upper <= _WIDEST * self.lower

    @property
    def value(self) -> str:
        return wording.with_unit(self._texts[0], self.name.unit)

    @property
    def span(self) -> str:
        """The interval, without a unit other than %."""
        if not self.found:
            return "no interval"
        _, lower, upper = (text + "%" * (self.name.unit == "%") for text in self._texts)
        open_below = self.lower == -math.inf or self.side == "upper"
        open_above = self.upper == math.inf or self.side == "lower"
        if open_above:
            return "any value" if open_below or self.lower == self.limits[0] else f"above {lower}"
        return f"below {upper}" if open_below else f"{lower} to {upper}"

    @property
    def brief(self) -> str:
        """The estimate and the interval, for a row whose heading gives the unit."""
        if math.isnan(self.estimate):
            return self.span
        return f"{self._texts[0]}{'%' * (self.name.unit == '%')} ({self.span})"

    @property
    def heading(self) -> str:
        unit = self.name.unit.removesuffix("%")
        return f"{self.name.text}, {unit}" if unit else self.name.text

    @property
    def finding(self) -> str:
        if self.estimate == math.inf:
            return "infinite"
        if NO_FAILURES in self.note and self.side != "two-sided":
            return wording.with_unit(self.span, self.name.unit.removesuffix("%"))
        return self.value if self.settled else "not settled by the data"

    @property
    def kind(self) -> str:
        method = wording.METHODS.get(self.method, self.method)
        return (
            f"{100 * self.level:g}% {method} {'interval' if self.side == 'two-sided' else 'bound'}"
        )

    @property
    def support(self) -> str:
        """The interval in full, with its level and method."""
        if not self.found:
            return "no interval"
        unit = "" if self.span == "any value" else self.name.unit.removesuffix("%")
        return f"{self.kind}: {wording.with_unit(self.span, unit)}"


def counts_of(forecast: Forecast) -> list[Answer]:
    """The failures in the last few times from now: the expected number, or else the median."""
    unit, subject, answers = forecast.attrs["unit"], forecast.attrs["subject"], []
    for row in forecast.sort_values("time").tail(_MOST_COUNTS).to_dict("records"):
        span = wording.with_unit(rounding.plain(row["time"]), unit)
        has_mean = row["expected"] < math.inf
        answers.append(
            Answer(
                wording.Name(f"Failures in the next {span}, {subject}"),
                row["expected" if has_mean else "median"],
                row["lower"],
                row["upper"],
                (0, math.inf),
                row["level"],
                "two-sided",
                "prediction",
                "" if has_mean else "This is the median, as the model allows endless failures.",
            )
        )
    return answers


def intervals_of(
    result: Result, quantities: Sequence[Quantity], methods: Any = None, **options: Any
) -> pd.DataFrame:
    """One result's rows of the table that compares intervals."""
    large = problem_of(result.model).likelihood.n_observations > MOST_RESAMPLED
    if methods is None and large and isinstance(result, Fit):
        methods = [
            method for method in answers_of(result).methods if method in ("wald", "profile_t")
        ]
    return compare_intervals(result, None, quantities, methods=methods, **options)  # type: ignore[arg-type]


def merged(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """The rows of several results, with each quantity's together."""
    table = pd.concat([x for x in tables if len(x)] or tables, ignore_index=True)
    first_seen = pd.factorize(table["quantity"])[0]
    table = table.iloc[first_seen.argsort(kind="stable")].reset_index(drop=True)
    table.attrs = tables[0].attrs
    return table
