"""Compiles a formula once, keeps it on disk, and calls it."""

import contextlib
import ctypes
import functools
import hashlib
import sys
import threading
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesrel.compiler import cache, machine, printer
from bayesrel.compiler.ahead import without_collection
from bayesrel.compiler.expression import Graph, Node
from bayesrel.compiler.memory import address

type Array = NDArray[Any]
type Index = NDArray[np.intp]

_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_int64] * 5)
_LOADING = threading.RLock()
_LOADED: dict[str, "Kernel"] = {}
INTERPRETED: list[Any] = []  # the functions that stand in for machine code


class Kernel:
    """A compiled formula; see `printer` for its calling convention."""

    def __init__(self, entry: int) -> None:
        self.address = entry
        self._function = _SIGNATURE(entry)

    def map(self, columns: Sequence[ArrayLike], outputs: int = 1) -> Array:
        """Evaluate a `map` kernel that has no scalars, with broadcasting. One row per output."""
        shape = np.broadcast(*columns).shape
        table = np.empty((len(columns) + outputs, *shape))
        for i, column in enumerate(columns):
            table[i] = column
        n, start = table.size // len(table), address(table)
        if n:
            places = (ctypes.c_int64 * len(table))(*range(start, start + table.nbytes, 8 * n))
            self._function(n, ctypes.addressof(places), 0, 0, places[len(columns)])
        return table[len(columns) :].copy()

    def once(self, scalars: Array, settings: Array, outputs: int) -> Array:
        """Evaluate a `once` kernel."""
        out = np.empty(outputs)
        self._function(0, 0, address(scalars), address(settings), address(out))
        return out


@functools.cache
def _say_slow(reason: str) -> None:
    print(f"bayesrel: compiled code will not load ({reason}); using NumPy.", file=sys.stderr)


def _kernel(key: str, mode: printer.Mode, outputs: Callable[[], list[Node]]) -> Kernel:
    """From the cache; failing that, compiled; failing that, interpreted."""
    name = "f" + hashlib.sha256(key.encode()).hexdigest()[:24]
    if (code := cache.read(key)) is not None:
        with contextlib.suppress(Exception):
            return Kernel(machine.load(name, code))
    cache.announce()
    nodes = outputs()
    try:
        code = machine.compiled(name, nodes, mode)
        found = Kernel(machine.load(name, code))
    except Exception as error:  # LLVM fails in many ways
        from bayesrel.compiler.interpreter import interpreted

        _say_slow(type(error).__name__)
        INTERPRETED.append(function := _SIGNATURE(interpreted(nodes, mode)))
        return Kernel(ctypes.cast(function, ctypes.c_void_p).value or 0)
    cache.write(key, code)
    return found


def formula(mode: printer.Mode) -> Callable[[Callable[..., list[Node]]], Callable[..., Kernel]]:
    """Turn `build(graph, *structure)` into `kernel(*structure)`.

    The structure's `repr` and the sources of its classes are the cache key, so it holds names and
    flags, never data.
    """

    def decorate(build: Callable[..., list[Node]]) -> Callable[..., Kernel]:
        @functools.cache
        def kernel(*structure: Any) -> Kernel:
            key = f"{mode} {build.__module__}.{build.__qualname__}{structure}"
            key += cache.sources_beside(build) + cache.sources_of(structure)
            with _LOADING, without_collection():
                if key not in _LOADED:
                    _LOADED[key] = _kernel(key, mode, lambda: build(Graph(), *structure))
                return _LOADED[key]

        return kernel

    return decorate
