"""Special functions in log space, with two derivatives, that PyTensor lacks.

Each takes `(a, z)` and gives an expansion: the value, then the derivatives in z, zz, a, az, aa.
The incomplete gamma functions take z = log x. The quantile functions take the log of the
cumulative hazard, which is exact in both tails.
"""

import math

from bayesrel.compiler.jit import callback, helper, jit
from bayesrel.compiler.memory import Doubles

LOG_GAMMA, LOG_P, LOG_Q, GAMMA_QUANTILE, LOG_NDTR, NORMAL_QUANTILE = range(6)
# Where the derivative of order (in a, in z) stands in an expansion.
SLOT = {(0, 0): 0, (0, 1): 1, (0, 2): 2, (1, 0): 3, (1, 1): 4, (2, 0): 5}
_LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)
_MOST_TERMS = 200_000
_NO_SHAPE = (math.nan, math.nan, math.nan, math.nan, math.nan)

type Expansion = tuple[float, float, float, float, float, float]
type Shape = tuple[float, float, float, float, float]
type Triple = tuple[float, float, float]


@helper
def _polygamma(x: float) -> tuple[float, float]:
    """Digamma and trigamma for x > 0: shift up, then the asymptotic series."""
    first = second = 0.0
    if not x > 0:
        return math.nan, math.nan
    while x < 12:
        first -= 1 / x
        second += 1 / (x * x)
        x += 1
    s = 1 / (x * x)
    tail1 = s * (1 / 12 - s * (1 / 120 - s * (1 / 252 - s * (1 / 240 - s * (1 / 132 - s / 47.4)))))
    tail2 = s * (1 / 6 - s * (1 / 30 - s * (1 / 42 - s * (1 / 30 - s * (5 / 66 - s * 0.2531)))))
    return first + math.log(x) - 0.5 / x - tail1, second + (1 + 0.5 / x + tail2) / x


@helper
def _log1mexp(x: float) -> float:
    return math.log1p(-math.exp(x)) if x < -0.693 else math.log(-math.expm1(x))


@helper
def _series(a: float, x: float) -> Triple:
    """log Σ x^n / ((a+1)…(a+n)) and its derivatives in a."""
    term = 1.0
    total = first = second = harmonic = squares = 0.0
    for n in range(1, _MOST_TERMS):
        inverse = 1 / (a + n)
        term *= x * inverse
        harmonic += inverse
        squares += inverse * inverse
        total += term
        first -= term * harmonic
        second += term * (harmonic * harmonic + squares)
        if term <= 1e-17 * total:
            first /= 1 + total
            return math.log1p(total), first, second / (1 + total) - first * first
    return math.nan, math.nan, math.nan


@helper
def _recur(b: float, top: float, b1: float, top1: float, last: Triple, before: Triple) -> Triple:
    """b·last + top·before with two derivatives, where b and top have the slopes b1 and top1."""
    return (
        b * last[0] + top * before[0],
        b * last[1] + top * before[1] + (b1 * last[0] + top1 * before[0]),
        b * last[2] + top * before[2] + 2 * (b1 * last[1] + top1 * before[1]),
    )


@helper
def _scaled(by: float, x: Triple) -> Triple:
    return by * x[0], by * x[1], by * x[2]


@helper
def _fraction(a: float, x: float) -> Triple:
    """The log of Legendre's continued fraction for Q and its derivatives in a.

    Wallis's recurrences for its numerator p and denominator q need no division. The terms are
    divided by x, and the recurrences rescaled every four steps, so that nothing overflows.
    """
    unit, n = 1 / x, 0
    p, p_before = (1.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    q, q_before = ((x + 1 - a) * unit, -unit, 0.0), (1.0, 0.0, 0.0)
    value = first = second = 0.0
    while n < _MOST_TERMS:
        for _ in range(4):
            n += 1
            b, slope = (x + 1 - a + 2 * n) * unit, n * unit * unit
            p, p_before = _recur(b, slope * (a - n), -unit, slope, p, p_before), p
            q, q_before = _recur(b, slope * (a - n), -unit, slope, q, q_before), q
        by = 1 / q[0]
        p, p_before, q, q_before = (
            _scaled(by, p),
            _scaled(by, p_before),
            _scaled(by, q),
            _scaled(by, q_before),
        )
        p1, p2 = p[1] / p[0], p[2] / p[0]
        new1, new2 = p1 - q[1], (p2 - p1 * p1) - (q[2] - q[1] * q[1])
        change = abs(1 - value / p[0]) + abs(new1 - first) + abs(new2 - second)
        value, first, second = p[0], new1, new2
        if change < 1e-14 * (1 + q[1] * q[1]):
            return math.log(value * unit), first, second
    return math.nan, math.nan, math.nan


@helper
def _of_shape(a: float) -> Shape:
    """What the incomplete gamma function needs of a alone."""
    digamma, trigamma = _polygamma(a + 1)
    return a, math.log(a), math.lgamma(a + 1), digamma, trigamma


@helper
def _log_tail(upper: bool, shape: Shape, z: float) -> Expansion:
    """log Q(a, e^z) if `upper`, else log P."""
    a, log_a, log_gamma, digamma, trigamma = shape
    if not (0 < a < 1e9 and z == z):
        return math.nan, math.nan, math.nan, math.nan, math.nan, math.nan
    if z > 700 or z == -math.inf:
        return (-math.inf if upper == (z > 0) else 0.0), 0.0, 0.0, 0.0, 0.0, 0.0
    x = math.exp(z)
    lead, lead1, lead2 = a * z - x - log_gamma, z - digamma, -trigamma
    have_upper = x > a + 2
    if have_upper:
        rest, rest1, rest2 = _fraction(a, x)
        rest, rest1, rest2 = rest + log_a, rest1 + 1 / a, rest2 - 1 / (a * a)
    else:
        rest, rest1, rest2 = _series(a, x)
    value, da, daa = lead + rest, lead1 + rest1, lead2 + rest2
    log_rate = log_a - rest
    if have_upper != upper:
        other = _log1mexp(value)
        odds = math.exp(value - other)
        daa = -odds * (daa + da * da * (1 + odds)) if odds > 0 else 0.0
        value, da, log_rate = other, -odds * da, lead + log_a - other
    dz = -math.exp(log_rate) if upper else math.exp(log_rate)
    return value, dz, dz * (a - x - dz), da, dz * (lead1 + 1 / a - da), daa


@helper
def _log_ndtr(z: float) -> Expansion:
    if z > -30:
        half = 0.5 * math.erfc(abs(z) / math.sqrt(2.0))
        value = math.log1p(-half) if z > 0 else math.log(half)
        dz = math.exp(-0.5 * z * z - _LOG_ROOT_2PI - value)
        return value, dz, (-dz * (z + dz) if dz > 0 else 0.0), 0.0, 0.0, 0.0
    excess = 0.0  # the hazard less |z|, by Laplace's continued fraction
    for n in range(12, 0, -1):
        excess = n / (excess - z)
    dz = excess - z
    return -0.5 * z * z - _LOG_ROOT_2PI - math.log(dz), dz, -dz * excess, 0.0, 0.0, 0.0


@helper
def _quantile(gamma: bool, a: float, log_hazard: float) -> Expansion:
    """Newton's method on the smaller tail, whose log is concave in z."""
    if not abs(log_hazard) < math.inf:
        return log_hazard, 0.0, math.nan, 0.0, math.nan, math.nan
    hazard = math.exp(log_hazard)
    upper = hazard > 0.693
    log_cdf = _log1mexp(-hazard) if log_hazard > -40 else log_hazard
    target = -hazard if upper else log_cdf
    z = math.sqrt(max(-2 * target - 1.386, 0.0)) * (1.0 if upper else -1.0)
    if gamma:
        cube = 1 - 1 / (9 * a) + z / (3 * math.sqrt(a))  # Wilson and Hilferty
        floor = (log_cdf + math.lgamma(a + 1)) / a
        z = max(floor, math.log(a) + 3 * math.log(cube)) if cube > 0 else floor
    dz = dzz = da = daz = daa = math.nan
    shape = _of_shape(a) if gamma else _NO_SHAPE
    for _ in range(200):
        if gamma:
            value, dz, dzz, da, daz, daa = _log_tail(upper, shape, z)
        else:
            value, dz, dzz, da, daz, daa = _log_ndtr(-z if upper else z)
            dz = -dz if upper else dz
        step = (target - value) / dz
        z += min(step, max(2.0, 0.5 * abs(z)))
        if not abs(step) > 1e-9 * (1 + abs(z)) / math.sqrt(1 + a):
            break
    rate = -hazard if upper else math.exp(log_hazard - hazard - log_cdf)
    bend = rate if upper else rate * (1 - hazard - rate)
    by_h, by_a = rate / dz, -da / dz  # the tail equals its target; differentiate that twice
    mixed = daz + dzz * by_a
    by_aa = -(daa + (daz + mixed) * by_a) / dz
    return z, by_h, (bend - dzz * by_h * by_h) / dz, by_a, -mixed * by_h / dz, by_aa


@jit
def expansion(which: int, a: float, z: float) -> Expansion:
    if which == LOG_GAMMA:
        digamma, trigamma = _polygamma(z)
        return math.lgamma(z), digamma, trigamma, 0.0, 0.0, 0.0
    if which == LOG_NDTR:
        return _log_ndtr(z)
    if which <= LOG_Q:
        return _log_tail(which == LOG_Q, _of_shape(a), z)
    return _quantile(which == GAMMA_QUANTILE, a, z)


@callback("void(int64, int64, int64, CPointer(float64))")
def lanes(which: int, used: int, width: int, buffer: Doubles) -> None:
    """Fill a kernel's buffer: rows a and z in, six rows of expansions out."""
    result, shape = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0), _NO_SHAPE
    for i in range(used):
        a, z = buffer[i], buffer[width + i]
        if i == 0 or a != buffer[i - 1] or z != buffer[width + i - 1]:
            if LOG_P <= which <= LOG_Q:
                shape = shape if shape[0] == a else _of_shape(a)
                result = _log_tail(which == LOG_Q, shape, z)
            else:
                result = expansion(which, a, z)
        for slot in range(6):
            buffer[(2 + slot) * width + i] = result[slot]
