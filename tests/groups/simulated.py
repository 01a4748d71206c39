"""Simulated Weibull lives in lots, and their likelihood in plain SciPy."""

import numpy as np
from scipy import special, stats

import bayesrel as br

Z = np.linspace(-9, 9, 3601)


def lots(groups=6, each=8, sd=0.4, beta=2.5, slope=0.0, stop=130.0, seed=0):
    rng = np.random.default_rng(seed)
    lot, x = np.repeat(np.arange(groups), each), rng.uniform(-1, 1, groups * each)
    life = 100 * np.exp(rng.normal(0, sd, groups)[lot] + slope * x) * rng.weibull(beta, len(x))
    columns = {"lot": [f"L{k}" for k in lot], "x": x}
    return br.LifeData(np.minimum(life, stop), life <= stop, covariates=columns)


def integrands(data, scale, beta, sd, slope=0.0, z=Z, on_beta=False):
    """By lot and node, the log of its likelihood times the node's normal weight."""
    x, lot = (data.covariates[name].to_numpy() for name in ("x", "lot"))
    effect = np.exp(sd * z)[:, None]
    scales = scale * np.exp(slope * x) * (1 if on_beta else effect)
    law = stats.weibull_min(beta * (effect if on_beta else 1), scale=scales)
    with np.errstate(all="ignore"):
        between = np.log(law.sf(data.lower) - law.sf(data.upper))
        terms = np.where(data.upper == np.inf, law.logsf(data.lower), between)
        terms = np.where(data.lower == data.upper, law.logpdf(data.lower), terms)
        terms = np.nan_to_num(data.count * (terms - law.logsf(data.entry)), nan=-np.inf)
        totals = [terms[:, lot == name].sum(axis=1) for name in dict.fromkeys(lot)]
    return np.array(totals) + stats.norm.logpdf(z) + np.log(z[1] - z[0])


def loglik(data, *values, **options):
    return special.logsumexp(integrands(data, *values, **options), axis=1).sum()


def population_sf(t, scale, beta, sd):
    weights = stats.norm.pdf(Z) * (Z[1] - Z[0])
    return weights @ stats.weibull_min.sf(t, beta, scale=scale * np.exp(sd * Z))
