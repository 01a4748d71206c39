"""F(t) = fraction·F₀(t): only a fraction of the units, the defective ones, can ever fail."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.compiler.tensor import Tensor, flip, pt
from bayesrel.families.axes import NEAR_PLAIN, Axis, Frame, Parameter, Place
from bayesrel.families.base import Failures
from bayesrel.families.composed import Extended, among, life_at, log_blend_survival
from bayesrel.families.guesses import guesses
from bayesrel.families.links import LOGIT


@dataclass(frozen=True)
class _FromOne(Axis):
    """The fraction is exp(−u), so that the search can come to rest on 1."""

    def linked(self, u: Tensor) -> Tensor:
        return -pt.log(pt.expm1(u))

    def coordinate(self, linked: Tensor) -> Tensor:
        return pt.softplus(-linked)


class Limited(Extended):
    word = "limited"
    added = Parameter("fraction", (NEAR_PLAIN, 40), 3.0, LOGIT, plain=1.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self).update(lasting=True)
        if self.base.has_end:
            raise ValueError(
                f"{self.name} cannot be fitted: the end of that family's support could lie before "
                "the last survivor, where the search does not go. Choose another family inside."
            )

    def axes(self, place: Place, frame: Frame) -> None:
        fraction = place("fraction", _FromOne() if frame.searching else Axis())
        self.base.axes(place, among(frame, fraction, "among those that can fail"))

    def log_pdf(self, y: Tensor, fraction: Tensor, **params: Tensor) -> Tensor:
        return pt.log(fraction) + self.base.log_pdf(y, **params)

    def log_cdf(self, y: Tensor, fraction: Tensor, **params: Tensor) -> Tensor:
        return pt.log(fraction) + self.base.log_cdf(y, **params)

    def log_sf(self, y: Tensor, fraction: Tensor, **params: Tensor) -> Tensor:
        never = pt.constant(np.float64(0))
        return log_blend_survival(fraction, self.base.log_sf(y, **params), never)

    def log_quantile(self, log_h: Tensor, fraction: Tensor, **params: Tensor) -> Tensor:
        """Infinite for a share of `fraction` or more."""
        below = pt.exp(flip(log_h)) + pt.log(fraction)  # −log F₀
        reached = below > 0
        own = pt.switch(fraction < 1, flip(pt.log(pt.switch(reached, below, 1.0))), log_h)
        found = self.base.log_quantile(own, **params)
        return pt.switch(fraction < 1, pt.switch(reached, found, np.inf), found)

    def share_failing(self, fraction: Any, **params: Any) -> Any:
        return fraction * self.base.share_failing(**params)

    def tail_index(self, fraction: Any, **params: Any) -> Any:
        return np.where(fraction < 1, 0.0, self.base.tail_index(**params))

    def log_moment(self, order: int, fraction: Any, **params: Any) -> Any:
        if np.all(fraction < 1):
            return np.full(np.shape(fraction), np.inf)
        return life_at(self.base, params).log_moment(order)

    def spikes(self, linked: Array, failures: Failures) -> Array:
        return self.base.spikes(linked[:-1], failures)

    def guesses(self, failures: Failures) -> Array:
        """From all the defective units having failed, to all units being defective."""
        found, share = [], failures.counts.sum() / failures.units
        for fraction in np.unique(np.minimum(share ** np.array([1, 0.85, 0.4, 0]), 0.99)):
            rows = guesses(self.base, failures._replace(units=fraction * failures.units))
            found.append(np.column_stack([rows, np.full(len(rows), LOGIT.to(fraction))]))
        return np.concatenate(found)
