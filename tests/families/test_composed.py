"""Families built from families, against SciPy. All data here but `ic_lfp` are simulated."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import bayesrel as br
from bayesrel import families
from bayesrel.families.life import Life
from tests import quiet

EARLY, LATE = stats.weibull_min(0.8, scale=20), stats.weibull_min(4, scale=100)
PARTS = {"1:scale": 20, "1:beta": 0.8, "2:scale": 100, "2:beta": 4}
# By family: true values, the survival function and the density.
CASES = {
    "limited(weibull)": (
        {"scale": 20, "beta": 0.8, "fraction": 0.6},
        lambda t: 1 - 0.6 * EARLY.cdf(t),
        lambda t: 0.6 * EARLY.pdf(t),
    ),
    "threshold(weibull)": (
        {"scale": 100, "beta": 4, "threshold": 25},
        lambda t: LATE.sf(t - 25),
        lambda t: LATE.pdf(t - 25),
    ),
    "mixture(weibull, weibull)": (
        PARTS | {"weight": 0.3},
        lambda t: 0.3 * EARLY.sf(t) + 0.7 * LATE.sf(t),
        lambda t: 0.3 * EARLY.pdf(t) + 0.7 * LATE.pdf(t),
    ),
    "competing(weibull, weibull)": (
        PARTS,
        lambda t: EARLY.sf(t) * LATE.sf(t),
        lambda t: EARLY.pdf(t) * LATE.sf(t) + EARLY.sf(t) * LATE.pdf(t),
    ),
}


def simulated(family, units=80, end=130.0, seed=1):
    design = br.LifetimeModel(br.LifeData.type1([50.0], units, end), family)
    return design.simulate(CASES[family][0], seed=seed)


@pytest.mark.parametrize("family", CASES)
def test_likelihood_and_quantities_are_the_definitions(family):
    params, sf, pdf = CASES[family]
    data = simulated(family)
    terms = np.where(data.upper < np.inf, pdf(data.lower), sf(data.lower))
    given = br.LifetimeModel(data, family).at(params)
    assert given.loglik == pytest.approx(data.count @ np.log(terms), rel=1e-10)
    for share in (1e-6, 0.1, 0.55):
        assert 1 - sf(given.estimate(br.Quantile(share))) == pytest.approx(share, rel=1e-7)
    assert given.estimate(br.Hazard(60)) == pytest.approx(pdf(60) / sf(60), rel=1e-9)
    if "limited" not in family:
        mean = integrate.quad(sf, 0, 3000, points=[25, 100, 200])[0]
        assert given.estimate(br.Mean()) == pytest.approx(mean, rel=1e-6)


@pytest.mark.parametrize("family", CASES)
def test_quantile_inverts_survival_at_random_parameters(family):
    rng, built = np.random.default_rng(3), families.find(family)
    linked = np.array([[p.link.to(CASES[family][0][p.name])] for p in built.parameters])
    life = Life(built, linked + rng.normal(0, 0.5, (len(linked), 300)))
    log_h = np.log(-np.log1p(-life.share_failing() * rng.uniform(1e-4, 0.999, 300)))
    np.testing.assert_allclose(np.log(-life.log_sf(life.log_quantile(log_h))), log_h, atol=1e-6)


@pytest.mark.parametrize("family", CASES)
def test_fit_beats_the_truth_in_any_unit_and_order(family):
    data, rows = simulated(family), np.random.default_rng(0).permutation(80)
    model = br.LifetimeModel(data, family)
    fit = quiet.fit(model)
    assert fit.loglik >= model.loglik(CASES[family][0])
    units = np.repeat(np.arange(len(data)), data.count.astype(int))[rows]
    scaled = br.LifeData(1e7 * data.lower[units], data.upper[units] < np.inf)
    other = quiet.fit(br.LifetimeModel(scaled, family), seed=2)
    assert other.status == fit.status
    assert other.loglik + data.n_failures * np.log(1e7) == pytest.approx(fit.loglik, abs=1e-4)


def test_integrated_circuits_of_meeker():
    data = br.datasets.load("ic_lfp")
    for seed in range(100):
        fit = br.LifetimeModel(data, "limited(weibull)").fit(seed=seed)
        assert fit.loglik == pytest.approx(-293.0329, abs=1e-4)
    assert list(fit.params.values()) == pytest.approx([28.3672, 0.495976, 0.0067444], rel=1e-4)
    found = fit.interval("fraction", method="profile")
    assert [found.lower, found.upper] == pytest.approx([0.0045497, 0.0095469], rel=1e-4)
    for quantity in (br.Mean(), br.Quantile(0.1)):
        with pytest.warns(br.FitWarning, match="Some units never fail"):
            assert fit.estimate(quantity) == np.inf


def test_a_test_stopped_before_the_plateau_cannot_bound_the_fraction():
    data = br.datasets.load("ic_lfp")
    early = br.LifeData(np.minimum(data.lower, 100), data.upper <= 100, count=data.count)
    fit = br.LifetimeModel(early, "limited(weibull)").fit(seed=1)
    found = fit.interval("fraction", method="profile")
    assert fit.loglik == pytest.approx(-247.9123, abs=1e-4)
    assert [found.lower, found.upper] == pytest.approx([0.0046288, 1], rel=1e-4)


def test_a_fraction_rests_on_one_when_every_unit_fails():
    data = br.LifeData(EARLY.rvs(30, random_state=1))
    fit = br.LifetimeModel(data, "limited(weibull)").fit(seed=1)
    assert (fit.status, fit.params["fraction"]) == ("boundary", 1)
    assert fit.loglik == pytest.approx(br.LifetimeModel(data, "weibull").fit().loglik)


def test_a_threshold_takes_the_inner_peak():
    times = 100 + 50 * np.random.default_rng(1).weibull(1.6, 60)

    def cost(threshold):
        beta, _, scale = stats.weibull_min.fit(times - threshold, floc=0)
        return -stats.weibull_min.logpdf(times - threshold, beta, scale=scale).sum()

    inner = optimize.minimize_scalar(cost, bounds=(50, times.min() - 0.01), method="bounded")
    fit = br.LifetimeModel(br.LifeData(times), "threshold(weibull)").fit(seed=1)
    assert fit.status == "converged" and "unbounded" in fit.notes[0]
    assert fit.loglik == pytest.approx(-inner.fun, abs=1e-4)
    assert fit.params["threshold"] == pytest.approx(inner.x, abs=0.02)


def test_a_threshold_at_the_first_failure_is_no_maximum():
    data = br.LifeData(100 + 50 * np.random.default_rng(1).weibull(0.6, 40))
    with pytest.warns(br.FitWarning, match="unbounded at a threshold at the first failure"):
        assert br.LifetimeModel(data, "threshold(weibull)").fit(seed=1).status == "no_maximum"


@pytest.mark.parametrize("family", ["limited(weibull)", "threshold(weibull)"])
def test_a_test_against_the_plain_family_is_simulated_however_many_fail(family):
    data = simulated(family, units=2000)
    fits = [quiet.fit(br.LifetimeModel(data, name)) for name in ("weibull", family)]
    assert "because" in br.likelihood_ratio_test(*fits, resamples=0).note


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("limited(weibull", "cannot be read"),
        ("limited", "cannot be read"),
        ("limted(weibull)", "limited"),
        ("mixture(weibull)", "takes two families"),
        ("threshold(weibul)", "weibull"),
        ("limited(limited(weibull))", "already has a fraction"),
        ("limited(qweibull)", "support"),
        ("mixture(threshold(weibull), weibull)", r"threshold\(mixture"),
        ("mixture(mixture(weibull, weibull), weibull)", "spike"),
    ],
)
def test_bad_names_are_explained(name, message):
    with pytest.raises(ValueError, match=message):
        br.LifetimeModel(br.LifeData([1, 2, 3]), name)


@pytest.mark.parametrize("family", CASES)
def test_as_a_pymc_distribution(family):
    import pymc as pm

    from bayesrel.distributions import Composed

    (params, sf, pdf), times = CASES[family], np.array([30.0, 90.0, 120.0])
    law = pm.Censored.dist(Composed.dist(family, params), lower=None, upper=120)
    found = pm.logp(law, times).eval(mode="FAST_COMPILE")
    np.testing.assert_allclose(np.exp(found), [*pdf(times[:2]), sf(120)], rtol=1e-9)
    draws = pm.draw(Composed.dist(family, params, size=4000), random_seed=1, mode="FAST_COMPILE")
    assert np.mean(draws > 90) == pytest.approx(sf(90), abs=4 * np.sqrt(0.25 / 4000))


def test_intervals_hold_an_estimate_that_rests_on_the_plain_family():
    ages = 500 * np.random.default_rng(2).weibull(4, 30)
    fit = br.LifetimeModel(br.LifeData(ages), "limited(weibull)").fit(seed=1)
    assert fit.interval("fraction").upper == 1
    mean = fit.interval(br.Mean(), method="profile")
    assert mean.upper == np.inf
    assert "every unit" in mean.note

    def height(beta, mean):
        return stats.weibull_min.logpdf(ages, beta, scale=mean / math.gamma(1 + 1 / beta)).sum()

    best = max(height(beta, mean.lower) for beta in np.linspace(2, 7, 501))
    assert 2 * (fit.loglik - best) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-3)
    shifted = br.LifetimeModel(br.LifeData(ages), "threshold(weibull)").fit(seed=1)
    assert shifted.interval("threshold").lower == 0
