"""One line that shows a slow step, on a terminal or in a notebook.

Steps nest. The line is a bar for the outermost one that counts its work; failing that, it has
the outermost one's name and time. A thread redraws it, so compiled code need not report.
"""

import contextlib
import functools
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field

from bayesrel import display

_PATIENCE, _REFRESH = 1.0, 0.25  # seconds
_WIDEST = 80


@dataclass(eq=False)
class Step:
    """Its work sets `done`, out of `total`. A step that is not `watched` is never drawn."""

    label: str
    total: int = 0
    watched: bool = False
    done: int = 0
    started: float = field(default_factory=time.perf_counter)

    def text(self, width: int) -> str:
        elapsed = time.perf_counter() - self.started
        if not self.total:
            return f"{self.label}: {elapsed:.0f} s"
        from tqdm import tqdm

        plain = not (sys.stderr.encoding or "").lower().startswith("utf")
        return str(tqdm.format_meter(self.done, self.total, elapsed, width, self.label, plain))


# The steps that are under way, outermost first; None in a worker, which shows nothing.
_steps: ContextVar[list[Step] | None] = ContextVar("steps")


def _draw(steps: list[Step], ended: threading.Event) -> None:
    """The cursor stays at the line's start, so that a warning is written over it."""
    if ended.wait(_PATIENCE):
        return
    width = min(shutil.get_terminal_size().columns, _WIDEST) - 1

    def show(text: str) -> None:
        print(f"\r{text:<{width}.{width}}\r", end="", file=sys.stderr, flush=True)

    with contextlib.suppress(OSError, ValueError):  # the terminal has gone
        while not ended.is_set():
            now = list(steps)
            show(next((step for step in now if step.total), now[0]).text(width))
            ended.wait(_REFRESH)
        show("")


@contextlib.contextmanager
def _drawn(outermost: Step) -> Iterator[None]:
    steps, ended = [outermost], threading.Event()
    drawing = threading.Thread(target=_draw, args=(steps, ended), daemon=True)
    token = _steps.set(steps)
    try:
        drawing.start()
        yield
    finally:
        _steps.reset(token)
        ended.set()
        if drawing.is_alive():
            drawing.join()


@contextlib.contextmanager
def progress(label: str, total: int = 0, shown: bool = True) -> Iterator[Step]:
    steps = _steps.get([])
    step = Step(label, total, shown and steps is not None and display.is_watched())
    if not step.watched:
        yield step
    elif steps:
        steps.append(step)
        try:
            yield step
        finally:
            steps.remove(step)
    else:
        with _drawn(step):
            yield step


def shown_as[**P, R](label: str) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Makes each call of a function a step."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        @functools.wraps(function)
        def call(*arguments: P.args, **options: P.kwargs) -> R:
            with progress(label):
                return function(*arguments, **options)

        return call

    return decorate


def unseen[T, R](function: Callable[[T], R], task: T) -> R:
    """Runs a worker's task, whose steps would be drawn over those of the whole."""
    token = _steps.set(None)
    try:
        return function(task)
    finally:
        _steps.reset(token)
