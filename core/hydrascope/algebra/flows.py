"""The solution of an ODE as an operation of a graph, so that a map can be built of flows.

A flow runs from time 0 to 1. Its arguments are the rows' starts and then values that it holds
fixed. Its derivative is another flow, that of the variational equations.
"""

import itertools
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from weakref import WeakValueDictionary

from hydrascope.algebra.graph import Node, apply, symbols

PART = "part"
"""The operation that takes one row from the end of a flow."""


class Row(IntEnum):
    """How a row's error is measured. Every row is scaled so that 1 is an ordinary size."""

    LOGARITHM = 0
    SIZE = 1
    """Relative, however small the stock."""
    SUM = 2
    """Absolute, or relative if it grows large."""


@dataclass(frozen=True)
class Flow:
    rates: tuple[Node, ...]
    """Of `rows` and `held`."""
    kinds: tuple[Row, ...]
    """Of the first rows. Any further row is the size of a tangent, and then the tangent."""
    held_count: int
    """The first value held is the longest step."""
    rough: bool = False
    """Whether a coarser tolerance will do, as it does while an orbit is approached or sampled."""

    @property
    def rows(self) -> list[Node]:
        return symbols("row", len(self.rates))

    @property
    def held(self) -> list[Node]:
        return symbols("held", self.held_count)

    def ends(self, starts: Sequence[Node], held: Sequence[Node]) -> list[Node]:
        whole = apply(_operation(self), *starts, *held)
        return [apply(PART, whole, row) for row in range(len(starts))]


class Flowing(str):
    """The name of a flow's operation, which carries the flow through every rewriting of a graph."""

    flow: Flow


_operations: WeakValueDictionary[Flow, Flowing] = WeakValueDictionary()
_numbers, _lock = itertools.count(), threading.Lock()


def _operation(flow: Flow) -> Flowing:
    with _lock:
        if (name := _operations.get(flow)) is None:
            name = _operations[flow] = Flowing(f"flow{next(_numbers)}")
            name.flow = flow
        return name


def roughened(node: Node) -> Node:
    """A rule for `rewrite`."""
    if not isinstance(node.op, Flowing):
        return node
    return apply(_operation(replace(node.op.flow, rough=True)), *node.args)
