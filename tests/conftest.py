import functools
import os
import signal

os.environ.setdefault("MPLBACKEND", "agg")

import numpy as np
import pytest

import bayesrel as br
from tests import cases


@pytest.fixture
def ctrl_c():
    """A run that a shell starts in the background ignores Ctrl-C, and so would its children."""
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, handler)


@pytest.fixture(scope="session")
def posterior_of():
    return functools.cache(lambda name: cases.published()[name].sample(seed=1))


@pytest.fixture(scope="session")
def bus():
    return cases.published()["bus"].fit(seed=1)


@pytest.fixture(scope="session")
def weibull():
    """A fit of 30 units, about a third of them censored at their own times."""
    rng = np.random.default_rng(7)
    life, stop = 100 * rng.weibull(1.8, 30), rng.uniform(20, 250, 30)
    data = br.LifeData(np.minimum(life, stop), life <= stop)
    return br.LifetimeModel(data, "weibull").fit(seed=1)
