"""What must hold with covariates, for every family and kind of model."""

import functools

import numpy as np
import pytest
from scipy import optimize, special, stats

import bayesrel as br
from bayesrel.families import FAMILIES
from tests import cases, exact

pytestmark = pytest.mark.filterwarnings("ignore::bayesrel.errors.FitWarning")
FORMULA, USE = "load + maker", {"load": 1.0, "maker": "A"}
EFFECTS = {"load": -0.3, "maker[B]": 0.4, "maker[C]": -0.2}
# Each family as lifetimes, and the other kinds of model with one.
CASES = [
    *(("lifetime", family) for family in FAMILIES),
    ("renewal", "weibull"),
    ("stress", "weibull"),
]


def built(kind, family, frame, use=USE):
    covariates = frame[["load", "maker"]]
    if kind == "renewal":
        data = br.RepairData(
            frame["time"], system=frame["system"], event=frame["event"], covariates=covariates
        )
    else:
        data = br.LifeData(
            frame["time"], frame["event"], count=frame["count"], covariates=covariates
        )
    return cases.build(kind, family, data, formula=FORMULA, use=use)


@functools.cache
def simulated(kind, family):
    """A frame of data simulated from typical values, and those values."""
    units = 6 if kind == "renewal" else 120
    covariates = {"load": np.resize([1.0, 2.5], units), "maker": np.resize(list("ABC"), units)}
    if kind == "renewal":
        design = br.RepairData([20.0] * 6, system=range(6), event=[0] * 6, covariates=covariates)
    else:
        time = np.where(np.arange(units) < 6, 1.0, 4.0)
        design = br.LifeData(time, time < 4, covariates=covariates)
    own = {"lifetime": {}, "renewal": {"r": 0.4}, "stress": {"slope": -1.2}}[kind]
    params = exact.TYPICAL[family] | own | EFFECTS
    data = cases.build(kind, family, design, formula=FORMULA, use=USE).simulate(params, seed=5)
    return data.to_frame().assign(**data.covariates), params


@pytest.mark.parametrize("family", FAMILIES)
def test_loglik_is_the_definition(family):
    frame, params = simulated("lifetime", family)
    frame, own, total = (
        frame[::6].assign(maker=np.resize(list("AABBCC"), 20)),
        exact.TYPICAL[family],
        0,
    )
    frame = frame.assign(load=np.resize([1, 2, 2.5], 20))
    for row in frame.itertuples():
        speed = np.exp(0.3 * (row.load - 1) - EFFECTS.get(f"maker[{row.maker}]", 0))
        age = row.time * speed
        chance = speed * exact.pdf(family, age, own) if row.event else exact.sf(family, age, own)
        total += np.log(float(chance))
    assert built("lifetime", family, frame).loglik(params) == pytest.approx(total, rel=1e-9)


def rearranged(kind, frame):
    """In other units, rows, level order and counts; and the same use condition."""
    other = frame.sample(frac=1, random_state=0)
    other["load"] = 1e6 * other["load"] + 3e6
    other["maker"] = other["maker"].map({"A": "z", "B": "x", "C": "y"})
    if kind != "renewal":
        other = other.groupby(["time", "event", "load", "maker"], sort=False, as_index=False).sum()
    return other, {"load": 4e6, "maker": "z"}


@pytest.mark.parametrize(("kind", "family"), CASES)
def test_units_order_and_counts_do_not_matter(kind, family):
    frame, params = simulated(kind, family)
    model = built(kind, family, frame)
    fit, other = model.fit(seed=1), built(kind, family, *rearranged(kind, frame)).fit(seed=1)
    assert fit.status == other.status != "failed" and fit.loglik >= model.loglik(params)
    assert other.loglik == pytest.approx(fit.loglik, abs=1e-3)
    if fit.status != "no_maximum":
        ours = fit.interval(br.Quantile(0.1, at={"load": 2, "maker": "B"}))
        theirs = other.interval(br.Quantile(0.1, at={"load": 5e6, "maker": "x"}))
        assert (theirs.lower, theirs.upper) == pytest.approx((ours.lower, ours.upper), rel=2e-3)


@pytest.mark.parametrize("kind", cases.KINDS)
def test_default_priors_are_free_of_units_and_of_use(kind):
    frame, _ = simulated(kind, "weibull")
    asked = br.Quantile(0.1, at={"maker": "B"})
    found = [
        built(kind, "weibull", frame.assign(load=unit * frame["load"] + zero), use)
        .fit(use_priors=True, seed=1)
        .estimate(br.Quantile(0.1, at=asked.at | {"load": unit * 2 + zero}))
        for unit, zero, use in ((1, 0, USE), (1e-6, 0, None), (-1e6, 5e6, {"maker": "C"}))
    ]
    assert found[1:] == pytest.approx([found[0]] * 2, rel=1e-5)


@pytest.mark.parametrize("kind", cases.KINDS)
def test_the_intervals_agree_with_many_failures(kind):
    model = built(kind, "weibull", simulated(kind, "weibull")[0])
    fit, posterior = model.fit(seed=1), model.sample(seed=1)
    table = br.compare_intervals(fit, posterior, "load", resamples=300)
    assert list(table["method"]) == ["wald", "profile_t", "bootstrap", "posterior"]
    ends = table[["lower", "upper"]].to_numpy()
    assert np.abs(ends - ends[0]).max() < 0.2 * np.ptp(ends[0])


def test_a_robust_fit_matches_scipy_and_tends_to_the_likelihood():
    frame, _ = simulated("lifetime", "weibull")
    model = built("lifetime", "weibull", frame)
    plain, nearly = model.fit(seed=1), model.fit_robust(1e-4)
    assert nearly.params == pytest.approx(plain.params, rel=1e-3)
    expected = model.fit(seed=1, information="expected")
    np.testing.assert_allclose(np.diag(nearly.cov), np.diag(expected.cov), rtol=0.01)
    robust = model.fit_robust(0.5, time_unit=1)

    def divergence(x):
        effects = x[2] * (frame["load"] - 1) + frame["maker"].map({"A": 0, "B": x[3], "C": x[4]})
        law = stats.weibull_min(x[1], scale=x[0] * np.exp(effects.to_numpy()))
        nodes, weights = special.roots_sh_legendre(200)
        whole = 4 * weights @ law.pdf(4 * nodes[:, None]) ** 1.5 + law.sf(4) ** 1.5
        seen = np.where(frame["event"], law.pdf(frame["time"]), law.sf(4))
        return np.sum(whole - 3 * seen**0.5)

    best = optimize.minimize(divergence, list(plain.params.values())).x
    assert list(robust.params.values()) == pytest.approx(best, abs=1e-4)


def test_each_condition_is_censored_at_its_own_end():
    time = [20, 50, 60, 100, 100, 30, 70, 500, 1000, 1000]
    hot = np.arange(10) < 5
    data = br.LifeData(time, np.arange(10) % 5 < 3, covariates={"volts": np.where(hot, 9, 3)})
    model = br.LifetimeModel(data, "weibull", formula="volts")
    again = model.simulate({"scale": 1e9, "beta": 2, "volts": -0.1}, seed=1)
    assert list(again.lower) == list(np.where(hot, 100, 1000))


def test_an_effects_default_prior_follows_the_spread_of_the_failures():
    ages = np.exp([-0.6, -0.4, -0.2, 0.2, 0.4, 0.6])
    covariates = {"load": [1, 1, 1, 3, 3, 3, 2], "maker": [*"AAAAAA", "B"]}

    def scales(ages, **more):
        data = br.LifeData([*ages, 5e3], [1] * 6 + [0], covariates=covariates, **more)
        lines = repr(br.LifetimeModel(data, "weibull", formula="load + maker")).splitlines()
        return [float(line.split("sigma=")[1].rstrip(")")) for line in lines[-2:]]

    spread = np.log(ages).std()
    assert scales(ages) == pytest.approx([4 * spread / 2, 4 * spread], rel=1e-3)
    assert scales(ages**0.1) == [1 / 2, 1]
    assert scales(ages**10) == scales(ages, entry=0.5) == [3.5 / 2, 3.5]
