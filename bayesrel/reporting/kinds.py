"""The captions of the pictures that a likelihood may name."""

from typing import Any

from bayesrel.models.base import problem_of

_CAPTIONS = {
    "failures": "Failures so far, against what the model expects of a new system.",
    "intensity": "The failure intensity, given the repairs so far.",
    "probability": "Weibull probability plot: the points should follow the line.",
    "mode_probability": "Each mode as if it acted alone, and the system, on Weibull paper.",
    "incidence": "The share of units failed by each mode, fitted and observed.",
    "survival": "Fitted against observed reliability.",
    "condition_probability": "Weibull probability plot: each condition should follow its line.",
    "residuals": "Residuals: they should be spread alike at every fitted life.",
    "life_stress": "Median life against stress.",
    "stress_profile": "The stress, with the failures on it.",
    "groups": "Each group against a typical one. An open point has no failures.",
    "density": "The density over the histogram.",
    "hazard": "The hazard: the failure rate of units that reach each age.",
}


def pictures(model: Any) -> dict[str, str]:
    """Names of functions in `bayesrel.plots`, with captions. The first opens the report."""
    problem = problem_of(model)
    first, *others = problem.likelihood.pictures
    names = [first, *["groups"] * bool(problem.groupings), *others]
    if problem.coding and problem.coding.variables:
        names = ["condition_probability", *names, "residuals"]
    return {name: _CAPTIONS[name] for name in names}
