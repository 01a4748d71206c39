"""Doubts a model that pools units across a stress or lot on which their lives plainly depend.

The test is Cox's partial likelihood ratio, on the lives that the model leaves unexplained. It
assumes no family, so a poor family does not make lots of different ages look different.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bayesrel.compiler.kernel import Array, Index
from bayesrel.data import checks
from bayesrel.data.base import columns_of
from bayesrel.data.life import LifeData
from bayesrel.families.life import Life
from bayesrel.formulas.names import label
from bayesrel.inference.effects import with_effects
from bayesrel.problem import Problem
from bayesrel.readers import names
from bayesrel.readers.options import how

_LEVEL_FOR_STRESS, _LEVEL = 0.01, 0.001  # a stress is expected to matter, so needs less evidence
_LEAST_SPREAD = 0.02  # of log hazards, squared: two equal lots whose hazards differ by a third
_MOST_LEVELS, _MOST_STRESSES = 100, 6
_MOST_ROWS, _MOST_TIMES = 100_000, 1000
_PIECES = 10  # into which a failure between two ages is spread


class _Factor(NamedTuple):
    name: str
    codes: Index
    levels: list[str]
    is_stress: bool


class _Units(NamedTuple):
    """Exact or right-censored ages, each from one of the data's `rows`."""

    rows: Index
    entry: Array
    age: Array
    failed: Any
    weight: Array


def _in_parts(values: Array, parts: int) -> tuple[Index, list[str]]:
    cuts = np.unique(np.quantile(values, np.arange(parts) / parts, method="higher"))
    codes = np.searchsorted(cuts, values, "right") - 1
    ends = ((cut, values[codes == k].max()) for k, cut in enumerate(cuts))
    return codes, [f"{low:g}" if low == high else f"{low:g} to {high:g}" for low, high in ends]


def _levels(values: Any, is_stress: bool) -> tuple[Index, list[str]]:
    """A stress with many values is cut into thirds."""
    if values.dtype == object:
        seen: dict[Any, int] = {}
        codes = np.array([seen.setdefault(value, len(seen)) for value in values.tolist()])
        return codes, [repr(label(value)[:40]) for value in list(seen)[: _MOST_LEVELS + 1]]
    distinct, codes = np.unique(values, return_inverse=True)
    if is_stress and len(distinct) > _MOST_STRESSES:
        return _in_parts(values, 3)
    return codes, [f"{value:g}" for value in distinct[: _MOST_LEVELS + 1]]


def _unused_columns(problem: Problem) -> dict[str, Any]:
    columns = dict(columns_of(problem.data))
    stress: Any = getattr(problem.data, "stress", None)
    is_by_row = np.ndim(stress) and np.asarray(stress).dtype != object
    if is_by_row and not any(np.array_equal(stress, values) for values in columns.values()):
        columns.setdefault("stress", np.asarray(stress, dtype=float))
    used = problem.coding.headers if problem.coding else []
    return {name: values for name, values in columns.items() if name not in used}


def _same_partition(first: Any, second: Index) -> bool:
    pairs = set(zip(first.tolist(), second.tolist()))
    return len(pairs) == len({x for x, _ in pairs}) == len({y for _, y in pairs})


def _factors(problem: Problem, rows: Index, failed: Any) -> Iterator[_Factor]:
    """The columns that could have been set before any unit failed. Costs and findings are not."""
    conditions = problem.likelihood.conditions
    for name, column in _unused_columns(problem).items():
        heading, values = names.heading(name), column[rows]
        is_stress = heading.is_condition and values.dtype != object
        is_known = heading.is_condition or heading.suggests("group", "system")
        if heading.is_outcome or (heading.ranks and not is_known):
            continue
        if (missing := checks.missing(values)).any():
            if not is_known or missing.mean() > 0.2:
                continue
            values = np.where(missing, "", values) if values.dtype == object else values
            is_stress = False
        if conditions is not None and _same_partition(values, conditions[rows]):
            continue
        codes, levels = _levels(values, is_stress)
        repeats_status = not set(codes[failed].tolist()) & set(codes[~failed].tolist())
        if not is_known and repeats_status and not failed.all():
            continue
        n_units = problem.likelihood.n_observations
        if 1 < len(levels) <= min(_MOST_LEVELS, n_units / 3):
            yield _Factor(name, codes, levels, is_stress)
        if is_stress and len(levels) > 2:  # a steady trend shows best between the two halves
            yield _Factor(name, *_in_parts(values, 2), is_stress)


def _units(lives: LifeData, rows: Index, life: Life) -> _Units:
    """A failure between two ages is spread over them as the fit would have it."""
    lower, upper, entry, count = (
        x[rows] for x in (lives.lower, lives.upper, lives.entry, lives.count)
    )
    between = (lower < upper) & (upper < np.inf)
    pieces = np.where(between, _PIECES, 1)
    places = np.repeat(np.arange(len(rows)), pieces)
    age = lower[places]
    if between.any():
        shares = (np.arange(_PIECES) + 0.5) / _PIECES
        ends = np.maximum(lower, entry)[between], upper[between]
        with np.errstate(all="ignore"):
            first, last = (np.exp(life.log_cdf(np.log(end)))[:, None] for end in ends)
            hazards = -np.log1p(-(first + shares * (last - first)))
            spread = np.exp(life.log_quantile(np.log(hazards)))
        age[between[places]] = np.fmin(np.fmax(spread, ends[0][:, None]), ends[1][:, None]).ravel()
    entry = np.minimum(entry[places], np.nextafter(age, -np.inf))
    return _Units(places, entry, age, upper[places] < np.inf, (count / pieces)[places])


def _tables(units: _Units, factor: _Factor) -> tuple[Array, Array]:
    """The failures and the units at risk, by failure age and level."""
    ages = np.unique(units.age[units.failed])
    ages = ages[:: 1 + len(ages) // _MOST_TIMES]  # any choice of ages gives a valid test
    codes, shape = factor.codes[units.rows], (len(ages) + 1, len(factor.levels))

    def tally(places: Index, weights: Array) -> Array:
        cells = np.bincount(places * shape[1] + codes, weights, shape[0] * shape[1])
        return cells.reshape(shape)[:-1]

    entered, left = (np.searchsorted(ages, x, "right") for x in (units.entry, units.age))
    at_risk = np.cumsum(tally(entered, units.weight) - tally(left, units.weight), axis=0)
    counted_here = units.failed & np.isin(units.age, ages)
    failures = tally(np.maximum(left - 1, 0), units.weight * counted_here)
    return failures, np.maximum(at_risk, failures)


def _likelihood_ratio(failures: Array, at_risk: Array) -> float:
    """Each step of the iteration raises the partial likelihood, so stopping early is safe."""
    by_level, by_age = failures.sum(axis=0), failures.sum(axis=1)
    hazards, some = np.ones(len(by_level)), by_level > 0
    for _ in range(30):
        exposure = (by_age / (at_risk @ hazards)) @ at_risk
        hazards = np.divide(by_level, exposure, out=np.zeros_like(exposure), where=some)
    relative = at_risk @ hazards / at_risk.sum(axis=1)
    return float(2 * (by_level[some] @ np.log(hazards[some]) - by_age @ np.log(relative)))


def _chi_square_tail(statistic: float, degrees: int) -> float:
    """By its finite series, which spares a warm fit the import of SciPy."""
    half, odd = statistic / 2, degrees % 2
    powers = (k + odd / 2 for k in range(degrees // 2))
    series = sum(math.exp(k * math.log(half) - half - math.lgamma(k + 1)) for k in powers)
    return series + odd * math.erfc(math.sqrt(half))


def _doubt(units: _Units, factor: _Factor) -> str | None:
    failures, at_risk = _tables(units, factor)
    total, degrees = failures.sum(), int(at_risk.any(axis=0).sum()) - 1
    # The ratio runs high when levels have few failures each; this is Williams's kind of remedy.
    statistic = _likelihood_ratio(failures, at_risk) / (1 + min(0.3, (degrees + 1) / total))
    if degrees < 1 or statistic - degrees < _LEAST_SPREAD * total:
        return None
    if _chi_square_tail(statistic, degrees) > (_LEVEL_FOR_STRESS if factor.is_stress else _LEVEL):
        return None
    expected = (failures.sum(axis=1) / at_risk.sum(axis=1)) @ at_risk
    excess = (failures.sum(axis=0) - expected) / np.sqrt(np.maximum(expected, 1e-12))
    worst, best = (factor.levels[k] for k in (np.argmax(excess), np.argmin(excess)))
    term = factor.name if factor.name.isidentifier() else f'"{factor.name}"'
    if not factor.is_stress:
        term = f"(1 | {term})" if len(factor.levels) > 4 else f"categorical({term})"
    return (
        f"The model pools units across {factor.name!r}, but their lives plainly differ: they fail "
        f"sooner where it is {worst} than where it is {best}. The answers describe this mixture, "
        "and none of its parts. Add the column to the "
        f"formula, as in formula={term!r}{', or use a stress model' * factor.is_stress}. If the "
        "mixture is what you want, leave the column out: for a file, give "
        f"{how(ignore=factor.name)}."
    )


def doubts(problem: Problem, linked: Array) -> list[str]:
    """At these linked values. Right-truncated data are not tested: they have no units at risk."""
    if not _unused_columns(problem) or not np.isfinite(linked).all():
        return []
    if len(linked) == len(problem.space.names):
        linked = with_effects(problem, linked[None])[0]
    lives = problem.lives(linked)
    rows = np.flatnonzero(lives.count > 0)
    if len(rows) > _MOST_ROWS:
        rows = np.random.default_rng(0).choice(rows, _MOST_ROWS, replace=False)
    failed = lives.upper[rows] < np.inf
    factors = list(_factors(problem, rows, failed))
    if not factors or not failed.any() or lives.limit is not None:
        return []
    units = _units(lives, rows, Life(problem.family, linked))
    found: dict[str, str | None] = {}
    for factor in factors:
        found[factor.name] = found.get(factor.name) or _doubt(units, factor)
    return list(filter(None, found.values()))
