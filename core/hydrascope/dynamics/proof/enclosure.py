"""Evaluates a map in Arb's ball arithmetic, whose rounding only ever widens a result."""

import math
import operator
import threading
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from flint import arb, ctx

from hydrascope.algebra.graph import Node, walk
from hydrascope.arrays import Floats
from hydrascope.model.system import YEAR, System

_BITS = 512
"""Of a point's enclosure: each step of a chaotic orbit uses some up."""
_PIECES, _FINEST, _MOST_PIECES = 64, 1e-14, 20_000
"""An interval is cut into so many pieces at first, down to this share of it, and so many in all."""
_SEAM = 1e-10
"""Two formulas that meet within this share of the stock's size are taken to join."""

_PLAIN: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
    "abs": abs,
    "min": lambda a, b: a.min(b),
    "max": lambda a, b: a.max(b),
    # A condition is True, False, or None where a ball straddles its edge.
    "lt": lambda a, b: True if a < b else False if a >= b else None,
    "le": lambda a, b: True if a <= b else False if a > b else None,
    "eq": lambda a, b: True if a == b else False if a != b else None,
    "and": lambda a, b: False if False in (a, b) else a and b,
    "or": lambda a, b: True if True in (a, b) else None if None in (a, b) else False,
    "not": lambda a: None if a is None else not a,
}
_precision = threading.Lock()
_PIECE_BITS, _TIGHT = 64, 0.02
"""The precision for a piece, and the share of the stock that its image may be wide."""


def bounds(ball: Any) -> tuple[float, float]:
    return math.nextafter(float(ball.lower()), -math.inf), math.nextafter(
        float(ball.upper()), math.inf
    )


class Enclosure:
    """The parameters are taken to be exactly the doubles given."""

    def __init__(self, system: System, parameters: Floats) -> None:
        self.system, self._order = system, walk(system.rule)
        self._given = dict(zip(system.parameters, map(arb, parameters.tolist()), strict=True))
        self.seams = False
        """Whether continuity rested on two formulas agreeing where they meet."""
        self._straddled = False

    def _step(self, x: Any, year: int) -> Any:
        values: dict[Node, Any] = {
            **self._given,
            self.system.variables[0]: x,
            YEAR: arb(year % self.system.years),
        }
        for node in self._order:
            if node not in values:
                values[node] = self._apply(node, [values[arg] for arg in node.args])
        return values[self.system.rule[0]]

    def _apply(self, node: Node, args: list[Any]) -> Any:
        if node.op == "constant":
            return arb(node.value)
        if node.op == "select":
            self._straddled |= args[0] is None
            return args[1].union(args[2]) if args[0] is None else args[1] if args[0] else args[2]
        if node.op == "pow":
            base, power = args
            if base.contains(0) and power > 0:
                return arb(0, 1) * abs(base).upper() ** power
            return base**power
        value = _PLAIN[node.op](*args) if node.op in _PLAIN else getattr(args[0], node.op)()
        self._straddled |= node.op == "floor" and not value.is_exact()
        return value

    def image(self, point: float, steps: int) -> tuple[float, float]:
        with _precision, ctx.workprec(_BITS):
            x = arb(point)
            for year in range(steps):
                x = self._step(x, year)
            return bounds(x) if x.is_finite() else (-math.inf, math.inf)

    def continuous(self, low: float, high: float, steps: int, least: float) -> bool:
        """Whether the map is finite and without a jump on this interval and its later images.

        The interval is cut until each piece has a finite enclosure and a single formula.
        No image lies below `least`.
        """
        with _precision, ctx.workprec(_PIECE_BITS):
            for year in range(steps):
                size, width = max(abs(low), abs(high)), (high - low) / _PIECES
                cuts = [low + k * width for k in range(_PIECES)] + [high]
                pieces, images = (
                    list(pairwise(cuts)),
                    list[tuple[float, float]](),
                )
                while pieces:
                    (a, b), self._straddled = pieces.pop(), False
                    ball = self._step(arb(a).union(arb(b)), year)
                    finest = b - a <= _FINEST * size
                    tight = ball.is_finite() and ball.rad() <= (_SEAM if finest else _TIGHT) * max(
                        size, abs(float(ball.mid()))
                    )
                    if tight and (finest or not self._straddled):
                        self.seams |= self._straddled
                        images.append(bounds(ball))
                    elif finest or len(images) > _MOST_PIECES:
                        return False
                    else:
                        pieces += [(a, (a + b) / 2), ((a + b) / 2, b)]
                low, high = max(min(a for a, _ in images), least), max(b for _, b in images)
        return True
