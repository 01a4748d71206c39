"""Systems that are repaired: Kijima's virtual-age process."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.data import life as life_data
from bayesrel.data.life import LifeData
from bayesrel.data.repair import History, RepairData, history_of, unchecked
from bayesrel.errors import DataError
from bayesrel.families.base import Family
from bayesrel.families.life import Life
from bayesrel.likelihoods import counts, kijima, terms
from bayesrel.likelihoods.base import Derived, Likelihood
from bayesrel.likelihoods.design import Clock, Design, Index, Part, Rule, log_or_zero, stack
from bayesrel.likelihoods.quadrature import Trial
from bayesrel.parameters.own import OwnParameter
from bayesrel.parameters.space import Space

# Under Kijima II the age remembers 1/(1 − r) gaps, so peaks get narrow towards r = 1.
_NEAR_ONE = (0.7, 0.8, 0.87, 0.92, 0.95, 0.97, 0.985, 1, 1.03, 1.1, 1.3)
_HISTORIES = 16384  # simulated for an expected number of failures, over all the systems
_MANY = 500  # draws or failures, which make a small error in that number worth removing
_RULES = {1: Rule.ADDS, 2: Rule.SCALES}
# What repairs do, by the signs of the hazard's slope.
_MEANINGS = {
    (): "With a constant hazard r has no effect.",
    (1,): "A younger system fails less, so a small r is an effective repair and r of 1 or more is "
    "not.",
    (-1,): "A younger system fails more, so a small r brings early failures back, and r of 1 or "
    "more is the effective repair.",
    (-1, 1): "Before that age a small r brings early failures back; after it, a small r is the "
    "effective repair.",
    (1, -1): "Before that age a small r is the effective repair; after it, r of 1 or more is.",
}
_OTHERWISE = "A small r is an effective repair only where the hazard rises."


class Renewals(Likelihood):
    """Each row is a gap, which starts at the virtual age that the last repair left."""

    observed_name = "gap"
    age_name = "virtual age"
    fails_repeatedly = True
    life_note = "Life is the time to a new system's first failure."
    pictures = ("failures", "intensity", "hazard")
    data: RepairData

    def __init__(self, data: RepairData, kijima: int) -> None:
        super().__init__(data)
        self.kijima = kijima
        self.parameters = (OwnParameter("r", usual=(0, 1), stops=_NEAR_ONE * (kijima == 2)),)

    @property
    def history(self) -> History:
        return history_of(self.data)

    def title(self, family: Family) -> str:
        return f"{family.name} renewal process, Kijima {'I' * self.kijima}"

    def _parts(self, space: Space | None) -> list[Part]:
        history, rows = self.history, np.arange(len(self.data))
        failed, alive = rows[history.failed], rows[~history.failed]

        def part(term: terms.Term, rows: Index, *times: Array) -> Part:
            return Part(term, rows, np.ones(len(rows)), *times)  # type: ignore[arg-type]

        if self.kijima == 2 and (space is None or space.highest("r") > 1):
            # Ages can grow as r^n until a gap is lost beside them, which needs the slower terms.
            return [
                part(terms.FailureRate(), failed, history.gaps[failed]),
                part(terms.SurvivedSpan(), rows, history.gaps, np.zeros(len(rows))),
            ]
        aged = rows[~history.first | (history.start[history.system] > 0)]
        return [
            part(terms.Failed(), failed, history.gaps[failed]),
            part(terms.Survived(), alive, history.gaps[alive]),
            part(terms.Entered(), aged, np.zeros(len(aged))),
        ]

    def _clock(self, points: Design) -> Clock:
        """A node for each system that was first watched late, then one for each row's repair."""
        history = self.history
        late = history.start > 0
        before = np.where(late, np.cumsum(late), 0)[history.system]
        begins = np.where(history.first, before, late.sum() + np.arange(len(self.data)))
        parent = np.append(np.zeros(1 + late.sum(), dtype=np.intp), begins)
        amount = np.concatenate([[0.0], history.start[late], history.gaps])
        return Clock(
            count=1,
            parent=parent,
            rule=np.full(len(parent), int(_RULES[self.kijima])),
            parameter=np.zeros(len(parent), dtype=np.intp),
            amount=amount,
            level=np.zeros(len(parent)),
            node=begins[points.owner],
            extra=points.times,
        )

    def design(self, space: Space | None) -> Design:
        points, failures = stack(self._parts(space)), self.data.n_failures
        near = (points.times > 0) & (np.arange(len(points.times)) < points.blocks[0].size)
        typical = log_or_zero(points.times)
        typical[points.times == 0] = typical[near].min()
        lift = 0.5 * np.log(len(self.data) / max(failures, 1))
        timed = replace(points, clock=self._clock(points), ageing=True)
        return timed.centred(typical, near.astype(float), lift)

    def _tie(self, family: Family) -> str:
        history = self.history
        rows = (history.failed & (history.gaps == 0)).nonzero()[0]
        if not len(rows) or family.name == "exponential":
            return ""
        system = history.names[history.system[rows[0]]]
        return f"System {system!r} has two failures at age {history.ages[rows[0]]:g}"

    def check(self, space: Space) -> None:
        history = self.history
        if space.fixed.get("r") == 0 and (tie := self._tie(space.family)):
            raise DataError(
                f"{tie}, which with r fixed at 0 is a life of zero. Merge the two, or free r."
            )
        if history.start.any() and space.fixed.get("r") != 1:
            k = int(np.argmax(history.start > 0))
            raise DataError(
                f"System {history.names[k]!r} was first watched at age {history.start[k]:g}. Its "
                "virtual age then depends on repairs that were not recorded, unless they were "
                "minimal. Assume that with fixed={'r': 1}, or give its whole history."
            )
        if history.preventive.any():
            raise DataError("A renewal model cannot take preventive work; leave those rows out.")

    def check_values(self, space: Space, linked: Array) -> None:
        r, most = Life(space.family, linked).own[0], space.highest("r")
        if self.kijima == 2 and r > 1 >= most:
            raise ValueError(
                f"r is {r:g}, above this model's limit of {most:g}; build the model with "
                f"bounds={{'r': (0, {r:g})}}."
            )

    def doubts(self, space: Space) -> list[str]:
        if "r" in space.fixed or space.range("r")[0] > 0 or not (tie := self._tie(space.family)):
            return []
        return [
            f"{tie}. A zero gap makes the likelihood unbounded as r → 0 with a falling hazard, so "
            "any peak is only local. Give r a lower bound, such as bounds={'r': (0.01, 1)}, or "
            "record the two failures as one."
        ]

    def agrees_with(self, other: Self, held: Mapping[str, float]) -> bool:
        return self.kijima == other.kijima or held.get("r") in (0, 1)

    @property
    def scheme(self) -> str:
        return "repairs"

    @property
    def unit_rows(self) -> Index:
        return np.arange(len(self.data))

    @property
    def observed(self) -> Array:
        return self.history.gaps

    @property
    def members(self) -> tuple[str, Index]:
        return "system", self.history.system

    def lives(self, life: Life) -> LifeData:
        history, starts = self.history, np.empty(len(self.data))
        counts.present_ages(history, self.kijima, life.own[0][:1], starts)
        ends = starts + history.gaps
        upper = np.where(history.failed, ends, np.inf)
        return life_data.unchecked(ends, upper, np.ones(len(ends)), starts)

    def hazards_met(self, life: Life) -> tuple[Array, Array]:
        met = life.hazard_met(self.lives(life).entry, self.observed)  # a gap can be lost in an age
        return met, met

    def thinned(self, size: int) -> Derived:
        """The first rows of a few systems, or of the only one."""
        history = self.history
        failures = np.bincount(history.system, history.failed)
        share = max(failures.sum() / size, 1)
        keep = np.isin(history.system, np.argsort(-failures, kind="stable")[:: int(np.ceil(share))])
        keep &= self.unit_rows - history.first.nonzero()[0][history.system] < size
        columns = (history.ages, history.failed, history.system)
        part = unchecked(
            *(x[keep] for x in columns), history.names, history.preventive[keep], history.start
        )
        return Derived(part, keep.nonzero()[0])

    def _by_system(self, life: Life) -> Life:
        """For a life by row, with a last axis over the systems."""
        first = self.history.first.nonzero()[0]
        linked = life.take(first).linked
        return Life(life.family, np.broadcast_to(linked, (*linked.shape[:-1], len(first))))

    def simulate(self, life: Life, rng: np.random.Generator, copies: int) -> list[Derived]:
        repeats = kijima.repeat(self.history, self._by_system(life), self.kijima, rng, copies)
        first = self.history.first.nonzero()[0]
        return [Derived(data, first[history_of(data).system]) for data in repeats]

    def predict(self, life: Life, rng: np.random.Generator) -> Array:
        """As many gaps as each system has; an unfinished gap is cut off where the data's was."""
        history, linked = self.history, self._by_system(life).linked
        first, sizes, draws = (
            history.first.nonzero()[0],
            np.bincount(history.system),
            len(linked[0]),
        )
        paths_life = Life(life.family, linked.reshape(len(linked), -1))
        running, out = np.ones(draws * len(first), dtype=bool), np.empty((draws, len(self.data)))
        virtual, hazards = np.tile(history.start, draws), kijima.exponentials(rng)
        for step, (paths, _, gap, _) in enumerate(
            kijima.steps(paths_life, self.kijima, virtual, hazards, running)
        ):
            draw, system = np.divmod(paths, len(first))
            out[draw, first[system] + step] = gap
            running[paths] = step + 1 < sizes[system]
        return np.where(history.failed, out, np.minimum(out, history.gaps))

    def trial(self, kinds: Index) -> Trial:
        raise ValueError(
            "A robust fit needs independent units in a complete or type I test, because its "
            "objective integrates over the outcomes of one unit; the gaps of a repaired system "
            "depend on each other."
        )

    def _starting(self, life: Life, onward: bool, system: Any = None) -> tuple[Life, Array, Array]:
        """One history per draw and system, with the systems changing fastest."""
        if system is not None and not onward:
            raise ValueError("system= needs onward=True.")
        linked = life.linked[..., :1]
        virtual = since = np.zeros(linked.shape[1:])
        if onward:
            virtual, since = counts.present_ages(self.history, self.kijima, life.own[0][:, 0])
            chosen = slice(None) if system is None else [self.history.place(system)]
            linked, virtual, since = (
                x[..., chosen] for x in (self._by_system(life).linked, virtual, since)
            )
        return Life(life.family, linked.reshape(len(linked), -1)), virtual.ravel(), since.ravel()

    def expected_failures(self, life: Life, log_acceleration: Any, t: float, onward: bool) -> Array:
        """Several draws share fewer histories, whose error is found at a central draw."""

        def means(life: Life, histories: int) -> Array:
            fleet, virtual, since = self._starting(life, onward)
            systems = len(since) // life.linked.shape[1]
            each = max(4, histories // systems)
            found = counts.expected(fleet, self.kijima, virtual, since, t, each, systems)
            return np.asarray(found.reshape(-1, systems).sum(axis=1))

        draws = life.linked.shape[1]
        rough = means(life, _HISTORIES if draws == 1 else 1024 if draws < 16 else 64)
        if draws == 1 or (draws < _MANY and self.data.n_failures < _MANY):
            return rough
        middle = np.argsort(rough)[draws // 2]
        error = rough[middle] / means(Life(life.family, life.linked[:, [middle]]), _HISTORIES)[0]
        return np.asarray(rough / error if 0 < error < np.inf else rough)

    def counts(
        self, life: Life, spans: Array, onward: bool, system: Any, rng: np.random.Generator
    ) -> Array:
        fleets = int(np.clip(200_000 // (len(self.data.systems) if onward else 1), 500, 4000))
        drawn = Life(
            life.family, life.linked[:, np.arange(fleets) * life.linked.shape[1] // fleets]
        )
        fleet, virtual, since = self._starting(drawn, onward, system)
        found = counts.simulated(fleet, self.kijima, virtual, since, spans, rng)
        return np.asarray(found.reshape(fleets, -1, len(spans)).sum(axis=1))

    @property
    def horizon(self) -> float | None:
        return float(f"{self.history.ages.max() / 10:.1g}")

    def explain(self, life: Life, slopes: tuple[int, ...] | None) -> str:
        r = float(np.median(life.own[0]))
        state = "older than it was" if r > 1 else "younger than it was, but not new"
        if r < 5e-4:
            state = "as good as new"
        elif abs(r - 1) < 5e-4:
            state = "as old as it was"
        meaning = "" if slopes is None else _MEANINGS.get(slopes, _OTHERWISE)
        return f"With r = {r:.3g} a repair leaves a system {state}. {meaning}"
