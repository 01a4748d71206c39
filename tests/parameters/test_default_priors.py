"""The default priors give way to the data, and say so where they do not."""

import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.families import FAMILIES
from bayesrel.models.base import problem_of

FIELD_FAILURES = np.array([3, 22, 62, 122, 202, 302, 422, 562, 722, 902])
VOLTAGE_TEST = {
    20: [5200, 7400, 9100, 12500],
    24: [310, 520, 640, 880],
    28: [31, 48, 66, 90],
}
OVEN_FAILURES = [120, 190, 260, 310, 380, 450, 520, 640]


def ends(interval):
    return [interval.lower, interval.estimate, interval.upper]


@pytest.mark.parametrize("family", ["weibull", "loglogistic", "gamma", "burr12", "qweibull"])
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


@pytest.mark.parametrize("family", FAMILIES)
def test_no_failures_are_no_more_hopeful_than_the_binomial_bound(family):
    """The two risks of the ELLoGW families each get that bound, which makes theirs lower."""
    found = lower_bound(unfailed(family), br.Reliability(1000))
    assert found < 0.1 ** (1 / 20) + 0.005
    assert found > (0.8 if "alpha" in FAMILIES[family].names[2:3] else 0.88)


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
    assert posterior.interval(br.Quantile(0.1, stress=398.15)).note == ""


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
