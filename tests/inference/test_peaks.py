"""Mixtures' peaks, spikes and order, on simulated data."""

import numpy as np
import pytest
from scipy import special, stats

import bayesrel as br
from bayesrel.inference import jumps
from bayesrel.models.base import problem_of
from benchmarks import mixture_reference as reference
from tests import quiet

MIXTURE = "mixture(weibull, weibull)"


def point_of(fit):
    *parts, weight = fit.params.values()
    return np.array([special.logit(weight), *np.log(parts)])


@pytest.mark.parametrize("index", [7, 11])
def test_the_fit_is_scipys_best_proper_peak_though_a_spike_is_higher(index, monkeypatch):
    monkeypatch.setattr(reference, "STARTS", 60)
    sample = reference.simulate(index)
    fit = quiet.fit(br.LifetimeModel(br.LifeData(*sample), MIXTURE))
    proper = [x for x in reference.peaks(sample) if not reference.is_spike(x.point, sample)]
    assert fit.loglik == pytest.approx(reference.loglik(point_of(fit), sample))
    assert fit.loglik > proper[0].loglik - 1e-3 and not reference.is_spike(point_of(fit), sample)
    assert fit.status == "converged" and "unbounded" in fit.notes[0]
    spikes = fit.peaks[fit.peaks["status"] == "spike"]
    assert len(spikes) and (spikes["loglik"] > fit.loglik).all()


def test_parts_keep_their_order_in_fits_and_draws():
    model = br.LifetimeModel(br.LifeData(*reference.simulate(1)), MIXTURE)

    def medians(x):
        return [x[f"{k}:scale"] * np.log(2) ** (1 / x[f"{k}:beta"]) for k in (1, 2)]

    fits = [quiet.fit(model, seed) for seed in range(5)]
    assert all(np.less(*medians(fit.params)) for fit in fits)
    np.testing.assert_allclose([point_of(fit) for fit in fits], [point_of(fits[0])] * 5, atol=1e-4)
    assert np.less(*medians(quiet.sample(model, 200).datatree["posterior"])).all()


@pytest.fixture(scope="module")
def three_batches():
    """Two parts can join the middle batch to either of the others, and NUTS cannot change that."""
    batch = stats.weibull_min(8).ppf((np.arange(12) + 0.5) / 12)
    times = np.concatenate([batch, 2 * batch, 3.99 * batch])
    fixed, prior = {"1:beta": 8, "2:beta": 8}, br.Prior("LogNormal", mu=0, sigma=2)
    priors = {"1:scale": prior, "2:scale": prior}
    return br.LifetimeModel(br.LifeData(times), MIXTURE, fixed=fixed, priors=priors)


def test_separate_peaks_get_their_shares_of_the_draws(three_batches):
    times, y = three_batches.data.lower, np.linspace(-0.4, 1.7, 130)
    density = stats.weibull_min.pdf(times, 8, scale=np.exp(y)[:, None])
    masses = np.zeros((len(y), len(y)))
    for logit in np.linspace(-3, 3, 31):
        blend = special.expit(logit) * density[:, None] + special.expit(-logit) * density
        masses += blend.prod(axis=-1) * stats.t.pdf(logit, 7, scale=2)
    masses = np.triu(masses * np.outer(*[stats.norm.pdf(y, 0, 2)] * 2))
    expected = masses[y < 0.3].sum() / masses.sum()
    posterior = three_batches.sample(seed=1)
    found = float((posterior.datatree["posterior"]["1:scale"] < np.exp(0.3)).mean())
    assert 0.1 < expected < 0.9 and found == pytest.approx(expected, abs=0.04)
    beyond = jumps.beyond_main_peak(problem_of(three_batches), 1)
    assert beyond == pytest.approx(min(expected, 1 - expected), abs=0.05)


def test_a_peak_that_the_draws_lack_is_flagged(three_batches, monkeypatch):
    monkeypatch.setattr(jumps, "_SWEEPS", 1)
    problems = quiet.sample(three_batches, 500, chains=1).diagnose().problems
    assert any("several peaks" in text for text in problems)
