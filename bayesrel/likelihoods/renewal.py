"""Kijima's virtual-age process: its likelihood terms and its simulator."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.data.repair import RepairData
from bayesrel.errors import Unavailable
from bayesrel.families.life import Life
from bayesrel.likelihoods.design import Clock, Design, Index, log_or_zero, stack

MOST_FAILURES = 20_000  # per simulated system


def design(data: RepairData, kijima: int, most_r: float) -> Design:
    """Row i runs from the virtual age at node i, or 0 in a system's first row, for its gap."""
    gaps, rows = data._gaps, np.arange(len(data))
    start = np.where(data._first, 0, rows)
    failed, alive, later = rows[data._failed], rows[~data._failed], rows[~data._first]
    if kijima == 2 and most_r > 1:
        # Ages can grow as r^n until a gap is lost beside them, which needs the slower terms.
        points = stack(
            [
                ("hazard", "", failed, np.ones(len(failed)), gaps[failed]),
                ("span", "", rows, np.ones(len(rows)), gaps, np.zeros(len(rows))),
            ]
        )
        rate = np.append(np.zeros(len(failed)), points.times[len(failed) :])
    else:
        points = stack(
            [
                ("pdf", "", failed, np.ones(len(failed)), gaps[failed]),
                ("sf", "", alive, np.ones(len(alive)), gaps[alive]),
                ("entry", "", later, np.ones(len(later)), np.zeros(len(later))),
            ]
        )
        rate = np.zeros(len(points.times))
    parent, amount = np.append(0, start), np.append(0.0, gaps)
    clock = Clock(
        f"kijima{kijima}", parent, amount, amount, start[points.owner], points.times, rate
    )
    near = (points.times > 0) & (np.arange(len(rate)) < (len(failed) or len(alive)))
    typical = log_or_zero(points.times)
    typical[points.times == 0] = typical[near].min()
    lift = 0.5 * np.log(len(data) / max(len(failed), 1))
    return replace(points, clock=clock).centred(typical, near.astype(float), lift)


def thinned(data: RepairData, size: int) -> RepairData:
    """The first rows of a few systems, or of the only one."""
    starts = data._first.nonzero()[0]
    failures = np.bincount(data._index, data._failed)
    share = max(failures.sum() / size, 1)
    keep = np.isin(data._index, np.argsort(-failures, kind="stable")[:: int(np.ceil(share))])
    keep &= np.arange(len(data)) - starts[data._index] < size
    return RepairData._trusted(
        data._ages[keep], data._failed[keep], data._index[keep], data.systems
    )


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

    `life.linked` has a column per history and r in its last row. A history has run for
    `since` after the repair that left it at `virtual`. Yields the histories, their virtual
    ages, the gaps, and the unit exponentials from `hazards` that made the gaps.
    """
    virtual, paths = virtual.copy(), np.arange(len(running))
    run = np.broadcast_to(since, len(running))[running]
    while len(paths := paths[running[paths]]):
        own, age = Life(life.family, life.linked[:, paths]), virtual[paths] + run
        met = hazards(paths)
        with np.errstate(all="ignore"):
            # A system already past the end of the support fails at once.
            gap = np.fmax(own.time_to_meet(age, met), 0.0)
            virtual[paths] = repaired(kijima, own.linked[-1], virtual[paths], run + gap)
        run = np.zeros(1)
        yield paths, age, gap, met


def exponentials(rng: np.random.Generator) -> Callable[[Index], Array]:
    return lambda paths: rng.standard_exponential(len(paths))


def repeat(
    data: RepairData, life: Life, kijima: int, rng: np.random.Generator, copies: int
) -> list[RepairData]:
    """New histories: a system stops at the same age, or the same failure, as in the data."""
    systems, timed = len(data.systems), ~data._failed[data._last]
    end = np.tile(np.where(timed, data._ages[data._last], np.inf), copies)
    left = np.tile(np.where(timed, np.inf, np.bincount(data._index)), copies)
    each = Life(life.family, np.repeat(life.linked[:, None], len(end), axis=1))
    age, running, rows = np.zeros(len(end)), np.ones(len(end), dtype=bool), []
    for paths, _, gap, _ in steps(each, kijima, age, exponentials(rng), running):
        age[paths] += gap
        left[paths] -= 1
        failed = age[paths] <= end[paths]
        rows.append((paths, np.minimum(age[paths], end[paths]), failed))
        running[paths] = failed & (left[paths] > 0)
        if len(rows) > MOST_FAILURES + len(data):
            raise Unavailable(
                "At these parameters failures pile up without end before observation stops, so "
                "the history cannot be simulated. Use the profile or posterior interval."
            )
    path, ages, failed = (np.concatenate(column) for column in zip(*rows))
    order = np.argsort(path, kind="stable")
    parts = np.split(order, np.searchsorted(path[order], systems * np.arange(1, copies)))
    return [RepairData._trusted(ages[p], failed[p], path[p] % systems, data.systems) for p in parts]
