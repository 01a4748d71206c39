"""The arguments `formula` and `use`, which every model takes."""

from collections.abc import Mapping
from typing import Any

from bayesrel.errors import unknown
from bayesrel.families.base import Family
from bayesrel.formulas import groupings
from bayesrel.formulas.coding import Coding
from bayesrel.formulas.tables import code
from bayesrel.formulas.terms import LIFE
from bayesrel.likelihoods.base import Likelihood

type Formulas = str | Mapping[str, str] | None


def coding_of(
    likelihood: Likelihood, family: Family, formula: Formulas, use: Mapping[str, Any] | None
) -> Coding | None:
    """A formula acts on life or on any of the family's parameters, such as `Wear:life`."""
    if formula is None:
        if use:
            raise ValueError("use= gives the covariates in service, so it needs a formula=.")
        return None
    formulas = dict(formula) if isinstance(formula, Mapping) else {LIFE: formula}
    own = [parameter.name for parameter in likelihood.parameters]
    targets = list(dict.fromkeys([LIFE, *family.names]))
    for name in formulas:
        if name in own:
            raise ValueError(
                f"A formula cannot act on {name}, which all units share. It can act on: "
                f"{', '.join(targets)}."
            )
        if name not in targets:
            raise ValueError(f"In the formula: {unknown('parameter', name, targets)}")
    coding = code(likelihood.data, formulas, use, [*targets, *own], family.time_scale)
    groupings.check(coding)
    if not likelihood.fails_repeatedly:
        coding.doubts += groupings.doubts(coding)
    return coding
