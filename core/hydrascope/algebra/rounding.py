"""Rewrites the differences that ecologists' formulas lose to rounding: 1 - exp(-x), and the
negative binomial's 1 - (1 + x)^-k."""

from collections.abc import Sequence

from hydrascope.algebra.calculus import per_capita
from hydrascope.algebra.graph import ONE, Node, dependents, exp, rewrite, select

_SMALL, _TERMS = 0.01, 7
"""Below this size, so many terms of the series are exact to rounding."""


def _relative_growth(u: Node) -> Node:
    """(exp(u) - 1) / u."""
    series = ONE
    for k in range(_TERMS, 1, -1):
        series = 1 + u * (1 / k) * series
    return select(abs(u) < _SMALL, series, (exp(u) - 1) / u)


def _relative_power(power: Node, x: Node) -> Node:
    """((1 + x)^k - 1) / x."""
    k, series = power.args[1], ONE
    for n in range(_TERMS, 0, -1):
        series = 1 + x * (k - n) * (1 / (n + 1)) * series
    return select(abs(x) * (1 + abs(k)) < _SMALL, k * series, (power - 1) / x)


def _less_one(power: Node, variables: Sequence[Node]) -> tuple[Node, Node] | None:
    """Two factors of exp(u) - 1, or of (1 + x)^k - 1, where the variables can make that small."""
    if power.op == "exp" and power in dependents([power], variables):
        return power.args[0], _relative_growth(power.args[0])
    if power.op == "pow" and (base := power.args[0]).op == "add" and ONE in base.args:
        x = base.args[base.args[0] is ONE]
        if any(per_capita(x, variable) is not None for variable in variables):
            return x, _relative_power(power, x)
    return None


def without_cancelling(roots: Sequence[Node], variables: Sequence[Node]) -> list[Node]:
    """The same values, but a rare parasitoid still finds hosts, and is a factor of its rate."""

    def rule(node: Node) -> Node:
        if node.op == "sub" and ONE in node.args:
            from_one = node.args[0] is ONE
            if factors := _less_one(node.args[from_one], variables):
                return (-factors[0] if from_one else factors[0]) * factors[1]
        return node

    return rewrite(roots, rule)
