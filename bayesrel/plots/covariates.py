"""Pictures that show whether a formula fits. Any group effects are taken out of the data."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayesrel.analysis import goodness
from bayesrel.arguments import check_level
from bayesrel.compiler.kernel import Array, Index
from bayesrel.data.life import LifeData
from bayesrel.errors import unknown
from bayesrel.families.life import Life
from bayesrel.formulas import names
from bayesrel.formulas.coding import Coding, written
from bayesrel.formulas.variables import Categories, Learnt
from bayesrel.inference.effects import with_effects
from bayesrel.likelihoods.lifetime import rows_of
from bayesrel.likelihoods.predictors import by_row
from bayesrel.models.base import problem_of
from bayesrel.plots import _drawing as draw
from bayesrel.plots.life import steps_of
from bayesrel.problem import Problem
from bayesrel.results import bands, intervals
from bayesrel.results.base import Result, answers_of

_MOST_CONDITIONS = 9
_QUARTERS = ("shortest", "second", "third", "longest")
_MARKERS = "os^Dv<>Ph"
_RESIDUAL_MARKS = np.array([0.1, 1, 5, 25, 50, 75, 95, 99.9])  # per cent


def _parts(result: Result, plot: str) -> tuple[Problem, Coding, Array]:
    """The problem, its coding, and one row of linked values with any group effects."""
    problem = problem_of(result)
    if problem.coding is None or not problem.coding.variables:
        raise TypeError(f"plots.{plot} needs a model whose formula has a covariate.")
    return problem, problem.coding, with_effects(problem, draw.typical(result)[None])[0]


def _life_at(problem: Problem, linked: Array, points: Array) -> Life:
    """A life for each column of `points`, which have a row for each coefficient."""
    moving = [one._replace(values=row) for one, row in zip(problem.predictors, points)]
    return by_row(Life(problem.family, linked), moving)


def _fitted_lives(problem: Problem, coding: Coding, linked: Array) -> tuple[str, Array]:
    """Each row's median life or, where most units never fail, an earlier one; and its name."""
    life = _life_at(problem, linked, coding.matrix)
    for share in (0.5, 0.1, 0.01, 1e-3, 1e-6):
        log_lives = life.log_quantile(np.log(-np.log1p(-share)))
        if np.isfinite(log_lives).all():
            break
    return "median" if share == 0.5 else f"B{100 * share:g}", _ages(log_lives)


def _ages(log_ages: Array) -> Array:
    """Within what an axis can hold."""
    return np.asarray(np.exp(np.clip(log_ages, -230, 230)))


def _conditions(problem: Problem, coding: Coding, linked: Array) -> dict[str, Index]:
    """The rows of each condition or, if those are many, of each quarter by fitted life."""
    rows = np.unique(problem.design.owner)
    which = np.unique(coding.matrix[:, rows], axis=1, return_inverse=True)[1].ravel()
    order = np.argsort(_fitted_lives(problem, coding, linked)[1][rows], kind="stable")
    if which.max() >= _MOST_CONDITIONS:
        parts = np.array_split(rows[order], len(_QUARTERS))
        return {f"{name} quarter of fitted lives": part for name, part in zip(_QUARTERS, parts)}
    headers = coding.covariates
    parts = [rows[which == k] for k in dict.fromkeys(which[order].tolist())]
    return {written({h: coding.columns[h][part[0]] for h in headers}): part for part in parts}


def _only(lives: LifeData, rows: Index) -> LifeData:
    part: LifeData = rows_of(lives, rows, lives.count[rows]).data
    return part


def condition_probability(result: Result, ax: Axes | None = None, *, level: float = 0.95) -> Axes:
    """Each condition's failures and fitted line on Weibull paper, and the use condition's band.

    More than nine conditions are pooled into four, by fitted life.
    """
    problem, coding, linked = _parts(result, "condition_probability")
    ax = draw.axes(ax, draw.with_unit(problem.likelihood.age_name, result), "failed, %")
    shown = []
    for k, (label, rows) in enumerate(_conditions(problem, coding, linked).items()):
        life = _life_at(problem, linked, coding.matrix[:, [rows[len(rows) // 2]]])
        lives = _only(problem.lives(linked, life), rows)
        ages, shares = draw.few(*steps_of(lives, life).positions())
        heights, label = np.log(-np.log1p(-shares)), label + ", no failures" * (not len(ages))
        style: dict[str, Any] = {"color": f"C{k}", "marker": _MARKERS[k], "ms": 4, "mfc": "none"}
        ax.plot(ages, heights, ls="", **style)
        ax.plot([], [], lw=1, label=f" {draw.text(label)}", **style)
        shown.append((life, ages, heights))
    ages, heights = (np.concatenate([part[k] for part in shown]) for k in (1, 2))
    low, high = heights.min(initial=-2) - 0.8, min(heights.max(initial=-2) + 0.8, 2.3)
    paper = np.linspace(low, high, 40)
    for k, (life, _, _) in enumerate(shown):
        ax.plot(np.exp(life.log_quantile(paper)), paper, color=f"C{k}", lw=1)
    if not coding.lacking():
        ages = np.append(ages, _use_line(ax, result, paper, level))
    ages = ages[(ages > 1e-99) & (ages < 1e99)]
    ends = np.array([ages.min() / 2, ages.max() * 2] if len(ages) else [1, 10])
    draw.weibull_paper(ax, ends)
    ax.set(xlim=ends, ylim=(low, high))
    ax.legend(  # padded by a fixed height, which clears the axis's label at any size
        frameon=False,
        fontsize="x-small",
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=5,
        ncols=2,
    )
    return ax


def _use_line(ax: Axes, result: Result, paper: Array, level: float) -> Array:
    """Returns the ages on it."""
    problem = problem_of(result)

    def log_ages(rows: Array, places: Array) -> Array:
        return Life(problem.family, rows.T[..., None]).log_quantile(places)

    found = bands.band(answers_of(result), log_ages, paper, intervals.tail(level, "two-sided"))
    ages, lower, upper = map(_ages, found[:3])
    ax.plot(ages, paper, color=draw.DATA, label=draw.text(f"use: {draw.origin(result)}"))
    label = f"{100 * level:g}% {found.method} band"
    ax.fill_betweenx(paper, lower, upper, color=draw.DATA, alpha=0.12, lw=0, label=label)
    return np.asarray(ages)


def _variable(coding: Coding, covariate: str) -> Learnt:
    by_header = {learnt.header: learnt for learnt in reversed(coding.variables)}
    header = names.find_column(covariate, by_header)
    if header is None:
        raise ValueError(unknown("covariate of the formula", covariate, by_header))
    return by_header[header]


def _axis(ax: Axes, coding: Coding, variable: Learnt) -> Array:
    """Set up a covariate's axis, and give each row's place on it."""
    ax.set_xlabel(draw.text(variable.header))
    if isinstance(variable, Categories):
        labels = list(map(draw.text, variable.levels))
        ax.set_xticks(range(len(labels)), labels, rotation=90 * (len("".join(labels)) > 40))
        ax.set_xlim(-0.6, len(labels) - 0.4)
        return variable.read(coding.columns).astype(float)
    places = coding.columns[variable.header].astype(float)
    if [step.function for step in variable.variable.transforms] == ["log"]:
        draw.log_axis(ax, np.array([places.min(), places.max()]))
    return places


def _units(ax: Axes, places: Array, lower: Array, upper: Array, lives: LifeData) -> None:
    """Failures, as points or spans, and survivors at the least that their lives can be."""
    held, failed = lives.count > 0, lives.upper < np.inf
    exact = held & (lives.lower == lives.upper)
    style: dict[str, Any] = {"color": draw.DATA, "ms": 4, "ls": ""}
    if exact.any():
        ax.plot(*draw.few(places[exact], upper[exact]), marker="x", label="failures", **style)
    if (spans := held & failed & ~exact).any():
        starts = np.where(lives.lower > 0, lower, upper)
        x, low, high = draw.few(places[spans], starts[spans], upper[spans])
        ax.plot(x, high, marker="v", label="failed by then", **style)
        ax.vlines(x, low, high, draw.DATA, lw=0.6)
    if (alive := held & ~failed & (lives.lower > 0)).any():
        x, y = draw.few(places[alive], lower[alive])
        style["color"] = "C1"
        ax.plot(x, y, marker="^", mfc="none", label="survivors", **style)


def life_against(
    result: Result, covariate: str, ax: Axes | None = None, *, p: float = 0.5, level: float = 0.95
) -> Axes:
    """The quantile `p` of life against one covariate, from the tested values out to its `use`.

    The other covariates are at their `use`, or else at their centre; the data are moved there.
    """
    check_level(p, "p")
    problem, coding, linked = _parts(result, "life_against")
    variable, log_hazard = _variable(coding, covariate), np.log(-np.log1p(-p))
    header, is_category = variable.header, isinstance(variable, Categories)
    ax = draw.axes(ax, "", draw.with_unit(problem.likelihood.age_name, result), yscale="log")
    places, use = _axis(ax, coding, variable), coding.use.get(header)
    own = _life_at(problem, linked, coding.along(header, coding.columns[header]))
    lives = problem.lives(linked, own)
    new = _only(lives, rows := np.flatnonzero(lives.entry == 0))  # the others would look too old
    _units(ax, places[rows], new.lower, new.upper, new)
    values: Any
    if isinstance(variable, Categories):
        x, values = np.arange(len(variable.levels)), np.array(variable.levels, dtype=object)
    else:
        reach = np.append(places, [] if use is None else float(use))
        spaced: Any = np.geomspace if ax.get_xscale() == "log" else np.linspace
        x = values = spaced(reach.min(), reach.max(), 40)
    points = coding.along(header, values)

    def log_ages(rows: Array, columns: Array) -> Array:
        moved = list(rows.T[: len(problem.family.parameters), :, None])
        for one, row in zip(problem.predictors, points[:, columns]):
            moved[one.target] = moved[one.target] + rows[:, [one.parameter]] * row
        return Life(problem.family, moved).log_quantile(log_hazard)

    outside = intervals.tail(level, "two-sided")
    found = bands.band(answers_of(result), log_ages, np.arange(len(x)), outside)
    if not np.isfinite(found.middle).any():
        raise ValueError(f"Fewer than {100 * p:g}% of units ever fail; give a smaller p.")
    middle, lower, upper = map(_ages, found[:3])
    label = f"{100 * p:g}% failed, {draw.name(result)}"
    (line,) = ax.plot(x + 0.15 * is_category, middle, "o" if is_category else "-", label=label)
    draw.frame_lines(ax, 3)
    draw.plain_ticks(ax.yaxis, ax.get_ylim())
    if is_category:
        ax.vlines(
            x + 0.15, lower, upper, line.get_color(), label=f"{100 * level:g}% {found.method}"
        )
    else:
        draw.band(ax, line, x, (lower, upper), level, f"{found.method} band")
        if use is not None:
            ax.axvline(float(use), color="grey", ls=":", label="use")
    if others := coding.describe(coding.condition(partial=True), without=header):
        ax.set_title(draw.text(f"at {others}"), fontsize="small")
    return draw.legend(ax)


def residuals(result: Result, ax: Axes | None = None, *, covariate: str | None = None) -> Axes:
    """Where each unit's age falls in its own fitted distribution, against a covariate.

    By default it is against the fitted median life. If the model holds, the lives are spread alike
    everywhere, with 90% between the outer lines. A survivor's lies somewhere above its mark.
    """
    from scipy.special import ndtri, ndtri_exp

    problem, coding, linked = _parts(result, "residuals")
    ax = draw.axes(ax, "", "fitted share failed, %")
    if covariate is None:
        name, places = _fitted_lives(problem, coding, linked)
        ax.set_xlabel(draw.text(draw.with_unit(f"fitted {name} life", result)))
        draw.log_axis(ax, np.array([places.min(), places.max()]))
    else:
        places = _axis(ax, coding, _variable(coding, covariate))
    hazards = goodness.residuals(problem, linked)
    lower, upper = (np.clip(-ndtri_exp(-x), -6, 6) for x in (hazards.lower, hazards.upper))
    _units(ax, places, lower, upper, hazards)
    for share, style in ((0.05, ":"), (0.5, "-"), (0.95, ":")):
        ax.axhline(ndtri(share), color="C0", lw=1, ls=style)
    limits = ax.get_ylim()
    ax.set_yticks(ndtri(_RESIDUAL_MARKS / 100), [f"{mark:g}" for mark in _RESIDUAL_MARKS])
    ax.set_ylim(limits[0], limits[1] + 0.8)
    ax.legend(frameon=False, fontsize="small", loc="upper center", ncols=3)
    return ax
