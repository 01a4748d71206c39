"""A point estimate, and the intervals that follow from it."""

import functools
import math
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, Self

import numpy as np

from bayesrel.arguments import check_count
from bayesrel.compiler.kernel import Array
from bayesrel.engine.binding import Objective, Terms
from bayesrel.errors import Unavailable, counted, listed, unknown
from bayesrel.inference import bootstrap, peaks
from bayesrel.inference.effects import with_effects, with_random_deviates
from bayesrel.inference.estimate import Estimate, Method, maximum
from bayesrel.inference.plausible import Plausible, around, with_drawn_effects
from bayesrel.inference.profile import Region
from bayesrel.inference.robust import fit_robust
from bayesrel.problem import Problem
from bayesrel.results import freedom, intervals, measures, words
from bayesrel.results.answers import Answers
from bayesrel.results.intervals import NORMAL, Bounds
from bayesrel.results.measures import Measure
from bayesrel.results.quantities import Quantity

METHODS = ("profile_t", "profile", "wald", "wald_direct", "bootstrap")  # the default first
ROBUST_METHODS = METHODS[2:]
_UNMOVED = 0.02  # in a quantity's score, for a step of 1 in a linked value
FEW_FAILURES = 15  # per free parameter


class FitAnswers(Answers):
    """`given` are values to show exactly as they were given."""

    def __init__(
        self,
        problem: Problem,
        method: Method,
        estimate: Estimate,
        seed: int,
        given: Mapping[str, float] | None = None,
    ) -> None:
        self.problem, self.method, self.estimate, self.seed = problem, method, estimate, seed
        self.rows = with_effects(problem, estimate.linked[None])
        self.status, self.tuning = estimate.status, method.tuning
        self.params = problem.space.values(estimate.linked) | dict(given or {})
        self._terms: Terms | None = None  # the search's, if it ran in this process
        self._regions: dict[float, Region] = {}
        self._resampled: dict[tuple[int, int], Array] = {}

    @classmethod
    def maximum(
        cls, problem: Problem, seed: int, method: Method | None = None, start: Array | None = None
    ) -> Self:
        """By default, of the likelihood."""
        method = method or Method()
        objective = method.objective(problem)
        found = cls(problem, method, maximum(problem, method, seed, start, objective), seed)
        found._terms = objective.terms
        return found

    @classmethod
    def robust(cls, problem: Problem, tuning: float | str, time_unit: float | None) -> Self:
        return cls(problem, *fit_robust(problem, tuning, time_unit), 0)

    def __reduce__(self) -> tuple[Any, ...]:
        return FitAnswers, (self.problem, self.method, self.estimate, self.seed, self.params)

    @functools.cached_property
    def warnings(self) -> list[str]:
        return words.doubts(self.problem, self.method, self.estimate)

    @property
    def notes(self) -> list[str]:
        """What is worth knowing about a sound fit."""
        return words.notes(self.problem, self.method, self.estimate)

    @functools.cached_property
    def searched(self) -> Problem:
        """The problem with whatever the fit had to hold."""
        held = {name: self.params[name] for name in self.estimate.held}
        return self.problem.holding(held) if held else self.problem

    @functools.cached_property
    def loglik(self) -> float:
        terms = self._terms or Terms(self.problem.space, self.problem.design, (0,))
        return float(terms.values(self.rows)[0])

    @property
    def criteria(self) -> dict[str, float]:
        k, n = len(self.problem.space.free), self.problem.likelihood.n_observations
        aic = 2 * k - 2 * self.loglik
        return {
            "aic": aic,
            "aicc": aic + 2 * k * (k + 1) / (n - k - 1) if n > k + 1 else math.inf,
            "bic": k * math.log(n) - 2 * self.loglik,
        }

    @functools.cached_property
    def objective(self) -> Objective:
        return self.method.objective(self.searched, self.estimate.linked)

    @functools.cached_property
    def starts(self) -> Array:
        """This fit and the next best peaks, in the search's coordinates."""
        found = self.estimate
        lower = [x for x, status in zip(found.others, found.other_status) if status != peaks.SPIKE]
        rows = [found.linked, *lower[:4]]
        return np.array([self.objective.coordinates(row) for row in rows])

    @functools.cached_property
    def refit(self) -> bootstrap.Refit:
        simple = self.problem.family.single_peak and self.status == "converged"
        starts = self.starts if simple else np.vstack([self.starts, np.zeros(self.objective.free)])
        return bootstrap.Refit(self.searched, self.method, self.estimate.linked, starts)

    @functools.cached_property
    def plausible(self) -> Plausible:
        return around(self.problem, self.method, self.estimate, self.seed)

    @property
    def own_rows(self) -> Array:
        """A group's effect stays uncertain, even at these estimates."""
        if self.estimate.status == "no_maximum":  # where the search stopped is no estimate
            return self.plausible.rows
        return with_drawn_effects(self.problem, self.estimate.linked[None], self.seed)

    @functools.cached_property
    def _with_deviates(self) -> "FitAnswers":
        deviates = np.zeros(len(self.estimate.linked))
        deviates[[groups.deviate for groups in self.problem.groupings]] = 1.0
        estimate = replace(self.estimate, cov=self.estimate.cov + np.diag(deviates))
        return FitAnswers(self.problem.freeing_deviates(), self.method, estimate, self.seed)

    def covering(self, effect: bool) -> "FitAnswers":
        """If `effect`, the fit whose covariance and regions also cover one group's effect."""
        return self._with_deviates if effect else self

    def region(self, drop: float) -> Region:
        if drop not in self._regions:
            self._regions[drop] = Region(self.objective, self.starts, drop)
        return self._regions[drop]

    def replicates(
        self,
        resamples: int = 1000,
        seed: int | None = None,
        executor: Executor | None = None,
        label: str | None = "bootstrap",
    ) -> Array:
        check_count("resamples", resamples, 20)
        key = (resamples, self.seed if seed is None else seed)
        if key not in self._resampled:
            self._resampled[key] = bootstrap.replicates(self.refit, *key, executor, label)
        return self._resampled[key]

    @property
    def methods(self) -> list[str]:
        """The methods that apply, the default first."""
        if self.status in ("given", "failed"):
            return ["wald", "wald_direct"] + ["bootstrap"] * (self.status == "given")
        if self.tuning:
            return list(ROBUST_METHODS)
        return list(METHODS)

    @property
    def _instead(self) -> str:
        """What to advise where there is no Wald interval."""
        if self.tuning:
            return "the bootstrap"
        return "the profile or posterior interval" if "profile" in self.methods else "the posterior"

    def _held_in(self, measure: Measure) -> list[str]:
        """Those of the parameters that the fit had to hold which move a quantity."""
        held, names = self.estimate.held, self.problem.space.names
        if not held:
            return []
        linked = self.estimate.linked
        steps = np.eye(len(names))[[names.index(name) for name in held]]
        with np.errstate(invalid="ignore"):
            moves = np.abs(measure.score(linked + steps) - measure.score(linked))
        return [name for name, move in zip(held, moves) if not move < _UNMOVED]

    def value(self, quantity: Quantity, measure: Measure) -> tuple[float, list[str]]:
        if isinstance(quantity, str) and quantity in self.params:
            return self.params[quantity], []
        if held := self._held_in(measure):
            doubt = (
                f"{measure.label} depends on {listed(held)}, which the data cannot give and this "
                "fit holds at stand-in values; use the posterior."
            )
            return float(measure.values(self.estimate.linked)[0]), [doubt]
        value = float(measure.values(self.estimate.linked)[0])
        state = "undefined" if math.isnan(value) else "infinite"
        return value, [] if math.isfinite(value) else [
            f"{measure.label} is {state}. {measure.missing}".strip()
        ]

    def drop(self, outside: float, method: str, quantity: Quantity | None = None) -> float:
        """How far below its maximum the log-likelihood is at a profile bound."""
        if method == "profile":
            return NORMAL.inv_cdf(outside) ** 2 / 2
        from scipy.special import stdtrit

        # Exact for the mean of a normal regression with this many failures and parameters.
        means, count = self.objective.free - 1, self.problem.data.n_failures
        if between := freedom.between_groups(self.problem, quantity):
            means, count = between
        spare = max(count - means, 1)
        return (spare + means) / 2 * math.log1p(stdtrit(spare, outside) ** 2 / spare)

    @functools.cached_property
    def _plain(self) -> "FitAnswers | None":
        """This fit, holding the parameters that rest on their `plain` values, if there are any."""
        space = self.searched.space
        resting = {
            name: value
            for name, value in space.plain.items()
            if name in space.free and self.params[name] == value
        }
        if not resting:
            return None
        return FitAnswers(self.searched.holding(resting), self.method, self.estimate, self.seed)

    def _with_plain(self, measure: Measure, drop: float, bounds: Bounds) -> Bounds:
        """A mean jumps to infinity as `fraction` leaves 1, which the search only comes near."""
        jumped = bounds.lower == np.inf or bounds.upper == -np.inf
        if (
            not jumped
            or self._plain is None
            or not np.isfinite(measure.score(self.estimate.linked)[0])
        ):
            return bounds
        found = Bounds(*measure.values(self.estimate.linked).repeat(2))
        if self._plain.objective.free:
            found = intervals.profile(self.estimate, measure, self._plain.region(drop))
        found.lower, found.upper = min(found.lower, bounds.lower), max(found.upper, bounds.upper)
        found.advice.append("It is finite only if every unit can fail, which the data cannot show.")
        return found

    def bounds(
        self, quantity: Quantity, measure: Measure, outside: float, method: Any, **options: Any
    ) -> tuple[str, Bounds]:
        method = method or self.methods[0]
        if method not in METHODS:
            raise ValueError(unknown("method", method, METHODS))
        if method not in self.methods:
            kind = "robust fit" if self.tuning else f"fit with status {self.status!r}"
            raise Unavailable(
                f"A {kind} has no {method} interval. Use {' or '.join(self.methods)}."
            )
        value = measure.values(self.estimate.linked)[0]
        if not (self.problem.space.free or measure.has_effect) or (
            isinstance(quantity, str) and quantity in self.problem.space.fixed
        ):
            return method, Bounds(value, value, advice=["It is fixed, not estimated."])
        if isinstance(quantity, str) and quantity in self.estimate.held:
            advice = "The data cannot give it; use the posterior."
            return method, Bounds(advice=[advice], found=False)
        locations = {p.name for p in self.problem.family.parameters if p.locates}
        if locations.intersection(self._held_in(measure)):
            return method, Bounds(found=False)
        edge = peaks.edge(self.problem, self.estimate.linked)
        if edge and method == "bootstrap":  # no resample can fail before the estimate
            return method, Bounds(doubts=[words.AT_EDGE], found=False)
        covering = self.covering(measure.has_effect)
        if method.startswith("wald"):
            scale = measures.wald_scale(self.problem, quantity, value)
            bounds = intervals.wald(
                covering.estimate, measure, outside, scale, method == "wald_direct", self._instead
            )
        elif (
            method == "bootstrap"
            and self.status == "no_maximum"
            and quantity in self.estimate.names
        ):
            reason = "It has no estimate to resample; use the profile or posterior interval."
            bounds = Bounds(doubts=[reason], found=False)
        elif method == "bootstrap":
            replicates, rng = self.replicates(**options), np.random.default_rng([self.seed, 3])
            replicates = with_random_deviates(self.problem, replicates, rng)
            bounds = intervals.bootstrap(self.estimate, measure, replicates, outside)
        else:
            drop = self.drop(outside, method, quantity)
            bounds = intervals.profile(self.estimate, measure, covering.region(drop))
            bounds = covering._with_plain(measure, drop, bounds)
        failures = self.problem.data.n_failures
        if bounds.found and edge:
            bounds.doubts.insert(0, words.AT_EDGE)
            if quantity == edge and not self.problem.space.own:
                bounds.lower, bounds.upper = min(bounds.lower, value), value
        elif bounds.found and self.status == "no_maximum":
            bounds.doubts.insert(
                0, "The likelihood has no maximum, so the level may not hold; prefer the posterior."
            )
        elif (
            bounds.found
            and method != METHODS[0]
            and failures < FEW_FAILURES * len(self.problem.space.free)
        ):
            few = counted(failures, "failure")
            bounds.advice.append(f"With {few} this method may miss its level.")
        elif (
            bounds.found
            and method != METHODS[0]
            and (few := freedom.few_groups(self.problem, quantity))
        ):
            bounds.advice.append(f"With {few} this method may miss its level.")
        if bounds.found and self.method.use_priors:
            bounds.advice.append("It includes the priors, so it is not a confidence interval.")
        return method, bounds

    @property
    def title(self) -> str:
        if self.tuning is not None:
            return f"Robust fit, tuning {self.tuning:g}"
        if self.status == "given":
            return "Given values"
        return "MAP with priors" if self.method.use_priors else "Maximum likelihood"
