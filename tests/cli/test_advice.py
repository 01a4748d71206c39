"""What the command says can be acted on, and says each figure one way."""

import json
import re
import time
from itertools import pairwise
from pathlib import Path

import pytest

import bayesrel as br
from bayesrel.cli import background
from bayesrel.reporting.bars import Axis

LOG = "hours,event\n" + "".join(
    f"{start + 55 + start // 20},failure\n{start + 90},failure\n{start + 100},preventive\n"
    for start in range(0, 500, 100)
)


@pytest.mark.parametrize("rows", ["5,S\n9,S\n", "5,S\n9,F\n"], ids=["error", "doubt"])
def test_advice_names_no_python_call(run, rows):
    Path("few.csv").write_text(f"hours,status\n{rows}")
    _, out, err = run("fit", "few.csv", "--no-posterior")
    assert "model.sample" not in out + err
    assert "posterior (leave out --no-posterior)" in err
    assert out.count("- The likelihood has no maximum") == ("F" in rows)


def test_the_advice_on_planning_from_a_log_works(run):
    Path("log.csv").write_text(LOG)
    words = ["fit", "log.csv", "--model", "renewal", "--replace", 1, 9, "--no-posterior"]
    words += ["--fix", "r=0.5", "r_pm=0.1", "beta=3", "--ask", "scale"]
    status, _, err = run(*words)
    assert status == 2
    status, out, _ = run(*words, *re.search(r"\((--.*)\)\.$", err)[1].split())
    assert status == 0 and "Do preventive work every" in out


def test_a_mistyped_question_is_shown_the_quantities(run):
    assert "R(1000)" in run("fit", "life.csv", "--ask", "R1000")[2]


def test_a_large_forecast_has_one_figure(run):
    Path("fleet.csv").write_text("hours,status,count\n50,F,40000\n100,S,900000\n")
    words = ["fit", "fleet.csv", "--family", "exponential", "--forecast", 500, "--no-posterior"]
    found = json.loads(run(*words, "--json")[1])
    count = f"{found['answers'][0]['estimate']:,.0f}"
    assert f"Expect {count} failures" in found["verdicts"]["forecast"]
    assert f" {count} " in run(*words)[1].splitlines()[1]


@pytest.mark.filterwarnings("ignore:.*multi-threaded")
def test_a_copy_that_is_stopped_at_once_is_silent(capfd, monkeypatch):
    monkeypatch.setattr(background, "_can_fork", lambda: True)
    monkeypatch.setattr("multiprocessing.util._run_after_forkers", lambda: time.sleep(0.5))
    with background.started(int):
        time.sleep(0.2)  # the copy is still starting
    assert capfd.readouterr().err == ""


def test_long_labels_keep_apart():
    shown = [place for place, label in Axis(12_000, 51_000, log=False).ticks(1) if label]
    assert len(shown) == 2 and all(right - left > 40 for left, right in pairwise(shown))


def test_a_study_names_the_intervals_that_fall_short():
    model, truth = br.LifetimeModel(br.LifeData(range(1, 21)), "exponential"), {"scale": 10}

    def verdict(factor):
        def stretched(data, _):
            return br.LifeData(factor * data.lower)

        options = {"replicates": 10, "seed": 1, "contamination": stretched}
        return br.coverage_study(model, truth, methods="wald", **options).attrs["verdict"]

    assert verdict(1).endswith("None is clearly short.")
    assert verdict(9).endswith(
        "0% of the time. These fall short by more than chance: wald for scale."
    )
