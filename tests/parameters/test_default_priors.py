"""The default priors give way to the data, and say so where they do not."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.families import FAMILIES
from bayesrel.models.base import problem_of
from bayesrel.parameters.space import Form
from bayesrel.results.influence import PriorCheck
from tests import quiet

FORMAT_1 = Path(__file__).parent.parent / "files" / "format1"
FIELD_FAILURES = np.array([3, 22, 62, 122, 202, 302, 422, 562, 722, 902])
VOLTAGE_TEST = {
    20: [5200, 7400, 9100, 12500],
    24: [310, 520, 640, 880],
    28: [31, 48, 66, 90],
}
OVEN_FAILURES = [120, 190, 260, 310, 380, 450, 520, 640]


def ends(interval):
    return [interval.lower, interval.estimate, interval.upper]


@pytest.mark.parametrize("family", ["weibull", "gamma", "qweibull"])
def test_a_few_failures_among_many_units_set_the_shape(family):
    """So early, each family is a power of time, whose exact interval is a gamma's."""
    data = br.LifeData.type1(FIELD_FAILURES, 100_000, 1000)
    found = br.LifetimeModel(data, family).sample(seed=1).interval(FAMILIES[family].names[1])
    exact = stats.gamma(10, scale=1 / np.log(1000 / FIELD_FAILURES).sum())
    assert ends(found) == pytest.approx(exact.ppf([0.025, 0.5, 0.975]), rel=0.12)
    assert ends(found) == pytest.approx([0.27, 0.52, 0.90], abs=0.05)
    assert found.note == ""


@pytest.mark.filterwarnings("ignore:.*(effective draws|chains disagree)")  # the chains are short
@pytest.mark.parametrize(
    ("beta", "failures", "units"),
    [(0.5, 5, 200), (0.5, 5, 2000), (1, 5, 100_000), (0.5, 10, 100_000), (4, 5, 2000)],
)
def test_the_shape_is_covered_under_heavy_censoring(beta, failures, units):
    """Of 60 intervals that each hold it with a chance of 95%, ten miss once in 1,400 times."""
    rng, misses = np.random.default_rng(1), 0
    for seed in range(60):
        shares = rng.uniform(0, failures / units, max(1, rng.binomial(units, failures / units)))
        end, *times = (-np.log1p(-np.append(failures / units, shares))) ** (1 / beta)
        model = br.LifetimeModel(br.LifeData.type1(times, units, end), "weibull")
        found = model.sample(draws=300, tune=150, chains=1, seed=seed).interval("beta")
        misses += not found.lower <= beta <= found.upper
    assert misses < 10


@pytest.mark.parametrize("beta", [0.05, 300])
def test_a_shape_far_from_the_prior_wins(beta):
    times = stats.weibull_min(beta).ppf((np.arange(12) + 0.5) / 12)
    model = br.LifetimeModel(br.LifeData(times), "weibull")
    found, profile = model.sample(seed=1).interval("beta"), model.fit(seed=1).interval("beta")
    assert ends(found) == pytest.approx(ends(profile), rel=0.17)


def voltage_test(idle):
    times = [*np.ravel(list(VOLTAGE_TEST.values())), *[13_000] * idle]
    stress = [*np.repeat(list(VOLTAGE_TEST), 4), *[1] * idle]
    data = br.LifeData(times, [1] * 12 + [0] * idle)
    return br.StressModel(data, "weibull", stress=stress, law="power", use_stress=15)


def step_test(idle):
    steps = [0, 300, 400], [20, 24, 28]
    if idle:
        steps = [0, *np.add(steps[0], 20_000)], [1, *steps[1]]
    times = np.add([290, 325, 360, 385, 402, 405, 408, 411, 415, 421], 20_000 * bool(idle))
    profile = br.StressProfile.steps(*steps)
    return br.StressModel(br.LifeData(times), "weibull", stress=profile, law="power", use_stress=15)


@pytest.mark.parametrize("build", [voltage_test, step_test])
def test_an_idle_stress_leaves_the_priors_as_they_were(build):
    plain, idle = (repr(build(count)).partition("Priors")[2] for count in (0, 4))
    assert idle == plain


def test_an_idle_opening_step_leaves_the_profile_as_it_was():
    """At the upper end the slope is positive, so that step is not idle."""
    plain, idle = (ends(step_test(count).fit(seed=1).interval("slope")) for count in (0, 1))
    assert idle[:2] == pytest.approx(plain[:2], rel=1e-4)


def test_survivors_at_an_idle_stress_move_nothing():
    plain, idle = (voltage_test(count) for count in (0, 4))
    found = ends(idle.sample(seed=1).interval("slope"))
    assert found == pytest.approx(ends(plain.sample(seed=2).interval("slope")), rel=0.02)
    assert found[1] == pytest.approx(-14.7, abs=0.2)
    for model in (plain, idle):
        assert model.fit(seed=1).interval("slope", method="profile").lower == pytest.approx(
            -16.18, abs=0.01
        )


def unfailed(family, units=20, **choices):
    model = br.LifetimeModel(br.LifeData([1000], [0], count=[units]), family, **choices)
    with pytest.warns(br.FitWarning, match="no failures"):
        return model.sample(draws=4000, seed=1)


def lower_bound(posterior, quantity):
    found = posterior.interval(quantity, level=0.9, side="lower")
    assert "lower bounds on life alone" in found.note
    return found.lower


def test_no_failures_give_the_chi_squared_and_weibayes_bounds():
    assert lower_bound(unfailed("exponential"), br.Mean()) == pytest.approx(8686, rel=0.04)
    weibayes = unfailed("weibull", fixed={"beta": 3})
    assert lower_bound(weibayes, "scale") == pytest.approx(2056, rel=0.015)


@pytest.mark.parametrize("entry", [0, 0.999])
def test_no_failures_count_only_the_time_watched(entry):
    ages, units = np.array([10, 200, 1000, 5000]), np.array([1000, 50, 20, 1])
    data = br.LifeData(ages, 0 * ages, count=units, entry=entry * ages)
    posterior = quiet.sample(br.LifetimeModel(data, "exponential"), 8000)
    wanted = 2 * (1 - entry) * ages @ units / stats.chi2(2).ppf(0.9)
    assert lower_bound(posterior, br.Mean()) == pytest.approx(wanted, rel=0.04)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "gamma", "qweibull", "lloge"])
def test_no_failures_are_no_more_hopeful_than_the_binomial_bound(family):
    """The two risks of the ELLoGW families each get that bound, which makes theirs lower."""
    found = lower_bound(unfailed(family), br.Reliability(1000))
    assert found < 0.1 ** (1 / 20) + 0.005
    assert found > (0.8 if family == "lloge" else 0.88)


def oven_test(survivors):
    stress = [398.15] * 8 + [398.15, 378.15, 358.15][: len(survivors)]
    data = br.LifeData(
        OVEN_FAILURES + [700] * len(survivors),
        [1] * 8 + [0] * len(survivors),
        count=[1] * 8 + survivors,
    )
    return br.StressModel(data, "weibull", stress=stress, law="arrhenius", use_stress=313.15)


@pytest.mark.parametrize("survivors", [[], [2, 10, 10]])
def test_an_extrapolation_that_the_prior_sets_says_so(survivors):
    posterior = oven_test(survivors).sample(seed=1)
    assert "The prior for slope sets much of it" in posterior.interval(br.Quantile(0.1)).note
    assert "the B10 life" in str(posterior.diagnose())
    # As tested, the slope matters only through how far it ages the cooler survivors.
    note = posterior.interval(br.Quantile(0.1, stress=398.15)).note
    assert "sets much" not in note if survivors else note == ""


def test_the_report_leads_with_a_prior_that_sets_the_answer(tmp_path):
    br.report(oven_test([2, 10, 10]).sample(seed=1), path=tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "The prior for slope sets much of" in page[: page.index("<img")]


def test_a_prior_that_fights_the_data_says_so():
    data = br.LifeData(stats.weibull_min(1).ppf((np.arange(30) + 0.5) / 30))
    prior = br.Prior("LogNormal", mu=np.log(4), sigma=0.4)
    posterior = br.LifetimeModel(data, "weibull", priors={"beta": prior}).sample(seed=1)
    assert posterior.diagnose().table.prior_share["beta"] < 0.5
    assert "The prior for beta pulls it up" in posterior.interval(br.Quantile(0.01)).note
    assert "The prior for beta pulls beta" in str(posterior.diagnose())


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_the_priors_do_not_depend_on_the_time_unit(unit):
    one, other = (
        problem_of(br.LifetimeModel(br.LifeData.type1(x * FIELD_FAILURES, 500, x * 1000), "stacy"))
        for x in (1, unit)
    )
    assert other.anchor.middle - one.anchor.middle == pytest.approx(np.log(unit))
    assert (other.anchor.form, other.anchor.log_hazard) == (one.anchor.form, one.anchor.log_hazard)


def test_power_scaling_is_exact_for_a_normal_mean():
    """A prior N(3, 2²) and data N(0, 1) give a posterior N(0.6, 0.8), a fifth of it the prior's."""
    draws = stats.norm(0.6, 0.8**0.5).ppf((np.arange(20_000) + 0.5) / 20_000)
    found = PriorCheck({"mean": stats.norm(3, 2).logpdf(draws)}, []).influence(np.exp(draws))
    assert found.narrowing == pytest.approx(0.2, abs=0.002)
    assert found.shift == pytest.approx(0.2 * (3 - 0.6) / 0.8**0.5, abs=0.002)


@pytest.mark.parametrize(("prior_share", "said"), [(0.4, ""), (0.8, "sets part of it")])
def test_a_small_influence_is_told_only_if_a_prior_sets_a_parameter(prior_share, said):
    """The prior has this share of a standard normal parameter's precision, and 0.35 of a sum's."""
    parameter, noise = np.random.default_rng(1).normal(size=(2, 100_000))
    check = PriorCheck({"slope": -prior_share * parameter**2 / 2}, [parameter])
    found = check.influence(parameter + noise * (prior_share / 0.35 - 1) ** 0.5)
    assert found.size == pytest.approx(0.35, abs=0.03)
    note = check.note(found, "it")
    assert said in note if said else note == ""


@pytest.mark.parametrize("units", [3, 500])
def test_the_posterior_is_that_of_the_printed_priors(units):
    """On a grid, for a prior on a quantile and for one on a hazard."""
    ages = np.array([10.0, 35, 60])
    model = br.LifetimeModel(br.LifeData.type1(ages, units, 80), "weibull")
    stated = re.search(r"log\((?:B(\S+) life|.*exp\((\S+)\))\) ~ .*mu=(\S+),", repr(model))
    share, age, centre = (float(x or "nan") for x in stated.groups())
    offset, log_beta = np.meshgrid(np.linspace(-12, 12, 1201), np.linspace(-5, 3, 801))
    beta = np.exp(log_beta)
    if units == 3:
        log_scale = centre + offset - np.log(-np.log1p(-share / 100)) / beta
    else:
        log_scale = age - (centre + offset) / beta
    life = stats.gumbel_l(log_scale, 1 / beta)
    density = sum(life.logpdf(y) for y in np.log(ages)) + (units - 3) * life.logsf(np.log(80))
    density += stats.t(7, 0, 5).logpdf(offset) + stats.t(7, 0, 1.5).logpdf(log_beta)
    mass = np.exp(density - density.max())
    posterior = model.sample(draws=4000, seed=1)
    for quantity, values in (("beta", log_beta), (br.Quantile(0.1), life.ppf(0.1))):
        found = np.log(ends(posterior.interval(quantity, level=0.8)))
        below = [mass[values < x].sum() / mass.sum() for x in found]
        assert below == pytest.approx([0.1, 0.5, 0.9], abs=0.015)


def test_a_format_1_posterior_samples_again_with_its_own_priors():
    kept = br.load(FORMAT_1 / "renewal_posterior.nc")
    again = quiet.sample(kept.model, 200)
    assert "log(scale) ~ Normal(mu=0.9411, sigma=3)" in repr(again.model)
    for result in (kept, again):
        log_scale = np.log(result.datatree.posterior["scale"])
        wanted = stats.norm(0.9411, 3).logpdf(log_scale)
        np.testing.assert_allclose(result.datatree.log_prior["scale"], wanted, atol=1e-3)
        assert result.diagnose().table.prior_share.notna().all()


def test_a_file_keeps_priors_that_are_no_longer_the_defaults(tmp_path):
    model = br.LifetimeModel(br.LifeData(OVEN_FAILURES), "weibull")
    problem = problem_of(model)
    anchor = replace(problem.anchor, form=Form.HAZARD, tail=3.0, widths=(2.0, 0.25))
    model._problem = replace(problem, fixed_anchor=anchor)
    quiet.sample(model, 50).save(tmp_path / "kept.nc")
    text = repr(br.load(tmp_path / "kept.nc").model)
    assert text == repr(model) and "log(beta) ~ StudentT(nu=3, mu=0, sigma=0.25)" in text


def test_a_covariate_level_with_no_failures_is_set_by_the_prior():
    supplier = ["A"] * 8 + ["B"] * 8
    ages = np.append(OVEN_FAILURES, [700] * 8)
    data = br.LifeData(ages, [1] * 8 + [0] * 8, covariates={"supplier": supplier})
    posterior = quiet.sample(br.LifetimeModel(data, "weibull", formula="supplier"), 1000)
    notes = [posterior.interval(br.Quantile(0.5, at={"supplier": x})).note for x in "AB"]
    assert notes[0] == "" and "The prior for supplier" in notes[1]


@pytest.mark.parametrize("fixed", [{}, {"beta": 2.5}])
def test_with_no_failures_the_advice_names_only_what_is_free(fixed):
    model = br.LifetimeModel(br.LifeData([1000], [0], count=[20]), "weibull", fixed=fixed)
    with pytest.warns(br.FitWarning, match="no failures"):
        note = model.sample(seed=1).interval(br.Quantile(0.1), side="lower").note
    assert "use lower bounds" in note
    assert ("fix beta" in note) == ("sways" in note) == (not fixed)
