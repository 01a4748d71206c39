"""Compiles a formula once, keeps it on disk, and calls it."""

import ctypes
import functools
import hashlib
from collections.abc import Callable, Sequence
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numpy.typing import ArrayLike, NDArray

from bayesrel.compiler import cache, printer, special
from bayesrel.compiler.expression import Graph, Node
from bayesrel.compiler.memory import address

type Array = NDArray[Any]

_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_int64] * 5)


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
def _machine() -> tuple[Any, Any]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    machine = target.create_target_machine(
        cpu=llvm.get_host_cpu_name(),
        features=cache.cpu_features(),
        reloc="static" if target.name.startswith("x86") else "default",
        codemodel="jitdefault",
        jit=True,
    )
    return machine, llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)


@functools.cache
def _load(name: str, code: bytes) -> Kernel:
    engine = _machine()[1]
    if printer.SPECIAL_SYMBOL.encode() in code:
        llvm.add_symbol(printer.SPECIAL_SYMBOL, special.lanes())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return Kernel(engine.get_function_address(name))


def _compile(name: str, outputs: list[Node], mode: printer.Mode) -> bytes:
    width = 8 if "+avx512f" in cache.cpu_features() else 4
    module = llvm.parse_assembly(printer.module(name, outputs, mode, width))
    module.triple = llvm.get_process_triple()
    module.verify()
    return bytes(_machine()[0].emit_object(module))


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
            name = "f" + hashlib.sha256(key.encode()).hexdigest()[:24]
            with global_compiler_lock:
                code = cache.read(key)
                if code is None:
                    cache.announce()
                    code = _compile(name, build(Graph(), *structure), mode)
                    cache.write(key, code)
                return _load(name, code)

        return kernel

    return decorate
