"""The families and the renewal likelihood in mpmath, straight from their definitions."""

import mpmath as mp

TYPICAL = {
    "weibull": {"scale": 3.0, "beta": 1.7},
    "exponential": {"scale": 3.0},
    "qweibull": {"scale": 3.0, "beta": 1.7, "q": 1.2},
    "stacy": {"scale": 3.0, "alpha": 1.6, "beta": 1.3},
    "gamma": {"scale": 1.5, "alpha": 2.2},
    "burr12": {"scale": 3.0, "c": 2.5, "k": 1.8},
    "loglogistic": {"scale": 3.0, "c": 3.2},
    "lognormal": {"mu": 0.9, "sigma": 0.6},
    "ellogw": {"scale": 3.0, "c": 1.5, "alpha": 0.05, "beta": 2.2, "delta": 1.5},
    "llogw": {"scale": 3.0, "c": 1.5, "alpha": 0.05, "beta": 2.2},
    "elloge": {"scale": 3.0, "c": 2.5, "alpha": 0.1, "delta": 1.5},
    "lloge": {"scale": 3.0, "c": 2.5, "alpha": 0.1},
    "gamma_dagum": {"lam": 9.0, "beta": 1.4, "delta": 2.5, "alpha": 1.3, "theta": 0.6},
}


def _upper(a, x):
    return mp.gammainc(a, x, mp.inf, regularized=True)


def _qweibull(t, scale, beta, q):
    z = (t / scale) ** beta
    return mp.exp(-z) if q == 1 else (1 - (1 - q) * z) ** ((2 - q) / (1 - q))


def _ellogw(t, scale, c, alpha, beta=1, delta=1):
    return -mp.expm1(delta * mp.log1p(-mp.exp(-alpha * t**beta) / (1 + (t / scale) ** c)))


def _gamma_dagum(t, lam, beta, delta, alpha, theta):
    return _upper(alpha, -mp.log(-mp.expm1(-beta * mp.log1p(lam * t**-delta))) / theta)


_SURVIVAL = {
    "weibull": lambda t, scale, beta: mp.exp(-((t / scale) ** beta)),
    "exponential": lambda t, scale: mp.exp(-t / scale),
    "qweibull": _qweibull,
    "stacy": lambda t, scale, alpha, beta: _upper(alpha, (t / scale) ** beta),
    "gamma": lambda t, scale, alpha: _upper(alpha, t / scale),
    "burr12": lambda t, scale, c, k: (1 + (t / scale) ** c) ** -k,
    "loglogistic": lambda t, scale, c: 1 / (1 + (t / scale) ** c),
    "lognormal": lambda t, mu, sigma: mp.ncdf((mu - mp.log(t)) / sigma),
    "gamma_dagum": _gamma_dagum,
} | dict.fromkeys(("ellogw", "llogw", "elloge", "lloge"), _ellogw)


def sf(family, t, params):
    return _SURVIVAL[family](mp.mpf(t), **{name: mp.mpf(x) for name, x in params.items()})


def pdf(family, t, params):
    """By a central difference, which at this precision is good to 40 digits."""
    with mp.workdps(max(mp.mp.dps, 100)):
        t, step = mp.mpf(t), mp.mpf(10) ** -30
        return (sf(family, t * (1 - step), params) - sf(family, t * (1 + step), params)) / (
            2 * t * step
        )


def renewal_loglik(family, kijima, gaps, params, unfinished=0):
    params = dict(params)
    r, age, total = mp.mpf(params.pop("r")), mp.mpf(0), 0
    for gap in gaps:
        total += mp.log(pdf(family, age + gap, params) / (sf(family, age, params) if age else 1))
        age = age + r * gap if kijima == 1 else r * (age + gap)
    if unfinished:
        total += mp.log(
            sf(family, age + unfinished, params) / (sf(family, age, params) if age else 1)
        )
    return total


def derivatives(function, point, step="1e-12"):
    """The gradient and Hessian."""
    n, h, x = len(point), mp.mpf(step), mp.matrix(list(point))
    e = [mp.eye(n)[:, i] * h * x[i] for i in range(n)]
    gradient = mp.matrix(
        [(function(x + d) - function(x - d)) / (2 * d[i]) for i, d in enumerate(e)]
    )
    hessian = mp.matrix(n)
    for i, a in enumerate(e):
        for j, b in enumerate(e[: i + 1]):
            corners = (
                function(x + a + b)
                - function(x + a - b)
                - function(x - a + b)
                + function(x - a - b)
            )
            hessian[i, j] = hessian[j, i] = corners / (4 * a[i] * b[j])
    return gradient, hessian
