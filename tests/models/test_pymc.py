"""The fitting kernel, the sampler's density and the PyMC model are one model."""

import arviz as az
import numpy as np
import pymc as pm
import pytensor
import pytest

import bayesrel as br
from bayesrel.inference.nuts import Target
from bayesrel.models.base import problem_of
from tests import cases

PRIORS = {"beta": br.Prior("Gamma", alpha=4, beta=2), "scale": pm.LogNormal.dist(1, 0.7)}
MODELS = {
    **{
        name: (lambda name=name: cases.published()[name])
        for name in ("bus", "nc", "hplc_scheme1", "transceiver_double", "burr", "solar")
    },
    "fleet": lambda: cases.build(
        "renewal",
        "weibull",
        cases.typical("renewal", "weibull")[0].data,
        priors=PRIORS | {"r": br.Prior("Beta", alpha=2, beta=3)},
    ),
    "bounded": lambda: br.RenewalModel(
        cases.load("propulsion_motor"),
        "qweibull",
        bounds={"q": (0.5, 1.8), "beta": (1, None), "r": (0, 2)},
    ),
    "worsening": lambda: br.RenewalModel(
        cases.load("nc_machine"), "weibull", kijima=2, bounds={"r": (3, 5)}
    ),
    "truncated": lambda: br.LifetimeModel(
        br.LifeData.intervals(
            [0, 2, 3, 5, 4], [2, 4, 3, np.inf, 4], count=[2, 1, 3, 2, 1], entry=[0, 1, 2, 1, 0]
        ),
        "lognormal",
    ),
    "gamma_dagum": lambda: cases.typical("lifetime", "gamma_dagum")[0],
    "lloge": lambda: cases.typical("renewal", "lloge")[0],
}


def pymc_density(model):
    """From linked values to PyMC's log prior of them and its log-likelihood."""
    plain = model.to_pymc()
    parameters = [plain[name] for name in problem_of(model).space.free]
    outputs = [*plain.replace_rvs_by_values(parameters), plain.varlogp, plain.datalogp]
    compiled = plain.compile_fn(
        outputs,
        inputs=plain.value_vars,
        mode="FAST_COMPILE",
        point_fn=False,
        on_unused_input="ignore",
    )
    links = [problem_of(model).space.links[name] for name in problem_of(model).space.free]

    def at(point):
        *values, prior, likelihood = compiled(*point)
        return np.array([link.to(x) for link, x in zip(links, values)]), prior, likelihood

    return at, len(plain.value_vars)


def jacobian(function, point):
    steps = 1e-6 * np.eye(len(point))
    return np.array([function(point + step) - function(point - step) for step in steps]).T / 2e-6


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_three_densities_agree(name):
    """Each side's Jacobian is taken numerically, so a wrong change of variable shows."""
    model = MODELS[name]()
    free = [key in problem_of(model).space.free for key in problem_of(model).space.names]
    (at, size), target, gaps = pymc_density(model), Target(problem_of(model), 1), []
    objective = target.objective
    for x in np.random.default_rng(0).normal(size=(4, size)):
        u = target.centre + target.root @ x
        linked, point = objective.linked(u)[0], np.zeros(size)
        for _ in range(60):  # Newton's method finds PyMC's coordinates of the same values
            miss = linked[free] - at(point)[0]
            if np.abs(miss).max() < 1e-10:
                break
            point = point + np.clip(
                np.linalg.solve(jacobian(lambda p: at(p)[0], point), miss), -3, 3
            )
        _, prior, likelihood = at(point)
        assert likelihood == pytest.approx(
            model.loglik(problem_of(model).space.values(linked)), rel=1e-7
        )
        theirs = prior + likelihood - np.linalg.slogdet(jacobian(lambda p: at(p)[0], point))[1]
        ours = (
            objective.expansions(u, 0)[0, 0]
            - np.linalg.slogdet(jacobian(lambda v: objective.linked(v)[0][free], u))[1]
        )
        gaps.append(ours - theirs)
        slopes = jacobian(lambda v: objective.expansions(v, 0)[0], u)[0]
        np.testing.assert_allclose(objective.expansions(u, 1)[0, 1:], slopes, rtol=1e-5, atol=1e-5)
    assert np.ptp(gaps) < 1e-5


def test_pymc_samples_the_same_posterior_with_loo_and_predictions():
    model = MODELS["fleet"]()
    ours = model.sample(seed=1)
    with model.to_pymc():
        tree = pm.sample(draws=1000, chains=2, random_seed=1, progressbar=False)
        quick = {"progressbar": False, "compile_kwargs": {"mode": "FAST_COMPILE"}}
        pm.compute_log_likelihood(tree, **quick)
        predicted = pm.sample_posterior_predictive(
            tree.isel(draw=slice(20)), random_seed=1, **quick
        )
    for name, row in ours.summary().iterrows():
        assert float(tree.posterior[name].mean()) == pytest.approx(row["mean"], abs=0.2 * row["sd"])
    assert az.loo(tree).elpd == pytest.approx(az.loo(ours.datatree).elpd, abs=0.7)
    assert float(predicted.posterior_predictive["gap"].mean()) == pytest.approx(
        problem_of(model).likelihood.observed.mean(), rel=0.15
    )


def test_observe_takes_a_value_per_system():
    model, params = cases.typical("renewal", "weibull")
    scales, shares = np.linspace(2, 4, 6), np.linspace(0.1, 0.9, 6)
    with pm.Model() as own:
        model.observe("gaps", scale=pm.Flat("scale", shape=6), beta=1.7, r=pm.Flat("r", shape=6))
    point, expected = {"scale": scales, "r": shares}, 0
    for (_, rows), scale, r in zip(model.data.to_frame().groupby("system"), scales, shares):
        one = br.RenewalModel(br.RepairData(rows["time"], event=rows["event"]), "weibull", kijima=2)
        expected += one.loglik(params | {"scale": scale, "r": r})
    assert own.compile_logp(mode="FAST_COMPILE")(point) == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", ["bus", "transceiver_double", "burr", "hplc_scheme1"])
def test_pymc_starts_with_a_finite_gradient(name):
    with pytensor.config.change_flags(mode="FAST_COMPILE"):
        plain = MODELS[name]().to_pymc()
        point = plain.initial_point()
        assert np.isfinite(plain.compile_logp()(point))
        assert np.isfinite(plain.compile_dlogp()(point)).all()


def test_observe_names_what_is_wrong(weibull):
    with pm.Model():
        with pytest.raises(ValueError, match="needs beta"):
            weibull.model.observe("t", scale=1.0)
        with pytest.raises(ValueError, match="one per data row"):
            weibull.model.observe("t", scale=np.ones(3), beta=1.0)
