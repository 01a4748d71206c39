"""S(t) = S₁(t)·S₂(t)·…: independent risks act on each unit, and the first to strike fails it."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, islice, permutations
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.compiler.tensor import Tensor, at_most, pt
from bayesrel.families.axes import Frame, Place
from bayesrel.families.base import Failures, Family
from bayesrel.families.composed import life_at, log_sum
from bayesrel.families.guesses import cuts, fitted_to
from bayesrel.families.life import Life
from bayesrel.families.several import Several, width

_PIECES, _MOST_ORDERS = 9, 6
_RARE = 1e-18  # below this chance of failing, the risks' chances simply add


@dataclass(frozen=True, repr=False)
class Competing(Several):
    """Of numbered parts of one family, the first is the most spread out, so it strikes earliest.

    Attributes:
        separable: Whether every failure's risk is known, so that each is fitted as if alone.
    """

    separable: bool = False

    word = "competing"
    spike = "a spike of one part on the last failure, if no unit outlives it"

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self).update(
            lasting=all(part.lasting for part in self.parts),
            several_peaks=not self.separable or any(part.several_peaks for part in self.parts),
            single_peak=self.separable and all(part.single_peak for part in self.parts),
        )

    def axes(self, place: Place, frame: Frame) -> None:
        for index in range(len(self.parts)):
            self.place_part(index, place, frame)

    def log_sf(self, y: Tensor, **params: Tensor) -> Tensor:
        return functools.reduce(pt.add, self.each("log_sf", y, params))

    def log_hazard(self, y: Tensor, **params: Tensor) -> Tensor:
        return functools.reduce(log_sum, self.each("log_hazard", y, params))

    def log_pdf(self, y: Tensor, **params: Tensor) -> Tensor:
        return self.log_pdf_with(self.log_hazard(y, **params), y, params)

    def log_pdf_of(self, index: int, y: Tensor, **params: Tensor) -> Tensor:
        """The density of failing by one risk."""
        return self.log_pdf_with(self.each("log_hazard", y, params)[index], y, params)

    def log_pdf_with(self, log_hazard: Tensor, y: Tensor, params: dict[str, Tensor]) -> Tensor:
        log_sf = self.log_sf(y, **params)
        return pt.switch(log_sf > -np.inf, log_hazard + log_sf, -np.inf)

    def log_cdf(self, y: Tensor, **params: Tensor) -> Tensor:
        log_sf = self.log_sf(y, **params)
        added = functools.reduce(log_sum, self.each("log_cdf", y, params))
        return pt.switch(log_sf > -_RARE, added, pt.log1mexp(at_most(log_sf, -_RARE)))

    def share_failing(self, **params: Any) -> Any:
        shares = (part.share_failing(**own) for part, own in self.split(params))
        return functools.reduce(lambda one, other: one + other * (1 - one), shares)

    def log_end(self, **params: Any) -> Any:
        return functools.reduce(np.minimum, (x.log_end(**own) for x, own in self.split(params)))

    def tail_index(self, **params: Any) -> Any:
        return sum(part.tail_index(**own) for part, own in self.split(params))

    def log_shares(self, linked: Array, y: Array) -> Array:
        return np.array([life.log_hazard(y) for life in self.lives(linked)])

    def rank(self, life: Life) -> Array:
        return -width(life)

    def guesses(self, failures: Failures) -> Array:
        """Each risk on a run of the sorted failures, the runs in each order of the risks."""
        count, index = len(self.parts), np.arange(len(failures.log_ages))
        inner = list(combinations(cuts(failures, _PIECES)[1:-1], count - 1))
        if self.labels or not inner:
            return super().guesses(failures)
        run_of = (np.array(inner)[..., None] <= index).sum(axis=1)
        found = []
        for order in islice(permutations(range(count)), _MOST_ORDERS):
            members = (1.0 * (run_of == run) for run in order)
            own = (fitted_to(x, failures, m, failures.units) for x, m in zip(self.parts, members))
            found.append(np.column_stack(list(own)))
        return np.concatenate(found)

    def risks(self, linked: Array) -> dict[str, tuple[Family, Array]]:
        own = zip(self.prefixes, self.parts, self.places)
        return {prefix: (part, linked[place]) for prefix, part, place in own}

    def log_moment(self, order: int, **params: Any) -> Any:
        lives = self.lives(np.array(np.broadcast_arrays(*life_at(self, params).linked)))
        by_risk = (log_moment_by(lives, k, order) for k in range(len(lives)))
        return functools.reduce(np.logaddexp, by_risk)


def log_moment_by(risks: Sequence[Life], index: int, order: int) -> Array:
    """log E[Tᵒʳᵈᵉʳ; this risk strikes first], by quadrature over the risk's own lives."""
    y, logs = risks[index].quadrature()
    others = [Life(x.family, x.linked[..., None]) for k, x in enumerate(risks) if k != index]
    with np.errstate(all="ignore"):
        logs = logs + order * y + sum(other.log_sf(y) for other in others)
        return np.asarray(np.logaddexp.reduce(np.where(y < np.inf, logs, -np.inf), axis=-1))
