"""Accelerated tests at constant, stepped and rising stress, asked about a lower use stress."""

import functools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import bayesrel as br
from benchmarks.atlas.cells import Cell, Question, log_uniform
from benchmarks.atlas.designs.lifetimes import cohort_rows, even_sizes, stretch_for
from benchmarks.atlas.truths import Truth, random_families, random_truth, replicates_for

COUNT = 54
# Each law's function of stress, the lowest stress tested, and the range of the highest.
_LAWS: dict[str, tuple[Any, float, tuple[float, float]]] = {
    "power": (np.log, 20, (26, 60)),
    "loglinear": (np.positive, 50, (60, 150)),
    "arrhenius": (lambda kelvin: 11604.518 / kelvin, 358, (388, 450)),
}
_SCHEMES = ("constant stress", "step stress", "ramp stress")
_SHARES = np.linspace(0, 1, 6001)  # of the test's length; every step falls on one


@dataclass(frozen=True)
class _Test:
    """`worth` is, for each profile, the age at use stress that each of `times` is worth."""

    law: str
    use: float
    highest: float
    slope: float
    profiles: list[Any]
    sizes: Any
    times: Any
    worth: Any


def _profiles(scheme: str, low: float, high: float, end: float, rng: Any) -> list[Any]:
    levels = np.linspace(low, high, rng.integers(2, 5))
    if scheme == "constant stress":
        return [br.StressProfile([0], [level]) for level in levels]
    if scheme == "step stress":
        return [br.StressProfile.steps(end * np.arange(len(levels)) / len(levels), levels)]
    return [br.StressProfile([0, end], [low, top]) for top in ((low + high) / 2, high)]


def _test(scheme: str, law: str, units: int, truth: Truth, rng: np.random.Generator) -> _Test:
    """Over the stresses tested, life changes by 1 to 6 standard deviations of log life."""
    g, low, highs = _LAWS[law]
    high, end = rng.uniform(*highs), log_uniform(rng, 1, 1e4)
    use = max(low - rng.uniform(0.2, 1.5) * (high - low), 0.3 * low)
    spread = np.log(truth.quantile(0.84) / truth.quantile(0.16)) / 2
    slope = float(rng.uniform(1, 6) * spread / (g(low) - g(high)))
    profiles, times = _profiles(scheme, low, high, end, rng), end * _SHARES
    stresses = np.array([profile((times[1:] + times[:-1]) / 2) for profile in profiles])
    pieces = np.diff(times) * np.exp(-slope * (g(stresses) - g(use)))
    worth = np.pad(np.cumsum(pieces, axis=1), ((0, 0), (1, 0)))
    return _Test(law, use, high, slope, profiles, even_sizes(units, len(profiles)), times, worth)


def _draw(truth: Truth, test: _Test, rng: np.random.Generator) -> tuple[Any, list[Question]]:
    ends = test.worth[:, -1]
    ages, failed, count, group = cohort_rows(truth, test.sizes, 0 * ends, ends, rng)
    times = [np.interp(age, test.worth[own], test.times) for age, own in zip(ages, group)]
    model = br.StressModel(
        br.LifeData(times, failed, count=count),
        truth.family,
        stress=[test.profiles[own] for own in group],
        law=test.law,
        use_stress=test.use,
    )
    questions = [
        replace(question, extrapolated=question.topic != "shape")
        for question in truth.questions((0, 1))
    ]
    g, share = _LAWS[test.law][0], float(truth.failed(ends.max())) / 2
    faster = np.exp(-test.slope * (g(test.highest) - g(test.use)))
    hottest = br.Quantile(share, stress=test.highest)
    return model, [
        *questions,
        Question("slope", "slope", test.slope),
        Question("life as tested", hottest, truth.quantile(share) / faster),
    ]


def cells(rng: np.random.Generator) -> list[Cell]:
    found = []
    for number, family in enumerate(random_families(rng, COUNT)):
        scheme, law = _SCHEMES[number % 3], list(_LAWS)[number // 3 % 3]
        truth, failures = random_truth(rng, family), round(log_uniform(rng, 3, 100))
        units = round(log_uniform(rng, max(10, 1.2 * failures), 2000))
        test = _test(scheme, law, units, truth, rng)
        ends = test.worth[:, -1]
        truth = truth.stretched(1 / stretch_for(failures, truth, test.sizes, 0 * ends, ends))
        found.append(
            Cell(
                f"stress-{number:03}",
                "stress",
                scheme,
                family,
                failures,
                units,
                functools.partial(_draw, truth, test),
                ", ".join(filter(None, [str(truth), f"{law} slope {test.slope:.2g}"])),
                replicates_for(family),
            )
        )
    return found
