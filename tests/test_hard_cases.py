"""Small inputs that break other reliability tools."""

import numpy as np
import pytest

import bayesrel as br
from bayesrel import DataError, FitWarning, LifeData


def fit(data, family="weibull"):
    return br.LifetimeModel(data, family).fit(seed=1)


@pytest.mark.parametrize(
    ("data", "scale", "beta", "loglik"),
    [
        (
            LifeData([1, 2, 3, 4, 5, 6], [1] * 5 + [0], count=[1] * 5 + [100]),
            71.8322,
            1.215545,
            -28.97034,
        ),
        (LifeData.intervals([1, 10, 100], [10, 100, 1000]), 73.3931, 0.653056, -3.715218),
        (
            LifeData([2, 8, 9, 20, 20], [1, 1, 1, 1, 0], count=[1, 9, 5, 10, 75]),
            40.07245,
            1.809364,
            -128.27424,
        ),
    ],
)
def test_awkward_data_with_a_maximum(data, scale, beta, loglik):
    found = fit(data)
    assert found.status == "converged"
    assert [*found.params.values(), found.loglik] == pytest.approx([scale, beta, loglik], rel=1e-6)


@pytest.mark.parametrize(
    "family", ["weibull", "lognormal", "loglogistic", "gamma", "stacy", "qweibull", "burr12"]
)
@pytest.mark.parametrize(
    "data", [LifeData([900, 400, 650, 880], [1, 0, 0, 0]), LifeData([7, 7, 7]), LifeData([5])]
)
def test_no_maximum_is_said(data, family):
    with pytest.warns(FitWarning, match="no maximum.*posterior"):
        assert fit(data, family).status == "no_maximum"


def test_the_posterior_works_when_the_only_failure_is_last():
    posterior = br.LifetimeModel(LifeData([900, 400, 650, 880], [1, 0, 0, 0]), "weibull").sample(
        seed=1
    )
    found = posterior.interval(br.Quantile(0.5))
    assert 100 < found.lower < 900 < found.upper < np.inf


def test_no_failures():
    model = br.LifetimeModel(LifeData([500], [0], count=[20]), "weibull")
    with pytest.raises(DataError, match="no failures"):
        model.fit()
    with pytest.warns(FitWarning, match="use lower bounds on life alone"):
        posterior = model.sample(seed=1)
    assert posterior.interval(br.Reliability(500), side="lower").lower > 0.8


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_extreme_units_scale_every_interval(weibull, unit):
    data = weibull.model.data
    tables = [
        br.compare_intervals(
            model.fit(seed=1), model.sample(seed=1), [br.Quantile(0.1)], resamples=100
        )
        for model in (
            weibull.model,
            br.LifetimeModel(LifeData(data.lower * unit, data.upper < np.inf), "weibull"),
        )
    ]
    plain, scaled = (table[["lower", "upper"]].to_numpy() for table in tables)
    np.testing.assert_allclose(scaled[:3] / unit, plain[:3], rtol=1e-5)
    np.testing.assert_allclose(scaled[3] / unit, plain[3], rtol=0.1)  # Monte Carlo error


def test_far_extrapolation_stays_a_probability():
    found = fit(LifeData([1, 2, 3, 4, 5, 6], [1] * 5 + [0], count=[1] * 5 + [100]))
    for method in ("wald", "profile", "profile_t", "bootstrap"):
        interval = found.interval(br.Reliability(60), method=method, resamples=200)
        assert 0 <= interval.lower < interval.estimate < interval.upper <= 1
    with pytest.warns(FitWarning, match="clipped"):
        direct = found.interval(br.Reliability(60), method="wald_direct")
    assert (direct.lower, direct.upper) == (0, 1)


def test_far_tails():
    def survivor(t, family, **params):
        return br.LifetimeModel(LifeData([t], [0]), family).at(params)

    assert survivor(30, "weibull", scale=1, beta=2).loglik == pytest.approx(-900)
    assert survivor(750, "gamma", scale=1, alpha=2).loglik == pytest.approx(-743.3786, abs=1e-4)
    assert survivor(1, "weibull", scale=1, beta=2).estimate(br.Quantile(1e-17)) == pytest.approx(
        3.162278e-9, rel=1e-6, abs=0
    )


def test_moments_that_do_not_exist():
    model = br.LifetimeModel(LifeData([1, 2, 3]), "burr12")
    with pytest.warns(FitWarning, match="no finite mean"):
        assert model.at({"scale": 1, "c": 2, "k": 0.5}).estimate(br.Mean()) == np.inf
    with pytest.warns(FitWarning, match="no finite variance"):
        assert np.isnan(model.at({"scale": 1, "c": 2, "k": 0.9}).estimate(br.PerformanceIndex(0.1)))


@pytest.mark.parametrize("bad", [0, -1, np.nan, np.inf, None, "x"])
@pytest.mark.parametrize(
    "build",
    [
        LifeData,
        br.RepairData,
        lambda t: LifeData.type2(t, 5),
        lambda t: LifeData.progressive(t, [0, 1, 0]),
    ],
)
def test_a_bad_time_names_its_row(build, bad):
    with pytest.raises(DataError, match="Row 2"):
        build([2, bad, 3])


def test_tied_repairs_and_a_system_that_never_failed():
    data = br.RepairData(
        [3, 5, 5, 9, 4, 11], system=list("aaaabb"), end={"a": 12, "b": 12, "c": 12}
    )
    with pytest.warns(FitWarning, match="zero gap makes the likelihood unbounded|no maximum"):
        found = br.RenewalModel(data, "weibull").fit(seed=1)
    assert found.status == "no_maximum" and "zero gap" in found.warnings[-1]
    poisson = br.RenewalModel(data, "exponential", fixed={"r": 1}).fit(seed=1)
    assert poisson.params["scale"] == pytest.approx(36 / 6)


def test_a_forecast_past_the_support(bus):
    with pytest.warns(FitWarning, match="pile up"):
        assert bus.estimate(br.ExpectedFailures(500)) == np.inf
    with pytest.warns(FitWarning, match="infinite from time 500"):
        assert np.isfinite(bus.forecast([100, 500])["expected"]).tolist() == [True, False]


@pytest.mark.parametrize("times", [[1, 2, 3, 3.5, 4], [5.2, 5.5, 6, 7, 7.5]])
def test_failures_at_one_stress_level(times):
    profile = br.StressProfile.steps([0, 5], [1, 2])
    model = br.StressModel(
        LifeData.type1(times, 10, 8), "weibull", stress=profile, law="power", use_stress=1
    )
    with pytest.warns(FitWarning, match="no maximum.*slope"):
        assert model.fit(seed=1).status == "no_maximum"


def test_a_failed_candidate_is_listed():
    data = br.datasets.load("carbon_fibre")
    impossible = br.LifetimeModel(data, "qweibull", fixed={"scale": 1, "beta": 2, "q": 0})
    table = br.compare_models(
        [impossible, *(br.LifetimeModel(data, f) for f in ("lognormal", "weibull"))]
    )
    assert list(table.index) == ["weibull", "lognormal", "qweibull"]
    assert table["status"]["qweibull"] == "failed" and "zero" in table["note"]["qweibull"]
