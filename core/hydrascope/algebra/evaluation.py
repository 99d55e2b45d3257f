"""A graph's values in NumPy, for a few probes that are not worth compiling."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from hydrascope.algebra.graph import Node, walk
from hydrascope.arrays import Floats

_OPERATIONS: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "neg": np.negative,
    "pow": np.power,
    "min": np.minimum,
    "max": np.maximum,
    "lt": np.less,
    "le": np.less_equal,
    "eq": np.equal,
    "and": np.logical_and,
    "or": np.logical_or,
    "not": np.logical_not,
    "select": np.where,
}
"""Every other operation has NumPy's own name."""


def evaluate(roots: Sequence[Node], inputs: Mapping[Node, Floats | float]) -> Floats:
    """The inputs broadcast together; the roots lie along a further, last axis."""
    values: dict[Node, Any] = dict(inputs)
    with np.errstate(all="ignore"):
        for node in walk(roots):
            if node.op == "constant":
                values[node] = np.float64(node.value)
            elif node not in values:
                operation = _OPERATIONS.get(node.op) or getattr(np, node.op)
                values[node] = operation(*(values[arg] for arg in node.args))
    shape = np.broadcast_shapes(*set(map(np.shape, inputs.values())))
    columns = [np.broadcast_to(values[root], shape) for root in roots]
    return np.stack(columns, axis=-1).astype(float) if columns else np.empty((*shape, 0))
