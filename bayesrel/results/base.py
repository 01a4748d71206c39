"""What fits and posteriors have in common."""

from __future__ import annotations

import functools
import os
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.errors import warn
from bayesrel.results import intervals, quantities, words
from bayesrel.results.answers import Answers
from bayesrel.results.conditions import At, forecast_at
from bayesrel.results.intervals import Interval
from bayesrel.results.quantities import Quantity

if TYPE_CHECKING:
    import pandas as pd


class Result:
    """
    Attributes:
        model: The model that gave this result.
        seed: The seed that reproduces it.
    """

    _answers: Answers

    def __init__(self, model: Any, answers: Answers) -> None:
        self.model, self.seed, self._answers = model, answers.seed, answers

    @functools.cached_property
    def warnings(self) -> list[str]:
        """Each reason to doubt it, with what to do."""
        return list(self._answers.warnings)

    def estimate(self, quantity: Quantity) -> float:
        """A quantity's value at the fit, or its posterior median."""
        measure = quantities.measure(self._answers.problem, quantity)
        value, doubts = self._answers.value(quantity, measure)
        for doubt in (*doubts, *measure.doubts):
            warn(doubt)
        return value

    def _warned(self, quantity: Quantity, *request: Any, **options: Any) -> Interval:
        interval, bounds = self._answers.interval(quantity, *request, **options)
        if bounds.doubts:
            label = quantities.measure(self._answers.problem, quantity).label
            warn(f"{label}: {' '.join(bounds.doubts)}")
        return interval

    def forecast(
        self,
        times: ArrayLike,
        *,
        onward: bool = False,
        system: Any = None,
        at: At = None,
        level: float = 0.9,
        seed: int | None = None,
    ) -> pd.DataFrame:
        """Simulated failure counts: time, expected, median, lower, upper and level.

        The band predicts the count itself, and includes the uncertainty of the parameters. A fit
        takes that from a short posterior run; its expected count is at its own estimates.

        Args:
            times: Ages of one new system, or with `onward` times from now.
            onward: Continue the whole fleet from its present virtual ages.
            system: With `onward`, continue only this system.
            at: The covariates of the new system, in place of the model's `use`.
        """
        import pandas as pd

        spans, outside = (
            np.atleast_1d(np.asarray(times, dtype=float)),
            intervals.tail(level, "two-sided"),
        )
        if spans.ndim != 1 or not len(spans) or not ((spans >= 0) & (spans < np.inf)).all():
            raise ValueError("times must be a list of finite times that are not negative.")
        life_at = forecast_at(self._answers.problem, at, onward)
        for doubt in life_at.doubts:
            warn(doubt)
        table = self._answers.forecast(
            spans, onward, system, outside, self.seed if seed is None else seed, life_at
        )
        if not np.isfinite(table["expected"]).all():
            first = spans[~np.isfinite(table["expected"])].min()
            reason = quantities.PILE_UP
            some = (
                ""
                if len(self._answers.rows) == 1
                else " in some posterior draws, so read the median"
            )
            warn(f"The expected count is infinite from time {first:g}{some}. {reason}")
        elif not np.isfinite(table["upper"]).all():
            first = spans[~np.isfinite(table["upper"])].min()
            warn(
                f"The band has no upper end from time {first:g}: the data allow failures to pile "
                "up without end by then. Forecast a shorter time, or use a simpler family."
            )
        for doubt in self._answers.plausible.doubts:
            warn(doubt)
        return pd.DataFrame(table).assign(level=level)

    def explain(self) -> str:
        """The hazard's shape in words and, in a renewal model, what r means for it."""
        return words.explain(self._answers.problem, self._answers.rows)

    def _to_save(self) -> tuple[Any, dict[str, Any]]:
        """What inference found, and the groups that are saved for other readers."""
        raise NotImplementedError

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one netCDF file that `bayesrel.load` and ArviZ can open."""
        from bayesrel.storage import archive

        archive.write(self._answers.problem, *self._to_save(), path)


def answers_of(result: Result) -> Any:
    """A result's inside: `FitAnswers` or `PosteriorAnswers`."""
    return result._answers
