"""Links solved arcs and sampled attractors into tracks."""

from itertools import groupby, pairwise

import numpy as np

from hydrascope.arrays import TINY, Floats, Ints
from hydrascope.dynamics.attractors.matching import link
from hydrascope.dynamics.attractors.settle import Effort
from hydrascope.dynamics.continuation.branch import fingerprint
from hydrascope.dynamics.continuation.space import NEAR_UNIT, ParameterSpace, inside
from hydrascope.dynamics.diagram.arcs import StableArc
from hydrascope.dynamics.diagram.ends import EndFollower, LooseEnd
from hydrascope.dynamics.diagram.tracks import FIRST, JUMP, End, Track
from hydrascope.dynamics.orbits.table import Attractors
from hydrascope.model.system import System

_TOUCHING = 1e-4
"""Of the axis: arcs that end this near each other meet, perhaps in a jump."""
_AT_KINK = 1e-7
"""Of the axis: the error of a border collision's place."""
_NO_WAY = 1e-6
"""Of the axis: the least by which bisection moves an end."""
_SHEER = 0.01
"""Of the last step's width: a staircase that reaches an equilibrium within less is a jump."""
_ABUNDANT = 0.25
"""Of its greatest size on an arc: a population that is about to be lost gradually has less."""
_BENT = 0.01
"""Of its size: how far an orbit may stray from those at both ends of an arc's step."""


def _owners(
    system: System, table: Attractors, units: Floats, arcs: list[StableArc], orders: Ints
) -> Ints:
    """The arc that each row lies on, or -1."""
    owners, own = np.full(len(table), -1), fingerprint(table, system)
    for number, arc in enumerate(arcs):
        rows = np.flatnonzero(arc.spans(units) & (owners < 0) & ~table.irregular)
        prints = np.nan_to_num(fingerprint(arc.table, system))
        steps = np.searchsorted(arc.units, units[rows]).clip(1, len(prints) - 1)
        a, b = prints[steps - 1], prints[steps]
        room = np.abs(b - a) + _BENT * np.maximum(abs(a), abs(b)).max(axis=1, keepdims=True) + TINY
        gaps = (np.abs(own[rows] - (a + b) / 2) / room).max(axis=1)
        # An orbit of another period is on the arc only where the two merge.
        gaps[(orders[rows] != arc.branch.problem.order) & (gaps > 0.5)] = np.inf
        nearest = np.lexsort([gaps, table.point[rows]])
        nearest = nearest[np.diff(table.point[rows[nearest]], prepend=-1) != 0]
        owners[rows[nearest[gaps[nearest] < 1]]] = number
    return owners


def _is_a_stair(lower: StableArc, upper: StableArc, step: float) -> bool:
    """Whether a map's two orbits are steps of a period-adding staircase, as under a threshold.

    Between any two steps lie endless narrower ones, which a grid with this `step` meets by chance.
    """
    facing = lower.ends[1], upper.ends[0]
    cycles = sum(end.problem.order > 1 for end in facing)
    if not cycles or any(end.label != "border_collision" for end in facing):
        return False
    gap, width = upper.units[0] - lower.units[-1], min(np.ptp(lower.units), np.ptp(upper.units))
    if cycles == 1:
        return bool(gap > _SHEER * width)
    return bool(gap > _AT_KINK or width < step)


def _jumps(lower: StableArc, upper: StableArc, step: float) -> bool:
    """Whether arcs that follow each other along the axis are different attractors."""
    gap = upper.units[0] - lower.units[-1]
    if lower.ends[1] is upper.ends[0]:
        return False
    if gap > _TOUCHING:
        # Much may change in a gap, but a population is not lost while it is still abundant.
        changed = np.array(lower.branch.problem.space.system.measures)[
            lower.table.lost[-1] != upper.table.lost[0]
        ]
        sizes = [arc.table.high[:, changed] for arc in (lower, upper)]
        last, greatest = sizes[0][-1] + sizes[1][0], np.vstack(sizes).max(axis=0)
        return bool((last > _ABUNDANT * greatest).any())
    if gap < -_TOUCHING:
        # They coexist, unless they are one orbit.
        both = [arc.at(lower.units[-1] + gap / 2) for arc in (lower, upper)]
        return bool(both[0].distance(FIRST, both[1], FIRST)[0] > _TOUCHING)
    apart = lower.table.distance(FIRST - 1, upper.table, FIRST)[0] > JUMP
    return bool(apart and not _is_a_stair(lower, upper, step))


def _spliced(tracks: list[Track]) -> list[Track]:
    """Two tracks that merge into each other are one, and one that is only part of another goes."""
    for lower in list(tracks):
        if lower not in tracks:
            continue
        while (upper := lower.ends[1].into) and upper.ends[0].into is lower and upper is not lower:
            # Where they overlap, a solved end knows better than a sampled one.
            solved = any(arc.spans(upper.units[0]) for arc in upper.arcs)
            cut = upper.units[0] if solved else lower.units[-1]
            below, above = lower.units <= cut, upper.units >= cut
            lower.table = Attractors.join([lower.table.take(below), upper.table.take(above)])
            lower.units = np.concatenate([lower.units[below], upper.units[above]])
            lower.robust = np.concatenate([lower.robust[below], upper.robust[above]])
            lower.arcs, lower.ends[1] = lower.arcs + upper.arcs, upper.ends[1]
            tracks.remove(upper)
            for end in (end for each in tracks for end in each.ends if end.into is upper):
                end.into = lower
    return [
        each
        for each in tracks
        if each.arcs or each.ends[0].into is None or each.ends[0].into is not each.ends[1].into
    ]


def _is_a_transient(track: Track) -> bool:
    """Whether a sampled orbit could be carried no way at all from the one value that had it."""
    ended = all(end.label == "crisis" and end.after for end in track.ends)
    return bool(ended and track.table.irregular.any() and np.ptp(track.units) < _NO_WAY)


class TrackBuilder:
    """`found` has the attractors at each value of `grid`, extinction included."""

    def __init__(
        self,
        space: ParameterSpace,
        grid: Floats,
        found: Attractors,
        orders: Ints,
        arcs: list[StableArc],
    ) -> None:
        self.space, self.grid, self.found, self.arcs = space, grid, found, arcs
        alive = found.take(found.alive)
        owners = _owners(space.system, alive, grid[alive.point], arcs, orders[found.alive])
        tables, labels = [alive], [owners]
        for number, arc in enumerate(arcs):
            within = np.flatnonzero(arc.spans(grid))
            for point in np.setdiff1d(within, alive.point[owners == number]):
                # Where two arcs meet, the orbit that was found there stands for both.
                edges = [end.z[-1] for end in arc.ends if inside(end.z[-1])]
                if (
                    all(abs(grid[point] - edge) > NEAR_UNIT for edge in edges)
                    or point not in alive.point
                ):
                    tables.append(arc.at(grid[point]))
                    tables[-1].point[:] = point
                    labels.append(np.array([number]))
        table = Attractors.join(tables)
        order = np.argsort(table.point, kind="stable")
        self.table, self.owners = table.take(order), np.concatenate(labels)[order]

    def _continuations(self, effort: Effort) -> set[tuple[int, int]]:
        """Where an attractor is born or lost beside a sampled one, orbits say which one lasts.

        Each is carried to the neighbouring value that has more, and goes to its own continuation.
        """
        table = self.table
        counts = np.bincount(table.point, minlength=len(self.grid) + 1)
        sampled = np.bincount(table.point, self.owners < 0, len(self.grid) + 1) > 0
        moves = [
            (row, point + way)
            for row, point in enumerate(table.point.tolist())
            for way in (-1, 1)
            if counts[point + way] > counts[point] and (sampled[point] or sampled[point + way])
        ]
        if not moves:
            return set()
        rows, targets = np.array(moves).T
        went = self.space.carry(
            table.take(rows), self.grid[targets], effort._replace(patient=False, careful=False)
        )
        pairs = set()
        for i in np.flatnonzero(went.alive):
            there = np.flatnonzero(table.point == targets[i])
            gaps = went.distance(np.full(len(there), i), table, there)
            low, high = sorted((int(rows[i]), int(there[gaps.argmin()])))
            pairs.add((low, high))
        return pairs

    def _drops(self, run: list[int], before: int, row: int) -> bool:
        """Whether a population is absent from one of two neighbouring rows of a run, and was
        sampled while still abundant in the other. Nothing then shows that it dwindles between."""
        table, pair = self.table, np.array([before, row])
        changed = np.array(self.space.system.measures)[table.lost[before] != table.lost[row]]
        # An end of the axis may be a case of its own, as a system is that only a catch drains.
        if not (len(changed) and all(map(inside, self.grid[table.point[pair]]))):
            return False
        sampled = table.mean[pair[self.owners[pair] < 0]][:, changed]
        return bool((sampled > _ABUNDANT * np.fmax.reduce(table.mean[run][:, changed])).any())

    def _runs(self, effort: Effort) -> list[list[int]]:
        """The rows of each track."""
        runs: list[list[int]] = []
        step = np.diff(self.grid).max(initial=0)
        for matched in (
            link(self.table, self.grid, self.owners, self._continuations(effort))
            if len(self.table)
            else ()
        ):
            for present, group in groupby(matched.tolist(), lambda row: row >= 0):
                rows = list(group)
                runs += [rows[:1]] * present
                for before, row in pairwise(rows if present else ()):
                    a, b = self.owners[before], self.owners[row]
                    if min(a, b) < 0:
                        parted = self._drops(rows, before, row)
                    else:
                        parted = a != b and _jumps(self.arcs[a], self.arcs[b], step)
                    if parted:
                        runs.append([])
                    runs[-1].append(row)
        # At an arc's very end its own row may stand beside a sampled one. It starts no second
        # track.
        for run in sorted(runs, key=len):
            arcs = set(self.owners[run])
            longer = (r for r in runs if r is not run and arcs <= set(self.owners[r]) - {-1})
            if whole := next(longer, None):
                whole[:] = sorted(whole + run)
                runs.remove(run)
        return runs

    def _track(self, rows: list[int]) -> Track:
        arcs = [self.arcs[i] for i in dict.fromkeys(self.owners[rows].tolist()) if i >= 0]
        units = self.grid[self.table.point]
        loose = [row for row in rows if not any(arc.spans(units[row]) for arc in arcs)]
        parts = [(arc.units, arc.table, arc.robust) for arc in arcs]
        parts += [(units[[row]], self.table.take(np.array([row])), False) for row in loose]
        parts.sort(key=lambda part: (part[0][0] + part[0][-1]) / 2)
        robust = np.concatenate([np.full(len(part[0]), part[2]) for part in parts])
        along = np.maximum.accumulate(np.concatenate([part[0] for part in parts]))
        table = Attractors.join([part[1] for part in parts])
        return Track(self.space.system, along, table, robust, arcs)

    def build(self, effort: Effort) -> list[Track]:
        """Match the attractors of neighbouring values, and follow up each end inside the axis."""
        runs = self._runs(effort)
        tracks = [self._track(rows) for rows in runs]
        home = {row: track for track, rows in zip(tracks, runs, strict=True) for row in rows}
        loose: list[LooseEnd] = []
        for track, rows in zip(tracks, runs, strict=True):
            for side, way in ((0, -1), (-1, 1)):
                unit, beyond = float(track.units[side]), self.table.point[rows[side]] + way
                solved = [arc.ends[side] for arc in track.arcs if arc.units[side] == unit]
                track.ends.append(End(unit, solved[0].label if solved else "crisis"))
                if 0 <= beyond < len(self.grid) and inside(unit):
                    loose.append(LooseEnd(track, side, rows[side], beyond))
                elif not inside(unit) or not (solved and solved[0].label):
                    track.ends[-1].label, track.ends[-1].unfinished = "edge", inside(unit)
        if loose:
            gone = self.found.take(~self.found.alive)
            EndFollower(self.space, self.grid, self.table, gone, effort).follow(loose, home)
        return [track for track in _spliced(tracks) if not _is_a_transient(track)]
