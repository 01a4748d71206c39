"""Preventive work, on simulated fleets, against plain NumPy and SciPy."""

import numpy as np
import pytest
from scipy import optimize, stats

import bayesrel as br

TRUTH = {"scale": 100, "beta": 2.5, "r": 0.6, "r_pm": 0.2}
TYPES = [(1, 1), (1, 2), (2, 1), (2, 2)]


def acted(kijima, r, virtual, gap):
    return virtual + r * gap if kijima == 1 else r * (virtual + gap)


def simulated(types, systems, end=400.0, every=90.0, params=TRUTH):
    """Rows of system, age, failed and preventive."""
    rng, rows = np.random.default_rng(3), []
    scale, beta, r, r_pm = params.values()
    system, (age, virtual), due = (
        np.arange(systems),
        np.zeros((2, systems)),
        np.full(systems, every),
    )
    while len(system):
        whole = scale * ((virtual / scale) ** beta + rng.exponential(size=len(age))) ** (1 / beta)
        failed = age + whole - virtual < np.minimum(due, end)
        new = np.where(failed, age + whole - virtual, np.minimum(due, end))
        going = new < end
        rows.append(np.column_stack([system, new, failed, ~failed & going]))
        after = acted(types[0], r, virtual, new - age), acted(types[1], r_pm, virtual, new - age)
        state = system, new, np.where(failed, *after), due + every * ~failed
        system, age, virtual, due = (x[going] for x in state)
    return np.concatenate(rows)


def model_of(rows, types, **options):
    data = br.RepairData(rows[:, 1], system=rows[:, 0], event=rows[:, 2], preventive=rows[:, 3])
    return br.RenewalModel(data, "weibull", kijima=types[0], kijima_pm=types[1], **options)


def loglik(rows, types, scale, beta, r, r_pm):
    state, starts, ends = {}, [], []
    for system, age, failed, _ in rows:
        before, virtual = state.get(system, (0, 0))
        starts.append(virtual)
        ends.append(virtual + age - before)
        kind, effect = (types[0], r) if failed else (types[1], r_pm)
        state[system] = age, acted(kind, effect, virtual, age - before)
    law = stats.weibull_min(beta, scale=scale)
    return (np.where(rows[:, 2], law.logpdf(ends), law.logsf(ends)) - law.logsf(starts)).sum()


@pytest.mark.parametrize("types", TYPES)
def test_the_fit_and_its_errors_match_scipy(types):
    rows = simulated(types, 30)
    fit = model_of(rows, types).fit(seed=1)
    point, errors = np.array(list(fit.params.values())), np.sqrt(np.diag(fit.cov))
    best = optimize.minimize(lambda x: -loglik(rows, types, *(point + errors * x)), np.ones(4) / 4)
    assert fit.status == "converged" and fit.loglik == pytest.approx(-best.fun, abs=1e-6)
    steps = 0.01 * np.diag(errors)
    hessian = [
        [
            sum(
                i * j * loglik(rows, types, *(point + i * a + j * b))
                for i in (1, -1)
                for j in (1, -1)
            )
            for a in steps
        ]
        for b in steps
    ]
    assert np.diag(np.linalg.inv(hessian)) * -4e-4 == pytest.approx(np.ones(4), rel=2e-3)


@pytest.mark.parametrize("types", TYPES)
def test_simulation_and_forecasts_keep_the_schedule(types):
    many = simulated(types, 20_000)
    early, later = (many[many[:, 1] < age, 2].sum() / 20_000 for age in (300, 400))
    model = model_of(simulated(types, 2000, end=300.0), types)
    given, again = model.at(TRUTH), model.simulate(TRUTH, seed=1).to_frame()
    assert set(again["time"][again["preventive"]]) == {90, 180, 270}
    assert again["preventive"].sum() == 6000
    assert again["event"].sum() / 2000 == pytest.approx(early, rel=0.035)
    assert given.estimate(br.ExpectedFailures(400)) == pytest.approx(later, rel=0.01)
    assert given.forecast([400])["expected"][0] == pytest.approx(later, rel=0.025)
    onward = given.estimate(br.ExpectedFailures(100, onward=True))
    assert onward / 2000 == pytest.approx(later - early, rel=0.025)


def test_the_posterior_and_the_intervals_of_a_count_agree_and_are_saved(tmp_path):
    model = model_of(simulated((1, 1), 30), (1, 1), preventive_every=50)
    fit, posterior, count = model.fit(seed=1), model.sample(seed=1), br.ExpectedFailures(200)
    wald, sampled = fit.interval(count, method="wald"), posterior.interval(count)
    assert wald.upper / wald.lower == pytest.approx(sampled.upper / sampled.lower, rel=0.1)
    assert posterior.interval("r_pm").lower < TRUTH["r_pm"] < posterior.interval("r_pm").upper
    fit.save(tmp_path / "fit.nc")
    again = br.load(tmp_path / "fit.nc")
    assert again.model.kijima_pm == 1 and again.estimate(count) == fit.estimate(count)
    assert "preventive work every 50" in again.explain()


def test_an_irregular_schedule_is_not_assumed_in_silence():
    data = br.RepairData([10, 40, 55, 150, 170], preventive=[1, 0, 0, 1, 0], end=200)
    with pytest.warns(br.FitWarning, match="every 100, its average rate.*preventive_every"):
        br.RenewalModel(data, "weibull").at(TRUTH).forecast([50])
    none = br.RenewalModel(data, "weibull", preventive_every=np.inf).at(TRUTH | {"r": 1})
    assert none.estimate(br.ExpectedFailures(400)) == pytest.approx(32)


def test_a_failure_comes_before_preventive_work_at_the_same_age():
    rows = np.array([[0, 50, 1, 0], [0, 50, 0, 1], [0, 120, 1, 0]])
    for order in (rows, rows[::-1]):
        found = model_of(order, (1, 2)).loglik(TRUTH)
        assert found == pytest.approx(loglik(rows, (1, 2), **TRUTH))


@pytest.mark.parametrize(
    ("planned", "options", "message"),
    [
        (0, {"kijima_pm": 2}, "these data hold none"),
        (1, {"kijima_pm": 3}, "kijima_pm must be 1 or 2"),
        (1, {"preventive_every": -1}, "above zero"),
        (1, {"preventive_every": "monthly"}, "above zero"),
    ],
)
def test_bad_options(planned, options, message):
    with pytest.raises(ValueError, match=message):
        br.RenewalModel(br.RepairData([1, 2], preventive=[planned, 0]), "weibull", **options)
