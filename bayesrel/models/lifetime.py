"""Units that fail once."""

from collections.abc import Mapping
from typing import Any

from bayesrel.data.life import LifeData
from bayesrel.likelihoods.lifetime import Lifetimes
from bayesrel.models.base import Model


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
        fixed: Mapping[str, float] | None = None,
        bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
        priors: Mapping[str, Any] | None = None,
    ) -> None:
        likelihood = Lifetimes(checked(data, self))
        super().__init__(likelihood, family, fixed=fixed, bounds=bounds, priors=priors)
