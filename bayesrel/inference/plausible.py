"""Parameter sets that carry a point estimate's uncertainty into a prediction."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.errors import counted
from bayesrel.inference.effects import with_effects, with_random_deviates
from bayesrel.inference.estimate import Estimate, Method
from bayesrel.problem import Problem

_DRAWS = 1000
_MANY_ROWS, _MANY_FAILURES = 2000, 100  # in the data; and per free parameter


class Plausible(NamedTuple):
    """Rows of linked values, and any reason to doubt a prediction that is made from them."""

    rows: Array
    doubts: tuple[str, ...] = ()


def around(problem: Problem, method: Method, estimate: Estimate, seed: int) -> Plausible:
    """A short run of the sampler, since with few failures normal or bootstrap draws are too few
    on the side of the long tail. The priors are the defaults, unless the fit used the model's.

    A robust fit, which has no likelihood, and a fit to large data get normal draws. Given values
    are taken as known.
    """
    free, failures = len(problem.space.free), problem.data.n_failures
    if estimate.status == "given" or not free:
        return Plausible(with_drawn_effects(problem, estimate.linked[None], seed))
    large = len(problem.data) > _MANY_ROWS and failures > _MANY_FAILURES * free
    normal = bool(np.isfinite(estimate.cov).all())
    if normal and (method.tuning or (large and estimate.status == "converged")):
        return Plausible(with_drawn_effects(problem, _normal(problem, estimate, seed), seed))
    if method.tuning or estimate.status == "failed":
        doubt = (
            "This fit has no covariance, so the band leaves out the uncertainty of the parameters "
            "and is too narrow; use the posterior."
        )
        return Plausible(with_drawn_effects(problem, estimate.linked[None], seed), (doubt,))
    from bayesrel.inference import nuts

    if not method.use_priors:
        problem = replace(problem, space=problem.space.changed(priors={}))
    draws, doubts = nuts.sample(problem, _DRAWS // 2, 300, 2, seed, 0.9, cores=1), []
    if failures <= free or estimate.status == "no_maximum":
        doubts.append(
            f"The {counted(failures, 'failure')} cannot settle every parameter, so the band leans "
            "on the priors; give your own, and use the posterior."
        )
    if draws.statistics["diverging"].mean() > 0.05:
        doubts.append(
            "The draws behind the band diverged, so it may be too narrow; use the posterior."
        )
    return Plausible(draws.rows, tuple(doubts))


def with_drawn_effects(problem: Problem, rows: Array, seed: int) -> Array:
    """With the effects of any groups, drawn given their data."""
    if not problem.groupings:
        return rows
    rng, rows = np.random.default_rng([seed, 4]), np.repeat(rows, _DRAWS // len(rows), axis=0)
    deviates = rng.standard_normal((len(rows), len(problem.groupings[0].labels)))
    return with_effects(problem, with_random_deviates(problem, rows, rng), deviates)


def _normal(problem: Problem, estimate: Estimate, seed: int) -> Array:
    """On the link scale, and held within the parameters' bounds."""
    space, scale = problem.space, np.sqrt(np.diag(estimate.cov))
    unit = np.where(scale > 0, scale, 1.0)
    standard = np.random.default_rng(seed).multivariate_normal(
        np.zeros(len(scale)), estimate.cov / unit / unit[:, None], _DRAWS, method="eigh"
    )
    rows = estimate.linked + scale * standard
    for name in space.free:
        with np.errstate(divide="ignore"):
            ends = np.sort(space.links[name].to(np.array(space.range(name))))
        column = space.names.index(name)
        rows[:, column] = np.clip(rows[:, column], *ends)
    return np.asarray(rows)
