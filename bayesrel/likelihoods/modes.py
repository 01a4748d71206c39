"""Units that fail once, by one of several independent modes, which is recorded where known."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Self

import numpy as np

from bayesrel.compiler.kernel import Array, Index
from bayesrel.compiler.tensor import Tensor
from bayesrel.data import checks
from bayesrel.data.life import LifeData
from bayesrel.errors import DataError, listed
from bayesrel.families.base import Family
from bayesrel.families.guesses import centred
from bayesrel.families.life import Life
from bayesrel.families.risks import mode_name
from bayesrel.likelihoods import terms
from bayesrel.likelihoods.base import Derived
from bayesrel.likelihoods.design import Part
from bayesrel.likelihoods.lifetime import Lifetimes, recorded, rows_of
from bayesrel.likelihoods.quadrature import Trial
from bayesrel.likelihoods.stress import StressedLifetimes
from bayesrel.parameters.space import Space

UNKNOWN = -1
_NONE_SEEN = -math.log(0.05)  # expect this many failures, and the chance of none is 5%
_NOT_KNOWN = ("", "?", "-", "unknown", "n_a", "na", "nan", "none")
_FAR = 100.0  # in log time past the data: where a fit puts a mode that has no failures


@dataclass(frozen=True)
class FailedBy(terms.Failed):
    """The density of failing by the competing family's part at `index`."""

    index: int

    def value(self, row: terms.Row) -> Tensor:
        return row.family.log_pdf_of(self.index, row.ages[0], **row.params) + row.log_rate


def modes_in(data: LifeData) -> tuple[str, ...]:
    """The modes that the data name, in alphabetical order."""
    labels = () if data.mode is None else set(data.mode.tolist()) - {None}
    slashed: dict[str, str] = {}
    for label in sorted(x for x in labels if isinstance(x, str)):
        if (other := slashed.setdefault(mode_name(label), label)) != label:
            raise DataError(
                f"The modes {other!r} and {label!r} would share a name, since / becomes _. If they "
                "are one, spell them alike; if not, rename one."
            )
    return tuple(sorted({mode_name(label) for label in labels}))


class ModeLifetimes(Lifetimes):
    """Its family is `Competing`, with one part for each of `modes`.

    Attributes:
        mode_of_row: Each row's place in `modes`, or `UNKNOWN` for a survivor or an unknown mode.
    """

    life_note = (
        "Life is to the first failure by any mode, unless modes are named. The modes are assumed "
        "to be independent, which these data cannot test."
    )
    pictures: tuple[str, ...] = ("mode_probability", "incidence", "survival", "hazard")

    def __init__(self, data: LifeData, *settings: Any) -> None:
        super().__init__(data, *settings)
        self.modes = modes_in(data)
        self.mode_of_row = self._places()
        if not (self.mode_of_row[data.count > 0] != UNKNOWN).any():
            raise DataError(
                "No failure has a mode. Give LifeData(..., mode=); if the modes were never "
                'recorded, use LifetimeModel(data, "competing(weibull, weibull)").'
            )
        checks.require(
            (self.mode_of_row == UNKNOWN) | (data.lower == data.upper),
            "a failure between {} and {} has a mode. When within the interval it struck decides "
            "what the other modes survived, so a mode needs a time: give one, or the mode None.",
            data.lower,
            data.upper,
        )

    def with_data(self, derived: Derived) -> Self:
        other = super().with_data(derived)
        other.mode_of_row = other._places()
        return other

    def _places(self) -> Index:
        labels = [None] * len(self.data) if self.data.mode is None else self.data.mode.tolist()
        places = {x: self.modes.index(mode_name(x)) for x in set(labels) - {None}}
        return np.array([places.get(label, UNKNOWN) for label in labels], dtype=np.intp)

    @property
    def failures(self) -> Array:
        """How many each mode has, and last how many have no known mode."""
        counts = self.data.count * (self.data.upper < np.inf)
        return np.bincount(self.mode_of_row % (len(self.modes) + 1), counts, len(self.modes) + 1)

    @property
    def labels(self) -> list[tuple[int, ...]]:
        """For each mode, how many of its failures there are at each distinct time."""
        times = np.unique(self.data.upper[self.data.count > 0])
        place, modes = np.searchsorted(times, self.data.upper), self.mode_of_row
        own = [(modes == k) & (self.data.count > 0) for k in range(len(self.modes))]
        counts = (np.bincount(place[x], self.data.count[x], len(times)) for x in own if x.any())
        return sorted(tuple(row.astype(int).tolist()) for row in counts)

    def title(self, family: Family) -> str:
        parts = (f"{mode} ({part.name})" for mode, part in family.modes.items())
        return f"competing modes {listed(parts)}"

    def parts(self) -> list[Part]:
        failed, *rest = super().parts()
        modes = self.mode_of_row[failed.owner]
        by_mode = [
            Part(term, *(column[modes == k] for column in failed[1:4]))
            for k, term in enumerate([failed.term, *map(FailedBy, range(len(self.modes)))], UNKNOWN)
        ]
        return [*by_mode, *rest]

    def doubts(self, space: Space) -> list[str]:
        data, found = self.data, [*super().doubts(space), *_misspelt(self.modes)]
        exposure = float(data.count @ (data.lower - np.minimum(data.entry, data.lower)))
        for mode, count in zip(self.modes, self.failures):
            if count == 0:
                found.append(
                    f"Mode {mode} has no failures, so the data only rule out short lives for it: "
                    f"at a constant rate, its mean life is at least {exposure / _NONE_SEEN:.3g} "
                    "with 95% confidence. A fit leaves it out, and a posterior repeats the prior "
                    "beyond the data."
                )
            elif count == 1 and _free_shapes(space, mode):
                found.append(
                    f"Mode {mode} has one failure, which says little about "
                    f"{listed(_free_shapes(space, mode))}. Fix that from experience, or give it "
                    "a prior, before relying on answers about this mode."
                )
        return found

    def to_hold(self, space: Space, ridge: list[str]) -> dict[str, float]:
        """A mode with no failures is put far away; one with one failure time keeps its location."""
        data, rows, held = self.data, self.mode_of_row, dict[str, float]()
        far = np.log(recorded(data).max()) + _FAR
        for k, (mode, part) in enumerate(space.family.modes.items()):
            times = len(np.unique(data.upper[(rows == k) & (data.count > 0)]))
            names = [f"{mode}:{name}" for name in part.names]
            coefficients = [p.name for p in space.own if p.target in names]
            if times > 1 or not {*names, *coefficients} & {*ridge}:
                continue
            held |= dict.fromkeys(coefficients, 0.0)
            for name, p, linked in zip(names, part.parameters, centred(part, far, 1.0, far)[0]):
                if not (times and p.locates):
                    held[name] = float(p.link.back(linked)) if p.plain is None else p.plain
        return {name: value for name, value in held.items() if name in space.free}

    def agrees_with(self, other: Self, held: Mapping[str, float]) -> bool:
        return self.modes == other.modes and super().agrees_with(other, held)

    def thinned(self, size: int) -> Derived:
        """Each mode on its own, so that a rare one is not lost."""
        modes, rows, counts = self.mode_of_row, [], []
        for k in np.unique(modes[self.data.count > 0]):
            own = np.flatnonzero(modes == k)
            kept = Lifetimes(rows_of(self.data, own, self.data.count[own]).data).thinned(size)
            rows.append(own[kept.rows])
            counts.append(kept.data.count)
        return rows_of(self.data, np.concatenate(rows), np.concatenate(counts))

    def simulate(self, life: Life, rng: np.random.Generator, copies: int) -> list[Derived]:
        """A failure's mode follows the modes' hazards at its time, and is lost as often as here."""
        repeats, names = super().simulate(life, rng, copies), np.array([*self.modes, None])
        exact = self.data.lower == self.data.upper
        lost = np.average(
            self.mode_of_row[exact] == UNKNOWN, weights=self.data.count[exact] + 1e-300
        )
        for k, (data, rows) in enumerate(repeats):
            own = life if life.linked.ndim == 2 else Life(life.family, life.linked[:, k])
            own = own.take(rows)
            y = np.log(self.ages(own, recorded(data), rows))
            logs = np.array([risk.log_hazard(y) for risk in own.risks().values()])
            chosen = np.argmax(logs + rng.gumbel(size=logs.shape), axis=0)
            known = (data.lower == data.upper) & (rng.random(len(data)) >= lost)
            data.mode = names[np.where(known, chosen, UNKNOWN)]
        return repeats

    def resample(self, rng: np.random.Generator, copies: int) -> list[Derived]:
        repeats = super().resample(rng, copies)
        for data, _ in repeats:
            data.mode = self.data.mode
        return repeats

    def trial(self, kinds: Index) -> Trial:
        raise ValueError(
            "Robust fits, expected information and test plans integrate over a unit's time of "
            "failure and not over its mode, so a CompetingModel has none. Fit one mode as a "
            "LifetimeModel, with the other modes' failures as survivors."
        )


class StressedModeLifetimes(ModeLifetimes, StressedLifetimes):
    """One clock serves all the modes, so they share the slope."""

    life_note = f"{StressedLifetimes.life_note} {ModeLifetimes.life_note}"
    pictures = ("mode_probability", "survival", "life_stress", "stress_profile", "hazard")

    def title(self, family: Family) -> str:
        stress = StressedLifetimes.title(self, family).partition(" lifetimes ")[2]
        return f"{super().title(family)} {stress}"

    def doubts(self, space: Space) -> list[str]:
        shared = (
            "All modes share one slope, which is assumed and not tested. If stress acts on them "
            "differently, life at use stress is wrong. For constant stresses use formula=, which "
            "gives each mode its own; else fit a StressModel to each mode, with the other modes' "
            "failures as survivors, and compare the slopes."
        )
        several = bool(np.count_nonzero(self.failures[:-1]) > 1)
        return super().doubts(space) + [shared] * (several and "slope" in space.free)


def _free_shapes(space: Space, mode: str) -> list[str]:
    """A mode's parameters, beside its location, that neither are fixed nor have a prior."""
    own = (f"{mode}:{p.name}" for p in space.family.modes[mode].parameters if not p.locates)
    return [name for name in own if name in space.free and name not in space.priors]


def _misspelt(modes: tuple[str, ...]) -> list[str]:
    """Labels that may not be modes of their own."""
    plain = {mode: "".join(mode.casefold().split()) for mode in modes}
    found = [
        f"{one!r} and {other!r} are taken for two modes; if they are one, spell them alike."
        for one, other in combinations(modes, 2)
        if plain[one] == plain[other]
    ]
    return found + [
        f"{mode!r} is taken for a mode of its own. If it means that the mode is not known, give "
        "those failures the mode None."
        for mode in modes
        if plain[mode] in _NOT_KNOWN
    ]
