"""Choosing between models of the same data."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.analysis.compare import check_same_outcomes
from bayesrel.analysis.loo import cross_validate
from bayesrel.arguments import chosen_seed
from bayesrel.errors import listed, unknown, warn
from bayesrel.families.life import Life
from bayesrel.models.base import Model, problem_of
from bayesrel.progress import shown_as
from bayesrel.results.base import answers_of
from bayesrel.results.fit import Fit
from bayesrel.results.fitted import FitAnswers
from bayesrel.results.posterior import Posterior
from bayesrel.results.tree import MOST_VALUES

if TYPE_CHECKING:
    import pandas as pd

_CRITERIA = ("aic", "aicc", "bic")
_SPIKE = 5.0  # the slope on Weibull paper times the sd of log life; a Weibull has 1.3


def _named(given: tuple[Any, ...]) -> dict[str, Any]:
    if len(given) == 1 and isinstance(given[0], Mapping):
        named = {str(name): result for name, result in given[0].items()}
        results = list(named.values())
    else:
        several = len(given) == 1 and isinstance(given[0], Iterable)
        named, results = {}, list(given[0] if several else given)
    if not results or not all(isinstance(x, Model | Fit | Posterior) for x in results):
        raise TypeError(
            "compare_models needs models, fits or posteriors: a list, or a dict by name."
        )
    if named:
        return named
    problems = [problem_of(result) for result in results]
    names = [problem.family.name for problem in problems]
    if len(set(names)) < len(names):
        names = [
            ", ".join([p.title, *(f"{k} = {v:g}" for k, v in p.space.fixed.items())])
            for p in problems
        ]
    if len(set(names)) < len(names):
        names = [f"{k}: {name}" for k, name in enumerate(names, 1)]
    return dict(zip(names, results))


def score_doubt(fit: FitAnswers) -> str:
    """Why a fit's log-likelihood is not the fair maximum that criteria and tests assume."""
    problem, linked = fit.problem, fit.rows[0]
    if fit.status == "no_maximum":
        return (
            f"No maximum along {listed(fit.estimate.names)}, so its score depends on where the "
            "search stopped."
        )
    if (fit.status == "given" and problem.space.free) or fit.tuning or fit.method.use_priors:
        return "These values do not maximise the likelihood."
    if problem.family.can_spike:
        lives = problem.lives(linked)
        y = np.log(lives.upper[lives.upper < np.inf])
        life = Life(problem.family, linked)
        with np.errstate(all="ignore"):
            slopes = np.exp(life.log_hazard(y) + y) / -life.log_sf(y)
        if (slopes * y.std() > _SPIKE).any():
            return "Its density has a spike on a few failures, which flatters its score."
    return " ".join(problem.likelihood.doubts(problem.space))


def _scores(candidate: Model | Fit, seed: int) -> dict[str, Any]:
    problem = problem_of(candidate)
    row: dict[str, Any] = {"parameters": len(problem.space.free)}
    row |= dict.fromkeys(("minus_2_loglik", *_CRITERIA), np.nan)
    try:
        fit = (
            answers_of(candidate)
            if isinstance(candidate, Fit)
            else FitAnswers.maximum(problem, seed)
        )
    except ValueError as error:
        return row | {"status": "failed", "note": str(error)}
    if fit.status == "failed" or not np.isfinite(fit.loglik):
        return row | {
            "status": "failed",
            "note": " ".join(fit.warnings) or "Its likelihood is zero.",
        }
    row |= {"minus_2_loglik": -2 * fit.loglik, **fit.criteria}
    return row | {"status": fit.status, "note": score_doubt(fit)}


def fits_loo(posterior: Posterior) -> bool:
    """Whether the pointwise log-likelihood is small enough to hold."""
    observations = problem_of(posterior).likelihood.n_observations
    return len(answers_of(posterior).rows) * observations <= MOST_VALUES


def loo(posterior: Posterior) -> tuple[Any, str]:
    if not fits_loo(posterior):
        raise ValueError("These data are too large for LOO; with so many, compare fits by AIC.")
    return cross_validate(posterior.datatree)


def _by_loo(posteriors: dict[str, Posterior]) -> pd.DataFrame:
    import arviz_stats
    import pandas as pd

    first, *rest = (problem_of(posterior).likelihood.observed for posterior in posteriors.values())
    if not all(np.allclose(first, other, 1e-12, 0) for other in rest):
        raise ValueError("LOO compares row by row, so give every model the data in the same order.")
    found = {name: loo(posterior) for name, posterior in posteriors.items()}
    usable = {name: elpd for name, (elpd, _) in found.items() if np.isfinite(elpd.elpd)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if len(usable) > 1:
            table = arviz_stats.compare(usable, round_to="none")
        else:
            rows = [(0, one.elpd, one.se, one.p, 0.0, 0.0, 1.0) for one in usable.values()]
            table = pd.DataFrame(
                rows, list(usable), ["rank", "elpd", "se", "p", "elpd_diff", "dse", "weight"]
            )
    table = table.reindex([*table.index, *(name for name in found if name not in usable)])
    notes = [" ".join([found[name][1], *posteriors[name].warnings]).strip() for name in table.index]
    columns = ["rank", "elpd", "se", "p", "elpd_diff", "dse", "weight"]
    return table[columns].assign(rank=table["rank"] + 1, note=notes)


@shown_as("comparing models")
def compare_models(*results: Any, criterion: str = "aic", seed: int | None = None) -> pd.DataFrame:
    """Rank fits by an information criterion, or posteriors by ArviZ's LOO. The best comes first.

    Args:
        results: Fits, models to be fitted, or posteriors, all of the same data; separately, as a
            list, or as a dict by name. A candidate that fails comes last, with its reason.
        criterion: `aic`, `aicc` or `bic`, for fits.
    """
    import pandas as pd

    if criterion not in _CRITERIA:
        raise ValueError(unknown("criterion", criterion, _CRITERIA))
    named = _named(results)
    check_same_outcomes(list(named.values()))
    sampled = [isinstance(result, Posterior) for result in named.values()]
    if any(sampled) != all(sampled):
        raise TypeError("Compare fits with fits and posteriors with posteriors.")
    if all(sampled):
        table = _by_loo(named)
    else:
        seed = chosen_seed(seed)
        table = pd.DataFrame([_scores(x, seed) for x in named.values()], list(named))
        table = table.sort_values(criterion, kind="stable")
        table.insert(0, "rank", table[criterion].rank(method="min"))
        table.insert(6, "difference", table[criterion] - table[criterion].min())
    for doubt in dict.fromkeys(x for one in named.values() for x in problem_of(one).data.warnings):
        if doubt not in table["note"].iloc[0]:
            warn(doubt)
    if note := table["note"].iloc[0]:
        warn(f"{table.index[0]} ranks first, but do not choose it on that alone. {note}")
    return table.astype({"rank": "Int64"})
