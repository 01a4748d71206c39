"""Tests of terms, conditions with no failures, and the search among many coefficients."""

import re

import numpy as np
import pytest
from scipy import optimize, stats

import bayesrel as br

GLASS = br.datasets.load("glass_capacitors")
LIFE = 'arrhenius(celsius, "C") + log(volts)'


def fitted(formula, data=GLASS, family="weibull", **options):
    return br.LifetimeModel(data, family, formula=formula, **options).fit(seed=1)


@pytest.mark.filterwarnings("ignore:The model pools units")
@pytest.mark.parametrize(
    ("small", "large", "df"),
    [
        (None, LIFE, 2),
        ("1", LIFE, 2),
        ("log(volts)", LIFE, 1),
        ("volts", "poly(volts, 3)", 2),
        (LIFE, "categorical(celsius) * categorical(volts)", 5),
        (LIFE, {"life": LIFE, "beta": "log(volts)"}, 1),
    ],
)
def test_terms_are_nested_whatever_their_names_and_use(small, large, df):
    restricted, full = fitted(small), fitted(large, use={"volts": 250})
    test = br.likelihood_ratio_test(restricted, full, resamples=0)
    assert test["df"] == df and "limit" not in test["note"]
    assert test["p_value"] == pytest.approx(
        stats.chi2.sf(2 * (full.loglik - restricted.loglik), df)
    )


def test_a_simulated_test_of_a_term_is_near_the_large_sample_one():
    test = br.likelihood_ratio_test(fitted("log(volts)"), fitted(LIFE), resamples=300)
    assert "300 simulated" in test["note"]
    assert test["p_value"] == pytest.approx(test["p_asymptotic"], abs=0.04)


def test_terms_that_are_not_nested_are_refused():
    full = fitted(LIFE)
    columns = {"celsius": GLASS.covariates["celsius"], "volts": GLASS.covariates["volts"] + 500}
    shifted = br.LifeData(GLASS.lower, GLASS.upper < np.inf, covariates=columns)
    for other in (fitted("volts"), fitted({"beta": "log(volts)"}), fitted("log(volts)", shifted)):
        with pytest.raises(ValueError, match="needs nested models"):
            br.likelihood_ratio_test(other, full)
    backwards = br.LifeData(GLASS.lower[::-1], GLASS.upper[::-1] < np.inf)
    with pytest.raises(ValueError, match="row by row"):
        br.likelihood_ratio_test(fitted(None, backwards), full)


def failing_only(failing, **columns):
    """Four units at each condition; two of them fail at the conditions in `failing`."""
    count = len(next(iter(columns.values())))
    time = np.tile([30.0, 70, 100, 100], count) + np.repeat(np.arange(count), 4)
    event = np.tile([1, 1, 0, 0], count) * np.repeat(np.isin(np.arange(count), failing), 4)
    return br.LifeData(time, event, covariates={k: np.repeat(x, 4) for k, x in columns.items()})


@pytest.mark.parametrize(
    ("data", "formula", "where", "name"),
    [
        (failing_only([0, 1], maker=list("ABC")), "maker", "maker is C", r"maker\[C\]"),
        (failing_only([1, 2], maker=list("ABC")), "maker", "maker is A", r"maker\[C\]"),
        (failing_only([2], volts=[10, 20, 30]), "log(volts)", "volts is 10 or 20", r"log\(volts\)"),
        (
            failing_only([0, 1, 2], a=list("xxyy"), b=list("uvuv")),
            "a * b",
            "a = y, b = v",
            r"a\[y\]:b\[v\]",
        ),
    ],
)
def test_a_condition_with_no_failures_is_named(data, formula, where, name):
    with pytest.warns(br.FitWarning) as caught:
        fit = fitted(formula, data)
    assert fit.status == "no_maximum"
    first, second = (str(warning.message) for warning in caught)
    assert first.startswith("The likelihood has no maximum")
    assert second.startswith(f"No unit failed where {where},")
    assert re.search(name, second)


def test_survivors_on_both_sides_or_a_fixed_slope_leave_a_maximum():
    assert not fitted("volts", failing_only([1], volts=[10, 20, 30])).warnings
    assert not fitted(
        "volts", failing_only([2], volts=[10, 20, 30]), fixed={"volts": -0.1}
    ).warnings


def test_the_posterior_answers_where_nothing_failed_and_says_so():
    model = br.LifetimeModel(failing_only([0, 1], maker=list("ABC")), "weibull", formula="maker")
    with pytest.warns(br.FitWarning, match="No unit failed where maker is C"):
        posterior = model.sample(seed=1)
    seen, unseen = (posterior.interval(br.Quantile(0.5, at={"maker": x})) for x in "BC")
    assert unseen.lower > seen.lower and np.isfinite(unseen.upper)
    assert "With 4 failures for 2 coefficients" in seen.note
    assert "The prior for maker[C]" in unseen.note and "maker[C]" not in seen.note


def many(rows, columns, seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(columns, rows))
    life = np.exp(0.4 * rng.normal(size=columns) @ x) * rng.gamma(2, size=rows) ** 0.7
    stop = rng.exponential(4, rows)
    covariates = {f"x{k}": column for k, column in enumerate(x)}
    return br.LifeData(np.minimum(life, stop), life < stop, covariates=covariates), x


def test_a_wide_fit_and_its_profile_against_scipy():
    data, x = many(150, 15, 1)
    fit, failed = fitted(" + ".join(data.covariates), data), data.upper < np.inf

    def cost(p):
        z = np.exp(p[1]) * (np.log(data.lower) - p[0] - p[2:] @ x)
        return np.exp(z).sum() - (p[1] + z - np.log(data.lower))[failed].sum()

    assert fit.loglik == pytest.approx(-optimize.minimize(cost, np.zeros(17)).fun, abs=1e-6)
    found = fit.interval("x14", method="profile")
    for end in (found.lower, found.upper):
        held = optimize.minimize(lambda p, end=end: cost(np.append(p, end)), np.zeros(16)).fun
        assert fit.loglik + held == pytest.approx(stats.chi2.ppf(0.95, 1) / 2, abs=1e-4)


@pytest.mark.filterwarnings("ignore::bayesrel.errors.FitWarning")
@pytest.mark.parametrize("columns", [4, 14])
def test_a_flexible_family_beats_its_special_cases(columns):
    data = many(200, columns, 2)[0]
    best, *others = (
        fitted(" + ".join(data.covariates), data, family).loglik
        for family in ("stacy", "weibull", "gamma")
    )
    assert best >= max(others) - 1e-6


def test_a_column_in_a_formula_is_no_longer_doubted(tmp_path):
    (tmp_path / "life.csv").write_text("hours,vanes\n90,2\n210,3\n140,2\n400,3\n330,2\n260,3\n")
    with pytest.warns(br.DataWarning, match="vanes"):
        data = br.read_life(tmp_path / "life.csv")
    assert not fitted("vanes", data).warnings
