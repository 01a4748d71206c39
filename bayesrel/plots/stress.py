"""Pictures of accelerated tests and their plans."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayesrel.analysis.planning import Plan, planning_of
from bayesrel.compiler.kernel import Array
from bayesrel.data.stress import StressProfile
from bayesrel.families.life import Life
from bayesrel.likelihoods.lifetime import recorded
from bayesrel.likelihoods.stress import StressedLifetimes
from bayesrel.models.base import problem_of
from bayesrel.plots import _drawing as draw
from bayesrel.results.base import Result
from bayesrel.results.measures import measure
from bayesrel.results.quantities import Quantile


def _profiles(test: StressedLifetimes) -> list[StressProfile]:
    return [
        x if isinstance(x, StressProfile) else StressProfile([0], [x]) for x in test.profiles[:50]
    ]


def _line(ax: Axes, profile: StressProfile, end: float) -> None:
    kept = profile.times <= end
    ax.plot(
        [0, *profile.times[kept], end],
        [profile.levels[0], *profile.levels[kept], profile(end)],
        color="C0",
    )


def stress_profile(source: Any, ax: Axes | None = None) -> Axes:
    """The stress of a model or result with its failures on it, or of a `Plan`."""
    ax = draw.axes(ax, "time in the test", "stress")
    if isinstance(source, Plan):
        _line(ax, source.profile, planning_of(source).duration)
        return ax
    test = draw.need(source, StressedLifetimes, "stress_profile")
    ax.set_xlabel(draw.text(draw.with_unit("time in the test", source)))
    data, end = test.data, test.observed.max()
    for profile in _profiles(test):
        _line(ax, profile, end)
    for rows, marker, label in (
        (data.upper < np.inf, "x", "failures"),
        (data.upper == np.inf, ">", "survivors"),
    ):
        t, group = draw.few(recorded(data)[rows], test.group[rows])
        if len(t):
            ax.plot(
                t, test.exposure.stress_at(t, group), marker, color=draw.DATA, ms=5, label=label
            )
    ax.axhline(test.use_stress, color="grey", ls=":", label="use stress")
    return draw.legend(ax)


def life_stress(
    result: Result, ax: Axes | None = None, *, p: float = 0.5, level: float = 0.95
) -> Axes:
    """The quantile `p` of life at each constant stress, from use stress over the tested range."""
    test = draw.need(result, StressedLifetimes, "life_stress")
    at_use, exposure = measure(problem_of(result), Quantile(p)), test.exposure
    stress = np.linspace(
        min(test.use_stress, exposure.stress.min()),
        max(test.use_stress, exposure.stress.max()),
        60,
    )

    def score(life: Life, stress: Array) -> Array:
        return np.asarray(
            at_use.score(life.linked[..., 0].T)[:, None] - test.log_acceleration(life, stress)
        )

    ax = draw.axes(
        ax, "stress", draw.with_unit(f"age by which {100 * p:g}% fail", result), yscale="log"
    )
    draw.curve(ax, result, stress, score, np.exp, level)
    draw.frame_lines(ax, 20)
    ax.axvline(test.use_stress, color="grey", ls=":", label="use stress")
    return draw.legend(ax)


def plan_surface(plan: Plan, ax: Axes | None = None) -> Axes:
    """The efficiency of every feasible low stress and change time, with this plan marked."""
    planning, shares = (
        planning_of(plan),
        np.linspace(0.001, 0.999, 25 if len(planning_of(plan).rows) == 1 else 13),
    )
    points = np.array([[a, b] for a in shares for b in shares])
    low, change = np.array([planning.settings(point) for point in points]).T.reshape(
        2, len(shares), -1
    )
    efficiency = (
        plan.variance
        * plan.efficiency
        / np.array([planning.at(point) for point in points]).reshape(low.shape)
    )
    ax = draw.axes(ax, "low stress", "change time")
    filled = ax.contourf(
        low, change, np.minimum(efficiency, 1), np.linspace(0, 1, 11), cmap="Blues"
    )
    ax.figure.colorbar(filled, ax=ax, label="efficiency")
    ax.plot(plan.low_stress, plan.change_time, "*", ms=13, color="C1")
    box = {"fc": "white", "lw": 0, "alpha": 0.8, "pad": 1.5}
    at = (plan.low_stress, plan.change_time)
    ax.annotate("this plan", at, (0, -18), textcoords="offset points", ha="center", bbox=box)
    return ax
