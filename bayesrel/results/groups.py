"""The table of group effects."""

import numpy as np
import pandas as pd

from bayesrel.compiler.kernel import Array
from bayesrel.inference.effects import with_effects
from bayesrel.results import intervals
from bayesrel.results.answers import Answers
from bayesrel.results.fitted import FitAnswers


def _wald(fit: FitAnswers, outside: float) -> Array:
    """Each effect's own uncertainty, and what it inherits from the parameters."""
    problem, linked, (groups,) = fit.problem, fit.estimate.linked, fit.problem.groupings

    def effects(rows: Array) -> Array:
        return with_effects(problem, rows, rows[:, [groups.deviate]])[:, groups.effects]

    middle, cov = fit.rows[0, groups.effects], fit.covering(effect=True).estimate.cov
    half = np.nan
    if np.isfinite(cov).all() and linked[groups.sd] > 0:
        half = -intervals.NORMAL.inv_cdf(outside) * intervals.standard_error(effects, linked, cov)
    return np.array([middle, middle - half, middle + half])


def table(answers: Answers, level: float) -> pd.DataFrame:
    problem, outside = answers.problem, intervals.tail(level, "two-sided")
    if not problem.groupings:
        raise ValueError("The model has no group effects; give it a formula such as '(1 | lot)'.")
    if isinstance(answers, FitAnswers):
        ends = _wald(answers, outside)
    else:
        effects = answers.rows[:, len(problem.space.names) :].T
        ends = np.array([intervals.quantiles(x, [0.5, outside, 1 - outside]) for x in effects]).T
    design = problem.design
    failures = [
        groups.take(design.failures).totals(design.weight[design.failures])
        for groups in design.groupings
    ]
    labels = [(groups.name, label) for groups in problem.groupings for label in groups.labels]
    return pd.DataFrame(
        {"failures": np.concatenate(failures).round().astype(int)}
        | dict(zip(("estimate", "lower", "upper"), ends)),
        pd.MultiIndex.from_tuples(labels, names=["grouping", "group"]),
    )
