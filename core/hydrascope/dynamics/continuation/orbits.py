"""A family of orbits, as a curve of solutions in coordinates that are free of units.

A point z holds the free variables, for a limit cycle its period, and then each axis from 0 to 1.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from hydrascope.algebra.graph import Node, dependents, select, walk
from hydrascope.arrays import Flags, Floats
from hydrascope.dynamics.attractors import Attractors
from hydrascope.dynamics.engines import KEPT_SYSTEMS
from hydrascope.model.system import System

WEIGHT = 0.2
"""The arclength of a change of a variable by the factor e, against 1 for the whole axis."""
SOFT = 0.1
"""Below this share of its size a variable's coordinate is linear, so that it can reach 0."""


@dataclass(frozen=True, eq=False)
class Setting:
    system: System
    parameters: Floats
    columns: list[int]
    """The parameters that the axes vary."""
    lows: Floats
    spans: Floats
    size: Floats
    """Each variable's typical size."""
    time: float
    """An ODE's time scale."""
    positive: Flags
    """The variables that cannot become negative."""

    @property
    def deep(self) -> bool:
        """Whether an ODE's chart in logarithms holds every orbit."""
        return bool((self.positive == self.system.mortal).all())

    def values(self, units: Floats) -> Floats:
        return self.lows + units * self.spans

    def rows(self, z: Floats) -> Floats:
        rows = np.repeat(self.parameters[None], len(z), axis=0)
        rows[:, self.columns] = self.values(z[:, -len(self.columns) :])
        return rows

    @cached_property
    def heading(self) -> Floats:
        """The change of the parameters along the first axis."""
        return np.asarray(np.eye(len(self.parameters))[self.columns[0]] * self.spans[0])

    def along(self, axis: int, other: float) -> "Setting":
        """Of two axes, one alone, with the other held at a value from 0 to 1."""
        parameters, kept = self.rows(np.full((1, 2), other))[0], slice(axis, axis + 1)
        return replace(
            self,
            parameters=parameters,
            columns=self.columns[kept],
            lows=self.lows[kept],
            spans=self.spans[kept],
        )


class Linearised(NamedTuple):
    """Each field has a leading axis of points."""

    residual: Floats
    jacobian: Floats
    """By every coordinate up to and including the first axis."""
    stability: Floats
    """The matrix whose eigenvalues decide stability, in all the variables."""
    phase: Floats
    """For a limit cycle, one row: the direction of the flow. Otherwise no row."""


class Glance(NamedTuple):
    pieces: bytes
    """Which side of each kink the orbit is on, at each of its points."""
    clearance: float
    """The distance from a simpler orbit, on which the family ends."""
    rest: Floats | float = 0.0
    """The other points of a map's cycle, in logarithm."""


class Orbits(ABC):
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

    def __init__(self, setting: Setting, free: Flags, order: int) -> None:
        """Variables that are not free stay at 0. `order` is 1 for an equilibrium; for a map's
        cycle its period; for a limit cycle 0."""
        self.setting, self.free, self.order = setting, free, order
        self.count = int(free.sum())

    def above_zero(self, z: Floats) -> float:
        """An equilibrium's distance from losing a variable."""
        return float(z[: self.count][self.setting.positive[self.free]].min(initial=np.inf))

    @abstractmethod
    def within(self, setting: Setting) -> "Orbits":
        """The same family, along other axes."""

    @abstractmethod
    def encode(self, sizes: Floats, period: float, units: Floats) -> Floats: ...

    @abstractmethod
    def linearise(self, z: Floats) -> Linearised: ...

    @abstractmethod
    def glance(self, z: Floats) -> Glance:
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
