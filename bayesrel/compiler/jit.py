"""numba decorators that use the package's disk cache.

Compiled code reaches other compiled code by address, so the swarm and Newton's method compile
once for every model, and a part that a model does not need is never compiled.
"""

import functools
import pickle
from collections.abc import Callable
from typing import Any

import numba
from numba.core import compiler, serialize, sigutils
from numba.core.caching import NullCache
from numba.core.ccallback import CFunc
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

from bayesrel.compiler import cache


class _Cache(NullCache):
    """Replaces numba's cache, which raises on a damaged file or an unwritable folder."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    def _entry(self, signature: Any) -> str:
        function, (arguments, _) = self.function, sigutils.normalize_signature(signature)
        constants = [cell.cell_contents for cell in function.__closure__ or ()]
        name = f"{function.__module__}.{function.__qualname__}"
        return f"{name}{arguments}{constants}{cache.sources_beside(function)}"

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


def helper(function: Callable[..., Any], **options: Any) -> Any:
    """A function that only other compiled functions call."""
    return numba.njit(
        error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, **options
    )(function)


def summing(function: Callable[..., Any]) -> Any:
    """A helper whose sums may be taken in any order, and so a vector at a time."""
    return helper(function, fastmath={"reassoc", "contract"})


def callback(signature: str) -> Callable[[Callable[..., Any]], Callable[[], int]]:
    """Make a C function. Calling the result compiles it once and gives its address."""

    def decorate(function: Callable[..., Any]) -> Callable[[], int]:
        made = CFunc(
            function, sigutils.normalize_signature(signature), {}, {"error_model": "numpy"}
        )
        made._cache = _Cache(function)

        @functools.cache
        def compiled() -> int:
            with global_compiler_lock:
                if made.address is None:
                    made.compile()
            return int(made.address)

        return compiled

    return decorate
