"""Simulated data are observed as the real data were: inspections, rounding and truncation."""

import itertools

import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from benchmarks import sizes

TRUTH = {"scale": 1000, "beta": 2}
LAW = stats.weibull_min(2, scale=1000)


def simulated(data, seed=1, params=TRUTH):
    return br.LifetimeModel(data, "weibull").simulate(params, seed=seed)


@pytest.mark.parametrize("end", [np.inf, 1200])
def test_each_unit_keeps_its_own_schedule(end):
    data = sizes.own_schedules(np.random.default_rng(1), end)
    phase = np.where(data.upper < np.inf, data.upper, data.lower) % 400
    repeats = [simulated(data, seed) for seed in range(40)]
    for new in repeats:
        failed = new.upper < np.inf
        np.testing.assert_allclose(np.where(failed, new.upper, new.lower) % 400, phase, atol=1e-6)
        np.testing.assert_allclose((new.upper - new.lower)[failed & (new.lower > 0)], 400)
    last = phase + 400 * np.floor((end - phase) / 400)
    share = np.mean([new.n_failures for new in repeats]) / 100
    assert share == pytest.approx(LAW.cdf(last).mean(), abs=0.03)


def test_a_unit_that_was_seen_once_is_seen_once_again():
    data = sizes.one_inspection(np.random.default_rng(1))
    seen, new = np.where(data.upper < np.inf, data.upper, data.lower), simulated(data)
    failed = new.upper < np.inf
    assert 0 < failed.sum() < 100 and not new.lower[failed].any()
    np.testing.assert_array_equal(np.where(failed, new.upper, new.lower), seen)


def test_two_lots_keep_their_own_readouts():
    lots = [np.array([0, 240, 700, 1500, np.inf]), np.array([0, 500, 600, 1100, np.inf])]
    lower, upper = (np.concatenate([x[part] for x in lots]) for part in (np.s_[:-1], np.s_[1:]))
    counts = [np.round(2000 * np.diff(LAW.cdf(x))) for x in lots]
    new = simulated(br.LifeData.intervals(lower, upper, count=np.concatenate(counts)))
    first = int(counts[0].sum())
    for units, readouts, count in zip((np.s_[:first], np.s_[first:]), lots, counts):
        found = [
            np.sum((new.lower[units] == a) & (new.upper[units] == b))
            for a, b in itertools.pairwise(readouts)
        ]
        assert sum(found) == count.sum()
        assert stats.chisquare(found, count).pvalue > 0.001


def test_a_detection_limit_hides_only_early_failures():
    life = LAW.rvs(300, random_state=1)
    new = simulated(br.LifeData.intervals(np.where(life < 500, 0, life), np.maximum(life, 500)))
    hidden = new.lower < new.upper
    assert set(new.upper[hidden]) == {500} and new.lower[~hidden].min() > 500
    assert stats.binomtest(int(hidden.sum()), 300, LAW.cdf(500)).pvalue > 0.001


@pytest.mark.parametrize(("step", "offset"), [(100, 0), (100, 50), (0.1 * 365.25, 0)])
def test_rounded_times_are_simulated_rounded(step, offset):
    life = LAW.rvs(300, random_state=1)
    recorded = offset + step * np.maximum(np.round((life - offset) / step), offset == 0)
    for data in (br.LifeData(recorded), br.LifeData.type2(np.sort(recorded)[:200], 300)):
        steps = (simulated(data).lower - offset) / step
        np.testing.assert_allclose(steps, np.round(steps), atol=1e-6)
        assert (np.round(steps) % 2).any()


@pytest.mark.parametrize(
    ("times", "scale"), [(np.ones(50), 3), (np.arange(1, 51), 3), (np.arange(50) % 5 + 1, 1e-3)]
)
def test_placeholder_times_are_not_taken_for_rounding(times, scale):
    new = simulated(br.LifeData(times), params={"scale": scale, "beta": 2})
    assert len(set(new.lower)) == 50


def test_simulation_respects_both_truncations():
    entry, limit = np.tile([0, 300], 1000), np.tile([600, 900, 900, np.inf], 500)
    new = simulated(br.LifeData(np.full(2000, 500.0), entry=entry, limit=limit))
    np.testing.assert_array_equal(new.limit, limit)
    shares = (LAW.cdf(new.upper) - LAW.cdf(entry)) / (LAW.cdf(limit) - LAW.cdf(entry))
    assert shares.max() <= 1 and stats.kstest(shares, "uniform").pvalue > 0.001
