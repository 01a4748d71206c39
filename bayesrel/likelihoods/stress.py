"""Units that fail once, under a stress that may change over time."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.data import checks
from bayesrel.data.life import LifeData
from bayesrel.data.stress import StressProfile
from bayesrel.errors import DataError, reason_and_row
from bayesrel.families.base import Family
from bayesrel.families.life import Life
from bayesrel.likelihoods import schemes
from bayesrel.likelihoods.base import Derived
from bayesrel.likelihoods.design import Design, Index, weighted
from bayesrel.likelihoods.exposure import Exposure, Law, find_law
from bayesrel.likelihoods.lifetime import Lifetimes
from bayesrel.likelihoods.quadrature import Trial
from bayesrel.parameters.own import TIME, OwnParameter
from bayesrel.parameters.space import Anchor, Space

SLOPE = OwnParameter("slope", target=TIME)


def _profiles(stress: Any, rows: int, law: Law) -> tuple[list[StressProfile] | Array, Index]:
    """The distinct profiles, or constant stresses, and which of them each row follows."""
    if stress is None:
        raise DataError("stress is None: give a StressProfile, or one stress per data row.")
    single = isinstance(stress, StressProfile) or np.ndim(stress) == 0
    given = np.array([stress], dtype=object) if single else np.asarray(stress)
    if not single and len(given) != rows:
        raise DataError(f"stress has {len(given)} values for {rows} rows.")
    if given.dtype != object or not any(isinstance(x, StressProfile) for x in given):
        levels = checks.numbers("stress", given)
        law.check("the stress", levels, rows=not single)
        distinct, group = np.unique(levels, return_inverse=True)
        return distinct, np.broadcast_to(group, rows)
    seen: dict[StressProfile, int] = {}
    places = []
    for row, x in enumerate(given, 1):
        try:
            profile = x if isinstance(x, StressProfile) else StressProfile([0], [x])
            law.check("the stress", profile.levels)
        except DataError as error:
            raise DataError(reason_and_row(error)[0], None if single else row) from None
        places.append(seen.setdefault(profile, len(seen)))
    return list(seen), np.broadcast_to(places, rows)


class StressedLifetimes(Lifetimes):
    """Cumulative exposure. Data row i follows `profiles[group[i]]`."""

    parameters = (SLOPE,)
    age_name = "age at use stress"
    life_note = "Life is at use stress, unless a stress is named."
    pictures = ("probability", "survival", "life_stress", "stress_profile", "hazard")

    def __init__(self, data: LifeData, stress: Any, law: str, use_stress: float) -> None:
        super().__init__(data)
        self.law, self.use_stress, rule = law, float(use_stress), find_law(law)
        rule.check("use_stress", use_stress)
        self.profiles, self.group = _profiles(stress, len(data), rule)
        self.exposure = Exposure(self.profiles, rule, self.use_stress)

    def with_data(self, derived: Derived) -> Self:
        other = super().with_data(derived)
        other.group = self.group[derived.rows]
        return other

    def complete(self, derived: Derived) -> None:
        if len(self.profiles) > 1:
            derived.data.stress = np.asarray(self.profiles)[self.group[derived.rows]]

    def title(self, family: Family) -> str:
        return (
            f"{family.name} lifetimes under stress, {self.law} law, use stress {self.use_stress:g}"
        )

    def design(self, space: Space | None) -> Design:
        return self.exposure.attach(super().design(space), self.group)

    def anchor(self, design: Design) -> Anchor:
        assert design.clock is not None and design.clock.rate is not None
        low, high = self.exposure.levels(design.times, self.group[design.owner])
        centre = -weighted(design.middle, design.clock.rate)
        return Anchor(design.log_time, (centre,), (1 / (high - low or abs(high) or 1.0),))

    def agrees_with(self, other: Self, held: Mapping[str, float]) -> bool:
        return (self.law, self.use_stress) == (other.law, other.use_stress)

    @property
    def scheme(self) -> str:
        """A rule that counts failures across different profiles is repeated as censoring times."""
        kind = super().scheme
        return "random" if kind in schemes.BY_ORDER and len(self.profiles) > 1 else kind

    def _convert(
        self, convert: Callable[..., Array], life: Life, values: Array, rows: Index
    ) -> Array:
        """With a slope for each draw, each gets its own row of `values`."""
        slope, group = life.own[0][..., 0], self.group[rows]
        if slope.ndim == 0:
            return convert(float(slope), values, group)
        values = np.broadcast_to(values, (len(slope), values.shape[-1]))
        return np.array([convert(own, row, group) for own, row in zip(slope, values)])

    def ages(self, life: Life, times: Array, rows: Index) -> Array:
        return self._convert(self.exposure.ages, life, times, rows)

    def times(self, life: Life, ages: Array, rows: Index) -> Array:
        return self._convert(self.exposure.times, life, ages, rows)

    @property
    def ages_in_test(self) -> Any:
        if len(self.profiles) > 1:
            return None
        return lambda life, times: self.ages(life, times, np.zeros(len(times), dtype=np.intp))

    def trial(self, kinds: Index) -> Trial:
        plain = super().trial(kinds * len(self.profiles) + self.group)
        chosen, law = self.group[plain.rows], self.exposure.law
        profiles = self.profiles
        own = (
            profiles[chosen] if isinstance(profiles, np.ndarray) else [profiles[k] for k in chosen]
        )
        return replace(plain, exposure=Exposure(own, law, self.use_stress))

    def aliases(self, family: Family) -> dict[str, Callable[[Array], Array]]:
        slope = len(family.parameters)
        if family.names[0] not in ("scale", "mu"):
            return {"gamma1": lambda x: -x[slope], "a1": lambda x: x[slope]}
        return {
            "gamma0": lambda x: x[0],
            "gamma1": lambda x: -x[slope],
            "a0": lambda x: x[0] - x[slope] * self.exposure.g_use,
            "a1": lambda x: x[slope],
        }

    def log_acceleration(self, life: Life, stress: Any) -> Any:
        if stress is None:
            return 0.0
        self.exposure.law.check("stress", stress)
        return -life.own[0] * (self.exposure.law.g(stress) - self.exposure.g_use)
