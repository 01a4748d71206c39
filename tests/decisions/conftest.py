import numpy as np
import pytest

import bayesrel as br

FLAT = {"scale": br.Prior("LogNormal", mu=5, sigma=30), "beta": br.Prior("LogNormal", sigma=30)}


@pytest.fixture(scope="session")
def worn():
    """Simulated: 40 units that wear out, most of them still running. The priors are nearly flat."""
    rng = np.random.default_rng(3)
    life, stop = 1000 * rng.weibull(3, 40), rng.uniform(200, 1200, 40)
    data = br.LifeData(np.minimum(life, stop), life <= stop)
    return br.LifetimeModel(data, "weibull", priors=FLAT)


@pytest.fixture(scope="session")
def posterior(worn):
    return worn.sample(seed=1)


@pytest.fixture(scope="session")
def exact(worn):
    """That posterior on a grid, from SciPy's likelihood: scales, betas and weights."""
    from scipy import stats

    axes = np.geomspace(500, 4000, 90), np.geomspace(0.7, 9, 70)
    scale, beta = (x.reshape(-1, 1) for x in np.meshgrid(*axes))
    life, data = stats.weibull_min(beta, scale=scale), worn.data
    logs = np.where(data.upper < np.inf, life.logpdf(data.lower), life.logsf(data.lower)).sum(1)
    weights = np.exp(logs - logs.max())
    return scale[:, 0], beta[:, 0], weights / weights.sum()
