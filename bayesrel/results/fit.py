"""A point estimate with its intervals."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel import display
from bayesrel.engine.binding import log_likelihood, pointwise
from bayesrel.results.base import Result
from bayesrel.results.fitted import FitAnswers
from bayesrel.results.intervals import Interval
from bayesrel.results.quantities import Quantity

if TYPE_CHECKING:
    import pandas as pd


class Fit(Result):
    """The result of `fit`, `fit_robust` or `at`.

    Attributes:
        params: The value of every parameter, fixed ones included.
        status: `converged`; `boundary` (the maximum is on a parameter's own bound);
            `no_maximum`; `failed`; or `given` (from `at`).
        tuning: The robust fit's tuning, or None.
    """

    _answers: FitAnswers

    def __init__(self, model: Any, answers: FitAnswers) -> None:
        super().__init__(model, answers)
        self.params: dict[str, float] = answers.params
        self.status: str = answers.status
        self.tuning: float | None = answers.tuning

    @property
    def notes(self) -> list[str]:
        """What is worth knowing, and is no reason for doubt."""
        return self._answers.notes

    @property
    def loglik(self) -> float:
        """The log-likelihood, without combinatorial constants."""
        return self._answers.loglik

    @property
    def cov(self) -> pd.DataFrame:
        """The covariance of the free parameters; NaN for one on a bound, or with no maximum."""
        import pandas as pd

        space, estimate = self._answers.problem.space, self._answers.estimate
        rates = np.array(
            [
                np.nan if p.name in (*estimate.names, *estimate.held) else p.link.rate(x)
                for p, x in zip(space.parameters, estimate.linked)
            ]
        )
        free = [name in space.free for name in space.names]
        names = pd.Index(space.free)
        with np.errstate(all="ignore"):
            values = (estimate.cov * rates * rates[:, None])[free][:, free]
        return pd.DataFrame(values, names, names.view())

    @property
    def aic(self) -> float:
        """Akaike's criterion, counting the free parameters."""
        return self._answers.criteria["aic"]

    @property
    def aicc(self) -> float:
        """AIC corrected for the number of units (in a renewal model, of gaps)."""
        return self._answers.criteria["aicc"]

    @property
    def bic(self) -> float:
        """Schwarz's criterion, with the same n as `aicc`."""
        return self._answers.criteria["bic"]

    @property
    def peaks(self) -> pd.DataFrame:
        """This fit and the other peaks that the search met, best first; then any higher spikes."""
        import pandas as pd

        rows = np.array([self._answers.estimate.linked, *self._answers.estimate.others])
        table = pd.DataFrame([self._answers.problem.space.values(row) for row in rows])
        return table.assign(
            loglik=log_likelihood(self._answers.problem, rows),
            status=[self.status, *self._answers.estimate.other_status],
        )

    @property
    def weights(self) -> pd.DataFrame:
        """The data with each row's weight in a robust fit: f^tuning, scaled so the largest is 1."""
        if self.tuning is None:
            raise AttributeError("Only a robust fit has weights; see fit_robust.")
        data = self.model.data
        logs = pointwise(self._answers.problem, self._answers.rows)[0]
        logs = np.where(
            data.upper < np.inf, logs + math.log(self._answers.method.time_unit or 1), logs
        )
        return data.to_frame().assign(
            weight=np.exp(self.tuning * (logs - logs[data.count > 0].max()))
        )

    def interval(
        self,
        quantity: Quantity,
        *,
        level: float = 0.95,
        side: str = "two-sided",
        method: str | None = None,
        resamples: int = 1000,
        seed: int | None = None,
        executor: Executor | None = None,
    ) -> Interval:
        """A confidence interval for a parameter or quantity.

        Args:
            side: `two-sided`, or `lower` or `upper` for that bound alone.
            method: `profile_t` (the profile likelihood with a small-sample cut-off, and the
                default), `profile`, `wald` (on the log or logit scale; the default for robust
                fits and given values), `wald_direct` or `bootstrap`.
            resamples: How many the bootstrap draws. They are kept for further quantities.
            seed: The bootstrap's; by default the fit's own.
            executor: Where the bootstrap runs; by default on all cores.
        """
        return self._warned(
            quantity, level, side, method, resamples=resamples, seed=seed, executor=executor
        )

    def summary(self, *, level: float = 0.95, method: str | None = None) -> pd.DataFrame:
        """Each free parameter's estimate, standard error and interval."""
        import pandas as pd

        names = self._answers.problem.space.free
        found = [self._answers.interval(name, level, "two-sided", method)[0] for name in names]
        rows = [
            (i.estimate, se, i.lower, i.upper, i.method, i.note)
            for i, se in zip(found, np.sqrt(np.diag(self.cov)))
        ]
        return pd.DataFrame(rows, names, ["estimate", "se", "lower", "upper", "method", "note"])

    def _repr_html_(self) -> str:
        import pandas as pd

        errors = pd.Series(np.sqrt(np.diag(cov := self.cov)), cov.index)
        table = pd.DataFrame({"estimate": self.params}).assign(**{"standard error": errors})
        if marks := self._marks():
            table["note"] = pd.Series(marks)
        title = f"{self._answers.title}: {self._answers.problem.title}"
        scores = f"Status {self.status}; log-likelihood {self.loglik:.4f}; AIC {self.aic:.2f}."
        return display.card(title, [scores, *self.notes], self.warnings, table)

    def _to_save(self) -> tuple[Any, dict[str, Any]]:
        import xarray as xr

        from bayesrel.storage.records import PointFit

        found = PointFit(self._answers.method, self._answers.estimate, self.seed, self.params)
        return found, {"estimate": xr.Dataset(self.params, attrs={"status": self.status})}

    def _marks(self) -> dict[str, str]:
        """For each parameter that is not at a free maximum, why."""
        estimate = self._answers.estimate
        return (
            dict.fromkeys(estimate.names if self.status == "boundary" else (), "on its bound")
            | dict.fromkeys(self._answers.problem.space.fixed, "fixed")
            | dict.fromkeys(estimate.held, "held, not estimated")
        )

    def __repr__(self) -> str:
        held = {name: f" ({mark})" for name, mark in self._marks().items()}
        width = max(map(len, self.params))
        return "\n".join(
            [
                f"{self._answers.title}: {self._answers.problem.title}",
                f"status {self.status}, log-likelihood {self.loglik:.4f}",
                *(
                    f"  {name:<{width}}  {value:.5g}{held.get(name, '')}"
                    for name, value in self.params.items()
                ),
                *(f"Warning: {text}" for text in self.warnings),
                *(f"Note: {text}" for text in self.notes),
            ]
        )
