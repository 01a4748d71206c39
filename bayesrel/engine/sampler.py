"""The C functions through which nutpie runs an objective."""

import math
from typing import NamedTuple

import numpy as np

from bayesrel.compiler.jit import callback
from bayesrel.compiler.memory import Address, Doubles, after, allocate, call, reader, release


class Whitened(NamedTuple):
    """The sampler moves in x, where the objective's coordinates are u = centre + root·x."""

    function: Address
    address: Address
    centre: Doubles
    root: Doubles


_whitened_at = reader(Whitened)


@callback("int64(uint64, CPointer(float64), CPointer(float64), CPointer(float64), int64)")
def log_density(free: int, x: Doubles, gradient: Doubles, value: Doubles, address: int) -> int:
    """Non-zero marks a divergence."""
    target, n = _whitened_at(address, 0), np.int64(free)
    u = allocate(2 * n + 1)
    found = after(u, n)
    for a in range(n):
        u[a] = target.centre[a]
        for b in range(n):
            u[a] += target.root[a * n + b] * x[b]
    value[0] = total = call(target.function, (target.address, u, 1, found))
    for b in range(n):
        gradient[b] = 0.0
        for a in range(n):
            gradient[b] += target.root[a * n + b] * found[1 + a]
        total += gradient[b]
    release(u)
    return 0 if abs(total) < math.inf else 4


@callback("int64(uint64, CPointer(float64), CPointer(float64), CPointer(float64), int64)")
def plain_log_density(
    free: int, x: Doubles, gradient: Doubles, value: Doubles, address: int
) -> int:
    """The same for a function that is whitened already."""
    target, n = _whitened_at(address, 0), np.int64(free)
    found = allocate(n + 1)
    value[0] = total = call(target.function, (target.address, x, 1, found))
    for a in range(n):
        gradient[a] = found[1 + a]
        total += gradient[a]
    release(found)
    return 0 if abs(total) < math.inf else 4


@callback("int64(uint64, uint64, CPointer(float64), CPointer(float64), int64)")
def keep_draw(free: int, size: int, x: Doubles, out: Doubles, address: int) -> int:
    for a in range(np.int64(free)):
        out[a] = x[a]
    return 0
