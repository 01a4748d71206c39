"""Pictures of forecasts and plans."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from bayesrel.decisions.demonstration import Demonstration, evidence_of
from bayesrel.decisions.replacement import Replacement, costs_of
from bayesrel.errors import counted
from bayesrel.plots import _drawing as draw
from bayesrel.results.figures import amount, labelled
from bayesrel.results.intervals import quantiles, tail


def _need(given: Any, kind: type, source: str) -> None:
    if not isinstance(given, kind):
        raise TypeError(f"This plot needs the result of {source}; got {type(given).__name__}.")


def replacement(plan: Replacement, ax: Axes | None = None) -> Axes:
    """The cost rate against the planned age, with its band, and that of running to failure."""
    _need(plan, Replacement, "plan_replacement")
    (own, spread), outside = costs_of(plan), tail(plan.level, "two-sided")
    unit, shown = own.life_at.problem.data.unit, plan.table["age"]
    ages = np.linspace(0, 1.5 * np.max(shown[shown < np.inf].to_numpy(), initial=1e-300), 61)[1:]
    draws = spread(ages)
    mean = (draws if spread is own else own(ages)).mean(axis=0)
    ends = np.array([quantiles(x, [outside, 1 - outside]) for x in draws.T]).T
    top = min(max(1.7 * mean.min(), 1.3 * ends[1, -1]), 5 * mean.min())
    ax = draw.axes(ax, labelled("planned age", unit), "cost per unit of time", ylim=(0, top))
    ax.set_xlim(0, ages[-1])
    (line,) = ax.plot(ages, mean, label="with planned work")
    if len(draws) > 1:
        draw.band(ax, line, ages, np.minimum(ends, 2 * top), plan.level, "band")
    if plan.run_to_failure < top:
        ax.axhline(plan.run_to_failure, color=draw.DATA, lw=1, ls="--", label="run to failure")
    if plan.age < np.inf:
        label = draw.text(f"best: {amount(plan.age, unit)}")
        ax.plot(plan.age, plan.cost_rate, "o", color=line.get_color(), label=label)
    return draw.legend(ax)


def demonstration(plan: Demonstration, ax: Axes | None = None) -> Axes:
    """What a pass shows against the units on test and, with a prior, the chance of a pass."""
    _need(plan, Demonstration, "plan_demonstration")
    evidence = evidence_of(plan)
    sizes = np.unique(np.linspace(0, max(2 * plan.n, 10), 100).astype(np.int64))
    ax = draw.axes(ax, "units on test", "probability", ylim=(0, 1.02), xlim=(0, sizes[-1]))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    shown = [evidence.confidence(n, plan.failures) for n in sizes]
    (line,) = ax.plot(sizes, shown, label="confidence after a pass")
    if plan.chance is not None:
        chances = [evidence.chance(n, plan.failures) for n in sizes]
        ax.plot(sizes, chances, label="chance of passing")
    ax.axhline(plan.level, color=draw.DATA, lw=1, ls="--", label=f"{100 * plan.level:g}% wanted")
    label = f"plan: {counted(plan.n, 'unit')}"
    ax.plot(plan.n, plan.confidence, "o", color=line.get_color(), label=label, clip_on=False)
    return draw.legend(ax)


def forecast(table: Any, ax: Axes | None = None) -> Axes:
    """The table from `forecast`: the expected failures with their prediction band, by mode too."""
    if not {"time", "expected", "lower", "upper", "level"} <= set(getattr(table, "columns", ())):
        raise TypeError("plots.forecast needs the table that result.forecast(times) gives.")
    level, unit = table["level"].iloc[0], table.attrs.get("unit", "")
    rows = table.drop(columns="level").sort_values("time")
    columns = {name: np.append(0, column) for name, column in rows.items()}
    times, known = columns["time"], np.concatenate([columns["upper"], columns["median"]])
    top = 1.08 * max(known[np.isfinite(known)].max(), 1)
    ax = draw.axes(ax, labelled(table.attrs.get("time", "time"), unit), "failures", ylim=(0, top))
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    centre = "expected" if np.isfinite(columns["expected"]).all() else "median"
    (line,) = ax.plot(times, columns[centre], "o-", ms=3, label=centre)
    ends = [np.minimum(columns[end], 2 * top) for end in ("lower", "upper")]
    draw.band(ax, line, times, ends, level, "prediction band")
    for name, column in columns.items():
        if name.endswith(":expected"):
            label = draw.text(f"by {name.removesuffix(':expected')}")
            ax.plot(times, column, "--", lw=1.2, label=label)
    return draw.legend(ax)
