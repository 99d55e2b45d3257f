"""Puts a narrow ramp in place of a step, which has no derivative."""

from collections.abc import Callable, Container, Sequence

from hydrascope.algebra.graph import ONE, ZERO, Node, apply, maximum, minimum, select, walk

COMPARISONS = ("lt", "le")
_LEAST = 1e-300
"""The width of a ramp at 0."""
TRACE = 1e-290
"""Added to a stock, it keeps one that underflows above a threshold of 0, and changes no other."""


def sides(comparison: Node) -> tuple[Node, ...]:
    """The two values compared. In x - a > 0 they are x and a, whose sizes give it a scale."""
    low, high = comparison.args
    if low is ZERO and high.op == "sub":
        return high.args[::-1]
    return low.args if high is ZERO and low.op == "sub" else comparison.args


def ramped(
    roots: Sequence[Node],
    chosen: Callable[[Node], bool],
    width: float,
    smooth: bool = False,
    stocks: Container[Node] = (),
) -> list[Node]:
    """Each chosen comparison turns from false to true over this share of the values compared.

    The ramp is straight; or if `smooth`, it has no corners, and leaves all else as it was. The
    `stocks` count as above a threshold of 0 even when they underflow.
    """
    built: dict[Node, Node] = {}
    truth: dict[Node, Node] = {}  # From 0 to 1, for the conditions that hold a ramp.

    def weight(condition: Node) -> Node:
        return truth[condition] if condition in truth else select(built[condition], 1, 0)

    for node in walk(roots):
        args = [built[arg] for arg in node.args]
        built[node] = apply(node.op, *args) if args else node
        if node.op in COMPARISONS and chosen(node):
            low, high = (built[side] for side in sides(node))
            lean = (sides(node)[1] in stocks) - (sides(node)[0] in stocks)
            gap = high - low + lean * TRACE if lean else high - low
            share = gap / (width * (abs(low) + abs(high)) / 2 + _LEAST)
            u = minimum(maximum(0.5 + share, 0), 1)
            truth[node] = u * u * u * (10 + u * (6 * u - 15)) if smooth else u
        elif node.op in ("and", "or", "not") and any(arg in truth for arg in node.args):
            a, b = weight(node.args[0]), weight(node.args[-1])
            truth[node] = {"and": a * b, "or": a + b - a * b, "not": ONE - a}[node.op]
        elif node.op == "select" and node.args[0] in truth:
            share = truth[node.args[0]]
            blend = args[2] + share * (args[1] - args[2])
            # The side that is not chosen may be undefined.
            within = (share > 0) & (share < 1)
            built[node] = select(within, blend, built[node]) if smooth else blend
    return [built[root] for root in roots]
