import json
from pathlib import Path

import pytest

import bayesrel as br

JOB = """
seed = 1
[data]
time = [410, 760, 980, 1220, 1490, 1730, 2000]
event = [1, 1, 1, 1, 1, 1, 0]
count = [3, 3, 3, 3, 3, 3, 18]
unit = "hours"
[model]
family = "weibull"
[fit]
enabled = false
[intervals]
quantities = ["B10"]
[forecast]
times = [250, 500]
onward = true
[replacement]
planned_cost = 1
failure_cost = 20
[demonstration]
reliability = 0.9
mission = 500
prior = true
[output]
posterior = "post.nc"
report = "page.html"
"""


def test_each_decision_has_a_table_and_a_place_in_the_report(run):
    Path("job.toml").write_text(JOB)
    status, out, _ = run("run", "job.toml", "--json")
    found, post, page = json.loads(out), br.load("post.nc"), Path("page.html").read_text("utf-8")
    plan = br.plan_replacement(post, planned_cost=1, failure_cost=20)
    test = br.plan_demonstration(0.9, mission=500, prior=post)
    table = post.forecast([250, 500], onward=True)
    assert status == 0 and found["replacement"]["age"] == pytest.approx(plan.age)
    assert found["demonstration"]["n"] == test.n
    assert [row["upper"] for row in found["forecast"]] == table["upper"].tolist()
    for decision in (plan, test, table):
        assert decision.verdict in page and decision.verdict in found["verdicts"].values()
    for captions in (plan.pictures, test.pictures, table.attrs["pictures"]):
        assert all(caption in page for caption in captions.values())
    assert "Not drawn" not in page
    for text in ("time from now (hours)", "cost per hour", "run to failure", "units on test"):
        assert f">{text}<" in page
    assert ">inf<" not in page and ">level<" not in page


def test_a_classical_demonstration_needs_no_data(run):
    Path("job.toml").write_text("[demonstration]\nreliability = 0.9\n")
    assert "Test 22 units" in run("run", "job.toml")[1]
    Path("job.toml").write_text("[demonstration]\nreliability = 0.9\nprior = true\n")
    status, _, errors = run("run", "job.toml")
    assert status and "needs a posterior" in errors


RAMPS = """[plan]
family = "weibull"
law = "power"
use_stress = 20
high_stress = 10
ramp_rate = 1
duration = 100
n = 20
quantiles = [0.1]
[output]"""


@pytest.mark.parametrize(
    ("good", "bad", "message"),
    [
        ("planned_cost = 1", "planned_cost = -1", "planned_cost must be"),
        ("failure_cost = 20", "failure_cost = 20\nlevel = 90", "level must be"),
        ("failure_cost = 20", "failure_cost = 20\nat.load = 1", "needs a formula"),
        ("reliability = 0.9", "reliability = 90", "reliability must be"),
        ("prior = true", "prior = true\nbeta = 2", "leave out beta"),
        ("prior = true", "duration = 900", "says nothing of a mission"),
        ("[250, 500]", "[-250]", "not negative"),
        ("onward = true", "", "give onward=True"),
        ("1, 1, 0]", "1, 1, 1]", "No unit is still running"),
        ("[output]", RAMPS, "must be above use_stress"),
    ],
)
def test_a_bad_table_is_refused_before_sampling(run, monkeypatch, good, bad, message):
    monkeypatch.setattr(br.LifetimeModel, "sample", lambda *_, **__: pytest.fail("It sampled."))
    Path("job.toml").write_text(JOB.replace(good, bad))
    status, _, errors = run("run", "job.toml")
    assert status == 2 and message in errors
