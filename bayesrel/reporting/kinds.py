"""What is shown for each kind of model."""

from typing import Any


def pictures(model: Any) -> dict[str, str]:
    """Names of functions in `bayesrel.plots`, with captions. The first opens the report."""
    if model._clock == "r":
        return {
            "failures": "Failures so far, against what the model expects of a new system.",
            "intensity": "The failure intensity, given the repairs so far.",
            "hazard": "The hazard against virtual age.",
        }
    found = {
        "probability": "Weibull probability plot: the points should follow the line.",
        "survival": "Fitted against observed reliability.",
    }
    if model._clock == "slope":
        found["life_stress"] = "Median life against stress."
        found["stress_profile"] = "The stress, with the failures on it."
    else:
        found["density"] = "The density over the histogram."
    return found | {"hazard": "The hazard: the failure rate of units that reach each age."}


def meaning_of_life(model: Any) -> str:
    return {
        "r": "Life is the time to a new system's first failure.",
        "slope": "Life is at use stress, unless a stress is named.",
    }.get(model._clock, "")


def horizon(model: Any) -> float | None:
    """How far ahead to forecast unasked, where a forecast is the main answer."""
    return float(f"{model.data._ages.max() / 10:.1g}") if model._clock == "r" else None
