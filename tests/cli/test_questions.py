import csv
import json
import math
import multiprocessing
import os
import warnings
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import bayesrel as br
from bayesrel.cli import arguments, asking, background, spreadsheet
from bayesrel.cli.outcome import Outcome
from bayesrel.reporting.findings import finding_of

QUICK = ("--family", "exponential", "--no-posterior")
SCALE = 6860 / 5  # of life.csv: the total time over the failures


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("B10", br.Quantile(0.1)),
        ("b0.7", br.Quantile(0.007)),
        ("mttf", br.Mean()),
        ("median(stress=300)", br.Quantile(0.5, stress=300)),
        ("R(1e3)", br.Reliability(1000)),
        ("h(5)", br.Hazard(5)),
        ("ExpectedFailures(5, onward=true)", br.ExpectedFailures(5, onward=True)),
        ("r", "r"),
    ],
)
def test_quantities_from_text(text, meaning):
    assert asking.quantity(text) == meaning


def test_the_answer_comes_first(run):
    code, out, _ = run("fit", "life.csv", *QUICK, "--ask", "B10", "MTTF", "R(1000)")
    _, b10, mttf, reliability, *_ = out.splitlines()
    assert code == 0
    assert b10.startswith("B10 life:") and f" {round(-SCALE * math.log(0.9), -1):.0f} " in b10
    assert mttf.startswith("MTTF") and " 1,400 " in mttf
    assert f" {math.exp(-1000 / SCALE):.0%} " in reliability


@pytest.mark.parametrize(
    "words",
    [
        "--family weibull lognormal a.csv --ask B10",
        "--ask B10 a.csv --family weibull lognormal",
        "--family weibull lognormal --ask B10 --seed 1 a.csv",
    ],
)
def test_options_may_come_before_the_file(words):
    given = arguments.parse(["fit", *words.split()])
    assert (given.file, given.family, given.ask) == ("a.csv", ["weibull", "lognormal"], ["B10"])


def test_formulas_and_conditions_from_options():
    formulas = ["--formula", "log(v)", "--formula", "beta ~ lot", "--formula", "life~t"]
    given = arguments.parse(["fit", *formulas, "--use", "v=5", "lot = B 2", "a.csv", "--modes"])
    assert given.formula == {"*": "log(v)", "life": "t", "beta": "lot"}
    assert (given.file, given.use, given.model) == ("a.csv", {"v": "5", "lot": "B 2"}, "competing")


@pytest.mark.parametrize("words", ["--use 150", "--use v=1 v=2", "--fix beta=big"])
def test_a_malformed_pair_is_refused(words, capsys):
    with pytest.raises(SystemExit, match="2"):
        arguments.parse(["fit", "a.csv", *words.split()])
    assert words.split()[0] in capsys.readouterr().err.splitlines()[-1]


def test_a_missing_file_is_asked_for(capsys):
    with pytest.raises(SystemExit, match="2"):
        arguments.parse(["fit", "--family", "weibull", "lognormal"])
    assert "name the file" in capsys.readouterr().err


def test_json_says_how_the_file_was_read(run):
    reading = json.loads(run("fit", "life.csv", *QUICK, "--json")[1])["data"]
    assert "hours" in reading["description"] and reading["warnings"] == []


@pytest.mark.parametrize("name", ["out.xlsx", "out.csv"])
def test_tables_keep_full_precision(run, name):
    found = json.loads(run("fit", "life.csv", *QUICK, "--json", "--table", name)[1])["intervals"]
    if name.endswith("xlsx"):
        table = pd.read_excel(name, "intervals", engine="openpyxl")
    else:
        table = pd.read_csv(name).query("table == 'intervals'")
    assert list(table["lower"].dropna()) == pytest.approx([x["lower"] for x in found], rel=1e-14)


def test_text_in_a_table_stays_text(tmp_path):
    texts = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "ロット\x07"]
    outcome = Outcome({}, extras={"lots": pd.DataFrame({"=lot": texts, "effect": -1.5})})
    outcome.digest.findings = [finding_of(outcome.extras["lots"])]
    for name in ("t.xlsx", "t.csv"):
        spreadsheet.write(outcome, tmp_path / name)
    lots, effects = openpyxl.load_workbook(tmp_path / "t.xlsx")["lots"].columns
    assert [cell.value for cell in lots] == ["=lot", *texts[:4], "ロット\ufffd"]
    assert {cell.data_type for cell in lots} == {"s"} and effects[1].value == -1.5
    rows = list(csv.reader((tmp_path / "t.csv").read_text("utf-8-sig").splitlines()))
    assert [row[1] for row in rows[:5]] == [f"'{text}" for text in ("=lot", *texts[:4])]
    assert rows[1][2] == "-1.5"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["fit", "life.csv", "--table", "out.txt"], "out.txt: its name must end in .xlsx or .csv"),
        (["fit", "life.csv", "--table", "life.csv"], "would overwrite life.csv"),
        (["fit", "life.csv", "--table", "no/t.csv"], "no/t.csv: its folder does not exist"),
        (["fit", "life.csv", "--ask", "B100"], "between 0 and 100"),
        (["fit", "life.csv", "--ask", "R(soon)"], "Write it like B10, R(1000)"),
        (["fit", "life.csv", "--use", "volts=1"], "needs a --formula"),
        (["run", "life.csv"], "use: bayesrel fit life.csv"),
    ],
)
def test_mistakes_are_found_before_the_work(run, monkeypatch, words, message):
    monkeypatch.setattr(br.LifetimeModel, "fit", pytest.fail)
    code, out, err = run(*words)
    assert (code, out) == (2, "") and message in err


def test_no_output_takes_the_place_of_other_data(run, monkeypatch):
    monkeypatch.setattr(br.LifetimeModel, "fit", pytest.fail)
    Path("other.csv").write_text("time\n1\n")
    Path("m.toml").write_text(
        'data.file="life.csv"\nmodel.family="weibull"\noutput.fit="other.csv"'
    )
    for words in (["fit", "life.csv", "--report", "other.csv"], ["run", "m.toml"]):
        code, _, err = run(*words)
        assert code == 2 and "other.csv: it exists, and is not a" in err
    assert Path("other.csv").read_text() == "time\n1\n"


@pytest.mark.parametrize("path", [r"C:\Users\me\life.csv", r"tests\new.csv"])
def test_a_windows_path_gets_advice(run, path):
    Path("m.toml").write_text(f'data.file = "{path}"\nmodel.family = "weibull"')
    code, _, err = run("run", "m.toml")
    assert code == 2 and "line 1" in err and f"file = '{path}'" in err


def test_work_in_the_background_gives_its_result_warnings_and_errors():
    def work():
        warnings.warn("careful", br.FitWarning, stacklevel=1)
        return 7

    with pytest.warns(br.FitWarning, match="careful"), background.started(work) as wait:
        assert wait() == 7
    with pytest.raises(ZeroDivisionError), background.started(lambda: 1 / 0) as wait:
        wait()
    assert background.shared_map(lambda x: x * x, range(50)) == [x * x for x in range(50)]


def test_a_prepared_function_gets_its_late_argument():
    with background.prepared(lambda: sum) as send:
        assert send(list(range(100_000)))() == 99_999 * 50_000
    with pytest.raises(TypeError), background.prepared(lambda: sum) as send:
        send(None)()
    with background.prepared(lambda: sum):
        pass
    assert not multiprocessing.active_children()


def test_a_lost_copy_costs_only_time():
    parent = os.getpid()
    squares = background.shared_map(
        lambda x: x * x if os.getpid() == parent else os._exit(1), [1, 2, 3]
    )
    assert squares == [1, 4, 9]
