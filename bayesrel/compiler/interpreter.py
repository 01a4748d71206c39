"""Evaluates a kernel's expressions in NumPy, where its machine code will not load.

It is called as the machine code is, so that everything still works, only slowly.
"""

import ctypes
from collections.abc import Callable
from typing import Any

import numpy as np

from bayesrel.compiler import special
from bayesrel.compiler.expression import Node
from bayesrel.compiler.printer import Mode

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "neg": np.negative,
    "lt": np.less,
    "le": np.less_equal,
    "select": np.where,
    "exp": np.exp,
    "expm1": np.expm1,
    "log": np.log,
    "log1p": np.log1p,
    "sqrt": np.sqrt,
    "softplus": lambda x: np.logaddexp(0, x),
    "sigmoid": lambda x: np.exp(-np.logaddexp(0, -x)),
}
_special = np.vectorize(special.expansion, otypes=[float] * len(special.SLOT))


def _doubles(address: int, count: int) -> Any:
    return np.ctypeslib.as_array((ctypes.c_double * count).from_address(address))


def interpreted(outputs: list[Node], mode: Mode) -> Callable[..., float]:
    """A function with the arguments that `printer` describes."""

    @np.errstate(all="ignore")
    def run(n: int, columns: int, scalars: int, settings: int, out: int) -> float:
        known: dict[Node, Any] = {}

        def value(node: Node) -> Any:
            if node not in known:
                known[node] = compute(node)
            return known[node]

        def compute(node: Node) -> Any:
            match node.op:
                case "const":
                    return node.data
                case "scalar" | "setting":
                    start = scalars if node.op == "scalar" else settings
                    return ctypes.c_double.from_address(start + 8 * node.data).value
                case "column":
                    return _doubles(ctypes.c_int64.from_address(columns + 8 * node.data).value, n)
                case "known":
                    return value(node.args[0])
                case "special":
                    which, *orders = node.data
                    return _special(which, *map(value, node.args))[special.SLOT[tuple(orders)]]
            return _FUNCTIONS[node.op](*map(value, node.args))

        rows = 1 if mode == "once" else n
        found = np.array([np.broadcast_to(value(node), rows) for node in outputs], dtype=float)
        found = found.sum(axis=1) if mode == "sum" else found.ravel()
        _doubles(out, len(found))[:] = found
        return 0.0

    return run
