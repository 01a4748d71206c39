import io
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import bayesrel as br
from bayesrel import progress
from bayesrel.inference import estimate, parallel


class Terminal(io.StringIO):
    def isatty(self):
        return True

    def wait_for(self, text):
        deadline = time.monotonic() + 30
        while text not in self.getvalue():
            assert time.monotonic() < deadline, self.getvalue()
            time.sleep(0.005)


@pytest.fixture
def open_terminal(monkeypatch):
    """A function, because pytest puts its own stderr in place after the fixtures have run."""

    def opened():
        monkeypatch.setattr(progress, "_PATIENCE", 0)
        monkeypatch.setattr(progress, "_REFRESH", 0.005)
        monkeypatch.setattr(sys, "stderr", Terminal())
        return sys.stderr

    return opened


def test_a_step_that_counts_nothing_shows_its_time_and_leaves_nothing(open_terminal, monkeypatch):
    terminal, search, threads = open_terminal(), estimate.best_ends, threading.active_count()

    def slow_search(*arguments):
        terminal.wait_for("fitting: ")
        return search(*arguments)

    monkeypatch.setattr(estimate, "best_ends", slow_search)
    br.LifetimeModel(br.LifeData([3, 5, 6, 9]), "weibull").fit(seed=1)
    assert terminal.getvalue().split("\r")[-2].isspace()
    assert threading.active_count() == threads


def test_counted_work_takes_the_line_and_workers_show_nothing(open_terminal):
    terminal = open_terminal()

    def work(done):
        with progress.progress("inner") as step:
            terminal.wait_for(f"{done}/3")
            return step.watched

    with progress.progress("outer"), ThreadPoolExecutor(1) as worker:
        terminal.wait_for("outer: ")
        found = dict(parallel.run(work, dict(enumerate(range(3))), worker, "counted"))
    assert found == {0: False, 1: False, 2: False}
    assert "counted:  67%" in terminal.getvalue() and "inner" not in terminal.getvalue()


def test_a_step_that_fails_ends_its_line(open_terminal):
    terminal, threads = open_terminal(), threading.active_count()
    with pytest.raises(KeyboardInterrupt), progress.progress("first"):
        raise KeyboardInterrupt
    assert threading.active_count() == threads
    with progress.progress("second"):
        terminal.wait_for("second: ")


def test_nothing_is_drawn_in_a_log(capsys, monkeypatch):
    monkeypatch.setattr(progress, "_PATIENCE", 0)
    with progress.progress("work"):
        time.sleep(0.05)
    assert not capsys.readouterr().err
