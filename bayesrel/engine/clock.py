"""Runs a design's clock: each point's log age with two derivatives in the clock's parameter."""

import numpy as np

from bayesrel.compiler.jit import Pointer, call, doubles, helper, stack
from bayesrel.compiler.kernel import Array
from bayesrel.engine import context as at


@helper
def workspace(context: Pointer) -> Array:
    """Five rows of points, as the term kernels read them, then three values per node."""
    if context[at.CLOCK] == 0:
        return np.empty(0)
    n, points = context[at.N_POINTS], doubles(context[at.POINTS])
    work = np.empty(5 * n + 4 * context[at.N_NODES])
    for i in range(n):
        work[i], work[4 * n + i] = points[i], points[2 * n + i]
    return work


@helper
def _nodes(context: Pointer, p: float, order: int, address: int, scalars: int) -> None:
    m, nodes, age = context[at.N_NODES], doubles(context[at.NODES]), doubles(address)
    kind = context[at.CLOCK]
    age[0] = age[m] = age[2 * m] = 0.0
    if kind == 3:
        call(context[at.PACES], (m, m, context[at.NODES] + 16 * m, scalars, address + 24 * m))
    for k in range(1, m):
        parent, amount = int(nodes[k]), nodes[m + k]
        if kind == 1:
            first = age[m + parent] + amount
            age[k], age[m + k], age[2 * m + k] = p * first, first, 0.0
        elif kind == 2:
            age[k] = p * (age[parent] + amount)
            if order:
                age[m + k] = age[parent] + amount + p * age[m + parent]
                age[2 * m + k] = 2 * age[m + parent] + p * age[2 * m + parent]
        else:
            worth, level = amount * age[3 * m + k], nodes[2 * m + k]
            age[k] = age[parent] + worth
            if order:
                age[m + k] = age[m + parent] - level * worth
                age[2 * m + k] = age[2 * m + parent] + level * level * worth


@helper
def run(context: Pointer, p: float, order: int, work: int, frame: Pointer) -> int:
    """Returns the address of the table, and puts the jets of its middle and top in `frame`."""
    constants = doubles(context[at.CONSTANTS])
    for k in range(6):
        frame[k] = 0.0
    frame[0], frame[3] = constants[at.MIDDLE], constants[at.TOP]
    if context[at.CLOCK] == 0:
        return int(context[at.POINTS])
    n, m = context[at.N_POINTS], context[at.N_NODES]
    points, table, age = doubles(context[at.POINTS]), doubles(work), doubles(work + 40 * n)
    scalars = stack(2)
    doubles(scalars)[0], doubles(scalars)[1] = p, constants[at.SHIFT]
    _nodes(context, p, order, work + 40 * n, scalars)
    for i in range(n):
        node = int(points[4 * n + i])
        table[n + i] = age[node] + points[n + i]
        if order:
            table[2 * n + i], table[3 * n + i] = age[m + node], age[2 * m + node]
    call(context[at.LOG_AGES + order], (n, n, work + 8 * n, scalars, work + 8 * n))
    middle = first = second = 0.0
    top, highest = -1, -np.inf
    for i in range(n):
        share = points[3 * n + i]
        if share:
            middle += share * table[n + i]
            if order:
                first += share * table[2 * n + i]
                second += share * table[3 * n + i]
        if table[n + i] > highest and i < context[at.REACHED]:
            top, highest = i, table[n + i]
    frame[0], frame[1], frame[2] = frame[0] + middle, first, second
    for k in range(order + 1):
        frame[3 + k] = table[(1 + k) * n + top] if top >= 0 else frame[k]
    return work
