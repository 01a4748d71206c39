"""Failures to come among the units that are still running, each from its own age and life.

Many rows under many draws would take too long, so like rows form a cohort. One of its rows follows
every draw, and its hazard is scaled so that the cohort's total is exact at a central draw.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from bayesrel.compiler.kernel import Array, Index
from bayesrel.families.life import Life
from bayesrel.likelihoods.base import Counts

_WORK = 1_600_000  # cohorts times draws, for each time
_PER_PARAMETER = 8  # the fewest cohorts, so that each group's effect has some of its own
_POOLS = 24  # of cohorts with like chances, each simulated as one binomial
_SIMULATIONS = 4000
_STEP = 0.03  # of the chance of failing, within which the modes' shares are taken as constant


@dataclass(frozen=True)
class Survivors:
    """`count` units of each of the data's `rows` have run for `time`."""

    rows: Index
    count: Array
    time: Array
    ages: Callable[[Life, Array, Index], Array]

    def take(self, chosen: Index) -> "Survivors":
        return Survivors(self.rows[chosen], self.count[chosen], self.time[chosen], self.ages)

    def hazards(self, life: Life, risk: Life | None = None) -> Callable[[float], Array]:
        """The cumulative hazard met in a span, by draw and row; or the part that is one `risk`'s.

        A unit that has outlived a draw's support fails at once.
        """

        @np.errstate(all="ignore")
        def log_sf(span: float) -> Array:
            return (risk or life).log_sf(np.log(self.ages(life, self.time + span, self.rows)))

        now = log_sf(0)

        @np.errstate(invalid="ignore")
        def met(span: float) -> Array:
            return np.fmin(np.maximum(now - log_sf(span), 0), 700.0 * (span > 0))

        return met


def _chance(hazard: Array) -> Array:
    return np.asarray(-np.expm1(-hazard))


def _shares(values: Array) -> Array:
    return np.asarray(values / (values.sum() or 1))


class _Cohorts:
    """For a life by draw and row. With few enough rows or draws, each row is a cohort."""

    def __init__(self, units: Survivors, life: Life, last: float) -> None:
        self.units, self.central = units, life.central().take(units.rows)
        self._central = units.hazards(self.central)
        most = max(_WORK // life.n_draws, _PER_PARAMETER * life.n_parameters)
        self.is_exact = len(units.rows) <= most
        self.of_row = self.leaders = np.arange(len(units.rows))
        if not self.is_exact:
            self._gather(most, last)
        self.count = np.bincount(self.of_row, units.count)
        self.leading = units.take(self.leaders)
        self.life = life.take(self.leading.rows)
        self._leading = self.leading.hazards(self.life)

    def _gather(self, most: int, last: float) -> None:
        """Neighbours in life and age, with even shares of the units and of the failures."""
        count, linked = self.units.count, self.central.linked[:, 0]
        order = np.lexsort((self.units.time, *linked[np.ptp(linked, axis=1) > 0]))
        failures = (_shares(count * _chance(self._central(x)[0])) for x in (last / 100, last))
        size = _shares(sum(failures, _shares(count)))[order]
        middle = np.cumsum(size) - size / 2
        cohort = np.unique((middle * most).astype(int), return_inverse=True)[1]
        centres = np.bincount(cohort, size * middle) / np.bincount(cohort, size)
        self.leaders = order[np.searchsorted(np.cumsum(size), centres)]
        self.of_row = np.empty_like(cohort)
        self.of_row[order] = cohort

    def chances(self, span: float) -> Array:
        """By draw and cohort."""
        hazard = self._leading(span)
        if self.is_exact:
            return _chance(hazard)
        central = self._central(span)[0]
        mean = np.bincount(self.of_row, self.units.count * _chance(central)) / self.count
        with np.errstate(all="ignore"):
            scale = -np.log1p(-mean) / central[self.leaders]
        return _chance(hazard * np.where(np.isfinite(scale), scale, 1.0))

    def steps(self, spans: Array) -> Array:
        """The spans, and times between them at which few of the units at risk fail."""
        times = np.geomspace(spans[-1] * 1e-6, spans[-1], 120) if spans[-1] else spans
        hazards = self.leading.hazards(self.central.take(self.leaders))
        weight = _shares(self.count * _chance(hazards(spans[-1])[0]))
        progress = np.array([weight @ _chance(hazards(time)[0]) for time in times])
        return np.union1d(spans, times[np.diff(progress // _STEP, prepend=0) > 0])

    def gains(self, times: Array) -> Iterator[Array]:
        """The chance of failing between each time and the one before, by mode, draw and cohort."""
        modes = [self.leading.hazards(self.life, risk) for risk in self.life.risks().values()]
        before, met_before = np.zeros(1), np.zeros(1)
        for time in times:
            chances = np.maximum(self.chances(time), before)
            gain, before = (chances - before)[None], chances
            if modes:
                met = np.array([hazards(time) for hazards in modes])
                own, met_before = np.maximum(met - met_before, 1e-300), met
                gain = gain * (own / own.sum(axis=0))
            yield gain


def expected(units: Survivors, life: Life, span: float) -> Array:
    """By draw."""
    cohorts = _Cohorts(units, life, span)
    return np.asarray(np.einsum("dc,c", cohorts.chances(span), cohorts.count))


def _pools(cohorts: _Cohorts, last: float) -> tuple[Index, Index]:
    """The cohorts in order of their chance, and where each pool starts in that order."""
    chances = cohorts.chances(last).mean(axis=0)
    order = np.argsort(chances)
    if len(order) <= _POOLS:
        return order, np.arange(len(order))
    size = _shares(cohorts.count * chances)[order] + _shares(np.diff(chances[order], prepend=0))
    pool = (np.cumsum(size) * (_POOLS / 2)).astype(int)
    return order, np.flatnonzero(np.diff(pool, prepend=-1))


def forecast(
    units: Survivors, life: Life, spans: Array, rng: np.random.Generator
) -> dict[str, Counts]:
    """As `Likelihood.predictions`."""
    cohorts = _Cohorts(units, life, spans[-1])
    modes = list(cohorts.life.risks())
    times = cohorts.steps(spans) if modes else spans
    order, starts = _pools(cohorts, spans[-1])
    simulations = max(_SIMULATIONS, life.n_draws)
    draw = np.arange(simulations) * life.n_draws // simulations
    sizes = np.add.reduceat(cohorts.count[order], starts)
    running = np.tile(np.rint(sizes).astype(np.int64), (simulations, 1))
    expected_running = np.tile(sizes, (life.n_draws, 1))
    means = np.zeros((max(len(modes), 1), len(spans)))
    counts = np.zeros((len(means), simulations, len(spans)))
    for place, gains in zip(np.searchsorted(spans, times), cohorts.gains(times)):
        for k, gain in enumerate(gains):
            pooled = np.add.reduceat((gain * cohorts.count)[:, order], starts, axis=1)
            chance = pooled / np.maximum(expected_running, np.maximum(pooled, 1e-300))
            failed = rng.binomial(running, chance[draw])
            running -= failed
            expected_running -= pooled
            means[k, place] += pooled.sum(axis=1).mean()
            counts[k, :, place] += failed.sum(axis=1)
    means, counts = means.cumsum(axis=-1), counts.cumsum(axis=-1)
    by_mode = {mode: Counts(*own) for mode, *own in zip(modes, means, counts)}
    return {"": Counts(means.sum(axis=0), counts.sum(axis=0))} | by_mode
