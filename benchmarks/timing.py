"""Clocks for work in this process and in others. It needs only the standard library."""

import compileall
import functools
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).parent.parent
# A child's peak memory starts from its parent's, so a small process launches it.
_LAUNCHER = """
import os, sys, time
started = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
with open(sys.argv[1], "w") as file:
    print(time.perf_counter() - started, usage.ru_maxrss, file=file)
sys.exit(status != 0)
"""


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def warm(work: Callable[[], Any], budget: float = 1.5) -> tuple[float, Any]:
    """The median time of at least three calls after a first one, and the result."""
    result, times = work(), []
    while len(times) < 3 or (sum(times) < budget and len(times) < 200):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times), result


@functools.cache
def _compile_sources() -> None:
    """As installing does for the peers. Python may have been told to write no bytecode itself."""
    compileall.compile_dir(ROOT / "bayesrel", quiet=1)


def process(command: Sequence[Any], one_core: bool = False, **environment: str) -> Run:
    """Wall time and peak memory of a whole process."""
    _compile_sources()
    if one_core:
        environment |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        command = ["taskset", "-c", min(os.sched_getaffinity(0)), *command]
    with tempfile.NamedTemporaryFile("r") as figures:
        done = subprocess.run(
            [sys.executable, "-S", "-c", _LAUNCHER, figures.name, *map(str, command)],
            capture_output=True,
            text=True,
            cwd=ROOT,
            env=os.environ | environment,
        )
        if done.returncode:
            raise RuntimeError(f"{command} failed:\n{done.stderr[-3000:]}")
        seconds, kilobytes = map(float, figures.read().split())
    return Run(seconds, kilobytes / 1024, done.stdout)


def shown(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"
