"""How often tests reject a true model, and how often forecast bands hold the count.

The data come from NumPy, not from the simulator that the tests themselves use.
"""

import argparse
import math
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import bayesrel as br
from benchmarks import pages

SEED = 2026
RESAMPLES = 39  # p ≤ 0.05 is then exactly the top 2 of 40, so the size does not depend on it
type Trial = Callable[[np.random.Generator], bool]


def _lives(rng: np.random.Generator, units: int) -> Any:
    return 1000 * rng.weibull(2, units)


def own_schedules(rng: np.random.Generator, end: float = math.inf) -> br.LifeData:
    life, start = _lives(rng, 100), rng.uniform(0, 400, 100)
    found = start + 400 * np.ceil((life - start) / 400)
    last = start + 400 * np.floor((end - start) / 400)
    return br.LifeData.intervals(
        np.where(found <= last, np.maximum(found - 400, 0), last),
        np.where(found <= last, found, np.inf),
    )


def one_inspection(rng: np.random.Generator) -> br.LifeData:
    seen = rng.uniform(100, 2000, 100)
    failed = _lives(rng, 100) <= seen
    return br.LifeData.intervals(np.where(failed, 0, seen), np.where(failed, seen, np.inf))


def rounded(rng: np.random.Generator) -> br.LifeData:
    return br.LifeData(np.maximum(np.round(_lives(rng, 300), -2), 100))


def _fit(model: Any, rng: np.random.Generator) -> br.Fit:
    return model.fit(seed=int(rng.integers(2**32)))


def goodness(design: Callable[..., br.LifeData], rng: np.random.Generator) -> bool:
    fit = _fit(br.LifetimeModel(design(rng), "weibull"), rng)
    return bool(br.goodness_of_fit(fit, resamples=RESAMPLES)["p_value"]["KS"] <= 0.05)


def _ratio(restricted: Any, full: Any, rng: np.random.Generator) -> bool:
    test = br.likelihood_ratio_test(_fit(restricted, rng), _fit(full, rng), resamples=RESAMPLES)
    return bool(test.p_value <= 0.05)


def exponential_ratio(rng: np.random.Generator) -> bool:
    data = br.LifeData.type2(np.sort(rng.exponential(1000, 20))[:3], 20)
    return _ratio(br.LifetimeModel(data, "exponential"), br.LifetimeModel(data, "weibull"), rng)


def repair_ratio(r: int, rng: np.random.Generator) -> bool:
    hazards = rng.exponential(size=30)
    data = br.RepairData(100 * (np.cumsum(hazards) ** 0.5 if r else np.cumsum(hazards**0.5)))
    held, free = (br.RenewalModel(data, "weibull", fixed=fixed) for fixed in ({"r": r}, {}))
    return _ratio(held, free, rng)


def forecast_holds(repairs: int, rng: np.random.Generator) -> bool:
    """As far ahead as the system is old, its cumulative hazard grows fourfold."""
    hazards = np.cumsum(rng.exponential(size=repairs))
    model = br.RenewalModel(br.RepairData(100 * hazards**0.5), "weibull", fixed={"r": 1})
    row = _fit(model, rng).forecast([100 * hazards[-1] ** 0.5], onward=True).iloc[0]
    return bool(row["lower"] <= rng.poisson(3 * hazards[-1]) <= row["upper"])


TRIALS: dict[str, tuple[str, float, Trial]] = {
    "schedules": (
        "`goodness_of_fit` rejects; 100 units, each inspected every 400 from its own start",
        0.05,
        partial(goodness, own_schedules),
    ),
    "stopped": (
        "the same, until age 1,200",
        0.05,
        partial(goodness, partial(own_schedules, end=1200)),
    ),
    "once": ("the same, one inspection each", 0.05, partial(goodness, one_inspection)),
    "rounded": ("the same, 300 times rounded to 100", 0.05, partial(goodness, rounded)),
    "exponential": (
        "`likelihood_ratio_test` rejects; exponential against Weibull, 3 failures of 20",
        0.05,
        exponential_ratio,
    ),
    "renewal": ("the same, r = 0 with 30 repairs", 0.05, partial(repair_ratio, 0)),
    "minimal": ("the same, r = 1 with 30 repairs", 0.05, partial(repair_ratio, 1)),
    "forecast": (
        "a fit's 90% forecast band holds the count; 10 repairs, r fixed at 1, to twice the age",
        0.9,
        partial(forecast_holds, 10),
    ),
}


def rate(name: str, replicates: int) -> float:
    trial = TRIALS[name][2]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", br.FitWarning)
        return float(np.mean([trial(np.random.default_rng([SEED, k])) for k in range(replicates)]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=400)
    parser.add_argument("--only", nargs="+", choices=TRIALS, default=list(TRIALS))
    parser.add_argument(
        "--write", nargs="?", type=Path, const=pages.DOCS / "evidence.md", metavar="PAGE"
    )
    options, rows = parser.parse_args(), []
    for name in options.only:
        (label, aim, _), share = TRIALS[name], rate(name, options.replicates)
        error = math.sqrt(share * (1 - share) / options.replicates)
        found = f"{100 * share:.1f} ± {100 * error:.1f}"
        figures = {"aim, %": f"{100 * aim:g}", "found, %": found, "replicates": options.replicates}
        rows.append({"design": label, **figures})
        print(name, found, flush=True)
    pages.put(options.write, "sizes", pages.markdown(rows))


if __name__ == "__main__":
    main()
