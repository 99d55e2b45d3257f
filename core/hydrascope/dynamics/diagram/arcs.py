"""The stretches of branches that attract, with the turning points of their means."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np

from hydrascope.arrays import TINY, Flags, Floats
from hydrascope.dynamics.continuation.branch import Branch
from hydrascope.dynamics.continuation.branch_set import BranchSet
from hydrascope.dynamics.continuation.locate import at_value, root
from hydrascope.dynamics.continuation.point import Point, arclength, measure
from hydrascope.dynamics.continuation.space import SAME_UNIT
from hydrascope.dynamics.orbits.table import Attractors

_DIFFERENCE, _CYCLE_DIFFERENCE = 2e-6, 4e-5
"""The half-width of the central difference that gives a mean's slope along a branch. A limit
cycle's means are known less well."""
_LEVEL, _LEVEL_CYCLE = 1e-7, 1e-4
"""A smaller slope has no sign: on an orbit that is solved exactly, and on a limit cycle."""
_BLUR = 1e-9
"""The arclength to which rounding in that difference lets a turning point be found."""
_NEGLIGIBLE = 1e-6
"""Of a series' greatest size on the arc. Below it, slopes count in proportion to this."""
_STILL = 1e-6
"""Of the axis: the accuracy of a loop's place."""
_ROUNDING = 1e-12
"""Of the axis: a value that was solved for at an arc's end may miss it by so much."""
_SAME = 1e-7
"""Solved orbits whose statistics agree to this share are one."""
_TURNED = 1e-3
"""Of the level slope: a series with a smaller one has its own turning point here."""
_OVERHANG = 1e-3
"""The share of its width by which an arc may overhang another that it repeats."""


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
        return np.asarray(
            (units >= self.units[0] - _ROUNDING) & (units <= self.units[-1] + _ROUNDING)
        )

    def at(self, unit: float) -> Attractors:
        """The orbit at this value; from the nearest point if it lies in a gap at an end."""
        points = self.branch.points
        for i in self.steps:
            inside = (points[i].z[-1] - unit) * (points[i + 1].z[-1] - unit) <= 0
            if inside and (point := at_value(points[i], points[i + 1], unit)):
                return measure([point])
        return self.table.take(np.abs(self.units - unit).argmin(0, keepdims=True))


def _slopes(points: list[Point], shifts: Floats, least: Floats) -> Floats:
    """Each mean's change per arclength, as a share of its size, or of the `least`."""
    step = _DIFFERENCE if points[0].problem.order else _CYCLE_DIFFERENCE
    table = measure(points + points, np.concatenate([shifts + step, shifts - step]))
    ahead, behind = np.split(table.mean, 2)
    return np.asarray((ahead - behind) / (2 * step * (table.magnitude[: len(points)] + least)))


def _stands_still(a: Point, b: Point, rows: Mapping[Point, Attractors], least: Floats) -> Flags:
    """The means that a step leaves as they were, in its place on the axis. Close to a loop there
    are many such steps, and their slopes are noise."""
    if a not in rows or b not in rows or abs(a.z[-1] - b.z[-1]) > _STILL:
        return np.zeros(len(least), bool)
    return np.asarray(np.abs(rows[a].mean[0] - rows[b].mean[0]) < least)


def _with_turning_points(
    points: list[Point], rows: Mapping[Point, Attractors], least: Floats
) -> list[Point]:
    """The points, with one put in wherever a mean has a peak or a trough."""
    shifts = np.zeros(len(points))
    # The ends may lie on a kink, so their slopes are taken just inside.
    shifts[[0, -1]] = 2 * _DIFFERENCE, -2 * _DIFFERENCE
    skipped = int(points[0].label == "border_collision" and len(points) > 2)
    shifts[skipped] = shifts[0]
    slopes = _slopes(points[skipped:], shifts[skipped:], least)
    known = WeakKeyDictionary(zip(points[skipped:], slopes, strict=True))
    noise = _LEVEL if points[0].problem.order else _LEVEL_CYCLE

    def slope(series: int, point: Point) -> float:
        if point not in known:
            known[point] = _slopes([point], np.zeros(1), least)[0]
        return float(known[point][series])

    joined = points[: skipped + 1]
    for a, b in pairwise(points[skipped:]):
        turns = (known[a] * known[b] < 0) & (np.maximum(abs(known[a]), abs(known[b])) > noise)
        turns &= ~_stands_still(a, b, rows, least)
        found: list[Point] = []
        for series in np.flatnonzero(turns).tolist():
            # Series that are alike, as in equal patches, turn together.
            if not any(abs(slope(series, point)) < _TURNED * noise for point in found):
                found += filter(None, [root(a, b, partial(slope, series), _BLUR)])
        inner = [point for point in found if point not in (a, b)]
        joined += [*sorted(inner, key=partial(arclength, a)), b]
    return joined


def _arc(branch: Branch, first: int, last: int, turning: bool) -> StableArc:
    """The stretch between two of a branch's points, carried on to what the branch merges with."""
    rows = {branch.points[i]: branch.table.take(np.array([i])) for i in range(first, last + 1)}
    least = _NEGLIGIBLE * branch.table.magnitude[first : last + 1].max(axis=0) + TINY
    points = _with_turning_points(list(rows), rows, least) if turning else list(rows)
    for end, index in ((0, first), (-1, last)):
        if index != end % len(branch.points):
            continue
        if join := branch.joins[end]:
            beyond: Point | None = join[0].points[join[1]]
            rows[join[0].points[join[1]]] = join[0].table.take(np.array([join[1]]))
        else:
            beyond = branch.vanishing_point(end)
        if beyond:
            points.insert(len(points) if end else 0, beyond)
    if points[0].z[-1] > points[-1].z[-1]:
        points.reverse()
    low, high = points[0].z[-1], points[-1].z[-1]
    # Within a canard the values differ only by rounding, and the branch's own order must hold.
    room = 0 if branch.problem.order else SAME_UNIT
    points[1:-1] = [point for point in points[1:-1] if low - room < point.z[-1] < high + room]
    units = np.maximum.accumulate(np.clip([point.z[-1] for point in points], low, high))
    table = Attractors.join([rows[p] if p in rows else measure([p]) for p in points])
    return StableArc(branch, range(first, last), (points[0], points[-1]), units, table)


def _repeats(arc: StableArc, wider: StableArc) -> bool:
    """A branch may be traced on over another that had stalled, or twice round its own loop."""
    low, high = arc.units[[0, -1]]
    room, first = _OVERHANG * (high - low), np.array([0])
    if arc.branch.problem.order != wider.branch.problem.order:
        return False
    if not wider.spans(np.array([low + room, high - room])).all():
        return False
    # Only one doubled cycle is born at a flip, and neither branch may have a point beside it.
    if any(a is b and a.label == "flip" for a, b in zip(arc.ends, wider.ends, strict=True)):
        return True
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
    arcs = [arc for arc in arcs if arc.units[-1] - arc.units[0] > SAME_UNIT]
    arcs = [arc for arc in arcs if branch_set.space.system.exceeds(arc.table.mean).mean() < 0.5]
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
