"""Units that fail once, with any censoring and truncation."""

import functools
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array, Index
from bayesrel.data.life import TAKEN_AS_WITHDRAWN, LifeData, scheme_of, unchecked
from bayesrel.errors import DataError, counted
from bayesrel.families.base import Family
from bayesrel.families.life import Life
from bayesrel.likelihoods import replacement, schemes, survivors, terms
from bayesrel.likelihoods.base import Counts, Derived, Likelihood, Upkeep
from bayesrel.likelihoods.design import Design, Part, log_or_zero, stack
from bayesrel.likelihoods.quadrature import Trial
from bayesrel.parameters.space import Space

_FAR_AHEAD = 2  # times the greatest age in the data


def recorded(data: LifeData) -> Array:
    """Each row's failure time, the end of its interval, or its censoring time."""
    return np.where(data.upper < np.inf, data.upper, data.lower)


def rows_of(data: LifeData, rows: Index, count: Array) -> Derived:
    part = unchecked(data.lower[rows], data.upper[rows], count, data.entry[rows])
    part.limit = None if data.limit is None else data.limit[rows]
    part.mode = None if data.mode is None else data.mode[rows]
    return Derived(part, rows)


class Lifetimes(Likelihood):
    data: LifeData

    def title(self, family: Family) -> str:
        return f"{family.name} lifetimes"

    def parts(self) -> list[Part]:
        """Failures first, then survivors, intervals and truncation."""
        data = self.data
        lower, upper, count, entry = data.lower, data.upper, data.count, data.entry
        used, failed = count > 0, upper < np.inf
        exact = (used & (lower == upper)).nonzero()[0]
        alive = (used & ~failed & (lower > 0)).nonzero()[0]
        between = (used & failed & (lower < upper)).nonzero()[0]
        if not (len(exact) or len(alive) or len(between)):
            raise DataError("The data hold no failures and no time under observation.")
        parts = [
            Part(terms.Failed(), exact, count[exact], lower[exact]),
            Part(terms.Survived(), alive, count[alive], lower[alive]),
        ]
        if len(between):
            start, end = np.maximum(lower[between], entry[between]), upper[between]
            parts.append(Part(terms.FailedBetween(), between, count[between], start, end))
        if np.count_nonzero(entry):
            unlimited = data.limit is None or data.limit == np.inf
            late = (used & (entry > 0) & unlimited).nonzero()[0]
            parts.append(Part(terms.Entered(), late, count[late], entry[late]))
        if data.limit is not None:
            rows = (used & (data.limit < np.inf)).nonzero()[0]
            parts.append(Part(terms.Selected(), rows, count[rows], entry[rows], data.limit[rows]))
        return parts

    def design(self, space: Space | None) -> Design:
        points = stack(self.parts())
        near, typical = np.zeros(len(points.times)), log_or_zero(points.times)
        for term, start, size, _ in points.blocks:
            first, second = slice(start, start + size), slice(start + size, start + 2 * size)
            if term.failure and term.paired:  # half of each interval's failures stand at each end
                near[first] = 0.5 * (points.times[first] > 0) * points.weight[first]
                near[second] = points.weight[first] - near[first]
                typical[points.times == 0] = np.log(points.times[second].min())
            elif term.failure:
                near[first] = points.weight[first]
        failures = near.sum()
        if not failures:
            near[: points.reached] = points.weight[: points.reached]
        return points.centred(typical, near, 0.5 * np.log(self.data.count.sum() / max(failures, 1)))

    @property
    def scheme(self) -> str:
        return scheme_of(self.data).kind

    @property
    def n_observations(self) -> int:
        return self.data.n_units

    @property
    def unit_rows(self) -> Index:
        return schemes.units(self.data)

    @property
    def observed(self) -> Array:
        return np.asarray(recorded(self.data)[self.unit_rows])

    @property
    def observed_range(self) -> tuple[Array, Array]:
        data, rows = self.data, self.unit_rows
        between = (data.lower < data.upper) & (data.upper < np.inf)
        high = np.full(len(data), np.inf) if data.limit is None else data.limit
        return np.maximum(data.entry, between * data.lower)[rows], high[rows]

    def with_observed(self, times: Array) -> Derived:
        units, rows = rows_of(self.data, self.unit_rows, np.ones(len(times)))
        failed = units.upper < np.inf
        units.lower = np.where(failed & (units.lower < units.upper), units.lower, times)
        units.upper = np.where(failed, times, np.inf)
        return Derived(units, rows)

    def ages(self, life: Life, times: Array, rows: Index) -> Array:
        """The family's ages that the times of units like `rows` are worth."""
        return times

    def times(self, life: Life, ages: Array, rows: Index) -> Array:
        """The inverse of `ages`."""
        return ages

    def time_at(self, life: Life, hazards: Array, rows: Index) -> Array:
        """When units like `rows` have met these cumulative hazards since their entry."""
        life, entry = life.take(rows), self.data.entry[rows]
        with np.errstate(divide="ignore", over="ignore"):
            before: Any = 0.0
            if entry.any():
                before = -life.log_sf(np.log(self.ages(life, entry, rows)))
            if self.data.limit is not None:  # the same share of the failures before the limit
                limit = np.minimum(self.data.limit[rows], 1e300)
                whole = -life.log_sf(np.log(self.ages(life, limit, rows))) - before
                hazards = -np.log1p(-np.expm1(-hazards) * np.expm1(-whole))
            times = self.times(life, np.exp(life.log_quantile(np.log(hazards + before))), rows)
        return np.asarray(np.clip(times, np.nextafter(np.maximum(entry, 1e-300), np.inf), 1e300))

    def lives(self, life: Life) -> LifeData:
        data, rows = self.data, np.arange(len(self.data))
        failed = data.upper < np.inf
        times = (data.lower, np.where(failed, data.upper, 0), data.entry)
        lower, upper, entry = (self.ages(life, x, rows) for x in times)
        lives = unchecked(lower, np.where(failed, upper, np.inf), data.count, entry)
        if data.limit is not None:
            limited = data.limit < np.inf
            ages = self.ages(life, np.where(limited, data.limit, 0), rows)
            lives.limit = np.where(limited, ages, np.inf)
        lives.mode = data.mode
        return lives

    def thinned(self, size: int) -> Derived:
        data, chosen, weights = self.data, [], []
        for kind in (data.upper < np.inf, data.upper == np.inf):
            rows = (kind & (data.count > 0)).nonzero()[0]
            if len(rows):
                total = data.count[rows].sum()
                rows = rows[:: max(1, len(rows) // (40 * size))]
                rows = rows[np.argsort(data.lower[rows], kind="stable")]
                units = np.cumsum(data.count[rows])
                marks = (np.arange(size // 2) + 0.5) / (size // 2) * units[-1]
                picks, repeats = np.unique(rows[np.searchsorted(units, marks)], return_counts=True)
                chosen.append(picks)
                weights.append(repeats * total / repeats.sum())
        return rows_of(data, np.concatenate(chosen), np.concatenate(weights))

    def clusters(self, shares: tuple[tuple[float, float], ...]) -> list[Derived]:
        data = self.data
        rows = ((data.upper < np.inf) & (data.count > 0)).nonzero()[0]
        rows, step = rows[np.argsort(data.upper[rows])], 1 + len(rows) // 100
        runs = (rows[int(a * len(rows)) : int(b * len(rows)) + 1 : step] for a, b in shares)
        return [rows_of(data, run, data.count[run]) for run in runs]

    def _by_order(self, life: Life) -> bool:
        """A rule that counts failures is repeated as censoring times if the units differ."""
        return self.scheme in schemes.BY_ORDER and not life.varies

    def simulate(self, life: Life, rng: np.random.Generator, copies: int) -> list[Derived]:
        if self._by_order(life):
            time_at = functools.partial(self.time_at, life)
            repeats = schemes.repeat_by_order(self.data, time_at, rng, copies)
            return [Derived(data, np.zeros(len(data), dtype=np.intp)) for data in repeats]
        rows, times = self.unit_rows, self._new_times(life, rng, copies)
        repeats = schemes.censor(self.data, times, rng, self._alike(life))
        return [Derived(data, rows) for data in repeats]

    def _alike(self, life: Life) -> Index | None:
        """Numbers the rows, the same where their condition and their life are."""
        if not life.varies or self.scheme in ("complete", "type1"):
            return self.conditions
        columns = [values.reshape(-1, len(self.data))[0] for values in life.linked]
        columns += [] if self.conditions is None else [self.conditions]
        varying = np.array([columns[0], *(values for values in columns if np.ptp(values))])
        order = np.lexsort(varying)
        numbers = np.zeros(len(order), dtype=np.intp)
        numbers[order[1:]] = np.cumsum(np.diff(varying[:, order]).any(axis=0))
        return numbers

    def _new_times(self, life: Life, rng: np.random.Generator, copies: int) -> Array:
        rows = self.unit_rows
        return self.time_at(life, rng.standard_exponential((copies, len(rows))), rows)

    def resample(self, rng: np.random.Generator, copies: int) -> list[Derived]:
        rows = np.arange(len(self.data))
        return [Derived(data, rows) for data in schemes.resample(self.data, rng, copies)]

    def predict(self, life: Life, rng: np.random.Generator) -> Array:
        if self._by_order(life):
            lives = (Life(life.family, draw) for draw in np.moveaxis(life.linked, 1, 0))
            repeats = (self.with_data(self.simulate(own, rng, 1)[0]) for own in lives)
            return np.array([repeat.observed for repeat in repeats])
        return np.array([recorded(x.data) for x in self.simulate(life, rng, life.linked.shape[1])])

    def predict_uncensored(self, life: Life, rng: np.random.Generator) -> Array:
        return self._new_times(life, rng, life.linked.shape[1])

    def trial(self, kinds: Index) -> Trial:
        data = self.data
        if self.scheme not in ("complete", "type1"):
            kind = "left-truncated" if data.entry.any() else scheme_of(data)
            raise ValueError(
                "A robust fit needs complete or type I data, because its objective integrates over "
                "a test that ends at one known time; these data are "
                f"{kind if data.limit is None else 'right-truncated'}."
            )
        _, rows, group = np.unique(kinds, return_index=True, return_inverse=True)
        return Trial(np.bincount(group, data.count), scheme_of(data).end, rows=rows, group=group)

    def running(self) -> survivors.Survivors:
        data = self.data
        alive = (data.upper == np.inf) & (data.count > 0)
        if scheme_of(data).kind == "progressive":  # the others were withdrawn
            alive &= data.lower == data.lower.max()
        rows = np.flatnonzero(alive if data.retired is None else alive & ~data.retired)
        if not len(rows):
            reason = (
                "No unit is still running, so there are no failures to forecast. Add the units in "
                "service as survivors; for new units, use Reliability(t) or ExpectedFailures(t)."
            )
            raise DataError(" ".join([reason, *self.onward_doubts]))
        return survivors.Survivors(rows, data.count[rows], data.lower[rows], self.ages)

    @property
    def onward_doubts(self) -> list[str]:
        data = self.data
        if data.retired is None or TAKEN_AS_WITHDRAWN not in data.description:
            return []
        return [
            f"The forecast leaves out {counted(int(data.count[data.retired].sum()), 'unit')} "
            "suspended before the life table's end. If they left service, count them in a column "
            "headed 'withdrawn'; if they are younger units in service, head it 'survivors'."
        ]

    def check_forecast(self, onward: bool, system: Any) -> None:
        if system is not None:
            raise ValueError("system= belongs to renewal models.")
        if not onward:
            raise ValueError(
                "For units that fail once, forecast() counts the failures among those still "
                "running: give onward=True. For new units, use Reliability(t) or "
                "ExpectedFailures(t)."
            )
        self.running()

    def predictions(
        self, life: Life, spans: Array, onward: bool, system: Any, rng: np.random.Generator
    ) -> dict[str, Counts]:
        self.check_forecast(onward, system)
        return survivors.forecast(self.running(), life, spans, rng)

    def forecast_subject(self, onward: bool, system: Any) -> str:
        return f"among the {counted(int(self.running().count.sum()), 'unit')} still running"

    def forecast_doubts(self, span: float) -> list[str]:
        oldest = recorded(self.data)[self.data.count > 0].max()
        if span <= _FAR_AHEAD * oldest:
            return []
        return [
            f"The forecast runs {span:g} ahead, though no unit was seen beyond the age of "
            f"{oldest:g}, so it hangs on the family's tail. Compare it with another family's."
        ]

    def upkeep(self, life: Life, discount: float) -> Upkeep:
        return replacement.Rates(life, discount)

    def expected_failures(self, life: Life, log_acceleration: Any, t: float, onward: bool) -> Array:
        if onward:
            if np.any(log_acceleration):
                raise ValueError("With onward=True each unit goes on at its own stress.")
            return survivors.expected(self.running(), life, t)
        shares = np.exp(life.log_cdf(np.log(t) + np.asarray(log_acceleration)[..., None]))
        return np.asarray(
            shares @ self.data.count if life.varies else self.data.n_units * shares[:, 0]
        )
