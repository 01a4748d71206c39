"""The forest plot of group effects."""

import numpy as np
from matplotlib.axes import Axes

from bayesrel.errors import unknown
from bayesrel.formulas.terms import LIFE
from bayesrel.models.base import problem_of
from bayesrel.plots import _drawing as draw
from bayesrel.results.base import Result

_MOST_LABELS = 25


def groups(
    result: Result, ax: Axes | None = None, *, grouping: str | None = None, level: float = 0.95
) -> Axes:
    """Each group against a typical one, from the lowest effect to the highest.

    An open point marks a group with no failures. Of many groups, only some are labelled.

    Args:
        grouping: Its name, such as `"lot"`; by default the formula's first.
    """
    table, problem = result.group_effects(level=level), problem_of(result)
    named = {one.name: one for one in problem.groupings}
    grouping = next(iter(named)) if grouping is None else grouping
    if grouping not in named:
        raise ValueError(unknown("grouping", grouping, named))
    table = table.loc[grouping].sort_values("estimate", kind="stable")
    values, target = (
        table[["estimate", "lower", "upper"]],
        problem.family.names[named[grouping].target],
    )
    if target.split(":")[-1] == LIFE:
        ax = draw.axes(ax, f"{target}, as a multiple of a typical group's", grouping, xscale="log")
        values, typical = np.exp(values), 1.0
        draw.plain_ticks(ax.xaxis, [values.min(axis=None), values.max(axis=None)])
    else:
        linked = problem.space.links[target].label.format(target)
        ax, typical = draw.axes(ax, f"effect on {linked}", grouping), 0.0
    places, many = np.arange(len(table)), len(table) > _MOST_LABELS
    ax.axvline(typical, color="grey", ls=":")
    ax.hlines(places, values["lower"], values["upper"], lw=0.7 if many else 2)
    faces = np.where(table["failures"] > 0, "C0", "white").tolist()
    ax.scatter(values["estimate"], places, 8 if many else 30, faces, edgecolors="C0", zorder=3)
    shown = np.linspace(0, len(table) - 1, min(len(table), _MOST_LABELS)).round().astype(int)
    ax.set_yticks(shown, [draw.text(label) for label in table.index[shown]])
    ax.set_title(f"{100 * level:g}% intervals", loc="right", fontsize="small")
    return ax
