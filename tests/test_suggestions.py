import re

import pytest

import bayesrel as br

DATA = br.LifeData([1, 2, 4])


@pytest.mark.parametrize(
    ("family", "name", "meant"),
    [
        ("weibull", "eta", "scale"),
        ("weibull", "Eta", "scale"),
        ("weibull", "shape", "beta"),
        ("weibull", "Beta", "beta"),
        ("weibull", "scael", "scale"),
        ("gamma", "shape", "alpha"),
        ("loglogistic", "shape", "c"),
        ("lognormal", "sdlog", "sigma"),
    ],
)
def test_another_name_for_a_parameter(family, name, meant):
    with pytest.raises(ValueError, match=f"Did you mean '{meant}'"):
        br.LifetimeModel(DATA, family, fixed={name: 2})


def test_a_shape_is_not_taken_for_a_scale():
    with pytest.raises(ValueError, match=r"'shape'\. Choose from: scale"):
        br.LifetimeModel(DATA, "exponential", fixed={"shape": 2})


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("B10", "Quantile(0.1)"),
        ("b0.1", "Quantile(0.001)"),
        ("L50", "Quantile(0.5)"),
        ("MTTF", "Mean()"),
        ("R(1000)", "Reliability(1000)"),
    ],
)
def test_an_engineers_name_for_a_quantity(weibull, name, meant):
    with pytest.raises(ValueError, match=re.escape(meant)):
        weibull.interval(name)
