"""Failure modes: each one's own distribution, and the share of units that it fails."""

import numpy as np
from matplotlib.axes import Axes

from bayesrel.analysis import empirical
from bayesrel.compiler.kernel import Array
from bayesrel.data.life import LifeData, unchecked
from bayesrel.families.life import Life
from bayesrel.families.risks import log_incidence
from bayesrel.likelihoods.lifetime import recorded
from bayesrel.likelihoods.modes import UNKNOWN, ModeLifetimes
from bayesrel.models.base import problem_of
from bayesrel.plots import _drawing as draw
from bayesrel.plots.life import probability
from bayesrel.results.base import Result


def _observed(result: Result, plot: str) -> tuple[LifeData, Life, dict[str, Array]]:
    """The data as ages, a life by row, and each row's share in the modes that have failures.

    A failure of unknown mode is shared out as the model expects.
    """
    likelihood = problem_of(result).likelihood
    if not isinstance(likelihood, ModeLifetimes):
        raise TypeError(
            f"plots.{plot} needs recorded modes, in a CompetingModel. For "
            f"{problem_of(result).title}, use plots.probability."
        )
    if likelihood.data.limit is not None:
        raise ValueError("Right-truncated data have no nonparametric estimate by mode.")
    life = problem_of(result).by_row(draw.typical(result))
    lives, known = likelihood.lives(life), likelihood.mode_of_row
    with np.errstate(all="ignore"):
        logs = np.array([x.log_hazard(np.log(recorded(lives))) for x in life.risks().values()])
        expected = np.where(lives.upper < np.inf, np.exp(logs - np.logaddexp.reduce(logs)), 0)
    shares = {
        mode: np.where(known == UNKNOWN, expected[k], known == k)
        for k, mode in enumerate(likelihood.modes)
        if likelihood.failures[k]
    }
    return lives, life, shares


def _colour(result: Result, mode: str) -> str:
    """The same in every plot. The first colour is the system's."""
    return f"C{1 + list(problem_of(result).family.modes).index(mode)}"


def _alone(lives: LifeData, share: Array, by_row: Life, use: Life) -> empirical.Steps:
    """One mode's distribution at the use condition, with the other failures as survivors."""

    def at_use(ages: Array) -> Array:
        if not by_row.varies:
            return ages
        with np.errstate(all="ignore"):
            moved = np.exp(use.log_quantile(np.log(-by_row.log_sf(np.log(ages)))))
        return np.where(ages < np.inf, moved, np.inf)

    lower, upper, entry = (at_use(x) for x in (lives.lower, lives.upper, lives.entry))
    own = unchecked(
        np.tile(lower, 2),
        np.append(upper, np.full(len(upper), np.inf)),
        np.append(share * lives.count, (1 - share) * lives.count),
        np.tile(entry, 2),
    )
    with np.errstate(divide="ignore"):
        return empirical.steps(own).within(float(np.exp(use.log_cdf(np.log(entry.min())))), 1.0)


def mode_probability(result: Result, ax: Axes | None = None, *, level: float = 0.95) -> Axes:
    """Each mode as if it acted alone, on Weibull paper, under the system's curve and band."""
    lives, by_row, shares = _observed(result, "mode_probability")
    ax = probability(result, ax, level=level)
    points, system = ax.lines[-2:]
    points.set(label="all failures", marker=".", alpha=0.5)
    system.set_label("system")
    ages, (low, high) = np.asarray(system.get_xdata()), ax.get_ylim()
    use = Life(problem_of(result).family, draw.typical(result)).risks()
    for mode, share in shares.items():
        x, failed = draw.few(*_alone(lives, share, by_row.risks()[mode], use[mode]).positions())
        heights = np.log(-np.log1p(-failed))
        span = np.geomspace(x.min(initial=ages[0]), x.max(initial=ages[-1]), len(ages))
        with np.errstate(divide="ignore"):
            fitted = np.log(-use[mode].log_sf(np.log(span)))
        (line,) = ax.plot(
            span, fitted, "--", lw=1.2, color=_colour(result, mode), label=f" {draw.text(mode)}"
        )
        ax.plot(x, heights, "o", ms=3.5, color=line.get_color())
        low = min(low, heights.min(initial=high) - 0.5)
    ax.set_ylim(low, high)
    return draw.legend(ax)


def incidence(result: Result, ax: Axes | None = None, *, level: float = 0.95) -> Axes:
    """The share of units failed by each mode while all modes act, over Aalen-Johansen's steps."""
    lives, by_row, shares = _observed(result, "incidence")
    if by_row.varies:
        raise ValueError(
            "With a formula each unit has its own cumulative incidence; use mode_probability."
        )
    life, steps = Life(by_row.family, by_row.linked[:, 0]), empirical.steps(lives)
    with np.errstate(divide="ignore"):
        start = np.log(lives.entry.min())
    steps = steps.within(float(np.exp(life.log_cdf(start))), 1.0)
    # A step is divided among the modes as the failures that end at it are.
    failed = np.flatnonzero((lives.upper < np.inf) & (lives.count > 0))
    step = np.searchsorted(steps.right, lives.upper[failed], "right") - 1
    counts = np.bincount(step.clip(0), lives.count[failed], len(steps.right))
    end = recorded(lives).max()
    age = draw.with_unit(problem_of(result).likelihood.age_name, result)
    ax = draw.axes(ax, age, "share failed by each mode")
    for mode, share in shares.items():

        def score(life: Life, t: Array, mode: str = mode) -> Array:
            return log_incidence(life, mode, np.log(t))

        colour = _colour(result, mode)
        draw.curve(ax, result, np.linspace(0, end, 60)[1:], score, np.exp, level, colour)
        ax.lines[-1].set_label(f" {draw.text(mode)}")
        own = np.bincount(step.clip(0), (share * lives.count)[failed], len(counts))
        rises = (steps.after - steps.before) * own / np.maximum(counts, 1e-300)
        before = np.exp(log_incidence(life, mode, start)) if start > -np.inf else 0.0
        heights = before + np.cumsum([0.0, *rises, 0.0])
        x, y = draw.few(np.array([lives.entry.min(), *steps.right, end]), heights)
        ax.step(x, y, where="post", lw=1, color=colour)
    ax.set_ylim(0, None)
    return draw.legend(ax)
