"""Systems that are repaired."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.data.life import LifeData
from bayesrel.data.repair import RepairData
from bayesrel.errors import DataError
from bayesrel.families.life import Life
from bayesrel.likelihoods import counts, renewal
from bayesrel.likelihoods.design import Design, Index
from bayesrel.models.base import Model


class RenewalModel(Model):
    """The generalized renewal process: each repair sets the system back to a virtual age.

    It adds the parameter `r`, between 0 (as good as new) and 1 (as old as it was) unless
    `bounds` says otherwise.

    Args:
        family: The distribution of the time to the first failure.
        kijima: 1 if a repair acts on the last gap alone (v ← v + r·x); 2 if it acts on the
            whole virtual age (v ← r·(v + x)).
    """

    _clock = "r"
    _observed_name = "gap"
    _settings = (*Model._settings, "kijima")
    _scheme = "repairs"
    data: RepairData

    def __init__(
        self,
        data: RepairData,
        family: str,
        *,
        kijima: int = 1,
        fixed: Mapping[str, float] | None = None,
        bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
        priors: Mapping[str, Any] | None = None,
    ) -> None:
        if not isinstance(data, RepairData):
            raise TypeError(
                f"RenewalModel needs RepairData, not {type(data).__name__}; see RepairData(time) "
                "and read_repairs."
            )
        if kijima not in (1, 2):
            raise ValueError(f"kijima must be 1 or 2; got {kijima!r}.")
        super().__init__(data, family, fixed, bounds, priors)
        self.kijima = int(kijima)
        if self._space.fixed.get("r") == 0 and (tie := self._tie()):
            raise DataError(
                f"{tie}, which with r fixed at 0 is a life of zero. Merge the two, or free r."
            )

    def _tie(self) -> str:
        data = self.data
        rows = (data._failed & (data._gaps == 0)).nonzero()[0]
        if not len(rows) or self.family == "exponential":
            return ""
        return (
            f"System {data.systems[data._index[rows[0]]]!r} has two failures at age "
            f"{data._ages[rows[0]]:g}"
        )

    def _doubts(self) -> list[str]:
        if "r" in self._space.fixed or self._space.range("r")[0] > 0 or not (tie := self._tie()):
            return []
        return [
            f"{tie}. A zero gap makes the likelihood unbounded as r → 0 with a falling hazard, so "
            "any peak is only local. Give r a lower bound, such as bounds={'r': (0.01, 1)}, or "
            "record the two failures as one."
        ]

    @property
    def _title(self) -> str:
        return f"{self.family} renewal process, Kijima {'I' * self.kijima}"

    @property
    def _most_r(self) -> float:
        return self._space.fixed.get("r", self._space.range("r")[1])

    @functools.cached_property
    def _design(self) -> Design:  # type: ignore[override]
        return renewal.design(self.data, self.kijima, self._most_r)

    @property
    def _design_for_any_values(self) -> Design:
        return renewal.design(self.data, self.kijima, np.inf)

    def _evaluable(self, params: Mapping[str, float]) -> Array:
        linked = super()._evaluable(params)
        if self.kijima == 2 and (r := linked[-1]) > 1 >= self._most_r:
            raise ValueError(
                f"r is {r:g}, above this model's limit of {self._most_r:g}; build the model with "
                f"bounds={{'r': (0, {r:g})}}."
            )
        return linked

    @property
    def _n_observations(self) -> int:  # type: ignore[override]
        return len(self.data)

    @property
    def _unit_rows(self) -> Index:  # type: ignore[override]
        return np.arange(len(self.data))

    @property
    def _observed(self) -> Array:  # type: ignore[override]
        return self.data._gaps

    def _thinned(self, size: int) -> Self:
        return self._with(renewal.thinned(self.data, size))

    def _lives(self, linked: Array) -> LifeData:
        data, starts = self.data, np.empty(len(self.data))
        counts.present_ages(data, self.kijima, linked[-1:], starts)
        ends = starts + data._gaps
        return LifeData._trusted(
            ends, np.where(data._failed, ends, np.inf), np.ones(len(ends)), starts
        )

    def _repeat(self, linked: Array, rng: np.random.Generator, copies: int) -> list[RepairData]:
        return renewal.repeat(self.data, Life(self._family, linked), self.kijima, rng, copies)

    def _predict(self, linked: Array, rng: np.random.Generator) -> Array:
        """As many gaps as each system has; an unfinished gap is cut off where the data's was."""
        data, draws = self.data, linked.shape[1]
        first, sizes = data._first.nonzero()[0], np.bincount(data._index)
        own = np.broadcast_to(linked, (*linked.shape[:2], len(data)))[:, :, first]
        life, out = Life(self._family, own.reshape(len(own), -1)), np.empty((draws, len(data)))
        running, new = np.ones(draws * len(first), dtype=bool), np.zeros(draws * len(first))
        for step, (paths, _, gap, _) in enumerate(
            renewal.steps(life, self.kijima, new, renewal.exponentials(rng), running)
        ):
            draw, system = np.divmod(paths, len(first))
            out[draw, first[system] + step] = gap
            running[paths] = step + 1 < sizes[system]
        return np.where(data._failed, out, np.minimum(out, data._gaps))

    def _starting(
        self, linked: Array, onward: bool, system: Any = None
    ) -> tuple[Life, Array, Array]:
        """One history per column of `linked` and system, with the systems changing fastest."""
        virtual = since = np.zeros((linked.shape[1], 1))
        if onward:
            virtual, since = counts.present_ages(self.data, self.kijima, linked[-1])
        if system is not None:
            if not onward:
                raise ValueError("system= needs onward=True.")
            k = [self.data._place(system)]
            virtual, since = virtual[:, k], since[:, k]
        return (
            Life(self._family, np.repeat(linked, virtual.shape[1], axis=1)),
            virtual.ravel(),
            since.ravel(),
        )

    def _expected_failures(self, life: Life, pace: Any, t: float, onward: bool) -> Array:
        columns = life.linked.shape[1]
        fleet, virtual, since = self._starting(life.linked, onward)
        each = max(
            16, (16384 if columns == 1 else 1024 if columns < 16 else 64) * columns // len(since)
        )
        return np.asarray(
            counts.expected(fleet, self.kijima, virtual, since, t, each)
            .reshape(columns, -1)
            .sum(axis=1)
        )

    def _counts(
        self, rows: Array, spans: Array, onward: bool, system: Any, rng: np.random.Generator
    ) -> Array:
        fleets = int(np.clip(200_000 // (len(self.data.systems) if onward else 1), 500, 4000))
        linked = rows[np.arange(fleets) * len(rows) // fleets].T
        fleet, virtual, since = self._starting(linked, onward, system)
        found = counts.simulated(fleet, self.kijima, virtual, since, spans, rng)
        return np.asarray(found.reshape(fleets, -1, len(spans)).sum(axis=1))
