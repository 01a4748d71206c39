"""Pictures of a renewal model."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayesrel.likelihoods.renewal import Renewals
from bayesrel.models.base import problem_of
from bayesrel.plots import _drawing as draw
from bayesrel.results.base import Result, answers_of
from bayesrel.results.conditions import LifeAt
from bayesrel.results.fit import Fit
from bayesrel.results.intervals import tail


def intensity(result: Result, ax: Axes | None = None, *, system: Any = None) -> Axes:
    """One system's failure rate through its repairs; by default the one with most failures.

    A posterior is shown at a central draw.
    """
    renewals = draw.need(result, Renewals, "intensity")
    history, life = renewals.history, problem_of(result).by_row(draw.typical(result))
    k = (
        np.bincount(history.system, history.failed).argmax()
        if system is None
        else history.place(system)
    )
    (rows,) = draw.few((history.system == k).nonzero()[0])
    into = history.gaps[rows, None] * np.linspace(0.02, 1, 25)
    with np.errstate(all="ignore"):
        virtual = renewals.lives(life).entry[rows, None] + into
        rate = np.exp(life.take(rows[:1]).log_hazard(np.log(virtual)))
    ax = draw.axes(
        ax,
        draw.with_unit("age", result),
        draw.with_unit("conditional intensity", result, per=True),
        yscale="log",
    )
    ax.plot(
        ((history.ages - history.gaps)[rows, None] + into).ravel(),
        rate.ravel(),
        lw=1.2,
        label=draw.name(result),
    )
    failed = rows[history.failed[rows]]
    label = f"failures of system {draw.text(history.names[k])}"
    ax.vlines(
        history.ages[failed],
        0,
        0.05,
        transform=ax.get_xaxis_transform(),
        color=draw.DATA,
        lw=1,
        label=label,
    )
    return draw.legend(ax)


def failures(
    result: Result, ax: Axes | None = None, *, level: float = 0.9, until: float | None = None
) -> Axes:
    """Expected failures of one system, with a prediction band, against the observed mean."""
    renewals = draw.need(result, Renewals, "failures")
    data, history = renewals.data, renewals.history
    t = np.linspace(0, until or history.ages.max(), 60)
    life_at, outside = LifeAt(problem_of(result), partial=True), tail(level, "two-sided")
    table = answers_of(result).forecast(t, False, None, outside, result.seed, life_at)
    observed = data.mean_cumulative()
    x, y = draw.few(np.append(0, observed["time"]), np.append(0, observed["mean"]))
    top = 1.8 * max(y[-1], table["median"][np.isfinite(table["median"])].max(), 1)
    ax = draw.axes(ax, draw.with_unit("age", result), "failures per system", ylim=(0, top))
    ax.step(x, y, where="post", color=draw.DATA, lw=1, label="observed")
    if problem_of(result).predictors:
        title = f"all systems observed; the model at {life_at.label}"
        ax.set_title(draw.text(title), fontsize="small")
    centre = "expected" if isinstance(result, Fit) else "median"
    (line,) = ax.plot(t, table[centre], label=f"{centre}, {draw.name(result)}")
    ends = [np.minimum(table[end], 2 * top) for end in ("lower", "upper")]
    draw.band(ax, line, t, ends, level, "prediction band")
    return draw.legend(ax)
