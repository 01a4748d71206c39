"""What saves time on large or repeated work changes no answer."""

import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.engine.binding import Terms
from bayesrel.inference import condensing, estimate, stacked, starts
from bayesrel.models.base import problem_of
from bayesrel.reporting.digest import Digest
from bayesrel.results.base import answers_of


def many(rounded=False):
    life, stop = 100 * np.random.default_rng(1).weibull(1.5, (2, 40_000)) * [[1], [1.6]]
    time = np.minimum(life, stop)
    return np.ceil(time) if rounded else time, life <= stop


@pytest.mark.parametrize("rounded", [False, True])
def test_condensed_points_give_scipys_likelihood(rounded):
    time, failed = many(rounded)
    problem = problem_of(br.LifetimeModel(br.LifeData(time, failed), "weibull"))
    fewer, law = condensing.condensed(problem.design), stats.weibull_min(2.5, scale=70)
    found = Terms(problem.space, fewer, (0,)).expansions(np.log([70, 2.5]), 0)[0, 0]
    assert len(fewer.times) < 5000
    assert found == pytest.approx(
        np.where(failed, law.logpdf(time), law.logsf(time)).sum(), abs=1e-3
    )


def test_rows_that_share_their_inspections_are_merged_exactly():
    life = 100 * np.random.default_rng(1).weibull(1.5, 30_000)
    step = np.resize([25, 50], len(life))
    lower, upper = step * (life // step), step * (life // step + 1)
    problem = problem_of(br.LifetimeModel(br.LifeData.intervals(lower, upper), "weibull"))
    fewer, law = condensing.condensed(problem.design), stats.weibull_min(2.5, scale=70)
    found = Terms(problem.space, fewer, (0,)).expansions(np.log([70, 2.5]), 0)[0, 0]
    assert len(fewer.times) < 100
    assert found == pytest.approx(np.log(law.sf(lower) - law.sf(upper)).sum(), rel=1e-12)


def test_a_posterior_names_its_condensing_and_drops_it_if_it_errs(monkeypatch):
    model = br.LifetimeModel(br.LifeData(*many()), "weibull")
    posterior, wald = model.sample(seed=1), model.fit().interval("beta", method="wald")
    assert "weighted points in place of the rows" in str(posterior.diagnose())
    assert Digest(posterior=posterior).doubts == []
    found = posterior.interval("beta")
    assert (found.lower, found.upper) == pytest.approx((wald.lower, wald.upper), abs=0.002)
    monkeypatch.setattr(condensing, "_BINS", 3)
    with pytest.warns(br.FitWarning):  # so few draws do not mix
        exact = model.sample(seed=1, draws=50, tune=50, chains=1)
    assert "condensed" not in answers_of(exact).draws.settings


@pytest.mark.parametrize(
    "data",
    [
        br.LifeData.type1([40.0, 90.0], 30, 100.0),  # some repeats have no failures
        br.LifeData([3.0, 5.0, 6.0, 9.0, 14.0], [1, 1, 0, 1, 1], entry=[0, 1, 0, 4, 0]),
    ],
)
@pytest.mark.parametrize("family", ["weibull", "lognormal"])
def test_stacked_refits_are_those_made_one_by_one(monkeypatch, data, family):
    def replicates():
        return answers_of(br.LifetimeModel(data, family).fit(seed=1)).replicates(100, 1, None)

    together = replicates()
    monkeypatch.setattr(stacked, "suits", lambda problem: False)
    np.testing.assert_allclose(together, replicates(), rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_a_fleets_sample_rules_out_no_peak(monkeypatch, seed):
    rng, kijima = np.random.default_rng(seed), 1 + seed % 2
    design = br.RepairData(np.tile(np.arange(1, 21), 60), system=np.repeat(np.arange(60), 20))
    truth = {"scale": 9, "beta": rng.choice([0.6, 1.1, 3]), "r": rng.uniform(0, 1.05)}
    options = {"kijima": kijima, "bounds": {"r": (0, 3)}}
    data = br.RenewalModel(design, "weibull", **options).simulate(truth, seed=seed)
    problem = problem_of(br.RenewalModel(data, "weibull", **options))
    pruned = estimate.maximum(problem, estimate.Method(), 1).linked
    monkeypatch.setattr(starts, "_WALK_FLEET", (10**6, 0))
    np.testing.assert_allclose(
        pruned, estimate.maximum(problem, estimate.Method(), 1).linked, atol=1e-4
    )
