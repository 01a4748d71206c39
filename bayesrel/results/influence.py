"""How far the priors move a quantity's interval, from the posterior draws alone.

It is the power-scaling of Kallioinen, Paananen, Bürkner and Vehtari (2024), to first order:
raising a prior to a power changes a posterior mean at the rate of its covariance with the log
prior. It is taken on the quantity's normal scores, so that it is the same for any monotone
function of the quantity and allows infinite draws.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.inference.mixing import normal_scores

NOTABLE = 0.5  # in posterior standard deviations, for the end of a 95% interval


class Influence(NamedTuple):
    """
    Attributes:
        shift: How many posterior standard deviations the priors move the quantity up.
        narrowing: Their share of its posterior precision.
        parameter: The one whose prior does most of it.
    """

    shift: float = 0.0
    narrowing: float = 0.0
    parameter: str = ""

    @property
    def size(self) -> float:
        """About how far they move the further end of a 95% interval."""
        return abs(self.shift) + abs(self.narrowing)

    @property
    def conflict(self) -> bool:
        """Whether the priors pull against the data, more than they stand in for them."""
        return abs(self.shift) > 2 * abs(self.narrowing)


class PriorCheck:
    """For one posterior. `log_weights` are by parameter, and like all values here by draw.

    Attributes:
        limit: The size from which an influence is told. Where the priors set a parameter, the
            posterior is far from normal and the first order understates, so it is halved.
    """

    def __init__(self, log_weights: Mapping[str, Array], parameters: Iterable[Array]) -> None:
        self._names, self._weights = list(log_weights), np.array(list(log_weights.values()))
        unsettled = any(self.influence(values).size > NOTABLE for values in parameters)
        self.limit = NOTABLE / 2 if unsettled else NOTABLE

    def influence(self, values: Array) -> Influence:
        kept = ~np.isnan(values) & np.isfinite(self._weights).all(axis=0)
        if not (self._names and kept.any()):
            return Influence()
        scores, weights = normal_scores(values[kept]), self._weights[:, kept]
        weights = weights - weights.mean(axis=1, keepdims=True)
        shifts, narrowings = (weights * scores).mean(axis=1), -(weights * scores**2).mean(axis=1)
        chief = self._names[np.argmax(np.abs(shifts) + np.abs(narrowings))]
        return Influence(float(shifts.sum()), float(narrowings.sum()), chief)

    def note(self, found: Influence, subject: str) -> str:
        """Empty unless the influence passes the limit."""
        if not found.size > self.limit:
            return ""
        prior, notable = f"The prior for {found.parameter}", found.size > NOTABLE
        if found.conflict and notable:
            return (
                f"{prior} pulls {subject} {'up' if found.shift > 0 else 'down'}, against the "
                "data: check that you believe that prior, and compare with the fit."
            )
        return (
            f"{prior} sets {'much' if notable else 'part'} of {subject}, because the data say "
            "little: check that you believe that prior."
        )
