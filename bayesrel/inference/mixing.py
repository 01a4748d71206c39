"""How well chains have mixed, by the measures of Vehtari et al. (2021).

They are ArviZ's, and a test holds them to it. Importing ArviZ would take longer than sampling.
"""

import functools
from statistics import NormalDist

import numpy as np

from bayesrel.compiler.kernel import Array

R_HAT, ESS = 1.01, 400  # that paper's limits


@functools.lru_cache(4)
def _scores(count: int) -> Array:
    """Blom's normal score for each rank and half rank."""
    shares = (np.arange(count) / 2 + 5 / 8) / (count + 1 / 4)
    lower = np.array(list(map(NormalDist().inv_cdf, shares.tolist())))
    return np.append(lower, -lower[-2::-1])


def normal_scores(values: Array) -> Array:
    """Of each value's rank among them all. Equal values share their mean rank."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    twice_rank = 2 * np.cumsum(counts) - counts - 1
    return np.asarray(_scores(values.size)[twice_rank][which].reshape(values.shape))


def _halves(chains: Array) -> Array:
    half = chains.shape[1] // 2
    return np.concatenate([chains[:, :half], chains[:, -half:]])


def _variances(chains: Array) -> tuple[float, float]:
    """Within the chains, and overall."""
    between = chains.mean(axis=1).var(ddof=1)
    return chains.var(axis=1, ddof=1).mean(), chains.var(axis=1).mean() + between


def _r_hat(chains: Array) -> float:
    within, overall = _variances(chains)
    return float(np.sqrt(overall / within))


def _effective(chains: Array) -> float:
    """By Geyer's initial monotone sequence of the autocorrelations, summed in pairs."""
    if chains.min() == chains.max():
        return float(chains.size)
    length, (within, overall) = chains.shape[1], _variances(chains)
    spectrum = np.fft.rfft(chains - chains.mean(axis=1, keepdims=True), 2 * length)
    covariance = np.fft.irfft((np.abs(spectrum) ** 2).mean(axis=0))[:length] / length
    correlation = np.append(1.0, 1 - (within - covariance[1:]) / overall)
    pairs = correlation[: (length - 1) // 2 * 2].reshape(-1, 2).sum(axis=1)
    last = int(np.argmax(np.append(pairs[:-1] <= 0, True)))
    rest = correlation[2 * last] if pairs[last] >= 0 else max(correlation[2 * last], 0)
    time = 2 * np.minimum.accumulate(pairs[:last]).sum() - 1 + rest
    return float(chains.size / max(time, 1 / np.log10(chains.size)))


def _measured(chains: Array) -> tuple[float, float, float]:
    if np.isnan(chains).any():
        return np.nan, np.nan, np.nan
    halves = _halves(chains)
    bulk, folded = normal_scores(halves), normal_scores(np.abs(halves - np.median(halves)))
    tails = (_effective(1.0 * (halves <= end)) for end in np.quantile(chains, [0.05, 0.95]))
    return max(_r_hat(bulk), _r_hat(folded)), _effective(bulk), min(tails)


def measures(draws: Array) -> dict[str, Array]:
    """`draws` are by parameter, chain and draw. One chain is compared with itself, in halves."""
    with np.errstate(all="ignore"):
        found = np.array([_measured(chains) for chains in draws]).reshape(-1, 3)
    return dict(zip(("r_hat", "ess_bulk", "ess_tail"), found.T))


def faults(found: dict[str, Array]) -> tuple[Array, Array]:
    """Which parameters have too high an R-hat, and which too low an ESS."""
    return ~(found["r_hat"] <= R_HAT), ~(np.minimum(found["ess_bulk"], found["ess_tail"]) >= ESS)
