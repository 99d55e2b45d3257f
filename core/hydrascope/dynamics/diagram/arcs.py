"""The stretches of branches that attract, with the turning points of their means."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from hydrascope.arrays import TINY, Flags, Floats
from hydrascope.dynamics.continuation.branch import Branch
from hydrascope.dynamics.continuation.branch_set import BranchSet
from hydrascope.dynamics.continuation.locate import at_value, root
from hydrascope.dynamics.continuation.tracer import Point
from hydrascope.dynamics.orbits.table import Attractors

_DIFFERENCE = 2e-6
"""The half-width of the central difference that gives a mean's slope along a branch."""
_SAME = 1e-7
"""Solved orbits whose statistics agree to this share are one."""
_STRAIGHT, _AT_EDGE = 0.1, 1e-5
"""The change of slope in the last step, and the share of the axis, that extrapolation allows."""
_LAST_STEP = 0.01
"""The longest arclength that is extrapolated. The error is about its square."""


@dataclass(eq=False)
class StableArc:
    branch: Branch
    steps: range
    """Of the branch: each is from that point to the next."""
    ends: tuple[Point, Point]
    """The lower first. Where the branch merges with another, the bifurcation on that one."""
    units: Floats
    """Rising from one end to the other."""
    table: Attractors
    robust: bool = True
    """False within a narrow window of order in chaos."""

    def spans(self, units: Floats | float) -> Flags:
        return np.asarray((units >= self.units[0] - 1e-12) & (units <= self.units[-1] + 1e-12))

    def at(self, unit: float) -> Attractors:
        """The orbit at this value; from the nearest point if it lies in a gap at an end."""
        points = self.branch.points
        for i in self.steps:
            inside = (points[i].z[-1] - unit) * (points[i + 1].z[-1] - unit) <= 0
            if inside and (point := at_value(points[i], points[i + 1], unit)):
                return self.branch.problem.measure(point.z[None])
        return self.table.take(np.abs(self.units - unit).argmin(0, keepdims=True))


def _slopes(points: list[Point], shifts: Floats | float = 0.0) -> Floats:
    """Each mean's change per arclength, as a share of its size."""
    z, tangents = np.array([p.z for p in points]), np.array([p.tangent for p in points])
    z = z + np.reshape(shifts, (-1, 1)) * tangents
    step = _DIFFERENCE * (1 if points[0].problem.order else 20)
    table = points[0].problem.measure(np.vstack([z + step * tangents, z - step * tangents]))
    ahead, behind = np.split(table.mean, 2)
    size = table.magnitude[: len(z)] + TINY
    return np.asarray((ahead - behind) / (2 * step * size))


def _turning_points(points: list[Point]) -> list[Point]:
    shifts = np.zeros(len(points))
    # The ends may lie on a kink, so their slopes are taken just inside.
    shifts[[0, -1]] = 2 * _DIFFERENCE, -2 * _DIFFERENCE
    if points[0].label == "border_collision" and len(points) > 2:
        points, shifts = points[1:], np.append(shifts[0], shifts[2:])
    slopes, found = _slopes(points, shifts), []
    noise = 1e-7 if points[0].problem.order else 1e-4
    turns = (slopes[:-1] * slopes[1:] < 0) & (np.maximum(abs(slopes[:-1]), abs(slopes[1:])) > noise)
    for i, j in zip(*np.nonzero(turns), strict=True):
        a, b = points[i], points[i + 1]
        known = {a: slopes[i, j], b: slopes[i + 1, j]}

        def slope(point: Point, j: int = int(j), known: dict[Point, float] = known) -> float:
            return known[point] if point in known else float(_slopes([point])[0, j])

        if point := root(a, b, slope):
            found.append(point)
    return found


def _vanishing_point(branch: Branch, end: int) -> Point | None:
    """Where an equilibrium reaches 0 with no bifurcation to be solved for, by its tangent.

    So it is at an origin without a Jacobian, or where two populations are lost at once.
    """
    problem, point = branch.problem, branch.points[end]
    if branch.endings[end] != "merged" or problem.order != 1 or point.label:
        return None
    own, heading = slice(problem.count), point.tangent * (1 if end else -1)
    falling = problem.space.positive[problem.free] & (heading[own] < 0)
    ways = np.where(falling, -point.z[own] / heading[own], np.inf)
    if not ways.min() < _LAST_STEP:
        return None
    # One that flattens out towards 0, as a power does, gets there later.
    first, earlier = int(ways.argmin()), branch.points[-2 if end else 1].tangent
    slopes = [tangent[first] / tangent[-1] for tangent in (point.tangent, earlier)]
    if not abs(slopes[0] / slopes[1] - 1) < _STRAIGHT:
        return None
    z = point.z + ways.min() * heading
    z[own][ways < 1.5 * ways.min()] = 0
    z[-1] = 0 if z[-1] < _AT_EDGE else 1 if z[-1] > 1 - _AT_EDGE else z[-1]
    return replace(point, z=z)


def _arc(branch: Branch, first: int, last: int, turning: bool) -> StableArc:
    points = branch.points[first : last + 1]
    tables, ends = [branch.table.take(slice(first, last + 1))], [points[0], points[-1]]
    if turning and (extra := _turning_points(points)):
        tables.append(branch.problem.measure(np.array([point.z for point in extra])))
        points = points + extra
    for end, index in ((0, first), (-1, last)):
        if index == end % len(branch.points) and (join := branch.joins[end]):
            ends[end] = join[0].points[join[1]]
            tables.append(join[0].table.take(np.array([join[1]])))
            points = [*points, ends[end]]
        elif index == end % len(branch.points) and (gone := _vanishing_point(branch, end)):
            ends[end], points = gone, [*points, gone]
            tables.append(branch.problem.measure(gone.z[None]))
    ends.sort(key=lambda point: point.z[-1])
    units = np.array([point.z[-1] for point in points])
    order = np.argsort(units, kind="stable")
    inner = [i for i in order if ends[0].z[-1] < units[i] < ends[1].z[-1]]
    kept = np.array([points.index(ends[0]), *inner, points.index(ends[1])])
    return StableArc(
        branch,
        range(first, last),
        (ends[0], ends[1]),
        units[kept],
        Attractors.join(tables).take(kept),
    )


def _repeats(arc: StableArc, wider: StableArc) -> bool:
    """A branch may be traced on over another that had stalled, or twice round its own loop."""
    low, high = arc.units[[0, -1]]
    room, first = 1e-3 * (high - low), np.array([0])
    if arc.branch.problem.order != wider.branch.problem.order:
        return False
    if not wider.spans(np.array([low + room, high - room])).all():
        return False
    mine, theirs = (each.at((low + high) / 2) for each in (arc, wider))
    return bool(mine.distance(first, theirs, first)[0] < _SAME)


def stable_arcs(branch_set: BranchSet, turning: bool, narrow: float) -> list[StableArc]:
    """A chain of arcs is robust if it holds an equilibrium, or is wider than `narrow`."""
    arcs = [
        _arc(branch, first, last, turning)
        for branch in branch_set.branches
        if branch.problem.count
        for first, last in branch.stable_runs()
    ]
    arcs = [arc for arc in arcs if arc.units[-1] - arc.units[0] > 1e-9]
    widest = sorted(arcs, key=lambda arc: arc.units[0] - arc.units[-1])
    repeated = [b for i, b in enumerate(widest) if any(_repeats(b, a) for a in widest[:i])]
    arcs = [arc for arc in arcs if arc not in repeated]
    chains: list[list[StableArc]] = []
    for arc in arcs:
        met = [chain for chain in chains if any(set(other.ends) & set(arc.ends) for other in chain)]
        chains = [chain for chain in chains if chain not in met]
        chains.append([arc, *(other for chain in met for other in chain)])
    for chain in chains:
        width = sum(b - a for arc in chain for a, b in pairwise(arc.units[[0, -1]]))
        robust = width > narrow or any(arc.branch.problem.order == 1 for arc in chain)
        for arc in chain:
            arc.robust = bool(robust)
    return arcs
