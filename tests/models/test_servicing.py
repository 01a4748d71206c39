"""The best period of planned work for repaired systems."""

import numpy as np
import pytest
from scipy import integrate, optimize

import bayesrel as br
from bayesrel.models.base import problem_of
from bayesrel.results.base import answers_of
from bayesrel.results.conditions import LifeAt
from tests.models.test_preventive import TRUTH, simulated

PLAIN, SERVICED = br.RepairData([5, 9]), br.RepairData([5, 9], preventive=[1, 0])


def given(data, kijima=2, **params):
    options = {"kijima_pm": 2} if data is SERVICED else {}
    model = br.RenewalModel(data, "weibull", kijima=kijima, **options)
    return model.at({"scale": 100, "beta": 2.5} | params)


def failure_rates(fit, periods, discount=0):
    life = LifeAt(problem_of(fit))(answers_of(fit).rows.T)
    return problem_of(fit).likelihood.upkeep(life, discount)(np.array(periods))[1][0]


@pytest.mark.parametrize("r_pm", [0, 0.3, 0.9])
def test_minimal_repair_has_a_closed_form(r_pm):
    fit = given(SERVICED, r=1, r_pm=r_pm) if r_pm else given(PLAIN, r=1)
    plan, wear = br.plan_replacement(fit, planned_cost=3, failure_cost=2), (1 - r_pm**2.5)
    age = 100 * (1 - r_pm) * (3 / (2 * 1.5 * wear)) ** 0.4
    assert [plan.age, plan.cost_rate] == pytest.approx([age, 3 * 2.5 / 1.5 / age], rel=1e-5)


def test_discounting_against_quadrature():
    def cost(period):
        failures = integrate.quad(lambda t: np.exp(-0.004 * t) * 2.5e-5 * t**1.5, 0, period)[0]
        return 0.004 * (3 * np.exp(-0.004 * period) + 2 * failures) / -np.expm1(-0.004 * period)

    best = optimize.minimize_scalar(cost, bounds=(10, 1000))
    plan = br.plan_replacement(given(PLAIN, r=1), planned_cost=3, failure_cost=2, discount=0.004)
    assert [plan.age, plan.cost_rate, plan.run_to_failure] == pytest.approx(
        [best.x, best.fun, cost(2e4)], rel=1e-4
    )


@pytest.mark.parametrize("kijima", [1, 2])
@pytest.mark.parametrize(("period", "systems"), [(90.0, 4000), (900.0, 100)])
def test_imperfect_repair_against_a_long_simulation(kijima, period, systems):
    rows = simulated((kijima, 2), systems, end=12 * period, every=period)
    ages, fit = rows[rows[:, 2] == 1, 1], given(SERVICED, kijima, **TRUTH)
    steady = (ages > 4 * period).sum() / (8 * period * systems)
    assert failure_rates(fit, [period]) == pytest.approx([steady], rel=0.015)
    discount = 0.6 / period
    worth = discount * np.exp(-discount * ages).sum() / systems
    assert failure_rates(fit, [period], discount) == pytest.approx([worth], rel=0.025)


def test_the_long_run_without_planned_work():
    ages = simulated((2, 2), 300, end=6000.0, every=1e9)[:, 1]
    steady = ((ages > 1000) & (ages < 6000)).sum() / 5000 / 300
    assert failure_rates(given(PLAIN, r=0.6), [np.inf]) == pytest.approx([steady], rel=0.01)
    assert failure_rates(given(PLAIN, 1, r=0.6), [np.inf]) == [np.inf]


@pytest.mark.parametrize(
    "params",
    [
        {"r": 0, "r_pm": 0},
        {"r": 0.5, "r_pm": 1},
        {"r": 0.5, "r_pm": 0, "beta": 0.8},
        {"r": 1, "r_pm": 0, "beta": 1},
    ],
)
def test_work_that_does_not_pay(params):
    plan = br.plan_replacement(given(SERVICED, **params), planned_cost=1, failure_cost=2)
    assert plan.age == np.inf and plan.verdict.startswith("Run to failure, and repair")


def test_work_that_never_reaches_a_steady_state_is_refused():
    with pytest.raises(ValueError, match="kijima_pm=2"):
        br.plan_replacement(
            br.RenewalModel(SERVICED, "weibull").at(TRUTH), planned_cost=1, failure_cost=2
        )


def walked(kijima, period, r, r_pm, discount, end=4000, systems=300):
    """The rate of failures in plain histories: discounted, or else over their second half."""
    rng, total = np.random.default_rng(1), 0.0
    age, time, due = np.zeros(systems), np.zeros(systems), np.full(systems, period)
    while (time < end).any():
        gap = 100 * ((age / 100) ** 2.5 + rng.exponential(size=systems)) ** 0.4 - age
        failed, repaired = time + gap < due, r * (age + gap) if kijima == 2 else age + r * gap
        age = np.where(failed, repaired, r_pm * (age + due - time))
        time, due = np.where(failed, time + gap, due), due + ~failed * period
        worth = discount * np.exp(-discount * time) if discount else (time > end / 2) * 2 / end
        total += worth[failed & (time < end)].sum()
    return total / systems


@pytest.mark.parametrize("discount", [0, 0.002])
@pytest.mark.parametrize(("kijima", "r"), [(1, 0.4), (2, 0.9), (2, 1)])
def test_frequent_work_that_takes_little_back(kijima, r, discount):
    found = failure_rates(given(SERVICED, kijima, r=r, r_pm=0.985), [3.0], discount)
    assert found == pytest.approx([walked(kijima, 3.0, r, 0.985, discount)], rel=0.03)


def test_a_system_keeps_its_own_pace_for_life():
    data = br.RepairData([5, 9, 4, 8], system=[0, 0, 1, 1])
    model = br.RenewalModel(data, "weibull", formula="(1 | system)", fixed={"r": 1})
    fit = model.at({"scale": 10, "beta": 2, "sd(system)": 0.5})
    plan = br.plan_replacement(fit, planned_cost=4, failure_cost=1)
    age = 10 * np.sqrt(4 / np.exp(2 * 0.5**2))  # the mean count is (T/10)² exp(2 sd²)
    assert [plan.age, plan.cost_rate] == pytest.approx([age, 8 / age], rel=1e-4)
