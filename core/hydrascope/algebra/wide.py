"""Arithmetic without underflow: inside the graph, each value is held as m exp(s)."""

from collections.abc import Sequence
from typing import NamedTuple

from hydrascope.algebra.graph import (
    ONE,
    ZERO,
    Node,
    apply,
    equal,
    exp,
    log,
    maximum,
    select,
    walk,
)

_NOTHING = -1e300
"""The exponent of a term that is zero; finite, so that differences of exponents are too."""


class _Wide(NamedTuple):
    mantissa: Node
    exponent: Node = ZERO

    def narrow(self) -> Node:
        if self.exponent is ZERO:
            return self.mantissa
        return select(equal(self.mantissa, 0), 0, self.mantissa * exp(self.exponent))

    def size(self) -> Node:
        return select(equal(self.mantissa, 0), _NOTHING, maximum(self.exponent, _NOTHING))


def widen(roots: Sequence[Node]) -> list[Node]:
    """The same values, computed so that log(x exp(-5000) + y exp(-6000)) is right.

    `exp` only sets an exponent, products add exponents, and sums and comparisons first bring
    their terms to the larger exponent. The roots themselves are ordinary doubles.
    """
    wide: dict[Node, _Wide] = {}
    for node in walk(roots):
        wide[node] = _operate(node.op, [wide[a] for a in node.args]) if node.args else _Wide(node)
    return [wide[root].narrow() for root in roots]


def _operate(op: str, args: list[_Wide]) -> _Wide:
    a, b = args[0], args[-1]
    if op == "exp":
        return _Wide(ONE, a.narrow())
    if all(arg.exponent is ZERO for arg in args):
        return _Wide(apply(op, *(arg.mantissa for arg in args)))
    match op:
        case "mul":
            return _Wide(a.mantissa * b.mantissa, a.exponent + b.exponent)
        case "div":
            return _Wide(a.mantissa / b.mantissa, a.exponent - b.exponent)
        case "neg" | "abs":
            return _Wide(apply(op, a.mantissa), a.exponent)
        case "log":
            return _Wide(log(a.mantissa) + a.exponent)
        case "sqrt":
            return _Wide(apply(op, a.mantissa), a.exponent / 2)
        case "pow":
            return _Wide(a.mantissa ** b.narrow(), maximum(a.exponent, _NOTHING) * b.narrow())
        case "select":
            return _choose(a.mantissa, args[1], b)
        case "add" | "sub":
            left, right, common = _align(a, b)
            return _Wide(apply(op, left, right), common)
        case "lt" | "le" | "eq":
            return _Wide(apply(op, *_align(a, b)[:2]))
        case "min" | "max":
            left, right, _ = _align(a, b)
            return _choose(right < left if op == "min" else left < right, b, a)
    return _Wide(apply(op, *(arg.narrow() for arg in args)))


def _choose(condition: Node, then: _Wide, otherwise: _Wide) -> _Wide:
    return _Wide(*(select(condition, x, y) for x, y in zip(then, otherwise, strict=True)))


def _align(a: _Wide, b: _Wide) -> tuple[Node, Node, Node]:
    common = maximum(a.size(), b.size())
    left, right = (
        select(x.size() <= _NOTHING, 0, x.mantissa * exp(x.size() - common)) for x in (a, b)
    )
    return left, right, common
