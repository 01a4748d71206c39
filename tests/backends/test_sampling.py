"""The kernels and PyMC give the same posterior, and each takes over where the other cannot."""

import arviz as az
import numpy as np
import pymc as pm
import pytest
from scipy import integrate, stats

import bayesrel as br
from bayesrel.inference import kernel_chains, mixing
from bayesrel.parameters.priors import as_prior, scipy_law, support_of
from tests import cases

QUICK = {"compile_kwargs": {"mode": "FAST_COMPILE"}}
DATA = br.LifeData([3.0, 5.0, 9.0, 12.0], [1, 1, 1, 0])


def assert_alike(draws, posterior):
    for name, row in posterior.summary().iterrows():
        ours = posterior.datatree["posterior"][name].to_numpy()
        share = float((draws[name] < np.median(ours)).mean())
        assert share == pytest.approx(0.5, abs=4 * np.sqrt(0.25 / 400 + 0.25 / row["ess_bulk"]))


def exponential_mean(log_prior, low=0, high=200):
    def density(scale):
        return np.exp(log_prior(scale) - 3 * np.log(scale) - 29 / scale)

    return (
        integrate.quad(lambda x: x * density(x), low, high)[0]
        / integrate.quad(density, low, high)[0]
    )


def test_plain_pm_sample_is_healthy_on_the_bus():
    model = cases.published()["bus"]
    ours = model.sample(seed=1)
    with model.to_pymc():
        tree = pm.sample(chains=4, random_seed=1, progressbar=False)
        table = az.summary(tree, var_names=list(ours.summary().index), round_to="none")
        assert float(tree["sample_stats"]["diverging"].mean()) <= 0.005
        assert (
            table["r_hat"].max() <= 1.01 and table[["ess_bulk", "ess_tail"]].min(axis=None) >= 400
        )
        assert_alike(tree["posterior"], ours)
        few = tree.isel(draw=slice(5))
        pm.compute_log_likelihood(few, progressbar=False, **QUICK)
        predicted = pm.sample_posterior_predictive(few, progressbar=False, **QUICK)
    params = {name: float(few["posterior"][name][0, 0]) for name in table.index}
    assert float(few["log_likelihood"]["gap"][0, 0].sum()) == pytest.approx(model.loglik(params))
    assert predicted["posterior_predictive"]["gap"].shape == (4, 5, len(model.data))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_bounds_truncate_the_prior():
    solar = cases.published()["solar"]
    model = br.StressModel(
        solar.data,
        "weibull",
        stress=solar.data.stress,
        law=solar.law,
        use_stress=solar.use_stress,
        bounds={"scale": (5, 20)},
    )
    with model.to_pymc() as plain:
        scales = pm.draw(plain["scale"], 100, random_seed=1, mode="FAST_COMPILE")
        assert np.isfinite(plain.compile_logp(mode="FAST_COMPILE")(plain.initial_point()))
    assert scales.min() >= 5 and scales.max() <= 20 and np.ptp(scales) > 10


def test_any_pymc_distribution_is_a_prior(tmp_path):
    parts = [pm.Gamma.dist(6, 1), pm.Gamma.dist(8, 0.5)]
    model = br.LifetimeModel(
        DATA, "exponential", priors={"scale": pm.Mixture.dist([0.3, 0.7], parts)}
    )
    posterior = model.sample(seed=1, target_accept=0.9, draws=4000)
    first, second = stats.gamma(6), stats.gamma(8, scale=2)
    exact = exponential_mean(lambda x: np.log(0.3 * first.pdf(x) + 0.7 * second.pdf(x)))
    row = posterior.summary().loc["scale"]
    assert row["mean"] == pytest.approx(exact, abs=4 * row["sd"] / np.sqrt(row["ess_bulk"]))
    with pytest.warns(br.FitWarning, match="only as a table"):
        posterior.save(tmp_path / "saved.nc")
    loaded = br.load(tmp_path / "saved.nc")
    assert loaded.interval("scale") == posterior.interval("scale")
    with pytest.raises(ValueError, match="build the model with that prior"):
        loaded.model.sample()
    for refused in (lambda: model.sample(backend="kernels"), lambda: model.fit(use_priors=True)):
        with pytest.raises(ValueError, match="do not know the prior for scale"):
            refused()


def test_priors_take_pymcs_names_and_arguments():
    assert repr(br.Prior("Gamma", mu=2, sigma=1)) == "Gamma(alpha=4, beta=2)"
    assert repr(br.Prior("Beta", mu=0.5, sigma=0.25)) == "Beta(alpha=1.5, beta=1.5)"
    assert repr(br.Prior("Normal", mu=1, tau=4)) == "Normal(mu=1, sigma=0.5)"
    triangle = as_prior("beta", pm.Triangular.dist(lower=1, c=2, upper=4))
    assert support_of(triangle) == (1, 4)
    assert scipy_law(triangle).ppf(0.3) == pytest.approx(
        stats.triang(1 / 3, 1, 3).ppf(0.3), rel=1e-3
    )
    assert repr(as_prior("beta", pm.Gumbel.dist(2, 0.5))) == "Gumbel(mu=2, beta=0.5)"
    with pytest.raises(ValueError, match="depends on other random variables"):
        as_prior("beta", pm.Normal.dist(pm.Normal.dist()))
    with pytest.raises(ValueError, match="continuous"):
        as_prior("beta", pm.Poisson.dist(2))


@pytest.mark.parametrize(
    "name, arguments, law",
    [
        ("Triangular", {"lower": 1, "upper": 4, "c": 2}, stats.triang(1 / 3, 1, 3)),
        ("Wald", {"mu": 2, "lam": 30}, stats.invgauss(2 / 30, scale=30)),
        ("SkewNormal", {"mu": 2, "sigma": 0.5, "alpha": 3}, stats.skewnorm(3, 2, 0.5)),
        ("Rice", {"nu": 2, "sigma": 0.5}, stats.rice(4, scale=0.5)),
    ],
)
def test_a_prior_keeps_its_name_whatever_the_order_of_its_parameters(name, arguments, law):
    prior = as_prior("beta", getattr(pm, name).dist(**arguments))
    assert prior.distribution == name
    assert scipy_law(prior).logpdf([1.5, 2.5]) == pytest.approx(law.logpdf([1.5, 2.5]))


def test_it_answers_without_nutpies_private_entry(monkeypatch, capsys):
    monkeypatch.delattr(kernel_chains._extension(), "PySampler")
    model = br.LifetimeModel(
        DATA, "exponential", priors={"scale": br.Prior("Gamma", alpha=4, beta=0.5)}
    )
    row = model.sample(seed=1, tune=300).summary().loc["scale"]
    exact = exponential_mean(stats.gamma(4, scale=2).logpdf)
    assert row["mean"] == pytest.approx(exact, abs=4 * row["sd"] / np.sqrt(row["ess_bulk"]))
    assert "sampling with PyMC" in capsys.readouterr().err
    with pytest.raises(ValueError, match="kernels cannot serve"):
        model.sample(backend="kernels")


def test_too_many_draws_are_refused(weibull):
    with pytest.raises(ValueError, match="limit is 10,000,000"):
        weibull.model.sample(draws=10**9)


def test_arviz_sees_which_units_survived():
    from arviz_stats.survival import kaplan_meier

    posterior = cases.published()["hplc_scheme1"].sample(seed=1)
    tree, data = posterior.datatree, posterior.model.data
    rows = np.repeat(np.arange(len(data)), data.count.astype(int))
    seen = stats.CensoredData.right_censored(data.lower[rows], data.upper[rows] == np.inf)
    times, survival = kaplan_meier(tree, ["time"])["time"].to_numpy()
    np.testing.assert_allclose(survival, stats.ecdf(seen).sf.evaluate(times))
    predicted = float((tree["posterior_predictive"]["time"] > 275).mean())
    assert predicted == pytest.approx(posterior.interval(br.Reliability(275)).estimate, abs=0.03)
    assert tree["prior_predictive"]["time"].shape[:2] == tree["prior"]["scale"].shape
    assert az.plot_ppc_censored(tree, extrapolation_factor=None).viz["figure"].item().axes


@pytest.mark.parametrize("memory", [-0.5, 0.0, 0.9, 0.999])
def test_mixing_is_measured_as_arviz_measures_it(memory):
    from scipy.signal import lfilter

    noise = np.random.default_rng(1).standard_t(3, (3, 4, 501))
    draws = lfilter([1], [1, -memory], noise)
    draws[2] = draws[2].round()
    found = mixing.measures(draws)
    for k, chains in enumerate(draws):
        assert found["r_hat"][k] == pytest.approx(az.rhat(chains))
        assert found["ess_bulk"][k] == pytest.approx(az.ess(chains, method="bulk"))
        tail = az.ess(chains, method="tail", prob=(0.05, 0.95))
        assert found["ess_tail"][k] == pytest.approx(tail)
