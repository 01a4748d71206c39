"""Accelerated life tests."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from typing import Any, Self

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.data import checks
from bayesrel.data.life import LifeData
from bayesrel.data.stress import StressProfile
from bayesrel.errors import DataError
from bayesrel.likelihoods import lifetime, schemes
from bayesrel.likelihoods.design import Design, Index, weighted
from bayesrel.likelihoods.exposure import Exposure, find_law
from bayesrel.models.lifetime import LifetimeModel
from bayesrel.parameters.space import Anchor


class StressModel(LifetimeModel):
    """Cumulative exposure under stress that may change over time.

    The family describes life at `use_stress`. At stress s, time runs faster by
    exp(−slope·(g(s) − g(use_stress))). Beside the parameters, results know the papers' names:
    `"gamma0"` (log scale) and `"gamma1"` (−slope); `"a0"` (log scale − slope·g(use_stress))
    and `"a1"` (slope).

    Args:
        stress: One `StressProfile` or number for all units, or one per data row.
        law: `power` (g = log s), `loglinear` (g = s) or `arrhenius` (g = 11604.518/s, with s
            in kelvin and the slope in eV).
        use_stress: The stress in service.
    """

    _clock = "slope"
    _settings = (*LifetimeModel._settings, "law", "use_stress", "stress", "_exposure", "_profiles")
    _exposure: Exposure

    def __init__(
        self,
        data: LifeData,
        family: str,
        *,
        stress: Any,
        law: str,
        use_stress: float,
        fixed: Mapping[str, float] | None = None,
        bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
        priors: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(data, family, fixed=fixed, bounds=bounds, priors=priors)
        self.law, self.use_stress, rule = law, float(use_stress), find_law(law)
        rule.check("use_stress", use_stress)
        if stress is None:
            raise DataError("stress is None: give a StressProfile, or one stress per data row.")
        single = isinstance(stress, StressProfile) or np.ndim(stress) == 0
        rows = [stress] if single else np.asarray(stress)
        if not single and len(rows) != len(data):
            raise DataError(f"stress has {len(rows)} values for {len(data)} rows.")
        self._profiles: Any
        if (single or rows.dtype == object) and any(isinstance(x, StressProfile) for x in rows):  # type: ignore[union-attr]
            seen: dict[StressProfile, int] = {}
            group = []
            for row, x in enumerate(rows, 1):
                try:
                    profile = x if isinstance(x, StressProfile) else StressProfile([0], [x])
                    rule.check("the stress", profile.levels)
                except DataError as error:
                    raise DataError(error._reason, None if single else row) from None
                group.append(seen.setdefault(profile, len(seen)))
            self._profiles, self._own_group = list(seen), np.array(group)
        else:
            levels = checks.numbers("stress", rows)
            rule.check("the stress", levels, rows=not single)
            self._profiles, self._own_group = np.unique(levels, return_inverse=True)
        self.stress = stress if single else rows
        self._exposure = Exposure(self._profiles, rule, self.use_stress)

    def _with(self, data: Any, same_priors: bool = True) -> Self:
        model = super()._with(data, same_priors)
        if len(self._profiles) > 1:
            model.stress, model._own_group = data.stress, data._group
        return model

    def _rows_of(self, data: LifeData, rows: Index | slice) -> LifeData:
        if len(self._profiles) > 1:
            data.stress, data._group = self.stress[rows], self._own_group[rows]
        return data

    @property
    def _group(self) -> Index:  # type: ignore[override]
        return self._own_group if len(self._profiles) > 1 else super()._group

    @property
    def _scheme(self) -> str:  # type: ignore[override]
        """A rule that counts failures across different profiles is repeated as censoring times."""
        kind = super()._scheme
        return "random" if kind in schemes.BY_ORDER and len(self._profiles) > 1 else kind

    @property
    def _title(self) -> str:
        return (
            f"{self.family} lifetimes under stress, {self.law} law, use stress {self.use_stress:g}"
        )

    @functools.cached_property
    def _design(self) -> Design:  # type: ignore[override]
        return self._exposure.attach(lifetime.design(self.data), self._group)

    @functools.cached_property
    def _anchor(self) -> Anchor:
        design = self._design
        assert design.clock is not None
        low, high = self._exposure.levels(design.times, self._group[design.owner])
        shift = -weighted(design.middle, design.clock.rate)
        return Anchor(design.log_time, shift, 1 / (high - low or abs(high) or 1.0))

    @property
    def _derived(self) -> dict[str, Callable[[Array], Array]]:
        if self._family.names[0] not in ("scale", "mu"):
            return {"gamma1": lambda x: -x[-1], "a1": lambda x: x[-1]}
        return {
            "gamma0": lambda x: x[0],
            "gamma1": lambda x: -x[-1],
            "a0": lambda x: x[0] - x[-1] * self._exposure.g_use,
            "a1": lambda x: x[-1],
        }

    def _pace(self, linked: Any, stress: Any) -> Any:
        if stress is None:
            return 0.0
        self._exposure.law.check("stress", stress)
        return -linked[-1] * (self._exposure.law.g(stress) - self._exposure.g_use)

    def _convert(
        self, convert: Callable[..., Array], slope: Any, values: Array, rows: Index
    ) -> Array:
        """`slope` is one number, or one per row of `values`."""
        group = self._group[rows]
        if np.ndim(slope) == 0:
            return convert(slope, values, group)
        values = np.broadcast_to(values, (len(slope), values.shape[-1]))
        return np.array([convert(own[0], row, group) for own, row in zip(slope, values)])

    def _ages(self, linked: Any, times: Array, rows: Index) -> Array:
        return self._convert(self._exposure.ages, linked[-1], times, rows)

    def _times(self, linked: Any, ages: Array, rows: Index) -> Array:
        return self._convert(self._exposure.times, linked[-1], ages, rows)
