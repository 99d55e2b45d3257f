"""A family of orbits, as the solutions of equations in coordinates that are free of units.

A point z holds the orbit's own coordinates, and then each axis from 0 to 1.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hydrascope.arrays import Flags, Floats, Ints
from hydrascope.dynamics.continuation.space import ParameterSpace
from hydrascope.dynamics.orbits.table import Attractors

_WEIGHT, _FEW = 0.2, 4
"""The arclength of a change of a variable by the factor e, against 1 for the whole axis. With more
variables than the second number, all of them together count as that many."""
SOFT = 0.1
"""Below this share of its size a variable's coordinate is linear, so that it can reach 0."""
_NEGATIVE = 1e-9
"""A coordinate that is no further below 0 is rounding."""


class Linearised(NamedTuple):
    """Each field has a leading axis of points."""

    residual: Floats
    jacobian: Floats
    """By the orbit's own coordinates, and by the leading axis."""
    stability: Floats
    """The matrix whose eigenvalues decide stability, in all the variables."""
    phase: Floats
    """The phase conditions: directions in which z changes and the orbit does not. Only a limit
    cycle has any."""
    stretching: Floats | None = None
    """Of each segment of a limit cycle, for `mesh.is_strained`."""


class Itinerary(NamedTuple):
    """Where an orbit goes, as far as that tells whether a step has kept to its family."""

    sides: bytes
    """Which side of each kink the orbit is on, at each of its points."""
    clearance: float
    """The distance from a simpler orbit, on which the family ends."""
    rest: Floats = np.zeros(0)
    """The other points of a map's cycle, in logarithm; or how far a canard reaches."""


@dataclass
class Work:
    spent: float = 0
    """In steps of the integrator on a small system."""


class OrbitProblem(ABC):
    tolerance = 1e-7
    """Newton's last step while tracing; what is left is about its square."""
    fine = 1e-11
    """The same when locating a bifurcation."""
    band = 1e-9
    """Growth within this of 0 is neither stable nor unstable."""
    noise = 1e-7
    """A test function that stays within this of 0 on both sides has not really changed sign."""
    rounding = 1e-15
    """The relative error of a Jacobian."""
    multipliers = True
    """Whether stability is a matter of the unit circle, not of the left half-plane."""

    def __init__(self, space: ParameterSpace, free: Flags, order: int) -> None:
        """Variables that are not free stay at 0. `order` is 1 for an equilibrium; for a map's
        cycle its period; for a limit cycle 0."""
        self.space, self.free, self.order = space, free, order
        self.places, self.count, self.work = np.flatnonzero(free), int(free.sum()), Work()
        self.weight = _WEIGHT / max(self.count / _FEW, 1) ** 0.5

    @cached_property
    def _populations(self) -> list[list[int]]:
        """The coordinates of each population that cannot become negative."""
        numbers = np.arange(len(self.free))
        for own in self.space.system.populations:
            numbers[list(own)] = own[0]
        numbers = np.where(self.space.positive, numbers, -1)[self.free]
        return [np.flatnonzero(numbers == each).tolist() for each in set(numbers.tolist()) - {-1}]

    @cached_property
    def absent(self) -> list[Ints]:
        """The variables of each population that has several, all of them held at 0."""
        sets = map(np.array, self.space.system.populations)
        return [own for own in sets if len(own) > 1 and not self.free[own].any()]

    def above_zero(self, z: Floats) -> float:
        """An equilibrium's distance from losing a population; below 0 if a variable is."""
        coordinates = z.tolist()
        sizes = [[coordinates[i] for i in own] for own in self._populations]
        least: float = min(map(min, sizes), default=np.inf)
        return least if least < -_NEGATIVE else min(map(max, sizes), default=np.inf)

    def remeshed(self, z: Floats, dense: bool = False) -> "tuple[OrbitProblem, Floats] | None":
        """The same orbit on a mesh that suits it, if it has a mesh at all."""
        return None

    def lingering(self, z: Floats) -> float:
        """The way that the orbit would go in a period at its least speed, against its extent."""
        return 0

    def fold_ahead(self, z: Floats, way: float) -> Floats | None:
        """Where equilibria are about to be born on the orbit, that way along the axis."""
        return None

    @abstractmethod
    def within(self, space: ParameterSpace) -> "OrbitProblem":
        """The same family, along other axes."""

    @abstractmethod
    def linearise(self, z: Floats) -> Linearised: ...

    @abstractmethod
    def itinerary(self, z: Floats) -> Itinerary:
        """Of one point."""

    @abstractmethod
    def measure(self, z: Floats) -> Attractors:
        """The orbits' states, periods and statistics; nothing of their stability."""

    @abstractmethod
    def surroundings(self, z: Floats) -> Callable[[Floats], Floats]:
        """Of one point: from small offsets of the free variables, free of units, to the Jacobians
        there. They are those of the field at an equilibrium, and otherwise of the return map."""
