import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrel as br
from bayesrel import LifeData, RepairData

PARAMS = {"scale": 5, "beta": 1.5}
LAW = stats.weibull_min(1.5, scale=5)


def simulated(data, count=400):
    model = br.LifetimeModel(data, "weibull")
    return [model.simulate(PARAMS, seed=k) for k in range(count)]


def test_progressive_likelihood():
    data = LifeData.progressive([1, 2, 4], [2, 0, 1], group_size=3)
    expected = LAW.logpdf([1, 2, 4]).sum() + LAW.logsf([1, 2, 4]) @ [8, 2, 5]
    assert br.LifetimeModel(data, "weibull").loglik(PARAMS) == pytest.approx(expected)
    assert (data.n_units, data.n_failures) == (18, 3)


def test_progressive_simulation_against_a_literal_test():
    rng, lasts = np.random.default_rng(0), []
    for _ in range(400):
        groups = list(LAW.rvs((6, 3), random_state=rng).min(axis=1))
        for removed in (2, 0, 1):
            groups.remove(last := min(groups))
            groups = list(rng.permutation(groups)[removed:])
        lasts.append(last)
    ours = simulated(LifeData.progressive([1, 2, 4], [2, 0, 1], group_size=3))
    assert stats.ks_2samp(lasts, [data.lower.max() for data in ours]).pvalue > 0.001


@pytest.mark.parametrize(
    ("data", "first", "last"),
    [(LifeData.type2([1, 2, 3], 8), 1, 3), (LifeData.doubly_censored([1, 2, 3], 2, 3), 3, 5)],
)
def test_order_statistics(data, first, last):
    repeats = simulated(data)
    assert {(d._scheme, d.n_units, d.n_failures) for d in repeats} == {
        (data._scheme, 8, data.n_failures)
    }
    for k, times in (
        (first, [d.upper.min() for d in repeats]),
        (last, [d.lower.max() for d in repeats]),
    ):
        assert stats.kstest(LAW.cdf(times), stats.beta(k, 9 - k).cdf).pvalue > 0.001


def test_type1_simulation():
    repeats = simulated(LifeData.type1([1], 20, 4))
    assert {d.lower.max() for d in repeats} == {4}
    assert np.mean([d.n_failures for d in repeats]) == pytest.approx(20 * LAW.cdf(4), abs=0.4)


def test_inspection_data_are_simulated_on_their_grid():
    repeats = simulated(
        LifeData.intervals([0, 2, 4, 6], [2, 4, 6, np.inf], count=[3, 3, 3, 3]), 300
    )
    upper = np.concatenate([d.upper for d in repeats])
    assert set(upper) == {2, 4, 6, np.inf}
    assert np.mean(upper <= 4) == pytest.approx(LAW.cdf(4), abs=0.03)


def test_gaps_and_ages_are_the_same_record():
    gaps = RepairData.from_gaps([2, 1, 3], system=["a", "b", "a"], end=9)
    ages = RepairData([5, 9, 2, 1, 9], system=list("aaabb"), event=[1, 0, 1, 1, 0])
    pd.testing.assert_frame_equal(gaps.to_frame(), ages.to_frame())


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: LifeData([1, 2], [1, 2]), "Row 2: event is 2"),
        (lambda: LifeData([1, 2], count=[1, 0.5]), "Row 2: count is 0.5"),
        (lambda: LifeData([1, 2], entry=[0, 3]), "Row 2: entry is 3"),
        (lambda: LifeData([1, 2], [1]), "1 values for 2 rows"),
        (lambda: LifeData([]), "no units"),
        (lambda: LifeData.intervals([1, 5], [2, 4]), "Row 2: lower is 5"),
        (lambda: LifeData.type1([1, 7], 5, 6), "Row 2: the failure at 7"),
        (lambda: LifeData.type2([1, 2, 3], 2), "at least 3"),
        (lambda: RepairData([1, 7], end=5), "Row 2: the failure at age 7"),
        (lambda: RepairData([1, 2], system=["a", None]), "Row 2: system is missing"),
        (lambda: br.StressProfile([0, 3, 2], [1, 2, 3]), "Row 3.*backwards"),
    ],
)
def test_bad_data(build, message):
    with pytest.raises(br.DataError, match=message):
        build()


@pytest.mark.parametrize("name", br.datasets.names())
def test_data_sets_credit_their_source(name):
    data = br.datasets.load(name)
    assert "(19" in data.description or "(20" in data.description
    assert len(data.to_frame()) == len(data)


def test_covariates_modes_and_limits_are_kept():
    covariates = {"volts": [1, None, 3], "lot": ["a", "", "b"]}
    data = br.LifeData([1, 2, 3], [1, 1, 0], mode=["Wear", np.nan, None], covariates=covariates)
    assert data.mode.tolist() == ["Wear", None, None]
    assert data.covariates.isna().to_numpy().tolist() == [[0, 0], [1, 1], [0, 0]]
    assert br.LifeData([1, 2], limit=5).to_frame()["limit"].tolist() == [5, 5]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mode": [None, "Wear"]}, "Row 2: a survivor has the mode 'Wear'"),
        ({"limit": 5}, "Row 2: a survivor has the limit 5"),
        ({"limit": [0.5, np.inf]}, "Row 1: the failure at 1 is after its limit"),
        ({"covariates": {"volts": [1]}}, "'volts' has 1 values for 2 rows"),
    ],
)
def test_bad_modes_limits_and_covariates(options, message):
    with pytest.raises(br.DataError, match=message):
        br.LifeData([1, 2], [1, 0], **options)


def test_a_history_with_a_late_start_and_preventive_work():
    data = br.RepairData(
        [9, 6, 3],
        system=["a", "a", "b"],
        end=10,
        start={"a": 5},
        preventive=[False, True, False],
        covariates={"site": ["x", None, "y"]},
    )
    frame = data.to_frame()
    assert frame["gap"].tolist() == [1, 3, 1, 3, 7] and frame["event"].tolist() == [0, 1, 0, 1, 0]
    assert data.covariates["site"].tolist() == list("xxxyy")
    assert data.mean_cumulative()["mean"].tolist() == [1, 1.5]
    with pytest.raises(br.DataError, match="Row 2: load changes within system 1"):
        br.RepairData([1, 2], covariates={"load": [1, 2]})
    with pytest.raises(br.DataError, match="Row 1: the age 1 is not after observation began"):
        br.RepairData([1, 2], start=1)
