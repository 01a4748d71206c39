import numpy as np
import pytest
from scipy import optimize

import bayesrel as br
from bayesrel.analysis import empirical


def test_an_inspection_is_plotted_at_the_share_found_failed():
    data = br.LifeData.intervals([0, 6, 12, 24], [6, 12, 24, np.inf], count=[109, 42, 17, 20])
    ages, shares = empirical.steps(data).positions()
    assert ages.tolist() == [6, 12, 24]
    assert shares == pytest.approx(np.array([109, 151, 168]) / 188)


def test_exact_times_are_plotted_at_mid_step_beside_inspections():
    data = br.LifeData.intervals([0, 7, 9], [5, 7, 12], count=[2, 1, 1])
    ages, shares = empirical.steps(data).positions()
    assert (ages.tolist(), shares) == ([5, 7], pytest.approx([2 / 4, 2.5 / 4]))
    assert empirical.steps(br.LifeData([1, 2, 3, 4])).positions()[1] == pytest.approx(
        (np.arange(4) + 0.5) / 4
    )


def test_right_truncation_gives_lynden_bells_estimate():
    rng = np.random.default_rng(1)
    life, limit = rng.weibull(2, 200), rng.uniform(0.3, 2.5, 200)
    life, limit = life[life < limit], limit[life < limit]
    curve = empirical.steps(br.LifeData(life, limit=limit))
    times = np.sort(life)
    at_risk = ((life <= times[:, None]) & (limit >= times[:, None])).sum(axis=1)
    before = np.cumprod((1 - 1 / at_risk)[::-1])[::-1]
    np.testing.assert_allclose(curve.before, before, atol=1e-4)
    assert curve.within(0.1, 0.6).after[-1] == pytest.approx(0.6)


def test_one_inspection_each_gives_the_isotonic_regression():
    rng = np.random.default_rng(2)
    seen = np.sort(rng.uniform(0.1, 2, 150))
    failed = rng.weibull(2, 150) < seen
    curve = empirical.steps(
        br.LifeData.intervals(np.where(failed, 0, seen), np.where(failed, seen, np.inf))
    )
    found = np.append(0, curve.after)[np.searchsorted(curve.right, seen, "right")]
    np.testing.assert_allclose(found, optimize.isotonic_regression(failed).x, atol=2e-3)
