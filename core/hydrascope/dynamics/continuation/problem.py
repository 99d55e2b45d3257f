"""A family of orbits, as a curve of solutions in coordinates that are free of units.

A point z holds the free variables, for a limit cycle its period, and then each axis from 0 to 1.
"""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hydrascope.algebra.graph import Node, dependents, select, walk
from hydrascope.arrays import Flags, Floats
from hydrascope.dynamics.attractors.motions import KEPT_SYSTEMS
from hydrascope.dynamics.continuation.space import ParameterSpace
from hydrascope.dynamics.orbits.table import Attractors
from hydrascope.model.system import System

WEIGHT = 0.2
"""The arclength of a change of a variable by the factor e, against 1 for the whole axis."""
SOFT = 0.1
"""Below this share of its size a variable's coordinate is linear, so that it can reach 0."""


class Linearised(NamedTuple):
    """Each field has a leading axis of points."""

    residual: Floats
    jacobian: Floats
    """By every coordinate up to and including the first axis."""
    stability: Floats
    """The matrix whose eigenvalues decide stability, in all the variables."""
    phase: Floats
    """For a limit cycle, one row: the direction of the flow. Otherwise no row."""


class Itinerary(NamedTuple):
    sides: bytes
    """Which side of each kink the orbit is on, at each of its points."""
    clearance: float
    """The distance from a simpler orbit, on which the family ends."""
    rest: Floats | float = 0.0
    """The other points of a map's cycle, in logarithm."""


class OrbitProblem(ABC):
    tolerance = 1e-7
    """Newton's last step while tracing; what is left is about its square."""
    fine = 1e-11
    """The same when locating a bifurcation."""
    band = 1e-9
    """Growth within this of 0 is neither stable nor unstable."""
    noise = 1e-7
    """A test function that stays within this of 0 on both sides has not really changed sign."""
    multipliers = True
    """Whether stability is a matter of the unit circle, not of the left half-plane."""

    spent = 0
    """The work so far, in steps of the integrator."""

    def __init__(self, space: ParameterSpace, free: Flags, order: int) -> None:
        """Variables that are not free stay at 0. `order` is 1 for an equilibrium; for a map's
        cycle its period; for a limit cycle 0."""
        self.space, self.free, self.order = space, free, order
        self.count = int(free.sum())

    def above_zero(self, z: Floats) -> float:
        """An equilibrium's distance from losing a variable."""
        return float(z[: self.count][self.space.positive[self.free]].min(initial=np.inf))

    @abstractmethod
    def within(self, space: ParameterSpace) -> "OrbitProblem":
        """The same family, along other axes."""

    @abstractmethod
    def encode(self, sizes: Floats, period: float, units: Floats) -> Floats: ...

    @abstractmethod
    def linearise(self, z: Floats) -> Linearised: ...

    @abstractmethod
    def itinerary(self, z: Floats) -> Itinerary:
        """Of one point."""

    @abstractmethod
    def measure(self, z: Floats) -> Attractors:
        """The orbits' states, periods and statistics; nothing of their stability."""


@lru_cache(KEPT_SYSTEMS)
def switches(system: System) -> System:
    """The system with, for its series, the side of each kink that the state is on."""
    moving, sides = dependents(system.rule, system.variables), list[Node]()
    for node in walk(system.rule):
        if node in moving and node.op in ("lt", "le"):
            sides.append(select(node, 1, 0))
        elif node in moving and node.op in ("min", "max"):
            a, b = node.args
            sides.append(select(b < a if node.op == "min" else a < b, 1, 0))
        elif node in moving and node.op in ("abs", "floor"):
            sides.append(select(node.args[0] < 0, 1, 0) if node.op == "abs" else node)
    return replace(system, series=tuple(sides))
