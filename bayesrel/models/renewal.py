"""Systems that are repaired."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

from bayesrel.data.repair import RepairData, history_of
from bayesrel.likelihoods.kijima import Types
from bayesrel.likelihoods.renewal import Renewals
from bayesrel.models.base import Model
from bayesrel.models.formula import Formulas


class RenewalModel(Model, kind="renewal"):
    """The generalized renewal process: each repair sets the system back to a virtual age.

    It adds the parameter `r`, between 0 (as good as new) and 1 (as old as it was) unless
    `bounds` says otherwise. Data with preventive work also add `r_pm`, its effect.

    Args:
        family: The distribution of the time to the first failure.
        kijima: 1 if a repair acts on the last gap alone (v ← v + r·x); 2 if it acts on the
            whole virtual age (v ← r·(v + x)).
        kijima_pm: The same for preventive work; by default `kijima`.
        preventive_every: The time between preventive actions in predictions, or `inf` for none.
            By default it is that of the records.
    """

    data: RepairData

    def __init__(
        self,
        data: RepairData,
        family: str,
        *,
        kijima: int = 1,
        kijima_pm: int | None = None,
        preventive_every: float | None = None,
        formula: Formulas = None,
        use: Mapping[str, Any] | None = None,
        fixed: Mapping[str, float] | None = None,
        bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
        priors: Mapping[str, Any] | None = None,
    ) -> None:
        if not isinstance(data, RepairData):
            raise TypeError(
                f"RenewalModel needs RepairData, not {type(data).__name__}; see RepairData(time) "
                "and read_repairs."
            )
        preventive: dict[str, Any] = {"kijima_pm": kijima_pm, "preventive_every": preventive_every}
        preventive = {name: value for name, value in preventive.items() if value is not None}
        if history_of(data).preventive.any():
            preventive.setdefault("kijima_pm", kijima)
        elif preventive:
            raise ValueError(
                f"{next(iter(preventive))} is about preventive work, and these data hold none; "
                "see RepairData(preventive=)."
            )
        self.kijima = _type("kijima", kijima)
        self.kijima_pm = _type("kijima_pm", preventive["kijima_pm"]) if preventive else None
        if preventive_every is not None and not (
            isinstance(preventive_every, Real) and float(preventive_every) > 0
        ):
            raise ValueError(
                "preventive_every must be a time above zero, or inf for none; got "
                f"{preventive_every!r}."
            )
        super().__init__(
            Renewals(data, Types(self.kijima, self.kijima_pm), preventive_every),
            family,
            formula=formula,
            use=use,
            fixed=fixed,
            bounds=bounds,
            priors=priors,
            kijima=self.kijima,
            **preventive,
        )


def _type(name: str, kijima: Any) -> int:
    if kijima not in (1, 2):
        raise ValueError(f"{name} must be 1 or 2; got {kijima!r}.")
    return int(kijima)
