"""Kijima II with r above 1, where the virtual age grows until a gap is lost beside it."""

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.analysis.goodness import residuals
from bayesrel.inference import search
from bayesrel.inference.target import Target
from bayesrel.models.base import problem_of
from bayesrel.results.base import answers_of
from tests import cases, exact

# Hazards that stay near 1/100 at ages up to 1e18, so that every gap's term matters.
LEVEL = {
    "weibull": {"scale": 110, "beta": 0.99},
    "exponential": {"scale": 110},
    "qweibull": {"scale": 110, "beta": 1.01, "q": 1 + 1e-13},
    "stacy": {"scale": 110, "alpha": 1.3, "beta": 0.99},
    "gamma": {"scale": 110, "alpha": 1.3},
    "ellogw": {"scale": 300, "c": 1.5, "alpha": 0.01, "beta": 0.99, "delta": 1.5},
    "lognormal": {"mu": 4, "sigma": 0.5},
}


def model_of(data, family):
    return br.RenewalModel(data, family, kijima=2, bounds={"r": (0, 30)})


@pytest.mark.parametrize(("family", "params"), LEVEL.items())
def test_the_likelihood_matches_mpmath(family, params):
    frame = cases.load("nc_machine").to_frame()
    data = br.RepairData(frame["time"], end=frame["time"].max() + 50)
    for r in (0, 0.5, 1.7, 4):
        with mp.workdps(120):
            true = exact.renewal_loglik(family, 2, frame["gap"], params | {"r": r}, 50)
        assert model_of(data, family).loglik(params | {"r": r}) == pytest.approx(
            float(true), abs=1e-7
        )


def test_the_fit_follows_a_slow_rise_to_the_bound():
    data = cases.load("nc_machine")
    fit = br.RenewalModel(data, "weibull", kijima=2, bounds={"r": (0, 5)}).fit(seed=1)
    assert (fit.status, fit.params["r"]) == ("boundary", 5)
    with mp.workdps(120):

        def loglik(x):
            params = {"scale": x[0], "beta": x[1], "r": 5}
            return exact.renewal_loglik("weibull", 2, data.to_frame()["gap"], params)

        point = [fit.params["scale"], fit.params["beta"]]
        gradient, hessian = exact.derivatives(loglik, point)
        assert fit.loglik == pytest.approx(float(loglik(point)), abs=1e-8)
        assert -(gradient.T * hessian**-1 * gradient)[0] < 1e-8
        errors = [float(mp.sqrt(-(hessian**-1)[k, k])) for k in range(2)]
    assert np.sqrt(np.diag(fit.cov))[:2] == pytest.approx(errors, rel=1e-5)


def test_a_constant_hazard_is_a_poisson_process_however_old_the_system():
    model, truth = model_of(br.RepairData(np.arange(1, 151)), "weibull"), {"scale": 2, "beta": 1}
    data = model.simulate(truth | {"r": 4}, seed=1)
    gaps = data.to_frame()["gap"].to_numpy()
    assert gaps == pytest.approx(model.simulate(truth | {"r": 0}, seed=1).to_frame()["gap"], 1e-6)
    fit = model_of(data, "weibull").at(truth | {"r": 4})
    assert fit.loglik == pytest.approx(stats.expon(scale=2).logpdf(gaps).sum(), abs=1e-7)
    assert residuals(problem_of(fit), answers_of(fit).estimate.linked).lower == pytest.approx(
        gaps / 2, rel=1e-6
    )
    assert fit.forecast([40], onward=True)["expected"][0] == pytest.approx(20, rel=0.02)


def test_r_above_one_needs_its_bound():
    model = br.RenewalModel(cases.load("nc_machine"), "weibull", kijima=2)
    for call in (model.loglik, model.at):
        with pytest.raises(ValueError, match=r"bounds=\{'r': \(0, 3\)\}"):
            call(LEVEL["weibull"] | {"r": 3})


def test_the_stacy_sampler_meets_no_funnel():
    """Given r, the spreads of the other coordinates stay alike; beta's own shrinks tenfold."""
    model = br.RenewalModel(cases.load("nc_machine"), "stacy", kijima=2, bounds={"r": (0, 5)})
    objective = Target(problem_of(model), 1).objective
    starts = [[0, 0, 0, u] for u in (-4, -2, -1, 0, 2)]
    ends = search.climb(objective, starts, held=[3] * 5).points
    spreads = [np.diag(objective.curvature(u))[[0, 2]] ** -0.5 for u in ends]
    assert np.ptp(np.log(spreads), axis=0).max() < np.log(2.5) and np.abs(ends[:, :3]).max() < 1
