"""The recurrence for the Taylor series of a field along its own orbits (Moore 1966).

Term k of a product holds the sum of a[j] b[k - j]. Its two ends, j = 0 and j = k, are the product
rule; all between them is known from lower terms. So the recurrence is the graph's derivative, with
one such *convolution* added at each operation that is not linear.
"""

from collections.abc import Sequence
from typing import NamedTuple

from hydrascope.algebra.graph import ZERO, Node, apply, dependents, symbol, symbols, walk

ORDER, INVERSE = symbol("order"), symbol("inverse order")
_ANALYTIC = frozenset({"symbol", "add", "sub", "neg", "mul", "div", "exp", "log"})


class Recurrence(NamedTuple):
    """Term k of everything. Plain nodes of the field stand for their own term 0."""

    given: list[Node]
    """The symbols for term k of each row."""
    convolutions: dict[tuple[Node, Node], Node]
    """For two series, each named by its term k, the symbol for their sum over 0 < j < k."""
    rates: list[Node]


def is_analytic(rates: Sequence[Node], rows: Sequence[Node]) -> bool:
    """Whether all that changes along an orbit is built by arithmetic, `exp` and `log`."""
    return all(node.op in _ANALYTIC for node in dependents(rates, rows))


def recurrence(rates: Sequence[Node], rows: Sequence[Node]) -> Recurrence:
    given = symbols("term", len(rows))
    terms, sums = dict(zip(rows, given, strict=True)), dict[tuple[Node, Node], Node]()
    awaited: dict[Node, Node] = {}

    def between(a: Node, b: Node) -> Node:
        if a is ZERO or b is ZERO:
            return ZERO
        return sums.setdefault((b, a) if (b, a) in sums else (a, b), symbol(f"sum {len(sums)}"))

    for node in walk(rates):
        if node in terms or all(arg not in terms for arg in node.args):
            continue
        a, b = node.args[0], node.args[-1]
        da, db = terms.get(a, ZERO), terms.get(b, ZERO)
        own = symbol(f"own {len(terms)}")  # Its lower terms are known before this one is.
        match node.op:
            case "mul":
                term = between(da, db) + da * b + a * db
            case "div":
                term = (da - between(own, db) - node * db) * (1 / b)
            case "exp":
                term = between(ORDER * da, own) * INVERSE + node * da
            case "log":
                term = (da - between(ORDER * own, da) * INVERSE) * (1 / a)
            case _:
                term = apply(node.op, *(terms.get(arg, ZERO) for arg in node.args))
        terms[node] = awaited[own] = term
        awaited[ORDER * own] = ORDER * term
    named = {(awaited.get(a, a), awaited.get(b, b)): total for (a, b), total in sums.items()}
    return Recurrence(given, named, [terms.get(rate, ZERO) for rate in rates])
