"""numba decorators that use the package's disk cache, and raw-pointer helpers.

Compiled code reaches other compiled code by address, so the swarm and Newton's method
compile once for every model. Whoever hands out an address keeps its array alive.
"""

import functools
import pickle
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import compiler, serialize, sigutils, types
from numba.core.caching import NullCache
from numba.core.ccallback import CFunc
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys
from numba.extending import intrinsic

from bayesrel.compiler import cache

type Pointer = Any


class _Cache(NullCache):
    """Replaces numba's cache, which raises on a damaged file or an unwritable folder."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.name = f"{function.__module__}.{function.__qualname__}"

    def _entry(self, signature: Any) -> str:
        arguments, _ = sigutils.normalize_signature(signature)
        return f"{self.name}{arguments}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        payload = cache.read(self._entry(signature))
        if payload is None:
            cache.announce()
            return None
        rtsys.initialize(context)  # `context.refresh()` would also import all of the compiler
        return compiler.CompileResult._rebuild(context, *pickle.loads(payload))

    def save_overload(self, signature: Any, result: Any) -> None:
        cache.write(self._entry(signature), serialize.dumps(result._reduce()))


def jit(function: Callable[..., Any]) -> Any:
    """Compile on first call; runs without the GIL."""
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    compiled._cache = _Cache(function)
    return compiled


def helper(function: Callable[..., Any]) -> Any:
    """A function that only other compiled functions call."""
    return numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)(function)


def callback(signature: str) -> Callable[[Callable[..., Any]], Callable[[], Any]]:
    """Make a C function. Calling the result compiles it once and gives its `.address`."""

    def decorate(function: Callable[..., Any]) -> Callable[[], Any]:
        made = CFunc(
            function, sigutils.normalize_signature(signature), {}, {"error_model": "numpy"}
        )
        made._cache = _Cache(function)

        @functools.cache
        def compiled() -> Any:
            with global_compiler_lock:
                if made.address is None:
                    made.compile()
            return made

        return compiled

    return decorate


def _pointer_to(element: Any) -> Any:
    def cast(_: Any, address: Any) -> Any:
        result = types.CPointer(element)
        return result(types.int64), lambda context, builder, _, arguments: builder.inttoptr(
            arguments[0], context.get_value_type(result)
        )

    return intrinsic(cast)


doubles: Any = _pointer_to(types.float64)
integers: Any = _pointer_to(types.int64)


@intrinsic
def call(_: Any, address: Any, arguments: Any) -> Any:
    """Call the C function `double f(int64, ...)` at `address` with a tuple of integers."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        count = len(signature.args[1])
        kind = ir.FunctionType(ir.DoubleType(), [ir.IntType(64)] * count)
        unpacked = [builder.extract_value(values[1], i) for i in range(count)]
        return builder.call(builder.inttoptr(values[0], kind.as_pointer()), unpacked)

    return types.float64(types.int64, types.UniTuple(types.int64, len(arguments))), generate


@intrinsic
def stack(_: Any, size: Any) -> Any:
    """The address of `size` doubles on the stack. `size` is a constant."""
    if not isinstance(size, types.IntegerLiteral):
        return None

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        with builder.goto_entry_block():
            space = builder.alloca(ir.DoubleType(), size=size.literal_value)
        return builder.ptrtoint(space, ir.IntType(64))

    return types.int64(size), generate
