"""A cache in any state costs a compile and nothing else."""

import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from bayesrel.compiler import cache, kernel, machine
from bayesrel.compiler.tensor import log_gamma_cdf, pt

SCRIPT = """
import sys, bayesrel as br
times = [float(x) for x in sys.argv[1:]]
fit = br.LifetimeModel(br.LifeData(times), "exponential").fit()
print(fit.params["scale"], "pytensor" in sys.modules)
"""


def start(folder, *times):
    command = [sys.executable, "-c", SCRIPT, *map(str, times)]
    return subprocess.Popen(
        command,
        env=os.environ | {"BAYESREL_CACHE": str(folder)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def compiled(process, mean):
    out, err = process.communicate()
    assert process.returncode == 0, err
    assert float(out.split()[0]) == pytest.approx(mean)
    assert "compiling" in err or out.split()[1] == "False"
    return "compiling" in err


def test_shared_then_warm_then_damaged(tmp_path):
    racing = [start(tmp_path, 1, 2, 6), start(tmp_path, 1, 2, 6)]
    assert any([compiled(process, 3) for process in racing])  # noqa: C419 (both must finish)
    assert not compiled(start(tmp_path, 4, 5, 6, 9), 6)
    for k, entry in enumerate(sorted(tmp_path.glob("*/*"))):
        stored = entry.read_bytes()
        entry.write_bytes([b"", stored[:100], stored[:-9] + bytes(9 * [7])][k % 3])
    assert compiled(start(tmp_path, 1, 3), 2)
    assert not compiled(start(tmp_path, 1, 3), 2)


def test_a_cache_that_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()  # a file in the folder's place stops even root
    assert compiled(start(tmp_path / "file", 1, 3), 2)


@pytest.mark.parametrize("mode", ["map", "sum"])
def test_code_that_will_not_load_is_interpreted(monkeypatch, capsys, mode):
    def refuse(*_):
        raise RuntimeError("no such platform")

    def build(graph):
        x = graph.column(0)
        return [graph.read(pt.switch(x > 1, pt.softplus(x), log_gamma_cdf(2.0, pt.log(x))))]

    monkeypatch.setattr(machine, "load", refuse)
    monkeypatch.setattr(kernel, "INTERPRETED", [])
    monkeypatch.setattr(kernel, "_LOADED", {})
    kernel._say_slow.cache_clear()
    found = kernel.formula(mode)(build)().map([[0.5, 3.0]])[0]
    expected = [stats.gamma(2).logcdf(0.5), np.logaddexp(0, 3)]
    assert found[0] == pytest.approx(expected[0] if mode == "map" else sum(expected))
    assert "using NumPy" in capsys.readouterr().err


def test_the_cache_follows_numbas_choice_of_processor(monkeypatch):
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    assert cache.processor.__wrapped__() == ("generic", "")


def test_without_numbas_compiler_it_says_so():
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run([sys.executable, "-c", SCRIPT, "1"], env=environment, capture_output=True)
    assert b"Unset that variable" in done.stderr
