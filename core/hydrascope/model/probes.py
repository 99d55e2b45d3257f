"""A system's values at scattered states, by which its structure is read off."""

from collections.abc import Sequence

import numpy as np

from hydrascope.algebra.calculus import tangent
from hydrascope.algebra.evaluation import evaluate
from hydrascope.algebra.graph import Node, symbols
from hydrascope.arrays import Flags, Floats
from hydrascope.model.system import YEAR, System

COUNT = 384
_BELOW, _ABOVE = 3.0, 1.5
"""The decades around each variable's start that the states span."""
ROUNDING = 1e-10
"""A difference under this share of its terms is rounding."""
RAREST = 8
"""So many of the rarest states that respond say what a parameter does to a small stock."""
_DENSE = 13
"""With fewer variables, Jacobians are taken at every probe."""


def expected_sizes(starts: Floats) -> Floats:
    """A positive size for each variable; one that starts at 0 borrows the largest other."""
    largest = np.abs(starts).max(axis=-1, keepdims=True)
    return np.where(starts != 0, np.abs(starts), np.where(largest > 0, largest, 1))


class Probes:
    """States from rare to crowded, in that order, each with parameters from within the axes."""

    def __init__(
        self, system: System, values: Floats, start: Floats, ranges: dict[int, tuple[float, float]]
    ) -> None:
        """`ranges` has the ends of each varied parameter, by its place."""
        self.system, self.size, self.ranges = system, expected_sizes(start), ranges
        self.random = random = np.random.default_rng(0)
        level = np.linspace(-_BELOW, _ABOVE, COUNT)[:, None]
        self.states = self.size * 10 ** (level + random.uniform(-0.7, 0.7, (COUNT, len(start))))
        self.parameters = np.tile(values, (COUNT, 1))
        for column, (low, high) in ranges.items():
            self.parameters[:, column] = random.uniform(low, high, COUNT)
        self.years = random.integers(system.years, size=COUNT).astype(float)

    def values(
        self, nodes: Sequence[Node], states: Floats | None = None, parameters: Floats | None = None
    ) -> Floats:
        states = self.states if states is None else states
        parameters = self.parameters if parameters is None else parameters
        return evaluate(nodes, self._inputs(states, parameters, self.years))

    def _inputs(self, states: Floats, parameters: Floats, years: Floats) -> dict[Node, Floats]:
        inputs = dict(zip(self.system.variables, states.T, strict=True))
        return inputs | dict(zip(self.system.parameters, parameters.T, strict=True)) | {YEAR: years}

    def slopes(self, by: Sequence[Node], states: Floats | None = None) -> Floats:
        """The rule's derivatives by these symbols, of shape (probes, variables, symbols).

        A large system is tried at fewer probes, evenly spread.
        """
        some = slice(None, None, 1 + len(self.size) // _DENSE)
        states = self.states if states is None else states
        rates = symbols("rate", len(by))
        inputs = self._inputs(states[some], self.parameters[some], self.years[some])
        inputs |= dict(zip(rates, np.eye(len(by))[:, :, None], strict=True))
        slopes = tangent(self.system.rule, dict(zip(by, rates, strict=True)))
        return evaluate(slopes, inputs).transpose(1, 2, 0)

    def without(self, absent: Flags, states: Floats | None = None) -> Floats:
        return np.where(absent, 0, self.states if states is None else states)

    def vanishes(self, nodes: Sequence[Node], absent: Flags) -> Flags:
        """Whether each node is 0 wherever these variables are. 0/0 counts by its limit."""
        there = self.values(nodes, self.without(absent))
        if not np.isnan(there).any():
            return np.asarray((there == 0).all(axis=0))
        beside = self.values(nodes, np.where(absent, 1e-30 * self.states, self.states))
        whole = np.abs(self.values(nodes))
        limit = np.isnan(there) & ~(np.abs(beside) > ROUNDING * whole)
        return np.asarray(((there == 0) | limit).all(axis=0))

    def responses(self, nodes: Sequence[Node], column: int) -> Floats:
        """The sign of each node's change as a varied parameter grows. A jump counts too."""
        low, high = self.ranges[column]
        larger = self.parameters.copy()
        larger[:, column] += (high - larger[:, column]) * np.random.default_rng(1).random(COUNT)
        if low == high:
            larger[:, column] += 0.01 * (abs(low) or 1)
        return signs_of_change(self.values(nodes), self.values(nodes, parameters=larger))

    def sensitivities(
        self, nodes: Sequence[Node], variables: Flags, states: Floats | None = None
    ) -> Floats:
        """The sign of each node's change as these variables grow."""
        states = self.states if states is None else states
        larger = np.where(variables, 1.01 * states, states)
        return signs_of_change(self.values(nodes, states), self.values(nodes, larger))


def signs_of_change(before: Floats, after: Floats) -> Floats:
    with np.errstate(all="ignore"):
        change = after - before
        return np.where(np.abs(change) > ROUNDING * np.abs(before), np.sign(change), 0)


def one_way(signs: Floats) -> int:
    """1 or -1 if every change has that sign; else 0."""
    return int((signs > 0).any()) - int((signs < 0).any())


def when_rare(signs: Floats) -> int:
    """The sign of the change in a small stock, before crowding can reverse it."""
    signs = signs[signs.any(axis=1)] if signs.ndim > 1 else signs[signs != 0]
    return one_way(signs[:RAREST])
