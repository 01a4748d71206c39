import numpy as np
import pytest
from scipy import stats

import bayesrel as br

FLEET = br.RepairData([2, 5, 3], system=["a", "a", "b"], end={"a": 6, "b": 4})


def at(r, kijima=1, beta=2):
    return br.RenewalModel(FLEET, "weibull", kijima=kijima).at({"scale": 3, "beta": beta, "r": r})


def test_minimal_repair_is_a_poisson_process():
    assert at(1).estimate(br.ExpectedFailures(9)) == pytest.approx(9)
    onward = (9**2 - 6**2 + 7**2 - 4**2) / 9
    assert at(1).estimate(br.ExpectedFailures(3, onward=True)) == pytest.approx(onward)
    row = at(1).forecast([3], onward=True, seed=1).iloc[0]
    assert row["expected"] == pytest.approx(onward, rel=0.03)
    assert [row["lower"], row["upper"]] == pytest.approx(
        stats.poisson(onward).ppf([0.05, 0.95]), abs=1
    )
    assert at(1).forecast([3], onward=True, system="b", seed=1)["expected"][0] == pytest.approx(
        33 / 9, rel=0.04
    )


def test_the_renewal_function_of_a_gamma():
    fit = br.RenewalModel(FLEET, "gamma").at({"scale": 1, "alpha": 2, "r": 0})
    assert fit.estimate(br.ExpectedFailures(5)) == pytest.approx(
        5 / 2 - (1 - np.exp(-10)) / 4, rel=2e-3
    )


@pytest.mark.parametrize(("kijima", "virtual"), [(1, 2.5), (2, 2.0)])
def test_onward_starts_from_the_present_virtual_age(kijima, virtual):
    """Over a short time, the count is the hazard at that age plus the time run since."""
    hazards = 2 * (virtual + 1) / 9 + 2 * (1.5 + 1) / 9
    assert at(0.5, kijima).estimate(br.ExpectedFailures(1e-4, onward=True)) == pytest.approx(
        1e-4 * hazards, rel=1e-3
    )


def test_mean_cumulative_function():
    assert FLEET.mean_cumulative()["mean"].tolist() == [0.5, 1.0, 2.0]


def test_the_hazard_in_words(bus):
    assert "bathtub" in bus.explain() and "as old as it was" in bus.explain()
    assert "increasing" in at(0.3).explain() and "decreasing" in at(0.3, beta=0.5).explain()


def test_a_fits_band_includes_the_uncertainty_of_its_parameters():
    """With a constant rate the count to come is negative binomial, and far wider than Poisson."""
    data = br.RepairData(np.arange(1, 11) * 10.0)
    fit = br.RenewalModel(data, "exponential", fixed={"r": 1}).fit(seed=1)
    row = fit.forecast([300], onward=True, level=0.8).iloc[0]
    assert row["expected"] == pytest.approx(30, rel=0.02) and row["level"] == 0.8
    assert [row["lower"], row["upper"]] == pytest.approx(
        stats.nbinom(10, 1 / 4).ppf([0.1, 0.9]), abs=2
    )


def test_a_band_that_the_priors_set_says_so():
    fit = br.RenewalModel(br.RepairData([30, 80], end=100), "weibull", fixed={"r": 1}).fit(seed=1)
    with pytest.warns(br.FitWarning, match="2 failures cannot settle every parameter"):
        fit.forecast([10], onward=True)


def test_a_large_fleets_expected_count_agrees_with_its_forecast():
    design = br.RepairData([], system=[], end=dict.fromkeys(range(3000), 1000.0))
    truth = {"scale": 200, "beta": 3, "r": 0.3}
    data = br.RenewalModel(design, "weibull", kijima=2).simulate(truth, seed=1)
    given = br.RenewalModel(data, "weibull", kijima=2).at(truth)
    assert given.estimate(br.ExpectedFailures(1000, onward=True)) == pytest.approx(
        given.forecast([1000], onward=True)["expected"][0], rel=1e-3
    )


def test_the_bootstrap_of_a_count_when_no_resample_runs_off():
    model = br.RenewalModel(br.datasets.load("propulsion_motor"), "weibull")
    found = model.fit(seed=1).interval(br.ExpectedFailures(5000), method="bootstrap", resamples=40)
    assert 0 < found.lower < found.estimate < found.upper < np.inf


def test_words_state_neither_a_prior_nor_an_assumption_as_a_finding(posterior_of):
    text = posterior_of("bus").explain()
    assert "do not settle r" in text and "r = " not in text and "thousand km" in text
    constant = br.LifetimeModel(br.LifeData([1, 2, 5]), "exponential").fit(seed=1)
    assert "as the model assumes" in constant.explain()
