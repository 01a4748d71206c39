"""Formulas through the models, against published values and a separate SciPy likelihood."""

import numpy as np
import pytest
from scipy import optimize, stats

import bayesrel as br

GLASS = br.datasets.load("glass_capacitors")
LIFE = 'arrhenius(celsius, "C") + log(volts)'
USE = {"celsius": 150, "volts": 150}
B10 = br.Quantile(0.1)


@pytest.fixture(scope="module")
def glass():
    return br.LifetimeModel(GLASS, "weibull", formula=LIFE, use=USE).fit(seed=1)


# From SciPy, and confirmed by R's survival and lifelines.
@pytest.mark.parametrize("use", [USE, None, {"volts": 300}])
@pytest.mark.parametrize(
    ("family", "formula", "loglik", "params", "b10"),
    [
        (
            "weibull",
            LIFE,
            -243.6285,
            {'arrhenius(celsius, "C")': 0.535706, "log(volts)": -1.62334, "beta": 2.81376},
            [2164.25, 992.82, 4717.8, 921.76, 4724.3],
        ),
        (
            "lognormal",
            LIFE,
            -243.0331,
            {'arrhenius(celsius, "C")': 0.496683, "log(volts)": -1.72770, "sigma": 0.516000},
            [2167.87, 912.89, 5148.1, 860.49, 5179.8],
        ),
        (
            "weibull",
            {"life": LIFE, "beta": "log(volts)"},
            -243.0957,
            {"beta:log(volts)": -0.835462},
            [2645.58, 1201.85, 5823.6, 1050.0, 5896.9],
        ),
    ],
)
def test_glass_capacitors(family, formula, loglik, params, b10, use):
    fit = br.LifetimeModel(GLASS, family, formula=formula, use=use).fit(seed=1)
    assert fit.status == "converged" and fit.loglik == pytest.approx(loglik, abs=1e-4)
    assert {name: fit.params[name] for name in params} == pytest.approx(params, rel=1e-5)
    asked = B10 if use == USE else br.Quantile(0.1, at=USE)
    wald, profile = (fit.interval(asked, method=method) for method in ("wald", "profile"))
    found = [wald.estimate, wald.lower, wald.upper, profile.lower, profile.upper]
    assert found == pytest.approx(b10, rel=1e-4)
    assert "extrapolation, to celsius = 150 (tested: 170 to 180)" in wald.note


def test_quantities_at_a_condition(glass):
    at, p = {"celsius": 175, "volts": 200}, glass.params
    factor = np.exp(p['arrhenius(celsius, "C")'] * 11604.518 * (1 / 423.15 - 1 / 448.15))
    factor *= (150 / 200) ** p["log(volts)"]
    law = stats.weibull_min(p["beta"], scale=p["scale"] / factor)
    expected = {
        br.AccelerationFactor(at=at): factor,
        br.Mean(at=at): law.mean(),
        br.Quantile(0.3, at=at): law.ppf(0.3),
        br.Reliability(900, at=at): law.sf(900),
        br.Hazard(900, at=at): law.pdf(900) / law.sf(900),
        br.PerformanceIndex(100, at=at): (law.mean() - 100) / law.std(),
        br.ExpectedFailures(900, at=at): 64 * law.cdf(900),
    }
    assert {asked: glass.estimate(asked) for asked in expected} == pytest.approx(expected)
    assert "extrapolation" not in glass.interval(br.Mean(at=at)).note
    assert (
        str(br.Quantile(0.3, at={"v": 2.0, "lot": "A"})) == "Quantile(0.3, at={'v': 2, 'lot': 'A'})"
    )


def test_a_far_question_warns(glass):
    with pytest.warns(br.FitWarning, match="far extrapolation.*volts = 0.15"):
        glass.estimate(br.Mean(at={"volts": 0.15}))
    with pytest.warns(br.FitWarning, match="If it is kelvin, give 150"):
        glass.interval(br.Mean(at={"celsius": 423.15}))


def test_a_covariate_is_never_assumed():
    fit = br.LifetimeModel(GLASS, "weibull", formula=LIFE).fit(seed=1)
    for ask in (
        lambda: fit.estimate(B10),
        lambda: fit.estimate(br.Mean(at={"volts": 200})),
        lambda: fit.estimate(br.ExpectedFailures(100)),
    ):
        with pytest.raises(ValueError, match="The answer depends on celsius"):
            ask()
    with pytest.raises(ValueError, match="compares with the use condition"):
        fit.estimate(br.AccelerationFactor(at=USE))


def test_censored_and_truncated_rows_against_scipy():
    rng = np.random.default_rng(3)
    load, maker = rng.uniform(1, 4, 90), rng.choice(["A", "B"], 90)
    life = 100 * load**-1.2 * np.exp(0.5 * (maker == "B")) * rng.weibull(2, 90)
    kind, entry = np.arange(90) % 3, life * rng.uniform(0, 0.4, 90)
    lower, upper = life * np.array([1, 0.7, 0.8])[kind], life * np.array([1, np.inf, 1.3])[kind]
    data = br.LifeData.intervals(
        lower, upper, entry=entry, covariates={"load": load, "maker": maker}
    )
    formula = {"life": "log(load) + maker", "beta": "maker"}
    fit = br.LifetimeModel(data, "weibull", formula=formula, use={"load": 1}).fit(seed=1)

    def loglik(x):
        b = maker == "B"
        law = stats.weibull_min(
            x[1] * np.exp(x[4] * b), scale=x[0] * load ** x[2] * np.exp(x[3] * b)
        )
        seen = np.where(kind == 0, law.pdf(lower), law.sf(lower) - law.sf(upper))
        return np.sum(np.log(seen) - law.logsf(entry))

    assert list(fit.params) == ["scale", "beta", "log(load)", "maker[B]", "beta:maker[B]"]
    found = list(fit.params.values())
    assert fit.loglik == pytest.approx(loglik(found), rel=1e-10)
    assert -optimize.minimize(lambda x: -loglik(x), found).fun < fit.loglik + 1e-6


def test_a_single_stress_gives_what_the_stress_model_gives():
    volts = GLASS.covariates["volts"]
    stress = br.StressModel(GLASS, "weibull", stress=volts, law="power", use_stress=150)
    formula = br.LifetimeModel(GLASS, "weibull", formula="log(volts)", use={"volts": 150})
    for options in ({}, {"use_priors": True}):
        ours, theirs = (model.fit(seed=1, **options) for model in (formula, stress))
        assert list(ours.params.values()) == pytest.approx(list(theirs.params.values()), rel=1e-6)
        one = ours.interval(br.Quantile(0.1, at={"volts": 220}))
        other = theirs.interval(br.Quantile(0.1, stress=220))
        assert (one.lower, one.upper) == pytest.approx((other.lower, other.upper), rel=1e-5)


def test_a_stress_model_takes_further_covariates(glass):
    setting = {"stress": GLASS.covariates["volts"], "law": "power", "use_stress": 150}
    heat = 'arrhenius(celsius, "C")'
    fit = br.StressModel(
        GLASS, "weibull", formula=heat, use={"celsius": USE["celsius"]}, **setting
    ).fit(seed=1)
    assert fit.estimate(br.Mean(stress=200, at={"celsius": 160})) == pytest.approx(
        glass.estimate(br.Mean(at={"volts": 200, "celsius": 160}))
    )
    with pytest.raises(br.DataError, match=r"the stress and log\(volts\) are confounded"):
        br.StressModel(GLASS, "weibull", formula=LIFE, **setting)


def fleet():
    """Simulated minimal repairs of six systems at two duties."""
    names = list("abcdef")
    design = br.RepairData(
        [30.0] * 6, system=names, event=[0] * 6, covariates={"duty": [1, 2, 1, 2, 1, 2]}
    )
    options = {"formula": "log(duty)", "fixed": {"r": 1}, "use": {"duty": 1}}
    truth = {"scale": 20, "beta": 2, "log(duty)": -1}
    data = br.RenewalModel(design, "weibull", **options).simulate(truth, seed=2)
    return br.RenewalModel(data, "weibull", **options), truth


def test_repairs_are_forecast_at_a_condition_or_at_each_systems_own():
    model, truth = fleet()
    frame, duty = model.data.to_frame(), model.data.covariates["duty"]
    age = frame["time"] * duty / 20
    expected = np.where(frame["event"], np.log(2 * age * duty / 20), -(age**2)).sum()
    assert model.loglik(truth) == pytest.approx(expected)
    given = model.at(truth)
    onward = 3 * (2**2 - 1.5**2) + 3 * (4**2 - 3**2)
    assert given.estimate(br.ExpectedFailures(10, onward=True)) == pytest.approx(onward, rel=0.01)
    assert given.estimate(br.ExpectedFailures(30, at={"duty": 2})) == pytest.approx(9, rel=0.01)
    assert given.forecast([30], at={"duty": 2})["median"][0] == pytest.approx(9, abs=1)
    with pytest.raises(ValueError, match="its own covariates"):
        given.forecast([10], onward=True, at={"duty": 2})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"use": USE}, "needs a formula"),
        ({"formula": {"betta": "volts"}}, "Did you mean 'beta'"),
        ({"formula": LIFE, "use": {"volt": 1}}, "Did you mean 'volts'"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        br.LifetimeModel(GLASS, "weibull", **options)


def test_a_missing_covariate_names_its_system():
    data = br.RepairData([1, 2, 3], system=list("aab"), covariates={"duty": [1, None, None]})
    with pytest.raises(br.DataError, match="For system 'b', duty is missing"):
        br.RenewalModel(data, "weibull", formula="duty")


def test_results_with_awkward_names_are_saved_whole(tmp_path):
    columns = {"Temp (°C)": GLASS.covariates["celsius"], "Field (V/mm)": GLASS.covariates["volts"]}
    data = br.LifeData(GLASS.lower, GLASS.upper < np.inf, covariates=columns)
    formula = {"life": "categorical(temp) + log('Field (V/mm)')", "beta": "temp"}
    model = br.LifetimeModel(data, "weibull", formula=formula, use={"temp": 170})
    asked = br.Quantile(0.1, at={"field": 200})
    for result in (model.fit(seed=1), model.sample(seed=1, draws=500)):
        result.save(tmp_path / "result.nc")
        loaded = br.load(tmp_path / "result.nc")
        assert loaded.interval(asked) == result.interval(asked)
        assert repr(loaded.model) == repr(model)
