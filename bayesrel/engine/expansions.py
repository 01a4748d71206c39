"""Expansions, and the chain rule between them.

A function's expansion at a point is its value; from order 1, then its gradient; and at order 2,
then its Hessian's lower triangle, row by row.
"""

import functools
from typing import Any

import numpy as np

from bayesrel.compiler.jit import helper
from bayesrel.compiler.memory import Doubles, after


def size_of(count: int, order: int) -> int:
    """The length of an expansion in `count` variables."""
    return 1 + count * (order > 0) + count * (count + 1) // 2 * (order > 1)


length = helper(size_of)


@helper
def entry(count: int, i: int, j: int) -> int:
    """Where the second derivative in variables i and j stands."""
    return 1 + count + (i * (i + 1) // 2 + j if i > j else j * (j + 1) // 2 + i)


@functools.cache
def hessian_places(count: int) -> Any:
    """Indexing an expansion with this gives its Hessian as a square."""
    return np.array([[entry(count, i, j) for j in range(count)] for i in range(count)], int)


@helper
def clear(values: Doubles, count: int) -> None:
    for k in range(count):
        values[k] = 0.0


@helper
def chain(
    outer: Doubles,
    count: int,
    inner: Doubles,
    known: int,
    first: int,
    variables: int,
    order: int,
    out: Doubles,
) -> None:
    """Add to `out` the expansion, in `variables`, of a function of `count` arguments.

    `outer` is its expansion in those arguments. The first `known` of them have their own
    expansions, one after another, in `inner`; the rest are variables themselves, from `first` on.
    """
    size, skip = length(variables, order), first - known
    out[0] += outer[0]
    for i in range(count if order else 0):
        if i >= known:
            out[1 + skip + i] += outer[1 + i]
            for j in range(known, i + 1 if order == 2 else 0):
                out[entry(variables, skip + i, skip + j)] += outer[entry(count, i, j)]
            continue
        own = after(inner, i * size)
        for k in range(1, size):
            out[k] += outer[1 + i] * own[k] if own[k] else 0.0
        for a in range(variables if order == 2 else 0):
            for j in range(count if own[1 + a] else 0):
                weight = own[1 + a] * outer[entry(count, i, j)]
                if j >= known:
                    out[entry(variables, a, skip + j)] += weight * (2 if a == skip + j else 1)
                    continue
                other, row = after(inner, j * size + 1), after(out, entry(variables, a, 0))
                for b in range(a + 1):
                    row[b] += weight * other[b] if other[b] else 0.0
