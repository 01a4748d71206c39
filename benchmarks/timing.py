"""Clocks for work in this process and in others. It needs only the standard library."""

import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).parent.parent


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


def process(command: Sequence[Any], one_core: bool = False, **environment: str) -> Run:
    """Wall time and peak memory of a whole process."""
    if one_core:
        environment |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        command = ["taskset", "-c", min(os.sched_getaffinity(0)), *command]
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        started = time.perf_counter()
        child = subprocess.Popen(
            [str(x) for x in command],
            stdout=out,
            stderr=err,
            cwd=ROOT,
            env=os.environ | environment,
        )
        _, child.returncode, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - started
        out.seek(0)
        err.seek(0)
        if child.returncode:
            raise RuntimeError(f"{command} failed:\n{err.read()[-3000:]}")
        return Run(seconds, usage.ru_maxrss / 1024, out.read())


def shown(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"
