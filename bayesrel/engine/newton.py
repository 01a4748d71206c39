"""Newton's method in a box, safe where the Hessian is indefinite or nearly singular."""

import math

import numpy as np

from bayesrel.compiler.jit import helper, jit
from bayesrel.compiler.kernel import Array
from bayesrel.compiler.memory import Doubles, after, allocate, call, doubles, release
from bayesrel.engine.expansions import clear, entry, length

_STEPS, _RADIUS = 300, 2.0
_CUT_SHORT, _CRAWL = 0.02, 1e-7  # a share of Newton's step, and a gain
_WIDE = 12  # coordinates, above which diagonalising is worth avoiding


@helper
def _diagonalise(n: int, a: Doubles, v: Doubles) -> None:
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
def _factorise(n: int, a: Doubles, damping: float, root: Doubles) -> bool:
    """Cholesky's factor of `a` with `damping` added to its diagonal, if that is well defined."""
    for i in range(n):
        for j in range(i + 1):
            left = a[i * n + j] + (damping if i == j else 0.0)
            for k in range(j):
                left -= root[i * n + k] * root[j * n + k]
            if i == j and not left > 1e-12 * (1 + abs(a[i * n + i])):
                return False
            root[i * n + j] = math.sqrt(left) if i == j else left / root[j * n + j]
    return True


@helper
def _damped(
    n: int, a: Doubles, root: Doubles, found: Doubles, moving: Doubles, step: Doubles
) -> float:
    """Levenberg's step, damped until it is uphill and within reach; returns its gain.

    The gain is NaN if the point may be a saddle, which only diagonalising can leave.
    """
    damping, concave = 0.0, True
    for _ in range(40):
        if _factorise(n, a, damping, root):
            gain = longest = 0.0
            for i in range(n):
                step[i] = found[1 + i] if moving[i] else 0.0
                for k in range(i):
                    step[i] -= root[i * n + k] * step[k]
                step[i] /= root[i * n + i]
                gain += step[i] * step[i]
            for i in range(n - 1, -1, -1):
                step[i] /= root[i * n + i]
                longest = max(longest, abs(step[i]))
                for k in range(i):
                    step[k] -= root[i * n + k] * step[i]
            if longest <= _RADIUS:
                return gain if concave or gain > 1e-3 else math.nan
        elif damping > 1e-6:
            concave = False
        damping = max(5 * damping, 1e-6)
    return math.nan


@helper
def _direction(n: int, found: Doubles, moving: Doubles, step: Doubles) -> float:
    """The step from an expansion, in the coordinates that are `moving`; returns its gain."""
    a = allocate(2 * n * n)
    v = after(a, n * n)
    for i in range(n):
        for j in range(i + 1):
            both = moving[i] and moving[j]
            a[i * n + j] = a[j * n + i] = -found[entry(n, i, j)] if both else 1.0 * (i == j)
    gain = _damped(n, a, v, found, moving, step) if n > _WIDE else math.nan
    if gain >= 0:
        release(a)
        return gain
    _diagonalise(n, a, v)
    clear(step, n)
    gain = 0.0
    for k in range(n):
        slope, curve = 0.0, a[k * n + k]
        for i in range(n):
            slope += v[i * n + k] * found[1 + i] if moving[i] else 0.0
        size = min(abs(slope) / max(abs(curve), 1e-12), _RADIUS)
        if curve < -1e-6:  # leave a saddle
            size = max(size, 0.05)
        gain += size * abs(slope) - min(curve, 0.0) * size * size
        for i in range(n):
            step[i] += math.copysign(size, slope) * v[i * n + k] if moving[i] else 0.0
    release(a)
    return gain


@helper
def _crossed(n: int, before: Doubles, found: Doubles) -> int:
    """The coordinate whose slope changed sign most sharply in a step, or -1."""
    sharpest, most = -1, 0.0
    for i in range(n):
        change = -before[i] * found[1 + i]
        if change > most:
            sharpest, most = i, change
    return sharpest


@helper
def _ascend(
    function: int, address: int, u: Doubles, n: int, lower: Array, upper: Array, held: int
) -> tuple[float, float]:
    """Moves the point uphill; returns its value and the gain that is still predicted.

    Steps that cross a kink are cut short, and would crawl along it. So after such a step, the
    coordinate that crossed it rests for as long as the others gain.
    """
    trial = allocate(4 * n + 1 + length(n, 2))
    step, moving, slopes = after(trial, n), after(trial, 2 * n), after(trial, 3 * n)
    spare = after(trial, 4 * n)
    found, resting, before_rest = after(spare, 1), -1, -math.inf
    free_gain = math.inf
    value, gain = call(function, (address, u, 2, found)), math.inf
    for _ in range(_STEPS if value > -math.inf else 0):
        for i in range(n):
            blocked = (u[i] <= lower[i] and not found[1 + i] > 0) or (
                u[i] >= upper[i] and not found[1 + i] < 0
            )
            moving[i], slopes[i] = not blocked and i != held and i != resting, found[1 + i]
        reach = 0.0
        while reach <= 0:  # stop coordinates that the step would push out of the box
            gain, reach = _direction(n, found, moving, step), math.inf
            for i in range(n):
                if step[i] != 0:
                    room = ((upper[i] if step[i] > 0 else lower[i]) - u[i]) / step[i]
                    reach = room if room < reach else reach
                    moving[i] = moving[i] and not room <= 0
        if not gain < math.inf:
            gain = math.inf
            break
        noise = 1e-11 + 2e-15 * abs(value)
        if resting >= 0 and gain < _CRAWL + 100 * noise:
            if value - before_rest < _CRAWL:
                break
            resting = -1
            continue
        t, best, taken = 1.0, value - (noise if gain < 100 * noise else 0.0), 0.0
        for attempt in range(45):
            for i in range(n):
                trial[i] = min(max(u[i] + t * step[i], lower[i]), upper[i])
            # The full step usually succeeds, so take its derivatives with it.
            order = 0 if attempt else 2
            height = call(function, (address, trial, order, spare if attempt else found))
            if height > best:
                best, taken = height, t
                if t < 1 or t >= 16 or height - value < 0.6 * gain * t or gain < 100 * noise:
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
        last, value = value, best
        if gain < 100 * noise:
            break
        if taken != 1:
            call(function, (address, u, 2, found))
        if resting < 0 and taken < _CUT_SHORT and gain > 1e3 * _CRAWL:
            resting, before_rest, free_gain = _crossed(n, slopes, found), last, gain
    release(trial)
    return value, gain if resting < 0 else max(gain, free_gain)


@jit
def climb(
    function: int,
    address: int,
    lower: Array,
    upper: Array,
    points: Array,
    held: Array,
    source: Array,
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
        point = after(doubles(np.int64(points.ctypes.data)), k * n)
        out[k, 0], out[k, 1] = _ascend(function, address, point, n, lower, upper, held[k])
