"""A progress bar, for a step that turns out to be slow."""

import contextlib
import time
from collections.abc import Iterator
from typing import Any

from bayesrel import display

_PATIENCE = 1.0  # seconds


class Progress:
    """It appears once the step has lasted a while, and only on a terminal or in a notebook."""

    def __init__(self, total: int, label: str, shown: bool) -> None:
        self.watched = shown and display.is_watched()
        self._total, self._label, self._started = total, label, time.perf_counter()
        self._bar: Any = None

    def reach(self, done: int) -> None:
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif self.watched and time.perf_counter() - self._started > _PATIENCE:
            from tqdm import tqdm

            self._bar = tqdm(desc=self._label, total=self._total, initial=done, leave=False)

    def close(self) -> None:
        self.watched = False
        if self._bar is not None:
            self._bar.close()


@contextlib.contextmanager
def progress(total: int, label: str, shown: bool = True) -> Iterator[Progress]:
    bar = Progress(total, label, shown)
    try:
        yield bar
    finally:
        bar.close()
