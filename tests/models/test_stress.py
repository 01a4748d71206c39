import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from tests import cases

solar = cases.load("solar_lighting")


def under(stress, law="loglinear", data=solar, **options):
    return br.StressModel(data, "weibull", stress=stress, law=law, use_stress=288, **options)


def test_one_level_at_use_stress_is_the_lifetime_model():
    plain, held = (
        br.LifetimeModel(solar, "weibull").fit(seed=1),
        under(288, fixed={"slope": -0.1}).fit(seed=1),
    )
    assert held.params == pytest.approx(plain.params | {"slope": -0.1})
    with pytest.warns(br.FitWarning, match="along slope"):
        free = under(br.StressProfile([0], [288])).fit(seed=1)
    assert [free.loglik, free.params["scale"]] == pytest.approx(
        [plain.loglik, plain.params["scale"]]
    )


@pytest.mark.parametrize("law", ["power", "loglinear", "arrhenius"])
def test_a_very_fast_ramp_is_a_step(law):
    ramp, step = (
        under(p, law).fit(seed=1)
        for p in (br.StressProfile([0, 5, 5 + 1e-9], [293, 293, 353]), solar.stress)
    )
    assert ramp.params == pytest.approx(step.params, rel=1e-6)


def test_a_failure_at_a_step_belongs_to_the_level_that_ends():
    model = under(br.StressProfile.steps([0, 5], [288, 353]), data=br.LifeData([5.0]))
    assert model.loglik({"scale": 4, "beta": 2, "slope": -0.1}) == pytest.approx(
        stats.weibull_min.logpdf(5, 2, scale=4)
    )


def test_constant_stress_by_row_with_every_kind_of_censoring():
    kelvin, params = np.array([300.0, 320, 340, 320]), {"scale": 900, "beta": 1.5, "slope": 0.6}
    data = br.LifeData.intervals(
        [200, 0, 10, 90], [200, 50, 30, np.inf], count=[1, 2, 3, 4], entry=[20, 0, 0, 0]
    )
    scales = 900 * np.exp(0.6 * 11604.518 * (1 / kelvin - 1 / 288))
    a, b, c, d = (stats.weibull_min(1.5, scale=s) for s in scales)
    expected = (
        a.logpdf(200)
        - a.logsf(20)
        + 2 * b.logcdf(50)
        + 3 * np.log(c.cdf(30) - c.cdf(10))
        + 4 * d.logsf(90)
    )
    fit = under(kelvin, "arrhenius", data).at(params)
    assert fit.loglik == pytest.approx(expected)
    assert fit.estimate(br.AccelerationFactor(320)) == pytest.approx(900 / scales[1])
    assert fit.estimate(br.Mean(stress=340)) == pytest.approx(c.mean())
    assert fit.estimate(br.Reliability(40, stress=320)) == pytest.approx(b.sf(40))
    assert fit.estimate(br.Hazard(40, stress=320)) == pytest.approx(b.pdf(40) / b.sf(40))


def test_units_may_follow_different_profiles():
    profiles = [solar.stress, br.StressProfile([0, 6], [290, 340]), 320.0]
    design = under(
        np.repeat(np.array(profiles, dtype=object), 40), data=br.LifeData([5.3] * 120, [0] * 120)
    )
    truth = {"scale": 9, "beta": 1.3, "slope": -0.04}
    data = design.simulate(truth, seed=1)
    model, frame = under(data.stress, data=data), data.to_frame()
    parts = (
        under(p, data=br.LifeData(frame["time"][k : k + 40], frame["event"][k : k + 40]))
        for k, p in zip((0, 40, 80), profiles)
    )
    assert model.loglik(truth) == pytest.approx(sum(part.loglik(truth) for part in parts))
    table = br.compare_intervals(
        model.fit(seed=1), model.sample(seed=1), ["slope"], level=0.99, resamples=300
    )
    assert ((table["lower"] < -0.04) & (table["upper"] > -0.04)).all()
    assert model.fit_robust(0.3).params["slope"] == pytest.approx(table["estimate"][0], rel=0.2)


@pytest.mark.parametrize(
    ("stress", "law", "message"),
    [
        (br.StressProfile([0, 2], [0, 5]), "power", "above zero"),
        (-20, "arrhenius", "kelvin"),
        ([300, 0, 310], "power", "Row 2"),
        ([300, 310], "power", "2 values for 3 rows"),
        (300, "arhenius", "Did you mean 'arrhenius'"),
    ],
)
def test_stress_that_the_law_cannot_take(stress, law, message):
    with pytest.raises(ValueError, match=message):
        under(stress, law, br.LifeData([1, 2, 3]))


HOURS = [1900, 2600, 3400, 640, 900, 1150, 210, 300, 390]
CELSIUS = np.repeat([85.0, 105, 125], 3)


def heated(stress, use_stress, data=None, **unit):
    data = br.LifeData(HOURS) if data is None else data
    model = br.StressModel(
        data, "weibull", stress=stress, law="arrhenius", use_stress=use_stress, **unit
    )
    return model.fit(seed=1)


@pytest.mark.parametrize(("unit", "zero", "size"), [("C", 0, 1), ("F", 32, 1.8), ("K", 273.15, 1)])
def test_a_temperature_means_the_same_in_each_unit(unit, zero, size, tmp_path):
    fit = heated(zero + size * CELSIUS, zero + size * 60, stress_unit=unit)
    fit.save(tmp_path / "fit.nc")
    for result in (fit, br.load(tmp_path / "fit.nc")):
        life = result.estimate(br.Quantile(0.1, stress=zero + size * 40))
        assert life == pytest.approx(40567, abs=1)


def test_a_temperatures_unit_comes_from_its_header(tmp_path):
    rows = "".join(f"{hours},{celsius}\n" for hours, celsius in zip(HOURS, CELSIUS))
    (tmp_path / "test.csv").write_text(f"time,stress (°C)\n{rows}", "utf-8")
    data = br.read_life(tmp_path / "test.csv")
    assert heated(data.stress, 40, data).estimate(br.Quantile(0.1)) == pytest.approx(40567, abs=1)


def test_celsius_taken_for_kelvin_is_doubted_wherever_it_is_given():
    for stress in (CELSIUS, CELSIUS + 273.15):
        with pytest.warns(br.FitWarning, match='is read as kelvin.*stress_unit="C"'):
            heated(stress, 40)
    with pytest.warns(br.FitWarning, match="40 is read as kelvin"):
        heated(CELSIUS + 273.15, 313.15).estimate(br.Quantile(0.1, stress=40))
