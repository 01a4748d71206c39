import numpy as np
import pytest
from scipy.constants import convert_temperature

import bayesrel as br
from bayesrel import DataError
from bayesrel.data import temperature


@pytest.mark.parametrize("unit", ["C", "F", "K"])
def test_conversion_against_scipy(unit):
    values = np.array([1.0, 40, 125, 451])
    kelvin = temperature.to_kelvin(values, unit)
    np.testing.assert_allclose(kelvin, convert_temperature(values, unit, "K"))
    np.testing.assert_allclose(temperature.from_kelvin(kelvin, unit), values)


def test_only_a_cold_value_without_a_unit_is_doubted():
    (text,) = temperature.doubts("The stress", [358.15, 85], None)
    assert "85 is read as kelvin, which is -188 °C" in text
    assert not temperature.doubts("The stress", [233.15, 398.15], None)
    assert not temperature.doubts("The stress", [77], "K")


def test_kelvin_beside_celsius_data_is_doubted():
    (text,) = temperature.mixed_unit_doubts("use_stress", 313.15, [85, 125], "C")
    assert "give 40 instead" in text
    for use, tested in [(40, [85, 125]), (250, [300, 350]), (260, [200, 250])]:
        assert not temperature.mixed_unit_doubts("use_stress", use, tested, "C")


def test_what_cannot_be_a_temperature():
    temperature.check("the stress", [-40], "C")
    with pytest.raises(DataError, match=r"Row 2: .* -300, .* absolute zero, -273.15 C"):
        temperature.check("the stress", [20, -300], "C", rows=True)
    with pytest.raises(DataError, match="unless the unit is stated"):
        temperature.check("use_stress", -10, None)
    with pytest.raises(ValueError, match="Unknown temperature unit 'celsius'"):
        temperature.to_kelvin(20, "celsius")


def test_celsius_beside_kelvin_data_is_doubted():
    (text,) = temperature.mixed_unit_doubts("use_stress", 40, [358.15, 398.15], "K")
    assert "give 313.15 instead" in text
    for use, tested in [(313, [358, 398]), (233, [358, 398]), (77, [150, 400]), (200, [300, 350])]:
        assert not temperature.mixed_unit_doubts("use_stress", use, tested, "K")


def test_only_converted_values_stated_as_degrees_are_doubted():
    for tested, unit in [([350, 400], "C"), ([358.15, 400], "C"), ([85.15], "C"), ([358.15], "K")]:
        assert not temperature.stated_unit_doubts("The stress", tested, unit)


@pytest.mark.parametrize(
    "unit, use, text", [("K", 40, "give 313.15 instead"), ("C", 40, "like 125 °C in kelvin")]
)
def test_both_kinds_of_model_doubt_a_stated_unit(unit, use, text):
    kelvin = [358.15] * 3 + [398.15] * 3
    data = br.LifeData([900, 1500, 2300, 110, 190, 320], covariates={"oven": kelvin})
    for model in (
        br.StressModel(
            data, "weibull", stress=kelvin, law="arrhenius", use_stress=use, stress_unit=unit
        ),
        br.LifetimeModel(data, "weibull", formula=f"arrhenius(oven, '{unit}')", use={"oven": use}),
    ):
        with pytest.warns(br.FitWarning, match=text):
            model.fit(seed=1)
