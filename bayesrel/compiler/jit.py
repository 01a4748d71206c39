"""numba decorators that use the package's disk cache.

Compiled code reaches other compiled code by address, so the swarm and Newton's method compile
once for every model, and a part that a model does not need is never compiled.
"""

import contextlib
import functools
from collections.abc import Callable
from typing import Any

import numba
from numba.extending import register_jitable

from bayesrel.compiler.ahead import without_collection

if numba.config.DISABLE_JIT:
    raise ImportError(
        "bayesrel's engine exists only as compiled code, and NUMBA_DISABLE_JIT turns numba's "
        "compiler off. Unset that variable."
    )

_OPTIONS = {"error_model": "numpy"}
_made: list[Any] = []  # compiled code lives only as long as its Python object


def jit(function: Callable[..., Any]) -> Any:
    """Compile on first call; runs without the GIL."""
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    with contextlib.suppress(ImportError, AttributeError):
        from bayesrel.compiler.numba_cache import Cache

        compiled._cache = Cache(function)
    return compiled


def helper(function: Callable[..., Any], **options: Any) -> Any:
    """Lets compiled code call a function. `njit` would compile it anew for each constant given."""
    return register_jitable(no_cfunc_wrapper=True, **_OPTIONS, **options)(function)


def summing(function: Callable[..., Any]) -> Any:
    """A helper whose sums may be taken in any order, and so a vector at a time."""
    return helper(function, fastmath={"reassoc", "contract"})


def _c_function(function: Callable[..., Any], signature: str) -> Any:
    try:
        from bayesrel.compiler.numba_cache import c_function

        return c_function(function, signature, dict(_OPTIONS))
    except (ImportError, AttributeError, TypeError):
        return numba.cfunc(signature, **_OPTIONS)(function)


def callback(signature: str) -> Callable[[Callable[..., Any]], Callable[[], int]]:
    """Make a C function. Calling the result compiles it once and gives its address."""

    def decorate(function: Callable[..., Any]) -> Callable[[], int]:
        @functools.cache
        def address() -> int:
            with without_collection():
                _made.append(made := _c_function(function, signature))
            return int(made.address)

        return address

    return decorate
