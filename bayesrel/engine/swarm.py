"""The particle swarm of Corrêa (2017): a ring of neighbours with constriction."""

import math

import numpy as np

from bayesrel.compiler.jit import helper, jit
from bayesrel.compiler.kernel import Array
from bayesrel.compiler.memory import after, allocate, call, release

_CONSTRICTION, _PULL = 0.7298, 2.05
_CORE = 4.0  # particles start within this of the data's centre, and may fly to the limits


@helper
def _uniform(state: Array) -> float:
    """SplitMix64. A state of its own keeps threads apart."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((z ^ (z >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@jit
def fly(
    function: int,
    address: int,
    lower: Array,
    upper: Array,
    steps: int,
    state: Array,
    best: Array,
    value: Array,
) -> None:
    """Leaves each particle's best point and value in `best` and `value`."""
    particles, free = best.shape
    cap = allocate((2 * particles + 1) * free + 1)
    places, speeds = after(cap, free), after(cap, (particles + 1) * free)
    out = after(speeds, particles * free)
    for i in range(particles):
        x, speed = after(places, i * free), after(speeds, i * free)
        for attempt in range(50):  # a feasible start, from an ever wider box
            for d in range(free):
                core = _CORE * (1 + attempt / 8)
                low, high = max(lower[d], -core), upper[d] if lower[d] == 0 else min(upper[d], core)
                best[i, d] = x[d] = low + (high - low) * _uniform(state)
                cap[d] = 0.1 * (high - low)
                speed[d] = cap[d] * (2 * _uniform(state) - 1)
            value[i] = call(function, (address, x, 0, out))
            if value[i] > -math.inf:
                break
    record, stalled = -math.inf, 0
    for _ in range(steps):
        stalled += 1
        for i in range(particles):
            x, speed = after(places, i * free), after(speeds, i * free)
            leader, inside = i, True
            for j in ((i + particles - 1) % particles, (i + 1) % particles):
                leader = j if value[j] > value[leader] else leader
            for d in range(free):
                pull = _uniform(state) * (best[i, d] - x[d])
                pull += _uniform(state) * (best[leader, d] - x[d])
                speed[d] = min(max(_CONSTRICTION * (speed[d] + _PULL * pull), -cap[d]), cap[d])
                x[d] += speed[d]
                inside = inside and lower[d] <= x[d] <= upper[d]
            if not inside:
                continue
            found = call(function, (address, x, 0, out))
            if found > value[i]:
                value[i] = found
                for d in range(free):
                    best[i, d] = x[d]
                if found > record + 1e-3:
                    record, stalled = found, 0
        if stalled > max(steps // 10, 3):
            break
    release(cap)
