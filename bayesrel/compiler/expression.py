"""PyTensor's scalar graphs as shared expressions, with forward derivatives.

Differentiating forwards lets a `switch` pick the derivative of the branch it takes, so a
row outside the support cannot poison a sum with NaN.
"""

import functools
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bayesrel.compiler import special
from bayesrel.compiler.tensor import Tensor, pt

_FOLD = {"add": operator.add, "sub": operator.sub, "mul": operator.mul}
_SAME = {"exp", "expm1", "log", "log1p", "sqrt", "softplus", "sigmoid", "neg", "sub", "lt", "le"}
_RENAMED = {"truediv": "div", "switch": "select"}
_SYMBOLS = {"add": "+", "sub": "-", "mul": "*", "div": "/"}


@dataclass(frozen=True, eq=False)
class Node:
    op: str
    args: tuple["Node", ...]
    data: Any
    per_row: bool

    def equals(self, number: float) -> bool:
        return self.op == "const" and self.data == number

    def __str__(self) -> str:
        if self.op in ("const", "scalar"):
            return f"{self.data:.4g}" if self.op == "const" else str(self.data)
        if self.op == "neg" and not self.args[0].args:
            return f"-{self.args[0]}"
        if self.op not in _SYMBOLS:
            return f"{'-' if self.op == 'neg' else self.op}({', '.join(map(str, self.args))})"
        if self.op == "mul" and self.args[1].op == "const":
            return str(Node("mul", self.args[::-1], None, self.per_row))
        loose = ("add", "sub")
        left, right = self.args
        wrap_left = self.op not in loose and left.op in loose
        wrap_right = self.op != "add" and (right.op in loose or (self.op == "div" and right.args))
        parts = [
            f"({x})" if wrap else str(x) for x, wrap in ((left, wrap_left), (right, wrap_right))
        ]
        return f" {_SYMBOLS[self.op]} ".join(parts).replace("+ -", "- ").replace("- -", "+ ")


class Graph:
    """Hands out PyTensor inputs, and reads back what a formula built from them."""

    def __init__(self) -> None:
        self._nodes: dict[Any, Node] = {}
        self._read: dict[Tensor, Node] = {}
        self._derivatives: dict[tuple[Node, Node], Node] = {}

    def scalar(self, slot: int | str) -> Tensor:
        """An input shared by all rows."""
        return self._input(self._make("scalar", data=slot))

    def setting(self, slot: int) -> Tensor:
        """The same, from a second list that stays as it is between calls."""
        return self._input(self._make("setting", data=slot))

    def column(self, slot: int) -> Tensor:
        """An input with a value per row."""
        return self._input(self._make("column", data=slot))

    def known_function(self, arguments: Sequence[Tensor], expansion: Sequence[Tensor]) -> Tensor:
        """A function of `arguments` of which only the `expansion` at their values is known."""
        nodes = [self.read(x) for x in (*arguments, *expansion)]
        return self._input(self._known(len(arguments), (), nodes))

    def _known(self, count: int, taken: tuple[int, ...], nodes: Sequence[Node]) -> Node:
        """Its derivative in the arguments `taken`."""
        place = 1 + taken[0] if taken else 0
        if len(taken) == 2:
            place = 1 + count + max(taken) * (max(taken) + 1) // 2 + min(taken)
        return self._make("known", nodes[count + place], *nodes, data=(count, taken))

    def _input(self, node: Node) -> Tensor:
        variable = pt.dscalar()
        self._read[variable] = node
        return variable

    def expansion(self, value: Tensor, inputs: Sequence[Tensor], order: int) -> list[Node]:
        """The value, the gradient, then the Hessian's lower triangle row by row."""
        node, leaves = self.read(value), [self.read(x) for x in inputs]
        first = [self._derive(node, leaf) for leaf in leaves] if order > 0 else []
        pairs = [(g, leaf) for i, g in enumerate(first) for leaf in leaves[: i + 1]]
        return [node, *first, *(self._derive(*pair) for pair in pairs if order > 1)]

    def _const(self, number: float) -> Node:
        return self._make("const", data=float(number) + 0.0)  # no negative zero

    def _make(self, op: str, *args: Node, data: Any = None) -> Node:
        if (simpler := self._simplify(op, args)) is not None:
            return simpler
        key = (op, args, data)
        if key not in self._nodes:
            used = args[:1] if op == "known" else args
            per_row = op == "column" or any(x.per_row for x in used)
            self._nodes[key] = Node(op, args, data, per_row)
        return self._nodes[key]

    def _simplify(self, op: str, args: tuple[Node, ...]) -> Node | None:
        if op in _FOLD and all(x.op == "const" for x in args):
            return self._const(_FOLD[op](args[0].data, args[1].data))
        match op, args:
            case "add", (a, b) if a.equals(0) or b.equals(0):
                return b if a.equals(0) else a
            case "sub", (a, b) if a.equals(0) or b.equals(0):
                return a if b.equals(0) else self._make("neg", b)
            case "sub", (a, b) if b.op == "sub" and b.args[0] is a:
                return b.args[1]
            case "mul", (a, b) if a.equals(0) or b.equals(1):
                return a
            case "mul", (a, b) if b.equals(0) or a.equals(1):
                return b
            case "div", (a, b) if a.equals(0) or b.equals(1):
                return a
            case "neg", (a,) if a.op in ("const", "neg"):
                return self._const(0 - a.data) if a.op == "const" else a.args[0]
            case "log", (a,) if a.op == "exp" or a.equals(1):
                return a.args[0] if a.args else self._const(0)
            case "exp", (a,) if a.op == "log" and isinstance(a.args[0].data, str):
                return a.args[0]  # of a named parameter, in text
            case "select", (_, a, b) if a is b:
                return a
        return None

    def read(self, variable: Tensor) -> Node:
        variable = pt.as_tensor(variable)
        if variable not in self._read:
            if variable.owner is None:
                self._read[variable] = self._const(variable.data)
            else:
                args = [self.read(x) for x in variable.owner.inputs]
                self._read[variable] = self._translate(variable.owner.op.scalar_op, args)
        return self._read[variable]

    def _translate(self, op: Any, args: list[Node]) -> Node:
        make, name = self._make, type(op).__name__.lower()
        x = args[0]
        if name in _SAME or name in _RENAMED:
            return make(_RENAMED.get(name, name), *args)
        match name:
            case "add" | "mul":
                return functools.reduce(functools.partial(make, name), args)
            case "cast" | "identity":
                return x
            case "gt" | "ge":
                return make("lt" if name == "gt" else "le", args[1], x)
            case "abs":
                return make("select", make("lt", x, self._const(0)), make("neg", x), x)
            case "log1mexp":
                far = make("log1p", make("neg", make("exp", x)))
                near = make("log", make("neg", make("expm1", x)))
                return make("select", make("lt", x, self._const(-0.693)), far, near)
            case "gammaln":
                return make("special", self._const(0), x, data=(special.LOG_GAMMA, 0, 0))
            case "special":
                return make("special", *args, data=(op.which, op.in_a, op.in_z))
        raise NotImplementedError(f"Kernels cannot use the PyTensor op {op}.")

    def _derive(self, node: Node, leaf: Node) -> Node:
        if not node.args or node.op in ("lt", "le"):
            return self._const(node is leaf)
        if (node, leaf) not in self._derivatives:
            self._derivatives[node, leaf] = self._rule(node, leaf)
        return self._derivatives[node, leaf]

    def _rule(self, node: Node, leaf: Node) -> Node:
        make, args = self._make, node.args
        d = [self._derive(x, leaf) for x in args]
        if all(x.equals(0) for x in d):
            return d[0]
        match node.op:
            case "add" | "sub" | "neg":
                return make(node.op, *d)
            case "mul":
                return make("add", make("mul", d[0], args[1]), make("mul", args[0], d[1]))
            case "div":
                return make("div", make("sub", d[0], make("mul", node, d[1])), args[1])
            case "select":
                return make("select", args[0], d[1], d[2])
            case "log":
                return make("div", d[0], args[0])
            case "log1p":
                return make("div", d[0], make("add", self._const(1), args[0]))
            case "sqrt":
                return make("div", d[0], make("add", node, node))
            case "exp" | "expm1":
                return make("mul", make("exp", args[0]), d[0])
            case "softplus":
                return make("mul", make("sigmoid", args[0]), d[0])
            case "sigmoid":
                return make("mul", make("mul", node, make("sigmoid", make("neg", args[0]))), d[0])
            case "known":
                count, taken = node.data
                parts = [
                    make("mul", self._known(count, (*taken, k), args[1:]), d[1 + k])
                    for k in range(count)
                ]
                return functools.reduce(functools.partial(make, "add"), parts)
        which, in_a, in_z = node.data
        by_a = make("special", *args, data=(which, in_a + 1, in_z))
        by_z = make("special", *args, data=(which, in_a, in_z + 1))
        return make("add", make("mul", by_a, d[0]), make("mul", by_z, d[1]))
