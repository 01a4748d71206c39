import contextlib
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import pytest

from bayesrel.inference import parallel

pytestmark = pytest.mark.usefixtures("ctrl_c")

ON_PROCESSES = """
import os, sys, time
from bayesrel.inference import parallel

def work(pause):
    time.sleep(pause)
    return os.getpid()

parallel.cores, workers = lambda: 2, set()
try:
    for _, worker in parallel.run(work, dict(enumerate({pauses})), None, "work"):
        if worker not in workers | {{os.getpid()}}:
            workers.add(worker)
            print(worker, flush=True)
except KeyboardInterrupt:
    sys.exit(130)
except ValueError:
    sys.exit(2)
"""


@contextlib.contextmanager
def on_processes(pauses):
    command = [sys.executable, "-c", ON_PROCESSES.format(pauses=pauses)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, start_new_session=True, **pipes) as process:
        try:
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


class Interrupted(Executor):
    """Ctrl-C arrives in the middle of the third submission."""

    def __init__(self):
        self.futures = []

    def submit(self, function, task):
        if task == 2:
            signal.raise_signal(signal.SIGINT)
        self.futures.append(Future())
        return self.futures[-1]


def test_ctrl_c_lets_a_submission_finish_and_cancels_the_work():
    executor, handler = Interrupted(), signal.getsignal(signal.SIGINT)
    with pytest.raises(KeyboardInterrupt):
        dict(parallel.run(abs, {k: k for k in range(9)}, executor, None))
    assert [future.cancelled() for future in executor.futures] == [True] * 3
    assert signal.getsignal(signal.SIGINT) is handler


def test_work_can_start_outside_the_main_thread():
    with ThreadPoolExecutor(1) as caller, ThreadPoolExecutor(2) as executor:
        found = caller.submit(dict, parallel.run(abs, {0: -3, 1: 4}, executor, None))
        assert found.result() == {0: 3, 1: 4}


def test_a_terminals_ctrl_c_stops_the_workers_quietly():
    with on_processes("[0.005] * 10000") as process:
        workers = [int(process.stdout.readline()) for _ in range(2)]
        time.sleep(0.2)
        os.killpg(process.pid, signal.SIGINT)
        errors = process.communicate(timeout=30)[1]
        assert process.returncode == 130 and "Traceback" not in errors
        for worker in workers:
            with pytest.raises(ProcessLookupError):
                os.kill(worker, 0)


def test_workers_never_receive_ctrl_c(monkeypatch):
    monkeypatch.setattr(parallel, "cores", lambda: 2)
    monkeypatch.setattr(parallel, "_WORTH_THREADS", -1)
    monkeypatch.setattr(parallel, "_WORTH_PROCESSES", -1)

    def blocked(_):
        return signal.SIGINT in signal.pthread_sigmask(signal.SIG_BLOCK, [])

    found = dict(parallel.run(blocked, dict.fromkeys(range(6)), None, "work"))
    assert found == {k: k >= 2 for k in range(6)}  # the first two tasks run here
    assert not blocked(None)


def test_an_error_in_a_worker_is_the_only_error():
    with on_processes("[0.05] * 4 + [-1] + [0.05] * 400") as process:
        errors = process.communicate(timeout=30)[1]
        assert process.returncode == 2 and "Traceback" not in errors
