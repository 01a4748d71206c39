"""Simulation-based calibration: under its own priors, a true value's rank is uniform."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

import bayesrel as br
from bayesrel.engine.binding import log_likelihood
from bayesrel.inference import nuts, parallel
from bayesrel.models.base import problem_of
from bayesrel.parameters import defaults
from benchmarks import designs

KEPT, BINS = 99, 10


def _priors(model: Any, truth: dict[str, float]) -> dict[str, br.Prior]:
    """Fixed priors around the paper's values, on each parameter's whole range."""
    special = {
        "q": br.Prior("TruncatedNormal", mu=1, sigma=0.15, upper=2),
        "r": br.Prior("Beta", alpha=1.5, beta=1.5),
        "slope": br.Prior("Normal", mu=truth.get("slope", 0), sigma=abs(truth.get("slope", 1)) / 5),
    }
    return {
        name: special.get(name) or br.Prior("LogNormal", mu=math.log(truth[name]), sigma=0.4)
        for name in problem_of(model).space.free
    }


@dataclass(frozen=True)
class _Ranks:
    problem: Any
    seed: int

    def __call__(self, number: int) -> np.ndarray:
        """Of each free parameter, then of the log-likelihood."""
        rng, space = np.random.default_rng([self.seed, number]), self.problem.space
        truth = defaults.draws(space, self.problem.anchor, 1, rng)
        (repeat,) = self.problem.repeats(truth[0], rng, 1)
        rows = nuts.sample(repeat, 5 * KEPT, 400, 2, int(rng.integers(2**32)), 0.95, 1).rows[::10]
        free = [name in space.free for name in space.names]
        return np.append(
            (rows < truth).sum(axis=0)[free],
            (log_likelihood(repeat, rows) < log_likelihood(repeat, truth)).sum(),
        )


def table(replicates: int, seed: int) -> list[dict[str, object]]:
    """A model passes if no chi-squared test of its ranks rejects at 1%, shared among its tests."""
    rows = []
    for name, (plain, truth, _) in designs.papers().items():
        keys = ("kijima", "stress", "law", "use_stress")
        options = {key: getattr(plain, key) for key in keys if hasattr(plain, key)}
        model = type(plain)(
            plain.data,
            plain.family,
            fixed=problem_of(plain).space.fixed,
            priors=_priors(plain, truth),
            **options,
        )
        found = parallel.run(
            _Ranks(problem_of(model), seed), {k: k for k in range(replicates)}, None, name
        )
        bins = np.array([ranks for _, ranks in found]).T * BINS // (KEPT + 1)
        p_values = [stats.chisquare(np.bincount(row, minlength=BINS)).pvalue for row in bins]
        each = ", ".join(
            f"{key} {p:.3f}" for key, p in zip([*problem_of(model).space.free, "loglik"], p_values)
        )
        verdict = "pass" if min(p_values) > 0.01 / len(p_values) else "FAIL"
        rows.append(
            {
                "model": name,
                "replicates": replicates,
                "p-values of uniformity": each,
                "verdict": verdict,
            }
        )
    return rows
