"""How estimates and intervals behave over simulated repeats of a design."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import bdtr

from bayesrel.analysis.contamination import Contamination
from bayesrel.arguments import as_list, check_count, check_level, chosen_seed
from bayesrel.compiler.kernel import Array
from bayesrel.errors import DataError, listed, unknown
from bayesrel.inference import parallel
from bayesrel.likelihoods.base import Derived
from bayesrel.models.base import Model, problem_of
from bayesrel.parameters.space import Form
from bayesrel.problem import Problem
from bayesrel.results.fitted import METHODS, ROBUST_METHODS, FitAnswers
from bayesrel.results.measures import limits, measure
from bayesrel.results.quantities import Quantity
from bayesrel.results.sampled import PosteriorAnswers
from bayesrel.storage.checkpoint import Checkpoint

if TYPE_CHECKING:
    import pandas as pd

_NOTHING = [np.nan, np.nan, np.nan, 0.0, 1.0]
_BY_CHANCE = 0.01  # coverage falls short if a sound method would do so badly less often


@dataclass(frozen=True)
class _Study:
    """A cell is a method and a tuning, which is None for the likelihood or the posterior."""

    problem: Problem
    linked: Array
    quantities: list[Quantity]
    cells: list[tuple[str, float | str | None]]
    contaminate: Callable[..., Any] | None
    settings: dict[str, Any]

    def simulated(self, rng: np.random.Generator) -> Problem:
        derived = self.problem.simulate(self.linked, rng, 1)[0]
        if self.contaminate:
            derived = self._like(self.contaminate(self.problem.for_users(derived), rng), derived)
        problem = self.problem.with_data(derived, same_priors=False)
        return problem.with_format1_priors() if self.problem.anchor.form == Form.SCALE else problem

    def _like(self, changed: Any, simulated: Derived) -> Derived:
        """Check what a user's function made of simulated data."""
        data = simulated.data
        if type(changed) is not type(data):
            raise TypeError(f"contamination must return {type(data).__name__}; got {changed!r}.")
        if len(changed) == len(data):
            return Derived(changed, simulated.rows)
        if self.problem.coding or np.ndim(getattr(data, "stress", 0)):
            raise ValueError(
                "contamination must keep the rows, because each has its own stress or covariates."
            )
        return Derived(changed, np.zeros(len(changed), dtype=np.intp))

    def _result(self, problem: Problem, source: float | str | None, seed: int) -> Any:
        try:
            if source == "posterior":
                from bayesrel.inference import nuts

                draws = nuts.sample(problem, self.settings["draws"] // 2, 400, 2, seed, 0.95, 1)
                return PosteriorAnswers(problem, draws)
            if source is None:
                return FitAnswers.maximum(problem, seed)
            return FitAnswers.robust(problem, source, self.settings["time_unit"])
        except DataError:  # no failures
            return None

    def _outcome(self, result: Any, method: str, quantity: Quantity, seed: int) -> list[float]:
        """Estimate, lower, upper, and whether there was no maximum, or a failure."""
        if result is None or getattr(result, "status", "") == "failed":
            return _NOTHING
        options: dict[str, Any] = {"plain": True}
        if isinstance(result, FitAnswers):
            options = {"resamples": self.settings["resamples"], "seed": seed, "label": None}
        found, bounds = result.interval(
            quantity, self.settings["level"], "two-sided", method, **options
        )
        ends = [found.lower, found.upper] if bounds.found else [np.nan, np.nan]
        if isinstance(result, FitAnswers):
            return [found.estimate, *ends, float(result.status == "no_maximum"), 0.0]
        return [
            found.estimate,
            *ends,
            0.0,
            float(result.draws.statistics["diverging"].mean() > 0.01),
        ]

    def replicate(self, number: int) -> list[list[list[float]]]:
        """Outcomes by cell and quantity. They depend on the seed and the number alone."""
        rng = np.random.default_rng([self.settings["seed"], number])
        problem, seed = self.simulated(rng), int(rng.integers(2**32))
        sources = ["posterior" if method == "posterior" else b for method, b in self.cells]
        results = {source: self._result(problem, source, seed) for source in set(sources)}
        return [
            [self._outcome(results[source], method, q, seed) for q in self.quantities]
            for (method, _), source in zip(self.cells, sources)
        ]

    def __call__(self, numbers: list[int]) -> dict[int, Any]:
        return {number: self.replicate(number) for number in numbers}

    def identity(self) -> dict[str, Any]:
        """What a checkpoint must share with this study. A sample stands for the contamination."""
        sample = self.simulated(np.random.default_rng(0)).likelihood.observed
        return self.settings | {
            "model": str(self.problem),
            "params": [f"{x:.10g}" for x in self.linked],
            "quantities": [f"{m.label} {m.values(self.linked)[0]:.8g}" for m in self.measures],
            "methods": self.cells,
            "design": [f"{x:.8g}" for x in (sample.mean(), sample.std())],
        }

    @property
    def measures(self) -> list[Any]:
        return [measure(self.problem, quantity) for quantity in self.quantities]


def _cells(methods: Any, tunings: Any) -> list[tuple[str, float | str | None]]:
    if methods is None:
        methods = ["wald"] if tunings is not None else ["wald", "profile", METHODS[0], "posterior"]
    cells: list[tuple[str, float | str | None]] = []
    for method in as_list(methods):
        if method not in (*METHODS, "posterior"):
            raise ValueError(unknown("method", method, (*METHODS, "posterior")))
        if tunings is None or method not in ROBUST_METHODS:
            cells.append((method, None))
        else:
            cells += [(method, b if isinstance(b, str) else float(b)) for b in as_list(tunings)]
    if tunings is not None and all(b is None for _, b in cells):
        raise ValueError(f"tunings needs one of the methods {', '.join(ROBUST_METHODS)}.")
    return cells


def _row(outcomes: Array, true: float, ends: tuple[float, float]) -> dict[str, float]:
    estimate, lower, upper, no_maximum, failed = outcomes.T
    given, slack = ~np.isnan(lower), 1e-12 * abs(true)
    coverage = float(np.mean((lower <= true + slack) & (true - slack <= upper)))
    with np.errstate(all="ignore"):
        errors = estimate[~np.isnan(estimate)] - true
        return {
            "true": true,
            "bias": errors.sum() / np.float64(len(errors)),
            "rmse": np.sqrt((errors**2).sum() / np.float64(len(errors))),
            "coverage": coverage,
            "mc_error": np.sqrt(coverage * (1 - coverage) / len(outcomes)),
            "width": float(np.median((upper - lower)[given])) if given.any() else np.nan,
            "open": np.mean((lower <= ends[0]) | (upper >= ends[1])),
            "no_interval": (~given).mean(),
            "no_maximum": no_maximum.mean(),
            "failed": failed.mean(),
        }


def _verdict(rows: list[dict[str, Any]], replicates: int, level: float) -> str:
    coverages = [row["coverage"] for row in rows]
    ends = dict.fromkeys(f"{x:.0%}" for x in (min(coverages), max(coverages)))
    short: dict[str, list[str]] = {}
    for row in rows:
        if bdtr(round(row["coverage"] * replicates), replicates, level) < _BY_CHANCE:
            method = row["method"] + (f" at tuning {row['tuning']}" if row["tuning"] else "")
            short.setdefault(method, []).append(row["quantity"])
    named = "; ".join(f"{method} for {listed(labels)}" for method, labels in short.items())
    return (
        f"In {replicates:,} simulated tests, the {100 * level:g}% intervals held the truth "
        f"{' to '.join(ends)} of the time. "
    ) + (f"These fall short by more than chance: {named}." if short else "None is clearly short.")


def _table(study: _Study, outcomes: Array) -> pd.DataFrame:
    import pandas as pd

    rows, estimates = [], []
    for j, (quantity, bound) in enumerate(zip(study.quantities, study.measures)):
        true, ends = float(bound.values(study.linked)[0]), limits(study.problem, quantity, bound)
        for i, (method, tuning) in enumerate(study.cells):
            cell = {"quantity": bound.label, "method": method, "tuning": tuning}
            rows.append(cell | _row(outcomes[:, i, j], true, ends))
            estimates.append(outcomes[:, i, j, 0].tolist())
    table = pd.DataFrame(rows)
    if all(tuning is None for _, tuning in study.cells):
        del table["tuning"]
    table.attrs = {key: study.settings[key] for key in ("level", "seed")} | {"estimates": estimates}
    table.attrs["verdict"] = _verdict(rows, len(outcomes), study.settings["level"])
    return table


def coverage_study(
    model: Model,
    params: Mapping[str, float],
    quantities: Quantity | Sequence[Quantity] | None = None,
    methods: str | Sequence[str] | None = None,
    *,
    replicates: int = 1000,
    level: float = 0.95,
    tunings: Sequence[float | str] | None = None,
    time_unit: float | None = None,
    contamination: Contamination | Callable[[Any, np.random.Generator], Any] | None = None,
    resamples: int = 500,
    draws: int = 1000,
    seed: int | None = None,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> pd.DataFrame:
    """Simulate the model's design from `params` many times, and analyse each repeat.

    Args:
        quantities: By default the free parameters.
        methods: Any of `Fit.interval`'s, and `posterior`. By default `wald`, `profile`,
            `profile_t` and `posterior`; with `tunings`, `wald`.
        tunings: Make robust fits at these tunings for the Wald and bootstrap methods.
        contamination: A `Contamination`, or a function from the simulated data and a random
            generator to new data.
        resamples: Per bootstrap.
        draws: Per posterior, in two chains.
        executor: Where to run; by default on all cores. The table does not depend on it.
        checkpoint: A file that keeps finished replicates. The same call resumes from it.

    Returns:
        A row per quantity and method: `true`, `bias`, `rmse`, `coverage` and its `mc_error`, the
            median `width`, and the shares of replicates with an `open` bound, `no_interval`,
            `no_maximum`, or a `failed` fit or sampler (over 1% divergences). Every replicate stays
            in the count, and one with no interval is a miss. `attrs["estimates"]` holds each
            row's estimates, and `attrs["verdict"]` names the rows whose coverage is short of the
            level, by a binomial test at 1%.
    """
    check_level(level)
    for name, value, least in (
        ("replicates", replicates, 2),
        ("resamples", resamples, 20),
        ("draws", draws, 100),
    ):
        check_count(name, value, least)
    problem = problem_of(model)
    linked, file = problem.space.linked(params), Checkpoint(checkpoint) if checkpoint else None
    if file and not problem.coding:
        first = problem.with_format1_priors()
        problem = first if file.header.get("model") == str(first) else problem
    if isinstance(contamination, Contamination):
        contamination = contamination._bound(problem, linked)
    seed = chosen_seed(file.header.get("seed") if file and seed is None else seed)
    settings = {
        "seed": seed,
        "level": level,
        "resamples": resamples,
        "draws": draws,
        "time_unit": time_unit,
    }
    wanted: list[Any] = problem.space.free if quantities is None else as_list(quantities)
    study = _Study(problem, linked, wanted, _cells(methods, tunings), contamination, settings)
    if not (study.measures and study.cells):
        raise ValueError("A study needs at least one quantity and one method.")
    if own := [one.label for one in study.measures if one.has_effect]:
        raise ValueError(
            f"{own[0]} depends on a group's effect, which every replicate draws anew, so it has no "
            "one true value. Ask about the population or the parameters."
        )
    done: dict[int, Any] = {}
    if file:
        file.begin(study.identity())
        done = file.done
    todo = [number for number in range(replicates) if number not in done]
    size = 2 if {"bootstrap", "posterior"} & {method for method, _ in study.cells} else 10
    tasks = {k: todo[k : k + size] for k in range(0, len(todo), size)}
    for _, batch in parallel.run(study, tasks, executor, "coverage study"):
        done |= batch
        if file:
            file.add(batch)
    return _table(study, np.array([done[number] for number in range(replicates)]))
