"""The fitted distribution of life over the data."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayesrel.analysis import empirical
from bayesrel.analysis.performance import converted
from bayesrel.compiler.kernel import Array
from bayesrel.data.life import LifeData
from bayesrel.families.life import Life
from bayesrel.families.links import LOGIT
from bayesrel.models.base import problem_of
from bayesrel.plots import _drawing as draw
from bayesrel.results.base import Result


def _observed(result: Result) -> tuple[LifeData, Array, str]:
    """The data as lifetimes, their range of ages, and the name of those ages."""
    problem = problem_of(result)
    lives = problem.lives(draw.typical(result))
    ages = np.append(
        lives.lower[lives.lower > 0], lives.upper[(lives.upper > 0) & (lives.upper < np.inf)]
    )
    axis = draw.with_unit(problem.likelihood.age_name, result)
    if problem.coding:
        axis += f",\nmoved to {draw.origin(result)}"
    return lives, np.array([ages.min() / 1.5, ages.max() * 1.05]), axis


def _steps(result: Result, lives: LifeData, ages: Any = None) -> empirical.Steps:
    return steps_of(lives, Life(problem_of(result).family, draw.typical(result)[:, None]), ages)


def steps_of(lives: LifeData, life: Life, ages: Any = None) -> empirical.Steps:
    """Truncated data say nothing of the shares outside their window, so the model gives those.

    `ages` turns a life and the times of `lives` into the family's ages, if they are not.
    """
    if lives.limit is None and not lives.entry.min():
        return empirical.steps(lives)
    window = np.array([lives.entry.min(), np.inf if lives.limit is None else lives.limit.max()])
    with np.errstate(all="ignore"):
        if ages is not None:
            window = np.where(window < np.inf, ages(life, np.minimum(window, 1e300)), np.inf)
        return empirical.steps(lives).within(*np.exp(life.log_cdf(np.log(window))))


def _step_line(ax: Axes, steps: empirical.Steps, end: float, label: str) -> None:
    left, right, before, after = draw.few(*steps)
    x, y = np.column_stack([left, right]).ravel(), np.column_stack([before, after]).ravel()
    start = [] if y[:1].any() else [0.0]  # late entry leaves the first ages unseen
    heights = 1 - np.array([*start, *y, after.max(initial=0)])
    ax.plot([*start, *x, end], heights, color=draw.DATA, lw=1, label=label)


def survival(result: Result, ax: Axes | None = None, *, level: float = 0.95) -> Axes:
    """Reliability over the Kaplan-Meier curve, or Turnbull's for intervals.

    For a stress model with one profile, it is reliability in the test itself.
    """
    likelihood = problem_of(result).likelihood
    lives, (_, end), axis = _observed(result)
    by_turnbull = likelihood.scheme in ("intervals", "double") or lives.limit is not None
    kind = "Turnbull" if by_turnbull else "Kaplan-Meier"
    in_test = likelihood.ages_in_test is not None and not problem_of(result).coding
    if in_test:
        lives, axis = likelihood.data, draw.with_unit("time in the test", result)
        end = 1.05 * likelihood.observed.max()
    t = np.linspace(0, end, 300)[1:]

    def score(life: Life, t: Array) -> Array:
        y = np.log(likelihood.ages_in_test(life, t) if in_test else t)
        return life.log_sf(y) - life.log_cdf(y)

    steps = _steps(result, lives, likelihood.ages_in_test if in_test else None)
    shown = min(2.5 * steps.after.max(initial=0), 1) or 1  # or few failures would draw a flat line
    ax = draw.axes(ax, axis, "reliability", ylim=(1 - shown, 1 + 0.02 * shown))
    _step_line(ax, steps, end / 1.05, kind)
    draw.curve(ax, result, t, score, LOGIT.back, level)
    return draw.legend(ax)


def probability(result: Result, ax: Axes | None = None, *, level: float = 0.95) -> Axes:
    """The share failed on Weibull paper, where a Weibull is a straight line."""
    lives, ends, axis = _observed(result)
    steps = _steps(result, lives)
    ax, t = draw.axes(ax, axis, "failed, %"), np.geomspace(ends[0], ends[1], 200)
    x, shares = draw.few(*steps.positions())
    y = np.log(-np.log1p(-shares))
    ax.plot(x, y, "o", ms=3.5, color=draw.DATA, label="data")
    draw.curve(ax, result, t, lambda life, t: np.log(-life.log_sf(np.log(t))), np.positive, level)
    draw.weibull_paper(ax, ends)
    ax.set_ylim(y.min(initial=-2) - 1, min(y.max(initial=-2) + 1, 2.3))
    return draw.legend(ax)


def density(result: Result, ax: Axes | None = None, *, level: float = 0.95) -> Axes:
    """The density over a histogram that allows for censoring."""
    lives, (_, end), axis = _observed(result)
    steps = _steps(result, lives)
    ax, t = draw.axes(ax, axis, "density"), np.linspace(0, end, 300)[1:]
    last = steps.right.max() if len(steps.right) else end
    edges = np.linspace(0, last, int(np.clip(1.5 * np.sqrt(len(steps.right)), 3, 40)) + 1)
    corners = (
        np.append(0, np.column_stack(steps[:2]).ravel()),
        np.append(0, np.column_stack(steps[2:]).ravel()),
    )
    heights = np.diff(np.interp(edges * (1 + 1e-12), *corners)) / np.diff(edges)
    ax.stairs(heights, edges, fill=True, color="#cccccc", label="data")
    draw.curve(ax, result, t, lambda life, t: life.log_pdf(np.log(t)), np.exp, level)
    ax.set_ylim(0, 1.7 * heights.max() or None)
    return draw.legend(ax)


def hazard(result: Result, ax: Axes | None = None, *, level: float = 0.95) -> Axes:
    """The hazard over the ages that the data cover."""
    _, (_, end), axis = _observed(result)
    ax = draw.axes(ax, axis, draw.with_unit("hazard", result, per=True), yscale="log")
    t = np.linspace(0, end / 1.05, 300)[1:]
    draw.curve(ax, result, t, lambda life, t: life.log_hazard(np.log(t)), np.exp, level)
    draw.frame_lines(ax, 4)
    return draw.legend(ax)


def conforming_rate(result: Result, ax: Axes | None = None, *, level: float = 0.95) -> Axes:
    """The conforming rate that goes with each value of the performance index C_L."""
    ax = draw.axes(ax, "performance index C_L", "conforming rate", ylim=(0, 1.02))
    last: Any = converted(
        Life(problem_of(result).family, draw.typical(result)), np.array(0.9995), to_rate=False
    )
    index = np.linspace(-3, last if np.isfinite(last) else 3, 120)

    def rates(life: Life, index: Array) -> Array:
        return converted(life, index, to_rate=True)

    draw.curve(ax, result, index, rates, lambda rate: np.clip(rate, 0, 1), level)
    return draw.legend(ax)
