"""The engineer's words for quantities and methods."""

from typing import Any, NamedTuple

from bayesrel.reporting.rounding import plain
from bayesrel.results import quantities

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
            return Name(f"Failure rate at {age}", unit and f"per {unit.removesuffix('s')}")
        case quantities.ExpectedFailures(onward=onward):
            return Name(f"Expected failures {'in the next' if onward else 'by'} {age}")
        case quantities.AccelerationFactor():
            return Name("Acceleration factor")
        case quantities.PerformanceIndex(lower_limit=limit):
            return Name(f"Performance index C_L, limit {with_unit(plain(limit), unit)}")
    return None


def name_of(quantity: Any, label: str, unit: str | None) -> Name:
    """`label` is the quantity's name in tables, which serves where there is no plainer one."""
    name = _bare_name(quantity, unit or "")
    if name is None:
        return Name(label)
    stress = "" if quantity.stress is None else f", at stress {plain(quantity.stress)}"
    return Name(name.text + stress, name.unit)


def sentences(note: str) -> list[str]:
    return [part.rstrip(".") + "." for part in note.split(". ") if part]
