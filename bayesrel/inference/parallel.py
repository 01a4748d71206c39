"""Runs independent tasks on all cores or on the user's executor, with a progress bar."""

import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from bayesrel.progress import progress, unseen

_WORTH_THREADS, _WORTH_PROCESSES = 0.5, 8.0  # seconds of work left
_in_worker = False


def cores() -> int:
    if _in_worker:
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _mark_worker() -> None:
    global _in_worker
    _in_worker = True


@contextmanager
def _uninterrupted() -> Generator[None]:
    """Delays Ctrl-C to the end of the block. Inside an executor it can leave a lock held."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    delayed = []
    signal.signal(signal.SIGINT, lambda *received: delayed.append(received))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if delayed:
            handler(*delayed[0])


@contextmanager
def _shielding_workers() -> Generator[None]:
    """Processes started here inherit a blocked Ctrl-C. It reaches the parent, which stops them."""
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # starting it later would unblock the signal
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _on(
    executor: Executor, function: Callable[..., Any], tasks: Mapping[int, Any], loky: bool = False
) -> Generator[tuple[int, Any]]:
    pending: dict[Future[Any], int] = {}
    finished: SimpleQueue[Future[Any]] = SimpleQueue()  # safe to interrupt, unlike futures.wait
    try:
        for key, task in tasks.items():
            with _uninterrupted(), _shielding_workers() if loky else nullcontext():
                pending[future := executor.submit(partial(unseen, function), task)] = key
                future.add_done_callback(finished.put)
        while pending:
            try:
                future = finished.get(timeout=0.2)  # wakes to notice Ctrl-C
            except Empty:
                continue
            yield pending.pop(future), future.result()
    finally:
        if not loky:  # its shutdown fails the unfinished futures, and crashes on a cancelled one
            with _uninterrupted():
                for future in pending:
                    future.cancel()


def _anywhere(
    function: Callable[..., Any], tasks: dict[int, Any], alone: bool
) -> Generator[tuple[int, Any]]:
    """Work here until the pace shows that starting workers will pay."""
    left, pace = 0.0, float("inf")
    for done, key in enumerate(list(tasks), 1):
        started = time.perf_counter()
        result = function(tasks.pop(key))
        pace = min(pace, time.perf_counter() - started)  # the first task may compile
        yield key, result
        left = pace * len(tasks)
        if done > 1 and left > _WORTH_THREADS and cores() > 1 and not alone:
            break
    if left > _WORTH_PROCESSES:
        from loky import ProcessPoolExecutor  # needs no __main__ guard, and pickles lambdas

        pool = ProcessPoolExecutor(cores(), initializer=_mark_worker)
        try:
            yield from _on(pool, function, tasks, loky=True)
        finally:
            pool.shutdown(kill_workers=True)
    elif tasks:
        with ThreadPoolExecutor(cores()) as threads:
            yield from _on(threads, function, tasks)


def run(
    function: Callable[..., Any],
    tasks: Mapping[int, Any],
    executor: Executor | None,
    label: str | None,
) -> Generator[tuple[int, Any]]:
    """Yields (key, result) as tasks finish. No `label` means work nested in other parallel work."""
    results = (
        _on(executor, function, tasks) if executor else _anywhere(function, dict(tasks), not label)
    )
    with progress(label or "", len(tasks), bool(label)) as step, contextlib.closing(results):
        for result in results:
            step.done += 1
            yield result
