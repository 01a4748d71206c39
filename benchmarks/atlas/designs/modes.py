"""Failure modes, limited failure populations, thresholds and mixtures, from Weibull parts."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import bayesrel as br
from benchmarks.atlas.cells import Cell, Question, log_uniform
from benchmarks.atlas.designs.lifetimes import cohort_rows, even_sizes, stretch_for
from benchmarks.atlas.truths import Truth

COUNT, REPLICATES = 30, 20
_LOG_AGES = np.linspace(-40, 12, 20_001)
_COHORTS = 12


@dataclass(frozen=True)
class Population:
    """
    Attributes:
        questions: Those beside reliability and an early quantile.
        failing: The least and greatest share of the units that a test sees fail.
        risks: The scale and beta of each recorded mode.
        lost: The chance that a failure's mode is not recorded.
    """

    family: str
    truth: Truth
    questions: list[Question]
    failing: tuple[float, float] = (0.05, 0.95)
    risks: tuple[tuple[float, float], ...] = ()
    lost: float = 0.0


def _hazard(scale: float, beta: float, ages: Any = None) -> Any:
    return ((np.exp(_LOG_AGES) if ages is None else ages) / scale) ** beta


def _tabled(hazards: Any, log_ages: Any = _LOG_AGES, **shown: float) -> Truth:
    with np.errstate(divide="ignore"):
        logs = np.log(hazards)
    kept = (np.abs(logs) < 30) & (np.diff(logs, prepend=-np.inf) > 1e-12)
    return Truth("weibull", shown, log_ages[kept], logs[kept])


def _two_risks(rng: np.random.Generator) -> tuple[Truth, tuple[tuple[float, float], ...]]:
    early, late = (log_uniform(rng, 1, 8), log_uniform(rng, 0.5, 1.5)), (1, log_uniform(rng, 2, 6))
    shown = {"scale ratio": early[0], "early beta": early[1], "late beta": late[1]}
    return _tabled(_hazard(*early) + _hazard(*late), **shown), (early, late)


def _recorded(rng: np.random.Generator, lost: float = 0.0) -> Population:
    truth, (early, late) = _two_risks(rng)
    ages = truth.age(-np.log1p(-(np.arange(20_000) + 0.5) / 20_000))
    share = float(_early_chance((early, late), ages).mean())
    questions = [
        Question("mode's shape", "late:beta", late[1]),
        Question("mode's B10", br.Quantile(0.1, modes=["late"]), (-np.log(0.9)) ** (1 / late[1])),
        Question("mode's share", br.ModeShare("early"), share, extrapolated=True),
    ]
    return Population("weibull modes", truth, questions, (0.3, 0.95), (early, late), lost)


def _unrecorded(rng: np.random.Generator) -> Population:
    return Population("competing(weibull, weibull)", _two_risks(rng)[0], [], (0.3, 0.95))


def _limited(rng: np.random.Generator) -> Population:
    fraction, beta = log_uniform(rng, 0.003, 0.5), log_uniform(rng, 0.5, 4)
    hazards = -np.log1p(fraction * np.expm1(-_hazard(1, beta)))
    questions = [Question("fraction", "fraction", fraction), Question("shape", "beta", beta)]
    truth = _tabled(hazards, fraction=fraction, beta=beta)
    return Population("limited(weibull)", truth, questions, (0.6 * fraction, 0.99 * fraction))


def _threshold(rng: np.random.Generator) -> Population:
    threshold, beta = log_uniform(rng, 0.1, 5), log_uniform(rng, 0.8, 4)
    log_ages = np.log(threshold + np.exp(_LOG_AGES))
    truth = _tabled(_hazard(1, beta), log_ages, threshold=threshold, beta=beta)
    questions = [Question("threshold", "threshold", threshold), Question("shape", "beta", beta)]
    return Population("threshold(weibull)", truth, questions)


def _mixture(rng: np.random.Generator) -> Population:
    weight, ratio = rng.uniform(0.1, 0.5), log_uniform(rng, 3, 30)
    weak, strong = log_uniform(rng, 0.6, 4), log_uniform(rng, 1.5, 6)
    failed = -weight * np.expm1(-_hazard(1, weak)) - (1 - weight) * np.expm1(
        -_hazard(ratio, strong)
    )
    shown = {"weight": weight, "scale ratio": ratio, "weak beta": weak, "strong beta": strong}
    truth = _tabled(-np.log1p(-np.minimum(failed, 1 - 1e-12)), **shown)
    questions = [Question("weight", "weight", weight)]
    return Population("mixture(weibull, weibull)", truth, questions, (weight + 0.1, 0.95))


KINDS: dict[str, Callable[[np.random.Generator], Population]] = {
    "recorded": _recorded,
    "partly recorded": functools.partial(_recorded, lost=0.4),
    "unrecorded": _unrecorded,
    "limited": _limited,
    "threshold": _threshold,
    "mixture": _mixture,
}


def _early_chance(risks: tuple[tuple[float, float], ...], ages: Any) -> Any:
    early, late = (beta * _hazard(scale, beta, ages) for scale, beta in risks)
    return early / (early + late)


def _draw(
    kind: Population, sizes: Any, ends: Any, rng: np.random.Generator
) -> tuple[Any, list[Question]]:
    truth, last = kind.truth, float(ends.max())
    ages, failed, count, _ = cohort_rows(truth, sizes, 0 * ends, ends, rng)
    early = float(truth.failed(last)) / 5
    questions = [
        Question("early quantile", br.Quantile(early), truth.quantile(early)),
        Question("reliability", br.Reliability(last), float(np.exp(-truth.hazard(last)))),
        *kind.questions,
    ]
    if not kind.risks:
        return br.LifetimeModel(br.LifeData(ages, failed, count=count), kind.family), questions
    modes = np.where(rng.random(len(ages)) < _early_chance(kind.risks, ages), "early", "late")
    modes = np.where(failed & (rng.random(len(ages)) >= kind.lost), modes, None)
    # A row with no units names each mode, in case none of its failures is seen.
    data = br.LifeData(
        [*ages, last, last], [*failed, 1, 1], count=[*count, 0, 0], mode=[*modes, "early", "late"]
    )
    return br.CompetingModel(data, "weibull"), questions


def cells(rng: np.random.Generator) -> list[Cell]:
    found = []
    for number in range(COUNT):
        name = list(KINDS)[number % len(KINDS)]
        kind, failures = KINDS[name](rng), round(log_uniform(rng, 15, 100))
        units = round(failures / rng.uniform(*kind.failing))
        ends = np.linspace(1, 0.3, _COHORTS if number // len(KINDS) % 2 else 1)
        sizes = even_sizes(units, len(ends))
        ends = ends * stretch_for(failures, kind.truth, sizes, 0 * ends, ends)
        draw = functools.partial(_draw, kind, sizes, ends)
        found.append(
            Cell(
                f"modes-{number:03}",
                "modes",
                name,
                kind.family,
                failures,
                units,
                draw,
                str(kind.truth),
                REPLICATES,
            )
        )
    return found
