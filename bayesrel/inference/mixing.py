"""How well chains have mixed, by ArviZ's measures."""

import numpy as np

from bayesrel.compiler.kernel import Array

R_HAT, ESS = 1.01, 400  # the limits of Vehtari et al. (2021)


def measures(draws: Array) -> dict[str, Array]:
    """`draws` are by parameter, chain and draw. One chain is compared with itself, in halves."""
    from arviz_stats.base import array_stats

    even = draws.shape[2] // 2 * 2
    chains = draws if draws.shape[1] > 1 else draws[..., :even].reshape(len(draws), 2, -1)
    with np.errstate(all="ignore"):
        return {
            "r_hat": array_stats.rhat(chains),
            "ess_bulk": array_stats.ess(draws, method="bulk"),
            "ess_tail": array_stats.ess(draws, method="tail", prob=(0.05, 0.95)),
        }


def faults(found: dict[str, Array]) -> tuple[Array, Array]:
    """Which parameters have too high an R-hat, and which too low an ESS."""
    return ~(found["r_hat"] <= R_HAT), ~(np.minimum(found["ess_bulk"], found["ess_tail"]) >= ESS)
