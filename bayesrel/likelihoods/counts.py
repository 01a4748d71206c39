"""How many failures a repaired system has by a given time, by simulation."""

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.data.repair import History
from bayesrel.families.life import Life
from bayesrel.likelihoods.design import Index
from bayesrel.likelihoods.kijima import MOST_FAILURES, exponentials, repaired, steps

_WORK = 3e7  # simulated failures that one estimate may cost


def present_ages(
    history: History, kijima: int, r: Array, starts: Array | None = None
) -> tuple[Array, Array]:
    """By value of r and system: the virtual age after the last repair, and the time run since.

    `starts` is filled with the virtual age at which each row began, for the first r.
    """
    virtual, since = np.zeros((2, len(r), len(history.names)))
    virtual += history.start
    position = np.arange(len(history.ages)) - history.first.nonzero()[0][history.system]
    order = np.argsort(position, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(position[order])) + 1):
        if starts is not None:
            starts[rows] = virtual[0, history.system[rows]]
        failed, alive = rows[history.failed[rows]], rows[~history.failed[rows]]
        systems = history.system[failed]
        virtual[:, systems] = repaired(
            kijima, r[:, None], virtual[:, systems], history.gaps[failed]
        )
        since[:, history.system[alive]] = history.gaps[alive]
    return virtual, since


def _endless(life: Life, kijima: int, virtual: Array, since: Array, span: Array | float) -> Array:
    """Whether repairs leave the virtual age at the end of the support within `span`."""
    r = life.own[0]
    reach = virtual + (since + span) * (r if kijima == 1 else r >= 1)
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(reach) >= life.log_end())


def _compensator(
    life: Life, kijima: int, virtual: Array, since: Array, span: float, each: int, system: Index
) -> Array:
    """The mean cumulative hazard met in `span`, over a Latin hypercube of `each` histories.

    It has the same expectation as the count, but is continuous in the parameters. Columns of one
    `system` share their histories; different systems do not, so a fleet's errors cancel.
    """
    rng = np.random.default_rng(0)  # common random numbers, so the estimate is a function

    strata = np.tile(np.arange(1.0, each + 1), (system.max() + 1, 1))

    def hazards(paths: Index) -> Array:
        shares = (rng.permuted(strata, axis=1) - rng.random(strata.shape)) / each
        return np.asarray(-np.log(shares[system[paths // each], paths % each]))

    many = Life(life.family, np.repeat(life.linked, each, axis=1))
    virtual, since = np.repeat(virtual, each), np.repeat(since, each)
    left, total, running = (
        np.full(len(since), float(span)),
        np.zeros(len(since)),
        np.ones(len(since), bool),
    )
    for step, (paths, age, gap, met) in enumerate(
        steps(many, kijima, virtual, hazards, running, since)
    ):
        done = gap >= left[paths]
        last = paths[done]
        met[done] = Life(life.family, many.linked[:, last]).hazard_met(age[done], left[last])
        total[paths] += met
        left[paths] -= gap
        running[last] = False
        if step == MOST_FAILURES:
            total[running] = np.inf
            break
    return np.asarray(total.reshape(-1, each).mean(axis=1))


def expected(
    life: Life, kijima: int, virtual: Array, since: Array, span: float, each: int, systems: int
) -> Array:
    """One value per column of `life.linked`, in which the `systems` change fastest.

    Infinite if the failures pile up without end.
    """
    result = life.hazard_met(virtual + since, span)  # exact for minimal repair
    endless = _endless(life, kijima, virtual, since, span)
    result[endless] = np.inf

    def mean(columns: Index, histories: int) -> Array:
        own, system = Life(life.family, life.linked[:, columns]), columns % systems
        return _compensator(own, kijima, virtual[columns], since[columns], span, histories, system)

    todo = (~endless & (life.own[0] != 1)).nonzero()[0]
    if len(todo):
        pilot = mean(todo, min(each, 4))
        result[todo], todo = pilot, todo[pilot < np.inf]
    if len(todo) and each > 4:
        affordable = 2 ** int(np.log2(max(_WORK / (result[todo] + 1).sum(), 16)))
        result[todo] = mean(todo, min(each, affordable))
    return result


def simulated(
    life: Life, kijima: int, virtual: Array, since: Array, spans: Array, rng: np.random.Generator
) -> Array:
    """The counts of one history per column of `life.linked`, by each of the sorted `spans`."""
    endless = _endless(life, kijima, virtual, since, spans[:, None]).T
    stop = np.where(endless, 0.0, spans).max(axis=1)
    counts, age, running = np.zeros((len(stop), len(spans) + 1)), np.zeros(len(stop)), stop > 0
    for step, (paths, _, gap, _) in enumerate(
        steps(life, kijima, virtual, exponentials(rng), running, since)
    ):
        age[paths] += gap
        counts[paths, np.searchsorted(spans, age[paths])] += 1 if step < MOST_FAILURES else np.inf
        running[paths] = (age[paths] < stop[paths]) & (step < MOST_FAILURES)
    return np.where(endless, np.inf, np.cumsum(counts[:, :-1], axis=1))
