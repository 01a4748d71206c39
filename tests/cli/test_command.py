import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import bayesrel as br
from bayesrel.families import FAMILIES
from tests.cli.conftest import LIFE

MODELS = Path(__file__).parents[2] / "models"


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_fit_as_json(run):
    code, out, err = run("fit", "life.csv", "--family", "exponential", "--json")
    found = strict(out)
    assert (code, found["status"], found["n_failures"]) == (0, "converged", 5)
    assert found["params"]["scale"] == pytest.approx(6860 / 5)
    assert {row["method"] for row in found["intervals"]} == {
        "wald",
        "profile_t",
        "bootstrap",
        "posterior",
    }
    assert "5 failures and 1 survivor." in err


def test_the_form_of_a_file_does_not_change_the_result(run):
    Path("other.csv").write_bytes(
        ("Pumps\n\n" + LIFE.replace(",", ",0;")).replace("hours,0", "hours").encode("utf-16")
    )
    clean, other = (
        run("fit", name, "--family", "weibull", "--json")[1] for name in ("life.csv", "other.csv")
    )
    assert strict(clean) | {"data": None} == strict(other) | {"data": None}


def test_several_families_are_ranked(run):
    found = strict(
        run(
            "fit",
            "life.csv",
            "--family",
            "exponential",
            "weibull",
            "--family",
            "stacy",
            "--no-posterior",
            "--json",
        )[1]
    )
    assert [row["aic"] for row in found["ranking"]] == sorted(
        row["aic"] for row in found["ranking"]
    )
    assert len(found["ranking"]) == 3 and found["family"] == found["ranking"][0]["family"]
    best, second, _ = found["ranking"]
    assert second["aic"] - best["aic"] < 2
    assert f"hardly tell it from {second['family']}" in found["verdicts"]["ranking"]


def test_renewal_fit(run):
    br.datasets.load("propulsion_motor").to_frame()[["gap"]].to_csv("motor.csv", index=False)
    out = run(
        "fit",
        "motor.csv",
        "--family",
        "weibull",
        "--model",
        "renewal",
        "--kijima",
        1,
        "--no-posterior",
    )[1]
    assert "-181.2295" in out


def test_no_failures_still_give_a_posterior(run):
    Path("none.csv").write_text("time,event,count\n500,0,20\n")
    code, out, err = run(
        "fit", "none.csv", "--family", "weibull", "--json", "--report", "none.html"
    )
    assert code == 0 and strict(out)["params"] is None and "Warning: With no failures" in err


def test_with_no_failures_only_a_bound_is_stated(run):
    Path("none.csv").write_text("time,event,count\n500,0,20\n")
    words = ("fit", "none.csv", "--fix", "beta=2", "--ask", "B10")
    assert "B10 life:  not settled" in run(*words)[1]
    assert "B10 life:  above" in run(*words, "--side", "lower")[1]


def test_demo(run):
    code, out, _ = run("demo")
    assert code == 0 and all(
        word in out for word in ("-110.1458", "Wald", "profile", "bootstrap", "posterior")
    )
    assert "Bus powertrain" in Path("bus.html").read_text()


@pytest.mark.parametrize("path", sorted(MODELS.rglob("*.toml")), ids=lambda path: path.stem)
def test_every_model_file_runs(run, path):
    code, out, err = run("run", path, "--json")
    assert code == 0, err
    found = strict(out)
    assert found["intervals"] or found.get("plan") or found["study"]
    assert run("template", path.stem)[1] == path.read_text()


def test_a_model_file_with_profiles_a_pilot_plan_and_saving(run):
    Path("job").mkdir()
    Path("job/m.toml").write_text("""
        data = { time = [1, 2, 3, 1.5, 4, 2.5, 0.4, 0.9], stress = [1, 2, 1, 2, 1, 1, 2, 2] }
        posterior.enabled = false
        output = { fit = "fit.nc", report = "r.html" }
        [model]
        family = "exponential"
        law = "power"
        use_stress = 1
        stress = [{ starts = [0], levels = [1] }, { times = [0], levels = [2] }]
        [plan]
        family = "exponential"
        law = "power"
        use_stress = 1
        high_stress = 3
        ramp_rate = inf
        duration = 1
        n = 30
        quantiles = [0.5]
    """)
    assert run("run", "job/m.toml")[0] == 0
    assert br.load("job/fit.nc").params["scale"] == pytest.approx(10.5 / 4)
    assert "Test plan" in Path("job/r.html").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["missing.csv", "--family", "weibull"], "missing.csv: No such file"),
        ([".", "--family", "weibull"], "directory"),
        (["life.csv", "--family", "wiebull"], "Did you mean 'weibull'"),
        (["life.csv", "--family", "weibull", "--seed", -1], "seed must be"),
        (["life.csv", "--family", "weibull", "--level", 95], "between 0 and 1"),
        (
            ["life.csv", "--family", "weibull", "--model", "lifetime", "--kijima", 2],
            "renewal model",
        ),
        (["life.csv", "--family", "weibull", "--column", "time=age"], "Unknown column 'age'"),
        (["life.csv", "--family", "weibull", "--report", "life.csv"], "would overwrite"),
        (["life.csv", "--family", "weibull", "--report", "no/r.html"], "folder does not exist"),
    ],
)
def test_bad_arguments_exit_with_2(run, words, message):
    code, out, err = run("fit", *words)
    assert (code, out) == (2, "") and message in err.splitlines()[-1]
    assert Path("life.csv").read_text() == LIFE


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("[posterior]\ndarws = 10", "Did you mean 'draws'"),
        ("[intervall]", "Did you mean 'intervals'"),
        ('[posterior]\ndraws = "many"', "posterior.draws must be a whole number"),
        ("[performance]", "needs the key lower_limit"),
        ("[intervals]\nquantities = [\"__import__('os').mkdir('ran')\"]", "Unknown quantity"),
        ("[intervals]\nquantities = [\"Quantile(open('ran', 'w'))\"]", "Cannot read the quantity"),
        ('[intervals]\nquantities = ["AccelerationFactor()"]', "Cannot read the quantity"),
        ("[forecast]\ntimes = [1]", "give onward=True"),
        ("[fit", "not valid TOML"),
    ],
)
def test_bad_model_files(run, extra, message):
    Path("m.toml").write_text(f'data.file = "life.csv"\nmodel.family = "weibull"\n{extra}')
    code, _, err = run("run", "m.toml", "--no-posterior")
    assert code == 2 and message in err.splitlines()[-1]
    assert not Path("ran").exists()


def test_help_lists_the_registered_families(run, capsys, monkeypatch):
    monkeypatch.setitem(FAMILIES, "newcomer", None)
    with pytest.raises(SystemExit, match="0"):
        run("fit", "--help")
    assert set(FAMILIES) <= set(capsys.readouterr().out.replace(";", " ").split())


def test_help_imports_nothing_heavy():
    found = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "bayesrel", "run", "--help"],
        capture_output=True,
        text=True,
    )
    assert "--report" in found.stdout and "numpy" not in found.stderr


@pytest.mark.parametrize(
    "table",
    ["posterior.draws = 2000000", "intervals.resamples = 3000000"],
)
def test_ctrl_c_stops_long_work(ctrl_c, tmp_path, table):
    (tmp_path / "m.toml").write_text(
        f'data.dataset = "carbon_fibre"\nmodel.family = "stacy"\n{table}'
    )
    with subprocess.Popen(
        [sys.executable, "-m", "bayesrel", "run", tmp_path / "m.toml"],
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        next(line for line in process.stderr if "carbon" in line)
        time.sleep(6)
        process.send_signal(signal.SIGINT)
        try:
            assert process.wait(60) == 130
        finally:
            process.kill()
        assert "Traceback" not in process.stderr.read()
