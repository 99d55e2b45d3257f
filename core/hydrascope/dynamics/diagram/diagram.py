"""Everything about one axis: its branches, its attractors, and what could not be decided."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain, product
from typing import ClassVar

import numpy as np

from hydrascope.arrays import Flags, Floats, Ints
from hydrascope.dynamics.attractors.settle import Effort
from hydrascope.dynamics.continuation.branch_set import BranchSet
from hydrascope.dynamics.continuation.normal_forms import criticality
from hydrascope.dynamics.continuation.space import NEAR_UNIT, SAME_UNIT, ParameterSpace
from hydrascope.dynamics.diagram.arcs import StableArc, stable_arcs
from hydrascope.dynamics.diagram.invasions import Invasions
from hydrascope.dynamics.diagram.linking import TrackBuilder
from hydrascope.dynamics.diagram.tracks import NARROW, End, Track
from hydrascope.dynamics.orbits.table import Attractors, Caveat, Regime
from hydrascope.progress import report

_CLOSE = 1e-3
"""The share of the axis within which a bisected end is the bifurcation beside it."""
_ASIDE, _MOST_ASIDE = 0.01, 1e-3
"""How far to each side of an arc's end attractors are sought: of the arc, and of the axis."""
_BETWEEN = 5
"""The fewest values at which attractors are sought between two flips."""
_GAP = 3 * _MOST_ASIDE
"""Of the axis: within less, orbits may be undecided only because a bifurcation slows them."""
_ZERO = 1e-10
"""Of the axis: a value that is solved to lie so near 0 is 0."""


@dataclass
class Diagram:
    LONE: ClassVar[int] = 3
    """At so few values an orbit is neutral by a bifurcation; at more, by the model's making."""

    space: ParameterSpace
    branch_set: BranchSet
    tracks: list[Track]
    grid: Floats
    found: Attractors
    """The survey's rows, by the places in `grid`."""
    strays: Attractors
    """Trial orbits that ended on none of the tracks."""

    def value(self, unit: float) -> float:
        unit = 0 if unit < SAME_UNIT else 1 if unit > 1 - SAME_UNIT else unit
        value = float(self.space.values(np.array([unit]))[0])
        return 0.0 if 0 < unit < 1 and abs(value) < _ZERO * self.space.spans[0] else value

    def gaps(self) -> list[tuple[End, End]]:
        """The ends of tracks between which no attractor is known, and every orbit was undecided.

        Both are bifurcations, so neither attractor goes on. A heteroclinic cycle may attract there.
        """
        units, undecided = self.grid[self.found.point], self.found.regime == Regime.UNRESOLVED
        lower, upper = ([track.ends[side] for track in self.tracks] for side in (1, 0))
        return [
            (a, b)
            for a, b in product(lower, upper)
            if b.unit - a.unit > _GAP
            and not {a.label, b.label} & {"", "crisis", "merges", "edge"}
            and not any(t.units[0] < b.unit and t.units[-1] > a.unit for t in self.tracks)
            and (within := (units > a.unit + SAME_UNIT) & (units < b.unit - SAME_UNIT)).any()
            and undecided[within].all()
        ]

    def in_gaps(self, units: Floats) -> Flags:
        within = np.zeros(len(units), bool)
        for lower, upper in self.gaps():
            within |= (units > lower.unit) & (units < upper.unit)
        return within


def _closer_looks(arcs: list[StableArc], grid: Floats) -> Floats:
    """The middle of each arc that the grid misses, and both sides of each loose end. Also between
    two flips that it misses, where a cascade may lead to chaos and back."""
    units, flips = [], (list[float](), list[float]())
    for arc in arcs:
        low, high = arc.units[[0, -1]]
        if not ((grid > low + NEAR_UNIT) & (grid < high - NEAR_UNIT)).any():
            units.append((low + high) / 2)
        for side in (0, 1):
            if not any(other.ends[1 - side] is arc.ends[side] for other in arcs):
                shift = min(_ASIDE * (high - low), _MOST_ASIDE)
                units += [arc.ends[side].z[-1] - shift, arc.ends[side].z[-1] + shift]
                flips[side].extend([arc.ends[side].z[-1]] * (arc.ends[side].label == "flip"))
    for low in flips[1]:
        high = min((unit for unit in flips[0] if unit > low), default=low)
        if high - low > 4 * _MOST_ASIDE and ((grid > low) & (grid < high)).sum() < _BETWEEN:
            units += np.linspace(low, high, _BETWEEN + 2)[1:-1].tolist()
    return np.array(
        [unit for unit in np.unique(units) if 0 < unit < 1 and abs(grid - unit).min() > 0]
    )


def _successors(arcs: list[StableArc], units: Floats, found: Attractors) -> Attractors:
    """Of the attractors `found` at these values, those beside a border collision.

    An orbit's successor may be too narrow for the grid, and only its branch shows a jump to it.
    """
    kinks = [end.z[-1] for arc in arcs for end in arc.ends if end.label == "border_collision"]
    beside = np.abs(units[found.point, None] - np.array(kinks)) < _MOST_ASIDE + SAME_UNIT
    return found.take(beside.any(axis=1))


def _overlooked(arcs: list[StableArc], grid: Floats, found: Attractors) -> Ints:
    """The values just beyond a gentle onset at which the newborn oscillation was not found.

    By its normal form it exists there, but it is slow to settle and may have a tiny basin.
    """
    points = []
    for arc, (side, way) in product(arcs, ((0, -1), (-1, 1))):
        end = arc.ends[side]
        if end.label not in ("flip", "neimark_sacker") or end not in arc.branch.points:
            continue
        beyond = way * (grid - arc.units[side])
        for point in np.flatnonzero((beyond > 0) & (beyond <= _MOST_ASIDE + SAME_UNIT)):
            rows = np.flatnonzero((found.point == point) & found.alive)
            same = (found.lost[rows] == arc.table.lost[side]).all(axis=1)
            continued = any(other.spans(grid[point]) and end in other.ends for other in arcs)
            if not (same.any() or continued) and criticality(end) == "supercritical":
                points.append(point)
    return np.array(points, int)


def _name_ends(branch_set: BranchSet, track: Track) -> None:
    """An equilibrium or a neutral cycle, followed by bisection, ends at a bifurcation close by."""
    for side, end in zip((0, -1), track.ends, strict=True):
        neutral = track.table.caveat[side] == Caveat.NEUTRAL
        if end.label == "crisis" and (track.table.regime[side] == Regime.EQUILIBRIUM or neutral):
            steady = (branch for branch in branch_set.branches if branch.problem.order == 1)
            known = [
                (abs(b.points[i].z[-1] - end.unit), b, i) for b in steady for i in b.labelled()
            ]
            gap, branch, index = min(known, key=lambda entry: entry[0], default=(1, None, 0))
            if branch and gap < _CLOSE:
                track.move_end(side, float(branch.points[index].z[-1]))
                end.label = branch.points[index].label


def _cut_lingering(arcs: list[StableArc], track: Track) -> None:
    """Just beyond a transcritical point a population declines too slowly for any run to lose it.
    A sampled attractor that is seen to lose it so close by ends at that point."""
    for side, end in zip((0, -1), track.ends, strict=True):
        if end.label != "crisis" or not end.after:
            continue
        for arc in arcs:
            # The arc that takes over begins, on its side that faces the track, before this end.
            unit, label = float(arc.units[-1 - side]), arc.ends[-1 - side].label
            lacks, lacked = arc.table.lost[-1 - side], track.table.lost[side]
            takes_over = (lacks == end.after.lost[0]).all() and (lacks > lacked).any()
            close = arc.spans(end.unit) and abs(end.unit - unit) < _CLOSE
            if label == "transcritical" and takes_over and close and np.ptp(track.units) > _CLOSE:
                track.move_end(side, unit)


def assemble(
    branch_set: BranchSet,
    grid: Floats,
    found: Attractors,
    survey: Callable[[Floats], Attractors],
    invasions: Invasions,
    effort: Effort,
    turning: bool,
) -> Diagram:
    """`found` is the survey of `grid`; the branch_set already has the branches through it."""

    def attracting() -> list[StableArc]:
        return invasions.resisted(stable_arcs(branch_set, turning, NARROW), grid, found)

    arcs = attracting()
    report(0.3)
    while len(extra := _closer_looks(arcs, grid)):
        more, traced = survey(extra), len(branch_set.branches)
        if len(successors := _successors(arcs, extra, more)):
            branch_set.adopt(successors)
        more.point += len(grid)
        grid, found = np.concatenate([grid, extra]), Attractors.join([found, more])
        if len(branch_set.branches) == traced:
            break
        arcs = attracting()
    found = invasions.resisting(arcs, grid, found)
    report(0.7)
    # A value at which nothing is known must not cut an attractor in two.
    known = np.ones(len(grid), bool)
    known[found.point[found.regime == Regime.UNRESOLVED]] = False
    known[found.point[found.alive]] = True
    # Nor may a lone value at which the model is degenerate stand for an attractor.
    neutral = found.alive & (found.caveat == Caveat.NEUTRAL)
    if neutral.sum() <= Diagram.LONE:
        known[np.setdiff1d(found.point[neutral], found.point[found.alive & ~neutral])] = False
    known[_overlooked(arcs, grid, found)] = False
    for arc in arcs:
        inside = (grid > arc.units[0] + SAME_UNIT) & (grid < arc.units[-1] - SAME_UNIT)
        known |= inside & (not known[inside].any())
    # Nor may one that lies on a bifurcation, where it belongs to neither side.
    for arc in arcs:
        for end in arc.ends:
            known &= (np.abs(grid - end.z[-1]) > SAME_UNIT) | (not end.label)
    for branch in branch_set.branches:
        for index in branch.labelled() if neutral.any() else ():
            on = np.abs(grid - branch.units[index]) <= SAME_UNIT
            level = np.isin(np.arange(len(grid)), found.point[neutral])
            known &= ~(on & (level | (neutral.sum() > Diagram.LONE)))
    places = np.flatnonzero(known)[np.argsort(grid[known])]
    renumbered = np.full(len(grid), -1)
    renumbered[places] = np.arange(len(places))
    usable = found.take(known[found.point])
    usable.point = renumbered[usable.point]
    tracks = TrackBuilder(
        branch_set.space, grid[places], usable, branch_set.orders(usable), arcs
    ).build(effort)
    for track in tracks:
        _name_ends(branch_set, track)
        _cut_lingering(arcs, track)
    diagram = Diagram(branch_set.space, branch_set, tracks, grid, found, found.take(slice(0)))
    for facing in chain.from_iterable(diagram.gaps()):
        facing.after = None  # The attractor beyond the gap does not exist at this end.
    return diagram
