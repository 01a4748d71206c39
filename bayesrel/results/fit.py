"""A point estimate with its intervals."""

from __future__ import annotations

import functools
import math
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.arguments import check_count
from bayesrel.compiler.kernel import Array
from bayesrel.engine.objective import Objective
from bayesrel.errors import Unavailable, counted, unknown
from bayesrel.inference import bootstrap
from bayesrel.inference.estimate import Estimate, Method
from bayesrel.inference.profile import Region
from bayesrel.results import intervals, quantities, words
from bayesrel.results.base import Result
from bayesrel.results.intervals import NORMAL, Bounds, Interval
from bayesrel.results.quantities import Measure, Quantity

if TYPE_CHECKING:
    import pandas as pd

    from bayesrel.models.base import Model

METHODS = ("profile_t", "profile", "wald", "wald_direct", "bootstrap")  # the default first
ROBUST_METHODS = METHODS[2:]
_FEW_FAILURES = 15  # per free parameter


class Fit(Result):
    """The result of `fit`, `fit_robust` or `at`.

    Attributes:
        params: The value of every parameter, fixed ones included.
        status: `converged`; `boundary` (the maximum is on a parameter's own bound);
            `no_maximum`; `failed`; or `given` (from `at`).
        tuning: The robust fit's tuning, or None.
    """

    def __init__(self, model: Model, method: Method, estimate: Estimate, seed: int) -> None:
        self.model, self.seed, self._method, self._estimate = model, seed, method, estimate
        self._rows = estimate.linked[None]
        self.params: dict[str, float] = model._space.values(estimate.linked)
        self.status: str = estimate.status
        self.tuning: float | None = method.tuning
        self.warnings = words.doubts(model, method, estimate)
        self._regions: dict[float, Region] = {}
        self._resampled: dict[tuple[int, int], Array] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Fit, (self.model, self._method, self._estimate, self.seed)

    @functools.cached_property
    def loglik(self) -> float:
        """The log-likelihood, without combinatorial constants."""
        return float(self.model._loglik(self._rows)[0])

    @property
    def cov(self) -> pd.DataFrame:
        """The covariance of the free parameters; NaN for one on a bound, or with no maximum."""
        import pandas as pd

        space, estimate = self.model._space, self._estimate
        rates = np.array(
            [
                np.nan if p.name in estimate.names else p.link.rate(x)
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
        return 2 * len(self.model._space.free) - 2 * self.loglik

    @property
    def aicc(self) -> float:
        """AIC corrected for the number of units (in a renewal model, of gaps)."""
        k, n = len(self.model._space.free), self.model._n_observations
        return self.aic + 2 * k * (k + 1) / (n - k - 1) if n > k + 1 else math.inf

    @property
    def bic(self) -> float:
        """Schwarz's criterion, with the same n as `aicc`."""
        return len(self.model._space.free) * math.log(self.model._n_observations) - 2 * self.loglik

    @property
    def peaks(self) -> pd.DataFrame:
        """This fit and the other peaks that the search met, best first."""
        import pandas as pd

        rows = np.array([self._estimate.linked, *self._estimate.others])
        table = pd.DataFrame([self.model._space.values(row) for row in rows])
        return table.assign(
            loglik=self.model._loglik(rows), status=[self.status, *self._estimate.other_status]
        )

    @property
    def weights(self) -> pd.DataFrame:
        """The data with each row's weight in a robust fit: f^tuning, scaled so the largest is 1."""
        if self.tuning is None:
            raise AttributeError("Only a robust fit has weights; see fit_robust.")
        data = self.model.data
        logs = self.model._pointwise(self._rows)[0]
        logs = np.where(data.upper < np.inf, logs + math.log(self._method.time_unit or 1), logs)
        return data.to_frame().assign(
            weight=np.exp(self.tuning * (logs - logs[data.count > 0].max()))
        )

    @functools.cached_property
    def _objective(self) -> Objective:
        return self._method.objective(self.model, self._estimate.linked)

    @functools.cached_property
    def _starts(self) -> Array:
        """This fit and the next best peaks, in the search's coordinates."""
        rows = [self._estimate.linked, *self._estimate.others[:4]]
        return np.array([self._objective.coordinates(row) for row in rows])

    @functools.cached_property
    def _refit(self) -> bootstrap.Refit:
        simple = self.model._family.single_peak and self.status == "converged"
        starts = (
            self._starts if simple else np.vstack([self._starts, np.zeros(self._objective.free)])
        )
        return bootstrap.Refit(self.model, self._method, self._estimate.linked, starts)

    def _region(self, drop: float) -> Region:
        if drop not in self._regions:
            self._regions[drop] = Region(self._objective, self._starts, drop)
        return self._regions[drop]

    def _replicates(
        self,
        resamples: int = 1000,
        seed: int | None = None,
        executor: Executor | None = None,
        label: str | None = "bootstrap",
    ) -> Array:
        check_count("resamples", resamples, 20)
        key = (resamples, self.seed if seed is None else seed)
        if key not in self._resampled:
            self._resampled[key] = bootstrap.replicates(self._refit, *key, executor, label)
        return self._resampled[key]

    @property
    def _methods(self) -> list[str]:
        """The methods that apply, the default first."""
        if self.status in ("given", "failed"):
            return ["wald", "wald_direct"] + ["bootstrap"] * (self.status == "given")
        if self.tuning:
            return list(ROBUST_METHODS)
        return list(METHODS)

    def _value(self, quantity: Quantity, measure: Measure) -> tuple[float, list[str]]:
        if isinstance(quantity, str) and quantity in self.params:
            return self.params[quantity], []
        value = float(measure.values(self._rows)[0])
        state = "undefined" if math.isnan(value) else "infinite"
        return value, [] if math.isfinite(value) else [
            f"{measure.label} is {state}. {measure.missing}".strip()
        ]

    def _drop(self, outside: float, method: str) -> float:
        """How far below its maximum the log-likelihood is at a profile bound."""
        if method == "profile":
            return NORMAL.inv_cdf(outside) ** 2 / 2
        from scipy.special import stdtrit

        # Exact for the mean of a normal regression with this many failures and parameters.
        means = self._objective.free - 1
        spare = max(self.model.data.n_failures - means, 1)
        return (spare + means) / 2 * math.log1p(stdtrit(spare, outside) ** 2 / spare)

    def _bounds(
        self, quantity: Quantity, measure: Measure, outside: float, method: Any, **options: Any
    ) -> tuple[str, Bounds]:
        method = method or self._methods[0]
        if method not in METHODS:
            raise ValueError(unknown("method", method, METHODS))
        if method not in self._methods:
            kind = "robust fit" if self.tuning else f"fit with status {self.status!r}"
            raise Unavailable(
                f"A {kind} has no {method} interval. Use {' or '.join(self._methods)}."
            )
        value = measure.values(self._rows)[0]
        if not self.model._space.free or (
            isinstance(quantity, str) and quantity in self.model._space.fixed
        ):
            return method, Bounds(value, value, advice=["It is fixed, not estimated."])
        if method.startswith("wald"):
            scale = quantities.wald_scale(self.model, quantity, value)
            bounds = intervals.wald(self, measure, outside, scale, method == "wald_direct")
        elif (
            method == "bootstrap"
            and self.status == "no_maximum"
            and quantity in self._estimate.names
        ):
            reason = "It has no estimate to resample; use the profile or posterior interval."
            bounds = Bounds(doubts=[reason], found=False)
        elif method == "bootstrap":
            bounds = intervals.bootstrap(self, measure, self._replicates(**options), outside)
        else:
            bounds = intervals.profile(self, measure, self._drop(outside, method))
        failures = self.model.data.n_failures
        if bounds.found and self.status == "no_maximum":
            bounds.doubts.insert(
                0, "The likelihood has no maximum, so the level may not hold; prefer the posterior."
            )
        elif (
            bounds.found
            and method != METHODS[0]
            and failures < _FEW_FAILURES * len(self.model._space.free)
        ):
            few = counted(failures, "failure")
            bounds.advice.append(f"With {few} this method may miss its level.")
        if bounds.found and self._method.use_priors:
            bounds.advice.append("It includes the priors, so it is not a confidence interval.")
        return method, bounds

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

        names = self.model._space.free
        found = [self._interval(name, level, "two-sided", method)[0] for name in names]
        rows = [
            (i.estimate, se, i.lower, i.upper, i.method, i.note)
            for i, se in zip(found, np.sqrt(np.diag(self.cov)))
        ]
        return pd.DataFrame(rows, names, ["estimate", "se", "lower", "upper", "method", "note"])

    @property
    def _title(self) -> str:
        if self.tuning is not None:
            return f"Robust fit, tuning {self.tuning:g}"
        if self.status == "given":
            return "Given values"
        return "MAP with priors" if self._method.use_priors else "Maximum likelihood"

    def __repr__(self) -> str:
        held = dict.fromkeys(
            self._estimate.names if self.status == "boundary" else (), " (on its bound)"
        )
        held |= dict.fromkeys(self.model._space.fixed, " (fixed)")
        width = max(map(len, self.params))
        return "\n".join(
            [
                f"{self._title}: {self.model._title}",
                f"status {self.status}, log-likelihood {self.loglik:.4f}",
                *(
                    f"  {name:<{width}}  {value:.5g}{held.get(name, '')}"
                    for name, value in self.params.items()
                ),
                *(f"Warning: {text}" for text in self.warnings),
            ]
        )
