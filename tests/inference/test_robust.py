import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import bayesrel as br
from bayesrel.inference import mdpde
from bayesrel.models.base import problem_of
from benchmarks import designs
from tests import cases
from tests.reference import robust


def contaminated(seed=3, share=0.1):
    model, truth, _ = designs.step_stress()
    spoil = br.Contamination(share, "a0", 1.5)._bound(
        problem_of(model), problem_of(model).space.linked(truth)
    )
    data = spoil(model.simulate(truth, seed=seed), np.random.default_rng(seed))
    return br.StressModel(
        data, model.family, stress=model.stress, law=model.law, use_stress=model.use_stress
    )


@pytest.mark.parametrize("unit", [None, 1, 0.03])
@pytest.mark.parametrize("tuning", [0.3, 1])
@pytest.mark.parametrize(
    "model",
    [robust.model, contaminated, lambda: br.LifetimeModel(cases.load("carbon_fibre"), "weibull")],
)
def test_closed_form_and_quadrature_agree(model, tuning, unit, monkeypatch):
    closed = model().fit_robust(tuning, time_unit=unit)
    monkeypatch.setattr(mdpde, "has_closed_form", lambda *_: False)
    summed = model().fit_robust(tuning, time_unit=unit)
    assert summed.params == pytest.approx(closed.params, rel=1e-5)
    np.testing.assert_allclose(summed.cov, closed.cov, rtol=1e-4)


@pytest.mark.parametrize(
    ("family", "law"),
    [("weibull", stats.weibull_min), ("loglogistic", stats.fisk), ("gamma", stats.gamma)],
)
def test_the_default_minimises_the_divergence_in_units_of_the_test(family, law):
    model, _ = cases.typical("lifetime", family)
    t, survivors, b = (
        model.data.lower[model.data.upper < np.inf] / 4,
        model.data.n_units - model.data.n_failures,
        0.6,
    )

    def divergence(x):
        life = law(np.exp(x[1]), scale=np.exp(x[0]))
        integral = integrate.quad(lambda y: life.pdf(y) ** (1 + b), 0, 1)[0] + life.sf(1) ** (1 + b)
        return (
            integral - (1 + 1 / b) * ((life.pdf(t) ** b).sum() + survivors * life.sf(1) ** b) / 60
        )

    best = np.exp(optimize.minimize(divergence, [-0.4, 0.7], tol=1e-9).x) * [4, 1]
    assert list(model.fit_robust(b).params.values()) == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "loglogistic"])
def test_the_default_ignores_the_time_unit(family):
    model, _ = cases.typical("stress", family)
    failures = 3600 * model.data.lower[model.data.upper < np.inf]
    seconds = cases.build("stress", family, br.LifeData.type1(failures, 60, 4 * 3600), 3600)
    a, b = (m.fit_robust(0.7).interval(br.Quantile(0.1)) for m in (model, seconds))
    assert [b.lower, b.estimate, b.upper] == pytest.approx(
        [3600 * x for x in (a.lower, a.estimate, a.upper)], rel=1e-5
    )


@pytest.mark.parametrize("name", ["solar", "burr"])
def test_tuning_zero_is_maximum_likelihood(name):
    model = cases.published()[name]
    plain = model.fit(seed=1, information="expected")
    assert model.fit_robust(0).params == pytest.approx(plain.params, rel=1e-6)
    np.testing.assert_allclose(model.fit_robust(0).cov, plain.cov, rtol=1e-5)
    assert model.fit_robust(1e-6).params == pytest.approx(plain.params, rel=1e-4)


def test_outliers_are_discounted():
    model = contaminated()
    fit, auto = model.fit_robust(1), model.fit_robust("auto")
    assert abs(fit.params["beta"] - 5.5) < abs(model.fit(seed=1).params["beta"] - 5.5)
    assert fit.weights.query("time < 1.5")["weight"].max() < 0.1 < fit.weights["weight"].median()
    assert auto.tuning >= 0.5
    wald, boot = (fit.interval("a0", method=m, resamples=300) for m in ("wald", "bootstrap"))
    assert [boot.lower, boot.upper] == pytest.approx(
        [wald.lower, wald.upper], abs=0.4 * (wald.upper - wald.lower)
    )


@pytest.mark.parametrize("early", [12, 18, 24, 30])
def test_the_best_of_several_minima_is_found(early):
    """Two clusters of failures, against a fine grid of the objective."""
    rng, b = np.random.default_rng(early), 0.8
    t = np.array([*3 * rng.weibull(12, early), *30 * rng.weibull(9, 60 - early)])

    def divergence(scale, beta):
        a = 1 + b * (beta - 1) / beta
        integral = (beta / scale) ** b * special.gamma(a) / (1 + b) ** a
        return integral - (1 + 1 / b) * (
            stats.weibull_min.pdf(t[:, None], beta, scale=scale) ** b
        ).mean(axis=0)

    grid = np.meshgrid(np.geomspace(1, 60, 300), np.geomspace(0.5, 40, 100))
    fit = br.LifetimeModel(br.LifeData(t), "weibull").fit_robust(b)
    assert divergence(**fit.params)[0] <= divergence(*(x.ravel() for x in grid)).min()


@pytest.mark.parametrize("name", ["bus", "hplc_scheme1", "transceiver_double", "catheter"])
def test_other_schemes_are_refused(name):
    with pytest.raises(ValueError, match="complete or type I"):
        cases.published()[name].fit_robust(0.5)
