"""The likelihood ratio test of a special case against the model that contains it."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bayesrel.analysis import spans
from bayesrel.analysis.choice import score_doubt
from bayesrel.analysis.compare import check_same_data
from bayesrel.arguments import check_count
from bayesrel.compiler.kernel import Array
from bayesrel.engine.binding import log_likelihood
from bayesrel.errors import Unavailable, counted, listed, warn
from bayesrel.families.life import Life
from bayesrel.inference import parallel
from bayesrel.inference.bootstrap import batches
from bayesrel.inference.estimate import Method, maximum
from bayesrel.likelihoods.base import Derived
from bayesrel.problem import Problem
from bayesrel.progress import shown_as
from bayesrel.results import freedom
from bayesrel.results.base import answers_of
from bayesrel.results.fit import Fit
from bayesrel.results.fitted import FEW_FAILURES, FitAnswers

if TYPE_CHECKING:
    import pandas as pd

_RESAMPLES = 1000
_ENOUGH_ON_A_BOUND = 1000  # failures, for the mixture of chi-squared distributions to hold
_TIE = 1e-7  # statistics this close differ only by where the search stopped


def _held(restricted: Problem, full: Problem) -> dict[str, float] | None:
    """The values at which the restricted model holds the full one's free parameters.

    None if it is a special case that no such values describe, as one family is of a mixture, or
    at which a parameter such as a threshold loses its effect.
    """
    small, large = restricted.space, full.space
    # A special case has a family's extra parameters at 1, and the other extra ones at 0.
    extra = [name for name in large.shown if name not in small.shown]
    held = {name: large.plain.get(name, float(name in large.family.names)) for name in extra}
    held |= small.fixed
    renamed = set(small.shown) - set(large.shown) - set(spans.columns_of(restricted))
    outside = {
        name
        for name in large.free
        if name in held and not large.range(name)[0] <= held[name] <= large.range(name)[1]
    }
    nested = (
        type(restricted.likelihood) is type(full.likelihood)
        and large.family.includes(small.family)
        and renamed <= set(small.family.names)
        and restricted.likelihood.agrees_with(full.likelihood, held)
        and all(held.get(name) == value for name, value in large.fixed.items())
        and outside <= set(large.family.names) - set(large.bounds)
        and len(small.free) < len(large.free)
        and spans.spanned(restricted, full)
        and all(any(one.divides_as(x) for x in full.groupings) for one in restricted.groupings)
    )
    if not nested:
        raise ValueError(
            f"The test needs nested models, and {restricted.title} is no special case of "
            f"{full.title} with fewer free parameters. Use compare_models."
        )
    held = {name: held[name] for name in large.free if name in held}
    return None if renamed or outside or held.items() & large.plain.items() else held


def _reproduces(restricted: FitAnswers, full: Problem, held: dict[str, float]) -> bool:
    """Whether the full model is the restricted one at the values `held`, with the same effects."""
    values = {name: x for name, x in restricted.params.items() if name in full.space.shown}
    moves = spans.moves(restricted.problem, restricted.params, full) or {}
    try:
        linked = full.checked(values | held)
    except ValueError:
        return False
    for name, move in moves.items():
        if name in spans.columns_of(full):
            linked[full.space.names.index(name)] = move
        elif name in full.space.names:
            linked[full.space.names.index(name)] += move
    return math.isclose(log_likelihood(full, linked[None])[0], restricted.loglik, abs_tol=1e-6)


def _asymptotic(
    restricted: FitAnswers, full: FitAnswers, statistic: float, df: int
) -> tuple[float, list[str], str]:
    """The large-sample p-value, its notes, and why it cannot be trusted, if it cannot."""
    from scipy.special import chdtrc

    space, failures = full.problem.space, full.problem.data.n_failures
    held, p_value = _held(restricted.problem, full.problem), float(chdtrc(df, statistic))
    if held is None or not _reproduces(restricted, full.problem, held):
        return p_value, [], "the special case is a limit of the larger model"
    notes, reason = [], ""
    if failures < FEW_FAILURES * len(space.free):
        reason = f"the data hold only {counted(failures, 'failure')}"
    if few := next(filter(None, (freedom.few_groups(full.problem, name) for name in held)), ""):
        reason = f"the data hold only {few}"
    if {restricted.status, full.status} & {"boundary", "no_maximum"}:
        reason = reason or ("a fit is on a bound or a ridge" * (failures < _ENOUGH_ON_A_BOUND))
    if edge := [name for name, value in held.items() if value in space.range(name)]:
        p_value = (p_value + float(chdtrc(df - 1, statistic) if df > 1 else statistic == 0)) / 2
        notes.append(f"{listed(edge)} is held on a bound, which the p-value allows for.")
        if failures < _ENOUGH_ON_A_BOUND or len(edge) > 1:
            reason = f"{listed(edge)} is held on a bound"
    return p_value, notes, reason


@dataclass(frozen=True)
class _Null:
    """The statistic for data simulated from the restricted fit, each searched as the data were."""

    restricted: Problem
    full: Problem
    linked: Array

    def _simulate(self, rng: np.random.Generator, copies: int) -> list[Derived]:
        """Where the full model tells the units apart, every unit must keep its row."""
        restricted = self.restricted
        if restricted.groupings or not (self.full.predictors or self.full.groupings):
            return restricted.simulate(self.linked, rng, copies)
        life = restricted.by_row(self.linked)
        linked = np.broadcast_to(life.linked, (len(life.linked), len(self.full.data)))
        return restricted.likelihood.simulate(Life(life.family, linked), rng, copies)

    def __call__(self, task: tuple[tuple[int, int], int]) -> list[float]:
        rng, statistics = np.random.default_rng(task[0]), []
        for derived in self._simulate(rng, task[1]):
            if derived.data.n_failures:
                seed = int(rng.integers(2**32))
                low, high = (
                    _greatest(x.with_data(derived, same_priors=False), seed)
                    for x in (self.restricted, self.full)
                )
                statistics.append(2 * (high - low))
        return statistics


def _greatest(problem: Problem, seed: int) -> float:
    return float(log_likelihood(problem, maximum(problem, Method(), seed).linked[None])[0])


def _simulated(
    restricted: FitAnswers, full: Problem, resamples: int, seed: int, executor: Executor | None
) -> Array:
    null = _Null(restricted.problem, full, restricted.estimate.linked)
    found = parallel.run(null, batches(full, resamples, seed), executor, "likelihood ratio")
    statistics = np.array([x for _, batch in found for x in batch])
    return np.maximum(statistics[~np.isnan(statistics)], 0)


@shown_as("testing")
def likelihood_ratio_test(
    restricted: Fit,
    full: Fit,
    *,
    resamples: int | None = None,
    seed: int | None = None,
    executor: Executor | None = None,
) -> pd.Series:
    """Test a special case against the model that contains it; the order does not matter.

    The chi-squared p-value is too small with few failures, or where a bound is involved, as with
    r = 1. There the p-value comes from data sets simulated from the special case.

    Args:
        resamples: How many to simulate. By default 1,000 where that is needed; 0 never simulates.
        seed: The simulation's; by default the special case's own.
        executor: Where the simulation runs; by default on all cores.

    Returns:
        `statistic`, `df`, `p_value`, `p_asymptotic` and `note`. `p_asymptotic` is from the
            chi-squared distribution, or on a bound from the equal mixture of two.
    """
    import pandas as pd

    if not (isinstance(restricted, Fit) and isinstance(full, Fit)):
        raise TypeError("likelihood_ratio_test needs two fits.")
    if resamples is not None:
        check_count("resamples", resamples, 0)
    check_same_data([restricted, full])
    fits = sorted(map(answers_of, (restricted, full)), key=lambda x: len(x.problem.space.free))
    small, large = fits
    if (small.problem.coding or large.problem.coding) and not np.array_equal(
        *(x.problem.design.times[np.argsort(x.problem.design.owner, kind="stable")] for x in fits)
    ):
        raise ValueError("Terms are compared row by row, so give both models the same data rows.")
    if "failed" in (small.status, large.status):
        raise ValueError("One of the fits failed, so there is nothing to test.")
    df = len(large.problem.space.free) - len(small.problem.space.free)
    statistic = 2 * (large.loglik - small.loglik)
    doubts = [f"{fit.problem.family.name}: {text}" for fit in fits if (text := score_doubt(fit))]
    if statistic < -1e-6:
        doubts.append(
            "The larger model fits worse, so it is at a local peak; refit it without start."
        )
    statistic = statistic if statistic > 1e-9 else 0.0
    p_asymptotic, notes, reason = _asymptotic(small, large, statistic, df)
    if resamples is None:
        resamples = _RESAMPLES if reason else 0
    p_value, null = p_asymptotic, np.empty(0)
    if resamples:
        try:
            seed = small.seed if seed is None else seed
            null = _simulated(small, large.problem, resamples, seed, executor)
        except Unavailable as error:
            doubts.append(f"It could not be simulated. {error}")
    if len(null):
        p_value = (1 + int((null >= statistic - _TIE).sum())) / (1 + len(null))
        because = f", because {reason}" if reason else ""
        notes = [f"The p-value is from {counted(len(null), 'simulated data set')}{because}."]
    elif reason:
        notes.append(f"It is a large-sample p-value, and may be too small, because {reason}.")
    if doubts:
        warn(f"The p-value may not hold. {' '.join(doubts)}")
    found = {"statistic": statistic, "df": df, "p_value": p_value, "p_asymptotic": p_asymptotic}
    return pd.Series(found | {"note": " ".join(doubts + notes)})
