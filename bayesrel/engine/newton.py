"""Newton's method in a box, safe where the Hessian is indefinite or nearly singular."""

import math

import numpy as np

from bayesrel.compiler.jit import Pointer, call, doubles, helper, jit, stack
from bayesrel.compiler.kernel import Array
from bayesrel.engine.context import JET, MOST

_STEPS, _RADIUS, _SQUARE = 300, 2.0, MOST * MOST


@helper
def _diagonalise(n: int, a: Pointer, v: Pointer) -> None:
    """Jacobi's method: eigenvalues on the diagonal of `a`, eigenvectors in the columns of `v`."""
    for k in range(n * n):
        v[k] = 1.0 if k % (n + 1) == 0 else 0.0
    for _ in range(30):
        done = True
        for p in range(n):
            for q in range(p):
                off = a[p * n + q]
                if not off * off > 1e-26 * abs(a[p * n + p] * a[q * n + q]) + 1e-200:
                    continue
                done = False
                theta = (a[q * n + q] - a[p * n + p]) / (2 * off)
                t = math.copysign(1.0, theta) / (abs(theta) + math.sqrt(theta * theta + 1))
                c = 1 / math.sqrt(t * t + 1)
                for matrix, row, column in ((a, n, 1), (a, 1, n), (v, n, 1)):
                    for k in range(n):
                        i, j = k * row + p * column, k * row + q * column
                        left, right = matrix[i], matrix[j]
                        matrix[i], matrix[j] = c * (left - t * right), c * (t * left + right)
        if done:
            return


@helper
def _direction(n: int, jet: Pointer, moving: int, step: Pointer) -> float:
    """The step in the coordinates whose bits are set in `moving`; returns its first-order gain."""
    a, v = doubles(stack(_SQUARE)), doubles(stack(_SQUARE))
    for i in range(n):
        step[i] = 0.0
        for j in range(i + 1):
            both = (moving >> i) & (moving >> j) & 1
            a[i * n + j] = a[j * n + i] = (
                -jet[1 + n + i * (i + 1) // 2 + j] if both else 1.0 * (i == j)
            )
    _diagonalise(n, a, v)
    gain = 0.0
    for k in range(n):
        slope, curve = 0.0, a[k * n + k]
        for i in range(n):
            slope += v[i * n + k] * jet[1 + i] if (moving >> i) & 1 else 0.0
        length = min(abs(slope) / max(abs(curve), 1e-12), _RADIUS)
        if curve < -1e-6:  # leave a saddle
            length = max(length, 0.05)
        gain += length * abs(slope) - min(curve, 0.0) * length * length
        for i in range(n):
            step[i] += math.copysign(length, slope) * v[i * n + k] if (moving >> i) & 1 else 0.0
    return gain


@helper
def _ascend(
    function: int, context: int, point: int, n: int, lower: Array, upper: Array, held: int
) -> tuple[float, float]:
    """Moves the point uphill; returns its value and the gain that is still predicted."""
    result, moved, spare = stack(JET), stack(MOST), stack(JET)
    u, jet, trial, step = doubles(point), doubles(result), doubles(moved), doubles(stack(MOST))
    value, gain = call(function, (context, point, 2, result)), math.inf
    for _ in range(_STEPS if value > -math.inf else 0):
        moving = 0
        for i in range(n):
            blocked = (u[i] <= lower[i] and not jet[1 + i] > 0) or (
                u[i] >= upper[i] and not jet[1 + i] < 0
            )
            moving |= 0 if blocked or i == held else 1 << i
        reach = 0.0
        while reach <= 0:  # stop coordinates that the step would push out of the box
            gain, reach = _direction(n, jet, moving, step), math.inf
            for i in range(n):
                if step[i] != 0:
                    room = ((upper[i] if step[i] > 0 else lower[i]) - u[i]) / step[i]
                    reach = room if room < reach else reach
                    moving &= ~(1 << i) if room <= 0 else -1
        if not gain < math.inf:
            return value, math.inf
        noise = 1e-11 + 2e-15 * abs(value)
        t, best, taken = 1.0, value - (noise if gain < 100 * noise else 0.0), 0.0
        for attempt in range(45):
            for i in range(n):
                trial[i] = min(max(u[i] + t * step[i], lower[i]), upper[i])
            # The full step usually succeeds, so take its derivatives with it.
            found = call(
                function, (context, moved, 0, spare) if attempt else (context, moved, 2, result)
            )
            if found > best:
                best, taken = found, t
                if t < 1 or t >= 16 or found - value < 0.6 * gain * t or gain < 100 * noise:
                    break
                t *= 2
            elif taken or gain < 100 * noise:
                break
            else:
                t = reach * (1 + 1e-12) if attempt == 0 and reach < 1 else t / 2
        if not taken:
            break
        for i in range(n):
            u[i] = min(max(u[i] + taken * step[i], lower[i]), upper[i])
        value = best
        if gain < 100 * noise:
            break
        if taken != 1:
            call(function, (context, point, 2, result))
    return value, gain


@jit
def climb(
    function: int,
    context: int,
    lower: Array,
    upper: Array,
    points: Array,
    held: Pointer,
    source: Pointer,
    floor: float,
    out: Array,
) -> None:
    """Climb from each row of `points`, in place. `out` gets the value and the gain left.

    Coordinate `held[k]` stays put. If `source[k]` is an earlier row, the others start from its
    result, and the row is skipped when that result is below `floor`.
    """
    n = points.shape[1]
    for k in range(len(points)):
        out[k, 0], out[k, 1] = -math.inf, math.inf
        if source[k] >= 0:
            if out[source[k], 0] < floor:
                continue
            for i in range(n):
                points[k, i] = points[k, i] if i == held[k] else points[source[k], i]
        point = np.int64(points[k].ctypes.data)
        out[k, 0], out[k, 1] = _ascend(function, context, point, n, lower, upper, held[k])
