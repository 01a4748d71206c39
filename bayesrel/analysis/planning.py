"""Plans for two-level step-stress tests."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel import families
from bayesrel.analysis.precision import Planning
from bayesrel.arguments import as_list, check_count, check_level
from bayesrel.compiler.kernel import Array
from bayesrel.data.stress import StressProfile
from bayesrel.errors import unknown, warn
from bayesrel.families.life import Life
from bayesrel.likelihoods.laws import Law, find_law
from bayesrel.likelihoods.stress import SLOPE
from bayesrel.parameters.space import Space
from bayesrel.progress import shown_as
from bayesrel.results.base import Result, answers_of

if TYPE_CHECKING:
    import pandas as pd

_DRAWS = 100
_PHASES = ("first ramp", "low stress", "second ramp", "high stress")


class Plan:
    """Stress ramps from use stress to `low_stress`, holds until `change_time`, then ramps up.

    Attributes:
        variance: The weighted sum of the asymptotic variances of the log quantiles at use stress.
        efficiency: The best plan's variance over this one's.
        profile: The plan as a `StressProfile`.
    """

    def __init__(
        self, planning: Planning, low_stress: float, change_time: float, least: float | None = None
    ) -> None:
        self._planning, self.low_stress, self.change_time = planning, low_stress, change_time
        self.profile: StressProfile = planning.profile(low_stress, change_time)
        self.variance: float = planning.variance(self.profile)
        self._least = self.variance if least is None else least
        self.efficiency: float = self._least / self.variance

    @property
    def expected_failures(self) -> pd.DataFrame:
        """Each phase's start, end and expected number of failures."""
        import pandas as pd

        planning, times = self._planning, self.profile.times
        ends = np.minimum([*[0.0] * (4 - len(times)), *times, planning.duration], planning.duration)
        exposure, group = planning.exposure(self.profile), np.zeros(len(ends), dtype=np.intp)
        ages = np.array([exposure.ages(row[-1], ends, group) for row in planning.rows])
        with np.errstate(divide="ignore"):
            failed = np.exp(
                Life(planning.space.family, planning.rows.T[..., None]).log_cdf(np.log(ages))
            )
        counts = planning.n * np.diff(failed.mean(axis=0))
        table = pd.DataFrame({"start": ends[:-1], "end": ends[1:], "failures": counts}, _PHASES)
        return table[table["end"] > table["start"]]

    @property
    def warnings(self) -> list[str]:
        """Each reason to doubt the plan."""
        total, free = self.expected_failures["failures"].sum(), len(self._planning.space.free)
        planning = self._planning
        doubts = planning.law.doubts("use_stress", planning.use_stress, planning.high_stress)
        if total >= 2 * free:
            return doubts
        return [
            *doubts,
            f"Only {total:.2g} failures are expected for {free} parameters, too few for the "
            "asymptotic variance to hold. Test more units, longer, or at a higher stress.",
        ]

    def score(self, low_stress: float, change_time: float) -> Plan:
        """Your own plan for the same test, with its variance and efficiency."""
        planning = self._planning
        if not planning.use_stress <= low_stress <= planning.high_stress:
            raise ValueError(
                f"low_stress must be between the use stress, {planning.use_stress:g}, and the high "
                f"stress, {planning.high_stress:g}; got {low_stress!r}."
            )
        first = (low_stress - planning.use_stress) / planning.ramp_rate
        if not first - 1e-9 <= change_time <= first + planning.spare_time + 1e-9:
            raise ValueError(
                f"change_time must be between {first:.6g}, when the first ramp ends, and "
                f"{first + planning.spare_time:.6g}, so that the second ends in time; got "
                f"{change_time!r}."
            )
        return Plan(planning, float(low_stress), float(change_time), self._least)

    def sensitivity(
        self, changes: float | Mapping[str, float | Sequence[float]] = 0.1
    ) -> pd.DataFrame:
        """What happens if one planning value is wrong.

        Args:
            changes: A relative error, tried both ways for every parameter; or a dict from
                parameters, `"gamma0"` or `"gamma1"` to relative errors.

        Returns:
            For each error, the plan that would then be best, its `variance`, the relative
                `variance_change`, and the `efficiency` that this plan would then have.
        """
        import pandas as pd

        planning, rows = self._planning, []
        if not isinstance(changes, Mapping):
            changes = dict.fromkeys(planning.space.names, (-changes, changes))
        for name, errors in changes.items():
            for error in as_list(errors):
                wrong = replace(planning, rows=_changed(planning.space, planning.rows, name, error))
                best = Plan(wrong, *wrong.best())
                moved, kept = (
                    best.variance / self._least - 1,
                    best.variance / wrong.variance(self.profile),
                )
                rows.append(
                    (name, error, best.low_stress, best.change_time, best.variance, moved, kept)
                )
        columns = [
            "parameter",
            "change",
            "low_stress",
            "change_time",
            "variance",
            "variance_change",
            "efficiency",
        ]
        return pd.DataFrame(rows, columns=columns)

    def __repr__(self) -> str:
        return (
            f"Hold stress {self.low_stress:.6g} until time {self.change_time:.6g}, then go to "
            f"{self._planning.high_stress:g}.\nVariance {self.variance:.6g}, efficiency "
            f"{self.efficiency:.1%}.\n{self.expected_failures.to_string(float_format='{:.3g}'.format)}"
        )


def planning_of(plan: Plan) -> Planning:
    """The test that a plan is for."""
    return plan._planning


def _changed(space: Space, rows: Array, name: str, error: float) -> Array:
    known = [*space.names, "gamma1", *["gamma0"] * (space.names[0] == "scale")]
    if name not in known:
        raise ValueError(unknown("parameter", name, known))
    moved, name = rows.copy(), "slope" if name == "gamma1" else name
    if name == "gamma0":
        moved[:, 0] *= 1 + error
    else:
        i, link = space.names.index(name), space.links[name]
        moved[:, i] = link.to(link.back(rows[:, i]) * (1 + error))
    if not np.isfinite(moved).all():
        raise ValueError(f"A change of {error:g} takes {name} out of its range.")
    return moved


def _planning_values(
    family: str, params: Any, fixed: Any, law: str, use_stress: float, unit: str | None
) -> tuple[Space, Array]:
    if not isinstance(params, Result):
        space, values = Space(families.find(family), [SLOPE], fixed=fixed), dict(params)
        if "gamma0" in values and "scale" not in values:
            values["scale"] = math.exp(values.pop("gamma0"))
        if "gamma1" in values and "slope" not in values:
            values["slope"] = -values.pop("gamma1")
        return space, space.linked(values)[None]
    pilot, answers = params.model, answers_of(params)
    own = (pilot.family, getattr(pilot, "law", None), getattr(pilot, "use_stress", None))
    same_unit = (getattr(pilot, "stress_unit", None) or "K") == (unit or "K")
    if own != (family, law, use_stress) or not same_unit or answers.problem.predictors:
        raise ValueError(
            "The pilot must be a StressModel with the plan's family, law and use stress, and no "
            f"formula; it is {answers.problem.title}."
        )
    for text in params.warnings:
        warn(f"The pilot result is doubtful. {text}")
    space = Space(
        answers.problem.family, [SLOPE], fixed=answers.problem.space.fixed | dict(fixed or {})
    )
    picks = np.linspace(0, len(answers.rows) - 1, min(_DRAWS, len(answers.rows))).astype(int)
    rows = answers.rows[picks]
    for name, value in space.fixed.items():
        rows[:, space.names.index(name)] = space.links[name].to(value)
    return space, rows


def check_ramps(
    rule: Law, use_stress: float, high_stress: float, ramp_rate: float, duration: float, n: int
) -> None:
    rule.check("use_stress", use_stress)
    rule.check("high_stress", high_stress)
    check_count("n", n)
    if not high_stress > use_stress:
        raise ValueError(f"high_stress, {high_stress:g}, must be above use_stress, {use_stress:g}.")
    if not (ramp_rate > 0 and 0 < duration < math.inf):
        raise ValueError("ramp_rate must be above zero, and duration a finite time above zero.")
    if (needed := (high_stress - use_stress) / ramp_rate) > duration:
        raise ValueError(
            f"The ramps cannot finish in time: at this rate they take {needed:.4g}, and the test "
            f"lasts {duration:g}. Raise ramp_rate to {ramp_rate * needed / duration:.4g} or more, "
            "test longer, or lower high_stress."
        )


def checked_aims(
    quantiles: float | Sequence[float], weights: Sequence[float] | None
) -> tuple[Array, Array]:
    shares = np.array(quantiles, dtype=float, ndmin=1)
    for share in shares:
        check_level(float(share), "Each quantile")
    given = np.ones(len(shares)) if weights is None else np.array(weights, dtype=float, ndmin=1)
    if given.shape != shares.shape or not ((given >= 0).all() and 0 < given.sum() < math.inf):
        raise ValueError("weights needs one number per quantile, none negative and not all zero.")
    return shares, given


@shown_as("planning")
def plan_step_stress(
    family: str,
    params: Mapping[str, float] | Result,
    *,
    fixed: Mapping[str, float] | None = None,
    law: str,
    use_stress: float,
    stress_unit: str | None = None,
    high_stress: float,
    ramp_rate: float,
    duration: float,
    n: int,
    quantiles: float | Sequence[float],
    weights: Sequence[float] | None = None,
) -> Plan:
    """The low stress and change time that best estimate quantiles of life at use stress.

    Args:
        params: Planning values for the family and `slope` (or `gamma0` and `gamma1`); or a pilot
            test's `Fit`; or its `Posterior`, over 100 of whose draws the variance is averaged.
        fixed: Parameters that will be known, not estimated.
        stress_unit: For the Arrhenius law: `"C"`, `"F"` or `"K"`, for every stress and the ramp
            rate. By default it is the pilot's, or else kelvin.
        ramp_rate: Stress per unit time; `math.inf` for instant steps.
        duration: When the test stops.
        n: The number of units.
        weights: One per quantile, equal by default. They are scaled to add up to 1.
    """
    pilot = getattr(params, "model", None)
    rule = find_law(law, stress_unit, getattr(pilot, "stress_unit", None))
    check_ramps(rule, use_stress, high_stress, ramp_rate, duration, n)
    shares, given = checked_aims(quantiles, weights)
    space, rows = _planning_values(family, params, fixed, law, use_stress, rule.unit)
    if not set(space.free) - {"slope"}:
        raise ValueError("All of the family's parameters are fixed, so the quantiles are known.")
    planning = Planning(
        space,
        rows,
        rule,
        use_stress,
        high_stress,
        ramp_rate,
        duration,
        n,
        shares,
        given / given.sum(),
    )
    plan = Plan(planning, *planning.best())
    for text in plan.warnings:
        warn(text)
    return plan
