"""Fits that rest on an edge of a composed family. The data are simulated."""

import numpy as np
import pytest

import bayesrel as br


@pytest.mark.parametrize(("family", "fixed"), [("exponential", {}), ("weibull", {"beta": 1})])
def test_an_exponentials_threshold_is_the_first_failure(family, fixed):
    times = 30 + np.random.default_rng(0).exponential(50, 25)
    with pytest.warns(br.FitWarning, match="highest with the threshold at the first failure"):
        fit = br.LifetimeModel(br.LifeData(times), f"threshold({family})", fixed=fixed).fit(seed=1)
    assert fit.status == "boundary" and "unbounded" not in repr(fit)
    assert fit.params["threshold"] == pytest.approx(times.min())
    assert fit.params["scale"] == pytest.approx(times.mean() - times.min(), rel=1e-5)
    with pytest.warns(br.FitWarning, match="intervals do not hold"):
        found = fit.interval("threshold")
    assert 0 < found.lower < found.upper == pytest.approx(times.min())
    with pytest.warns(br.FitWarning, match="intervals do not hold"):
        assert fit.interval("threshold", method="bootstrap").lower == 0


def test_the_bootstraps_mean_where_every_unit_can_fail():
    times = np.random.default_rng(0).exponential(50, 25)
    fit = br.LifetimeModel(br.LifeData(times), "limited(exponential)").fit(seed=1)
    found = fit.interval(br.Mean(), method="bootstrap", resamples=100)
    assert fit.params["fraction"] == 1
    assert 0.5 * times.mean() < found.lower < times.mean() < found.upper
