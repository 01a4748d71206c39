from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import optimize, stats

import bayesrel as br
from bayesrel.models.base import problem_of
from bayesrel.results.base import answers_of
from tests import cases, quiet

CUT = stats.chi2.ppf(0.95, 1) / 2


@pytest.mark.parametrize(
    ("case", "name"),
    [
        ("bus", "beta"),
        ("motor", "q"),
        ("motor", "r"),
        ("solar", "slope"),
        ("burr", "c"),
        ("carbon_fibre_progressive", "beta"),
    ],
)
def test_a_profile_bound_is_where_a_global_refit_meets_the_cut_off(case, name):
    model = cases.published()[case]
    fit, checked = model.fit(seed=1), 0
    found = fit.interval(name, method="profile")
    options = {
        key: getattr(model, key)
        for key in ("kijima", "stress", "law", "use_stress")
        if hasattr(model, key)
    }
    for end in (found.lower, found.upper):
        if end not in problem_of(model).space.range(name):
            held = type(model)(
                model.data,
                model.family,
                fixed=problem_of(model).space.fixed | {name: end},
                **options,
            )
            assert fit.loglik - quiet.fit(held).loglik == pytest.approx(CUT, abs=2e-3)
            checked += 1
    assert checked


def test_profile_of_a_quantile(weibull):
    found = weibull.interval(br.Quantile(0.1), method="profile")
    for end in (found.lower, found.upper):
        best = optimize.minimize_scalar(
            lambda b, end=end: (
                -weibull.model.loglik({"beta": b, "scale": end / (-np.log(0.9)) ** (1 / b)})
            ),
            bounds=(0.3, 9),
        )
        assert weibull.loglik + best.fun == pytest.approx(CUT, abs=1e-5)
    reliability = weibull.interval(br.Reliability(found.lower), method="profile")
    assert reliability.lower == pytest.approx(0.9, abs=1e-6)


def test_the_default_is_students_interval_for_a_lognormal_median():
    t = np.array([1.2, 3.4, 2.2, 9.1, 4.4, 0.7])
    found = br.LifetimeModel(br.LifeData(t), "lognormal").fit(seed=1).interval("mu")
    assert found.method == "profile_t"
    assert [found.lower, found.upper] == pytest.approx(
        stats.t.interval(0.95, 5, np.log(t).mean(), stats.sem(np.log(t)))
    )


def test_wald_and_bootstrap_for_the_exponential():
    fit = br.LifetimeModel(br.LifeData.type2([1, 2, 4, 7, 8, 13], 10), "exponential").fit(seed=1)
    mean, half = 87 / 6, 1.959964 / np.sqrt(6)
    wald, direct = (fit.interval(br.Mean(), method=m) for m in ("wald", "wald_direct"))
    assert [wald.lower, wald.upper] == pytest.approx(mean * np.exp([-half, half]))
    assert [direct.lower, direct.upper] == pytest.approx([mean * (1 - half), mean * (1 + half)])
    # Under type II censoring the estimate over the truth is exactly gamma.
    ratio = stats.gamma(6, scale=1 / 6)
    assert (
        stats.kstest(np.exp(answers_of(fit).replicates()[:, 0, 0]) / mean, ratio.cdf).pvalue > 0.001
    )
    boot = fit.interval("scale", method="bootstrap", resamples=4000)
    shares = stats.norm.cdf(2 * stats.norm.ppf(ratio.cdf(1)) + np.array([-1.96, 1.96]))
    assert [boot.lower, boot.upper] == pytest.approx(mean * ratio.ppf(shares), rel=0.06)


@pytest.mark.parametrize("method", ["wald", "wald_direct", "profile", "profile_t", "bootstrap"])
def test_one_sided_bounds(weibull, method):
    both = weibull.interval("beta", level=0.9, method=method)
    lower, upper = (
        weibull.interval("beta", side=side, method=method) for side in ("lower", "upper")
    )
    assert [lower.lower, upper.upper] == pytest.approx([both.lower, both.upper])
    assert (lower.upper, upper.lower) == (np.inf, 0)


def test_a_function_of_the_parameters(weibull):
    def median(p):
        return p["scale"] * np.log(2) ** (1 / p["beta"])

    for method in ("profile", "wald_direct", "bootstrap"):
        ours, theirs = (weibull.interval(q, method=method) for q in (median, br.Quantile(0.5)))
        assert [ours.lower, ours.upper] == pytest.approx([theirs.lower, theirs.upper], rel=1e-4)


def test_a_bound_that_does_not_exist_is_open():
    with pytest.warns(br.FitWarning):
        fit = cases.published()["hplc_scheme1"].fit(seed=1)
        alpha, beta, life = (fit.interval(q) for q in ("alpha", "beta", br.Quantile(0.1)))
    assert (alpha.lower, beta.upper) == (0, np.inf)
    assert 0 < life.lower < life.upper < np.inf


@pytest.mark.parametrize("method", ["profile", "bootstrap"])
def test_a_ridge_within_reach_of_a_peak_opens_the_bound(method):
    fit = cases.published()["carbon_fibre_progressive"].fit(seed=1)
    alpha, beta = (fit.interval(name, method=method, resamples=300) for name in ("alpha", "beta"))
    assert (alpha.lower, beta.upper) == (0, np.inf)


def test_unreliable_methods_are_flagged(bus, posterior_of):
    table = br.compare_intervals(bus, posterior_of("bus"), ["beta", "r"], resamples=100).set_index(
        ["quantity", "method"]
    )
    assert list(table.loc["beta"].index) == ["wald", "profile_t", "bootstrap", "posterior"]
    assert np.isnan(table.loc["r", "wald"]["lower"])
    assert (
        "on a bound" in table.loc["beta", "wald"]["note"]
        and "on a bound" in table.loc["beta", "bootstrap"]["note"]
    )
    assert "prefer the profile or posterior interval" in table.loc["beta", "wald"]["note"]
    assert table.loc["beta", "profile_t"]["note"] == ""


def test_comparison_refuses_other_data(bus, posterior_of):
    with pytest.raises(ValueError, match="different data"):
        br.compare_intervals(bus, posterior_of("motor"))


def test_the_bootstrap_does_not_depend_on_its_workers(weibull):
    with ThreadPoolExecutor(3) as pool:
        spread = weibull.model.fit(seed=1).interval(
            "beta", method="bootstrap", resamples=200, executor=pool
        )
    assert spread == weibull.interval("beta", method="bootstrap", resamples=200)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level": 95}, "between 0 and 1"),
        ({"side": "left"}, "Unknown side"),
        ({"method": "profle"}, "Did you mean 'profile'"),
    ],
)
def test_bad_requests(weibull, options, message):
    with pytest.raises(ValueError, match=message):
        weibull.interval("beta", **options)


def test_rounding_error_in_a_long_sum_does_not_stall_the_profile(monkeypatch):
    rng = np.random.default_rng(10**6)
    life, stop = 100 * rng.gamma(1.0, size=(2, 10**6)) ** (1 / 1.5) * [[1], [1.6]]
    fit = br.LifetimeModel(br.LifeData(np.minimum(life, stop), life <= stop), "weibull").fit(seed=1)
    calls, expansions = [], answers_of(fit).objective.expansions
    monkeypatch.setattr(
        answers_of(fit).objective,
        "expansions",
        lambda *given: calls.append(1) or expansions(*given),
    )
    found, wald = fit.interval("beta"), fit.interval("beta", method="wald")
    assert [found.lower, found.upper] == pytest.approx([wald.lower, wald.upper], rel=1e-5)
    assert len(calls) < 50
