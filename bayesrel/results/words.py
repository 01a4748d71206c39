"""Results in plain words."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.errors import listed
from bayesrel.families.life import Life

if TYPE_CHECKING:
    from bayesrel.inference.estimate import Estimate, Method
    from bayesrel.models.base import Model

# By the signs of the hazard's slope: its name, its meaning, and what repairs then do.
_SHAPES = {
    (): ("constant", "age does not matter", "With a constant hazard r has no effect."),
    (1,): (
        "increasing",
        "units wear out",
        "A younger system fails less, so a small r is an effective repair and r of 1 or more is "
        "not.",
    ),
    (-1,): (
        "decreasing",
        "young units fail most",
        "A younger system fails more, so a small r brings early failures back, and r of 1 or more "
        "is the effective repair.",
    ),
    (-1, 1): (
        "bathtub-shaped",
        "it falls until about age {:.4g}, then rises",
        "Before that age a small r brings early failures back; after it, a small r is the "
        "effective repair.",
    ),
    (1, -1): (
        "unimodal",
        "it rises until about age {:.4g}, then falls",
        "Before that age a small r is the effective repair; after it, r of 1 or more is.",
    ),
}
_OTHER = (
    "irregular",
    "it changes direction more than once",
    "A small r is an effective repair only where the hazard rises.",
)


def _turns(life: Life) -> tuple[tuple[int, ...], float]:
    """The signs of the hazard's slope between the 1e-9 quantile and a cumulative hazard of 100."""
    y = life.log_quantile(np.linspace(-20.7, 4.6, 250))
    with np.errstate(invalid="ignore"):
        change = np.diff(life.log_hazard(y))
    moves = np.isfinite(change) & (np.abs(change) > 1e-9)
    signs = np.sign(change[moves]).astype(int)
    first = np.flatnonzero(np.diff(signs, prepend=0))
    turn = float(np.exp(y[:-1][moves][first[-1]])) if len(first) > 1 else np.nan
    return tuple(signs[first].tolist()), turn


def explain(model: Model, rows: Array) -> str:
    found = [_turns(Life(model._family, row)) for row in rows[:: max(1, len(rows) // 200)]]
    signs, count = Counter(signs for signs, _ in found).most_common(1)[0]
    name, meaning, repair = _SHAPES.get(signs, _OTHER)
    turn = np.median([age for own, age in found if own == signs])
    share = f" in {count / len(found):.0%} of posterior draws" if len(rows) > 1 else ""
    text = f"The hazard is {name}{share}: {meaning.format(turn)}."
    if count < 0.6 * len(found):
        text, repair = (
            f"The data do not settle the hazard's shape: most often it is {name},{share}.",
            "",
        )
    if model._space.clock != "r":
        return text
    r = float(np.median(rows[:, -1]))
    state = (
        "as good as new"
        if r < 5e-4
        else "as old as it was"
        if abs(r - 1) < 5e-4
        else "older than it was"
        if r > 1
        else "younger than it was, but not new"
    )
    return f"{text} With r = {r:.3g} a repair leaves a system {state}. {repair}".strip()


def doubts(model: Model, method: Method, estimate: Estimate) -> list[str]:
    """Each reason not to trust a fit, with what to do."""
    names, found = listed(estimate.names or ["the parameters"]), []
    what = (
        "robust objective"
        if method.tuning
        else "posterior density"
        if method.use_priors
        else "likelihood"
    )
    if estimate.status == "no_maximum":
        found.append(
            f"The {what} has no maximum: it is flat or keeps rising along {names}, so these values "
            "mark where the search stopped and are not estimates. Use the posterior, "
            f"model.sample(); or fix or bound {names}; or choose a simpler family."
        )
        if model._family.can_spike and not method.use_priors:
            found[-1] += (
                " This family can put a spike on one failure; fit.peaks lists the other peaks."
            )
    elif estimate.status == "failed":
        found.append(
            f"The fit failed: no point was found where the {what} is finite and level in {names}. "
            "Check the fixed values and bounds, give start=, or use model.sample()."
        )
    elif estimate.status != "given" and np.isnan(estimate.cov).any():
        found.append(
            f"The covariance of {listed(model._space.free)} is not finite at this fit, so there "
            "are no Wald intervals; use the bootstrap."
        )
        if method.tuning:
            found[-1] += (
                " It may rest on a spike at one failure: see fit.peaks, or lower the tuning."
            )
    return found + model._doubts()
