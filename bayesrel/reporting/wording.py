"""The engineer's words for quantities and methods."""

import re
from typing import Any, NamedTuple

from bayesrel.arguments import as_list
from bayesrel.errors import listed
from bayesrel.formulas.coding import written
from bayesrel.formulas.terms import LIFE
from bayesrel.problem import Problem
from bayesrel.reporting.rounding import plain
from bayesrel.results import quantities
from bayesrel.results.figures import per

METHODS = {
    "posterior": "posterior",
    "profile_t": "profile likelihood",
    "profile": "profile likelihood, χ²",
    "wald": "Wald",
    "wald_direct": "Wald, untransformed",
    "bootstrap": "bootstrap",
}
MEANINGS = {
    "posterior": "The Bayesian credible interval, from the data and the priors.",
    "profile_t": "The values that the likelihood allows, with a small-sample cut-off.",
    "profile": "The values that the likelihood allows, with the large-sample cut-off.",
    "wald": "The normal approximation, also called Fisher matrix bounds.",
    "wald_direct": "The normal approximation on the quantity's own scale.",
    "bootstrap": "The spread of fits to resampled data, corrected for bias.",
}
# By a parameter's name without its mode or part.
_ROLES = {
    "scale": "time scale; a Weibull's η, or characteristic life",
    "beta": "shape",
    "mu": "mean of log life",
    "sigma": "standard deviation of log life",
    "q": "1 gives a Weibull; less, a bounded life; more, a heavy tail",
    "r": "what a repair leaves: 0 is as good as new, 1 as bad as old",
    "r_pm": "the same for preventive work",
    "slope": "how strongly stress speeds ageing",
    "fraction": "share of units that can fail",
    "threshold": "age before which none fails",
    "weight": "share of units in the first population",
}
_TIMES = ("scale", "threshold")


class Name(NamedTuple):
    """`unit` follows the number. A quantity whose unit is % is multiplied by 100."""

    text: str
    unit: str = ""


def with_unit(number: str, unit: str | None) -> str:
    return f"{number}%" if unit == "%" else f"{number} {unit or ''}".strip()


def _bare_name(quantity: Any, unit: str) -> Name | None:
    age = with_unit(plain(quantity.t), unit) if hasattr(quantity, "t") else ""
    match quantity:
        case quantities.Quantile(p=0.5):
            return Name("Median life", unit)
        case quantities.Quantile(p=share):
            return Name(f"B{100 * share:g} life", unit)
        case quantities.Mean():
            return Name("MTTF (mean life)", unit)
        case quantities.Reliability():
            return Name(f"Reliability at {age}", "%")
        case quantities.Hazard():
            return Name(f"Failure rate at {age}", unit and per(unit))
        case quantities.ExpectedFailures(onward=onward):
            return Name(f"Expected failures {'in the next' if onward else 'by'} {age}")
        case quantities.PresentMTBF():
            return Name("Present MTBF", unit)
        case quantities.AccelerationFactor():
            return Name("Acceleration factor")
        case quantities.ModeShare(mode=mode):
            return Name(f"Share that fails by {mode}", "%")
        case quantities.PerformanceIndex(lower_limit=limit):
            return Name(f"Performance index C_L, limit {with_unit(plain(limit), unit)}")
    return None


def name_of(quantity: Any, label: str, unit: str | None) -> Name:
    """`label` is the quantity's name in tables, which serves where there is no plainer one."""
    name = _bare_name(quantity, unit or "")
    if name is None:
        return Name(label, _parameter_unit(label, unit or "") if isinstance(quantity, str) else "")
    parts = [name.text]
    if quantity.stress is not None:
        parts.append(f"at stress {plain(quantity.stress)}")
    if quantity.at:
        parts.append(f"at {written(quantity.at)}")
    if quantity.modes is not None:
        parts.append(f"by {listed(map(str, as_list(quantity.modes)))} alone")
    return Name(", ".join(parts), name.unit)


def age_of(quantity: Any, estimate: float) -> float:
    """The age that a quantity is about; zero if it is about none."""
    if isinstance(quantity, quantities.Quantile | quantities.Mean):
        return estimate
    return quantity.t if isinstance(quantity, quantities.Reliability | quantities.Hazard) else 0.0


def _parameter_unit(name: str, unit: str) -> str:
    if re.fullmatch(r"arrhenius\([^:]*\)", name):
        return "eV"
    return unit if name.rpartition(":")[2] in _TIMES else ""


def role(problem: Problem, name: str) -> str:
    """What a parameter stands for, if there are plain words for it."""
    for coefficient in problem.coding.coefficients if problem.coding else ():
        if coefficient.name == name:
            if _parameter_unit(name, "") == "eV":
                return "activation energy"
            if (target := coefficient.parameter).endswith(LIFE):
                return "effect on log life"
            return f"effect on {problem.space.links[target].label.format(target)}"
    if name.startswith("sd("):
        return "spread between the groups"
    return _ROLES.get(name.rpartition(":")[2], "")


def reading(description: str, has_formula: bool) -> str:
    """A reader does not know that a formula will use the columns which it gave no role."""
    return description.replace("Not used: ", "Other columns: ") if has_formula else description
