"""Prints expressions as one LLVM function that loops over rows, a vector at a time.

The function is `double f(n, columns, scalars, settings, out)`. Column c of row i is
`columns[c][i]`. What does not depend on the row is computed once, before the loop.
"""

from typing import Literal

from bayesrel.compiler.expression import Node
from bayesrel.compiler.special import SLOT
from bayesrel.compiler.vector import Block

# sum: out[k] is output k added over the rows. map: out[k·n + i]. once: no rows, out[k].
type Mode = Literal["sum", "map", "once"]

SPECIAL_SYMBOL = "bayesrel_special"
_BINARY = {
    "add": "fadd",
    "sub": "fsub",
    "mul": "fmul",
    "div": "fdiv",
    "lt": "fcmp olt",
    "le": "fcmp ole",
}


class _Printer:
    def __init__(self, width: int) -> None:
        self.before, self.loop = Block("s", 1), Block("v", width)
        self._names: dict[Node, str] = {}
        self._buffers: dict[tuple[str, ...], str] = {}

    def operand(self, node: Node, block: Block) -> str:
        if node.op == "const":
            return block.value(node.data)
        if node.op == "known":
            return self.operand(node.args[0], block)
        home = self.loop if node.per_row else self.before
        if node not in self._names:
            self._names[node] = self._instruction(node, home)
        if home is block:
            return self._names[node]
        return block.spread(self._names[node], "i1" if node.op in ("lt", "le") else "double")

    def row_address(self, base: str, offset: str) -> str:
        index = self.loop.emit(f"add i64 {offset}, %i")
        return self.loop.emit(f"getelementptr double, ptr {base}, i64 {index}")

    def _instruction(self, node: Node, block: Block) -> str:
        if node.op in ("scalar", "setting"):
            address = block.emit(f"getelementptr double, ptr %{node.op}s, i64 {node.data}")
            return block.emit(f"load <1 x double>, ptr {address}, align 8")
        if node.op == "column":
            place = self.before.emit(f"getelementptr ptr, ptr %columns, i64 {node.data}")
            start = self.before.emit(f"load ptr, ptr {place}, align 8")
            return block.emit(
                f"call {block.real} @llvm.masked.load.v{block.width}f64.p0(ptr "
                f"{self.row_address(start, '0')}, i32 8, {block.flag} %live, "
                f"{block.real} {block.value(1.0)})"
            )
        args = [self.operand(x, block) for x in node.args]
        if node.op in _BINARY:
            return block.op(_BINARY[node.op], *args)
        if node.op == "special":
            return self._special(node, block, args)
        return str(getattr(block, node.op)(*args))

    def _special(self, node: Node, block: Block, args: list[str]) -> str:
        which, in_a, in_z = node.data
        key = (block.prefix, str(which), *args)

        def row(k: int) -> str:
            return block.emit(
                f"getelementptr double, ptr {self._buffers[key]}, i64 {k * block.width}"
            )

        if key not in self._buffers:
            self._buffers[key] = buffer = f"%buffer{len(self._buffers)}"
            self.before.lines.append(f"{buffer} = alloca double, i64 {8 * block.width}")
            for k, x in enumerate(args):
                block.lines.append(f"store {block.real} {x}, ptr {row(k)}, align 8")
            used = "%used" if block is self.loop else 1
            block.lines.append(
                f"call void @{SPECIAL_SYMBOL}(i64 {which}, i64 {used}, i64 {block.width}, ptr "
                f"{buffer})"
            )
        return block.emit(f"load {block.real}, ptr {row(2 + SLOT[in_a, in_z])}, align 8")


def _declarations(width: int) -> list[str]:
    lines = []
    for w in (1, width):
        real = f"<{w} x double>"
        lines += [f"declare {real} @llvm.{name}.v{w}f64({real})" for name in ("sqrt", "fabs")]
        lines.append(f"declare {real} @llvm.fmuladd.v{w}f64({real}, {real}, {real})")
    flag = f"<{width} x i1>"
    return [
        *lines,
        f"declare {real} @llvm.masked.load.v{width}f64.p0(ptr, i32, {flag}, {real})",
        f"declare void @llvm.masked.store.v{width}f64.p0({real}, ptr, i32, {flag})",
        f"declare double @llvm.vector.reduce.fadd.v{width}f64(double, {real})",
        f"declare void @{SPECIAL_SYMBOL}(i64, i64, i64, ptr)",
    ]


def module(name: str, outputs: list[Node], mode: Mode, width: int) -> str:
    """The text of an LLVM module that defines the function `name`. It needs n ≥ 1."""
    printer = _Printer(width)
    before, loop = printer.before, printer.loop
    real, whole = loop.real, loop.whole
    carried: list[str] = []
    after = Block("e", 1)
    for k, node in enumerate(outputs):
        value = printer.operand(node, before if mode == "once" else loop)
        if mode == "map":
            address = printer.row_address("%out", loop.emit(f"mul i64 %n, {k}"))
            loop.lines.append(
                f"call void @llvm.masked.store.v{width}f64.p0({real} {value}, ptr {address}, "
                f"i32 8, {loop.flag} %live)"
            )
            continue
        kind = "<1 x double>"
        if mode == "sum":
            total = loop.op("fadd", f"%sum{k}", loop.select("%live", value, 0.0))
            carried.append(f"%sum{k} = phi {real} [zeroinitializer, %entry], [{total}, %loop]")
            reduce = f"@llvm.vector.reduce.fadd.v{width}f64(double 0.0, {real} {total})"
            kind, value = "double", after.emit(f"call reassoc double {reduce}")
        address = after.emit(f"getelementptr double, ptr %out, i64 {k}")
        after.lines.append(f"store {kind} {value}, ptr {address}, align 8")
    rows = [
        "br label %loop",
        "loop:",
        "%i = phi i64 [0, %entry], [%next, %loop]",
        *carried,
        "%left = sub i64 %n, %i",
        f"%more = icmp sgt i64 %left, {width}",
        f"%used = select i1 %more, i64 {width}, i64 %left",
        f"%first = insertelement {whole} poison, i64 %left, i64 0",
        f"%all = shufflevector {whole} %first, {whole} poison, <{width} x i32> zeroinitializer",
        f"%live = icmp sgt {whole} %all, <{', '.join(f'i64 {i}' for i in range(width))}>",
        *loop.lines,
        f"%next = add i64 %i, {width}",
        "br i1 %more, label %loop, label %done",
        "done:",
    ]
    return "\n".join(
        [
            *_declarations(width),
            f"define double @{name}(i64 %n, ptr %columns, ptr %scalars, ptr %settings, ptr %out)",
            "#0 {",
            "entry:",
            *before.lines,
            *(rows if mode != "once" else []),
            *after.lines,
            "ret double 0.0",
            "}",
            "attributes #0 = { nounwind }",
        ]
    )
