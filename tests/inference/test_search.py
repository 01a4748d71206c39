import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from tests import cases, exact, quiet
from tests.reference import renewal


@pytest.mark.parametrize(("name", "best"), [("bus", -110.1458), ("motor", -180.4492)])
def test_the_optimum_is_found_for_99_of_100_seeds(name, best):
    model = cases.published()[name]
    assert sum(abs(quiet.fit(model, seed).loglik - best) < 1e-4 for seed in range(100)) >= 99


@pytest.mark.parametrize(("fit", "count"), [(renewal.bus, 3), (renewal.nc_local, 4)])
def test_peak_and_covariance_against_mpmath(fit, count):
    fit = fit()
    names, gaps = list(fit.params)[:count], fit.model.data.to_frame()["gap"]

    def loglik(x):
        return exact.renewal_loglik(
            "qweibull", fit.model.kijima, gaps, fit.params | dict(zip(names, x))
        )

    with mp.workdps(50):
        gradient, hessian = exact.derivatives(loglik, [fit.params[name] for name in names])
        cov = np.array((-(hessian**-1)).tolist(), dtype=float)
    assert (
        np.abs(cov @ np.array(list(gradient), dtype=float)) < 1e-5 * np.sqrt(np.diag(cov))
    ).all()
    np.testing.assert_allclose(fit.cov.loc[names, names], cov, rtol=1e-4)


def test_a_ridge_along_a_tie_of_ages_is_no_failure(bus):
    """Some of these likelihoods rise as q → −∞ while two virtual ages tie for the largest."""
    repeats = (
        br.RenewalModel(bus.model.simulate(bus.params, seed=k), "qweibull") for k in range(150)
    )
    assert {quiet.fit(model, 1).status for model in repeats} == {
        "converged",
        "boundary",
        "no_maximum",
    }


@pytest.mark.parametrize("seed", range(12))
def test_random_censored_data_against_scipy(seed):
    rng = np.random.default_rng(seed)
    family, law = [
        ("weibull", stats.weibull_min),
        ("lognormal", stats.lognorm),
        ("gamma", stats.gamma),
        ("loglogistic", stats.fisk),
    ][seed % 4]
    t = law(rng.uniform(0.6, 3), scale=10 ** rng.uniform(-2, 3)).rvs(40, random_state=rng)
    spans = np.c_[t[30:] * 0.7, t[30:] * 1.6]
    theirs = stats.CensoredData(t[:15], left=t[15:20] * 1.5, right=t[20:30] * 0.6, interval=spans)
    lower = [*t[:15], *[0] * 5, *t[20:30] * 0.6, *spans[:, 0]]
    upper = [*t[:15], *t[15:20] * 1.5, *[np.inf] * 10, *spans[:, 1]]
    fit = br.LifetimeModel(br.LifeData.intervals(lower, upper), family).fit(seed=seed)
    assert fit.estimate(br.Quantile(0.3)) == pytest.approx(
        law(*law.fit(theirs, floc=0, scale=t.mean())).ppf(0.3), rel=2e-3
    )


def test_left_truncation():
    data = br.LifeData([5, 7, 9, 12], [1, 1, 0, 1], entry=[0, 4, 6, 1])
    assert br.LifetimeModel(data, "exponential").fit().params["scale"] == pytest.approx(22 / 3)


@pytest.mark.parametrize("kind", cases.KINDS)
@pytest.mark.parametrize("family", ["weibull", "qweibull", "stacy"])
def test_large_data_reach_the_same_peak_as_a_climb_from_the_truth(kind, family):
    _, params = cases.typical(kind, family)
    design = (
        br.RepairData([], system=[], end=dict.fromkeys(range(300), 20.0))
        if kind == "renewal"
        else br.LifeData.type1([1], 3000, 4)
    )
    model = cases.build(kind, family, cases.build(kind, family, design).simulate(params, seed=1))
    fit = model.fit(seed=1)
    assert fit.status == "converged"
    assert fit.loglik >= model.fit(start=params).loglik - 1e-6


def test_bounds_give_the_boundary_status(weibull):
    data = weibull.model.data
    fit = br.LifetimeModel(data, "weibull", bounds={"beta": (None, 1)}).fit(seed=1)
    assert (fit.status, fit.params["beta"]) == ("boundary", 1)
    assert fit.params["scale"] == pytest.approx(data.lower.sum() / data.n_failures)
    wide = br.LifetimeModel(data, "weibull", bounds={"scale": (1e-30, 1e30), "beta": (1e-6, 1e6)})
    assert wide.fit(seed=1).params == pytest.approx(weibull.params)


@pytest.mark.parametrize("most", [1, 1.5, 3, 10])
def test_a_narrow_kijima2_peak_near_one_is_found_under_any_bound(most):
    data = cases.load("bus_powertrain")
    model = br.RenewalModel(data, "qweibull", kijima=2, bounds={"r": (0, most)})
    held = br.RenewalModel(data, "qweibull", kijima=2, fixed={"r": 0.954}).fit(seed=1)
    for seed in range(10):
        assert model.fit(seed=seed).loglik >= held.loglik


@pytest.mark.filterwarnings("ignore::bayesrel.FitWarning")
def test_a_kijima2_fit_is_no_lower_than_the_truth_that_made_its_data():
    truth = {"scale": 18, "beta": 0.256, "q": 0.44, "r": 0.954}
    design = br.RenewalModel(cases.load("bus_powertrain"), "qweibull", kijima=2)
    for seed in range(60):
        model = br.RenewalModel(design.simulate(truth, seed=seed), "qweibull", kijima=2)
        assert model.fit(seed=seed).loglik >= model.loglik(truth)


@pytest.mark.parametrize(("kijima", "systems"), [(1, 1), (1, 500), (2, 1), (2, 500)])
def test_a_large_renewal_fit_beats_every_fixed_r(kijima, systems):
    ages = np.tile(np.arange(1, 1 + 10_000 // systems), systems)
    design = br.RepairData(ages, system=np.repeat(range(systems), 10_000 // systems))
    truth = {"scale": 1, "beta": 1.2, "r": 0.6}
    data = br.RenewalModel(design, "weibull", kijima=kijima).simulate(truth, seed=1)
    best = br.RenewalModel(data, "weibull", kijima=kijima).fit(seed=1).loglik
    for r in np.linspace(0, 1, 21):
        held = br.RenewalModel(data, "weibull", kijima=kijima, fixed={"r": r})
        assert held.fit(seed=1).loglik <= best + 1e-6


def test_r_may_pass_one_when_allowed():
    fleet = br.RepairData(np.tile([1, 2, 3, 4], 100), system=np.repeat(range(100), 4))
    data = br.RenewalModel(fleet, "weibull", kijima=2).simulate(
        {"scale": 1, "beta": 3, "r": 1.5}, seed=1
    )
    assert br.RenewalModel(data, "weibull", kijima=2).fit(seed=1).status == "boundary"
    found = (
        br.RenewalModel(data, "weibull", kijima=2, bounds={"r": (0, 3)})
        .fit(seed=1)
        .interval("r", level=0.999)
    )
    assert 1 < found.lower < 1.5 < found.upper


@pytest.mark.parametrize("kijima", [1, 2])
def test_r_at_zero_and_one_give_the_renewal_and_power_law_processes(kijima):
    data = cases.load("nc_machine")
    frame, (new, old) = (
        data.to_frame(),
        (br.RenewalModel(data, "weibull", kijima=kijima, fixed={"r": r}).fit() for r in (0, 1)),
    )
    assert new.loglik == pytest.approx(
        br.LifetimeModel(br.LifeData(frame["gap"]), "weibull").fit().loglik
    )
    assert old.params["beta"] == pytest.approx(
        len(frame) / np.log(frame["time"].max() / frame["time"]).sum()
    )


@pytest.mark.parametrize("name", ["catheter", "hplc_scheme1", "nc"])
def test_priors_make_a_ridge_a_peak(name):
    assert cases.published()[name].fit(use_priors=True, seed=1).status in ("converged", "boundary")


def test_expected_information_of_the_exponential():
    for data in (
        br.LifeData.type2([1, 2, 4, 7], 9),
        br.LifeData.progressive([1, 2, 4, 7], [2, 0, 0, 1], 3),
    ):
        fit = br.LifetimeModel(data, "exponential").fit(information="expected")
        assert fit.cov["scale"]["scale"] == pytest.approx(fit.params["scale"] ** 2 / 4, rel=0.04)
    fit = br.LifetimeModel(br.LifeData.type1([1, 2, 4, 7], 9, 8), "exponential").fit(
        information="expected"
    )
    scale = fit.params["scale"]
    assert fit.cov["scale"]["scale"] == pytest.approx(scale**2 / (9 * -np.expm1(-8 / scale)))


def test_expected_information_needs_a_scheme(weibull):
    with pytest.raises(ValueError, match="known censoring scheme"):
        weibull.model.fit(information="expected")
