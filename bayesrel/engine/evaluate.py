"""The objective in compiled code: chart, clock, terms, and the chain rule between them.

A jet is a value, then the gradient, then the Hessian's lower triangle row by row.
"""

import math

import numpy as np

from bayesrel.compiler.jit import Pointer, call, callback, doubles, helper, integers, jit, stack
from bayesrel.compiler.kernel import Array
from bayesrel.engine import clock
from bayesrel.engine import context as at
from bayesrel.likelihoods.terms import FIRST_LINKED
from bayesrel.parameters.chart import POINT, SETTINGS

_JET, _JETS = at.JET, at.JET * (at.MOST + 1)


@helper
def jet_size(count: int, order: int) -> int:
    return 1 + (count if order else 0) + (count * (count + 1) // 2 if order == 2 else 0)


@helper
def _total(context: Pointer, table: int, scalars: int, order: int, out: Pointer) -> None:
    """The jet, in the linked parameters, of the sum of all terms."""
    size, part = jet_size(context[at.LINKED], order), stack(_JET)
    for k in range(size):
        out[k] = 0.0
    magnitude = mass = 0.0
    for b in range(context[at.N_BLOCKS]):
        block = at.BLOCKS + b * at.BLOCK_SIZE
        checks = context[block + 2]
        rows = (context[block + 1], context[at.N_POINTS], table + 8 * context[block], scalars, part)
        call(context[block + 3 + (0 if checks else order)], rows)
        if checks:
            mass += doubles(part)[0]
            continue
        magnitude += abs(doubles(part)[0])
        for k in range(size):
            out[k] += doubles(part)[k]
    wanted = doubles(context[at.CONSTANTS])[at.MASS]
    # A total that is the small difference of huge terms is rounding error.
    cancelled = not magnitude < 1e9 * (1 + abs(out[0]))
    if cancelled or not abs(mass - wanted) <= 1e-3 * abs(wanted):
        out[0] = -math.inf


@helper
def _scalars(context: Pointer, address: int) -> Pointer:
    scalars, constants = doubles(address), doubles(context[at.CONSTANTS])
    scalars[0], scalars[1] = constants[at.TUNING], constants[at.LOG_UNIT]
    return doubles(address + 8 * FIRST_LINKED)


@helper
def _chart(context: Pointer, u: Pointer, order: int, work: int, jets: int) -> int:
    """Fill `jets` for the linked values and the log prior; returns the table's address."""
    head = stack(80)
    scalars, settings = doubles(head), doubles(context[at.SETTINGS])
    for k in range(context[at.FREE]):
        scalars[POINT + k] = u[k]
    for k in range(context[at.N_SETTINGS]):
        scalars[SETTINGS + k] = settings[k]
    if context[at.CLOCK]:
        call(context[at.CLOCK_KERNEL], (0, 0, 0, head, jets))
    table = clock.run(context, doubles(jets)[0], order, work, scalars)
    call(context[at.FORWARD + order], (0, 0, 0, head, jets))
    return table


@callback("float64(int64, int64, int64, int64)")
def objective(address: int, point: int, order: int, result: int) -> float:
    """The jet in u. The value is also returned, and is −inf wherever it is not finite."""
    context, out = integers(address), doubles(result)
    count, free = context[at.LINKED], context[at.FREE]
    work, head, given, inner = (
        clock.workspace(context),
        stack(_JETS),
        stack(16),
        doubles(stack(_JET)),
    )
    table = _chart(context, doubles(point), order, np.int64(work.ctypes.data), head)
    size, jets, linked = jet_size(free, order), doubles(head), _scalars(context, given)
    for i in range(count):
        linked[i] = jets[i * size]
    _total(context, table, given, order, inner)
    for k in range(size):
        out[k] = jets[count * size + k]
    out[0] += inner[0] + 0 * work.size  # the workspace must live until here
    for i in range(count if order else 0):
        if i == count - 1 and context[at.CLOCK] and jets[i * size + free] == 0:
            continue  # a fixed clock, whose derivatives may be infinite
        for k in range(1, size):
            out[k] += inner[1 + i] * jets[i * size + k]
    for i in range(count if order == 2 else 0):
        for j in range(count):
            entry = inner[1 + count + max(i, j) * (max(i, j) + 1) // 2 + min(i, j)]
            for a in range(free):
                for b in range(a + 1):
                    both = jets[i * size + 1 + a] * jets[j * size + 1 + b]
                    if both:
                        out[1 + free + a * (a + 1) // 2 + b] += both * entry
    if not abs(out[0]) < math.inf:
        out[0] = -math.inf
    return float(out[0])


@jit
def at_points(function: int, address: int, points: Array, order: int, out: Array) -> None:
    for k in range(len(points)):
        call(
            function,
            (address, np.int64(points[k].ctypes.data), order, np.int64(out[k].ctypes.data)),
        )


@jit
def chart_at(address: int, points: Array, order: int, out: Array) -> None:
    context = integers(address)
    work = clock.workspace(context)
    for k in range(len(points)):
        u = doubles(np.int64(points[k].ctypes.data))
        _chart(context, u, order, np.int64(work.ctypes.data), np.int64(out[k].ctypes.data))


@jit
def terms_at(address: int, linked: Array, order: int, each: bool, out: Array, frame: Array) -> None:
    """For each row of linked values, the total's jet, or with `each` every block's rows' jets."""
    context, given = integers(address), stack(16)
    work, scalars, count = clock.workspace(context), _scalars(context, given), context[at.LINKED]
    for k in range(len(linked)):
        for i in range(count):
            scalars[i] = linked[k, i]
        ends = doubles(np.int64(frame[k].ctypes.data))
        table = clock.run(context, scalars[count - 1], order, np.int64(work.ctypes.data), ends)
        result = np.int64(out[k].ctypes.data)
        if not each:
            _total(context, table, given, order, doubles(result))
        for b in range(context[at.N_BLOCKS] if each else 0):
            block = at.BLOCKS + b * at.BLOCK_SIZE
            size = context[block + 1]
            rows = (size, context[at.N_POINTS], table + 8 * context[block], given, result)
            call(context[block + 3 + order], rows)
            result += 8 * size * jet_size(count, order)


@callback("int64(uint64, CPointer(float64), CPointer(float64), CPointer(float64), int64)")
def log_density(free: int, x: Pointer, gradient: Pointer, value: Pointer, address: int) -> int:
    """For nutpie, which moves in x, where u = centre + root·x. Non-zero marks a divergence."""
    link, point, result = integers(address), stack(_JET), stack(_JET)
    n, affine, u, out = np.int64(free), doubles(link[2]), doubles(point), doubles(result)
    for a in range(n):
        u[a] = affine[a]
        for b in range(n):
            u[a] += affine[n + a * n + b] * x[b]
    value[0] = total = call(link[0], (link[1], point, 1, result))
    for b in range(n):
        gradient[b] = 0.0
        for a in range(n):
            gradient[b] += affine[n + a * n + b] * out[1 + a]
        total += gradient[b]
    return 0 if abs(total) < math.inf else 4


@callback("int64(uint64, uint64, CPointer(float64), CPointer(float64), int64)")
def keep_draw(free: int, size: int, x: Pointer, out: Pointer, address: int) -> int:
    for a in range(np.int64(free)):
        out[a] = x[a]
    return 0
