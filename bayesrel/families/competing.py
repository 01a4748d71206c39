"""S(t) = S₁(t)·S₂(t)·…: independent risks act on each unit, and the first to strike fails it."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, islice, permutations
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.compiler.tensor import Tensor, at_most, pt
from bayesrel.errors import unknown
from bayesrel.families.axes import Frame, Place
from bayesrel.families.base import Failures, Family
from bayesrel.families.composed import life_at, log_sum
from bayesrel.families.guesses import cuts, fitted_to
from bayesrel.families.life import Life
from bayesrel.families.several import Several, width

_PIECES, _MOST_ORDERS = 9, 6
_OUTSIDE_RUN = 0.0
_RARE = 1e-18  # below this chance of failing, the risks' chances simply add


@dataclass(frozen=True, repr=False)
class Competing(Several):
    """Of numbered parts of one family, the first is the most spread out, so it strikes earliest.

    Attributes:
        separable: Whether every failure's risk is known, so that each is fitted as if alone.
    """

    separable: bool = False

    word = "competing"

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self).update(
            lasting=all(part.lasting for part in self.parts),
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
            members = (np.where(run_of == run, 1.0, _OUTSIDE_RUN) for run in order)
            own = (fitted_to(x, failures, m, failures.units) for x, m in zip(self.parts, members))
            found.append(np.column_stack(list(own)))
        return np.concatenate(found)

    def log_moment(self, order: int, **params: Any) -> Any:
        linked = np.broadcast_arrays(*life_at(self, params).linked)
        by_risk = (self.log_moment_by(k, order, np.array(linked)) for k in range(len(self.parts)))
        return functools.reduce(np.logaddexp, by_risk)

    def log_moment_by(self, index: int, order: int, linked: Array) -> Array:
        """log E[Tᵒʳᵈᵉʳ; this risk strikes first], by quadrature over the risk's own lives."""
        y, logs = self.lives(linked)[index].quadrature()
        lives = [life for k, life in enumerate(self.lives(linked[..., None])) if k != index]
        with np.errstate(all="ignore"):
            logs = logs + order * y + sum(other.log_sf(y) for other in lives)
            return np.asarray(np.logaddexp.reduce(np.where(y < np.inf, logs, -np.inf), axis=-1))


def mode_name(label: Any) -> str:
    """A column of whole numbers with gaps arrives as floats."""
    return str(int(label) if isinstance(label, float) and label.is_integer() else label)


def risks_of(family: Family, modes: Sequence[Any]) -> tuple[Competing, list[int]]:
    """The family as competing risks, and which of them are the `modes`."""
    if not isinstance(family, Competing):
        raise ValueError(
            f"Questions about failure modes need a CompetingModel; {family.name} has no modes."
        )
    names = [mode_name(mode) for mode in (modes if np.ndim(modes) else [modes])]
    if not names:
        raise ValueError("modes is empty; name at least one mode that acts.")
    for name in names:
        if name not in family.prefixes:
            raise ValueError(unknown("mode", name, family.prefixes))
    return family, [k for k, name in enumerate(family.prefixes) if name in names]


def acting(life: Life, modes: Sequence[Any] | None) -> Life:
    """As if only these modes acted; None stands for all."""
    if modes is None:
        return life
    family, kept = risks_of(life.family, modes)
    lives = [family.lives(life.linked)[k] for k in kept]
    if len(lives) == 1:
        return lives[0]
    labels = tuple(family.prefixes[k] for k in kept)
    fewer = Competing(tuple(own.family for own in lives), labels)
    return Life(fewer, np.concatenate([own.linked for own in lives]))


def logit_share(life: Life, mode: Any) -> Array:
    """The logit of the chance that a unit fails by this mode in the end."""
    family, (index,) = risks_of(life.family, [mode])
    logs = [family.log_moment_by(k, 0, life.linked) for k in range(len(family.parts))]
    own = logs.pop(index)
    with np.errstate(divide="ignore"):
        return np.asarray(own - functools.reduce(np.logaddexp, logs, life.log_sf(np.inf)))
