"""Rewrites the one difference that ecologists' formulas lose to rounding: 1 - exp(-x)."""

from collections.abc import Sequence

from hydrascope.algebra.graph import ONE, Node, dependents, exp, rewrite, select

_SMALL, _TERMS = 0.01, 7
"""Below this size, so many terms of the series are exact to rounding."""


def _relative_growth(u: Node) -> Node:
    """(exp(u) - 1) / u."""
    series = ONE
    for k in range(_TERMS, 1, -1):
        series = 1 + u * (1 / k) * series
    return select(abs(u) < _SMALL, series, (exp(u) - 1) / u)


def without_cancelling(roots: Sequence[Node], variables: Sequence[Node]) -> list[Node]:
    """The same values, but a rare parasitoid still finds hosts, and is a factor of its rate."""

    def rule(node: Node) -> Node:
        if node.op == "sub" and ONE in node.args:
            power = node.args[node.args[0] is ONE]
            if power.op == "exp" and power in dependents([power], variables):
                u = power.args[0]
                return (-u if node.args[0] is ONE else u) * _relative_growth(u)
        return node

    return rewrite(roots, rule)
