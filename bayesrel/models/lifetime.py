"""Units that fail once."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.data.life import LifeData
from bayesrel.families.life import Life
from bayesrel.likelihoods import lifetime, schemes
from bayesrel.likelihoods.design import Design, Index
from bayesrel.likelihoods.exposure import Exposure
from bayesrel.likelihoods.quadrature import Trial
from bayesrel.models.base import Model


class LifetimeModel(Model):
    """Independent lifetimes, with any censoring and left truncation.

    Args:
        family: The lifetime distribution's name, such as `"weibull"`.
        fixed: Parameters to hold at a value.
        bounds: `(lower, upper)` for any parameter; None leaves a side open.
        priors: A `Prior` or a `pm.X.dist(...)` for any parameter, in place of its default.
    """

    data: LifeData
    _exposure: Exposure | None = None

    def __init__(
        self,
        data: LifeData,
        family: str,
        *,
        fixed: Mapping[str, float] | None = None,
        bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
        priors: Mapping[str, Any] | None = None,
    ) -> None:
        if not isinstance(data, LifeData):
            raise TypeError(
                f"{type(self).__name__} needs LifeData, not {type(data).__name__}; see "
                "LifeData(time, event) and read_life."
            )
        super().__init__(data, family, fixed, bounds, priors)

    @property
    def _title(self) -> str:
        return f"{self.family} lifetimes"

    @functools.cached_property
    def _design(self) -> Design:  # type: ignore[override]
        return lifetime.design(self.data)

    @property
    def _scheme(self) -> str:  # type: ignore[override]
        return self.data._scheme.kind

    @property
    def _n_observations(self) -> int:  # type: ignore[override]
        return self.data.n_units

    @functools.cached_property
    def _unit_rows(self) -> Index:  # type: ignore[override]
        return schemes.units(self.data)

    @property
    def _observed(self) -> Array:  # type: ignore[override]
        data = self.data
        return np.where(data.upper < np.inf, data.upper, data.lower)[self._unit_rows]

    @property
    def _group(self) -> Index:  # type: ignore[override]
        return np.zeros(len(self.data), dtype=np.intp)

    def _rows_of(self, data: LifeData, rows: Index | slice) -> LifeData:
        """Mark new data as standing for these rows of the model's."""
        return data

    def _thinned(self, size: int) -> Self:
        return self._with(self._rows_of(*lifetime.thinned(self.data, size)))

    def _ages(self, linked: Any, times: Array, rows: Index) -> Array:
        """The ages at use stress that the times of units like `rows` are worth."""
        return times

    def _times(self, linked: Any, ages: Array, rows: Index) -> Array:
        return ages

    def _time_at(self, linked: Any, hazards: Array, rows: Index) -> Array:
        """When units like `rows` have met these cumulative hazards since their entry."""
        life, entry = Life(self._family, linked), self.data.entry[rows]
        with np.errstate(divide="ignore", over="ignore"):
            if entry.any():
                hazards = hazards - life.log_sf(np.log(self._ages(linked, entry, rows)))
            times = self._times(linked, np.exp(life.log_quantile(np.log(hazards))), rows)
        return np.asarray(np.clip(times, np.nextafter(np.maximum(entry, 1e-300), np.inf), 1e300))

    def _runs(self, shares: tuple[tuple[float, float], ...]) -> list[Self]:
        data = self.data
        rows = ((data.upper < np.inf) & (data.count > 0)).nonzero()[0]
        rows = rows[np.argsort(data.upper[rows])]
        runs = (
            rows[int(a * len(rows)) : int(b * len(rows)) + 1 : 1 + len(rows) // 100]
            for a, b in shares
        )
        columns = (data.lower, data.upper, data.count, data.entry)
        return [
            self._with(self._rows_of(LifeData._trusted(*(x[run] for x in columns)), run))
            for run in runs
        ]

    def _lives(self, linked: Array) -> LifeData:
        data, rows = self.data, np.arange(len(self.data))
        failed = data.upper < np.inf
        times = (data.lower, np.where(failed, data.upper, 0), data.entry)
        lower, upper, entry = (self._ages(linked, x, rows) for x in times)
        return LifeData._trusted(lower, np.where(failed, upper, np.inf), data.count, entry)

    def _repeat(self, linked: Array, rng: np.random.Generator, copies: int) -> list[LifeData]:
        if self._scheme in schemes.BY_ORDER:
            return schemes.repeat_by_order(
                self.data, functools.partial(self._time_at, linked), rng, copies
            )
        rows = self._unit_rows
        times = self._time_at(linked, rng.standard_exponential((copies, len(rows))), rows)
        return [self._rows_of(data, rows) for data in schemes.censor(self.data, times, rng)]

    def _resample(self, rng: np.random.Generator, copies: int) -> list[LifeData]:
        return [
            self._rows_of(data, slice(None)) for data in schemes.resample(self.data, rng, copies)
        ]

    def _predict(self, linked: Array, rng: np.random.Generator) -> Array:
        if self._scheme in schemes.BY_ORDER and linked.shape[2] == 1:
            repeats = (
                self._with(self._repeat(draw[:, 0], rng, 1)[0])
                for draw in np.moveaxis(linked, 1, 0)
            )
            return np.array([model._observed for model in repeats])
        rows = self._unit_rows
        times = self._time_at(linked, rng.standard_exponential((linked.shape[1], len(rows))), rows)
        return np.array(
            [
                np.where(d.upper < np.inf, d.upper, d.lower)
                for d in schemes.censor(self.data, times, rng)
            ]
        )

    def _trial(self) -> Trial:
        if self._scheme not in ("complete", "type1"):
            kind = "left-truncated" if self.data.entry.any() else self.data._scheme
            raise ValueError(
                "A robust fit needs complete or type I data, because its objective integrates over "
                f"a test that ends at one known time; these data are {kind}."
            )
        return Trial(
            np.bincount(self._group, self.data.count), self.data._scheme.end, self._exposure
        )

    def _expected_failures(self, life: Life, pace: Any, t: float, onward: bool) -> Array:
        if onward:
            raise ValueError("onward= belongs to renewal models.")
        return np.asarray(self.data.n_units * np.exp(life.log_cdf(np.log(t) + pace)))
