"""The minimum density power divergence objective, as a design for the compiled engine.

What is maximised is Σ (f^b − 1)/b − n/(1+b)·∫f^(1+b), where Σ and ∫ include the survivors.
It has the paper's optimum, and tends to the log-likelihood as b → 0.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from bayesrel.families.life import Life
from bayesrel.families.weibull import Weibull
from bayesrel.likelihoods import terms
from bayesrel.likelihoods.design import Block, Design, Part, stack
from bayesrel.likelihoods.quadrature import Trial


def has_closed_form(family: Any, trial: Trial) -> bool:
    """The Weibull under constant levels."""
    return isinstance(family, Weibull) and not (trial.exposure and trial.exposure.ramp.any())


def design(
    plain: Design,
    trial: Trial,
    tuning: float,
    unit: float,
    near: Life | None,
    wide: bool = False,
) -> Design:
    """`plain` is the likelihood's design.

    The integral is in closed form if `near` is None. Otherwise its nodes suit `near` and, if
    `wide`, the data; the objective is −inf wherever they fail to integrate the density to one.
    """
    parts = []
    for term, start, size, _ in plain.blocks:
        rows = slice(start, start + size)
        parts.append(
            Part(
                term,
                trial.group[plain.owner[rows]],
                plain.weight[rows],
                plain.times[rows],
                power="data",
            )
        )
    share = -trial.sizes / (1 + tuning)
    atoms, _, ends = trial.survivors()
    parts.append(Part(terms.Survived(), atoms, share[atoms], ends, power="integral"))
    if near is None:
        levels, starts, ends = trial.levels()
        parts.append(Part(terms.WeibullPower(), levels, share[levels], starts, ends))
    else:
        also = np.quantile(plain.times, np.linspace(0, 1, 17)) if wide else ()
        nodes, dt, times = trial.nodes(near, also)
        parts.append(Part(terms.Failed(), nodes, share[nodes] * dt / unit, times, power="integral"))
    rows_design = stack(parts)
    checks = [Block(*b[:3], "check") for b in rows_design.blocks if near and b.power == "integral"]
    return trial.timed(
        replace(
            rows_design,
            blocks=(*rows_design.blocks, *checks),
            middle=np.append(plain.middle, np.zeros(len(rows_design.times) - len(plain.middle))),
            lift=plain.lift,
            log_spread=plain.log_spread,
            tuning=tuning,
            log_unit=float(np.log(unit)),
            mass=float(share.sum()) if near else 0.0,
        )
    )
