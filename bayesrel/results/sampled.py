"""Posterior draws, and the intervals and diagnosis that follow from them."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.errors import counted, unknown
from bayesrel.inference.draws import Draws
from bayesrel.inference.effects import with_random_deviates
from bayesrel.parameters import defaults
from bayesrel.problem import Problem
from bayesrel.progress import shown_as
from bayesrel.results import diagnosis, intervals
from bayesrel.results.answers import Answers
from bayesrel.results.diagnosis import Diagnosis
from bayesrel.results.influence import PriorCheck
from bayesrel.results.intervals import Bounds
from bayesrel.results.measures import Measure
from bayesrel.results.quantities import ExpectedFailures, PresentMTBF, Quantity

if TYPE_CHECKING:
    import xarray as xr

_FAILURES_A_TERM = 5


class PosteriorAnswers(Answers):
    def __init__(self, problem: Problem, draws: Draws) -> None:
        self.problem, self.draws = problem, draws
        self.seed, self.rows = draws.settings["seed"], draws.rows

    def __reduce__(self) -> tuple[Any, ...]:
        return PosteriorAnswers, (self.problem, self.draws)

    @functools.cached_property
    def prior_rows(self) -> Array:
        rng = np.random.default_rng([self.seed, 1])
        rows = defaults.draws(self.problem.space, self.problem.anchor, 2000, rng)
        return self.problem.with_new_effects(with_random_deviates(self.problem, rows, rng).T, rng).T

    @functools.cached_property
    def prior_check(self) -> PriorCheck:
        space, linked = self.problem.space, self.rows.T
        free = (values for name, values in zip(space.names, linked) if name in space.free)
        return PriorCheck(defaults.log_weights(space, self.problem.anchor, linked), free)

    @functools.cached_property
    @shown_as("checking the draws")
    def diagnosis(self) -> Diagnosis:
        return diagnosis.diagnose(self.problem, self.draws, self.prior_rows, self.prior_check)

    @property
    def warnings(self) -> list[str]:
        return list(self.diagnosis.problems)

    @property
    def from_the_prior(self) -> list[str]:
        table = self.diagnosis.table
        return list(table.index[table.prior_share > diagnosis.LEANING])

    @functools.cached_property
    @shown_as("building the DataTree")
    def datatree(self) -> xr.DataTree:
        from bayesrel.results.tree import build

        return build(self.problem, self.draws, self.prior_rows)

    def scores(self, measure: Measure) -> Array:
        if getattr(self, "_last", (None,))[0] is not measure:
            self._last = (measure, measure.score(self.rows))
        return self._last[1]

    def value(self, quantity: Quantity, measure: Measure) -> tuple[float, list[str]]:
        values, doubts = measure.value(self.scores(measure)), []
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

    def bounds(
        self, quantity: Quantity, measure: Measure, outside: float, method: Any, **options: Any
    ) -> tuple[str, Bounds]:
        if method not in (None, "posterior"):
            raise ValueError(unknown("method for a posterior", method, ["posterior"]))
        scores = self.scores(measure)
        bounds = Bounds(*measure.value(intervals.quantiles(scores, [outside, 1 - outside])))
        if options.get("plain"):
            return "posterior", bounds
        if np.isposinf(bounds.upper) and np.isposinf(scores).mean() < 0.5:  # else `value` says so
            bounds.advice.append(
                f"It is infinite in {np.isposinf(scores).mean():.1%} of the draws."
            )
        if not self.diagnosis.ok:
            bounds.advice.append("The sampler reported problems; see diagnose().")
        bounds.advice += self.prior_notes(quantity, measure)
        return "posterior", bounds

    def prior_notes(self, quantity: Quantity, measure: Measure) -> list[str]:
        return list(filter(None, [self._prior_note(quantity, measure), self._sparse_note]))

    @property
    def _sparse_note(self) -> str:
        """Among mostly survivors, wide priors on several coefficients favour large effects."""
        problem, failures = self.problem, self.problem.data.n_failures
        terms = problem.coding.coefficients if problem.coding else ()
        count = sum(x.name in problem.space.free and not problem.space.prior(x.name) for x in terms)
        few = 0 < failures < min(_FAILURES_A_TERM * count, problem.likelihood.n_observations / 2)
        if count < 2 or not few:
            return ""
        return (
            f"With {counted(failures, 'failure')} for {count} coefficients, the default priors "
            "tend to overstate the effects, and so life at mild conditions: compare with the "
            "profile interval, or give the coefficients priors."
        )

    def _prior_note(self, quantity: Quantity, measure: Measure) -> str:
        """Raising a flat prior to a power changes nothing, so spreads are compared as well."""
        if not self.problem.data.n_failures:
            return diagnosis.no_failures_note(self.problem)
        scores = self.scores(measure)
        simulated = isinstance(quantity, ExpectedFailures | PresentMTBF)  # too slow at prior draws
        if len(self.prior_rows) > 50 and not simulated:
            share = diagnosis.prior_share(scores, measure.score(self.prior_rows))
            if share > diagnosis.WIDER:
                return (
                    "It is wider than under the prior: the data pull away from the priors without "
                    "settling it. Check the priors, and compare with the profile interval."
                )
            if share > diagnosis.LEANING:
                return (
                    f"It {diagnosis.REPEATS}: the data leave {min(share, 1):.0%} of the prior's "
                    "spread."
                )
        return self.prior_check.note(self.prior_check.influence(scores), "it")
