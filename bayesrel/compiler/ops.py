"""The special functions as PyTensor ops."""

from collections.abc import Sequence
from typing import Any

import pytensor.tensor as pt
from pytensor.gradient import grad_not_implemented
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key
from pytensor.scalar.basic import ScalarOp
from pytensor.tensor.elemwise import Elemwise

from bayesrel.compiler import cache
from bayesrel.compiler.special import SLOT, expansion


class Special(ScalarOp):
    """A derivative, of order `in_a` and `in_z`, of one of the special functions."""

    __props__ = ("which", "in_a", "in_z")
    nin = 2

    def __init__(self, which: int, in_a: int = 0, in_z: int = 0) -> None:
        self.which, self.in_a, self.in_z = which, in_a, in_z
        self.name = f"special{which}_{in_a}{in_z}"

    def resolve_dtypes(self, dtypes: Sequence[Any]) -> tuple[Any, ...]:
        return ("float64", "float64"), ("float64",)

    def impl(self, a: float, z: float) -> float:
        return expansion(self.which, float(a), float(z))[SLOT[self.in_a, self.in_z]]

    def pullback(self, inputs: Any, outputs: Any, grads: Any) -> list[Any]:
        if self.in_a + self.in_z == 2:
            return [grad_not_implemented(self, i, x) for i, x in enumerate(inputs)]
        return [
            grads[0] * Special(self.which, self.in_a + 1, self.in_z)(*inputs),
            grads[0] * Special(self.which, self.in_a, self.in_z + 1)(*inputs),
        ]


@register_funcify_and_cache_key(Special)
def _for_numba(op: Special, **_: Any) -> tuple[Any, str]:
    which, slot = op.which, SLOT[op.in_a, op.in_z]

    @numba_njit
    def special(a: float, z: float) -> float:
        return expansion(which, a, z)[slot]

    return special, f"bayesrel_{which}_{slot}_{cache.fingerprint()}"


def apply(which: int, a: Any, z: Any) -> Any:
    return Elemwise(Special(which))(pt.cast(a, "float64"), pt.cast(z, "float64"))
