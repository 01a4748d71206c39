"""LLVM instructions on vectors of doubles, including exp and log.

The C library's exp and log take one number at a time and are most of a likelihood's cost.
These take a whole vector, and are good to a few units in the last place.
"""

import math
import struct

_LN2_HIGH = float.fromhex("0x1.62e42fee00000p-1")  # multiples of it are exact
_LN2_LOW = 1.9082149292705877e-10
_ROUND = 1.5 * 2**52  # adding it leaves the nearest integer in the low bits


def _bits(number: float) -> int:
    return int(struct.unpack("<q", struct.pack("<d", number))[0])


class Block:
    """Straight-line code on `width` doubles. A repeated instruction is written once."""

    def __init__(self, prefix: str, width: int) -> None:
        self.prefix, self.width = prefix, width
        self.real, self.whole, self.flag = (f"<{width} x {t}>" for t in ("double", "i64", "i1"))
        self.lines: list[str] = []
        self._seen: dict[str, str] = {}

    def emit(self, instruction: str) -> str:
        if instruction not in self._seen:
            self._seen[instruction] = f"%{self.prefix}{len(self._seen)}"
            self.lines.append(f"{self._seen[instruction]} = {instruction}")
        return self._seen[instruction]

    def value(self, x: str | float) -> str:
        return x if isinstance(x, str) else f"splat (double 0x{_bits(x) % 2**64:016X})"

    def spread(self, one: str, kind: str) -> str:
        """Copy a one-element vector into every lane."""
        lanes = f"<{self.width} x i32> zeroinitializer"
        return self.emit(f"shufflevector <1 x {kind}> {one}, <1 x {kind}> poison, {lanes}")

    def op(self, name: str, a: str | float, b: str | float) -> str:
        return self.emit(f"{name} {self.real} {self.value(a)}, {self.value(b)}")

    def select(self, flag: str, a: str | float, b: str | float) -> str:
        real = self.real
        return self.emit(
            f"select {self.flag} {flag}, {real} {self.value(a)}, {real} {self.value(b)}"
        )

    def builtin(self, name: str, *args: str | float) -> str:
        listed = ", ".join(f"{self.real} {self.value(x)}" for x in args)
        return self.emit(f"call {self.real} @llvm.{name}.v{self.width}f64({listed})")

    def _integer(self, name: str, a: str, b: str | int) -> str:
        return self.emit(
            f"{name} {self.whole} {a}, {b if isinstance(b, str) else f'splat (i64 {b})'}"
        )

    def _to_bits(self, x: str) -> str:
        return self.emit(f"bitcast {self.real} {x} to {self.whole}")

    def _from_bits(self, x: str) -> str:
        return self.emit(f"bitcast {self.whole} {x} to {self.real}")

    def _polynomial(self, x: str, coefficients: list[float]) -> str:
        """Estrin's scheme, lowest power first."""
        terms: list[str | float] = list(coefficients)
        while len(terms) > 1:
            pairs = zip(terms[::2], terms[1::2])
            odd = terms[len(terms) // 2 * 2 :]
            terms = [*(self.builtin("fmuladd", high, x, low) for low, high in pairs), *odd]
            x = self.op("fmul", x, x)
        return self.value(terms[0])

    def _reduce(self, x: str) -> tuple[str, str, str]:
        """exp(x) = (1 + p)·s1·s2. Two powers of two, so that subnormals come out right."""
        x = self.select(self.op("fcmp olt", x, -750.0), -750.0, x)
        x = self.select(self.op("fcmp ogt", x, 710.0), 710.0, x)
        shifted = self.builtin("fmuladd", x, 1 / math.log(2), _ROUND)
        k = self.op("fsub", shifted, _ROUND)
        r = self.builtin("fmuladd", k, -_LN2_LOW, self.builtin("fmuladd", k, -_LN2_HIGH, x))
        series = self._polynomial(r, [1 / math.factorial(n) for n in range(2, 14)])
        p = self.builtin("fmuladd", self.op("fmul", r, r), series, r)
        biased = self._integer("sub", self._to_bits(shifted), _bits(_ROUND) - 2 * 1023)
        half = self._integer("lshr", biased, 1)
        s1, s2 = (
            self._from_bits(self._integer("shl", exponent, 52))
            for exponent in (half, self._integer("sub", biased, half))
        )
        return p, s1, s2

    def exp(self, x: str) -> str:
        p, s1, s2 = self._reduce(x)
        return self.op("fmul", self.builtin("fmuladd", p, s1, s1), s2)

    def expm1(self, x: str) -> str:
        p, s1, s2 = self._reduce(x)
        scale = self.op("fmul", s1, s2)
        near = self.builtin("fmuladd", p, scale, self.op("fsub", scale, 1.0))
        return self.select(self.op("fcmp ogt", x, 40.0), self.exp(x), near)

    def log(self, x: str) -> str:
        """With x = m·2^k and m near 1, log m = 2·atanh((m − 1)/(m + 1))."""
        subnormal = self.op("fcmp olt", x, 2.0**-1022)
        bits = self._to_bits(self.select(subnormal, self.op("fmul", x, 2.0**54), x))
        exponent = self._integer("ashr", self._integer("sub", bits, _bits(math.sqrt(0.5))), 52)
        m = self._from_bits(self._integer("sub", bits, self._integer("shl", exponent, 52)))
        k = self._from_bits(self._integer("add", exponent, _bits(_ROUND)))
        k = self.op("fsub", k, self.select(subnormal, _ROUND + 54, _ROUND))
        s = self.op("fdiv", self.op("fsub", m, 1.0), self.op("fadd", m, 1.0))
        series = self._polynomial(self.op("fmul", s, s), [2 / n for n in range(1, 23, 2)])
        result = self.builtin("fmuladd", k, _LN2_LOW, self.op("fmul", s, series))
        result = self.builtin("fmuladd", k, _LN2_HIGH, result)
        result = self.select(self.op("fcmp olt", x, math.inf), result, x)
        edge = self.select(self.op("fcmp oeq", x, 0.0), -math.inf, math.nan)
        return self.select(self.op("fcmp ogt", x, 0.0), result, edge)

    def log1p(self, x: str) -> str:
        total = self.op("fadd", x, 1.0)
        lost = self.op("fdiv", self.op("fsub", x, self.op("fsub", total, 1.0)), total)
        return self.op(
            "fadd", self.log(total), self.select(self.op("fcmp ord", lost, 0.0), lost, 0.0)
        )

    def sqrt(self, x: str) -> str:
        return self.builtin("sqrt", x)

    def neg(self, x: str) -> str:
        return self.emit(f"fneg {self.real} {x}")

    def _decay(self, x: str) -> str:
        return self.exp(self.neg(self.builtin("fabs", x)))

    def softplus(self, x: str) -> str:
        positive = self.select(self.op("fcmp ogt", x, 0.0), x, 0.0)
        return self.op("fadd", positive, self.log1p(self._decay(x)))

    def sigmoid(self, x: str) -> str:
        decay = self._decay(x)
        top = self.select(self.op("fcmp ogt", x, 0.0), 1.0, decay)
        return self.op("fdiv", top, self.op("fadd", decay, 1.0))
