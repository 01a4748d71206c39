"""What repair histories show without a model: the mean count of failures, and its trend."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayesrel.data.history import History

_FLEET = 10  # systems that failed, which the robust test needs
_DENSE = 5  # failures a system, which the spread of the gaps needs
_FEW, _SIGNIFICANT = 4, 0.05
_NAMES = {
    "laplace": "Laplace",
    "mil_hdbk_189": "MIL-HDBK-189",
    "lewis_robinson": "Lewis-Robinson",
    "robust_laplace": "robust Laplace",
}


def mean_cumulative(history: History, level: float) -> dict[str, NDArray[Any]]:
    """Nelson's estimate, with the variance of Lawless and Nadeau (1995).

    That variance is the sum of each system's squared excess of failures over the mean. It is
    built up from one failure age to the next, so the work grows only with the rows.
    """
    from scipy.special import stdtrit

    systems, ends = len(history.names), history.ages[history.last]
    ages, step, failures = np.unique(
        history.ages[history.failed], return_inverse=True, return_counts=True
    )
    watched = np.searchsorted(np.sort(history.start), ages) - np.searchsorted(np.sort(ends), ages)
    mean, share = np.cumsum(failures / watched), failures / watched**2
    expected = np.append(0.0, np.cumsum(share))
    began, ended = (np.searchsorted(ages, x, side="right") for x in (history.start, ends))

    system, weight = history.system[history.failed], 1 / watched[step]
    earlier = np.cumsum(weight) - weight
    earlier -= earlier[np.searchsorted(system, system)]
    excess = earlier - expected[step] + expected[began[system]]  # just before each failure
    final = np.bincount(system, weight, systems) - expected[ended] + expected[began]
    gone = np.cumsum(np.bincount(ended, final, len(ages) + 1))[:-1]
    rise = np.bincount(step, weight * (2 * excess + weight)) + share * (2 * gone - watched * share)
    variance = np.cumsum(rise)
    error = np.sqrt(np.where(variance > 1e-12 * mean**2 / systems, variance, np.nan))

    spare = max(systems - 1, 1)
    factor = np.exp(stdtrit(spare, (1 + level) / 2) * math.sqrt(systems / spare) * error / mean)
    return {
        "time": ages,
        "systems": watched,
        "mean": mean,
        "standard_error": error,
        "lower": mean / factor,
        "upper": mean * factor,
    }


class Test(NamedTuple):
    """The p-value is two-sided; `rising` is whether failures come late rather than early."""

    value: float = math.nan
    p_value: float = math.nan
    note: str = ""
    rising: bool = False


class Trend(NamedTuple):
    tests: dict[str, Test]
    verdict: str


def _normal(value: float, note: str) -> Test:
    return Test(value, math.erfc(abs(value) / math.sqrt(2)), note, value > 0)


def _windows(history: History) -> tuple[NDArray[np.intp], NDArray[Any], NDArray[Any]]:
    """Each failure's system, its time into the watch, and the watch's length.

    A failure that ended the watch is left out, since its place in it is no evidence.
    """
    ends = history.ages[history.last]
    rows = history.failed.nonzero()[0]
    final = np.append(np.diff(history.system[rows]) > 0, True)[: len(rows)]
    rows = rows[~(final & (history.ages[rows] == ends[history.system[rows]]))]
    system = history.system[rows]
    return system, history.ages[rows] - history.start[system], (ends - history.start)[system]


def _lewis_robinson(history: History, laplace: float, levers: NDArray[Any]) -> Test:
    """`levers` is what a failure at its end adds to `laplace`, by watch from new to a set age.

    Such a system has (1 − cv²)/2 fewer failures at first than its later rate would give, and its
    count is rounded to a whole number, with a variance of (1 − cv⁴)/12. The p-value heeds both.
    """
    gaps = history.intervals(history.failed)
    if len(gaps) < 3 or np.ptp(gaps) <= 1e-9 * gaps.mean():
        return Test(note="It needs three or more gaps that differ.")
    sparse = len(gaps) < _DENSE * len(history.names)
    note = f"Unreliable with under {_DENSE} failures a system, where long gaps go unseen."
    variation = gaps.std(ddof=1) / gaps.mean()
    if sparse:  # too early for those limits to hold
        return _normal(laplace / variation, note)
    centred = laplace - levers.sum() * (1 - variation**2) / 2
    error = math.sqrt(variation**2 + (levers**2).sum() * max(1 - variation**4, 0) / 12)
    return _normal(centred / error, "")._replace(value=laplace / variation)


def _robust(scores: NDArray[Any]) -> Test:
    count = np.count_nonzero(scores)
    if count < 2:
        return Test(note="It needs a fleet.")
    note = f"It has little power with under {_FLEET} systems that failed."
    return _normal(scores.sum() / np.linalg.norm(scores), note * int(count < _FLEET))


def _verdict(tests: dict[str, Test]) -> str:
    """By the test that assumes least, of those that the data suit."""
    sound = [name for name, test in tests.items() if not test.note]
    if not sound:
        return "There are too few failures to tell whether they are speeding up."

    def evidence(name: str) -> str:
        p = tests[name].p_value
        return f"{_NAMES[name]} test, {'p < 0.001' if p < 0.001 else f'p = {p:.2g}'}"

    def course(name: str) -> str:
        return "speeding up" if tests[name].rising else "slowing down"

    best = sound[-1] if sound[-1] != "mil_hdbk_189" else sound[0]
    if tests[best].p_value < _SIGNIFICANT:
        text = f"Failures are {course(best)} with age ({evidence(best)})."
        if "lewis_robinson" in sound and tests["lewis_robinson"].p_value >= _SIGNIFICANT:
            text += f" Yet the gaps between them may all be alike ({evidence('lewis_robinson')})."
        return text
    text = f"Failures show no clear trend with age ({evidence(best)})."
    if tests[other := min(sound, key=lambda name: tests[name].p_value)].p_value < _SIGNIFICANT:
        text += f" If they come as a Poisson process, they are {course(other)} ({evidence(other)})."
    return text


def trend(history: History) -> Trend:
    from scipy.special import chdtr, chdtrc

    system, times, lengths = _windows(history)
    if not len(times):
        tests = dict.fromkeys(_NAMES, Test(note="No failure falls before the end of a watch."))
        return Trend(tests, _verdict(tests))
    scores, degrees = np.bincount(system, times - lengths / 2), 2 * len(times)
    spread = math.sqrt((lengths**2).sum() / 12)
    laplace = scores.sum() / spread
    from_new = (history.start == 0) & ~history.failed[history.last]
    levers = history.ages[history.last][from_new] / 2 / spread
    military = 2 * np.log(lengths / times).sum()
    below, above = chdtr(degrees, military), chdtrc(degrees, military)
    few = f"Its p-value is rough with under {_FEW} failures." * (len(times) < _FEW)
    tests = {
        "laplace": _normal(laplace, few),
        "mil_hdbk_189": Test(military, 2 * min(below, above), "", below < above),
        "lewis_robinson": _lewis_robinson(history, laplace, levers),
        "robust_laplace": _robust(scores),
    }
    return Trend(tests, _verdict({} if few else tests))
