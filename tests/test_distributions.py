import pickle

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from scipy import stats

from bayesrel import distributions
from tests import exact

NAMES = {
    "QWeibull": "qweibull",
    "Stacy": "stacy",
    "BurrXII": "burr12",
    "ELLoGW": "ellogw",
    "GammaDagum": "gamma_dagum",
}
each = pytest.mark.parametrize("name", NAMES)
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@pytest.fixture(autouse=True)
def no_compile():
    with pytensor.config.change_flags(mode="FAST_COMPILE"):
        yield


def law(name, **changes):
    return getattr(distributions, name).dist(**exact.TYPICAL[NAMES[name]] | changes)


def exactly(function, name, times):
    return np.array([float(function(NAMES[name], t, exact.TYPICAL[NAMES[name]])) for t in times])


@each
def test_functions(name):
    t, variable = np.array([0.2, 2.0, 9.0]), law(name)
    survival = exactly(exact.sf, name, t)
    np.testing.assert_allclose(
        pm.logp(variable, t).eval(), np.log(exactly(exact.pdf, name, t)), rtol=1e-9
    )
    np.testing.assert_allclose(pm.logccdf(variable, t).eval(), np.log(survival), rtol=1e-9)
    np.testing.assert_allclose(pm.logcdf(variable, t).eval(), np.log1p(-survival), rtol=1e-8)
    np.testing.assert_allclose(
        pm.icdf(variable, [0, *(1 - survival), 1]).eval(), [0, *t, np.inf], rtol=1e-7
    )
    assert pm.logp(variable, -1.0).eval() == pm.logcdf(variable, 0.0).eval() == -np.inf
    assert pm.logcdf(variable, np.inf).eval() == pm.logccdf(variable, -1.0).eval() == 0


@each
def test_draws(name):
    draws = pm.draw(pickle.loads(pickle.dumps(law(name, shape=400))), random_seed=1)
    assert stats.kstest(exactly(exact.sf, name, draws), "uniform").pvalue > 0.001


@each
def test_censored_and_truncated(name):
    (low, high), (density,) = exactly(exact.sf, name, [1, 4]), exactly(exact.pdf, name, [2])
    censored = pm.logp(pm.Censored.dist(law(name), lower=1, upper=4), [1.0, 2.0, 4.0]).eval()
    np.testing.assert_allclose(np.exp(censored), [1 - low, density, high], rtol=1e-8)
    truncated = pm.Truncated.dist(law(name), lower=1, upper=4, shape=50)
    assert np.exp(pm.logp(truncated, 2.0).eval()) == pytest.approx(density / (low - high))
    draws = pm.draw(truncated, random_seed=1)
    assert ((draws >= 1) & (draws <= 4)).all()


@each
def test_bad_parameters_are_refused(name):
    first = next(iter(exact.TYPICAL[NAMES[name]]))
    with pytest.raises(pm.logprob.utils.ParameterValueError):
        pm.logp(law(name, **{first: -1.0}), 1.0).eval()


@pytest.mark.parametrize(
    ("build", "t", "expected"),
    [
        (lambda x: distributions.QWeibull.dist(1, x, 1), 30.0, -900),
        (lambda x: distributions.Stacy.dist(1, x, 1), 750.0, -743.3786),
    ],
)
def test_far_tail_under_censoring_compiles_with_a_finite_gradient(build, t, expected):
    x = pt.dscalar()
    logp = pm.logp(pm.Censored.dist(build(x), lower=None, upper=t), t)
    function = pytensor.function([x], [logp, pytensor.grad(logp, x)], mode="NUMBA")
    value, slope = function(2.0)
    assert value == pytest.approx(expected, abs=1e-4)
    assert slope == pytest.approx((function(2 + 1e-6)[0] - function(2 - 1e-6)[0]) / 2e-6, rel=1e-5)


def test_the_last_quantile_is_the_end_of_a_bounded_support():
    assert pm.icdf(law("QWeibull", q=0.5), 1.0).eval() == pytest.approx(3 * 2 ** (1 / 1.7))


@pytest.mark.parametrize("beta", [0.5, 1.0, 2.0])
def test_the_weibull_case_agrees_with_scipy_at_zero(beta):
    found = pm.logp(distributions.QWeibull.dist(2, beta, 1), 0.0).eval()
    assert found == pytest.approx(stats.weibull_min(beta, scale=2).logpdf(0))


@pytest.mark.parametrize(
    ("name", "level"),
    [
        ("QWeibull", {"beta": 1.0}),
        ("Stacy", {"alpha": 2.0, "beta": 0.5}),
        ("BurrXII", {"c": 1.0}),
        ("ELLoGW", {"c": 2.0, "beta": 3.0, "delta": 0.5}),
        ("GammaDagum", {"alpha": 0.5, "beta": 1.0, "delta": 2.0}),
    ],
)
def test_the_density_at_zero_is_its_limit(name, level):
    at_zero, near = pm.logp(law(name, **level), [0.0, 1e-30]).eval()
    assert at_zero == pytest.approx(near, abs=1e-9)
    for factor, limit in ((0.9, np.inf), (1.1, -np.inf)):
        changed = {key: value * factor for key, value in level.items()}
        assert pm.logp(law(name, **changed), 0.0).eval() == limit
