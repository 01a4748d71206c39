"""F(t) = weight·F₁(t) + (1 − weight)·F₂(t): each unit comes from one of two populations."""

from itertools import combinations
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.compiler.tensor import Tensor
from bayesrel.families.axes import Axis, Frame, Parameter, Place
from bayesrel.families.base import Failures
from bayesrel.families.composed import among, life_at, log_blend, log_blend_survival
from bayesrel.families.guesses import cuts, fitted_to
from bayesrel.families.life import Life
from bayesrel.families.links import LOGIT
from bayesrel.families.several import Several, log_percentile

_PIECES = 9
_IN_RUN = 0.8  # the share of a run's failures that its own part starts with


class Mixture(Several):
    """Of two parts of one family, the first has the earlier median."""

    word = "mixture"
    spike = "a spike of one part on a single failure"
    added = (Parameter("weight", (-25, 25), 2.0, LOGIT),)

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self).update(lasting=any(part.lasting for part in self.parts))
        if self.has_end:
            raise ValueError(
                f"{self.name} cannot be fitted: a part whose support ends would find a spike at "
                "every failure. Choose another family for that part."
            )

    def axes(self, place: Place, frame: Frame) -> None:
        weight = place("weight", Axis())
        for index, share in enumerate((weight, 1 - weight)):
            self.place_part(index, place, among(frame, share, "in its own population"))

    def log_pdf(self, y: Tensor, weight: Tensor, **params: Tensor) -> Tensor:
        return log_blend(weight, *self.each("log_pdf", y, params))

    def log_cdf(self, y: Tensor, weight: Tensor, **params: Tensor) -> Tensor:
        return log_blend(weight, *self.each("log_cdf", y, params))

    def log_sf(self, y: Tensor, weight: Tensor, **params: Tensor) -> Tensor:
        return log_blend_survival(weight, *self.each("log_sf", y, params))

    def share_failing(self, weight: Any, **params: Any) -> Any:
        first, second = (part.share_failing(**own) for part, own in self.split(params))
        return second + weight * (first - second)

    def tail_index(self, **params: Any) -> Any:
        return np.minimum(*(part.tail_index(**own) for part, own in self.split(params)))

    def log_moment(self, order: int, weight: Any, **params: Any) -> Any:
        first, second = (life_at(*part).log_moment(order) for part in self.split(params))
        return np.logaddexp(np.log(weight) + first, np.log1p(-weight) + second)

    def log_shares(self, linked: Array, y: Array) -> Array:
        first, second = (life.log_pdf(y) for life in self.lives(linked))
        return np.array([first + linked[-1], second])

    def rank(self, life: Life) -> Array:
        return log_percentile(life, 0.5)

    def guesses(self, failures: Failures) -> Array:
        """One part on a run of neighbouring failures, and the other on the rest.

        The survivors belong to the rest, or, if the run ends with the last failure, to either.
        """
        times, index = len(failures.log_ages), np.arange(len(failures.log_ages))
        ends = np.array(list(combinations(cuts(failures, _PIECES), 2)))
        last = ends[ends[:, 1] == times]
        holds_survivors = np.repeat([0.0, 0.9], [len(ends), len(last)])
        start, stop = np.concatenate([ends, last]).T[..., None]
        members = _IN_RUN * ((start <= index) & (index < stop))
        survivors = failures.units - failures.counts.sum()
        units = members @ failures.counts + holds_survivors * survivors
        sides = [(members, units), (1 - members, failures.units - units)]
        found = []
        for first, second in (sides, sides[::-1]):
            own = (fitted_to(x, failures, *side) for x, side in zip(self.parts, (first, second)))
            found.append(np.column_stack([*own, LOGIT.to(first[1] / failures.units)]))
        return np.concatenate(found)
