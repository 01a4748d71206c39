"""Shortens the wait for a first use: a second process compiles some functions into the cache."""

import atexit
import contextlib
import gc
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator

from bayesrel.compiler import cache

_running: dict[str, subprocess.Popen[bytes]] = {}  # by the name of each function that it compiles


@contextlib.contextmanager
def without_collection() -> Iterator[None]:
    """Compilers make millions of objects, and looking for garbage among them takes a second."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _stop(child: subprocess.Popen[bytes]) -> None:
    child.kill()
    child.wait()


def start(module: str, names: list[str], done: str) -> None:
    """Run `module`, which compiles the named functions and then writes the key `done`."""
    if cache.read(done) is not None or (os.cpu_count() or 1) < 2 or getattr(sys, "frozen", False):
        return
    cache.write(f"{done} started", b"")
    if cache.read(f"{done} started") is None:  # its work would be lost
        return
    path = os.pathsep.join([str(cache.PACKAGE.parent), *filter(None, sys.path)])
    with contextlib.suppress(OSError):
        child = subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            env=os.environ | {"PYTHONPATH": path},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        atexit.register(_stop, child)
        _running.update(dict.fromkeys(names, child))


def read(name: str, key: str) -> bytes | None:
    """A function's cache entry, waited for if another process is making it."""
    child, patience = _running.get(name), time.monotonic() + 60
    while child and child.poll() is None and cache.read(key) is None:
        if time.monotonic() > patience:
            break
        cache.announce()
        time.sleep(0.02)
    return cache.read(key)


def name_of(function: Callable[..., object]) -> str:
    return f"{function.__module__}.{function.__qualname__}"
