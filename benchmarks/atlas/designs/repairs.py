"""Repaired systems: one machine watched for so many failures, or a fleet watched to one age."""

import functools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import bayesrel as br
from benchmarks.atlas.cells import Cell, Question, log_uniform
from benchmarks.atlas.truths import Truth, random_families, random_truth, replicates_for

COUNT = 36
_PILOT = 2000  # systems simulated to find how long to watch


@dataclass(frozen=True)
class _Fleet:
    truth: Truth
    kijima: int
    r: float
    systems: int
    most: int  # failures of one system
    end: float = np.inf

    def ages(self, systems: int, rng: np.random.Generator) -> Any:
        """The ages at failure, by system, until every system is past the end."""
        virtual, ages = np.zeros(systems), [np.zeros(systems)]
        while len(ages) <= self.most and ages[-1].min() < self.end:
            hazard = self.truth.hazard(virtual) + rng.standard_exponential(systems)
            gap = self.truth.age(hazard) - virtual
            virtual = virtual + self.r * gap if self.kijima == 1 else self.r * (virtual + gap)
            ages.append(ages[-1] + gap)
        return np.transpose(ages[1:])


def _draw(fleet: _Fleet, rng: np.random.Generator) -> tuple[Any, list[Question]]:
    truth, ages = fleet.truth, fleet.ages(fleet.systems, rng)
    system, turn = np.nonzero(ages < fleet.end)
    end = dict.fromkeys(range(fleet.systems), fleet.end) if fleet.end < np.inf else None
    data = br.RepairData(ages[system, turn], system=system.tolist(), end=end)
    questions = truth.questions((1 / fleet.systems, truth.failed(fleet.end)))
    model = br.RenewalModel(data, truth.family, kijima=fleet.kijima)
    return model, [*questions, Question("r", "r", fleet.r)]


def cells(rng: np.random.Generator) -> list[Cell]:
    found = []
    for number, family in enumerate(random_families(rng, COUNT)):
        truth = random_truth(rng, family, lowest_q=1).stretched(log_uniform(rng, 0.01, 1e6))
        failures, kijima = round(log_uniform(rng, 3, 100)), 1 + number % 2
        fleet = _Fleet(truth, kijima, rng.uniform(0.02, 0.98), 1, failures)
        if number % 3:
            systems = round(log_uniform(rng, 3, 200))
            fleet = replace(fleet, systems=systems, most=20 + 10 * failures // systems)
            pilot = np.sort(fleet.ages(_PILOT, rng).ravel())
            fleet = replace(fleet, end=float(pilot[_PILOT * failures // systems]), most=10_000)
        found.append(
            Cell(
                f"repairs-{number:03}",
                "repairs",
                "a fleet" if number % 3 else "one system",
                family,
                failures,
                fleet.systems,
                functools.partial(_draw, fleet),
                ", ".join(filter(None, [str(truth), f"Kijima {'I' * kijima}, r {fleet.r:.2f}"])),
                replicates_for(family),
            )
        )
    return found
