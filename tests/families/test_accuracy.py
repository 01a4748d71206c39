"""Every family against mpmath, from the 1e-12 quantile out to log-survival −700."""

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.engine.binding import Terms
from bayesrel.families import FAMILIES
from bayesrel.families.life import Life
from bayesrel.models.base import problem_of
from tests import exact

HAZARDS = np.array([1e-12, 1e-6, 0.01, 0.7, 3, 30, 200, 700])
CASES = [
    *exact.TYPICAL.items(),
    *(("qweibull", {"scale": 2.0, "beta": 0.6, "q": q}) for q in (0.99, 1 - 1e-9, 1.0, 1.004, 1.3)),
    *(("stacy", {"scale": 2.0, "alpha": a, "beta": b}) for a, b in ((0.05, 9.0), (300.0, 0.4))),
    ("ellogw", {"scale": 0.02, "c": 0.4, "alpha": 0.13, "beta": 1.1, "delta": 29.0}),
    ("gamma_dagum", {"lam": 9.0, "beta": 1.9, "delta": 0.48, "alpha": 3.9, "theta": 0.019}),
]


def life_of(name, params):
    family = FAMILIES[name]
    return Life(family, np.array([p.link.to(params[p.name]) for p in family.parameters]))


def test_every_family_has_an_exact_form():
    assert set(exact.TYPICAL) == set(FAMILIES)


@pytest.mark.parametrize(("name", "params"), CASES)
def test_values_and_gradients(name, params):
    life = life_of(name, params)
    times = np.exp(life.log_quantile(np.log(HAZARDS)))
    data = br.LifeData(np.tile(times, 2), np.repeat([1, 0], len(times)))
    problem = problem_of(br.LifetimeModel(data, name))
    expansions = (
        Terms(problem.space, problem.design, (1,), each=True)
        .each(life.linked, 1)[0]
        .T.reshape(2, len(times), -1)
    )
    rates = [p.link.rate(x) for p, x in zip(life.family.parameters, life.linked)]
    with mp.workdps(100):
        for function, found in zip((exact.pdf, exact.sf), expansions):
            for t, expansion in zip(times, found):
                assert expansion[0] == pytest.approx(
                    float(mp.log(function(name, t, params))), rel=1e-8, abs=0
                )
                for key, rate, ours in zip(life.family.names, rates, expansion[1:]):
                    step = mp.mpf("1e-15")
                    up, down = (
                        function(name, t, params | {key: params[key] + s}) for s in (step, -step)
                    )
                    slope = float(mp.log(up / down) / (2 * step))
                    assert ours / rate == pytest.approx(slope, rel=1e-6, abs=0), (t, key)
        reached = [float(-mp.log(exact.sf(name, t, params))) for t in times]
    np.testing.assert_allclose(reached, HAZARDS, rtol=1e-8)


@pytest.mark.parametrize(("name", "params"), exact.TYPICAL.items())
def test_moments_hazard_and_cdf(name, params):
    life, cuts = life_of(name, params), [0, 1, 3, 10, 100, mp.inf]
    for order in (1, 2):
        moment = mp.quad(
            lambda t, k=order: k * t ** (k - 1) * exact.sf(name, t, params), [*cuts[:-1], 1e4, 1e9]
        )
        assert np.exp(life.log_moment(order)) == pytest.approx(float(moment), rel=1e-6)
    survival = exact.sf(name, 2, params)
    assert np.exp(life.log_cdf(np.log(2))) == pytest.approx(float(1 - survival), rel=1e-10)
    assert np.exp(life.log_hazard(np.log(2))) == pytest.approx(
        float(exact.pdf(name, 2, params) / survival), rel=1e-10
    )


def test_bounded_support():
    params = {"scale": 2.0, "beta": 1.5, "q": 0.3}
    life, end = life_of("qweibull", params), 2 * 0.7 ** (-1 / 1.5)
    assert life.log_sf(np.log(end * 0.999)) == pytest.approx(
        float(mp.log(exact.sf("qweibull", end * 0.999, params)))
    )
    assert life.log_sf(np.log(end * 1.001)) == life.log_pdf(np.log(end * 1.001)) == -np.inf
    mean = mp.quad(lambda t: exact.sf("qweibull", t, params), [0, end * (1 - 1e-14)])
    assert np.exp(life.log_moment(1)) == pytest.approx(float(mean))


@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("weibull", stats.weibull_min(1.7, scale=3)),
        ("exponential", stats.expon(scale=3)),
        ("stacy", stats.gengamma(1.6, 1.3, scale=3)),
        ("gamma", stats.gamma(2.2, scale=1.5)),
        ("burr12", stats.burr12(2.5, 1.8, scale=3)),
        ("loglogistic", stats.fisk(3.2, scale=3)),
        ("lognormal", stats.lognorm(0.6, scale=np.exp(0.9))),
    ],
)
def test_parameters_are_scipys(name, law):
    t = np.array([0.3, 2, 7])
    np.testing.assert_allclose(
        life_of(name, exact.TYPICAL[name]).log_pdf(np.log(t)), law.logpdf(t), rtol=1e-10
    )


@pytest.mark.parametrize("name", FAMILIES)
def test_quantile_inverts_survival_at_random_parameters(name):
    rng, family = np.random.default_rng(3), FAMILIES[name]
    linked = life_of(name, exact.TYPICAL[name]).linked[:, None] + rng.normal(
        0, 0.7, (len(family.names), 300)
    )
    life, log_h = Life(family, linked), rng.uniform(-20, 1.5, 300)
    np.testing.assert_allclose(np.log(-life.log_sf(life.log_quantile(log_h))), log_h, atol=1e-7)
