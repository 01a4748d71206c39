"""What a reader finds reaches the fits, the saved files and the command line."""

import html
import json

import numpy as np
import pytest
from scipy import optimize, stats

import bayesrel as br
from bayesrel.cli import main
from tests import quiet

DOUBTFUL = "hours,Zustand\n410,kaputt\n760,kaputt\n980,kaputt\n1220,kaputt\n2000,heil\n"


@pytest.fixture
def doubtful(file):
    with pytest.warns(br.DataWarning, match="'Zustand' could mark survivors"):
        return br.read_life(file(DOUBTFUL))


def test_results_and_saved_files_repeat_a_doubt(doubtful, tmp_path):
    (doubt,), model = doubtful.warnings, br.LifetimeModel(doubtful, "weibull")
    with pytest.warns(br.FitWarning, match="Zustand"):
        fit = model.fit(seed=1)
    assert doubt in str(fit)
    for result in (fit, quiet.sample(model, 200)):
        result.save(tmp_path / "result")
        loaded = br.load(tmp_path / "result")
        assert doubt in result.warnings and doubt in loaded.warnings
        assert loaded.model.data.warnings == (doubt,)


def test_comparisons_repeat_a_doubt(doubtful):
    models = {name: br.LifetimeModel(doubtful, name) for name in ("weibull", "lognormal")}
    with pytest.warns(br.FitWarning, match="Zustand"):
        br.compare_models(models, seed=1)


def test_the_json_and_the_report_repeat_a_doubt(doubtful, file, tmp_path, capsys):
    (doubt,), page = doubtful.warnings, tmp_path / "report.html"
    assert main(["fit", str(file(DOUBTFUL)), "--json", "--report", str(page)]) == 0
    printed, told = capsys.readouterr()
    record = json.loads(printed)
    assert record["data"]["warnings"] == [doubt] and doubt in record["warnings"]
    assert told.count(doubt) == 1
    assert "'Zustand' could mark survivors" in html.unescape(page.read_text("utf-8"))


def test_the_command_doubts_pooling_and_repair_histories(file, capsys):
    rows = [f"{(10 + k) * scale},{volts}" for scale, volts in ((9, 5), (1, 12)) for k in range(9)]
    main(["fit", str(file("\n".join(["hours,volts", *rows])))])
    assert "pools units across 'volts'" in capsys.readouterr().err
    main(["fit", str(file("system,hours\nA,5\nA,9\nB,4\nB,12"))])
    assert "looks like a repair history" in capsys.readouterr().err


def test_check(file, capsys):
    assert main(["check", str(file(DOUBTFUL))]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    for part in ("'hours' time", "6 failed at 2000", "5 failures and 0 survivors", "could mark"):
        assert part in printed


def assert_maximum(fit, log_likelihood):
    """`log_likelihood` is of a SciPy distribution."""

    def minus(logs):
        return -log_likelihood(stats.weibull_min(np.exp(logs[1]), scale=np.exp(logs[0])))

    best = optimize.minimize(minus, np.log([80, 1.5]), method="Nelder-Mead", tol=1e-9)
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-7)
    assert [fit.params["scale"], fit.params["beta"]] == pytest.approx(np.exp(best.x), rel=1e-4)


def test_simulated_right_truncation_against_scipy(file):
    rng = np.random.default_rng(1)
    times, limit = 100 * rng.weibull(2, 150), rng.uniform(60, 200, 150)
    entry = rng.choice([0, 20], 150)
    seen = (entry < times) & (times <= limit)
    times, limit, entry = times[seen], limit[seen], entry[seen]
    rows = (",".join(map(str, row)) for row in zip(times, entry, limit))
    data = br.read_life(file("\n".join(["Time,Entry,Right truncation", *rows])))
    assert_maximum(
        br.LifetimeModel(data, "weibull").fit(seed=1),
        lambda law: np.sum(law.logpdf(times) - np.log(law.cdf(limit) - law.cdf(entry))),
    )


def test_simulated_histories_watched_from_a_later_age_against_scipy(file):
    rng, rows, ages = np.random.default_rng(1), ["System,Age,Start,End"], []
    start, end = np.array([0, 150, 300]), np.array([300, 400, 500])
    for k in range(3):
        every = 100 * np.sqrt(np.cumsum(rng.exponential(size=80)))
        ages += list(own := every[(start[k] < every) & (every < end[k])])
        rows += [f"S{k},{age},{start[k]},{end[k]}" for age in own]
    data = br.read_repairs(file("\n".join(rows)))
    assert_maximum(
        br.RenewalModel(data, "weibull", fixed={"r": 1}).fit(seed=1),
        lambda law: (
            np.sum(law.logpdf(ages) - law.logsf(ages)) + np.sum(law.logsf(end) - law.logsf(start))
        ),
    )
    with pytest.raises(ValueError, match="'S1' was first watched at age 150"):
        br.RenewalModel(data, "weibull")
