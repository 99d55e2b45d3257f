"""Exact derivatives of a graph, and growth rates per capita."""

import functools
from collections.abc import Callable, Mapping, Sequence

from hydrascope.algebra.flows import PART, Flow, Flowing
from hydrascope.algebra.graph import (
    CONDITIONS,
    ONE,
    ZERO,
    Node,
    apply,
    equal,
    log,
    select,
    substitute,
    symbols,
    total,
    walk,
)
from hydrascope.algebra.ramps import COMPARISONS, TRACE, sides

_STEEP = 1e150
"""Stands for a root's infinite slope at 0, so that x times it is 0 there, and not NaN."""

_SLOPES: dict[str, Callable[[Node, Node], Node]] = {
    "neg": lambda x, y: -ONE,
    "exp": lambda x, y: y,
    "log": lambda x, y: 1 / x,
    "sqrt": lambda x, y: select(equal(x, 0), _STEEP, 0.5 / y),
    "abs": lambda x, y: select(x < 0, -1, 1),
    "floor": lambda x, y: ZERO,
    "sin": lambda x, y: apply("cos", x),
    "cos": lambda x, y: -apply("sin", x),
    "tan": lambda x, y: 1 + y * y,
    "asin": lambda x, y: 1 / apply("sqrt", 1 - x * x),
    "acos": lambda x, y: -1 / apply("sqrt", 1 - x * x),
    "atan": lambda x, y: 1 / (1 + x * x),
    "sinh": lambda x, y: apply("cosh", x),
    "cosh": lambda x, y: apply("sinh", x),
    "tanh": lambda x, y: 1 - y * y,
}
"""dy/dx for each function y of one argument x."""


def tangent(roots: Sequence[Node], direction: Mapping[Node, Node]) -> list[Node]:
    """Derivatives of the roots as the given symbols move at the given rates (forward mode).

    At a kink, the derivative is that of the piece whose value is taken.
    """
    rates, carried = dict(direction), dict[Node, list[Node]]()
    for node in walk(roots):
        if node in rates:
            continue
        if isinstance(node.op, Flowing):
            carried[node] = _through_flow(node, node.op.flow, [rates[arg] for arg in node.args])
            continue
        if node.op == PART:
            rates[node] = carried[node.args[0]][int(node.args[1].value)]
            continue
        moving = [rates[arg] for arg in node.args]
        still = node.op in CONDITIONS or all(rate is ZERO for rate in moving)
        if node.op == "select" and not still:
            moving[0] = _leaving_zero(node.args[0], rates)
        rates[node] = ZERO if still else _chain_rule(node, moving)
    return [rates[root] for root in roots]


def jacobian(roots: Sequence[Node], variables: Sequence[Node]) -> list[list[Node]]:
    """Row i holds the derivatives of root i."""
    columns = [tangent(roots, {variable: ONE}) for variable in variables]
    return [[column[i] for column in columns] for i in range(len(roots))]


@functools.lru_cache(256)
def _variational(flow: Flow, moved: tuple[int, ...]) -> Flow:
    """With a row for the tangent's size and one for each of its entries, and the rates of the
    `moved` held values as further ones."""
    height = len(flow.rates)
    entries, pushes = (
        symbols("row", 2 * height + 1)[height + 1 :],
        symbols("held", flow.held_count + len(moved)),
    )
    direction = dict(zip(flow.rows, entries, strict=True))
    direction |= {pushes[k]: push for k, push in zip(moved, pushes[flow.held_count :], strict=True)}
    return Flow(
        (*flow.rates, ZERO, *tangent(flow.rates, direction)), flow.kinds, len(pushes), flow.rough
    )


def _through_flow(node: Node, flow: Flow, rates: list[Node]) -> list[Node]:
    """The derivative of each row's end."""
    height = len(flow.rates)
    starts, held, pushes = node.args[:height], node.args[height:], rates[height:]
    moved = tuple(k for k, push in enumerate(pushes) if k and push is not ZERO)
    if not moved and all(rate is ZERO for rate in rates[:height]):
        return [ZERO] * height
    shares = (abs(pushes[k]) / (abs(held[k]) + abs(pushes[k]) + 1e-300) for k in moved)
    size = total([*(abs(rate) for rate in rates[:height] if rate is not ZERO), *shares])
    carrier = _variational(flow, moved)
    return carrier.ends([*starts, size, *rates[:height]], [*held, *(pushes[k] for k in moved)])[
        height + 1 :
    ]


def _takes_second(first: Node, second: Node, ahead: Node, gaining: Node) -> Node:
    """Where a population is absent both pieces may be 0, and then the one that gains is taken. A
    piece that itself jumps has no slope to go by."""
    if any(
        each.op == "select" or (each.op == "constant" and each.value) for each in (first, second)
    ):
        return ahead
    return ahead | (equal(first, 0) & equal(second, 0) & gaining)


def _leaving_zero(condition: Node, rates: Mapping[Node, Node]) -> Node:
    """The condition a little further on, where an absent population ties with a threshold of 0."""
    if condition.op not in COMPARISONS or all(rates[arg] is ZERO for arg in condition.args):
        return condition
    (low, high), (slower, faster) = sides(condition), (rates[arg] for arg in condition.args)
    tied = equal(low, 0) & equal(high, 0)
    return (tied & (slower < faster)) | (condition & ~(tied & (faster < slower)))


def _chain_rule(node: Node, rates: list[Node]) -> Node:
    a, b, da, db = node.args[0], node.args[-1], rates[0], rates[-1]
    match node.op:
        case "add" | "sub":
            return apply(node.op, da, db)
        case "mul":
            return da * b + a * db
        case "div":
            return (da - node * db) / b
        case "pow":
            # 0^b does not change with b, though log(0) is infinite.
            power = select(equal(a, 0) & (b < 1), _STEEP, a ** (b - 1))
            return b * power * da + select(equal(a, 0), 0, node * log(a)) * db
        case "min":
            return select(_takes_second(a, b, b < a, db < da), db, da)
        case "max":
            return select(_takes_second(a, b, a < b, da < db), db, da)
        case "select":
            return select(*rates)
        case "neg":
            return -da
    return _SLOPES[node.op](a, node) * da


def per_capita(root: Node, variable: Node) -> Node | None:
    """g with root = variable * g, if every term holds the (positive) variable as a factor."""
    quotients: dict[Node, Node] = {variable: ONE, ZERO: ZERO}
    for node in walk([root]):
        if node in quotients or not node.args:
            continue
        a, b = node.args[0], node.args[-1]
        if node.op in ("add", "sub", "neg", "min", "max", "abs"):
            if a in quotients and b in quotients:
                quotients[node] = apply(node.op, *(quotients[arg] for arg in node.args))
        elif node.op in ("mul", "div") and a in quotients:
            quotients[node] = apply(node.op, quotients[a], b)
        elif node.op == "mul" and b in quotients:
            quotients[node] = a * quotients[b]
        elif node.op == "select" and node.args[1] in quotients and b in quotients:
            (present,) = substitute([a], {variable: variable + TRACE})
            quotients[node] = select(present, quotients[node.args[1]], quotients[b])
        elif node.op == "pow" and a in quotients and b.op == "constant" and b.value >= 1:
            quotients[node] = quotients[a] * a ** (b - 1)
    return quotients.get(root)
