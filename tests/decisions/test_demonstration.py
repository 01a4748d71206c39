import numpy as np
import pytest
from scipy import stats

import bayesrel as br


@pytest.mark.parametrize(
    ("options", "sizes"),
    [
        ({"reliability": 0.9}, [22, 38, 52]),
        ({"reliability": 0.99, "level": 0.95}, [299, 473, 628]),
        ({"reliability": 0.95, "beta": 2, "duration": 1.5}, [20, 35, 48]),
        ({"reliability": 0.95, "beta": 2, "duration": 750, "mission": 500}, [20, 35, 48]),
    ],
)
def test_the_classical_plans(options, sizes):
    plans = [br.plan_demonstration(**options, failures=k) for k in range(3)]
    assert [plan.n for plan in plans] == plans[0].table["n"].tolist() == sizes
    assert plans[0].chance is None and f"Test {sizes[0]} units" in repr(plans[0])


def test_n_is_the_least_whose_exact_bound_is_enough():
    rng = np.random.default_rng(1)
    for _ in range(15):
        reliability, level = 1 - 10 ** rng.uniform(-7, -0.3), rng.uniform(0.5, 0.999)
        failures = int(rng.integers(0, 30))
        n = br.plan_demonstration(reliability, level=level, failures=failures).n
        fewer, enough = stats.binom.sf(failures, [n - 1, n], 1 - reliability)
        assert fewer < level <= enough
    assert br.plan_demonstration(0.9, level=0.19).n == 2


@pytest.mark.parametrize("failures", [0, 2])
def test_a_prior_gives_the_posterior_probability_after_a_pass(posterior, exact, failures):
    scale, beta, weights = exact
    meets = np.exp(-((400 / scale) ** beta)) >= 0.9
    plan = br.plan_demonstration(
        0.9, level=0.95, failures=failures, mission=400, duration=500, prior=posterior
    )
    passing = weights * stats.binom.cdf(failures, plan.n, -np.expm1(-((500 / scale) ** beta)))
    assert passing[meets].sum() / passing.sum() == pytest.approx(0.95, abs=0.015)
    assert plan.chance == pytest.approx(passing.sum(), rel=0.06)
    assert not plan.warnings


def test_good_earlier_data_allow_a_smaller_test(posterior):
    plan = br.plan_demonstration(0.9, level=0.95, mission=350, prior=posterior)
    assert 0 < plan.n < plan.classical_n == br.plan_demonstration(0.9, level=0.95).n


def test_earlier_data_may_be_enough_or_rule_it_out(posterior):
    assert "No test is needed" in br.plan_demonstration(0.8, mission=300, prior=posterior).verdict
    with pytest.raises(ValueError, match=r"No test can show .* 0 of its 4,000 draws"):
        br.plan_demonstration(0.99, mission=1000, prior=posterior)
    with pytest.warns(br.FitWarning, match="give mission="):
        br.plan_demonstration(0.9, prior=posterior)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reliability": 1}, "reliability must be between 0 and 1"),
        ({"reliability": 90}, "reliability must be between 0 and 1"),
        ({"level": 1}, "level must be"),
        ({"failures": -1}, "failures must be a whole number"),
        ({"failures": 0.5}, "failures must be a whole number"),
        ({"mission": 0}, "mission must be"),
        ({"duration": -1}, "duration must be"),
        ({"duration": 2}, "Give the Weibull's beta="),
        ({"duration": 2, "beta": 0}, "beta must be"),
        ({"duration": 1e-9, "beta": 4}, "No test of up to"),
        ({"at": {"load": 1}}, "needs prior="),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        br.plan_demonstration(**{"reliability": 0.9} | options)


def test_a_prior_is_a_posterior_and_has_the_shape(worn, posterior):
    with pytest.raises(TypeError, match="must be a posterior"):
        br.plan_demonstration(0.9, prior=worn.fit(seed=1))
    with pytest.raises(ValueError, match="leave out beta"):
        br.plan_demonstration(0.9, prior=posterior, beta=2)
