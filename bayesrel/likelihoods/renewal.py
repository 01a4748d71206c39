"""Systems that are repaired: Kijima's virtual-age process."""

import functools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np

from bayesrel.compiler.kernel import Array, Index
from bayesrel.data import life as life_data
from bayesrel.data import recurrence
from bayesrel.data.history import History
from bayesrel.data.life import LifeData
from bayesrel.data.repair import RepairData, history_of, unchecked
from bayesrel.errors import DataError
from bayesrel.families.base import Family
from bayesrel.families.life import Life
from bayesrel.likelihoods import counts, failure_rates, kijima, maintenance, servicing, terms
from bayesrel.likelihoods.base import Derived, Likelihood, Upkeep
from bayesrel.likelihoods.design import Clock, Design, Part, Rule, log_or_zero, stack
from bayesrel.likelihoods.kijima import Start, Types
from bayesrel.likelihoods.quadrature import Trial
from bayesrel.parameters.own import OwnParameter
from bayesrel.parameters.space import Space

# Under Kijima II the age remembers 1/(1 − r) gaps, so peaks get narrow towards r = 1.
_NEAR_ONE = (0.7, 0.8, 0.87, 0.92, 0.95, 0.97, 0.985, 1, 1.03, 1.1, 1.3)
_HISTORIES = 16384  # simulated for an expected number of failures, over all the systems
_MANY = 500  # draws or failures, which make a small error in that number worth removing
_SYSTEMS = 256  # so many stand for a larger fleet, where that error is removed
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
    """Each row is a gap, which starts at the virtual age that the last action left."""

    observed_name = "gap"
    age_name = "virtual age"
    fails_repeatedly = True
    life_note = "Life is the time to a new system's first failure."
    pictures = ("failures", "intensity", "hazard")
    upkeep_draws = 200
    data: RepairData

    def __init__(self, data: RepairData, types: Types, period: float | None = None) -> None:
        """`period` is the time between preventive actions in predictions."""
        super().__init__(data)
        self.types = types
        self.type_of = {name: kind for name, kind in zip(("r", "r_pm"), types) if kind}
        self.parameters = tuple(
            OwnParameter(name, usual=(0, 1), stops=_NEAR_ONE * (kind == 2))
            for name, kind in self.type_of.items()
        )
        planned = "Do preventive work every" if types.preventive else "Replace the system every"
        self.upkeep_words = (planned, "Run to failure, and repair")
        self.period, self.prediction_doubts = (
            maintenance.recorded_policy(self.history) if period is None else (period, ())
        )

    @property
    def history(self) -> History:
        return history_of(self.data)

    def title(self, family: Family) -> str:
        title = f"{family.name} renewal process, Kijima {'I' * self.types.repair}"
        if self.types.preventive:
            title += f", with preventive work of Kijima {'I' * self.types.preventive}"
        return title

    @property
    def _multipliers(self) -> list[str]:
        """The parameters of Kijima II, which above 1 make ages grow geometrically."""
        return [name for name, kind in self.type_of.items() if kind == 2]

    def _parts(self, space: Space | None) -> list[Part]:
        history, rows = self.history, np.arange(len(self.data))
        failed, alive = rows[history.failed], rows[~history.failed]

        def part(term: terms.Term, rows: Index, *times: Array) -> Part:
            return Part(term, rows, np.ones(len(rows)), *times)  # type: ignore[arg-type]

        if any(space is None or space.highest(name) > 1 for name in self._multipliers):
            # Ages can grow as r^n until a gap is lost beside them, which needs the slower terms.
            return [
                part(terms.GapFailed(), failed, history.gaps[failed]),
                part(terms.GapSurvived(), alive, history.gaps[alive]),
                part(terms.GapBegun(), rows, history.gaps, np.zeros(len(rows))),
            ]
        aged = rows[~history.first | (history.start[history.system] > 0)]
        return [
            part(terms.Failed(), failed, history.gaps[failed]),
            part(terms.Survived(), alive, history.gaps[alive]),
            part(terms.Entered(), aged, np.zeros(len(aged))),
        ]

    def _clock(self, points: Design) -> Clock:
        """A node for each system that was first watched late, then one for each row's action."""
        history = self.history
        late = history.start > 0
        before = np.where(late, np.cumsum(late), 0)[history.system]
        begins = np.where(history.first, before, late.sum() + np.arange(len(self.data)))
        parent = np.append(np.zeros(1 + late.sum(), dtype=np.intp), begins)
        amount = np.concatenate([[0.0], history.start[late], history.gaps])
        parameter = np.append(np.zeros(1 + late.sum()), history.preventive).astype(np.intp)
        return Clock(
            count=len(self.parameters),
            parent=parent,
            rule=np.array([int(_RULES[kind]) for kind in self.type_of.values()])[parameter],
            parameter=parameter,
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
        if history.start.any() and any(space.fixed.get(name) != 1 for name in self.type_of):
            k = int(np.argmax(history.start > 0))
            work = "repairs and preventive work" if self.types.preventive else "repairs"
            raise DataError(
                f"System {history.names[k]!r} was first watched at age {history.start[k]:g}. Its "
                f"virtual age then depends on {work} that were not recorded, unless they were "
                f"minimal. Assume that with fixed={dict.fromkeys(self.type_of, 1)}, or give its "
                "whole history."
            )

    def check_values(self, space: Space, linked: Array) -> None:
        values = space.values(linked)
        for name in self._multipliers:
            if (r := values[name]) > 1 >= (most := space.highest(name)):
                raise ValueError(
                    f"{name} is {r:g}, above this model's limit of {most:g}; build the model with "
                    f"bounds={{'{name}': (0, {r:g})}}."
                )

    def doubts(self, space: Space) -> list[str]:
        if "r" in space.fixed or space.range("r")[0] > 0 or not (tie := self._tie(space.family)):
            return []
        return [
            f"{tie}. A zero gap makes the likelihood unbounded as r nears 0 with a falling hazard, "
            "so any peak is only local. Give r a lower bound, such as bounds={'r': (0.01, 1)}, or "
            "record the two failures as one."
        ]

    def agrees_with(self, other: Self, held: Mapping[str, float]) -> bool:
        differing = [name for name, kind in self.type_of.items() if other.type_of.get(name) != kind]
        always_new = all(held.get(name) == 0 for name in self.type_of)
        return always_new or all(held.get(name) == 1 for name in differing)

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
        kijima.present_ages(history, self.types, life.own[:, :1], starts)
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
        repeats = kijima.repeat(self.history, self._by_system(life), self.types, rng, copies)
        first = self.history.first.nonzero()[0]
        return [Derived(data, first[history_of(data).system]) for data in repeats]

    def predict(self, life: Life, rng: np.random.Generator) -> Array:
        """A gap that ended in no failure is cut off where the data's was."""
        gaps = self.predict_uncensored(life, rng)
        return np.where(self.history.failed, gaps, np.fmin(gaps, self.history.gaps))

    def predict_uncensored(self, life: Life, rng: np.random.Generator) -> Array:
        return kijima.new_gaps(self.history, self._by_system(life), self.types, rng)

    def trial(self, kinds: Index) -> Trial:
        raise ValueError(
            "A robust fit needs independent units in a complete or type I test, because its "
            "objective integrates over the outcomes of one unit; the gaps of a repaired system "
            "depend on each other."
        )

    def _starting(self, life: Life, onward: bool, systems: Any = slice(None)) -> Start:
        """One history per draw and system, with the systems changing fastest."""
        if not onward:
            return Start.new(Life(life.family, life.linked[..., 0]), self.period)
        virtual, since = kijima.present_ages(self.history, self.types, life.own[..., 0])
        due = np.maximum(self.period - maintenance.since_preventive(self.history), 0.0)
        linked = self._by_system(life).linked[..., systems]
        columns = np.broadcast_arrays(virtual, since, due, self.period)
        return Start(
            Life(life.family, linked.reshape(len(linked), -1)),
            *(column[:, systems].ravel() for column in columns),
        )

    def expected_failures(self, life: Life, log_acceleration: Any, t: float, onward: bool) -> Array:
        """Several draws share fewer histories, whose error is found at a central draw."""

        def means(life: Life, histories: int, stride: int = 1) -> Array:
            start = self._starting(life, onward, slice(None, None, stride))
            systems = len(start.since) // life.linked.shape[1]
            found = counts.expected(start, self.types, t, max(4, histories // systems), systems)
            return np.asarray(found.reshape(-1, systems).sum(axis=1))

        draws, stride = life.linked.shape[1], 1
        if draws == 1:
            return means(life, _HISTORIES)
        if onward and draws >= 16 and not life.varies:
            stride = max(len(self.data.systems) // _SYSTEMS, 1)
        rough = means(life, 1024 if draws < 16 else 64, stride)
        if stride == 1 and draws < _MANY and self.data.n_failures < _MANY:
            return rough
        middle = np.argsort(rough)[draws // 2]
        error = rough[middle] / means(Life(life.family, life.linked[:, [middle]]), _HISTORIES)[0]
        return np.asarray(rough / error if 0 < error < np.inf else rough * stride)

    def counts(
        self, life: Life, spans: Array, onward: bool, system: Any, rng: np.random.Generator
    ) -> Array:
        self.check_forecast(onward, system)
        fleets = int(np.clip(200_000 // (len(self.data.systems) if onward else 1), 500, 4000))
        drawn = Life(
            life.family, life.linked[:, np.arange(fleets) * life.linked.shape[1] // fleets]
        )
        chosen = slice(None) if system is None else [self.history.place(system)]
        found = counts.simulated(self._starting(drawn, onward, chosen), self.types, spans, rng)
        return np.asarray(found.reshape(fleets, -1, len(spans)).sum(axis=1))

    def check_forecast(self, onward: bool, system: Any) -> None:
        if system is not None:
            if not onward:
                raise ValueError("system= needs onward=True.")
            self.history.place(system)

    def present_rate(self, life: Life) -> Array:
        """On a known schedule the rate rises and falls, so it is averaged over one period."""
        if self.period < np.inf and not self.prediction_doubts:
            exposure = self.period * len(self.data.systems)
            return self.expected_failures(life, 0.0, self.period, onward=True) / exposure
        ages = kijima.present_ages(self.history, self.types, life.own[..., 0])
        each = self._by_system(life) if life.varies else life
        return failure_rates.present(each, self.types, *ages)

    def check_upkeep(self) -> None:
        if self.types.preventive == 1:
            raise ValueError(
                "Preventive work of Kijima type I takes back only the time since the last action, "
                "so age builds up from one period to the next and no period has a steady cost. "
                "Fit the model with kijima_pm=2 (--kijima-pm 2)."
            )

    def upkeep(self, life: Life, discount: float) -> Upkeep:
        """The planned work is that of the records; if they hold none, it is a new system."""
        self.check_upkeep()
        is_serviced = self.types.preventive is not None
        return functools.partial(servicing.rates, life, self.types.repair, is_serviced, discount)

    @property
    def trend(self) -> str:
        return recurrence.trend(self.history).verdict

    @property
    def horizon(self) -> float | None:
        return float(f"{self.history.ages.max() / 10:.1g}")

    def forecast_subject(self, onward: bool, system: Any) -> str:
        if not onward or system is not None:
            return super().forecast_subject(onward, system)
        count = len(self.data.systems)
        return f"in all {count:,} systems" if count > 1 else "in this system"

    def explain(self, life: Life, slopes: tuple[int, ...] | None) -> str:
        sentences = [
            f"With {name} = {r:.2g} {action} leaves a system {_state(r)}."
            for name, action, r in zip(
                self.type_of, ("a repair", "preventive work"), np.median(life.own, axis=1)
            )
        ]
        if slopes is not None:
            sentences.append(_MEANINGS.get(slopes, _OTHERWISE))
        if self.period < np.inf:
            period = f"{self.period:.4g} {self.data.unit}".strip()
            sentences.append(f"Predictions assume preventive work every {period}.")
        return " ".join(sentences)


def _state(r: float) -> str:
    if r < 5e-4:
        return "as good as new"
    if abs(r - 1) < 5e-4:
        return "as old as it was"
    return "older than it was" if r > 1 else "younger than it was, but not new"
