"""Posterior draws with their intervals and diagnostics."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.errors import unknown
from bayesrel.parameters import defaults
from bayesrel.results import diagnosis, intervals
from bayesrel.results.base import Result
from bayesrel.results.diagnosis import Diagnosis
from bayesrel.results.intervals import Bounds, Interval
from bayesrel.results.quantities import ExpectedFailures, Measure, Quantity

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from bayesrel.models.base import Model


class Posterior(Result):
    """The result of `sample`."""

    def __init__(
        self, model: Model, linked: Array, statistics: dict[str, Any], settings: dict[str, Any]
    ) -> None:
        self.model, self.seed, self._settings = model, settings["seed"], settings
        self._linked, self._statistics = linked, statistics
        self._rows = linked.reshape(-1, linked.shape[-1])

    def __reduce__(self) -> tuple[Any, ...]:
        return Posterior, (self.model, self._linked, self._statistics, self._settings)

    @functools.cached_property
    def _draws(self) -> dict[str, Array]:
        """The free parameters by chain and draw."""
        values = self.model._space.natural(np.moveaxis(self._linked, -1, 0))
        return {name: values[name] for name in self.model._space.free}

    @functools.cached_property
    def _prior_rows(self) -> Array:
        rng = np.random.default_rng([self.seed, 1])
        return defaults.draws(self.model._space, self.model._anchor, 2000, rng)

    @functools.cached_property
    def _diagnosis(self) -> Diagnosis:
        return diagnosis.diagnose(self)

    @functools.cached_property
    def warnings(self) -> list[str]:  # type: ignore[override]
        """Each reason to doubt the draws, with what to do."""
        return list(self._diagnosis.problems)

    @functools.cached_property
    def datatree(self) -> xr.DataTree:
        """A plain ArviZ DataTree, with the pointwise log-likelihood of each unit or gap."""
        from bayesrel.results.tree import build

        return build(self)

    def diagnose(self) -> Diagnosis:
        """Whether the sampler can be trusted, and how much the posterior leans on the prior."""
        return self._diagnosis

    def summary(self, *, level: float = 0.95) -> pd.DataFrame:
        """Each free parameter's mean, sd, median, equal-tailed interval and diagnostics."""
        import pandas as pd

        outside = intervals.tail(level, "two-sided")
        rows = [
            (x.mean(), x.std(ddof=1), *intervals.quantiles(x.ravel(), [0.5, outside, 1 - outside]))
            for x in self._draws.values()
        ]
        table = pd.DataFrame(rows, list(self._draws), ["mean", "sd", "median", "lower", "upper"])
        return table.join(self._diagnosis.table)

    def _scores(self, measure: Measure) -> Array:
        if getattr(self, "_last", (None,))[0] is not measure:
            self._last = (measure, measure.score(self._rows))
        return self._last[1]

    def _value(self, quantity: Quantity, measure: Measure) -> tuple[float, list[str]]:
        values, doubts = measure.value(self._scores(measure)), []
        value = float(intervals.quantiles(values, 0.5))
        if (share := np.isnan(values).mean()) > 0.005:
            doubts.append(
                (
                    f"{measure.label} is undefined in {share:.1%} of the draws, which are left "
                    f"out. {measure.missing}"
                ).strip()
            )
        if np.isinf(value):
            doubts.append(
                (
                    f"{measure.label} is infinite in {np.isinf(values).mean():.0%} of the draws. "
                    f"{measure.missing}"
                ).strip()
            )
        return value, doubts

    def _bounds(
        self, quantity: Quantity, measure: Measure, outside: float, method: Any, **options: Any
    ) -> tuple[str, Bounds]:
        if method not in (None, "posterior"):
            raise ValueError(unknown("method for a posterior", method, ["posterior"]))
        scores = self._scores(measure)
        bounds = Bounds(*measure.value(intervals.quantiles(scores, [outside, 1 - outside])))
        if options.get("plain"):
            return "posterior", bounds
        if np.isposinf(bounds.upper):
            bounds.advice.append(
                f"It is infinite in {np.isposinf(scores).mean():.1%} of the draws."
            )
        if not self._diagnosis.ok:
            bounds.advice.append("The sampler reported problems; see diagnose().")
        if len(self._prior_rows) > 50 and not isinstance(quantity, ExpectedFailures):
            share = diagnosis.prior_share(scores, measure.score(self._prior_rows))
            if share > diagnosis.LEANING:
                bounds.advice.append(
                    f"It mostly repeats the prior: the data leave {min(share, 1):.0%} of the "
                    "prior's spread."
                )
        return "posterior", bounds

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

    def __repr__(self) -> str:
        chains, draws, _ = self._linked.shape
        table = self.summary().to_string(float_format="{:.4g}".format)
        return (
            f"Posterior: {self.model._title}\n{chains} chains of {draws} "
            f"draws\n{table}\n{self._diagnosis}"
        )
