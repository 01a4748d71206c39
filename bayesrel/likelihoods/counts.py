"""How many failures a repaired system has by a given time, by simulation."""

from collections.abc import Callable

import numpy as np

from bayesrel.compiler.kernel import Array, Index
from bayesrel.families.life import Life
from bayesrel.likelihoods.kijima import MOST_FAILURES, Start, Types, Walk, exponentials

_WORK = 3e7  # simulated actions that one estimate may cost


def stratified(each: int, stream: Index, seed: int = 0) -> Callable[[Index], Array]:
    """Exponentials for `each` histories in a row, as a Latin hypercube. They are the same on
    every call, so that an estimate is a function, and the same for columns of one `stream`."""
    rng = np.random.default_rng(seed)
    strata = np.tile(np.arange(1.0, each + 1), (int(stream.max()) + 1, 1))

    def hazards(paths: Index) -> Array:
        shares = (rng.permuted(strata, axis=1) - rng.random(strata.shape)) / each
        return np.asarray(-np.log(shares[stream[paths // each], paths % each]))

    return hazards


def _compensator(start: Start, types: Types, span: float, each: int, system: Index) -> Array:
    """The mean cumulative hazard that `each` histories meet in `span`.

    It has the same expectation as the count, but no steps where a failure crosses the end.
    Different systems have different histories, so a fleet's errors cancel.
    """
    many = start.take(np.repeat(np.arange(len(system)), each))
    walk = Walk(many, types, stratified(each, system), smooth=True)
    total = np.zeros(len(many.since))
    walk.running &= walk.piles_up > span
    for paths, began, ended, age, met, _ in walk:
        done, met = ended >= span, met.copy()
        last = Life(many.life.family, many.life.linked[:, paths[done]])
        met[done] = last.hazard_met(age[done], span - began[done])
        total[paths] += met
        walk.running[paths] = ~done & (walk.piles_up[paths] > span)
    total[walk.piles_up <= span] = np.inf
    return np.asarray(total.reshape(-1, each).mean(axis=1))


def _check_period(start: Start, span: float) -> None:
    if span > MOST_FAILURES * start.period.min():
        raise ValueError(
            f"Preventive work every {start.period.min():g} comes over {MOST_FAILURES:,} times by "
            f"time {span:g}. Check the unit of preventive_every, or forecast a shorter time."
        )


def expected(start: Start, types: Types, span: float, each: int, systems: int) -> Array:
    """One value per history, of which the `systems` change fastest.

    Infinite if the failures pile up without end.
    """
    _check_period(start, span)
    result = start.life.hazard_met(start.virtual + start.since, span)  # exact for minimal repair
    result[np.isnan(result)] = np.inf  # it starts past the end of the support

    def mean(columns: Index, histories: int) -> Array:
        return _compensator(start.take(columns), types, span, histories, columns % systems)

    todo = ((start.life.own[0] != 1) | (start.due < span)).nonzero()[0]
    if len(todo):
        pilot = mean(todo, min(each, 4))
        result[todo], todo = pilot, todo[pilot < np.inf]
    if len(todo) and each > 4:
        actions = result[todo] + 1 + span / start.period[todo]
        affordable = 2 ** int(np.log2(max(_WORK / actions.sum(), 16)))
        result[todo] = mean(todo, min(each, affordable))
    return result


def simulated(start: Start, types: Types, spans: Array, rng: np.random.Generator) -> Array:
    """Each history's count by each of the sorted `spans`."""
    _check_period(start, spans[-1])
    walk = Walk(start, types, exponentials(rng))
    counts, stops = np.zeros((len(start.since), len(spans) + 1)), np.append(0.0, spans)
    for paths, _, ended, _, _, failed in walk:
        counts[paths, np.searchsorted(spans, ended)] += failed
        walk.running[paths] = ended < stops[np.searchsorted(spans, walk.piles_up[paths])]
    return np.where(walk.piles_up[:, None] <= spans, np.inf, np.cumsum(counts[:, :-1], axis=1))
