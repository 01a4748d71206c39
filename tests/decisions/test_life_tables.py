"""Which of a life table's suspensions go on into a forecast. The counts are made up."""

import numpy as np
import pytest

import bayesrel as br

ROWS = "0,100,3,10\n100,200,5,20\n200,300,8,54\n"


def given(tmp_path, text):
    (tmp_path / "table.csv").write_text(text)
    data = br.read_life(tmp_path / "table.csv")
    return br.LifetimeModel(data, "weibull").at({"scale": 600, "beta": 2})


def chance(age):
    return -np.expm1((age / 600) ** 2 - ((age + 50) / 600) ** 2)


@pytest.mark.parametrize(
    ("header", "younger"), [("withdrawn", 0), ("survivors", 10 * chance(100) + 20 * chance(200))]
)
def test_the_header_says_who_is_running(tmp_path, header, younger):
    fit = given(tmp_path, f"start,end,failures,{header}\n{ROWS}")
    found = fit.forecast([50], onward=True)
    assert found["expected"][0] == pytest.approx(54 * chance(300) + younger)
    assert not found.warnings


def test_only_a_forecast_doubts_plain_suspensions(tmp_path):
    fit = given(tmp_path, f"start,end,failures,suspensions\n{ROWS}")
    fit.save(tmp_path / "fit.nc")
    for result in (fit, br.load(tmp_path / "fit.nc")):
        assert not result.warnings
        with pytest.warns(br.FitWarning, match="leaves out 30 units"):
            found = result.forecast([50], onward=True)
        assert found["expected"][0] == pytest.approx(54 * chance(300))


def test_each_lot_has_its_own_end(tmp_path):
    text = "lot,hours,failures,withdrawn\nA,100,3,10\nB,100,2,5\nA,200,5,20\nB,300,8,54\n"
    found = given(tmp_path, text).estimate(br.ExpectedFailures(50, onward=True))
    assert found == pytest.approx(20 * chance(200) + 54 * chance(300))
