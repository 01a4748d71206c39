"""Fits with a grouping integrated out, against SciPy. All data are simulated."""

import functools

import numpy as np
import pytest
from scipy import optimize, special, stats

import bayesrel as br
from bayesrel.engine.binding import Terms
from bayesrel.errors import Unavailable
from bayesrel.models.base import problem_of
from bayesrel.results.measures import measure
from tests.groups import simulated
from tests.groups.simulated import Z, lots

FORMULA = "x + (1 | lot)"
NAMES = ("scale", "beta", "sd(lot)", "x")


def model_of(data, formula=FORMULA, family="weibull", **choices):
    return br.LifetimeModel(data, family, formula=formula, use={"x": 0}, **choices)


@functools.cache
def fitted():
    fit = model_of(lots(slope=0.5)).fit(seed=1)
    return fit, fit.model.data, [fit.params[name] for name in NAMES]


@pytest.mark.parametrize(
    ("design", "values"),
    [
        ({"groups": 3, "each": 200}, (90, 2.4, 0.5, 0.1)),
        ({"groups": 40, "each": 1}, (110, 2.0, 0.3, -0.2)),
        ({"sd": 1.5, "beta": 8, "stop": 70}, (100, 8, 1.5, 0.0)),  # several lots have no failure
        ({}, (100, 2.5, 0.0, 0.3)),
    ],
)
def test_the_likelihood_is_the_integral(design, values):
    data = lots(**design)
    found = model_of(data).loglik(dict(zip(NAMES, values)))
    assert found == pytest.approx(simulated.loglik(data, *values), abs=1e-6)


def test_intervals_truncation_and_counts_are_integrated():
    plain, rng = lots(), np.random.default_rng(1)
    failed, wide = plain.upper < np.inf, rng.random(len(plain)) < 0.5
    data = br.LifeData.intervals(
        np.where(failed & wide, 0.8 * plain.lower, plain.lower),
        plain.upper,
        count=rng.integers(1, 4, len(plain)),
        entry=0.3 * plain.lower * (rng.random(len(plain)) < 0.5),
        covariates=plain.covariates,
    )
    values = (100, 2.0, 0.3, 0.1)
    found = model_of(data).loglik(dict(zip(NAMES, values)))
    assert found == pytest.approx(simulated.loglik(data, *values), abs=1e-6)


def test_the_derivatives_are_those_of_the_integral():
    problem = problem_of(fitted()[0])
    terms, linked = Terms(problem.space, problem.design), np.array([4.5, 1, 0, 0.3, 0.5, 0])
    steps = 1e-4 * np.eye(6)
    change = (terms.expansions(linked + steps, 2) - terms.expansions(linked - steps, 2)) / 2e-4
    assert terms.expansions(linked, 2)[0, 1:7] == pytest.approx(change[:, 0], abs=1e-4)
    assert terms.hessian(linked) == pytest.approx(change[:, 1:7], abs=1e-4)


def test_the_fit_and_its_profile_bound_are_scipys():
    fit, data, values = fitted()

    def best(sd=None):
        def loss(v):
            held = v[3] if sd is None else sd
            return -simulated.loglik(data, *np.exp(v[:2]), held, v[2], z=Z[::20])

        return optimize.minimize(loss, [4.6, 1, 0, 0.5])

    peak = best()
    assert (fit.status, fit.warnings) == ("converged", [])
    assert fit.loglik == pytest.approx(-peak.fun, abs=1e-6)
    assert values == pytest.approx([*np.exp(peak.x[:2]), peak.x[3], peak.x[2]], rel=1e-3)
    upper = fit.interval("sd(lot)", method="profile").upper
    assert 2 * (best(upper).fun - peak.fun) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-3)


def test_a_known_lot_a_new_lot_and_the_population():
    fit, data, (scale, beta, sd, slope) = fitted()
    weights = special.softmax(simulated.integrands(data, scale, beta, sd, slope), axis=1)
    effects = sd * weights @ Z
    b10 = scale * (-np.log(0.9)) ** (1 / beta)
    assert fit.estimate("lot[L2]") == pytest.approx(effects[2], abs=1e-6)
    assert fit.estimate(br.Quantile(0.1, at={"lot": "L2"})) == pytest.approx(
        b10 * np.exp(effects[2])
    )
    assert fit.estimate(br.Quantile(0.1, at={"lot": None})) == pytest.approx(b10)
    survival = functools.partial(simulated.population_sf, scale=scale, beta=beta, sd=sd)
    for p in (1e-6, 0.1, 0.999):
        assert 1 - survival(fit.estimate(br.Quantile(p))) == pytest.approx(p, rel=1e-6)
    assert fit.estimate(br.Reliability(80)) == pytest.approx(survival(80))
    assert fit.estimate(br.ExpectedFailures(80)) == pytest.approx(48 * (1 - survival(80)))
    slope_of_log = np.log(survival(79.99) / survival(80.01)) / 0.02
    assert fit.estimate(br.Hazard(80)) == pytest.approx(slope_of_log, rel=1e-5)
    mean = scale * special.gamma(1 + 1 / beta) * np.exp(sd**2 / 2)
    assert fit.estimate(br.Mean()) == pytest.approx(mean)


@pytest.mark.parametrize("method", ["wald", "profile"])
def test_with_the_parameters_known_a_lots_interval_is_its_effects(method):
    _, data, values = fitted()
    fixed = dict(zip(NAMES, values))
    beta = fixed.pop("beta")
    priors = {"beta": br.Prior("Normal", mu=beta, sigma=1e-4)}
    fit = model_of(data, fixed=fixed, priors=priors).fit(use_priors=True)
    weights = special.softmax(simulated.integrands(data, *values), axis=1)[2]
    mean, sd = values[2] * weights @ Z, values[2] * np.sqrt(weights @ Z**2 - (weights @ Z) ** 2)
    known = fit.interval("lot[L2]", method=method)
    assert (known.lower, known.upper) == pytest.approx(stats.norm.interval(0.95, mean, sd), 1e-4)
    new = fit.interval(br.Mean(at={"lot": None}), method=method)
    assert np.log(new.upper / new.estimate) == pytest.approx(1.959964 * values[2], 1e-4)


def test_the_bootstrap_draws_new_lots():
    fit = fitted()[0]
    wald, boot = (fit.interval("scale", method=m, resamples=200) for m in ("wald", "bootstrap"))
    assert np.log(boot.upper / boot.lower) == pytest.approx(np.log(wald.upper / wald.lower), 0.2)
    assert "6 groups" in wald.note or "failures" in wald.note


def test_lots_that_do_not_differ_put_the_sd_on_its_bound():
    one = lots(groups=1)
    columns = {"lot": np.repeat(list("abcd"), 8), "x": np.tile(one.covariates["x"], 4)}
    data = br.LifeData(np.tile(one.lower, 4), np.tile(one.upper < np.inf, 4), covariates=columns)
    fit, pooled = model_of(data).fit(), model_of(data, "x").fit()
    assert (fit.status, fit.params["sd(lot)"], fit.warnings) == ("boundary", 0, [])
    assert fit.loglik == pytest.approx(pooled.loglik, abs=1e-8)
    found = fit.interval("sd(lot)")
    assert found.lower == 0 < found.upper < 1


def test_effects_on_a_shape():
    data = lots()
    model = model_of(data, {"life": "x", "beta": "(1 | lot)"})
    params = {"scale": 100, "beta": 2, "x": 0.1, "sd(beta:lot)": 0.3}
    expected = simulated.loglik(data, 100, 2, 0.3, 0.1, on_beta=True)
    assert model.loglik(params) == pytest.approx(expected, abs=1e-6)
    weights = stats.norm.pdf(Z) * (Z[1] - Z[0])
    survival = weights @ stats.weibull_min.sf(50, 2 * np.exp(0.3 * Z), scale=100)
    assert model.at(params).estimate(br.Reliability(50)) == pytest.approx(survival)


def test_units_row_order_labels_and_counts_do_not_matter():
    fit, data, values = fitted()
    order = np.random.default_rng(0).permutation(len(data))
    columns = data.covariates.iloc[order].assign(lot=lambda x: 9 - x.lot.str[1].astype(int))
    other = model_of(
        br.LifeData(60 * data.lower[order], data.upper[order] < np.inf, covariates=columns)
    )
    again = other.fit()
    assert [again.params[name] for name in NAMES] == pytest.approx([60 * values[0], *values[1:]])
    assert again.estimate("lot[7]") == pytest.approx(fit.estimate("lot[L2]"))
    twice = np.tile(np.arange(len(data)), 2)
    failed, columns = data.upper < np.inf, data.covariates
    repeated = br.LifeData(data.lower[twice], failed[twice], covariates=columns.iloc[twice])
    counted = br.LifeData(data.lower, failed, count=np.full(len(data), 2), covariates=columns)
    assert model_of(repeated).fit().params == pytest.approx(model_of(counted).fit().params)


def test_what_cannot_be_integrated_says_so():
    data = lots()
    with pytest.raises(Unavailable, match=r"one grouping.*model.sample\(\)"):
        model_of(data, {"life": FORMULA, "beta": "(1 | lot)"}).fit()
    with pytest.raises(Unavailable, match=r"support of qweibull.*model.sample\(\)"):
        model_of(data, family="qweibull").fit()
    with pytest.raises(Unavailable, match="independent units"):
        model_of(data).fit_robust(0.5)
    with pytest.raises(ValueError, match=r"lot\[L1\]"):
        fitted()[0].estimate("lot[l1]")


def test_a_population_of_modes_with_effects_of_their_own():
    """The modes are then independent across the population too."""
    data = lots()
    failed, columns = data.upper < np.inf, {"lot": data.covariates["lot"]}
    modes = np.where(failed, np.tile(["A", "B"], 24), None)
    data = br.LifeData(data.lower, failed, mode=modes, covariates=columns)
    problem = problem_of(br.CompetingModel(data, "weibull", formula="(1 | lot)"))
    a, b = (150, 2, 0.4), (200, 3, 0.5)
    names = ("A:scale", "A:beta", "sd(A:lot)", "B:scale", "B:beta", "sd(B:lot)")
    linked = problem.space.linked(dict(zip(names, a + b)))
    both, alone = (
        measure(problem, br.Reliability(90, modes=own)).values(linked)[0] for own in (None, ["B"])
    )
    assert alone == pytest.approx(simulated.population_sf(90, *b), rel=1e-3)
    assert both == pytest.approx(alone * simulated.population_sf(90, *a), rel=1e-3)
