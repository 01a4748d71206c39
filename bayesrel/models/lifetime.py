"""Units that fail once."""

from collections.abc import Mapping
from typing import Any

from bayesrel.data.life import LifeData
from bayesrel.likelihoods.lifetime import Lifetimes
from bayesrel.models.base import Model
from bayesrel.models.formula import Formulas


def checked(data: Any, model: Model) -> LifeData:
    if not isinstance(data, LifeData):
        raise TypeError(
            f"{type(model).__name__} needs LifeData, not {type(data).__name__}; see "
            "LifeData(time, event) and read_life."
        )
    return data


class LifetimeModel(Model, kind="lifetime"):
    """Independent lifetimes, with any censoring and truncation.

    Args:
        family: The lifetime distribution's name, such as `"weibull"`.
        formula: Terms of the data's covariates that act on log life, such as
            `"log(volts) + supplier"`. A dict, `{"life": ..., "beta": ...}`, acts on other
            parameters too, on their link scale.
        use: The covariates in service. The family's parameters are their values there, and
            quantities are asked there unless their `at` says otherwise.
        fixed: Parameters to hold at a value.
        bounds: `(lower, upper)` for any parameter; None leaves a side open.
        priors: A `Prior` or a `pm.X.dist(...)` for any parameter, in place of its default.
    """

    data: LifeData

    def __init__(
        self,
        data: LifeData,
        family: str,
        *,
        formula: Formulas = None,
        use: Mapping[str, Any] | None = None,
        fixed: Mapping[str, float] | None = None,
        bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
        priors: Mapping[str, Any] | None = None,
    ) -> None:
        likelihood = Lifetimes(checked(data, self))
        super().__init__(
            likelihood, family, formula=formula, use=use, fixed=fixed, bounds=bounds, priors=priors
        )
