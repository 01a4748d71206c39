"""Reasons to doubt a fit, in plain words."""

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.engine.binding import log_likelihood
from bayesrel.errors import listed
from bayesrel.inference import peaks
from bayesrel.inference.effects import with_effects
from bayesrel.inference.estimate import AT_PEAK, Estimate, Method
from bayesrel.problem import Problem
from bayesrel.results import heat, pooling
from bayesrel.results.intervals import NORMAL

_TOWERING = 25.0  # in log-likelihood: more than a spike on one or two failures gains
_RIVAL = 2.0
AT_EDGE = (
    "The likelihood is highest with the threshold at the first failure. That overstates the "
    "threshold and early life, and the usual intervals do not hold there; use the posterior."
)


def doubts(problem: Problem, method: Method, estimate: Estimate) -> list[str]:
    """Each reason not to trust a fit, with what to do."""
    names, found = listed(estimate.names or ["the parameters"]), []
    what = (
        "robust objective"
        if method.tuning
        else "posterior density"
        if method.use_priors
        else "likelihood"
    )
    if estimate.status not in ("given", "failed") and peaks.edge(problem, estimate.linked):
        found.append(AT_EDGE)
    elif estimate.status == "no_maximum":
        found.append(
            f"The {what} has no maximum: it is flat or keeps rising along {names}, so these values "
            "mark where the search stopped and are not estimates. Use the posterior, "
            f"model.sample(); or fix or bound {names}; or choose a simpler family."
        )
        if problem.family.can_spike and not method.use_priors:
            found[-1] += (
                " This family can put a spike on one failure; fit.peaks lists the other peaks."
            )
        elif peaks.spikes(problem, estimate.linked[None])[0]:
            found[-1] += f" It is unbounded at {peaks.unbounded(problem)}, and has no other peak."
    elif estimate.status == "failed":
        found.append(
            f"The fit failed: no point was found where the {what} is finite and level in {names}. "
            "Check the fixed values and bounds, give start=, or use model.sample()."
        )
    elif estimate.status != "given" and np.isnan(estimate.cov).any():
        found.append(
            f"The covariance of {listed(problem.space.free)} is not finite at this fit, so there "
            "are no Wald intervals; use the bootstrap."
        )
        if method.tuning:
            found[-1] += (
                " It may rest on a spike at one failure: see fit.peaks, or lower the tuning."
            )
    if problem.family.several_peaks and estimate.status in AT_PEAK:
        found += _peak_doubts(problem, estimate)
    if estimate.held:
        found.append(
            f"The data cannot give {listed(estimate.held)}, which this fit holds at stand-in "
            "values. Answers that depend on them leave out their uncertainty; use model.sample()."
        )
    linked = with_effects(problem, estimate.linked[None])[0]
    pooled = [] if estimate.status == "failed" else pooling.doubts(problem, linked)
    return found + problem.doubts + pooled


def _leads(problem: Problem, estimate: Estimate) -> tuple[Array, Array]:
    """How far the spikes, and the other peaks, lie above the estimate in log-likelihood."""
    heights = log_likelihood(problem, np.array([estimate.linked, *estimate.others]))
    leads, spike = heights[1:] - heights[0], np.isin(estimate.other_status, peaks.SPIKE)
    return leads[spike], leads[~spike]


def _peak_doubts(problem: Problem, estimate: Estimate) -> list[str]:
    own = estimate.linked[: len(problem.family.parameters)]
    found = problem.family.doubts(own, peaks.failures_at(problem, estimate.linked))
    if peaks.SPIKE in estimate.other_status and _leads(problem, estimate)[0].max() > _TOWERING:
        found.append(
            "A far higher spike was set aside (see fit.peaks), as happens when several failures "
            "share one time. If the times are rounded, give them as LifeData.intervals."
        )
    return found


def notes(problem: Problem, method: Method, estimate: Estimate) -> list[str]:
    if estimate.status not in AT_PEAK:
        return []
    reach = NORMAL.inv_cdf(heat.CLEARLY) * np.sqrt(np.diag(estimate.cov))
    found = heat.notes(problem, lambda place: estimate.linked[place] + reach[place])
    if method.tuning or method.use_priors:
        return found
    if (cause := peaks.unbounded(problem)) and not peaks.edge(problem, estimate.linked):
        found.append(f"The likelihood is unbounded at {cause}; this is its best proper peak.")
    if problem.family.several_peaks and (_leads(problem, estimate)[1] > -_RIVAL).any():
        found.append("Another peak fits almost as well; see fit.peaks, and prefer the posterior.")
    return found
