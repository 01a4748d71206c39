"""Units that fail once, under a stress that may change over time."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np

from bayesrel.compiler.kernel import Array, Index
from bayesrel.data import checks
from bayesrel.data.base import beside
from bayesrel.data.life import LifeData
from bayesrel.data.stress import StressProfile
from bayesrel.errors import DataError, reason_and_row
from bayesrel.families.base import Family
from bayesrel.families.life import Life
from bayesrel.likelihoods import anchoring, schemes
from bayesrel.likelihoods.base import Derived
from bayesrel.likelihoods.design import Design, log_or_zero, weighted
from bayesrel.likelihoods.exposure import Exposure
from bayesrel.likelihoods.laws import Law, find_law
from bayesrel.likelihoods.lifetime import Lifetimes
from bayesrel.likelihoods.quadrature import Trial
from bayesrel.parameters.own import TIME, OwnParameter
from bayesrel.parameters.space import Anchor, Form, Space

# Under changing stress the slope trades against the shape, which a wider prior would drag down.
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


def _unit_with(data: LifeData, stress: Any) -> str | None:
    """The data's unit of stress, unless `stress` has other values, as after a conversion."""
    same = data.stress is None or np.array_equal(stress, data.stress)
    return data.stress_unit if same else None


class StressedLifetimes(Lifetimes):
    """Cumulative exposure. Data row i follows `profiles[group[i]]`."""

    parameters = (SLOPE,)
    age_name = "age at use stress"
    life_note = "Life is at use stress, unless a stress is named."
    pictures = ("probability", "survival", "life_stress", "stress_profile", "hazard")

    def __init__(
        self, data: LifeData, stress: Any, law: str, use_stress: float, unit: str | None = None
    ) -> None:
        super().__init__(beside(data, stress=stress))
        rule = find_law(law, unit, _unit_with(data, stress))
        self.law, self.use_stress, self.unit = law, float(use_stress), rule.unit
        rule.check("use_stress", use_stress)
        self.profiles, self.group = _profiles(stress, len(data), rule)
        self.exposure = Exposure(self.profiles, rule, self.use_stress)

    def with_data(self, derived: Derived) -> Self:
        other = super().with_data(derived)
        other.group = self.group[derived.rows]
        return other

    def complete(self, derived: Derived) -> None:
        derived.data.stress_unit = self.unit
        if len(self.profiles) > 1:
            derived.data.stress = np.asarray(self.profiles)[self.group[derived.rows]]

    def title(self, family: Family) -> str:
        use = f"{self.use_stress:g} {self.unit or ''}".strip()
        return f"{family.name} lifetimes under stress, {self.law} law, use stress {use}"

    def doubts(self, space: Space) -> list[str]:
        law, tested = self.exposure.law, self.exposure.stress
        in_test = law.doubts("The stress", tested, tested)
        return [*super().doubts(space), *(in_test or self._asked("use_stress", self.use_stress))]

    @property
    def activation_energies(self) -> list[str]:
        return ["slope"] if self.law == "arrhenius" else []

    def _asked(self, what: str, stress: Any) -> list[str]:
        return self.exposure.law.doubts(what, stress, self.exposure.stress)

    def stress_doubts(self, stress: Any) -> list[str]:
        return [] if stress is None else self._asked("The stress", stress)

    def design(self, space: Space | None) -> Design:
        return self.exposure.attach(super().design(space), self.group)

    def anchor(self, design: Design) -> Anchor:
        assert design.clock is not None and design.clock.rate is not None
        exposure, times, group = self.exposure, design.times, self.group[design.owner]
        ageing = tested = exposure.levels(times, group)
        if design.failed:
            ageing = exposure.ageing_levels(times[design.failures], group[design.failures])
        spent = exposure.time_among(ageing, times, group)
        near = design.middle * (spent > 0)
        near /= near.sum()
        middle, constant = weighted(near, log_or_zero(spent)), bool(exposure.first.all())
        return replace(
            anchoring.anchor_of(design, middle, constant, counted=spent > 0),
            centres=(-weighted(near, design.clock.rate),),
            units=(anchoring.unit_of(ageing, tested),),
        )

    def format1_anchor(self, design: Design) -> Anchor:
        assert design.clock is not None and design.clock.rate is not None
        tested = self.exposure.levels(design.times, self.group[design.owner])
        centre, width = -weighted(design.middle, design.clock.rate), float(np.ptp(tested))
        unit = 1 / (width or abs(float(tested[0])) or 1.0)
        return Anchor(design.log_time, (centre,), (unit,), Form.SCALE)

    def agrees_with(self, other: Self, held: Mapping[str, float]) -> bool:
        return self.law == other.law and bool(np.isclose(self.exposure.g_use, other.exposure.g_use))

    @property
    def scheme(self) -> str:
        """A rule that counts failures across different profiles is repeated as censoring times."""
        kind = super().scheme
        return "random" if kind in schemes.BY_ORDER and len(self.profiles) > 1 else kind

    @property
    def conditions(self) -> Index:
        return np.asarray(self.group)

    def ages(self, life: Life, times: Array, rows: Index) -> Array:
        slope = life.own[0][..., :1] if life.linked.ndim > 2 else life.own[0][0]
        return self.exposure.ages(slope, times, self.group[rows])

    def times(self, life: Life, ages: Array, rows: Index) -> Array:
        """With a slope for each draw, each gets its own row of `ages`."""
        slope, group = life.own[0][..., 0], self.group[rows]
        if slope.ndim == 0:
            return self.exposure.times(float(slope), ages, group)
        ages = np.broadcast_to(ages, (len(slope), ages.shape[-1]))
        return np.array([self.exposure.times(own, row, group) for own, row in zip(slope, ages)])

    @property
    def ages_in_test(self) -> Any:
        if len(self.profiles) > 1:
            return None
        return lambda life, times: self.ages(life, times, np.zeros(times.shape[-1], dtype=np.intp))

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
