"""Group effects with fleets, tests, studies, pictures and reports. All data are simulated."""

import functools

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bayesrel as br
from tests import quiet
from tests.groups import simulated
from tests.groups.simulated import Z, lots

TRUTH = {"scale": 100.0, "beta": 2.0, "sd(system)": 0.4}
NORMAL = stats.norm.pdf(Z) * (Z[1] - Z[0])


def fleet_model(data, **fixed):
    return br.RenewalModel(data, "weibull", formula="(1 | system)", fixed=fixed)


@functools.cache
def fleet():
    """Minimal repair, under which a system's count is Poisson given its pace."""
    watched = br.RepairData([], system=[], end=dict.fromkeys("abcdefgh", 300))
    return fleet_model(fleet_model(watched, r=1).simulate(TRUTH, seed=1), r=1)


def fleet_integrands():
    frame, scales = fleet().data.to_frame(), 100 * np.exp(0.4 * Z)
    ages = [rows["time"][rows["event"] == 1].to_numpy() for _, rows in frame.groupby("system")]
    logs = [np.log(2 * x[:, None] / scales**2).sum(axis=0) - (300 / scales) ** 2 for x in ages]
    return np.array(logs) + np.log(NORMAL), scales


@functools.cache
def fitted(formula="(1 | lot)"):
    return br.LifetimeModel(lots(sd=0.5), "weibull", formula=formula).fit(seed=1)


def test_a_fleets_likelihood_and_forecasts_give_each_system_its_pace():
    logs, scales = fleet_integrands()
    given = fleet().at(TRUTH)
    assert given.loglik == pytest.approx(special.logsumexp(logs, axis=1).sum(), abs=1e-6)
    population = given.estimate(br.ExpectedFailures(200))
    assert population == pytest.approx(NORMAL @ (200 / scales) ** 2, rel=1e-4)
    new = given.forecast([200], seed=1)
    assert new["expected"][0] == pytest.approx(population, rel=0.1)
    assert new["upper"][0] > stats.poisson.ppf(0.95, population) + 3
    onward = special.softmax(logs, axis=1) @ ((400 / scales) ** 2 - (300 / scales) ** 2)
    whole = given.estimate(br.ExpectedFailures(100, onward=True))
    assert whole == pytest.approx(onward.sum(), rel=0.01)
    rates = special.softmax(logs, axis=1) @ (600 / scales**2)
    assert given.estimate(br.PresentMTBF()) == pytest.approx(1 / rates.mean(), rel=0.01)
    for place in (onward.argmin(), onward.argmax()):
        own = given.forecast([100], onward=True, system="abcdefgh"[place], seed=1)
        assert own["expected"][0] == pytest.approx(onward[place], rel=0.07)


def test_a_fleets_posterior_forecasts_from_each_systems_effect():
    post = fleet().sample(seed=1)
    draws = post.datatree.posterior
    scales = draws["scale"] * np.exp(draws["effect(system)"])
    expected = (400 / scales) ** draws["beta"] - (300 / scales) ** draws["beta"]
    whole = post.forecast([100], onward=True)["expected"][0]
    assert whole == pytest.approx(float(expected.sum("system").mean()), rel=0.02)
    own = post.forecast([100], onward=True, system="c")["expected"][0]
    assert own == pytest.approx(float(expected.sel(system="c").mean()), rel=0.05)


def test_simulation_draws_the_effects():
    lot = np.repeat(np.arange(400), 20)
    data = br.LifeData(np.arange(1.0, 8001), covariates={"lot": lot})
    model = br.LifetimeModel(data, "weibull", formula="(1 | lot)")
    new = model.simulate({"scale": 50, "beta": 20, "sd(lot)": 0.7}, seed=1)
    means = pd.Series(np.log(new.lower)).groupby(new.covariates["lot"].to_numpy()).mean()
    assert stats.kstest(means, stats.norm(np.log(50) - np.euler_gamma / 20, 0.7).cdf).pvalue > 0.001


def test_the_term_is_tested_on_its_bound():
    full = fitted()
    pooled = quiet.fit(br.LifetimeModel(full.model.data, "weibull"))
    found = br.likelihood_ratio_test(pooled, full, resamples=39)
    assert found["statistic"] == pytest.approx(2 * (full.loglik - pooled.loglik))
    assert found["p_asymptotic"] == pytest.approx(stats.chi2.sf(found["statistic"], 1) / 2)
    assert found["p_value"] < 0.1 and "39 simulated" in found["note"]
    beside = br.likelihood_ratio_test(full, fitted("x + (1 | lot)"), resamples=99)
    assert beside["p_value"] == pytest.approx(beside["p_asymptotic"], abs=0.15)
    with pytest.raises(ValueError, match="nested"):
        br.likelihood_ratio_test(full, fitted("x + categorical(lot)"))


def test_the_table_and_the_forest_plot():
    fit = fitted()
    table = fit.group_effects().loc["lot"]
    one = fit.interval("lot[L4]", method="wald")
    assert table.loc["L4"].tolist()[1:] == pytest.approx([one.estimate, one.lower, one.upper])
    assert (
        table["failures"].tolist() == (fit.model.data.upper < np.inf).reshape(6, 8).sum(1).tolist()
    )
    ax, ranked = br.plots.groups(fit), table.sort_values("estimate")
    assert [label.get_text() for label in ax.get_yticklabels()] == list(ranked.index)
    points = np.asarray(ax.collections[-1].get_offsets())
    assert points[:, 0] == pytest.approx(np.exp(ranked["estimate"]))


def test_running_units_are_forecast_by_their_own_lots():
    fit = fitted()
    data, values = fit.model.data, list(fit.params.values())
    weights = special.softmax(simulated.integrands(data, *values), axis=1)
    scales = values[0] * np.exp(values[2] * Z)
    chances = weights @ -np.expm1((130 / scales) ** values[1] - (160 / scales) ** values[1])
    expected = (data.upper == np.inf).reshape(6, 8).sum(axis=1) @ chances
    assert fit.forecast([30], onward=True)["expected"][0] == pytest.approx(expected, rel=0.03)
    found = fit.interval(br.ExpectedFailures(30, onward=True))
    assert found.lower < found.estimate == pytest.approx(expected, rel=0.03)


def test_studies_goodness_of_fit_and_the_report(tmp_path):
    fit = fitted()
    assert 0.02 < br.goodness_of_fit(fit, resamples=40)["p_value"].iloc[0] <= 1
    study = br.coverage_study(fit.model, fit.params, "beta", methods="wald", replicates=40, seed=1)
    assert study["coverage"].iloc[0] > 0.8
    with pytest.raises(ValueError, match="draws anew"):
        br.coverage_study(fit.model, fit.params, "lot[L1]")
    br.report(fit, path=tmp_path / "lots.html")
    assert "Each group against a typical one" in (tmp_path / "lots.html").read_text("utf-8")


def test_groupings_that_the_data_cannot_show_are_named():
    columns = {"lot": list("aabbcc"), "oven": list("xxyyzz"), "serial": range(6)}
    data = br.LifeData([3, 5, 8, 9, 2, 4], covariates=columns)
    with pytest.raises(br.DataError, match=r"\(1 \| lot\) is confounded with oven"):
        br.LifetimeModel(data, "weibull", formula="oven + (1 | lot)")
    with pytest.raises(br.DataError, match="divide the units in the same way"):
        br.LifetimeModel(data, "weibull", formula="(1 | oven) + (1 | lot)")
    with pytest.warns(br.FitWarning, match="has one unit"):
        br.LifetimeModel(data, "weibull", formula="(1 | serial)").fit()
