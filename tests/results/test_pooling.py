"""A model says so when it pools units that plainly differ. All the data are simulated."""

import numpy as np
import pytest
from scipy import optimize, stats

import bayesrel as br
from bayesrel.results import pooling
from tests import quiet


def pooled(model):
    return [text for text in quiet.fit(model).warnings if "pools" in text]


def units(scales, seed=1, end=np.inf, **covariates):
    times = np.random.default_rng(seed).weibull(2, len(scales)) * scales
    return br.LifeData(np.minimum(times, end), times < end, covariates=covariates)


CELSIUS = np.repeat([40.0, 60, 80], 10)
LOTS = np.tile(list("AB"), 15)
HOT = 1000 * np.exp(-(CELSIUS - 40) / 20)
ARRHENIUS = {"law": "arrhenius", "use_stress": 300}


def test_fits_and_posteriors_name_the_stress_that_matters():
    model = br.LifetimeModel(units(HOT, end=900, celsius=CELSIUS, lot=LOTS), "weibull")
    with pytest.warns(br.FitWarning, match="across 'celsius'.*sooner where it is 80 than .* 40"):
        (doubt,) = model.fit(seed=1).warnings
    assert doubt in quiet.sample(model, 200).warnings


def test_a_column_in_the_model_is_not_pooled():
    data = units(HOT, celsius=CELSIUS, kelvin=CELSIUS + 273.15, lot=LOTS)
    assert not pooled(br.LifetimeModel(data, "weibull", formula="celsius"))
    stressed = br.StressModel(data, "weibull", stress=CELSIUS + 273.15, **ARRHENIUS)
    assert not pooled(stressed)


def test_a_lot_is_found_beneath_a_stress_and_the_advice_settles_it():
    data = units(HOT * np.where(LOTS == "A", 1, 4), **{"celsius": CELSIUS, "Lot no.": LOTS})
    for model in (
        br.LifetimeModel(data, "weibull", formula="celsius"),
        br.StressModel(data, "weibull", stress=CELSIUS + 273.15, **ARRHENIUS),
    ):
        (doubt,) = pooled(model)
        assert "sooner where it is 'A'" in doubt
    term = doubt.split("formula='")[1].split("'")[0]
    assert not pooled(br.LifetimeModel(data, "weibull", formula=f"celsius + {term}"))


def test_a_model_with_group_effects():
    data = units(HOT, celsius=CELSIUS, rig=np.arange(30) % 5)
    (doubt,) = pooled(br.LifetimeModel(data, "weibull", formula="(1 | rig)"))
    assert "across 'celsius'" in doubt


def test_headers_that_are_not_known_and_stresses_with_many_values():
    ksi = np.linspace(80, 150, 30)
    assert pooled(br.LifetimeModel(units(HOT, Ofen=CELSIUS), "weibull"))
    assert pooled(br.LifetimeModel(units((ksi / 100) ** -5, ksi=ksi), "weibull"))


def test_inspections_and_repairs():
    times = units(HOT).lower
    lower = np.floor(times / 200) * 200
    inspected = br.LifeData.intervals(lower, lower + 200, covariates={"celsius": CELSIUS})
    assert pooled(br.LifetimeModel(inspected, "weibull"))
    gaps = units(np.where(LOTS == "A", 1, 8)).lower
    fleet = br.RepairData.from_gaps(gaps, system=np.arange(30) % 6, covariates={"site": LOTS})
    assert pooled(br.RenewalModel(fleet, "weibull", fixed={"r": 0}))


def test_what_follows_from_a_failure_is_no_cause_of_it():
    data = units(np.full(60, 100.0), end=100)
    failed, rank = data.upper < np.inf, stats.rankdata(data.lower)
    columns = {
        "Repair cost ($)": np.where(failed, 100.0, 0),
        "Failure location": np.where(rank < 15, "weld", "seal"),
        "Disposition": np.where(failed, "scrapped", "returned to stock"),
        "Sample": rank,
        "km": np.round(data.lower, -1) * 50,
    }
    assert not pooled(
        br.LifetimeModel(br.LifeData(data.lower, failed, covariates=columns), "weibull")
    )


def test_a_difference_too_small_to_matter():
    lots = np.tile([1.0, 2], 10_000)
    assert not pooled(br.LifetimeModel(units(1 + 0.05 * lots, lot=lots), "weibull"))


@pytest.mark.parametrize("inspected", [False, True])
def test_lots_that_differ_only_in_how_they_were_watched(inspected):
    """The family is wrong too. At a level of 0.1%, two alarms in 100 have a chance of 0.5%."""
    alarms = 0
    for seed in range(100):
        rng = np.random.default_rng(seed)
        lots = np.repeat(np.arange(rng.choice([2, 5, 20])), rng.choice([4, 30]))
        times, step = rng.lognormal(0, 1, len(lots)), 0.1 * (1 + lots % 4)
        end = step * np.ceil(rng.uniform(0.5, 4, 20)[lots] / step)
        lower = np.floor(times / step) * step if inspected else times
        bounds = np.where(times < end, [lower, lower + step * inspected], [end, end + np.inf])
        data = br.LifeData.intervals(*bounds, covariates={"lot": lots})
        alarms += bool(pooled(br.LifetimeModel(data, "weibull")))
    assert alarms < 2


def test_the_statistic_against_scipy():
    data, hot = units(HOT**0.3, end=7), CELSIUS > 50
    failed = data.upper < np.inf

    def minus_partial(slope):
        risks = [np.exp(slope * hot[data.lower >= age]).sum() for age in data.lower[failed]]
        return np.log(risks).sum() - slope * hot[failed].sum()

    exact = 2 * (minus_partial(0) - optimize.minimize_scalar(minus_partial).fun)
    tables = pooling._tables(
        pooling._units(data, np.arange(30), None), pooling._Factor("", 1 * hot, ["", ""], False)
    )
    assert pooling._likelihood_ratio(*tables) == pytest.approx(exact, rel=1e-6)
    for degrees in (1, 2, 7, 40):
        assert pooling._chi_square_tail(50, degrees) == pytest.approx(stats.chi2.sf(50, degrees))
