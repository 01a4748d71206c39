import arviz as az
import numpy as np
import pytest
import xarray as xr
from scipy import stats

import bayesrel as br
from bayesrel.inference import nuts
from bayesrel.models.base import problem_of
from bayesrel.results import tree
from bayesrel.results.base import answers_of
from tests import cases

NAMES = (
    "bus nc motor carbon_fibre_progressive hplc_scheme1 hplc_scheme2 stacy_simulated catheter "
    "transceiver_type1 transceiver_double burr solar"
)


@pytest.mark.parametrize("name", NAMES.split())
def test_default_posteriors_are_clean(posterior_of, name):
    found = posterior_of(name).datatree
    assert type(found) is xr.DataTree
    assert not found.sample_stats["diverging"].any()
    assert az.rhat(found).dataset.to_dataarray().max() <= 1.01
    assert az.ess(found).dataset.to_dataarray().min() >= 400
    assert np.isfinite(found.log_likelihood.dataset.to_dataarray()).all()


def test_a_conjugate_posterior():
    data = br.LifeData([3, 5, 9, 12], [1, 1, 1, 0])
    model = br.LifetimeModel(
        data, "exponential", priors={"scale": br.Prior("InverseGamma", alpha=2, beta=10)}
    )
    truth, draws = (
        stats.invgamma(5, scale=39),
        model.sample(draws=5000, seed=1).datatree.posterior["scale"],
    )
    shares = [0.025, 0.25, 0.5, 0.75, 0.975]
    np.testing.assert_allclose(truth.cdf(np.quantile(draws, shares)), shares, atol=0.015)
    assert model.fit(use_priors=True, seed=1).params["scale"] == pytest.approx(39 / 6)


def test_a_seed_repeats_on_any_number_of_cores(weibull):
    problem = problem_of(weibull)
    one, two = (nuts.sample(problem, 200, 200, 2, 4, cores=cores).rows for cores in (1, 2))
    assert (one == two).all()
    assert (one != nuts.sample(problem, 200, 200, 2, 5).rows).any()


def test_trouble_is_told_in_words():
    with pytest.warns(br.FitWarning) as caught:
        posterior = cases.published()["catheter"].sample(
            draws=60, tune=30, seed=1, target_accept=0.3
        )
    text = " ".join(str(warning.message) for warning in caught)
    assert "diverged" in text and "chains disagree" in text and "too few effective draws" in text
    assert not posterior.diagnose().ok
    assert "sampler reported problems" in posterior.interval("c").note


def test_a_posterior_that_repeats_the_prior_says_so(posterior_of):
    assert "mostly repeats the prior" in posterior_of("bus").interval("r").note
    assert posterior_of("solar").interval("slope").note == ""


def test_arviz_prior_sensitivity_runs(posterior_of):
    table = az.psense_summary(posterior_of("solar").datatree)
    assert (table["prior"] < table["likelihood"]).all()


def test_pointwise_loglik_adds_up_and_may_be_lazy(posterior_of, monkeypatch):
    posterior = posterior_of("transceiver_double")
    eager = posterior.datatree.log_likelihood["time"]
    params = {name: float(x[1, 7]) for name, x in posterior.datatree.posterior.items()}
    assert float(eager[1, 7].sum()) == pytest.approx(posterior.model.loglik(params))
    monkeypatch.setattr(tree, "MOST_VALUES", 10)
    found = answers_of(posterior)
    lazy = tree.build(found.problem, found.draws, found.prior_rows).log_likelihood["time"]
    assert not lazy.variable._in_memory
    np.testing.assert_allclose(lazy[2, 5:9, 3:], eager[2, 5:9, 3:])


def test_bounds_and_fixed_values_hold():
    model = br.RenewalModel(
        cases.load("propulsion_motor"),
        "qweibull",
        fixed={"beta": 3},
        bounds={"q": (1.1, 1.6), "r": (0, 2)},
    )
    draws = model.sample(seed=1).datatree.posterior
    assert "beta" not in draws
    assert 1.1 <= draws["q"].min() < draws["q"].max() <= 1.6
