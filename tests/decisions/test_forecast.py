"""Forecasts for units that fail once. All the data are simulated."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import bayesrel as br
from bayesrel.inference.draws import Draws
from bayesrel.models.base import problem_of
from bayesrel.results.base import answers_of
from bayesrel.results.sampled import PosteriorAnswers

SHARES = [0.05, 0.5, 0.95]


def chances(scale, beta, ages, span):
    return -np.expm1((ages / scale) ** beta - ((ages + span) / scale) ** beta)


def count_cdf(each):
    """Of a sum of independent trials, whose chances are on the last axis."""
    mass = np.zeros((*each.shape[:-1], each.shape[-1] + 1))
    mass[..., 0] = 1
    for p in np.moveaxis(each, -1, 0)[..., None]:
        mass = mass * (1 - p) + np.roll(mass, 1, axis=-1) * p
    return mass.cumsum(axis=-1)


def assert_band(row, cdf, error=0.015):
    """Each end is a quantile, to within the error of 4,000 simulations."""
    for name, share in zip(("lower", "median", "upper"), SHARES):
        count, slack = int(row[name]), error * (2 if name == "median" else 1)
        assert np.append(0, cdf)[count] - slack < share < cdf[count] + slack


def test_known_values_give_a_sum_of_trials():
    ages = np.random.default_rng(1).uniform(0, 200, 300)
    data = br.LifeData([50, *ages], [1] + [0] * 300)
    given = br.LifetimeModel(data, "weibull").at({"scale": 100, "beta": 3})
    table = given.forecast([40, 0, 5], onward=True, seed=1)
    for _, row in table.iterrows():
        each = chances(100, 3, ages, row["time"])
        assert row["expected"] == pytest.approx(each.sum())
        assert_band(row, count_cdf(each))
    assert given.estimate(br.ExpectedFailures(5, onward=True)) == pytest.approx(each.sum())
    assert "in the next 40 among the 300 units still running" in table.verdict


def test_the_band_includes_the_uncertainty_of_the_parameters(worn, posterior, exact):
    scale, beta, weights = exact
    ages = worn.data.lower[worn.data.upper == np.inf]
    each = chances(scale[:, None], beta[:, None], ages, 400)
    row = posterior.forecast([400], onward=True).iloc[0]
    assert row["expected"] == pytest.approx(weights @ each.sum(axis=1), rel=0.02)
    assert_band(row, weights @ count_cdf(each), 0.02)
    fit = worn.fit(seed=1)
    row = fit.forecast([400], onward=True).iloc[0]
    assert row["expected"] == pytest.approx(chances(*fit.params.values(), ages, 400).sum())
    assert_band(row, weights @ count_cdf(each), 0.04)


def test_cohorts_stand_for_many_units_with_their_own_covariates():
    rng, units, draws = np.random.default_rng(2), 20_000, 400
    ages, load, lot = rng.uniform(0, 100, units), rng.normal(size=units), rng.random(units) < 0.3
    data = br.LifeData(ages, np.arange(units) < 50, covariates={"load": load, "lot": 1.0 * lot})
    model = br.LifetimeModel(data, "weibull", formula="load + lot", use={"load": 0, "lot": 0})
    values = rng.normal([6, 0.7, -0.4, 0.3], [0.1, 0.05, 0.05, 0.1], (draws, 4))
    problem = problem_of(model)
    linked = np.insert(values, problem.space.names.index("life"), 0, axis=1)
    answers = PosteriorAnswers(problem, Draws(np.tile(linked, (10, 1, 1)), {}, {"seed": 1}))
    tracemalloc.start()
    found = answers.forecast(np.array([3.0, 150]), True, None, 0.05, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * units * 10 * draws / 2
    scale = np.exp(values[:, :1] + values[:, 2:] @ [load, lot])[:, 50:]
    for k, span in enumerate(found["time"]):
        each = chances(scale, np.exp(values[:, 1:2]), ages[50:], span)
        mean, spread = each.sum(axis=1), np.sqrt((each * (1 - each)).sum(axis=1))
        assert found["expected"][k] == pytest.approx(mean.mean(), rel=2e-3)
        below = [stats.norm.cdf(found[end][k], mean, spread).mean() for end in ("lower", "upper")]
        assert below == pytest.approx([0.05, 0.95], abs=0.012)


def test_each_mode_gets_its_own_share():
    ages, count = np.array([0.0, 30, 90]), np.array([500, 300, 200])
    data = br.LifeData(
        [5, 80, *ages], [1, 1, 0, 0, 0], count=[1, 1, *count], mode=["Early", "Wear", *[None] * 3]
    )
    params = {"Early:scale": 900, "Early:beta": 0.6, "Wear:scale": 100, "Wear:beta": 4}
    table = br.CompetingModel(data, "weibull").at(params).forecast([10, 150], onward=True)
    early, wear = stats.weibull_min(0.6, scale=900), stats.weibull_min(4, scale=100)
    for _, row in table.iterrows():
        each = [
            integrate.quad(lambda t: early.pdf(t) * wear.sf(t), age, age + row["time"])[0]
            / (early.sf(age) * wear.sf(age))
            for age in ages
        ]
        assert row["Early:expected"] == pytest.approx(count @ each, rel=3e-3)
        assert row["Early:expected"] + row["Wear:expected"] == pytest.approx(row["expected"])
        own = row.filter(like="Early:").rename(lambda name: name.removeprefix("Early:"))
        assert_band(own, count_cdf(np.repeat(each, count)))
    assert "by Early and" in table.verdict


def test_a_unit_under_stress_goes_on_along_its_profile():
    profile = br.StressProfile.steps([0, 10], [1, 2])
    data = br.LifeData([4, 8], [1, 0], count=[1, 50])
    model = br.StressModel(data, "weibull", stress=profile, law="power", use_stress=1)
    given = model.at({"scale": 30, "beta": 2, "slope": -2})
    expected = given.forecast([5], onward=True)["expected"][0]
    assert expected == pytest.approx(50 * chances(30, 2, 8, 2 + 3 * 4))


def test_units_that_left_service_are_left_out(tmp_path):
    path = tmp_path / "pumps.csv"
    path.write_text(
        "installed,removed,status\n2024-01-01,2024-03-01,failed\n2024-01-01,2024-02-01,suspended\n"
        "2024-01-01,,running\n2024-03-01,,running\n"
    )
    model = br.LifetimeModel(br.read_life(path, as_of="2024-03-31"), "weibull")
    model.at({"scale": 200, "beta": 2}).save(tmp_path / "fit.nc")
    table = br.load(tmp_path / "fit.nc").forecast([30], onward=True)
    assert table["expected"][0] == pytest.approx(chances(200, 2, np.array([90, 30]), 30).sum())
    assert "30 days among the 2 units" in table.verdict


def test_the_table_is_a_dataframe_that_prints_its_verdict_and_doubts(posterior):
    with pytest.warns(br.FitWarning, match="hangs on the family's tail"):
        table = pickle.loads(pickle.dumps(posterior.forecast([100, 5000], onward=True)))
    assert list(table) == ["time", "expected", "median", "lower", "upper", "level"]
    assert "Expect" in repr(table) and "Warning: The forecast runs" in repr(table)
    assert type(table.head(1)) is pd.DataFrame


def test_what_cannot_be_forecast_is_refused(posterior):
    with pytest.raises(ValueError, match="give onward=True"):
        posterior.forecast([1])
    with pytest.raises(ValueError, match="system= belongs"):
        posterior.forecast([1], onward=True, system="a")
    with pytest.raises(br.DataError, match="No unit is still running"):
        br.LifetimeModel(br.LifeData([1, 2, 4]), "weibull").fit(seed=1).forecast([1], onward=True)
    with pytest.raises(br.DataError, match="Row 2: retired is 2"):
        br.LifeData([1, 2], [1, 0], retired=[0, 2])


def test_each_unit_goes_on_with_its_own_groups_effect():
    rng, lot = np.random.default_rng(4), np.repeat(np.arange(6), 25)
    life = 100 * np.exp(0.5 * rng.normal(size=6))[lot] * rng.weibull(3, len(lot))
    data = br.LifeData(np.minimum(life, 90), life < 90, covariates={"lot": lot})
    post = br.LifetimeModel(data, "weibull", formula="(1 | lot)").sample(seed=1, draws=500)
    rows, names = answers_of(post).rows, problem_of(post).space.names
    scale = np.exp(rows[:, [0]] + rows[:, len(names) :])[:, lot[life >= 90]]
    each = chances(scale, np.exp(rows[:, [1]]), 90, 30)
    row = post.forecast([30], onward=True).iloc[0]
    assert row["expected"] == pytest.approx(each.sum(axis=1).mean())
    assert_band(row, count_cdf(each).mean(axis=0))


def test_withdrawn_units_are_not_running():
    data = br.LifeData.progressive([10, 20, 70], [5, 5, 4])
    fit = br.LifetimeModel(data, "weibull").at({"scale": 200, "beta": 2})
    assert fit.forecast([30], onward=True)["expected"][0] == pytest.approx(
        4 * chances(200, 2, 70, 30)
    )


def test_survivors_dated_as_of_show_that_the_others_left():
    dates = ["2024-03-01", "2024-02-01", "2024-03-31", "2024-03-31"]
    sheet = pd.DataFrame({"installed": "2024-01-01", "date": dates, "status": list("FSSS")})
    model = br.LifetimeModel(br.read_life(sheet, as_of="2024-03-31"), "weibull")
    table = model.at({"scale": 200, "beta": 2}).forecast([30], onward=True)
    assert table["expected"][0] == pytest.approx(2 * chances(200, 2, 90, 30))


@pytest.mark.parametrize(
    "times", ["1 year", [pd.Timestamp("2025-01-01")], pd.to_timedelta([30], "D"), [None]]
)
def test_times_that_are_no_plain_numbers_are_refused(posterior, times):
    with pytest.raises(ValueError, match="plain numbers"):
        posterior.forecast(times, onward=True)
