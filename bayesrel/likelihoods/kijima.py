"""Simulates Kijima's virtual-age process."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.data.repair import History, RepairData, unchecked
from bayesrel.errors import Unavailable
from bayesrel.families.life import Life
from bayesrel.likelihoods.design import Index

MOST_FAILURES = 20_000  # per simulated system


def repaired(kijima: int, r: Any, virtual: Any, gap: Any) -> Any:
    """The virtual age after the repair that ends a gap."""
    return virtual + r * gap if kijima == 1 else r * (virtual + gap)


def steps(
    life: Life,
    kijima: int,
    virtual: Array,
    hazards: Callable[[Index], Array],
    running: Array,
    since: Array | float = 0.0,
) -> Iterator[tuple[Index, Array, Array, Array]]:
    """Advance many histories by one failure at a time, while the caller leaves them `running`.

    `life.linked` has a column per history. A history has run for
    `since` after the repair that left it at `virtual`. Yields the histories, their virtual
    ages, the gaps, and the unit exponentials from `hazards` that made the gaps.
    """
    virtual, paths = virtual.copy(), np.arange(len(running))
    run = np.broadcast_to(since, len(running))[running]
    while len(paths := paths[running[paths]]):
        each, age = Life(life.family, life.linked[:, paths]), virtual[paths] + run
        met = hazards(paths)
        with np.errstate(all="ignore"):
            # A system already past the end of the support fails at once.
            gap = np.fmax(each.time_to_meet(age, met), 0.0)
            virtual[paths] = repaired(kijima, each.own[0], virtual[paths], run + gap)
        run = np.zeros(1)
        yield paths, age, gap, met


def exponentials(rng: np.random.Generator) -> Callable[[Index], Array]:
    return lambda paths: rng.standard_exponential(len(paths))


def repeat(
    history: History, life: Life, kijima: int, rng: np.random.Generator, copies: int
) -> list[RepairData]:
    """New histories: a system stops at the same age, or the same failure, as in the data.

    `life.linked` has a column per system.
    """
    systems, timed = len(history.names), ~history.failed[history.last]
    end = np.tile(np.where(timed, history.ages[history.last], np.inf), copies)
    left = np.tile(np.where(timed, np.inf, np.bincount(history.system)), copies)
    each = Life(life.family, np.tile(life.linked, copies))
    age, running, rows = np.tile(history.start, copies), np.ones(len(end), dtype=bool), []
    for paths, _, gap, _ in steps(each, kijima, age, exponentials(rng), running):
        age[paths] += gap
        left[paths] -= 1
        failed = age[paths] <= end[paths]
        rows.append((paths, np.minimum(age[paths], end[paths]), failed))
        running[paths] = failed & (left[paths] > 0)
        if len(rows) > MOST_FAILURES + len(history.ages):
            raise Unavailable(
                "At these parameters failures pile up without end before observation stops, so "
                "the history cannot be simulated. Use the profile or posterior interval."
            )
    path, ages, failed = (np.concatenate(column) for column in zip(*rows))
    order = np.argsort(path, kind="stable")
    parts = np.split(order, np.searchsorted(path[order], systems * np.arange(1, copies)))
    return [
        unchecked(ages[p], failed[p], path[p] % systems, history.names, start=history.start)
        for p in parts
    ]
