"""How often a repaired system fails at present."""

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.families.life import Life, natural
from bayesrel.likelihoods.kijima import Types

# A trapezoid rule for the mean over a unit exponential, in its log.
_HAZARDS = np.exp(np.arange(-13, 5.1, 0.5))
_WEIGHTS = 0.5 * _HAZARDS * np.exp(-_HAZARDS)
_SLOWEST = 1e-6  # a speed of ageing that stands for none
_GROUPS = 64


def mean_gap(life: Life, virtual: Array, speed: Array | float) -> Array:
    """From this virtual age, if it grows at `speed` until the failure."""
    speed = np.fmax(speed, _SLOWEST)
    total = sum(
        weight * life.time_to_meet(virtual, speed * hazard)
        for hazard, weight in zip(_HAZARDS, _WEIGHTS)
    )
    heavy = life.family.tail_index(**natural(life.family, life.linked)) <= speed
    return np.where(heavy, np.inf, total / speed)


@np.errstate(all="ignore")
def present(life: Life, types: Types, virtual: Array, since: Array) -> Array:
    """By draw, the mean failure rate of the systems if their lasting wear stayed as it is.

    A system then gains only the age that its next repair takes back. For minimal repair that
    gives the intensity, and for perfect repair one over the mean life. The arguments are by draw
    and system.
    """
    speed = np.maximum(1 - life.own[0], 0.0)
    if types.repair == 2:
        gap = life.time_to_meet(virtual, np.ones(1))
        speed = speed * np.fmin(1 + virtual / gap, 1 / _SLOWEST)
    ages, speed = np.broadcast_arrays(np.maximum(virtual + (1 - speed) * since, 0.0), speed)
    sizes = np.ones(ages.shape[1])
    if not life.varies and len(sizes) > _GROUPS:  # systems of like age go together
        firsts, order = np.arange(_GROUPS) * len(sizes) // _GROUPS, np.argsort(ages, axis=1)
        sizes = np.diff(firsts, append=len(sizes))
        ages, speed = (
            np.add.reduceat(np.take_along_axis(x, order, axis=1), firsts, axis=1) / sizes
            for x in (ages, speed)
        )
    return np.asarray(np.average(1 / mean_gap(life, ages, speed), axis=1, weights=sizes))
