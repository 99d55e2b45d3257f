"""Leaves out the states that attract only by grace of an extinction threshold.

Under a threshold a trace of a population is removed before it can grow, so every state that lacks
one attracts. It does not count where a few, brought back just above the threshold, would multiply,
and where some attractor holds them.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from hydrascope.arrays import Flags, Floats
from hydrascope.dynamics.attractors.motions import looks, sizes
from hydrascope.dynamics.continuation.point import Point
from hydrascope.dynamics.diagram.arcs import StableArc
from hydrascope.dynamics.orbits.table import Attractors, Lanes
from hydrascope.model.system import System

_ABOVE, _FEW = 1.001, 1e-5
"""The invaders are this multiple of the threshold, and at least that share of their usual size."""
_BLOOM = 0.01
"""Invaders that double, and reach this share of their usual size, have multiplied, even if they
then crash."""
_ROUNDS, _SHARES = 4, np.arange(17) / 16
"""Each round of the search for where invasion begins tries these shares of its bracket."""
_MEETS = 2e-3
"""Of the axis: invasion that begins so near the end of another arc begins there. It is too slow to
be seen any closer."""
FADED = 0.025
"""A population that reaches the threshold under this share of its greatest size has dwindled, and
its removal is no jump. The same share of the axis may lie between that and its return."""

Held = Callable[[Floats], Flags]
"""For each of some values, the variables that an attractor holds there."""


def _holdings(arcs: list[StableArc], grid: Floats, found: Attractors) -> Held:
    """Between two values of the grid, a sampled attractor must be found at both."""
    sampled, order = np.zeros((len(grid), found.lost.shape[1]), bool), np.argsort(grid)
    np.logical_or.at(sampled, found.point[found.alive], ~found.lost[found.alive])

    def held(units: Floats) -> Flags:
        above = np.searchsorted(grid[order], units).clip(max=len(grid) - 1)
        below = (np.searchsorted(grid[order], units, "right") - 1).clip(0)
        there = sampled[order[below]] & sampled[order[above]]
        for arc in arcs:
            there |= arc.spans(units)[:, None] & ~arc.table.lost.all(axis=0)
        return np.asarray(there)

    return held


def _cut(arc: StableArc, unit: float, others: list[StableArc]) -> Point:
    """The arc's new end, near this value: that of another which grows out of it there, if any."""
    ends = [(abs(other.units[side] - unit), other, side) for other in others for side in (0, -1)]
    ends = sorted((end for end in ends if end[0] < FADED), key=lambda end: end[0])
    for _, other, side in ends:
        gaps = np.abs(other.table.mean[side] - arc.at(other.units[side]).mean[0])
        apart = gaps > FADED * np.fmax.reduce(other.table.magnitude)
        if not apart[list(arc.branch.problem.space.system.measures)].any():
            return other.ends[side]
    unit = next((float(other.units[side]) for gap, other, side in ends if gap < _MEETS), unit)
    points = arc.branch.points[arc.steps.start : arc.steps.stop + 1]
    point = min(points, key=lambda each: abs(each.z[-1] - unit))
    return replace(point, z=np.append(point.z[:-1], unit), label="transcritical")


@dataclass
class Invasions:
    system: System
    threshold: float | None
    span: float
    """How long invaders are watched."""

    def _multiplying(self, table: Attractors, parameters: Floats) -> Flags:
        """For each row, the variables that it lacks and that grow when rare."""
        grown = np.zeros_like(table.lost)
        rows = np.flatnonzero(table.alive & table.lost.any(axis=1))
        if not (self.threshold and len(rows)):
            return grown
        own = table.take(rows)
        few = np.maximum(_ABOVE * self.threshold, _FEW * own.size)
        start = np.where(own.lost, few, sizes(self.system, own))
        lanes = Lanes(start, parameters[rows], own.size)
        seen = list(looks(self.system, lanes, self.span, self.system.continuous))
        bloomed = np.fmax.reduce(seen) > np.maximum(_BLOOM * own.size, 2 * few)
        grown[rows] = own.lost & ((seen[-1] > few) | bloomed)
        return grown

    def open(self, table: Attractors) -> Flags:
        return np.asarray(self._multiplying(table, table.parameters).any(axis=1))

    def _onset(self, arc: StableArc, safe: int, invaded: int, held: Held) -> float:
        """Between these two rows of an arc: the value at which invasion begins."""
        rows, (near, far) = arc.table.take(np.array([safe, invaded])), (0.0, 1.0)
        unit, step = arc.units[safe], arc.units[invaded] - arc.units[safe]
        for _ in range(_ROUNDS):
            shares = near + (far - near) * _SHARES
            parameters = rows.parameters[0] + shares[1:-1, None] * np.diff(rows.parameters, axis=0)
            grown = self._multiplying(rows.take(np.ones(len(parameters), int)), parameters)
            first = np.append((grown & held(unit + shares[1:-1] * step)).any(axis=1), True).argmax()
            near, far = shares[first : first + 2]
        return float(unit + far * step)

    def _safe_parts(
        self, arc: StableArc, others: list[StableArc], held: Held
    ) -> Iterator[StableArc]:
        # An arc that loses a population at its very end does not lack it.
        grown = self._multiplying(arc.table, arc.table.parameters) & arc.table.lost.all(axis=0)
        invaded = np.asarray((grown & held(arc.units)).any(axis=1))
        if not invaded.any():
            yield arc
            return

        def end(side: int, row: int, beyond: int) -> tuple[Point, float, Attractors]:
            if not 0 <= beyond < len(invaded):
                return arc.ends[side], float(arc.units[row]), arc.table.take(np.array([row]))
            point = _cut(arc, self._onset(arc, row, beyond, held), others)
            return point, float(point.z[-1]), arc.at(point.z[-1])

        for first, stop in np.flatnonzero(np.diff([False, *~invaded, False])).reshape(-1, 2):
            (a, low, lowest), (b, high, highest) = end(0, first, first - 1), end(1, stop - 1, stop)
            inner = (arc.units > low) & (arc.units < high)
            if low < high:
                units = np.array([low, *arc.units[inner], high])
                table = Attractors.join([lowest, arc.table.take(inner), highest])
                yield replace(arc, ends=(a, b), units=units, table=table)

    def resisted(self, arcs: list[StableArc], grid: Floats, found: Attractors) -> list[StableArc]:
        """The parts of the arcs that cannot be invaded. `found` has the attractors on the grid."""
        if not self.threshold:
            return arcs
        held = _holdings(arcs, grid, found)
        return [
            part
            for arc in arcs
            for part in self._safe_parts(arc, [each for each in arcs if each is not arc], held)
        ]

    def resisting(self, arcs: list[StableArc], grid: Floats, found: Attractors) -> Attractors:
        """The same for the rows that were found."""
        if not self.threshold:
            return found
        held = _holdings(arcs, grid, found)(grid[found.point])
        invading = self._multiplying(found, found.parameters) & held
        return found.take(np.flatnonzero(~invading.any(axis=1)))
