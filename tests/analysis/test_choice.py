import arviz as az
import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.analysis import empirical
from tests import cases
from tests.reference import ellogw

fibre = cases.load("carbon_fibre")


def fit(family, data=fibre, **options):
    return br.LifetimeModel(data, family, **options).fit(seed=1)


def test_criteria():
    table = br.compare_models(fit("lognormal"), fit("weibull"), fit("stacy"), criterion="bic")
    assert list(table.index) == ["weibull", "stacy", "lognormal"]
    deviance = 2 * 141.3458
    expected = [deviance, deviance + 6, deviance + 6 + 24 / 96, deviance + 3 * np.log(100)]
    assert table.loc["stacy", ["minus_2_loglik", "aic", "aicc", "bic"]].tolist() == pytest.approx(
        expected, abs=1e-3
    )


def test_posteriors_are_ranked_by_loo():
    posteriors = {f: br.LifetimeModel(fibre, f).sample(seed=1) for f in ("lognormal", "weibull")}
    table = br.compare_models(posteriors)
    assert list(table.index) == ["weibull", "lognormal"]
    assert table["elpd"]["weibull"] == pytest.approx(az.loo(posteriors["weibull"].datatree).elpd)


def test_different_data_are_refused():
    other = fit("weibull", br.LifeData(fibre.lower * 1.001))
    for compare in (br.compare_models, br.likelihood_ratio_test):
        with pytest.raises(ValueError, match="different data"):
            compare(fit("exponential"), other)
    assert len(br.compare_models(fit("gamma"), fit("weibull", br.LifeData(fibre.lower[::-1])))) == 2


def test_a_spike_is_not_ranked_first_in_silence():
    data = ellogw.sample(3)
    with pytest.warns(br.FitWarning, match="ranks first.*(No maximum|spike)"):
        br.compare_models(
            [br.LifetimeModel(data, f) for f in ("lognormal", "llogw", "ellogw")], seed=1
        )


def test_likelihood_ratio():
    small, large = fit("weibull"), fit("stacy")
    test = br.likelihood_ratio_test(small, large)
    assert (test.df, test.p_value) == (
        1,
        pytest.approx(stats.chi2.sf(2 * (large.loglik - small.loglik), 1)),
    )
    for other in (fit("lognormal"), fit("stacy", fixed={"alpha": 2})):
        with pytest.raises(ValueError, match="nested"):
            br.likelihood_ratio_test(fit("exponential"), other)


def test_likelihood_ratio_on_a_bound():
    held, free = (
        br.RenewalModel(cases.load("propulsion_motor"), "weibull", fixed=f).fit(seed=1)
        for f in ({"r": 0}, {})
    )
    test = br.likelihood_ratio_test(held, free, resamples=0)
    assert test.p_value == pytest.approx(stats.chi2.sf(test.statistic, 1) / 2)


def test_bootstrap_p_value_against_scipys():
    ours = br.goodness_of_fit(
        fit("lognormal", data := br.LifeData(fibre.lower[:30])), resamples=1000
    )
    theirs = stats.goodness_of_fit(
        stats.norm, np.log(data.lower), statistic="ks", n_mc_samples=2000, rng=1
    )
    assert ours["p_value"]["KS"] == pytest.approx(theirs.pvalue, abs=0.06)


@pytest.mark.parametrize("kind", cases.KINDS)
def test_censored_goodness_rejects_the_wrong_family(kind):
    params = cases.typical(kind, "loglogistic")[1]
    fleet = br.RepairData([], system=[], end=dict.fromkeys(range(100), 20.0))
    design = fleet if kind == "renewal" else br.LifeData.type1([1], 1000, 4)
    data = cases.build(kind, "loglogistic", design).simulate(params, seed=1)
    fits = (cases.build(kind, family, data).fit(seed=1) for family in ("loglogistic", "weibull"))
    right, wrong = (br.goodness_of_fit(found, resamples=200) for found in fits)
    assert list(right.index) == ["KS"]
    assert wrong["p_value"]["KS"] < 0.02 < right["p_value"]["KS"]


def test_kaplan_meier_against_scipy():
    data = cases.load("catheter_infection")
    curve = empirical.steps(data)
    theirs = stats.ecdf(stats.CensoredData.right_censored(data.lower, data.upper == np.inf))
    np.testing.assert_allclose(curve.after, theirs.cdf.evaluate(curve.right))


def test_turnbull():
    # Current-status data: the estimate is the isotonic regression of the shares found failed.
    data = br.LifeData.intervals(
        [0, 1, 0, 2, 0, 3], [1, np.inf, 2, np.inf, 3, np.inf], count=[2, 2, 1, 3, 3, 1]
    )
    curve = empirical.steps(data)
    assert (curve.right.tolist(), curve.after) == ([1, 3], pytest.approx([3 / 8, 3 / 4], abs=1e-5))
    # Hair-thin intervals with late entry must give Kaplan-Meier.
    t, failed, entry = (
        np.array([2.0, 3, 5, 6, 8, 9]),
        np.array([1, 1, 0, 1, 1, 0]),
        [0, 0, 1, 2.5, 4, 0],
    )
    thin = empirical.steps(
        br.LifeData.intervals(t, np.where(failed, t + 1e-9, np.inf), entry=entry)
    )
    np.testing.assert_allclose(thin.after, [1 / 4, 7 / 16, 5 / 8, 13 / 16], atol=1e-5)
    np.testing.assert_allclose(
        empirical.steps(br.LifeData(t, failed, entry=entry)).after, thin.after, atol=1e-5
    )
