"""What fits and posteriors have in common."""

from __future__ import annotations

import functools
import os
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from bayesrel.arguments import checked_times
from bayesrel.errors import warn
from bayesrel.formulas.names import find_parameter
from bayesrel.results import explanation, measures
from bayesrel.results.answers import Answers
from bayesrel.results.conditions import At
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
        quantity = find_parameter(quantity, self._answers.problem.space.shown)
        measure = measures.measure(self._answers.problem, quantity)
        value, doubts = self._answers.value(quantity, measure)
        for doubt in (*doubts, *measure.doubts):
            warn(doubt)
        return value

    def _warned(self, quantity: Quantity, *request: Any, **options: Any) -> Interval:
        quantity = find_parameter(quantity, self._answers.problem.space.shown)
        interval, bounds = self._answers.interval(quantity, *request, **options)
        if bounds.doubts:
            label = measures.measure(self._answers.problem, quantity).label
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
        """Failures to come: time, expected, median, lower, upper and level.

        The band predicts the count itself, and includes the uncertainty of the parameters. A fit
        takes that from a short posterior run; its expected count is at its own estimates. Each
        failure mode adds columns such as `Wear:expected`. The table has a `verdict` and
        `warnings`, which it prints.

        Args:
            times: With `onward`, times from now; else ages of one new repaired system.
            onward: Continue every repaired system, or every unit that is still running, from its
                own age and covariates. Units that fail once need it.
            system: With `onward`, continue only this system.
            at: The covariates of the new system, in place of the model's `use`.
        """
        from bayesrel.results.forecast import forecast

        seed = self.seed if seed is None else seed
        return forecast(self._answers, checked_times(times), onward, system, at, level, seed)

    def group_effects(self, *, level: float = 0.95) -> pd.DataFrame:
        """Each group's failures, and its effect with an interval, by grouping and group.

        An effect on life is the log of the group's life over a typical group's. A fit gives Wald
        intervals, and none where it finds that the groups do not differ; `interval("lot[A]")`
        gives one group's by any method.
        """
        from bayesrel.results.groups import table

        return table(self._answers, level)

    def explain(self) -> str:
        """The hazard's shape in words and, in a renewal model, what r means for it."""
        return explanation.explain(self._answers)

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
