"""Pictures of results. Each function takes Matplotlib axes, or makes new ones, and returns them.

Bands are pointwise: credible for a posterior, and by its default method for a fit.
"""

from bayesrel.plots.comparisons import coverage, ellipses, intervals, rmse
from bayesrel.plots.covariates import condition_probability, life_against, residuals
from bayesrel.plots.decisions import demonstration, forecast, replacement
from bayesrel.plots.forest import groups
from bayesrel.plots.life import conforming_rate, density, hazard, probability, survival
from bayesrel.plots.modes import incidence, mode_probability
from bayesrel.plots.repairs import failures, intensity
from bayesrel.plots.robust import tuning_path, weights
from bayesrel.plots.stress import life_stress, plan_surface, stress_profile

__all__ = [
    "condition_probability",
    "conforming_rate",
    "coverage",
    "demonstration",
    "density",
    "ellipses",
    "failures",
    "forecast",
    "groups",
    "hazard",
    "incidence",
    "intensity",
    "intervals",
    "life_against",
    "life_stress",
    "mode_probability",
    "plan_surface",
    "probability",
    "replacement",
    "residuals",
    "rmse",
    "stress_profile",
    "survival",
    "tuning_path",
    "weights",
]
