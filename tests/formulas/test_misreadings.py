"""Input that could be taken in a way its author did not mean. The data are simulated."""

import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from bayesrel import families
from bayesrel.families.life import Life
from bayesrel.models.base import problem_of

RNG = np.random.default_rng(1)
LOT = np.repeat(np.arange(6), 8)
VOLTS = np.array([10.0, 20.0, 40.0])[LOT % 3]
TIME = 1e4 / VOLTS * np.exp(RNG.normal(0, 0.5, 6))[LOT] * RNG.weibull(2, 48)
TABLE = pd.DataFrame({"volts": VOLTS, "lot": LOT, "temp": np.tile([80.0, 120.0], 24)})
DATA = br.LifeData(TIME, covariates=TABLE)


def model(formula, **options):
    return br.LifetimeModel(DATA, "weibull", formula=formula, **options)


BUILDERS = [
    br.LifeData,
    lambda time, covariates: br.LifeData.intervals(time, time + 1, covariates=covariates),
    lambda time, covariates: br.RepairData(time, system=range(48), covariates=covariates),
    lambda time, covariates: br.RepairData.from_gaps(time, system=range(48), covariates=covariates),
]


@pytest.mark.parametrize("build", BUILDERS)
def test_pandas_columns_in_different_orders_are_doubted(build):
    time, shuffled = pd.Series(TIME), TABLE.sample(frac=1, random_state=1)
    with pytest.warns(br.DataWarning, match="'volts'.*another order"):
        assert len(build(time, covariates=shuffled).warnings) == 1
    assert not build(time[shuffled.index], covariates=shuffled).warnings
    assert not build(time.set_axis(range(100, 148)), covariates=TABLE).warnings


def test_events_in_another_order_are_doubted():
    with pytest.warns(br.DataWarning, match="index of event"):
        br.LifeData(pd.Series(TIME).sort_values(), pd.Series(TIME < 500))


@pytest.mark.parametrize("container", [np.array, list, pd.Series])
def test_long_serial_numbers_stay_distinct(container):
    data = br.LifeData(TIME, covariates={"lot": container((LOT + 10**17).tolist())})
    assert data.covariates["lot"].tolist() == (LOT + 10**17).tolist()


def test_a_named_group_says_when_it_is_not_at_its_own_covariates():
    grouped = model("log(volts) + temp + (1 | lot)", use={"volts": 20, "temp": 100}).fit(seed=1)

    def note(**at):
        return grouped.interval(br.Mean(at=at), method="wald").note

    assert "volts = 20, but lot 2 ran at volts = 40." in note(lot=2)
    for at in ({"lot": 1}, {"lot": 2, "volts": 30}, {"lot": None}, {}):
        assert "ran at" not in note(**at)
    with pytest.raises(ValueError, match="For a new one, give None"):
        note(lot=9)


@pytest.mark.parametrize("formula", ["volts:volts", "volts + volts * volts"])
def test_a_square_is_not_taken_for_the_column(formula):
    with pytest.raises(ValueError, match=r"by itself.*poly"):
        model(formula)


def test_a_coefficient_can_be_named_as_it_was_typed():
    typed, shown = "arrhenius(temp,'C')", 'arrhenius(temp, "C")'
    formula = f"{typed} + log(volts)"
    assert model(formula, fixed={typed: 0.7}).fit(seed=1).params[shown] == 0.7
    fit = model(formula).fit(seed=1)
    assert fit.estimate(typed) == fit.params[shown]
    assert fit.interval(typed) == fit.interval(shown)
    assert br.compare_intervals(fit, [typed], methods=["wald"])["quantity"].tolist() == [shown]
    with pytest.raises(ValueError, match="twice"):
        model(formula, fixed={typed: 0.7, shown: 0.8})


@pytest.mark.parametrize(
    ("life", "scale"),
    [("log(volts)", "log(volts)"), ("(1 | lot)", "(1 | lot)"), ("(1 | lot)", "categorical(lot)")],
)
def test_terms_on_the_scale_are_confounded_with_those_on_life(life, scale):
    with pytest.raises(br.DataError, match="confounded"):
        model({"life": life, "scale": scale})


@pytest.mark.parametrize("name", ["weibull", "lognormal", "qweibull", "burr12", "limited(weibull)"])
def test_a_time_scale_only_stretches_time(name):
    family = families.find(name)
    linked = np.full(len(family.names), 0.1)
    moved = linked + 0.7 * (np.array(family.names) == family.time_scale)
    assert Life(family, moved).log_sf(0.2 + 0.7) == pytest.approx(Life(family, linked).log_sf(0.2))


@pytest.mark.parametrize("name", ["ellogw", "elloge", "gamma_dagum", "threshold(weibull)"])
def test_other_families_have_no_time_scale(name):
    assert families.find(name).time_scale is None


def test_advice_leads_to_the_right_parameter():
    with pytest.raises(ValueError, match="Did you mean 'beta'"):
        model({"shape": "volts"})
    fit = model({"scale": "log(volts)"}, use={"volts": 10}).fit(seed=1)
    with pytest.raises(ValueError, match="needs the terms on life"):
        fit.estimate(br.AccelerationFactor(at={"volts": 20}))


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        (["10", "20", "40"], "numbers as text"),
        (["1,5 kV", "2 kV", "4 kV"], "numbers as text"),
        (pd.to_datetime(["2020-01-05", "2020-03-01", "2021-01-01"]), "dates"),
        (["5/1/2020", "1 Mar 2020", "Jan 2021"], "dates"),
        (["007", "008", "010"], None),
        (["1A", "1B", "2A"], None),
        (pd.Categorical([1, 2, 3]), None),
    ],
)
def test_dates_and_numbers_as_text_are_doubted(values, kind):
    data = br.LifeData(TIME, covariates={"x": pd.Series(values).iloc[LOT % 3]})
    plain, stated = (
        problem_of(br.LifetimeModel(data, "weibull", formula=formula)).doubts
        for formula in ("x", "categorical(x)")
    )
    assert [f"x holds {kind}" in doubt for doubt in plain] == [True] * bool(kind)
    assert not stated


def test_use_refuses_a_column_that_the_formula_lacks():
    with pytest.raises(ValueError, match="use gives temp, but the formula does not use it"):
        model("volts", use={"volts": 5, "temp": 40})


def test_a_stress_in_another_order_is_doubted():
    data, law = br.LifeData(pd.Series(TIME)), {"law": "power", "use_stress": 5}
    with pytest.warns(br.DataWarning, match="index of stress.*another order"):
        doubted = br.StressModel(data, "weibull", stress=TABLE["volts"].sort_values(), **law)
    assert doubted.data.warnings and not data.warnings
    assert br.StressModel(data, "weibull", stress=TABLE["volts"], **law).data is data


@pytest.mark.parametrize("sign", [1, -1])
def test_life_that_grows_with_temperature_is_noted(sign):
    hot = TABLE["temp"].to_numpy()
    data = br.LifeData(TIME * np.exp(sign * hot / 20), covariates={"temp": hot})
    stressed = br.StressModel(
        data, "weibull", stress=hot, law="arrhenius", use_stress=70, stress_unit="C"
    )
    coded = br.LifetimeModel(data, "weibull", formula='arrhenius(temp, "C")')
    for notes in (stressed.fit().notes, coded.fit().notes, coded.sample(seed=1).diagnose().notes):
        assert any("life grows with temperature" in note for note in notes) == (sign > 0)


def test_a_posterior_wider_than_its_prior_is_not_said_to_repeat_it():
    """The prior's tail is so heavy that the data draw the posterior out of its narrow peak."""
    priors = {"volts": br.Prior("Cauchy", alpha=0.5, beta=1e-4)}
    posterior = model("volts", priors=priors).sample(seed=1)
    assert posterior.diagnose().table.prior_share["volts"] > 2
    for note in (posterior.interval("volts").note, " ".join(posterior.diagnose().notes)):
        assert "wider than" in note and "repeats" not in note
