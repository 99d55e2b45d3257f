"""What the search for attractors needs of a system, whether its time is discrete or not."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from hydrascope.arrays import Flags, Floats, Ints
from hydrascope.dynamics.orbits.chart import Chart
from hydrascope.dynamics.orbits.table import Attractors, Lanes, Ragged, Sampled

CLOUD_POINTS = 280
"""States by which two irregular attractors are compared. The work grows with their square."""


class Convergence(NamedTuple):
    """The outcome of watching orbits for a while."""

    state: Floats
    """Where every orbit is now; NaN if it has diverged."""
    caught: Ints
    """The lanes that are confirmed to end on an equilibrium or a cycle."""
    attractors: Attractors
    """One row for each of those."""
    stuck: Flags
    """The lanes that could not be followed for the whole span."""
    repeated: Ints
    """The lanes that run round the same cycle as another at their parameter point."""


def once_each(index: Ints, points: Ints | None, shapes: Floats, room: Floats) -> tuple[Ints, Ints]:
    """Parts the lanes into those to solve for, and those whose shapes repeat a neighbour's."""
    if points is None or len(index) < 2:
        return index, index[:0]
    order = index[np.argsort(points[index], kind="stable")]
    # By columns: NumPy is slow to reduce many short rows.
    points, shapes, room = points[order], shapes.T.take(order, 1), room.T.take(order, 1)
    repeats = np.zeros(len(order), bool)
    for gap in (1, 2):
        alike = (np.abs(shapes[:, gap:] - shapes[:, :-gap]) <= room[:, gap:]).all(axis=0)
        repeats[gap:] |= alike & (points[gap:] == points[:-gap])
    return np.sort(order[~repeats]), order[repeats]


class Motion(ABC):
    chart: Chart
    first_look: int
    """The first look for an attractor comes after the transient divided by this."""
    patience: tuple[int, ...]
    """The multiples of the transient that an undecided orbit is given, one after the other."""

    @abstractmethod
    def advance(self, lanes: Lanes, span: float) -> Floats: ...

    @abstractmethod
    def watch(
        self, lanes: Lanes, span: float, late: bool, points: Ints | None = None
    ) -> Convergence:
        """Advance, then solve for what each orbit is near. A `late` orbit may be further off."""

    @abstractmethod
    def sample(self, lanes: Lanes, span: float, batches: int) -> Sampled: ...

    @abstractmethod
    def cloud(self, lanes: Lanes, span: float, points: int = CLOUD_POINTS) -> Floats:
        """States along each orbit, of shape (lanes, points, variables). `span` is the transient."""

    @abstractmethod
    def orbits(self, table: Attractors, points: int, span: float) -> list[Ragged]:
        """For each series, each row's points in a bifurcation diagram."""

    @abstractmethod
    def sections(self, table: Attractors, span: float) -> list[list[Floats]]:
        """For each row and each series that varies, its values on a Poincaré section, in order."""

    @abstractmethod
    def equilibria(self, lanes: Lanes) -> tuple[Floats, Flags]:
        """The equilibria, stable or not, that Newton's method finds from these states."""
