"""A problem with what inference found: what the package asks of any result."""

import functools
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.inference.plausible import Plausible
from bayesrel.likelihoods.base import Counts
from bayesrel.problem import Problem
from bayesrel.progress import shown_as
from bayesrel.results import intervals, measures
from bayesrel.results.conditions import LifeAt, forecast_at, forecast_life
from bayesrel.results.intervals import Bounds, Interval
from bayesrel.results.measures import Measure
from bayesrel.results.quantities import Quantity

_COLUMNS = ("expected", "median", "lower", "upper")


class Answers:
    """The inside of a `Fit` or a `Posterior`. It raises no warnings, and returns its doubts.

    Attributes:
        rows: Linked values: one row for a fit, a row per draw for a posterior.
    """

    problem: Problem
    seed: int
    rows: Array

    @property
    def warnings(self) -> list[str]:
        raise NotImplementedError

    @functools.cached_property
    def prior_rows(self) -> Array:
        """Draws from the prior; none for a result that does not use it."""
        return self.rows[:0]

    @property
    def from_the_prior(self) -> list[str]:
        """The parameters whose values mostly repeat the prior."""
        return []

    def some_rows(self) -> Array:
        """Enough evenly spaced draws for a curve or a table."""
        return self.rows[:: max(1, len(self.rows) // 1000)]

    def value(self, quantity: Quantity, measure: Measure) -> tuple[float, list[str]]:
        """The estimate, and any reason that it does not exist."""
        raise NotImplementedError

    def bounds(
        self, quantity: Quantity, measure: Measure, outside: float, method: Any, **options: Any
    ) -> tuple[str, Bounds]:
        raise NotImplementedError

    @shown_as("finding an interval")
    def interval(
        self, quantity: Quantity, level: float, side: str, method: str | None, **options: Any
    ) -> tuple[Interval, Bounds]:
        """The interval, whose note holds the doubts and advice that `Bounds` keeps apart."""
        measure, outside = measures.measure(self.problem, quantity), intervals.tail(level, side)
        value, doubts = self.value(quantity, measure)
        method, bounds = self.bounds(quantity, measure, outside, method, **options)
        low, high = measures.limits(self.problem, quantity, measure)
        lower = -np.inf if side == "upper" else bounds.lower
        upper = np.inf if side == "lower" else bounds.upper
        if method == "wald_direct" and (-np.inf < lower < low or high < upper < np.inf):
            bounds.doubts.append(
                "The interval was clipped to the quantity's range; use another method."
            )
        bounds.doubts[:0] = [*doubts, *measure.doubts]
        bounds.advice += measure.advice
        lower, upper = (min(max(float(end), low), high) for end in (lower, upper))
        return Interval(
            value, lower, upper, level, side, method, " ".join(bounds.doubts + bounds.advice)
        ), bounds

    @functools.cached_property
    def plausible(self) -> Plausible:
        """Parameter sets that carry this result's uncertainty into a prediction."""
        return Plausible(self.rows)

    @property
    def own_rows(self) -> Array:
        """Those that an expected count is averaged over."""
        return self.rows

    @shown_as("forecasting")
    def forecast(
        self,
        spans: Array,
        onward: bool,
        system: Any,
        outside: float,
        seed: int,
        life_at: LifeAt | None = None,
    ) -> dict[str, Array]:
        """The expected count is this result's own; the rest is over the `plausible` values."""
        distinct, which = np.unique(spans, return_inverse=True)
        likelihood, rng = self.problem.likelihood, np.random.default_rng(seed)
        life_at = life_at or forecast_at(self.problem, None, onward)

        def counts(rows: Array) -> dict[str, Counts]:
            own, rows = life_at.for_one_group(rows, rng)
            life = forecast_life(self.problem, own(rows.T), onward)
            return likelihood.predictions(life, distinct, onward, system, rng)

        own = counts(self.own_rows)
        spread = own if len(self.plausible.rows) == len(self.rows) else counts(self.plausible.rows)
        columns = {"time": spans}
        for mode, (_, simulated) in spread.items():
            ends = np.quantile(simulated, [0.5, outside, 1 - outside], 0, method="inverted_cdf")
            for name, values in zip(_COLUMNS, (own[mode].expected, *ends)):
                columns[f"{mode}:{name}" if mode else name] = values[which]
        return columns
