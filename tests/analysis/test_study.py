import json
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.inference import parallel
from bayesrel.models.base import problem_of
from benchmarks import designs

MODEL = br.LifetimeModel(br.LifeData.type2([1, 2, 3, 4, 5], 12), "exponential")
TRUTH = {"scale": 4.0}


def small(**options):
    methods = ["wald", "profile_t", "bootstrap", "posterior"]
    return br.coverage_study(
        MODEL,
        TRUTH,
        [br.Mean()],
        methods,
        **{"replicates": 12, "resamples": 40, "draws": 200, "seed": 3} | options,
    )


def test_against_the_exact_sampling_distribution():
    row = br.coverage_study(MODEL, TRUTH, methods="wald", replicates=2000, seed=1).iloc[0]
    ratio, half = stats.gamma(5, scale=1 / 5), 1.959964 / np.sqrt(5)
    assert row["coverage"] == pytest.approx(
        ratio.cdf(np.exp(half)) - ratio.cdf(np.exp(-half)), abs=3 * row["mc_error"]
    )
    assert row["rmse"] == pytest.approx(4 * ratio.std(), rel=0.07)
    assert abs(row["bias"]) < 3 * 4 * ratio.std() / np.sqrt(2000)
    assert row["width"] == pytest.approx(4 * ratio.median() * 2 * np.sinh(half), rel=0.05)


def test_replicates_without_a_fit_stay_in_the_count():
    model = br.LifetimeModel(br.LifeData.type1([0.5], 4, 1), "exponential")
    row = br.coverage_study(model, TRUTH, methods="wald", replicates=600, seed=1).iloc[0]
    assert row["failed"] == row["no_interval"] == pytest.approx(np.exp(-1), abs=0.06)
    assert row["coverage"] <= 1 - row["failed"]


def test_the_table_does_not_depend_on_the_workers(monkeypatch):
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(3) as three:
        alone = small(executor=one)
        pd.testing.assert_frame_equal(alone, small(executor=three), check_exact=True)
    monkeypatch.setattr(parallel, "_WORTH_THREADS", 0)
    monkeypatch.setattr(parallel, "_WORTH_PROCESSES", 0)
    pd.testing.assert_frame_equal(alone, small(), check_exact=True)
    assert not alone.equals(small(seed=4))


def test_on_a_dask_cluster():
    from distributed import Client, LocalCluster

    options = {
        "host": "127.0.0.1",
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        "dashboard_address": None,
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        pd.testing.assert_frame_equal(
            small(executor=client.get_executor()), small(), check_exact=True
        )


def test_a_killed_study_resumes(tmp_path):
    file = tmp_path / "study.jsonl"
    script = (
        "from tests.analysis.test_study import *; small(replicates=10**5, "
        f"executor=ThreadPoolExecutor(1), checkpoint={str(file)!r})"
    )
    process = subprocess.Popen([sys.executable, "-c", script], cwd=Path(__file__).parents[2])
    while process.poll() is None and (not file.exists() or file.read_text().count("\n") < 6):
        time.sleep(0.02)
    process.kill()
    assert process.wait() == -signal.SIGKILL
    file.write_bytes(file.read_bytes()[:-20])  # as if it died in the middle of a line
    kept = file.read_text()
    count = kept.count("\n") + 4
    resumed = small(replicates=count, checkpoint=file, seed=None)
    pd.testing.assert_frame_equal(resumed, small(replicates=count), check_exact=True)
    assert file.read_text().startswith(kept) and file.read_text().count("\n") == count + 1


def test_a_format_1_checkpoint_resumes_for_good(tmp_path):
    """This file is never written again. If this fails, add a migration."""
    kept = (Path(__file__).parents[1] / "files" / "format1" / "study.jsonl").read_text()
    (file := tmp_path / "study.jsonl").write_text(kept)
    resumed = small(replicates=5, checkpoint=file)
    first = [json.loads(line)[1][0][0][0] for line in kept.splitlines()[1:]]
    assert resumed.attrs["estimates"][0][:4] == first
    assert file.read_text().startswith(kept) and file.read_text().count("\n") == 5


def test_a_checkpoint_is_never_mixed_up_or_overwritten(tmp_path):
    file, other = tmp_path / "study.jsonl", tmp_path / "data.csv"
    small(replicates=2, checkpoint=file)
    with pytest.raises(br.DataError, match="different level"):
        small(checkpoint=file, level=0.9)
    other.write_text("time\n1\n")
    with pytest.raises(br.DataError, match="not a study's checkpoint"):
        small(checkpoint=other)
    assert other.read_text() == "time\n1\n"


@pytest.mark.parametrize("parameter", ["a0", "a1", "beta"])
def test_contamination_moves_one_parameter(parameter):
    model, truth, _ = designs.step_stress()
    scheme, linked = br.Contamination(0.05, parameter, 1.5), problem_of(model).space.linked(truth)
    moved = model.at(problem_of(model).space.values(scheme._moved(problem_of(model), linked)))
    assert moved.estimate(br.Reliability(1.5, stress=1)) == pytest.approx(0.95)
    for name, value in {"a0": 2, "a1": -0.8, "beta": 5.5}.items():
        assert (moved.estimate(name) == pytest.approx(value)) == (name != parameter)
    clean = model.simulate(truth, seed=1)
    spoilt = scheme._bound(problem_of(model), linked)(clean, np.random.default_rng(1))
    assert (changed := spoilt.lower != clean.lower).sum() == 10 and spoilt.lower[
        changed
    ].max() < 1.5


def test_robust_fits_resist_contamination():
    model, truth, _ = designs.step_stress()
    table = br.coverage_study(
        model,
        truth,
        "a0",
        tunings=[0, 1],
        replicates=150,
        contamination=br.Contamination(0.05, "a0", 1.5),
        seed=1,
    )
    assert table["coverage"][0] < 0.7 < 0.8 < table["coverage"][1]


def test_a_users_contamination():
    def doubled(data, rng):
        return br.LifeData(2 * data.lower, data.upper < np.inf, count=data.count)

    plain, spoilt = (
        br.coverage_study(MODEL, TRUTH, methods="wald", replicates=20, seed=1, contamination=c)
        for c in (None, doubled)
    )
    assert spoilt["bias"][0] + 4 == pytest.approx(2 * (plain["bias"][0] + 4))
