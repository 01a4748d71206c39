"""Pictures of robust fits."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayesrel.inference.robust import TUNINGS
from bayesrel.models.base import problem_of
from bayesrel.plots import _drawing as draw
from bayesrel.results.base import answers_of
from bayesrel.results.fit import Fit
from bayesrel.results.fitted import FitAnswers
from bayesrel.results.measures import measure
from bayesrel.results.quantities import Quantity


def weights(fit: Fit, ax: Axes | None = None) -> Axes:
    """Each unit's weight in a robust fit, against its time."""
    table, ax = fit.weights, draw.axes(ax, draw.with_unit("time", fit), "weight", ylim=(0, 1.05))
    for event, marker, label in ((1, "x", "failures"), (0, ">", "survivors")):
        rows = table[table["event"] == event]
        if len(rows):
            ax.plot(
                *draw.few(rows["time"].to_numpy(), rows["weight"].to_numpy()), marker, label=label
            )
    return draw.legend(ax)


def tuning_path(
    source: Any, quantity: Quantity, ax: Axes | None = None, *, level: float = 0.95
) -> Axes:
    """A robust estimate and its Wald interval against the tuning. `source` is a model or a fit."""
    problem = problem_of(source)
    unit = answers_of(source).method.time_unit if isinstance(source, Fit) else None
    found = [
        FitAnswers.robust(problem, b, unit).interval(quantity, level, "two-sided", "wald")
        for b in TUNINGS
    ]
    middle, *ends = np.array(
        [[i.estimate, i.lower, i.upper] if bounds.found else [np.nan] * 3 for i, bounds in found]
    ).T
    ax = draw.axes(ax, "tuning", measure(problem, quantity).label)
    (line,) = ax.plot(TUNINGS, middle, "o-", ms=4, label="estimate")
    draw.band(ax, line, TUNINGS, ends, level, "interval")
    return draw.legend(ax)
