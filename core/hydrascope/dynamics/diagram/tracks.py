"""Links solved arcs and sampled attractors into tracks, and says how each track ends."""

from dataclasses import dataclass, field
from itertools import groupby, pairwise, permutations

import numpy as np

from hydrascope.arrays import TINY, Flags, Floats, Ints
from hydrascope.dynamics.attractors.matching import link
from hydrascope.dynamics.attractors.settle import Effort
from hydrascope.dynamics.continuation.branch import fingerprint, scale_of
from hydrascope.dynamics.continuation.space import NEAR_UNIT, ParameterSpace, inside
from hydrascope.dynamics.diagram import crises
from hydrascope.dynamics.diagram.arcs import StableArc
from hydrascope.dynamics.orbits.table import Attractors, Regime

_TOUCHING, _JUMP = 1e-4, 0.02
"""Arcs that end this near each other, with orbits this unlike, meet in a jump."""
_ABUNDANT = 0.25
"""Of its greatest size on an arc: a population that is about to be lost gradually has less."""
_JUST_BEYOND = 1e-3
"""The share of the axis beyond a nameless end, at which the attractor must be seen to be gone."""
_FURTHER = 3e-3
"""The share of the axis by which an orbit that lingers is taken on."""
_MERGES = 3e-3
"""An attractor that ends within this share of its size from another merges with it."""
_SAME_CHAOS = 0.01
"""The same for two chaotic attractors, on the average over their means and extremes."""
_ALL_THE_WAY = 1e-3
"""An attractor that lasts to within this share of a step from the next value was only missed
there."""
_FIRST = np.array([0])
"""Picks the first row of a table."""
_BENT = 0.01
"""Of its size: how far an orbit may stray from those at both ends of an arc's step."""
_SAME = 1e-6
"""Solved orbits whose statistics agree to this share are one."""


@dataclass(eq=False)
class End:
    unit: float
    label: str
    """The bifurcation; empty if unknown, `edge` at the end of the axis, and `merges` where it joins
    another attractor without a jump, as at a pitchfork."""
    after: Attractors | None = None
    """Where the stock goes from there: one row."""
    into: "Track | None" = None
    """The track that it merges with."""
    unfinished: bool = False
    """The attractor was followed no further, but nothing shows that it ends here."""

    @property
    def fatal(self) -> bool:
        return self.after is not None and self.after.regime[0] == Regime.EXTINCT


@dataclass(eq=False)
class Track:
    """One attractor, followed through every change that leaves the stock on it."""

    units: Floats
    table: Attractors
    robust: Flags
    """For each row, whether it lies on a robust arc."""
    arcs: list[StableArc]
    ends: list[End] = field(default_factory=list)

    def at(self, unit: float) -> Attractors:
        for arc in self.arcs:
            if arc.spans(unit):
                return arc.at(unit)
        return self.table.take(np.abs(self.units - unit).argmin(0, keepdims=True))


_Loose = tuple[Track, int, int, int]
"""An end inside the axis: its track and side, its last row, and the next value's place."""


def _owners(table: Attractors, units: Floats, arcs: list[StableArc], orders: Ints) -> Ints:
    """The arc that each row lies on, or -1."""
    owners, own = np.full(len(table), -1), fingerprint(table)
    for number, arc in enumerate(arcs):
        rows = np.flatnonzero(arc.spans(units) & (owners < 0) & ~table.irregular)
        # At a singular origin an output may be 0/0.
        prints = np.nan_to_num(fingerprint(arc.table))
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


def _jumps(lower: StableArc, upper: StableArc) -> bool:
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
        return bool(both[0].distance(_FIRST, both[1], _FIRST)[0] > _TOUCHING)
    return bool(lower.table.distance(_FIRST - 1, upper.table, _FIRST)[0] > _JUMP)


def _merges(track: Track, side: int, after: Attractors, beyond: Attractors) -> bool:
    """Whether an attractor that ends is all but the one that takes its place, there or at the next
    value. The means of chaos move in fits, so its range says more."""
    prints, own = fingerprint(track.table), track.table.take(np.array([side]))
    gaps = np.abs(fingerprint(after)[0] - prints[side]) / scale_of(np.nan_to_num(prints))
    chaotic = own.regime[0] == beyond.regime[0] == Regime.CHAOS
    return bool(
        (gaps < _MERGES).all()
        or (chaotic and own.distance(_FIRST, beyond, _FIRST)[0] < _SAME_CHAOS)
    )


def _bridge(loose: list[_Loose], went: Attractors, lasting: list[int]) -> None:
    """Two attractors that both last to a value at which the search missed them, and are alike
    there, are one. `went` has each loose end's orbit at that value."""
    for i, j in permutations(lasting, 2):
        (lower, side, _, point), (upper, other_side, _, other_point) = loose[i], loose[j]
        ends = lower.ends[side], upper.ends[other_side]
        facing = (side, other_side) == (-1, 0) and point == other_point
        nameless = not any(end.label or end.after for end in ends)
        if facing and nameless and went.distance(np.array([i]), went, np.array([j]))[0] < _JUMP:
            for end, other in zip(ends, (upper, lower), strict=True):
                end.label, end.into = "merges", other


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
        owners = _owners(alive, grid[alive.point], arcs, orders[found.alive])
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

    def _runs(self, effort: Effort) -> list[list[int]]:
        """The rows of each track."""
        runs: list[list[int]] = []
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
                    if min(a, b) >= 0 and a != b and _jumps(self.arcs[a], self.arcs[b]):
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
        return Track(along, Attractors.join([part[1] for part in parts]), robust, arcs)

    def build(self, effort: Effort) -> list[Track]:
        """Match the attractors of neighbouring values, and follow up each end inside the axis."""
        runs = self._runs(effort)
        tracks = [self._track(rows) for rows in runs]
        home = {row: track for track, rows in zip(tracks, runs, strict=True) for row in rows}
        loose: list[_Loose] = []
        for track, rows in zip(tracks, runs, strict=True):
            for side, way in ((0, -1), (-1, 1)):
                unit, beyond = float(track.units[side]), self.table.point[rows[side]] + way
                solved = [arc.ends[side] for arc in track.arcs if arc.units[side] == unit]
                track.ends.append(End(unit, solved[0].label if solved else "crisis"))
                if 0 <= beyond < len(self.grid) and inside(unit):
                    loose.append((track, side, rows[side], beyond))
                elif not inside(unit) or not (solved and solved[0].label):
                    track.ends[-1].label, track.ends[-1].unfinished = "edge", inside(unit)
        if loose:
            self._follow(loose, home, effort)
        return _spliced(tracks)

    def _goes_on(self, went: Attractors, i: int, row: int, point: int) -> bool:
        """Whether a cycle was carried to the next value unharmed, where the search had missed it.

        So it is among very many attractors. Its end is then unknown, and no jump is claimed.
        """
        others = np.append(row, np.flatnonzero(self.table.point == point))
        gaps = went.distance(np.full(len(others), i), self.table, others)
        cyclic = went.regime[i] == self.table.regime[row] == Regime.CYCLE
        return bool(cyclic and gaps[0] < _JUMP and (gaps[1:] > _SAME).all())

    def _gives_way(self, track: Track, side: int, fate: Attractors, effort: Effort) -> bool:
        """Whether the fate that an attractor has at the next value is already its own just beyond
        its end. A branch may only have stalled, and an end of the axis may be a case of its own, as
        a prey without crowding is."""
        unit = track.ends[side].unit
        rest = self.space.places(fate) - unit
        near = unit + np.clip(rest / 2, -_JUST_BEYOND, _JUST_BEYOND)
        went = self.space.carry(track.table.take(np.array([side])), near, effort)
        runs_away = [table.regime[0] == Regime.DIVERGED for table in (went, fate)]
        return bool(runs_away[0] == runs_away[1] and (went.lost >= fate.lost).all())

    def _carried(self, rows: Ints, points: Ints, effort: Effort) -> Attractors:
        """Where the orbits of these rows end at these values.

        Just beyond a fold or a Hopf point an orbit lingers for longer than any run. Such a one is
        first taken further, where it leaves soon, and then back.
        """
        own, there = self.table.take(rows), self.grid[points]
        effort, steps = effort._replace(patient=False), there - self.grid[own.point]
        went = self.space.carry(own, there, effort)
        slow = np.flatnonzero(went.regime == Regime.UNRESOLVED)
        if len(slow):
            further = np.clip(there + _FURTHER * np.sign(steps), 0, 1)[slow]
            left = self.space.carry(went.take(slow), further, effort._replace(samples=0))
            went.put(slow, self.space.carry(left, there[slow], effort._replace(patient=True)))
        return went

    def _follow(self, loose: list[_Loose], home: dict[int, Track], effort: Effort) -> None:
        """Find where each lost attractor's stock goes, and where exactly the unsolved ones end."""
        rows, beyond = (np.array([entry[k] for entry in loose]) for k in (2, 3))
        effort = effort._replace(careful=False)
        went = self._carried(rows, beyond, effort)
        unsolved = [
            i for i, (track, side, _, _) in enumerate(loose) if track.ends[side].label == "crisis"
        ]
        missed = [i for i in unsolved if self._goes_on(went, i, rows[i], beyond[i])]
        for track, side, _, _ in (loose[i] for i in missed):
            track.ends[side].label = ""
        unsolved, unbroken = [i for i in unsolved if i not in missed], list[int]()
        if unsolved:
            near, far = self.grid[self.table.point[rows[unsolved]]], self.grid[beyond[unsolved]]
            rivals = [self.table.take(self.table.point == point) for point in beyond[unsolved]]
            units, last = crises.locate_crises(
                self.space, self.table.take(rows[unsolved]), near, far, rivals, effort
            )
            reached = np.abs(units - far) < _ALL_THE_WAY * np.abs(near - far)
            unbroken = np.array(unsolved)[reached].tolist()
            for k, i in enumerate(unsolved):
                track, side = loose[i][:2]
                track.ends[side].unit = float(units[k])
                way, node = (-1 if side == 0 else 1), last.take(np.array([k]))
                track.table = Attractors.join([track.table, node][::way])
                track.units = np.concatenate([track.units, units[[k]]][::way])
                track.robust = np.concatenate([track.robust, np.zeros(1, bool)][::way])
        for i, (track, side, _, point) in enumerate(loose):
            end, there = track.ends[side], np.flatnonzero(self.table.point == point)
            gone = self.found.take((self.found.point == point) & ~self.found.alive)
            if i in missed:
                continue
            if not end.label and not self._gives_way(track, side, went.take(np.array([i])), effort):
                end.unfinished = True
                continue
            if went.regime[i] in (Regime.EXTINCT, Regime.DIVERGED):
                end.after = went.take(np.array([i]))
            elif len(there) and (went.alive[i] or len(there) == 1):
                gaps = went.distance(np.full(len(there), i), self.table, there)
                match = there[[gaps.argmin()]]
                successor = home[int(match[0])]
                end.after = successor.at(float(np.clip(end.unit, *successor.units[[0, -1]])))
                if _merges(track, side, end.after, self.table.take(match)):
                    if end.label == "crisis":
                        # Bisection cannot tell where two like attractors part.
                        kept = slice(1, None) if side == 0 else slice(-1)
                        track.table, track.robust = track.table.take(kept), track.robust[kept]
                        track.units = track.units[kept]
                        end.unit = float(track.units[side])
                    end.label, end.after, end.into = "merges", None, successor
                elif i in unbroken:
                    end.label, end.after = "", None
            elif len(gone) and not len(there):
                end.after = gone.take(_FIRST)
        _bridge(loose, went, missed + unbroken)
