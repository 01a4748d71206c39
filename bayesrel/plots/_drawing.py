"""What the plots share."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.ticker import AutoLocator, LogLocator

from bayesrel.compiler.kernel import Array
from bayesrel.families.life import Life
from bayesrel.models.base import problem_of
from bayesrel.results import bands, figures, intervals
from bayesrel.results.base import Result, answers_of
from bayesrel.results.conditions import LifeAt
from bayesrel.results.fit import Fit

DATA = "#222222"
MOST_POINTS = 2000
_PLAINER = {"profile_t band": "profile likelihood band", "wald band": "Wald band"}


def axes(ax: Axes | None, x: str, y: str, **settings: Any) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(6.4, 4), layout="constrained")[1]
    ax.set(xlabel=text(x), ylabel=text(y), **settings)
    return ax


def text(given: object) -> str:
    """Users' words stay words: Matplotlib would read $…$ as mathematics."""
    return str(given).replace("$", r"\$")


def with_unit(label: str, source: Any, per: bool = False) -> str:
    """The label of an axis of time or, with `per`, of a rate; `source` is a model or a result."""
    unit = problem_of(source).data.unit
    return figures.labelled(label, figures.per(unit) if per and unit else unit)


def few(*columns: Array) -> list[Array]:
    """Evenly spaced rows, no more than a picture can show."""
    rows = np.linspace(0, len(columns[0]) - 1, min(len(columns[0]), MOST_POINTS)).astype(int)
    return [column[rows] for column in columns]


def need[L](source: Any, kind: type[L], plot: str) -> L:
    """The likelihood of a model or result, if it is of the kind that a plot is for."""
    problem = problem_of(source)
    if not isinstance(problem.likelihood, kind):
        raise TypeError(
            f"plots.{plot} needs the result of another kind of model than {problem.title}."
        )
    return problem.likelihood


def name(result: Result) -> str:
    return f"{result.model.family} {'fit' if isinstance(result, Fit) else 'posterior'}"


def origin(result: Result) -> str:
    """Where the family's own parameters hold, in a model with a formula."""
    problem = problem_of(result)
    condition = [LifeAt(problem, partial=True).label] * bool(problem.predictors)
    return " in ".join([*condition, *["a typical group"] * bool(problem.groupings)])


def typical(result: Result) -> Array:
    """One row of linked values: the fit, or the draw nearest to the posterior medians."""
    rows = answers_of(result).rows
    space = problem_of(result).space
    free = rows[:, [space.names.index(name) for name in space.free]]
    ranks = free.argsort(axis=0).argsort(axis=0) - len(rows) / 2
    return np.asarray(rows[np.argmin((ranks**2).sum(axis=1))])


def band(ax: Axes, line: Line2D, x: Any, ends: Any, level: float, kind: str) -> Artist:
    """Shade between two `ends` in the colour of their line."""
    label = f"{100 * level:g}% {_PLAINER.get(kind, kind)}"
    return ax.fill_between(x, *ends, color=line.get_color(), alpha=0.18, lw=0, label=label)


def curve(
    ax: Axes,
    result: Result,
    x: Array,
    score: Callable[[Life, Array], Array],
    back: Callable[[Array], Array],
    level: float,
    colour: str | None = None,
) -> None:
    """Draw `back(score(life, x))` against `x`, with a band by the result's default method.

    `life` has a column of parameter sets, and `score` must broadcast any `x` against it.
    """
    answers, outside = answers_of(result), intervals.tail(level, "two-sided")

    def scores(rows: Array, places: Array) -> Array:
        return score(Life(answers.problem.family, rows.T[..., None]), places)

    found = bands.band(answers, scores, x, outside)
    with np.errstate(all="ignore"):
        label = name(result) + ", typical group" * bool(answers.problem.groupings)
        (line,) = ax.plot(x, back(found.middle), color=colour, label=label)
        ends = [np.clip(back(end), -1e100, 1e100) for end in (found.lower, found.upper)]
    if np.isfinite(ends).any():
        band(ax, line, x, ends, level, f"{found.method} band").set_in_layout(False)


def log_axis(ax: Axes, ends: Array) -> None:
    ax.set_xscale("log")
    plain_ticks(ax.xaxis, ends)


def plain_ticks(axis: Axis, ends: Any) -> None:
    """Plain numbers on a logarithmic axis, if its `ends` are close."""
    if ends[1] < 300 * ends[0]:
        ticks = AutoLocator() if ends[1] < 5 * ends[0] else LogLocator(subs=(1, 2, 5))
        axis.set(major_locator=ticks, major_formatter="{x:g}", minor_formatter="")


def weibull_paper(ax: Axes, ends: Array) -> None:
    """For the log of the cumulative hazard against the ages between `ends`."""
    log_axis(ax, ends)
    ax.grid(color="#e4e7eb", lw=0.6)
    ax.set_axisbelow(True)
    marks = np.array([0.001, 0.01, 0.1, 1, 5, 10, 25, 50, 75, 90, 99])
    ax.set_yticks(np.log(-np.log1p(-marks / 100)), [f"{mark:g}" for mark in marks])


def frame_lines(ax: Axes, margin: float) -> None:
    """Fit a log axis to the lines, so that a wide band does not flatten them."""
    values = np.concatenate([np.asarray(line.get_ydata(), dtype=float) for line in ax.lines])
    values = values[(values > 0) & (values < np.inf)]
    if len(values):
        middle = np.median(values)
        ax.set_ylim(
            max(values.min(), middle * 1e-6) / margin, min(values.max(), middle * 1e6) * margin
        )


def legend(ax: Axes) -> Axes:
    handles, labels = ax.get_legend_handles_labels()
    named = dict(zip(labels, handles))
    ax.legend(named.values(), named, frameon=False, fontsize="small")
    return ax
