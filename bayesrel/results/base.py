"""What fits and posteriors have in common."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.compiler.kernel import Array
from bayesrel.errors import warn
from bayesrel.results import intervals, quantities, words
from bayesrel.results.intervals import Bounds, Interval
from bayesrel.results.quantities import Measure, Quantity

if TYPE_CHECKING:
    import pandas as pd

    from bayesrel.models.base import Model


class Result:
    """
    Attributes:
        model: The model that gave this result.
        seed: The seed that reproduces it.
        warnings: Each reason to doubt it, with what to do.
    """

    model: Model
    seed: int
    warnings: list[str]
    _rows: Array  # linked values: one row for a fit, a row per draw for a posterior

    def _some_rows(self) -> Array:
        """Enough evenly spaced draws for a curve or a table."""
        return self._rows[:: max(1, len(self._rows) // 1000)]

    def _value(self, quantity: Quantity, measure: Measure) -> tuple[float, list[str]]:
        """The estimate, and any reason that it does not exist."""
        raise NotImplementedError

    def _bounds(
        self, quantity: Quantity, measure: Measure, outside: float, method: Any, **options: Any
    ) -> tuple[str, Bounds]:
        raise NotImplementedError

    def estimate(self, quantity: Quantity) -> float:
        """A quantity's value at the fit, or its posterior median."""
        value, doubts = self._value(quantity, quantities.measure(self.model, quantity))
        for doubt in doubts:
            warn(doubt)
        return value

    def _interval(
        self, quantity: Quantity, level: float, side: str, method: str | None, **options: Any
    ) -> tuple[Interval, Bounds]:
        """The interval without its warnings, for tables that show them as notes."""
        measure, outside = quantities.measure(self.model, quantity), intervals.tail(level, side)
        value, doubts = self._value(quantity, measure)
        method, bounds = self._bounds(quantity, measure, outside, method, **options)
        low, high = quantities.limits(self.model, quantity, measure)
        lower = -np.inf if side == "upper" else bounds.lower
        upper = np.inf if side == "lower" else bounds.upper
        if method == "wald_direct" and (-np.inf < lower < low or high < upper < np.inf):
            bounds.doubts.append(
                "The interval was clipped to the quantity's range; use another method."
            )
        bounds.doubts[:0] = doubts
        lower, upper = (min(max(float(end), low), high) for end in (lower, upper))
        return Interval(
            value, lower, upper, level, side, method, " ".join(bounds.doubts + bounds.advice)
        ), bounds

    def _warned(self, quantity: Quantity, *request: Any, **options: Any) -> Interval:
        interval, bounds = self._interval(quantity, *request, **options)
        if bounds.doubts:
            warn(f"{quantities.measure(self.model, quantity).label}: {' '.join(bounds.doubts)}")
        return interval

    def forecast(
        self,
        times: ArrayLike,
        *,
        onward: bool = False,
        system: Any = None,
        level: float = 0.9,
        seed: int | None = None,
    ) -> pd.DataFrame:
        """Simulated failure counts of a renewal model: time, expected, median, lower and upper.

        The band predicts the count itself. A posterior's band includes the uncertainty of the
        parameters; a fit's does not.

        Args:
            times: Ages of one new system, or with `onward` times from now.
            onward: Continue the whole fleet from its present virtual ages.
            system: With `onward`, continue only this system.
        """
        import pandas as pd

        spans, outside = (
            np.atleast_1d(np.asarray(times, dtype=float)),
            intervals.tail(level, "two-sided"),
        )
        if spans.ndim != 1 or not len(spans) or not ((spans >= 0) & (spans < np.inf)).all():
            raise ValueError("times must be a list of finite times that are not negative.")
        table = self._forecast(spans, onward, system, outside, self.seed if seed is None else seed)
        if not np.isfinite(table["expected"]).all():
            first = spans[~np.isfinite(table["expected"])].min()
            reason = quantities.ExpectedFailures._missing
            some = "" if len(self._rows) == 1 else " in some posterior draws, so read the median"
            warn(f"The expected count is infinite from time {first:g}{some}. {reason}")
        return pd.DataFrame(table)

    def _forecast(
        self, spans: Array, onward: bool, system: Any, outside: float, seed: int
    ) -> dict[str, Array]:
        distinct, which = np.unique(spans, return_inverse=True)
        counts = self.model._counts(
            self._rows, distinct, onward, system, np.random.default_rng(seed)
        )[:, which]
        lower, median, upper = np.quantile(
            counts, [outside, 0.5, 1 - outside], axis=0, method="inverted_cdf"
        )
        return {
            "time": spans,
            "expected": counts.mean(axis=0),
            "median": median,
            "lower": lower,
            "upper": upper,
        }

    def explain(self) -> str:
        """The hazard's shape in words and, in a renewal model, what r means for it."""
        return words.explain(self.model, self._rows)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one netCDF file that `bayesrel.load` and ArviZ can open."""
        from bayesrel.files.archive import save

        save(self, path)
