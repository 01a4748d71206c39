"""A fleet in the field, and the number of its survivors that fail in a further span."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

import bayesrel as br
from benchmarks.atlas.cells import Cell, Question, log_uniform
from benchmarks.atlas.designs.lifetimes import cohort_rows, even_sizes, stretch_for
from benchmarks.atlas.truths import USUAL, Truth, random_truth

COUNT = 40
SCHEMES = ("one age", "staggered entry", "left-truncated", "with a covariate")
_LOAD = 0.4  # its coefficient on log life


@dataclass(frozen=True)
class Count(Question):
    """`quantity` is the span. `inset` takes so many counts off each end of the 90% band."""

    inset: int = 0

    def answer(self, result: Any) -> tuple[float, float, str]:
        table = result.forecast([self.quantity], onward=True)
        note = " ".join(table.warnings)
        return table["lower"][0] + self.inset, table["upper"][0] - self.inset, note


@dataclass(frozen=True)
class _Fleet:
    """By cohort. Its ages are the truth's: a unit's own are `lasts` times as long."""

    truth: Truth
    sizes: Any
    entries: Any
    ends: Any
    load: Any
    span: float

    @property
    def lasts(self) -> Any:
        return np.exp(-_LOAD * self.load)


def _draw(fleet: _Fleet, rng: np.random.Generator) -> tuple[Any, list[Question]]:
    truth, lasts = fleet.truth, fleet.lasts
    ages, failed, count, cohort = cohort_rows(truth, fleet.sizes, fleet.entries, fleet.ends, rng)
    met = truth.hazard(ages + fleet.span / lasts[cohort]) - truth.hazard(ages)
    later = rng.binomial(count.astype(int), -np.expm1(-met))[~failed].sum()
    data = br.LifeData(
        ages * lasts[cohort],
        failed,
        count=count,
        entry=(fleet.entries * lasts)[cohort],
        covariates={"load": fleet.load[cohort]},
    )
    terms: dict[str, Any] = {"formula": "load", "use": {"load": 0}} if fleet.load.any() else {}
    questions: list[Question] = [
        Count(topic, fleet.span, later, inset=inset)
        for inset, topic in enumerate(("band", "one less at each end"))
    ]
    return br.LifetimeModel(data, truth.family, **terms), questions


def cells(rng: np.random.Generator) -> list[Cell]:
    found = []
    for number in range(COUNT):
        scheme, family = SCHEMES[number % len(SCHEMES)], USUAL[number // len(SCHEMES) % 2]
        truth = random_truth(rng, family).stretched(log_uniform(rng, 0.01, 1e6))
        failures = round(log_uniform(rng, 5, 100))
        units = round(log_uniform(rng, max(30, 3 * failures), 1e5))
        cohorts = 1 if scheme == "one age" else int(rng.integers(6, 25))
        sizes, ends = even_sizes(units, cohorts), np.arange(1.0, cohorts + 1)
        load = rng.uniform(-1, 1, cohorts) * (scheme == "with a covariate")
        entries = np.maximum(ends - cohorts // 2, 0) * (scheme == "left-truncated")
        pace = np.exp(_LOAD * load)
        factor = stretch_for(failures, truth, sizes, entries * pace, ends * pace)
        ahead = log_uniform(rng, 0.1, 1)
        ages = (factor * pace * x for x in (entries, ends))
        fleet = _Fleet(truth, sizes, *ages, load, ahead * factor * cohorts)
        detail = f"{truth}, {ahead:.2f} of the oldest age ahead"
        draw = functools.partial(_draw, fleet)
        name = f"forecasts-{number:03}"
        found.append(
            Cell(name, "forecasts", scheme, family, failures, units, draw, detail, predicts=True)
        )
    return found
