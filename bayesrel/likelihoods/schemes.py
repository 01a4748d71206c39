"""Repeats a life test: new lifetimes, censored by the rule that censored the data."""

from collections.abc import Callable

import numpy as np

from bayesrel.compiler.kernel import Array, Index
from bayesrel.data.life import LifeData, by_scheme, scheme_of, unchecked
from bayesrel.errors import Unavailable
from bayesrel.likelihoods.inspections import Inspections
from bayesrel.likelihoods.rounding import find_rounding

# The times at which units like the given data rows have met the given cumulative hazards
# since their entry.
type TimeAt = Callable[[Array, Index], Array]
MOST_UNITS = 20_000_000
_MOST_CONDITIONS = 100
BY_ORDER = ("type2", "double", "progressive")


def units(data: LifeData) -> Index:
    """Each unit's row."""
    if data.n_units > MOST_UNITS:
        raise Unavailable(f"Simulation goes unit by unit, and stops at {MOST_UNITS:,} units.")
    return np.repeat(np.arange(len(data)), data.count.astype(int))


def repeat_by_order(
    data: LifeData, time_at: TimeAt, rng: np.random.Generator, copies: int
) -> list[LifeData]:
    """Between failures the cumulative hazard grows by an exponential over the units at risk."""
    scheme = scheme_of(data)
    leaving = np.ones(data.n_failures)
    if scheme.removed:
        leaving = scheme.group_size * (np.array(scheme.removed) + 1.0)
    at_risk = data.n_units - np.cumsum(leaving) + leaving
    hazards = np.cumsum(rng.standard_exponential((copies, len(leaving))) / at_risk, axis=1)
    times = _recorded(data, time_at(hazards[:, scheme.below :], np.zeros(1, dtype=np.intp)), 0.0)
    survivors = data.n_units - leaving.sum()
    return [by_scheme(row, scheme, survivors) for row in times]


def censor(
    data: LifeData, times: Array, rng: np.random.Generator, conditions: Index | None = None
) -> list[LifeData]:
    """Observe each row of `times`, one lifetime per unit, as the data were observed.

    `conditions` number the data rows' stresses and covariates. Each may have its own end.
    """
    scheme, row = scheme_of(data), units(data)
    ones, entry = np.ones(len(row)), data.entry[row]
    limit = np.inf if data.limit is None else data.limit[row]
    stops: Array | float = scheme.end
    if scheme.kind not in ("complete", "type1"):  # a unit with a limit is there because it failed
        drawn = _stops(data, row, rng, len(times))
        for own in () if conditions is None else _partly_censored(data, row, conditions[row]):
            drawn[:, own] = _stops(data, row[own], rng, len(times))
        stops = np.where(limit < np.inf, np.inf, drawn)
    recorded = np.minimum(_recorded(data, times, entry), np.minimum(stops, limit))
    lower, upper = (np.where(times <= stops, recorded, other) for other in (stops, np.inf))
    if scheme.kind == "intervals":
        hidden, start, end = _inspected(data, row, times, np.asarray(stops), rng)
        lower, upper = np.where(hidden, start, lower), np.where(hidden, np.fmin(end, limit), upper)
    known = scheme if scheme.kind in ("complete", "type1") else None
    repeats = [unchecked(a, b, ones, entry, scheme=known) for a, b in zip(lower, upper)]
    for repeat in repeats if data.limit is not None else ():
        repeat.limit = data.limit[row]  # type: ignore[index]
    return repeats


def _partly_censored(data: LifeData, row: Index, condition: Index) -> list[Index]:
    """The units of each condition that has both failures and survivors, unless those are many."""
    survivors = np.bincount(condition, data.upper[row] == np.inf)
    mixed = np.flatnonzero((survivors > 0) & (survivors < np.bincount(condition)))
    if len(survivors) == 1 or len(mixed) > _MOST_CONDITIONS:
        return []
    return [np.flatnonzero(condition == k) for k in mixed]


def _stops(data: LifeData, row: Index, rng: np.random.Generator, copies: int) -> Array:
    """A survivor keeps its censoring time. A failure draws a later one from the Kaplan-Meier
    estimate of the censoring times: Davison and Hinkley's conditional bootstrap."""
    seen, alive = data.lower[row], data.upper[row] == np.inf
    ends, leaving = np.unique(seen[alive], return_counts=True)
    at_risk = np.searchsorted(np.sort(data.entry[row]), ends, "right") - np.searchsorted(
        np.sort(seen), ends
    )
    hazard = np.concatenate([[0], np.cumsum(-np.log(np.maximum(1 - leaving / at_risk, 1e-30)))])
    passed = hazard[np.searchsorted(ends, np.where(alive, seen, data.upper[row]))]
    drawn = np.searchsorted(hazard[1:], passed + rng.standard_exponential((copies, len(row))))
    return np.where(alive, seen, np.append(ends, np.inf)[drawn])


def _recorded(data: LifeData, times: Array, entry: Array | float) -> Array:
    """Rounded as the data's failure times are, unless that puts them before `entry`."""
    rounding = find_rounding(data)
    rounded = times if rounding is None else rounding(times)
    return np.where(rounded > entry, rounded, times)


def _inspected(
    data: LifeData, row: Index, times: Array, stops: Array, rng: np.random.Generator
) -> tuple[Array, Array, Array]:
    """Which lifetimes are known only to lie between two ages, and those ages."""
    exact = (data.lower == data.upper) & (data.count > 0)
    spans = (data.lower < data.upper) & (data.upper < np.inf)
    if exact.any() and not data.lower[spans].any():  # a detection limit, below which none is timed
        shared = data.upper[spans & (data.upper <= data.upper[exact].min())].max(initial=0)
        detected = np.minimum(np.where(spans[row], data.upper[row], shared), stops)
        return times <= detected, np.zeros(len(row)), detected
    # Where some units were timed and some inspected, a survivor may have been either.
    share = data.count[spans].sum() / data.count[spans | exact].sum()
    inspected = np.where(data.upper[row] < np.inf, spans[row], rng.random(len(row)) < share)
    return inspected, *Inspections(data, row, rng).observe(times, stops)


def resample(data: LifeData, rng: np.random.Generator, copies: int) -> list[LifeData]:
    """Draw the units themselves, with replacement."""
    counts = rng.multinomial(data.n_units, data.count / data.n_units, copies).astype(float)
    scheme = scheme_of(data)
    repeats = [unchecked(data.lower, data.upper, c, data.entry, scheme=scheme) for c in counts]
    for repeat in repeats:
        repeat.limit, repeat.mode = data.limit, data.mode
    return repeats
