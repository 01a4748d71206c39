import math

import numpy as np
import pytest

import bayesrel as br
from bayesrel.models.base import problem_of
from tests.reference import burr

TRUTH = {"scale": math.exp(4.7), "c": 1, "slope": -5.4}


def test_variance_and_failures_against_simulation():
    plan = burr.plan(n=3500, quantiles=0.1)
    model = br.StressModel(
        br.LifeData.type1([1], 3500, 10),
        "burr12",
        stress=plan.profile,
        law="power",
        use_stress=30,
        fixed={"k": 3},
    )
    table = br.coverage_study(model, TRUTH, br.Quantile(0.1), "wald", replicates=200, seed=1)
    assert np.var(np.log(table.attrs["estimates"][0])) == pytest.approx(plan.variance, rel=0.3)
    data, phases = model.simulate(TRUTH, seed=1), plan.expected_failures
    counts = np.histogram(data.lower[data.upper < np.inf], [0, *phases["end"]])[0]
    assert (np.abs(counts - phases["failures"]) < 4 * np.sqrt(phases["failures"])).all()


@pytest.mark.parametrize(
    ("family", "params"),
    [("weibull", {"scale": 90, "beta": 2}), ("lognormal", {"mu": 4, "sigma": 0.6})],
)
def test_no_proposal_beats_the_plan(family, params):
    plan = br.plan_step_stress(
        family, params | {"slope": -4}, **burr.BASE | {"fixed": None, "ramp_rate": math.inf}
    )
    proposals = np.random.default_rng(0).uniform([30, 0], [60, 10], (150, 2))
    assert max(plan.score(*proposal).efficiency for proposal in proposals) < 1
    assert plan.score(plan.low_stress, plan.change_time).variance == plan.variance


def test_a_posterior_is_averaged_over(posterior_of):
    posterior = posterior_of("burr")
    plan = br.plan_step_stress("burr12", posterior, **burr.BASE)
    model = br.StressModel(
        br.LifeData.type1([1], 35, 10),
        "burr12",
        stress=plan.profile,
        law="power",
        use_stress=30,
        fixed={"k": 3},
    )
    fits = (
        model.at(problem_of(model).space.values(row), information="expected")
        for row in plan._planning.rows
    )
    found = [fit.interval(br.Quantile(p), method="wald") for fit in fits for p in (0.01, 0.1, 0.5)]
    assert plan.variance == pytest.approx(
        np.mean([(np.log(i.upper / i.estimate) / 1.959964) ** 2 for i in found]), rel=1e-4
    )


def test_impossible_requests_say_why():
    with pytest.raises(ValueError, match=r"cannot finish in time.*Raise ramp_rate to 3"):
        burr.plan(ramp_rate=2)
    with pytest.raises(ValueError, match="so that the second ends in time"):
        burr.plan().score(40, 9.5)
    with pytest.warns(br.FitWarning, match="failures are expected"):
        burr.plan(14.7, 15.4)
