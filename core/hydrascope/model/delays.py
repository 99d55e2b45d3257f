"""Turns lags into hidden variables.

A map remembers each earlier step. An ODE holds the recent past of a variable at Chebyshev's points,
which it moves along by differentiating the polynomial through them: the pseudospectral method of
Breda, Diekmann, Gyllenberg, Scarabel & Vermiglio 2016. Its error falls faster than any power of
the number of points, as long as that past is smooth.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from hydrascope.algebra.graph import Node, constant, dot, maximum, select, substitute, symbol
from hydrascope.algebra.lags import lags_in
from hydrascope.arrays import Floats

_SHORTEST = 1e-4
"""Of its longest: what stands for a delay of 0, at which the past would move infinitely fast."""

Longest = Callable[[Node], float]
"""A delay's greatest value over the axes."""


class Memory(NamedTuple):
    lags: dict[Node, Node]
    """What takes the place of each."""
    rule: list[Node]
    """Of the hidden variables, which follow the visible ones."""
    owners: list[int]
    """The variable whose past each one holds."""

    def within(self, nodes: Sequence[Node]) -> list[Node]:
        return substitute(nodes, self.lags)


def _differentiation(points: int) -> Floats:
    """On cos(j pi / points), from now back to the whole delay (Trefethen 2000, Ch. 6)."""
    j = np.arange(points + 1)
    x, c = np.cos(np.pi * j / points), np.where(j % points, 1.0, 2.0) * (-1) ** j
    matrix = np.outer(c, 1 / c) / (x[:, None] - x + np.eye(points + 1))
    return np.asarray(matrix - np.diag(matrix.sum(axis=1)))


def of_map(roots: Sequence[Node], variables: Sequence[Node], longest: Longest) -> Memory:
    memory, lags = Memory({}, [], []), lags_in(roots)
    for owner, x in enumerate(variables):
        own, past = [lag for lag in lags if lag.args[0] is x], [x]
        for _ in range(max((round(longest(lag.args[1])) for lag in own), default=0)):
            memory.rule.append(past[-1])
            past.append(symbol(f"x{len(variables) + len(memory.owners)}"))
            memory.owners.append(owner)
        for lag in own:
            *sooner, value = past[: round(longest(delay := lag.args[1])) + 1]
            for steps in reversed(range(len(sooner) * (delay.op != "constant"))):
                value = select(delay < steps + 0.5, sooner[steps], value)
            memory.lags[lag] = value
    return memory


def of_flow(
    roots: Sequence[Node],
    variables: Sequence[Node],
    longest: Longest,
    points: int,
    number: Callable[[float], Node],
) -> Memory:
    memory, matrix = Memory({}, [], []), _differentiation(points)
    for lag in lags_in(roots):
        x, delay = lag.args
        if not (most := longest(delay)):
            memory.lags[lag] = x
            continue
        first = len(variables) + len(memory.owners)
        past, pace = (
            [symbol(f"x{first + j}") for j in range(points)],
            2 / maximum(delay, number(_SHORTEST * most)),
        )
        # Differences are exactly 0 at rest, which keeps an equilibrium free of rounding.
        gaps = [each - x for each in past]
        memory.rule.extend(pace * dot([*map(constant, row[1:])], gaps) for row in matrix[1:])
        memory.owners.extend([variables.index(x)] * points)
        memory.lags[lag] = past[-1]
    return memory
