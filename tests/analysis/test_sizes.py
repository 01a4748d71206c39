"""P-values that are right with few failures, bounds, inspections and rounded times."""

import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from benchmarks import sizes
from tests import cases


def fit(data, family="weibull"):
    return br.LifetimeModel(data, family).fit(seed=1)


def test_three_failures_against_a_direct_simulation():
    def statistic(times):
        """Type II, 3 of 20, with the scale profiled out and beta on a grid that starts at 1."""
        betas = np.append(1, np.geomspace(0.05, 500, 400))[:, None, None]
        logs = np.log(times / times[:, -1:])
        total = np.exp(betas * logs).sum(axis=-1) + 17
        profile = 3 * np.log(betas[..., 0] / total) + (betas * logs).sum(axis=-1)
        return 2 * (profile.max(axis=0) - profile[0])

    failures = np.array([650.0, 800, 1000])
    null = statistic(np.sort(np.random.default_rng(1).exponential(size=(10_000, 20)))[:, :3])
    expected = np.mean(null >= statistic(failures[None]))
    data = br.LifeData.type2(failures, 20)
    test = br.likelihood_ratio_test(fit(data, "exponential"), fit(data))
    assert expected == pytest.approx(0.126, abs=0.01)
    assert test.p_value == pytest.approx(expected, abs=0.032)  # three standard errors
    assert test.p_asymptotic == pytest.approx(0.029, abs=5e-4)
    assert "1,000 simulated data sets, because the data hold only 3 failures" in test.note
    plain = br.likelihood_ratio_test(fit(data, "exponential"), fit(data), resamples=0)
    assert plain.p_value == test.p_asymptotic and "may be too small" in plain.note


def test_a_special_case_on_a_bound_is_simulated():
    held, free = (
        br.RenewalModel(cases.load("bus_powertrain"), "weibull", fixed=fixed).fit(seed=1)
        for fixed in ({"r": 0}, {})
    )
    test = br.likelihood_ratio_test(held, free, resamples=19)
    assert "19 simulated data sets, because r is held on a bound" in test.note
    assert 20 * test.p_value == pytest.approx(round(20 * test.p_value))


@pytest.mark.parametrize(
    ("design", "replicates"), [("schedules", 5), ("once", 5), ("rounded", 20), ("minimal", 20)]
)
def test_a_true_model_is_seldom_rejected(design, replicates):
    rejected = round(replicates * sizes.rate(design, replicates))
    assert stats.binomtest(rejected, replicates, 0.05, "greater").pvalue > 0.001


def test_a_wrong_model_is_still_rejected_when_times_are_rounded():
    times = np.round(1000 * np.random.default_rng(1).lognormal(0, 0.6, 300), -2)
    assert br.goodness_of_fit(fit(br.LifeData(times)), resamples=99)["p_value"]["A*"] <= 0.02


def test_ties_that_cannot_be_simulated_are_noted():
    readouts = np.geomspace(100, 4000, 9)
    found = readouts[np.searchsorted(readouts, 1000 * np.random.default_rng(1).weibull(2, 200))]
    with pytest.warns(br.FitWarning, match="share one time.*LifeData.intervals"):
        br.goodness_of_fit(fit(br.LifeData(found)), resamples=39)


def test_right_truncated_data_are_judged_within_their_limits():
    rng = np.random.default_rng(1)
    life, limit = rng.weibull(2, 400), rng.uniform(0.4, 1.5, 400)
    life, limit = life[life < limit], limit[life < limit]
    given = br.LifetimeModel(br.LifeData(life, limit=limit), "weibull").at({"scale": 1, "beta": 2})
    law = stats.weibull_min(2)
    expected = stats.kstest(law.cdf(life) / law.cdf(limit), "uniform")
    found = br.goodness_of_fit(given, resamples=400).loc["KS"]
    assert found["value"] == pytest.approx(expected.statistic)
    assert found["p_value"] == pytest.approx(expected.pvalue, abs=0.08)
