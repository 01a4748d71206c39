"""Censored lifetimes as likelihood terms."""

import numpy as np

from bayesrel.data.life import LifeData
from bayesrel.errors import DataError
from bayesrel.likelihoods.design import Design, log_or_zero, stack


def design(data: LifeData) -> Design:
    lower, upper, count, entry = data.lower, data.upper, data.count, data.entry
    used, failed = count > 0, upper < np.inf
    exact = (used & (lower == upper)).nonzero()[0]
    alive = (used & ~failed & (lower > 0)).nonzero()[0]
    between = (used & failed & (lower < upper)).nonzero()[0]
    late = (used & (entry > 0)).nonzero()[0]
    if not (len(exact) or len(alive) or len(between)):
        raise DataError("The data hold no failures and no time under observation.")
    start = np.maximum(lower[between], entry[between])
    rows = stack(
        [
            ("pdf", "", exact, count[exact], lower[exact]),
            ("sf", "", alive, count[alive], lower[alive]),
            ("interval", "", between, count[between], start, upper[between]),
            ("entry", "", late, count[late], entry[late]),
        ]
    )
    near = np.zeros(len(rows.times))
    near[: len(exact)] = rows.weight[: len(exact)]
    if len(between):  # half of each interval's failures stand at each end
        ends = slice(rows.reached - len(between), rows.reached + len(between))
        near[ends] = np.concatenate([0.5 * (start > 0), 1 - 0.5 * (start > 0)]) * rows.weight[ends]
    failures = near.sum()
    if not failures:
        near[: len(alive)] = count[alive]
    typical = log_or_zero(rows.times)
    if len(between):
        typical[rows.times == 0] = np.log(upper[between].min())
    return rows.centred(typical, near, 0.5 * np.log(count.sum() / max(failures, 1)))


def thinned(data: LifeData, size: int) -> tuple[LifeData, np.ndarray]:
    """About `size` weighted rows that stand for the data, and which rows they are."""
    chosen, weights = [], []
    for kind in (data.upper < np.inf, data.upper == np.inf):
        rows = (kind & (data.count > 0)).nonzero()[0]
        if len(rows):
            total = data.count[rows].sum()
            rows = rows[:: max(1, len(rows) // (40 * size))]
            rows = rows[np.argsort(data.lower[rows], kind="stable")]
            units = np.cumsum(data.count[rows])
            marks = (np.arange(size // 2) + 0.5) / (size // 2) * units[-1]
            picks, repeats = np.unique(rows[np.searchsorted(units, marks)], return_counts=True)
            chosen.append(picks)
            weights.append(repeats * total / repeats.sum())
    rows = np.concatenate(chosen)
    columns = (data.lower[rows], data.upper[rows], np.concatenate(weights), data.entry[rows])
    return LifeData._trusted(*columns), rows
