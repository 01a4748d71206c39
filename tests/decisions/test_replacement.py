import itertools

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import bayesrel as br
from bayesrel.likelihoods import servicing

COSTS = {"planned_cost": 1, "failure_cost": 5}


def given(family, **params):
    return br.LifetimeModel(br.LifeData([1, 2]), family).at(params)


def cost_rate(life, age, planned_cost, failure_cost, discount=0):
    """From the present value of an endless run of cycles, or the mean cycle."""

    def integral(f):
        marks = life.ppf([1e-6, 0.01, 0.5, 0.99, 1 - 1e-9])
        ends = [0, *marks[marks < age], age]
        pieces = itertools.pairwise(ends)
        return sum(integrate.quad(lambda t: f(t) * np.exp(-discount * t), *x)[0] for x in pieces)

    if not discount:
        return (planned_cost * life.sf(age) + failure_cost * life.cdf(age)) / integral(life.sf)
    planned, failed = life.sf(age) * np.exp(-discount * age), integral(life.pdf)
    return discount * (planned_cost * planned + failure_cost * failed) / (1 - planned - failed)


@pytest.mark.parametrize(
    ("result", "life"),
    [
        (("weibull", {"scale": 3e4, "beta": 3}), stats.weibull_min(3, scale=3e4)),
        (("weibull", {"scale": 1e-3, "beta": 40}), stats.weibull_min(40, scale=1e-3)),
        (("lognormal", {"mu": 2, "sigma": 0.3}), stats.lognorm(0.3, scale=np.exp(2))),
        (("gamma", {"scale": 7, "alpha": 4}), stats.gamma(4, scale=7)),
        (("loglogistic", {"scale": 7, "c": 5}), stats.fisk(5, scale=7)),
    ],
)
@pytest.mark.parametrize(("failure_cost", "patience"), [(5, 0), (1e4, 0), (5, 0.5)])
def test_the_best_age_is_scipys(result, life, failure_cost, patience):
    costs = {"planned_cost": 1, "failure_cost": failure_cost, "discount": patience / life.median()}
    plan = br.plan_replacement(given(result[0], **result[1]), **costs)
    best = optimize.minimize_scalar(
        lambda y: cost_rate(life, np.exp(y), **costs) * life.median(),
        bounds=np.log(life.ppf([1e-8, 0.7])),
        options={"xatol": 1e-7},
    )
    assert plan.age == pytest.approx(np.exp(best.x), rel=1e-4)
    assert plan.cost_rate == pytest.approx(best.fun / life.median(), rel=1e-6)
    last = life.isf(1e-14)
    assert plan.run_to_failure == pytest.approx(cost_rate(life, last, **costs), rel=1e-4)
    assert plan.saving == pytest.approx(1 - plan.cost_rate / plan.run_to_failure)


def test_run_to_failure_beats_a_local_minimum():
    falling = br.plan_replacement(given("weibull", scale=1000, beta=0.8), **COSTS)
    humped = br.plan_replacement(given("lognormal", mu=np.log(1000), sigma=0.82), **COSTS)
    life = stats.lognorm(0.82, scale=1000)
    dip = [cost_rate(life, age, **COSTS) for age in (600, 703, 820)]
    assert dip[0] > dip[1] < dip[2]
    assert falling.age == humped.age == np.inf and humped.saving == humped.chance == 0
    assert falling.cost_rate == pytest.approx(0.004413051, rel=1e-6)
    assert humped.cost_rate == pytest.approx(0.003572401, rel=1e-6)
    assert humped.verdict.startswith("Run to failure")


def test_planned_work_that_costs_more_than_a_failure_never_pays(posterior):
    plan = br.plan_replacement(posterior, planned_cost=6, failure_cost=5)
    assert plan.age == np.inf and plan.chance == 0


def test_a_posterior_minimises_the_mean_cost_rate(posterior, exact):
    scale, beta, weights = exact

    def rates(age):
        hazard = (age / scale) ** beta
        length = scale * special.gamma(1 + 1 / beta) * special.gammainc(1 / beta, hazard)
        return (5 - 4 * np.exp(-hazard)) / length

    best = optimize.minimize_scalar(lambda age: weights @ rates(age), bounds=(100, 2000))
    plan = br.plan_replacement(posterior, **COSTS)
    assert [plan.age, plan.cost_rate] == pytest.approx([best.x, best.fun], rel=0.015)
    savings = 1 - rates(plan.age) / rates(np.inf)
    below = [weights[savings < end].sum() for end in (plan.saving_lower, plan.saving_upper)]
    assert below == pytest.approx([0.05, 0.95], abs=0.02)
    assert not plan.warnings and repr(plan).split() == plan.verdict.split()


def test_the_chance_that_it_pays_is_that_of_wear_out():
    """With failures this dear, any beta a little above 1 makes some age pay."""
    model = br.LifetimeModel(br.LifeData(np.random.default_rng(1).exponential(1, 25)), "weibull")
    post = model.sample(seed=1, draws=250)
    plan = br.plan_replacement(post, planned_cost=1, failure_cost=1e6)
    rising = float((post.datatree["posterior"]["beta"] > 1).mean())
    assert 0.1 < rising < 0.9 and plan.chance == pytest.approx(rising, abs=0.01)


def test_a_fit_plans_on_its_estimates_but_is_not_sure(worn):
    fit = worn.fit(seed=1)
    plan, known = (br.plan_replacement(x, **COSTS) for x in (fit, given("weibull", **fit.params)))
    assert plan.age == pytest.approx(known.age) and known.saving_lower == known.saving_upper
    assert plan.saving_lower < known.saving - 0.1 and known.saving < plan.saving_upper


def test_a_cost_that_is_still_falling_gives_no_best_period():
    """Most draws improve with age, and the few that wear out make the long run infinite."""
    model = br.RenewalModel(br.datasets.load("nc_machine"), "weibull", fixed={"r": 1})
    plan = br.plan_replacement(model.sample(seed=1, draws=500), **COSTS)
    assert plan.age == plan.run_to_failure == np.inf and 0 < plan.chance < 0.5
    assert "as far as the search went" in plan.verdict


def repaired(family, **params):
    return br.RenewalModel(br.RepairData([100, 200, 300]), family, kijima=2).at(params)


def test_a_hazard_that_overflows_at_great_age_still_has_its_long_run_rate():
    law, r = stats.gengamma(0.025, 80, scale=400), 0.87
    rng, virtual, gaps = np.random.default_rng(1), np.zeros(2000), []
    for _ in range(100):
        age = law.isf(law.sf(virtual) * rng.random(len(virtual)))
        gaps.append(age - virtual)
        virtual = r * age
    plan = br.plan_replacement(repaired("stacy", scale=400, alpha=0.025, beta=80, r=r), **COSTS)
    assert plan.run_to_failure == pytest.approx(5 / np.mean(gaps[30:]), rel=0.01)
    assert plan.age < 400


def test_a_cost_that_cannot_be_computed_gives_no_verdict(monkeypatch):
    monkeypatch.setattr(servicing, "_steady_rate", lambda life, each: np.nan)
    with pytest.raises(ValueError, match="no age can be chosen"):
        br.plan_replacement(repaired("weibull", scale=100, beta=3, r=0.5), **COSTS)


@pytest.mark.parametrize(("least_q", "doubt"), [(1, "lower bound"), (1.08, "failures die out")])
def test_draws_in_which_failures_die_out_are_named(least_q, doubt):
    """Far out, a gap multiplies the age by exp((q − 1) / (beta·(2 − q))) on the average log scale.

    So with r = 0.97 and beta = 2.5, the age runs away and failures die out if q is above 1.07.
    """
    priors = {"q": br.Prior("Uniform", lower=least_q, upper=1.1)}
    fixed = {"scale": 200, "beta": 2.5, "r": 0.97}
    model = br.RenewalModel(br.RepairData([100]), "qweibull", kijima=2, fixed=fixed, priors=priors)
    posterior = model.sample(seed=1)
    with pytest.warns(br.FitWarning) as raised:
        br.plan_replacement(posterior, **COSTS)
    assert any(doubt in str(x.message) and "costs nothing" in str(x.message) for x in raised)


def test_a_population_of_groups_is_planned_as_their_mixture():
    data = br.LifeData([1, 2, 3, 4], covariates={"lot": list("abab")})
    model = br.LifetimeModel(data, "lognormal", formula="(1 | lot)")
    result = model.at({"mu": 1, "sigma": 0.3, "sd(lot)": 0.4})
    pooled = br.plan_replacement(given("lognormal", mu=1, sigma=0.5), **COSTS)
    assert br.plan_replacement(result, **COSTS).age == pytest.approx(pooled.age, rel=1e-4)


def test_covariates_move_the_age():
    data = br.LifeData([1, 2, 3, 4], covariates={"load": [0, 1, 0, 1]})
    model = br.LifetimeModel(data, "weibull", formula="load", use={"load": 0})
    result = model.at({"scale": 2, "beta": 3, "load": -0.7})
    light, heavy = (br.plan_replacement(result, **COSTS, at={"load": x}) for x in (0, 1))
    assert heavy.age == pytest.approx(light.age * np.exp(-0.7), rel=1e-5)
    assert "load" in heavy.verdict


def test_doubts_are_raised_and_repeated():
    with pytest.warns(br.FitWarning, match="rate per unit of the data's time"):
        br.plan_replacement(given("weibull", scale=1e4, beta=3), **COSTS, discount=0.05)
    with pytest.warns(br.FitWarning, match="costs nothing in the very long run"):
        assert br.plan_replacement(given("loglogistic", scale=1, c=0.9), **COSTS).cost_rate == 0
    young = br.LifeData([50, 70, 80, 90, 95, 100], [1, 1, 1, 1, 1, 0], count=[1] * 5 + [5000])
    young.warnings = ("A doubt about the file.",)
    with pytest.warns(br.FitWarning) as raised:
        plan = br.plan_replacement(br.LifetimeModel(young, "weibull").fit(seed=1), **COSTS)
    assert set(plan.warnings) == {str(x.message) for x in raised}
    assert "A doubt about the file." in repr(plan) and "far beyond the oldest unit" in repr(plan)


@pytest.mark.parametrize("name", ["planned_cost", "failure_cost", "discount"])
@pytest.mark.parametrize("value", [-1, np.nan, np.inf, "5", None])
def test_bad_costs_are_refused(posterior, name, value):
    with pytest.raises(ValueError, match=f"{name} must be a number"):
        br.plan_replacement(posterior, **COSTS | {name: value})


def test_a_model_is_not_a_result(worn):
    with pytest.raises(TypeError, match=r"model\.sample"):
        br.plan_replacement(worn, **COSTS)
