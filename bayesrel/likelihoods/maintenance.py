"""When preventive work will be done, as far as the records say."""

from typing import NamedTuple

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.data.history import History

_SLACK, _KEPT = 1.25, 0.8  # a schedule is regular if this share of its intervals is so near


class Policy(NamedTuple):
    """The time between preventive actions in predictions, and any reason to doubt it."""

    period: float = np.inf
    doubts: tuple[str, ...] = ()


def since_preventive(history: History) -> Array:
    """By system, the time from its last preventive work, or its start, to its last row."""
    latest = history.start.copy()
    np.maximum.at(latest, history.system[history.preventive], history.ages[history.preventive])
    return np.asarray(history.ages[history.last] - latest)


def recorded_policy(history: History) -> Policy:
    """The usual interval if the records keep to one; else the period that gives their rate."""
    if not history.preventive.any():
        return Policy()
    intervals = history.intervals(history.preventive)
    usual, waiting = float(np.median(intervals)), since_preventive(history)
    kept = ((intervals > usual / _SLACK) & (intervals < usual * _SLACK)).sum()
    missed = (waiting / (usual * _SLACK)).astype(int).sum() if usual else 0
    if kept >= _KEPT * (len(intervals) + missed):
        return Policy(usual)
    period = float(intervals.sum() + waiting.sum()) / len(intervals)
    doubt = (
        f"The recorded preventive work keeps to no one interval, so this assumes it every "
        f"{period:.4g}, its average rate. Give the model preventive_every=, or inf for none."
    )
    return Policy(period, (doubt,))
