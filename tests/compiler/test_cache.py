"""A cache in any state costs a compile and nothing else."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
import sys, bayesrel as br
times = [float(x) for x in sys.argv[1:]]
fit = br.LifetimeModel(br.LifeData(times), "exponential").fit()
print(fit.params["scale"], "pytensor" in sys.modules)
"""


def start(cache, *times):
    command = [sys.executable, "-c", SCRIPT, *map(str, times)]
    return subprocess.Popen(
        command,
        env=os.environ | {"BAYESREL_CACHE": str(cache)},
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
