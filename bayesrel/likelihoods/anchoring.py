"""Where the data put the default priors. Conditions that aged no unit have no say in it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.likelihoods.design import Design, log_or_zero, weighted
from bayesrel.likelihoods.terms import Entered, Failed, Survived
from bayesrel.parameters.space import Anchor, Form

_MOST = 2 / 3
_LONGEST_STEP = 3.0  # a level this many times as far as the one before it is taken to be idle
_TIE = 1e-9  # of the whole range
_SPREADS, _NARROWEST = 4.0, 1.0  # the scale of an effect on log life, and its least value
_ENOUGH = 5  # failures, for their ages to show a spread


def at_failures(design: Design, values: Array) -> Array:
    """Of values by point; all of them if nothing failed."""
    return values[design.failures] if design.failed else values


def unit_of(failing: Array, tested: Array) -> float:
    """One over the range of a stress or covariate at which units failed.

    If that is a single level, the range takes in the `tested` levels near it, and failing that
    it runs to the use condition, which is at zero.
    """
    level, tie = failing[0], _TIE * np.ptp(tested)
    if np.ptp(failing) > tie:
        return float(1 / np.ptp(failing))
    distances = np.unique(np.abs(tested - level))
    distances = distances[distances > tie]
    if not len(distances):
        return float(1 / (abs(level) or 1.0))
    last = np.argmax(np.append(distances[1:] > _LONGEST_STEP * distances[:-1], True))
    return float(1 / np.ptp(np.append(tested[np.abs(tested - level) <= distances[last]], level)))


def within(failing: Array, low: Array, high: Array) -> Array:
    """Which of the ranges from `low` to `high` meet the range of `failing`."""
    tie = _TIE * (high.max() - low.min())
    return np.asarray((high >= failing.min() - tie) & (low <= failing.max() + tie))


def _share_watched(design: Design) -> float:
    """Of all the time that units lived, how much came after their entry."""
    lived = design.weight * design.times
    unseen = sum(
        lived[start : start + size].sum()
        for term, start, size, _ in design.blocks
        if isinstance(term, Entered)
    )
    return max(1 - float(unseen / lived[: design.reached].sum()), _TIE) if unseen else 1.0


def anchor_of(design: Design, middle: float, exact: bool, counted: Array | None = None) -> Anchor:
    """The anchor without the own parameters' centres and units.

    Args:
        middle, exact: As in `Anchor`.
        counted: Which points are of units that met conditions like those of the failures.
    """
    counted = np.ones(len(design.times), dtype=bool) if counted is None else counted
    for predictor in design.predictors:
        values = predictor.values
        counted = counted & within(at_failures(design, values), values, values)
    failed = np.zeros(design.owner.max() + 1, dtype=bool)
    failed[design.owner[design.failures]] = True
    rows, times = design.owner[: design.reached], design.times[: design.reached]
    alive = counted[: design.reached] & ~failed[rows]
    survivors = design.weight[: design.reached][alive].sum()
    if not design.failed:
        watched = max(survivors, 1) * _share_watched(design)
        return Anchor(middle, form=Form.NO_FAILURES, log_hazard=-math.log(watched))
    failures = design.weight[design.failures].sum()
    share = failures / (failures + survivors)
    timed = share <= 1 - _MOST and times[alive].max() > times[failed[rows]].max(initial=0)
    form = Form.HAZARD if timed and exact else Form.QUANTILE
    return Anchor(middle, form=form, log_hazard=math.log(-math.log1p(-share / 2)), exact=exact)


def differs_among_failures(design: Design, values: Array) -> bool:
    return bool(np.ptp(at_failures(design, values)) > _TIE * np.ptp(values))


def narrowed(anchor: Anchor, design: Design, effects: Sequence[int]) -> Anchor:
    """With narrower priors for these effects on log life, if the failures' ages lie close together.

    A prior that is many times the spread of those ages overstates effects, and so life at mild
    conditions. The ages show the spread only if they are exact, and no truncation or clock has
    squeezed them.
    """
    plain = all(type(block.term) in (Failed, Survived) for block in design.blocks)
    counts = design.weight[design.failures]
    if not (effects and plain and anchor.exact and counts.sum() >= _ENOUGH):
        return anchor
    log_ages, shares = log_or_zero(design.times[design.failures]), counts / counts.sum()
    spread = math.sqrt(weighted(shares, (log_ages - weighted(shares, log_ages)) ** 2))
    widths = list(anchor.widths)
    for place in effects:
        widths[place] = min(widths[place], max(_SPREADS * spread, _NARROWEST))
    return replace(anchor, widths=tuple(widths))


def mostly_new(design: Design) -> bool:
    """Whether most recorded times are ages, and do not start at a virtual age."""
    return design.clock is None or (design.clock.node[: design.reached] == 0).mean() >= _MOST
