"""Posteriors with group effects. All data are simulated."""

import functools

import numpy as np
import pytest
from scipy import special, stats

import bayesrel as br
from bayesrel.inference.grouped import GroupedTarget
from bayesrel.models.base import problem_of
from tests.groups.simulated import Z, lots

PRIORS = {
    "scale": br.Prior("LogNormal", mu=4, sigma=2),
    "beta": br.Prior("LogNormal", mu=0.5, sigma=1),
}


@functools.cache
def sampled():
    return br.LifetimeModel(lots(), "weibull", formula="(1 | lot)", priors=PRIORS).sample(seed=1)


def nested(seed=0):
    data = lots(groups=4, each=12, seed=seed)
    columns = data.covariates.assign(wafer=np.arange(48) // 4 % 3)
    return br.LifeData(data.lower, data.upper < np.inf, covariates=columns)


def test_the_posterior_is_that_of_a_grid():
    post = sampled()
    data, z = post.model.data, Z[::30]
    axes = np.linspace(3.4, 6, 40), np.linspace(0.2, 1.7, 16), np.arange(0.025, 2, 0.05)
    mu, log_beta, sd, z = np.meshgrid(*axes, z, indexing="ij", sparse=True)
    beta, log_scale = np.exp(log_beta), mu + sd * z
    density = (stats.norm.logpdf(mu, 4, 2) + stats.norm.logpdf(log_beta, 0.5) - sd)[..., 0]
    for lot in range(6):
        y, failed = np.log(data.lower[8 * lot :][:8]), data.upper[8 * lot :][:8] < np.inf
        hazard = np.exp(beta[..., None] * y).sum(axis=-1) * np.exp(-beta * log_scale)
        own = failed.sum() * (log_beta - beta * log_scale) + beta * y[failed].sum() - hazard
        density = density + special.logsumexp(own - z**2 / 2, axis=-1)
    weights = special.softmax(density)
    last_effect = (special.softmax(own - z**2 / 2, axis=-1) * sd * z).sum(axis=-1, keepdims=True)
    draws = post.datatree.posterior
    for exact, found in (
        (mu, np.log(draws["scale"])),
        (log_beta, np.log(draws["beta"])),
        (sd, draws["sd(lot)"]),
        (last_effect, draws["effect(lot)"].sel(lot="L5")),
    ):
        error = float(found.std()) / np.sqrt(2000)
        assert float(found.mean()) == pytest.approx((weights * exact[..., 0]).sum(), abs=4 * error)
    assert post.diagnose().ok and not post.warnings


def test_quantities_for_a_known_lot_a_new_lot_and_the_population():
    post = sampled()
    draws = {name: x.values.reshape(4000, -1) for name, x in post.datatree.posterior.items()}
    scale, beta, sd = (draws[name][:, 0] for name in ("scale", "beta", "sd(lot)"))
    b10 = scale * (-np.log(0.9)) ** (1 / beta)
    known = post.estimate(br.Quantile(0.1, at={"lot": "L3"}))
    assert known == pytest.approx(np.median(b10 * np.exp(draws["effect(lot)"][:, 3])))
    upper = post.interval(br.Quantile(0.1, at={"lot": None})).upper
    assert stats.norm.cdf(np.log(upper / b10) / sd).mean() == pytest.approx(0.975, abs=0.01)
    z = Z[::10]
    survival = np.exp(-((60 / scale / np.exp(sd * z[:, None])) ** beta))
    expected = np.median(stats.norm.pdf(z) @ survival) * (z[1] - z[0])
    assert post.estimate(br.Reliability(60)) == pytest.approx(expected)


def test_the_pointwise_likelihood_is_given_each_lots_effect():
    tree, data = sampled().datatree, sampled().model.data
    draw = tree.posterior.isel(chain=1, draw=7)
    scales = float(draw["scale"]) * np.exp(np.repeat(draw["effect(lot)"].values, 8))
    law = stats.weibull_min(float(draw["beta"]), scale=scales)
    expected = np.where(data.upper < np.inf, law.logpdf(data.lower), law.logsf(data.lower))
    assert tree.log_likelihood["time"].values[1, 7] == pytest.approx(expected)


def test_the_samplers_coordinates_keep_the_density_and_its_gradient():
    """The density in x is that of the linked values, times a Jacobian found by differences."""
    data = nested()
    model = br.LifetimeModel(data, "weibull", formula="(1 | lot) + (1 | lot:wafer)", priors=PRIORS)
    problem = problem_of(model)
    target, (lots_, wafers) = GroupedTarget(problem, 1), problem.groupings
    free = [0, 1, lots_.sd, wafers.sd, *range(lots_.first, wafers.effects.stop)]
    steps, gaps = 1e-5 * np.eye(target.size), []
    for x in np.random.default_rng(0).normal(size=(3, target.size)):
        found = target.expansions(x, 1)[0]
        slopes = (target.heights(x + steps) - target.heights(x - steps)) / 2e-5
        assert found[1:] == pytest.approx(slopes, abs=1e-5)
        jacobian = (target.linked(x + steps) - target.linked(x - steps))[:, free] / 2e-5
        v = target.linked(x)[0]
        effects = sum(v[one.effects][one.index] for one in problem.groupings)
        law = stats.weibull_min(np.exp(v[1]), scale=np.exp(v[0] + effects))
        exact = np.where(data.upper < np.inf, law.logpdf(data.lower), law.logsf(data.lower)).sum()
        exact += stats.norm.logpdf(v[:2], [4, 0.5], [2, 1]).sum()
        for one in problem.groupings:
            exact += stats.norm.logpdf(v[one.effects], 0, v[one.sd]).sum() - v[one.sd]
        gaps.append(found[0] - exact - np.linalg.slogdet(jacobian)[1])
    assert np.ptp(gaps) < 1e-6


@pytest.mark.parametrize(
    "design",
    [
        {"groups": 3, "each": 300, "sd": 1.0, "beta": 6, "stop": 1e3},
        {"groups": 3, "each": 3},
        {"groups": 60, "each": 2, "sd": 0.1},
    ],
)
def test_sampling_is_healthy_with_much_data_a_group_or_little(design):
    post = br.LifetimeModel(lots(**design), "weibull", formula="(1 | lot)").sample(seed=1)
    assert post.diagnose().ok


def test_results_are_saved_with_their_effects(tmp_path):
    quantities = ["lot[L1]", br.Quantile(0.1, at={"lot": None}), br.Mean()]
    for result in (sampled(), sampled().model.fit()):
        result.save(tmp_path / "lots.nc")
        again = br.load(tmp_path / "lots.nc")
        assert [again.interval(q) for q in quantities] == [result.interval(q) for q in quantities]
