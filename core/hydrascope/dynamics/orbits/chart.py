"""A system in the coordinates that it is stepped in: sizes, or their logarithms."""

from functools import cached_property

import numpy as np

from hydrascope.algebra.calculus import per_capita
from hydrascope.algebra.graph import ZERO, Node, dependents, exp, log, maximum, substitute
from hydrascope.algebra.ramps import TRACE, ramped, sides
from hydrascope.algebra.rounding import without_cancelling
from hydrascope.algebra.wide import widen
from hydrascope.arrays import Flags, Floats
from hydrascope.kernels.integration import ABSENT, HUGE
from hydrascope.model.system import System

_SMALL = 4
"""Up to so many variables, code that grows with their square is still short, and is faster."""
_JUMP = 1e-6
"""The share of a threshold over which a jump is spread. An orbit is changed by its square."""


def _rate(rule: Node, variable: Node, closed: bool) -> Node | None:
    """The growth per capita. A `closed` stock has one even where a max or min hides its factor, as
    in max(x - T, 0). A step in sizes could cross such a kink at 0, into what holds no stock."""
    if (rate := per_capita(rule, variable)) is not None or not closed:
        return rate
    moving = dependents([rule], [variable])
    kinds = {node.op for node in moving}
    if not kinds & {"min", "max"} or kinds & {"select", "abs"}:
        return None
    return substitute([rule / variable], {variable: variable + TRACE})[0]


class Chart:
    """With `deep`, a map's variables are all logarithms, as are an ODE's that grow per capita."""

    def __init__(self, system: System, deep: bool) -> None:
        self.system, self.deep = system, deep
        self.variables, self.parameters = system.variables, system.parameters
        self.size = len(self.variables)
        self.small = self.size <= _SMALL
        exact = without_cancelling(system.rule, self.variables)
        rates = [
            _rate(f, x, (i,) in system.populations)
            if deep and system.continuous and system.positive[i]
            else None
            for i, (f, x) in enumerate(zip(exact, self.variables, strict=True))
        ]
        self.logged: Flags = np.array(
            [deep and (not system.continuous or rate is not None) for rate in rates]
        )
        self._sizes = {x: exp(x) for x, on in zip(self.variables, self.logged, strict=True) if on}
        if system.continuous:
            rule = [f if g is None else g for f, g in zip(exact, rates, strict=True)]
        else:
            rule = [maximum(log(f), ABSENT) if deep else f for f in exact]
        self.rule = self.express(rule)
        self.populations = [
            list(own)
            for own in system.populations
            if system.continuous and not self.logged[list(own)].all()
        ]
        """Those of an ODE that have no logarithm, such as stages that feed each other."""
        self.stages = np.full(self.size, -1)
        """For each variable of those that is no logarithm, its population's number."""
        for number, own in enumerate(self.populations):
            self.stages[own] = np.where(self.logged[own], -1, number)

    def express(self, nodes: list[Node]) -> list[Node]:
        """Functions of the sizes, as functions of these coordinates."""
        return substitute(nodes, self._sizes)

    @cached_property
    def series(self) -> list[Node]:
        return self.express(without_cancelling(self.system.series, self.variables))

    @cached_property
    def differentiable(self) -> list[Node]:
        """The rule for carrying tangents. Where an ODE's field jumps, so do they (the saltation
        matrix; Leine & Nijmeijer 2004). Across a steep ramp they do that by themselves."""
        if not self.system.continuous:
            return self.rule
        moving = dependents(self.rule, self.variables)
        return ramped(self.rule, lambda c: c in moving and ZERO not in sides(c), _JUMP, smooth=True)

    @cached_property
    def steep(self) -> bool:
        """Whether that rule has a ramp."""
        return self.system.slides or self.differentiable != self.rule

    def safe(self, nodes: list[Node]) -> list[Node]:
        """The nodes in the form to compile. Differentiate first: this form has no derivative."""
        return widen(nodes) if self.deep and not self.system.continuous else nodes

    def enter(self, sizes: Floats) -> Floats:
        if not self.deep:
            return sizes.copy()
        return np.where(self.logged, np.maximum(np.log(sizes), ABSENT), sizes)

    def leave(self, state: Floats) -> Floats:
        return np.where(self.logged, np.exp(state), state) if self.deep else state

    def absent(self, state: Floats) -> Flags:
        absent = self.logged & (state < ABSENT / 2)
        for own in self.populations:
            empty = np.where(self.logged[own], absent[..., own], state[..., own] == 0)
            absent[..., own] |= empty.all(axis=-1, keepdims=True)
        return absent

    def removable(self, fading: Flags) -> Flags:
        """Of these variables, those that would stay at 0 if they were all put there."""
        whole = fading & self.logged
        for own in self.populations:
            whole[:, own] |= fading[:, own].all(axis=1, keepdims=True)
        return whole

    def sustained(self, cleared: Flags, inflow: Floats) -> Flags:
        """Of the variables that were put to 0 for being so small, those that others still feed.

        The far end of a chain of patches holds next to nothing, and is not lost.
        """
        fed = cleared & (inflow > 0)
        for own in map(list, self.system.populations):
            fed[:, own] = fed[:, own].any(axis=1, keepdims=True)
        return cleared & fed

    def without(self, state: Floats, removed: Flags) -> Floats:
        return np.where(removed, np.where(self.logged, ABSENT, 0), state)

    def diverged(self, state: Floats) -> Flags:
        bounded = np.where(self.logged, state < np.log(HUGE), np.abs(state) < HUGE)
        return np.logical_not(bounded.all(axis=1))
