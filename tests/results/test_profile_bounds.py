"""Profile bounds reach the edge of the region, on whatever scale the quantity is asked for."""

import numpy as np
import pytest
from scipy import optimize, stats

import bayesrel as br
from tests import cases

FAILURES = np.array([18.0, 33, 48, 66])


@pytest.fixture(scope="module")
def few():
    return br.LifetimeModel(br.LifeData.type1(FAILURES, 2004, 75), "weibull").fit(seed=1)


@pytest.mark.parametrize(("age", "bound"), [(1000, 1.8243e-5), (1500, 1.428e-18)])
def test_a_reliability_far_beyond_the_data(few, age, bound):
    found = few.interval(br.Reliability(age), method="profile")
    assert found.lower == pytest.approx(bound, rel=1e-3, abs=0)

    def deviance(beta):
        law = stats.weibull_min(beta, scale=age / (-np.log(found.lower)) ** (1 / beta))
        return 2 * (few.loglik - law.logpdf(FAILURES).sum() - 2000 * law.logsf(75))

    least = optimize.minimize_scalar(deviance, bounds=(1, 8)).fun
    assert least == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-4)


@pytest.mark.parametrize("case", ["few", "solar", "burr", "motor"])
@pytest.mark.parametrize("steepness", [-60, -8, 8, 60])
def test_a_bound_is_the_same_on_any_monotone_scale(few, case, steepness):
    fit = few if case == "few" else cases.published()[case].fit(seed=1)
    shape = "c" if case == "burr" else "beta"

    def plain(params):
        return np.log(params["scale"] / fit.params["scale"]) - 2 / params[shape]

    straight = fit.interval(plain)
    rate = steepness / (straight.upper - straight.lower)
    bent = fit.interval(lambda params: np.exp(rate * plain(params)))
    assert sorted(np.log([bent.lower, bent.upper]) / rate) == pytest.approx(
        [straight.lower, straight.upper], abs=1e-3 * (straight.upper - straight.lower)
    )


def test_a_plots_band_is_the_default_interval_and_is_named(bus):
    (band,) = br.plots.hazard(bus).collections
    ages, ends = band.get_paths()[0].vertices.T
    near = ends[ages == ages[np.argmin(np.abs(ages - 250))]]
    interval = bus.interval(br.Hazard(250))
    assert (interval.lower, interval.upper) == (pytest.approx(0.0048, abs=5e-5), np.inf)
    assert near.min() == pytest.approx(interval.lower, rel=0.1) and near.max() > 1
    assert "profile" in band.get_label()
