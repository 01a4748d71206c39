"""Trend tests, the mean cumulative function and the present MTBF."""

import numpy as np
import pytest
from scipy import stats

import bayesrel as br

load = br.datasets.load


def test_a_growth_test():
    data = load("nist_growth")
    table = br.trend_test(data)
    assert table["value"][:3].tolist() == pytest.approx([-1.32695, 37.2281, -1.20114], rel=1e-5)
    assert table["p_value"]["mil_hdbk_189"] == pytest.approx(2 * stats.chi2(20).sf(37.2281), 1e-4)
    assert "no clear trend" in table.attrs["verdict"] and "slowing down" in table.attrs["verdict"]
    fit = br.RenewalModel(data, "weibull", fixed={"r": 1}).fit(seed=1)
    assert fit.params["beta"] == pytest.approx(0.537229, abs=1e-6)
    assert fit.estimate(br.PresentMTBF()) == pytest.approx(279.21, abs=0.005)


def test_a_sparse_fleet():
    data = load("valve_seats")
    table = br.trend_test(data)
    assert table["value"].drop("lewis_robinson").tolist() == pytest.approx(
        [2.37869, 66.1484, 2.15070], rel=1e-5
    )
    assert "Unreliable" in table["note"]["lewis_robinson"]
    assert "speeding up with age (robust Laplace test, p = 0.032)" in table.attrs["verdict"]
    curve = data.mean_cumulative().set_index("time")[["mean", "standard_error"]]
    assert curve.asof([400, 653]).to_numpy().ravel() == pytest.approx(
        [0.658537, 0.131842, 1.542688, 0.311656], abs=1e-6
    )


def test_a_last_failure_and_a_late_start_are_no_evidence():
    times = np.array([3.0, 9, 11, 20, 26])
    expected = br.trend_test(br.RepairData(times[:-1], end=26))["value"][:2]
    for data in (br.RepairData(times), br.RepairData(times + 50, start=50, end=76)):
        assert br.trend_test(data)["value"][:2].tolist() == pytest.approx(expected.tolist())


@pytest.mark.parametrize("times", [[], [5], [2, 5]])
def test_too_few_failures_give_no_verdict(times):
    data = br.RepairData(times, end=5)
    assert "too few" in br.trend_test(data).attrs["verdict"]
    assert data.mean_cumulative()["lower"].isna().all()


def fleet(rng, systems):
    """Constant rates that differ between systems, which are watched over different ages."""
    start = rng.uniform(0, 4, systems) * rng.integers(2, size=systems)
    end = start + rng.uniform(3, 9, systems)
    system = np.repeat(np.arange(systems), rng.poisson(rng.gamma(2, 0.25, systems) * (end - start)))
    return system, rng.uniform(start[system], end[system]), start, end


def data_of(system, time, start, end):
    return br.RepairData(
        time, system=system, start=dict(enumerate(start)), end=dict(enumerate(end))
    )


def test_the_robust_error_with_ties_and_late_starts():
    system, time, start, end = fleet(np.random.default_rng(1), 12)
    time, start, end = np.ceil(time), np.floor(start), np.ceil(end)
    curve = data_of(system, time, start, end).mean_cumulative()
    ages = curve["time"].to_numpy()
    watched = (start[:, None] < ages) & (ages <= end[:, None])
    counts = np.array([(time[system == k, None] == ages).sum(axis=0) for k in range(12)])
    excess = watched * (counts - counts.sum(axis=0) / watched.sum(axis=0)) / watched.sum(axis=0)
    errors = np.linalg.norm(excess.cumsum(axis=1), axis=0)
    assert curve["standard_error"].tolist() == pytest.approx(errors)


def test_sizes_and_coverage_in_a_fleet_with_no_trend():
    rng = np.random.default_rng(1)
    fleets = [data_of(*fleet(rng, 30)) for _ in range(300)]
    rejected = np.mean([br.trend_test(x)["p_value"]["robust_laplace"] < 0.05 for x in fleets])
    rows = [x.mean_cumulative().query("time <= 5").iloc[-1] for x in fleets]
    assert 0.02 < rejected < 0.08
    assert 0.91 < np.mean([row["lower"] < 2.5 < row["upper"] for row in rows]) < 0.98


@pytest.mark.parametrize(("kijima", "r"), [(1, 0), (1, 0.05), (1, 0.6), (2, 0.4), (2, 0.85)])
def test_the_present_mtbf_is_what_a_fleet_goes_on_to_see(kijima, r):
    truth = {"scale": 100, "beta": 2, "r": r}
    design = br.RepairData([], system=[], end=dict.fromkeys(range(300), 1000.0))
    data = br.RenewalModel(design, "weibull", kijima=kijima).simulate(truth, seed=1)
    given = br.RenewalModel(data, "weibull", kijima=kijima).at(truth)
    counts = [given.estimate(br.ExpectedFailures(t)) for t in (900, 1100)]
    assert given.estimate(br.PresentMTBF()) == pytest.approx(200 / np.diff(counts)[0], rel=0.05)


def test_a_report_opens_with_the_trend_and_the_mtbf(tmp_path):
    fit = br.RenewalModel(load("valve_seats"), "weibull", fixed={"r": 1}).fit(seed=1)
    page = br.report(fit, path=tmp_path / "page.html", quantities=None, resamples=20).read_text()
    assert page.index("speeding up") < page.index("Present MTBF") < page.index("in the next")


def test_units_that_fail_once_are_refused(weibull):
    with pytest.raises(TypeError, match="needs RepairData"):
        br.trend_test(weibull.model.data)
    with pytest.raises(ValueError, match=r"use Mean\(\)"):
        weibull.estimate(br.PresentMTBF())


@pytest.mark.parametrize(("systems", "beta"), [(4, 4), (9, 2), (8, 0.7)])
def test_gaps_that_are_alike_are_no_trend(systems, beta):
    rng, verdicts = np.random.default_rng(1), []
    for _ in range(200):
        ages = rng.weibull(beta, (systems, 60)).cumsum(axis=1)
        data = br.RepairData(ages[ages < 10], system=np.nonzero(ages < 10)[0], end=10)
        verdicts.append(br.trend_test(data).attrs["verdict"])
    assert 0.02 < np.mean(["no clear trend" not in text for text in verdicts]) < 0.11
