import numpy as np
import pymc as pm
import pytest
from scipy import optimize

import bayesrel as br
from bayesrel.parameters.priors import as_prior, scipy_law, support_of

PRIORS = {
    "Normal": {"mu": 2, "sigma": 0.3},
    "TruncatedNormal": {"mu": 2, "sigma": 0.5, "lower": 1, "upper": 4},
    "HalfNormal": {"sigma": 0.8},
    "LogNormal": {"mu": 0.2, "sigma": 0.2},
    "StudentT": {"nu": 4, "mu": 1, "sigma": 0.3},
    "Cauchy": {"alpha": 1, "beta": 0.4},
    "HalfCauchy": {"beta": 0.5},
    "Exponential": {"lam": 3},
    "Gamma": {"alpha": 9, "beta": 7},
    "InverseGamma": {"alpha": 9, "beta": 7},
    "Weibull": {"alpha": 3, "beta": 1.2},
    "Beta": {"alpha": 3, "beta": 4},
    "Uniform": {"lower": 1, "upper": 3},
}


@pytest.mark.parametrize("kind", PRIORS)
def test_each_prior_is_pymcs(weibull, kind):
    theirs = getattr(pm, kind).dist(**PRIORS[kind])
    prior = as_prior("beta", theirs)
    assert (prior.distribution, prior.arguments) == (kind, pytest.approx(PRIORS[kind]))
    low, high = max(support_of(prior)[0], 0.05), min(support_of(prior)[1], 6)
    grid = np.linspace(low, high, 7)[1:-1]
    np.testing.assert_allclose(
        scipy_law(prior).logpdf(grid), pm.logp(theirs, grid).eval(mode="FAST_COMPILE"), rtol=1e-6
    )
    model = br.LifetimeModel(
        weibull.model.data, "weibull", fixed={"scale": 100}, priors={"beta": theirs}
    )
    best = optimize.minimize_scalar(
        lambda b: -model.loglik({"beta": b}) - scipy_law(prior).logpdf(b), bounds=(low, high)
    )
    assert model.fit(use_priors=True, seed=1).params["beta"] == pytest.approx(best.x, rel=1e-4)


def test_an_object_with_create_variable_is_a_prior(weibull):
    class Foreign:
        def create_variable(self, name):
            return pm.Gamma(name, mu=2, sigma=1)

    text = repr(br.LifetimeModel(weibull.model.data, "weibull", priors={"beta": Foreign()}))
    assert "beta ~ Gamma(alpha=4, beta=2)" in text and "life) ~ StudentT" in text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fixed": {"shape": 2}}, "Unknown parameter 'shape'"),
        ({"fixed": {"beta": -1}}, "between 0 and inf"),
        ({"bounds": {"beta": (3, 2)}}, "lower < upper"),
        ({"priors": {"beta": br.Prior("Uniform", lower=-2, upper=-1)}}, "no mass"),
        ({"priors": {"beta": 2.0}}, "must be a distribution"),
    ],
)
def test_bad_choices(weibull, options, message):
    with pytest.raises(ValueError, match=message):
        br.LifetimeModel(weibull.model.data, "weibull", **options)


def test_a_prior_with_dims_is_refused(weibull):
    class ByLot:
        dims = ("lot",)

        def create_variable(self, name):
            return pm.Gamma(name, 2, 1, dims=self.dims)

    with pytest.raises(ValueError, match="takes no dims"):
        br.LifetimeModel(weibull.model.data, "weibull", priors={"beta": ByLot()})
