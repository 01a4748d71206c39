"""How far a fit is from its data."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bayesrel.analysis import empirical
from bayesrel.arguments import check_count
from bayesrel.compiler.kernel import Array
from bayesrel.data.life import LifeData, unchecked
from bayesrel.errors import warn
from bayesrel.families.life import Life
from bayesrel.inference import parallel
from bayesrel.inference.bootstrap import Refit, batches
from bayesrel.inference.effects import with_effects
from bayesrel.problem import Problem
from bayesrel.progress import shown_as
from bayesrel.results.base import answers_of
from bayesrel.results.fit import Fit

if TYPE_CHECKING:
    import pandas as pd

_NAMES = ("KS", "W*", "A*", "SS")


def residuals(problem: Problem, linked: Array) -> LifeData:
    """Each row's cumulative hazard since entry or repair: unit exponentials if the model holds."""
    data, met = problem.lives(linked), problem.likelihood.hazards_met(problem.by_row(linked))
    if data.limit is not None:  # the hazard among the units that fail before their limit
        life, limited = Life(problem.family, linked), data.limit < np.inf
        whole = life.hazard_met(data.entry, np.where(limited, data.limit - data.entry, 0))
        with np.errstate(all="ignore"):
            shares = (np.minimum(np.expm1(-x) / np.expm1(-whole), 1 - 1e-16) for x in met)
            least, most = (np.where(limited, -np.log1p(-s), x) for s, x in zip(shares, met))
        met = least, most
    lower, upper = (np.clip(np.nan_to_num(x), 0, 1e300) for x in met)
    upper[data.upper == np.inf] = np.inf
    return unchecked(lower, upper, data.count, np.zeros(len(data)))


def _largest_tie(found: LifeData) -> float:
    exact = found.lower == found.upper
    which = np.unique(found.lower[exact], return_inverse=True)[1]
    return float(np.bincount(which, found.count[exact]).max(initial=0))


def _statistics(found: LifeData, complete: bool) -> Array:
    """KS from the Kaplan-Meier or Turnbull curve of the residuals; the rest need complete data."""
    from scipy.special import log_ndtr, ndtr, ndtri_exp

    curve = empirical.steps(found)
    gaps = np.append(curve.before + np.expm1(-curve.left), curve.after + np.expm1(-curve.right))
    if not complete:
        return np.array([np.abs(gaps).max(initial=0)])
    hazards = np.sort(np.repeat(found.lower, found.count.astype(int)))
    n, i = len(hazards), np.arange(1, len(hazards) + 1)
    with np.errstate(all="ignore"):
        y = -ndtri_exp(-hazards)
        z = (y - y.mean()) / np.sqrt(((y - y.mean()) ** 2).sum() / (n - 1))
    w = ((ndtr(z) - (i - 0.5) / n) ** 2).sum() + 1 / (12 * n)
    a = -n - ((2 * i - 1) * (log_ndtr(z) + log_ndtr(-z[::-1]))).mean()
    squares = ((-np.expm1(-hazards) - (i - 0.375) / (n + 0.25)) ** 2).sum()
    return np.array(
        [np.abs(gaps).max(), w * (1 + 0.5 / n), a * (1 + 0.75 / n + 2.25 / n**2), squares]
    )


@dataclass(frozen=True)
class _Simulated:
    refit: Refit
    estimated: bool
    complete: bool

    def __call__(self, task: tuple[tuple[int, int], int]) -> list[Array]:
        """For each data set, its statistics and then its largest tie."""
        problem, truth, rows = self.refit.problem, self.refit.linked, []
        for repeat in problem.repeats(truth, np.random.default_rng(task[0]), task[1]):
            linked = self.refit.fit(repeat)[0] if self.estimated else truth
            if np.isfinite(linked).all():
                found = residuals(repeat, with_effects(repeat, linked[None])[0])
                rows.append(np.append(_statistics(found, self.complete), _largest_tie(found)))
        return rows


@shown_as("testing the fit")
def goodness_of_fit(
    fit: Fit, *, resamples: int = 500, seed: int | None = None, executor: Executor | None = None
) -> pd.DataFrame:
    """Distances between a fit and its data, with parametric bootstrap p-values.

    Complete data get Kolmogorov-Smirnov, Chen and Balakrishnan's W* and A*, and the sum of
    squares SS. Censored data get KS against the Kaplan-Meier or Turnbull curve, which is valid
    because the bootstrap repeats the censoring, the inspections and the rounding of times.

    Args:
        resamples: 0 skips the bootstrap.

    Returns:
        Columns `value`, `p_value`, `note`, and for complete data `p_asymptotic`: the usual KS
            p-value, which ignores that parameters were estimated and so is too large.
    """
    import pandas as pd
    from scipy.special import kolmogorov

    if not isinstance(fit, Fit):
        raise TypeError(
            "goodness_of_fit needs a Fit; for a posterior, use ArviZ's predictive checks."
        )
    if fit.status == "failed":
        raise ValueError("The fit failed, so there is nothing to test.")
    check_count("resamples", resamples, 0)
    answers = answers_of(fit)
    problem, linked = answers.problem, answers.rows[0]
    problem.need_failures()
    lives = problem.lives(linked)
    exact = ((lives.lower == lives.upper) | (lives.count == 0)).all()
    complete = bool(exact) and problem.likelihood.scheme not in ("type1", "intervals")
    found = residuals(problem, linked)
    values = _statistics(found, complete)
    table, notes = pd.DataFrame({"value": values, "p_value": np.nan}, _NAMES[: len(values)]), []
    if resamples:
        estimated, given = fit.status != "given", answers.estimate.linked
        refit = answers.refit if estimated else Refit(problem, answers.method, given, given)
        tasks = batches(problem, resamples, fit.seed if seed is None else seed)
        done = parallel.run(_Simulated(refit, estimated, complete), tasks, executor, "bootstrap")
        rows = np.array([row for _, batch in done for row in batch]).reshape(-1, len(values) + 1)
        null, tie = rows[:, :-1], _largest_tie(found)
        # A tie adds half its share to KS, whose own size is about 1/√n.
        if tie > max(rows[:, -1].max(initial=2), 0.3 * np.sqrt(found.n_failures)):
            notes.append(
                f"{tie:g} failures share one time, more than in any simulated data set, so the "
                "p-values are too small. If times were rounded or found at inspections, give them "
                "as LifeData.intervals."
            )
            warn(notes[-1])
        shares = (1 + (null >= values * (1 - 1e-9)).sum(axis=0)) / (1 + len(null))
        table["p_value"] = np.where(np.isnan(values), np.nan, shares)
        if not estimated:
            notes.append("The given values are treated as known, not estimated.")
        if len(null) < 0.99 * resamples:
            notes.append(f"{resamples - len(null)} resamples could not be fitted and are left out.")
    if fit.status == "no_maximum":
        notes.append("The fit has no maximum; this describes where the search stopped.")
    if complete:
        table["p_asymptotic"] = [kolmogorov(np.sqrt(lives.n_units) * values[0]), *[np.nan] * 3]
    return table.assign(note=" ".join(notes))
