"""Keeps numba's compiled functions in the package's disk cache.

numba's own cache raises on a damaged file or an unwritable folder. Replacing it takes private
parts of numba, so whatever goes wrong here counts as a miss.
"""

import contextlib
import pickle
from collections.abc import Callable
from typing import Any

from numba.core import compiler, serialize, sigutils
from numba.core.caching import NullCache
from numba.core.ccallback import CFunc
from numba.core.runtime import rtsys

from bayesrel.compiler import ahead, cache


class Cache(NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    def _entry(self, signature: Any) -> str:
        function, (arguments, _) = self.function, sigutils.normalize_signature(signature)
        constants = [cell.cell_contents for cell in function.__closure__ or ()]
        return f"{ahead.name_of(function)}{arguments}{constants}{cache.sources_beside(function)}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):
            if (
                payload := ahead.read(ahead.name_of(self.function), self._entry(signature))
            ) is not None:
                rtsys.initialize(context)  # `context.refresh()` would import all of the compiler
                return compiler.CompileResult._rebuild(context, *pickle.loads(payload))
        cache.announce()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with contextlib.suppress(Exception):
            cache.write(self._entry(signature), serialize.dumps(result._reduce()))


def c_function(function: Callable[..., Any], signature: str, options: dict[str, Any]) -> Any:
    """As `numba.cfunc` makes it."""
    made = CFunc(function, sigutils.normalize_signature(signature), {}, options)
    made._cache = Cache(function)
    made.compile()
    return made
