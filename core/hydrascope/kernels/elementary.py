"""Branch-free exp, log and pow as LLVM vector instructions, accurate to about one rounding."""

import math
import struct
from collections.abc import Sequence

import numpy as np

_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
"""ln 2 in two parts; the first has so few bits that its whole multiples are exact."""
_ROUNDER = 1.5 * 2.0**52
"""Adding this leaves the nearest whole number in the low bits of a double."""
_BIAS, _FRACTION_BITS = 1023, 52
_SMALLEST = 2.0**-1022


def _exp_coefficients() -> list[float]:
    """Taylor's series of (exp(r) - 1 - r)/r^2 on |r| <= ln(2)/2, economised to degree 9."""
    reach = math.log(2) / 2
    tail = np.polynomial.Polynomial([1 / math.factorial(k + 2) for k in range(16)])
    short = tail.convert(domain=[-reach, reach], kind=np.polynomial.Chebyshev).cutdeg(9)
    return list(map(float, short.convert(kind=np.polynomial.Polynomial).coef))


_EXP = _exp_coefficients()
_ATANH = [2 / (2 * k + 1) for k in range(1, 10)]


class Builder:
    """Writes LLVM instructions on vectors of `width` doubles; values are their register names."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.real, self.whole, self.flag = (f"<{width} x {t}>" for t in ("double", "i64", "i1"))
        self.lines: list[str] = []
        self._written: set[str] = set()
        self.declarations: set[str] = set()

    def call(self, name: str, *args: str) -> str:
        """One of the functions below, written once and called, where copies would be too many."""
        function, own = f"{self.real} @own_{name}", Builder(self.width)
        if name not in self._written:
            self._written.add(name)
            given = [f"%given{i}" for i in range(len(args))]
            result = getattr(own, name)(*given)
            head = f"define internal fastcc {function}({self._typed(given)}) noinline {{"
            body = "\n".join([head, *own.lines, f"ret {self.real} {result}", "}"])
            self.declarations |= {*own.declarations, body}
        return self.emit(f"call fastcc {function}({self._typed(args)})")

    def function(self) -> str:
        """The module, whose lines make `routine(source, target, stride, first, last, steps)`."""
        head = "ptr %source, ptr %target, i64 %stride, i64 %first, i64 %last, i64 %steps"
        opening = f"define void @routine({head}) alignstack(64) {{"
        return "\n".join([*sorted(self.declarations), opening, *self.lines, "}"])

    def _typed(self, values: Sequence[str]) -> str:
        return ", ".join(f"{self.real} {value}" for value in values)

    def emit(self, instruction: str) -> str:
        register = f"%v{len(self.lines)}"
        self.lines.append(f"{register} = {instruction}")
        return register

    @staticmethod
    def number(value: float) -> str:
        return f"splat (double 0x{struct.pack('>d', value).hex()})"

    def arithmetic(self, op: str, a: str, b: str) -> str:
        return self.emit(f"f{op} contract {self.real} {a}, {b}")

    def compare(self, predicate: str, a: str, b: str) -> str:
        return self.emit(f"fcmp {predicate} {self.real} {a}, {b}")

    def select(self, condition: str, a: str, b: str) -> str:
        return self.emit(f"select {self.flag} {condition}, {self.real} {a}, {self.real} {b}")

    def intrinsic(self, name: str, *args: str) -> str:
        function = f"{self.real} @llvm.{name}.v{self.width}f64"
        self.declarations.add(f"declare {function}({', '.join([self.real] * len(args))})")
        return self.emit(f"call {function}({self._typed(args)})")

    def fused(self, a: str, b: str, c: str) -> str:
        return self.intrinsic("fmuladd", a, b, c)

    def _bits(self, x: str, *steps: tuple[str, int]) -> str:
        """Integer operations on the bits of doubles."""
        bits = self.emit(f"bitcast {self.real} {x} to {self.whole}")
        for op, operand in steps:
            bits = self.emit(f"{op} {self.whole} {bits}, splat (i64 {operand})")
        return self.emit(f"bitcast {self.whole} {bits} to {self.real}")

    def _where(self, x: str, predicate: str, bound: float, value: float, otherwise: str) -> str:
        holds = self.compare(predicate, x, self.number(bound))
        return self.select(holds, self.number(value), otherwise)

    def _polynomial(self, x: str, square: str, coefficients: list[float]) -> str:
        """Horner's scheme on its even and its odd terms, which do not wait for each other."""
        halves = []
        for *lower, highest in (coefficients[::2], coefficients[1::2]):
            value = self.number(highest)
            for coefficient in reversed(lower):
                value = self.fused(value, square, self.number(coefficient))
            halves.append(value)
        return self.fused(halves[1], x, halves[0])

    def exp(self, x: str) -> str:
        """exp(k ln 2 + r) = 2^k exp(r). Results too small for a normal double are 0."""
        # At these bounds the bits of 2^k spell 0 and infinity.
        x = self._where(x, "ogt", 709.7, 709.7, x)
        x = self._where(x, "olt", -709.0, -709.0, x)
        rounder = self.number(_ROUNDER + _BIAS)
        shifted = self.fused(x, self.number(1 / math.log(2)), rounder)
        k = self.emit(f"fsub {self.real} {shifted}, {rounder}")
        r = self.fused(k, self.number(-_LN2_LOW), self.fused(k, self.number(-_LN2_HIGH), x))
        scale = self._bits(shifted, ("shl", _FRACTION_BITS))
        square = self.arithmetic("mul", r, r)
        rise = self.fused(self._polynomial(r, square, _EXP), square, r)
        return self.arithmetic("mul", self.arithmetic("add", rise, self.number(1.0)), scale)

    def log(self, x: str) -> str:
        """log(2^k m) = k ln 2 + 2 atanh((m - 1)/(m + 1)), with m within sqrt(2) of 1."""
        tiny = self.compare("olt", x, self.number(_SMALLEST))
        normal = self.select(tiny, self.arithmetic("mul", x, self.number(2.0**54)), x)
        one, root = (struct.unpack("q", struct.pack("d", v))[0] for v in (1.0, math.sqrt(0.5)))
        centre = ("add", one - root)
        m = self._bits(normal, centre, ("and", 2**_FRACTION_BITS - 1), ("add", root))
        biased = self._bits(normal, centre, ("lshr", _FRACTION_BITS), ("or", 0x433 << 52))
        bias = self.select(tiny, self.number(2.0**52 + _BIAS + 54), self.number(2.0**52 + _BIAS))
        k = self.arithmetic("sub", biased, bias)
        f = self.arithmetic("sub", m, self.number(1.0))
        s = self.arithmetic("div", f, self.arithmetic("add", m, self.number(1.0)))
        square = self.arithmetic("mul", s, s)
        series = self._polynomial(square, self.arithmetic("mul", square, square), _ATANH)
        tail = self.arithmetic("mul", square, series)
        small = self.fused(s, self.arithmetic("sub", tail, f), f)
        value = self.fused(k, self.number(_LN2_HIGH), self.fused(k, self.number(_LN2_LOW), small))
        value = self._where(x, "oeq", math.inf, math.inf, value)
        return self._where(x, "ult", 0.0, math.nan, self._where(x, "oeq", 0.0, -math.inf, value))

    def pow(self, base: str, exponent: str) -> str:
        """exp(exponent log|base|), with the sign that a whole exponent gives a negative base."""
        size = self.exp(self.arithmetic("mul", exponent, self.log(self.intrinsic("fabs", base))))
        half = self.arithmetic("mul", exponent, self.number(0.5))
        parity = self.arithmetic("sub", half, self.intrinsic("floor", half))
        odd = self._where(parity, "oeq", 0.5, -1.0, self.number(math.nan))
        signed = self.arithmetic("mul", size, self._where(parity, "oeq", 0.0, 1.0, odd))
        value = self.select(self.compare("olt", base, self.number(0.0)), signed, size)
        return self._where(exponent, "oeq", 0.0, 1.0, value)
