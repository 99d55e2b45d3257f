"""Earlier values: `lag(x, d)` is x, d earlier."""

from collections.abc import Sequence

from hydrascope.algebra.graph import ZERO, Node, apply, rewrite, substitute, walk

LAG = "lag"


def lags_in(roots: Sequence[Node]) -> list[Node]:
    return [node for node in walk(roots) if node.op == LAG]


def of_variables(roots: Sequence[Node], variables: Sequence[Node]) -> list[Node]:
    """The same values, with every lag one of a variable: that of a formula is the formula of
    lags."""

    def pushed_down(node: Node) -> Node:
        if node.op != LAG:
            return node
        inner, delay = node.args
        if delay is ZERO:
            return inner
        earlier = {x: apply(LAG, x, delay) for x in variables}
        earlier |= {
            each: apply(LAG, each.args[0], each.args[1] + delay) for each in lags_in([inner])
        }
        return substitute([inner], earlier)[0]

    return rewrite(roots, pushed_down)
