"""Tests with several stresses, suppliers or measured covariates, analysed with a formula."""

import functools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import bayesrel as br
from benchmarks.atlas.cells import Cell, Question, log_uniform
from benchmarks.atlas.designs.lifetimes import cohort_rows, even_sizes, stretch_for
from benchmarks.atlas.truths import Truth, random_families, random_truth, replicates_for

COUNT = 24


@dataclass(frozen=True)
class _Test:
    """Each cohort's covariates, and the log of its life over that at `use`, by coefficient.

    `beyond` says that `use` lies outside the tested range.
    """

    formula: str
    covariates: dict[str, Any]
    use: dict[str, Any]
    columns: dict[str, Any]
    beyond: bool = False


def _two_stresses(units: int, rng: np.random.Generator) -> _Test:
    levels = np.linspace(85, 145, rng.integers(2, 4)), np.geomspace(20, 40, rng.integers(2, 4))
    celsius, volts = (x.ravel() for x in np.meshgrid(*levels))
    use = {"celsius": rng.uniform(30, 75), "volts": rng.uniform(8, 18)}
    columns = {
        'arrhenius(celsius, "C")': 11604.518 / (celsius + 273.15)
        - 11604.518 / (use["celsius"] + 273.15),
        "log(volts)": np.log(volts / use["volts"]),
    }
    return _Test(" + ".join(columns), {"celsius": celsius, "volts": volts}, use, columns, True)


def _suppliers(units: int, rng: np.random.Generator) -> _Test:
    names = np.array(list("ABCDE")[: rng.integers(2, 6)])
    columns = {f"supplier[{name}]": 1.0 * (names == name) for name in names[1:]}
    return _Test("supplier", {"supplier": names}, {"supplier": "A"}, columns)


def _measured(units: int, rng: np.random.Generator) -> _Test:
    """Correlated, each in a unit of its own, and one of them skewed."""
    values = rng.normal(size=(rng.integers(1, 6), units)) + 0.7 * rng.normal(size=units)
    values[-1] = np.exp(0.6 * values[-1])
    covariates = {f"x{k}": x * log_uniform(rng, 1e-3, 1e3) for k, x in enumerate(values)}
    use = {name: float(np.median(x)) for name, x in covariates.items()}
    columns = {name: x - use[name] for name, x in covariates.items()}
    return _Test(" + ".join(columns), covariates, use, columns)


_SCHEMES = {"two stresses": _two_stresses, "suppliers": _suppliers, "measured": _measured}


def _draw(
    truth: Truth, test: _Test, effects: dict[str, float], sizes: Any, ends: Any, rng: Any
) -> tuple[Any, list[Question]]:
    """`ends` are the ages at `use` that each cohort's time on test is worth."""
    longer = np.exp(sum(effects[name] * x for name, x in test.columns.items()))
    ages, failed, count, cohort = cohort_rows(truth, sizes, 0 * ends, ends, rng)
    covariates = {name: x[cohort] for name, x in test.covariates.items()}
    times = np.where(failed, ages * longer[cohort], (ends * longer).max())
    data = br.LifeData(times, failed, count=count, covariates=covariates)
    model = br.LifetimeModel(data, truth.family, formula=test.formula, use=test.use)
    seen = 1 / sizes.sum(), float(truth.failed(np.median(ends)))
    questions = [
        replace(x, extrapolated=x.extrapolated or (test.beyond and x.topic != "shape"))
        for x in truth.questions(seen)
    ]
    harshest, name = np.argmin(longer), list(effects)[-1]
    share = float(truth.failed(ends[harshest])) / 2
    tested = br.Quantile(share, at={key: x[harshest] for key, x in test.covariates.items()})
    return model, [
        *questions,
        Question("slope", name, effects[name]),
        Question("life as tested", tested, truth.quantile(share) * longer[harshest]),
    ]


def cells(rng: np.random.Generator) -> list[Cell]:
    """Over its range, each term changes life by up to 3 standard deviations of log life."""
    found = []
    for number, family in enumerate(random_families(rng, COUNT)):
        scheme = list(_SCHEMES)[number % len(_SCHEMES)]
        truth, failures = random_truth(rng, family), round(log_uniform(rng, 8, 100))
        units = round(log_uniform(rng, max(18, 1.2 * failures), 600))
        test = _SCHEMES[scheme](units, rng)
        spread = np.log(truth.quantile(0.84) / truth.quantile(0.16)) / 2
        effects = {}
        for name, x in test.columns.items():
            sign = (
                -np.sign(x.mean()) if test.beyond else rng.choice([-1, 1])
            )  # stress shortens life
            effects[name] = float(sign * rng.uniform(0, 3) * spread / np.ptp(x))
        longer = np.exp(sum(effects[name] * x for name, x in test.columns.items()))
        sizes, ends = even_sizes(units, len(longer)), log_uniform(rng, 1, 1e4) / longer
        truth = truth.stretched(1 / stretch_for(failures, truth, sizes, 0 * ends, ends))
        found.append(
            Cell(
                f"covariates-{number:03}",
                "covariates",
                scheme,
                family,
                failures,
                units,
                functools.partial(_draw, truth, test, effects, sizes, ends),
                ", ".join(filter(None, [str(truth), test.formula])),
                replicates_for(family),
            )
        )
    return found
