"""Units that fail once, under every censoring scheme."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

import bayesrel as br
from benchmarks.atlas.cells import Cell, Question, log_uniform
from benchmarks.atlas.truths import Truth, random_families, random_truth, replicates_for

COUNT = 130
_MOST_COHORTS = 40


@dataclass(frozen=True)
class Plan:
    """`last` is about the greatest age at which a failure could be seen."""

    simulate: Callable[[np.random.Generator], br.LifeData]
    units: int
    last: float


def cohort_rows(
    truth: Truth, sizes: Any, entries: Any, ends: Any, rng: np.random.Generator
) -> tuple[Any, Any, Any, Any]:
    """Age, event, count and cohort: a row per failure, then one for each cohort's survivors."""
    used = truth.hazard(entries)
    chances = -np.expm1(used - truth.hazard(ends))
    failures = rng.binomial(sizes, chances)
    failing, left = np.repeat(np.arange(len(sizes)), failures), np.flatnonzero(sizes > failures)
    ages = truth.age(used[failing] - np.log1p(-chances[failing] * rng.random(len(failing))))
    return (
        np.append(ages, ends[left]),
        np.arange(len(failing) + len(left)) < len(failing),
        np.append(np.ones(len(failing)), (sizes - failures)[left]),
        np.append(failing, left),
    )


def even_sizes(units: int, cohorts: int) -> Any:
    return np.diff(np.linspace(0, units, cohorts + 1).round().astype(int))


def stretch_for(failures: float, truth: Truth, sizes: Any, entries: Any, ends: Any) -> float:
    """The factor on these ages at which so many failures are expected, or as near as can be."""
    log_factors = np.linspace(*np.log(truth.age([1e-9, 30]) / [ends.max(), ends.min()]), 100)

    def surplus(log_factor: float) -> float:
        met = truth.hazard(ends * np.exp(log_factor)) - truth.hazard(entries * np.exp(log_factor))
        return float(sizes @ -np.expm1(-met) - failures)

    surpluses = np.array([surplus(x) for x in log_factors])
    if surpluses.max() <= 0:
        return float(np.exp(log_factors[surpluses.argmax()]))
    first = int(np.argmax(surpluses > 0))
    return float(np.exp(optimize.brentq(surplus, log_factors[first - 1], log_factors[first])))


def _watched(truth: Truth, failures: int, units: int, entries: Any, ends: Any) -> Plan:
    sizes = even_sizes(units, len(ends))
    factor = stretch_for(failures, truth, sizes, entries, ends)
    entries, ends = factor * entries, factor * ends

    def simulate(rng: np.random.Generator) -> br.LifeData:
        ages, failed, count, cohort = cohort_rows(truth, sizes, entries, ends, rng)
        return br.LifeData(ages, failed, count=count, entry=entries[cohort])

    return Plan(simulate, units, float(np.quantile(ends, 0.9)))


def _type1(truth: Truth, failures: int, units: int, rng: np.random.Generator) -> Plan:
    return _watched(truth, failures, units, np.zeros(1), np.ones(1))


def _random(truth: Truth, failures: int, units: int, rng: np.random.Generator) -> Plan:
    ends = rng.lognormal(0, rng.uniform(0.2, 1), min(units, _MOST_COHORTS))
    return _watched(truth, failures, units, 0 * ends, ends)


def _staggered(truth: Truth, failures: int, units: int, rng: np.random.Generator) -> Plan:
    ends = np.arange(1.0, 1 + min(units, int(rng.integers(6, 37))))
    return _watched(truth, failures, units, 0 * ends, ends)


def _truncated(truth: Truth, failures: int, units: int, rng: np.random.Generator) -> Plan:
    """A fleet of many ages, watched for one period. A quarter of it is new."""
    cohorts = min(units, _MOST_COHORTS // 2)
    entries = rng.uniform(0, 2, cohorts) * (np.arange(cohorts) % 4 > 0)
    return _watched(truth, failures, units, entries, entries + 1)


def _inspected(truth: Truth, failures: int, units: int, rng: np.random.Generator) -> Plan:
    end = truth.quantile(failures / units)
    edges = np.append(np.linspace(0, end, rng.integers(4, 13)), np.inf)
    chances = np.diff(np.append(truth.failed(edges[:-1]), 1))

    def simulate(rng: np.random.Generator) -> br.LifeData:
        return br.LifeData.intervals(edges[:-1], edges[1:], count=rng.multinomial(units, chances))

    return Plan(simulate, units, end)


def _inspected_once(truth: Truth, failures: int, units: int, rng: np.random.Generator) -> Plan:
    ages = rng.uniform(0.1, 1, min(units, _MOST_COHORTS // 2))
    sizes = even_sizes(units, len(ages))
    ages = ages * stretch_for(failures, truth, sizes, 0 * ages, ages)

    def simulate(rng: np.random.Generator) -> br.LifeData:
        failed = rng.binomial(sizes, truth.failed(ages))
        lower, upper = np.append(0 * ages, ages), np.append(ages, ages + np.inf)
        return br.LifeData.intervals(lower, upper, count=np.append(failed, sizes - failed))

    return Plan(simulate, units, float(ages.max()))


def _ordered(truth: Truth, at_risk: Any, build: Callable[[Any], br.LifeData]) -> Plan:
    """Failures in turn, with so many units at risk before each."""

    def simulate(rng: np.random.Generator) -> br.LifeData:
        return build(truth.age(np.cumsum(rng.standard_exponential(len(at_risk)) / at_risk)))

    return Plan(simulate, int(at_risk[0]), float(truth.age(np.sum(1 / at_risk))))


def _complete(truth: Truth, failures: int, units: int, rng: np.random.Generator) -> Plan:
    return _ordered(truth, np.arange(failures, 0, -1), br.LifeData)


def _type2(truth: Truth, failures: int, units: int, rng: np.random.Generator) -> Plan:
    return _ordered(truth, units - np.arange(failures), lambda ages: br.LifeData.type2(ages, units))


def _double(truth: Truth, failures: int, units: int, rng: np.random.Generator) -> Plan:
    below = max(1, failures // 5)
    return _ordered(
        truth,
        units - np.arange(failures),
        lambda ages: br.LifeData.doubly_censored(ages[below:], below, units - failures),
    )


def _progressive(truth: Truth, failures: int, units: int, rng: np.random.Generator) -> Plan:
    removed = rng.multinomial(units - failures, rng.dirichlet(np.ones(failures)))
    at_risk = units - np.append(0, np.cumsum(removed + 1)[:-1])
    return _ordered(truth, at_risk, lambda ages: br.LifeData.progressive(ages, removed))


SCHEMES = {
    "complete": _complete,
    "type I": _type1,
    "type II": _type2,
    "doubly censored": _double,
    "progressive": _progressive,
    "random censoring": _random,
    "staggered entry": _staggered,
    "left-truncated": _truncated,
    "inspected": _inspected,
    "inspected once": _inspected_once,
}


def _draw(truth: Truth, plan: Plan, rng: np.random.Generator) -> tuple[Any, list[Question]]:
    questions = truth.questions((1 / plan.units, truth.failed(plan.last)))
    later = min(3 * plan.last, truth.quantile(0.999))
    reliability = float(np.exp(-truth.hazard(later)))
    questions.append(Question("later reliability", br.Reliability(later), reliability, True))
    return br.LifetimeModel(plan.simulate(rng), truth.family), questions


def cells(rng: np.random.Generator) -> list[Cell]:
    found = []
    for number, family in enumerate(random_families(rng, COUNT)):
        scheme = list(SCHEMES)[number % len(SCHEMES)]
        truth = random_truth(rng, family).stretched(log_uniform(rng, 0.01, 1e6))
        failures = round(log_uniform(rng, 10 if scheme == "complete" else 3, 100))
        units = round(log_uniform(rng, max(10, 1.2 * failures), 1e5))
        plan = SCHEMES[scheme](truth, failures, units, rng)
        found.append(
            Cell(
                f"lifetimes-{number:03}",
                "lifetimes",
                scheme,
                family,
                failures,
                plan.units,
                functools.partial(_draw, truth, plan),
                str(truth),
                replicates_for(family),
            )
        )
    return found
