"""Work in a forked copy of the command's process, which starts with everything already loaded.

Importing and drawing hold Python's lock, so threads would not overlap them with other work.
Where forking is not safe, or there is one core, the work is done in the process itself.
"""

import contextlib
import multiprocessing
import os
import pickle
import signal
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.connection import Connection
from typing import Any

from bayesrel.inference.parallel import cores


def _can_fork() -> bool:
    return sys.platform == "linux" and cores() > 1 and threading.active_count() == 1


def _serve(work: Callable[[], Any], sender: Connection) -> None:
    """Sends nothing if the work fails, so that the parent repeats it and meets the error itself."""
    try:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
        with warnings.catch_warnings(record=True) as raised:
            result = work()
            sender.send((result, [(str(one.message), one.category) for one in raised]))
    finally:
        os._exit(0)


@contextlib.contextmanager
def started[T](work: Callable[[], T]) -> Iterator[Callable[[], T]]:
    """Gives a function that waits for the result. Leaving the block stops unfinished work."""
    if not _can_fork():
        yield work
        return
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_serve, args=(work, sender))
    # A copy that is stopped before it reaches `_serve` would print a traceback.
    blocked = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        child.start()
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked)
    sender.close()

    def wait() -> T:
        try:
            result, raised = receiver.recv()
        except EOFError:
            return work()
        for message, category in raised:
            warnings.warn(message, category, stacklevel=2)
        return result

    try:
        yield wait
    finally:
        receiver.close()
        if child.is_alive():
            os.kill(child.pid, signal.SIGINT)  # type: ignore[arg-type]  # it stops its own workers
            child.join(2)
            child.kill()
        child.join()


@contextlib.contextmanager
def prepared[A, T](
    load: Callable[[], Callable[[A], T]],
) -> Iterator[Callable[[A], Callable[[], T]]]:
    """Starts to load a function whose argument is not yet known.

    Gives a function that passes the argument on, and returns one that waits for the result.
    """
    given: list[A] = []
    receiver, sender = multiprocessing.Pipe(duplex=False)

    def work() -> T:
        function = load()
        if given:  # this is the process itself, and not a copy
            return function(given[0])
        sender.close()
        receiver.recv()
        parcel.seek(0)
        return function(pickle.load(parcel))

    def send(argument: A) -> Callable[[], T]:
        given.append(argument)
        with contextlib.suppress(OSError), sender:  # on a full disk the copy gives up
            pickle.dump(argument, parcel)  # a pipe would hold this process until the copy reads it
            parcel.flush()
            sender.send(None)
        return wait

    with receiver, tempfile.TemporaryFile() as parcel, started(work) as wait, sender:
        yield send


def shared_map[T, R](function: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """`map` in two processes, each of which takes the next item when it is free."""
    if len(items) < 2 or not _can_fork():
        return list(map(function, items))
    taken = multiprocessing.get_context("fork").Value("i", 0)

    def take_turns() -> dict[int, R]:
        done: dict[int, R] = {}
        while True:
            with taken.get_lock():
                index = taken.value
                taken.value += 1
            if index >= len(items):
                return done
            done[index] = function(items[index])

    with started(take_turns) as wait:
        done = take_turns() | wait()
    return [done[k] if k in done else function(item) for k, item in enumerate(items)]
