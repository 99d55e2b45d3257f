"""Expressions as a shared graph, in which equal subexpressions are one node."""

from __future__ import annotations

import operator
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from operator import or_
from weakref import WeakValueDictionary


class Node:
    """One operation on its arguments. Build nodes with `apply`, `constant` and `symbol`."""

    __slots__ = ("__weakref__", "args", "name", "op", "value")

    def __init__(self, op: str, args: tuple[Node, ...], value: float, name: str) -> None:
        self.op, self.args, self.value, self.name = op, args, value, name

    def __add__(self, other: Operand) -> Node:
        return apply("add", self, other)

    def __radd__(self, other: Operand) -> Node:
        return apply("add", other, self)

    def __sub__(self, other: Operand) -> Node:
        return apply("sub", self, other)

    def __rsub__(self, other: Operand) -> Node:
        return apply("sub", other, self)

    def __mul__(self, other: Operand) -> Node:
        return apply("mul", self, other)

    def __rmul__(self, other: Operand) -> Node:
        return apply("mul", other, self)

    def __truediv__(self, other: Operand) -> Node:
        return apply("div", self, other)

    def __rtruediv__(self, other: Operand) -> Node:
        return apply("div", other, self)

    def __pow__(self, other: Operand) -> Node:
        return apply("pow", self, other)

    def __neg__(self) -> Node:
        return apply("neg", self)

    def __abs__(self) -> Node:
        return apply("abs", self)

    def __lt__(self, other: Operand) -> Node:
        return apply("lt", self, other)

    def __le__(self, other: Operand) -> Node:
        return apply("le", self, other)

    def __gt__(self, other: Operand) -> Node:
        return apply("lt", other, self)

    def __ge__(self, other: Operand) -> Node:
        return apply("le", other, self)

    def __and__(self, other: Node) -> Node:
        return apply("and", self, other)

    def __or__(self, other: Node) -> Node:
        return apply("or", self, other)

    def __invert__(self) -> Node:
        return apply("not", self)

    def __bool__(self) -> bool:
        raise TypeError("a node has no truth value before it is evaluated; use select")


Operand = Node | float

CONDITIONS = frozenset({"lt", "le", "eq", "and", "or", "not"})
"""Operations whose value is true or false. Only `select` turns one into a number."""
KINKS = ("min", "max", "select")
"""Operations that choose between two pieces."""

_ARITHMETIC = {"add": operator.add, "sub": operator.sub, "mul": operator.mul, "neg": operator.neg}
_LARGEST_UNROLLED_POWER = 16

_nodes: WeakValueDictionary[tuple[object, ...], Node] = WeakValueDictionary()
_lock = threading.Lock()


def _intern(op: str, args: tuple[Node, ...] = (), value: float = 0.0, name: str = "") -> Node:
    key = (op, args, value, name)
    with _lock:
        node = _nodes.get(key)
        if node is None:
            node = _nodes[key] = Node(op, args, value, name)
        return node


def constant(value: float) -> Node:
    return _intern("constant", value=float(value) + 0.0)


def symbol(name: str) -> Node:
    return _intern("symbol", name=name)


def symbols(prefix: str, count: int) -> list[Node]:
    return [symbol(f"{prefix}{index}") for index in range(count)]


ZERO, ONE = constant(0), constant(1)


def apply(op: str, *operands: Operand) -> Node:
    """The node for `op` on the operands, with the identities of 0 and 1 folded away."""
    args = tuple(arg if isinstance(arg, Node) else constant(arg) for arg in operands)
    folded = _fold(op, args)
    return _intern(op, args) if folded is None else folded


def _fold(op: str, args: tuple[Node, ...]) -> Node | None:
    first, last = args[0], args[-1]
    if op in _ARITHMETIC and all(arg.op == "constant" for arg in args):
        return constant(_ARITHMETIC[op](*(arg.value for arg in args)))  # type: ignore[operator]
    if (op in ("add", "sub") and last is ZERO) or (op in ("mul", "div") and last is ONE):
        return first
    if (op == "add" and first is ZERO) or (op == "mul" and first is ONE):
        return last
    if (op in ("mul", "div") and first is ZERO) or (op == "mul" and last is ZERO):
        return ZERO
    if op == "sub" and first is ZERO:
        return -last
    if op == "sub" and first is last:
        return ZERO
    if op == "neg" and first.op == "neg":
        return first.args[0]
    if op == "exp" and first is ZERO:
        return ONE
    if op == "select" and args[1] is last:
        return last
    whole = op == "pow" and last.op == "constant" and last.value.is_integer()
    if whole and abs(last.value) <= _LARGEST_UNROLLED_POWER:
        return _whole_power(first, int(last.value))
    return None


def _whole_power(base: Node, exponent: int) -> Node:
    if exponent < 0:
        return 1 / _whole_power(base, -exponent)
    if exponent == 0:
        return ONE
    root = _whole_power(base, exponent // 2)
    return root * root * base if exponent % 2 else root * root


def exp(x: Operand) -> Node:
    return apply("exp", x)


def log(x: Operand) -> Node:
    return apply("log", x)


def minimum(a: Operand, b: Operand) -> Node:
    return apply("min", a, b)


def maximum(a: Operand, b: Operand) -> Node:
    return apply("max", a, b)


def equal(a: Operand, b: Operand) -> Node:
    return apply("eq", a, b)


def select(condition: Node, then: Operand, otherwise: Operand) -> Node:
    return apply("select", condition, then, otherwise)


def total(terms: Iterable[Node]) -> Node:
    return sum(terms, ZERO)


def dot(left: Sequence[Node], right: Sequence[Node]) -> Node:
    return total(a * b for a, b in zip(left, right, strict=True))


def walk(roots: Iterable[Node]) -> list[Node]:
    """Every node under the roots, once, each after its arguments."""
    seen: set[Node] = set()
    order: list[Node] = []
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        node, expanded = stack.pop()
        if expanded:
            order.append(node)
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            stack.extend((arg, False) for arg in reversed(node.args))
    return order


def has_kinks(roots: Iterable[Node]) -> bool:
    return any(node.op in KINKS for node in walk(roots))


def rewrite(roots: Sequence[Node], rule: Callable[[Node], Node]) -> list[Node]:
    """Rebuild from the leaves up, passing each node, on its new arguments, through `rule`."""
    built: dict[Node, Node] = {}
    for node in walk(roots):
        built[node] = rule(apply(node.op, *(built[a] for a in node.args)) if node.args else node)
    return [built[root] for root in roots]


def substitute(roots: Sequence[Node], replacements: Mapping[Node, Node]) -> list[Node]:
    """Replace nodes all at once: what is put in is not searched again."""
    built = dict(replacements)
    for node in walk(roots):
        if node not in built:
            built[node] = apply(node.op, *(built[a] for a in node.args)) if node.args else node
    return [built[root] for root in roots]


def dependents(roots: Iterable[Node], sources: Iterable[Node]) -> set[Node]:
    """The sources, and the nodes under the roots whose value depends on one of them."""
    found = set(sources)
    for node in walk(roots):
        if any(arg in found for arg in node.args):
            found.add(node)
    return found


def sources_of(roots: Sequence[Node], sources: Sequence[Node]) -> list[list[int]]:
    """For each root, the places of the sources that its value depends on."""
    bits = {source: 1 << place for place, source in enumerate(sources)}
    for node in walk(roots):
        bits[node] = reduce(or_, (bits[arg] for arg in node.args), bits.get(node, 0))
    return [[i for i in range(len(sources)) if bits[root] >> i & 1] for root in roots]
