"""Systems that are repaired."""

from collections.abc import Mapping
from typing import Any

from bayesrel.data.repair import RepairData
from bayesrel.likelihoods.renewal import Renewals
from bayesrel.models.base import Model
from bayesrel.models.formula import Formulas


class RenewalModel(Model, kind="renewal"):
    """The generalized renewal process: each repair sets the system back to a virtual age.

    It adds the parameter `r`, between 0 (as good as new) and 1 (as old as it was) unless
    `bounds` says otherwise.

    Args:
        family: The distribution of the time to the first failure.
        kijima: 1 if a repair acts on the last gap alone (v ← v + r·x); 2 if it acts on the
            whole virtual age (v ← r·(v + x)).
    """

    data: RepairData

    def __init__(
        self,
        data: RepairData,
        family: str,
        *,
        kijima: int = 1,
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
        if kijima not in (1, 2):
            raise ValueError(f"kijima must be 1 or 2; got {kijima!r}.")
        self.kijima = int(kijima)
        super().__init__(
            Renewals(data, self.kijima),
            family,
            formula=formula,
            use=use,
            fixed=fixed,
            bounds=bounds,
            priors=priors,
            kijima=self.kijima,
        )
