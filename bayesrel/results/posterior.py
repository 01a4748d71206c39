"""Posterior draws with their intervals and diagnostics."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from bayesrel import display
from bayesrel.results import intervals
from bayesrel.results.base import Result
from bayesrel.results.diagnosis import Diagnosis
from bayesrel.results.intervals import Interval
from bayesrel.results.quantities import Quantity
from bayesrel.results.sampled import PosteriorAnswers

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


class Posterior(Result):
    """The result of `sample`."""

    _answers: PosteriorAnswers

    @property
    def datatree(self) -> xr.DataTree:
        """A plain ArviZ DataTree, with the pointwise log-likelihood of each unit or gap."""
        return self._answers.datatree

    def diagnose(self) -> Diagnosis:
        """Whether the sampler can be trusted, and how much the posterior leans on the prior."""
        return self._answers.diagnosis

    def summary(self, *, level: float = 0.95) -> pd.DataFrame:
        """Each free parameter's mean, sd, median, equal-tailed interval and diagnostics."""
        import pandas as pd

        outside = intervals.tail(level, "two-sided")
        draws = self._answers.draws.by_name(self._answers.problem.space)
        rows = [
            (x.mean(), x.std(ddof=1), *intervals.quantiles(x.ravel(), [0.5, outside, 1 - outside]))
            for x in draws.values()
        ]
        table = pd.DataFrame(rows, list(draws), ["mean", "sd", "median", "lower", "upper"])
        return table.join(self._answers.diagnosis.table)

    def interval(
        self,
        quantity: Quantity,
        *,
        level: float = 0.95,
        side: str = "two-sided",
        method: str | None = None,
    ) -> Interval:
        """An equal-tailed credible interval, or one bound, around the posterior median."""
        return self._warned(quantity, level, side, method)

    def _repr_html_(self) -> str:
        chains, draws, _ = self._answers.draws.linked.shape
        lines = [f"{chains} chains of {draws:,} draws; 95% intervals.", *self.diagnose().notes]
        title = f"Posterior: {self._answers.problem.title}"
        return display.card(title, lines, self.warnings, self.summary(), figures=4)

    def _to_save(self) -> tuple[Any, dict[str, Any]]:
        from bayesrel.results.tree import MOST_VALUES

        groups = {name: node.to_dataset() for name, node in self.datatree.children.items()}
        return self._answers.draws, {
            name: group
            for name, group in groups.items()
            if all(x.size <= MOST_VALUES for x in group.values())
        }

    def __repr__(self) -> str:
        chains, draws, _ = self._answers.draws.linked.shape
        table = self.summary().to_string(float_format="{:.4g}".format)
        return (
            f"Posterior: {self._answers.problem.title}\n{chains} chains of {draws} "
            f"draws\n{table}\n{self._answers.diagnosis}"
        )
