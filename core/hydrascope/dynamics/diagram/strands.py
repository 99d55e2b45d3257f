"""Links solved pieces and sampled attractors into strands, and says how each strand ends."""

from dataclasses import dataclass, field
from itertools import groupby, pairwise

import numpy as np

from hydrascope.arrays import Flags, Floats, Ints
from hydrascope.dynamics.attractors import DIVERGED, EXTINCT, Attractors
from hydrascope.dynamics.continuation.branch import fingerprint, scale_of
from hydrascope.dynamics.continuation.orbits import Setting
from hydrascope.dynamics.diagram import crises
from hydrascope.dynamics.diagram.pieces import Piece
from hydrascope.dynamics.identity import distance
from hydrascope.dynamics.settle import Effort
from hydrascope.dynamics.tracks import link

_TOUCHING, _JUMP = 1e-4, 0.02
"""Pieces that end this near each other, with orbits this unlike, meet in a jump."""
_MERGES = 3e-3
"""An attractor that ends within this share of its size from another merges with it."""
_FIRST = np.array([0])


@dataclass(eq=False)
class End:
    unit: float
    label: str
    """The bifurcation; empty if unknown, `edge` at the end of the axis, and `merges` where it joins
    another attractor without a jump, as at a pitchfork."""
    after: Attractors | None = None
    """Where the stock goes from there: one row."""
    into: "Strand | None" = None
    """The strand that it merges with."""

    @property
    def fatal(self) -> bool:
        return self.after is not None and self.after.regime[0] == EXTINCT


@dataclass(eq=False)
class Strand:
    """One attractor, followed through every change that leaves the stock on it."""

    units: Floats
    table: Attractors
    firm: Flags
    """For each row, whether it lies on a firm piece."""
    pieces: list[Piece]
    ends: list[End] = field(default_factory=list)

    def at(self, unit: float) -> Attractors:
        for piece in self.pieces:
            if piece.spans(unit):
                return piece.at(unit)
        return self.table.take(np.abs(self.units - unit).argmin(0, keepdims=True))


def _owners(table: Attractors, units: Floats, pieces: list[Piece], orders: Ints) -> Ints:
    """The piece that each row lies on, or -1."""
    owners, marks = np.full(len(table), -1), fingerprint(table)
    for number, piece in enumerate(pieces):
        inside = piece.spans(units) & (owners < 0)
        prints = fingerprint(piece.table)
        for point in np.unique(table.point[inside]):
            rows = np.flatnonzero(inside & (table.point == point) & ~table.irregular)
            if not len(rows):
                continue
            step = int(np.clip(np.searchsorted(piece.units, units[rows[0]]), 1, len(prints) - 1))
            a, b = prints[step - 1], prints[step]
            room = np.abs(b - a) + 0.01 * np.abs(prints[step - 1 : step + 1]).max() + 1e-300
            gaps = (np.abs(marks[rows] - (a + b) / 2) / room).max(axis=1)
            gaps += 1e3 * (orders[rows] != piece.branch.orbits.order) * (gaps > 0.5)
            if gaps.min() < 1:
                owners[rows[gaps.argmin()]] = number
    return owners


def _jumps(lower: Piece, upper: Piece) -> bool:
    gap = upper.units[0] - lower.units[-1]
    if lower.ends[1] is upper.ends[0] or gap > _TOUCHING:
        return False
    if gap < -_TOUCHING:
        # They coexist, unless they are one orbit.
        both = [piece.at(lower.units[-1] + gap / 2) for piece in (lower, upper)]
        return bool(distance(both[0], _FIRST, both[1], _FIRST)[0] > _TOUCHING)
    return bool(distance(lower.table, _FIRST - 1, upper.table, _FIRST)[0] > _JUMP)


def _spliced(strands: list[Strand]) -> list[Strand]:
    """Two strands that merge into each other are one, and one that is only part of another goes."""
    for lower in list(strands):
        if lower not in strands:
            continue
        while (upper := lower.ends[1].into) and upper.ends[0].into is lower and upper is not lower:
            # Where they overlap, a solved end knows better than a sampled one.
            solved = any(piece.spans(upper.units[0]) for piece in upper.pieces)
            cut = upper.units[0] if solved else lower.units[-1]
            below, above = lower.units <= cut, upper.units >= cut
            lower.table = Attractors.join([lower.table.take(below), upper.table.take(above)])
            lower.units = np.concatenate([lower.units[below], upper.units[above]])
            lower.firm = np.concatenate([lower.firm[below], upper.firm[above]])
            lower.pieces, lower.ends[1] = lower.pieces + upper.pieces, upper.ends[1]
            strands.remove(upper)
            for end in (end for each in strands for end in each.ends if end.into is upper):
                end.into = lower
    return [
        each
        for each in strands
        if each.pieces or each.ends[0].into is None or each.ends[0].into is not each.ends[1].into
    ]


class Weaver:
    """`found` has the attractors at each value of `grid`, extinction included."""

    def __init__(
        self, setting: Setting, grid: Floats, found: Attractors, orders: Ints, pieces: list[Piece]
    ) -> None:
        self.setting, self.grid, self.found, self.pieces = setting, grid, found, pieces
        alive = found.take(found.alive)
        owners = _owners(alive, grid[alive.point], pieces, orders[found.alive])
        tables, labels = [alive], [owners]
        for number, piece in enumerate(pieces):
            within = np.flatnonzero(piece.spans(grid))
            for point in np.setdiff1d(within, alive.point[owners == number]):
                # Where two pieces meet, the orbit that was found there stands for both.
                edges = [end.z[-1] for end in piece.ends if 1e-9 < end.z[-1] < 1 - 1e-9]
                if (
                    all(abs(grid[point] - edge) > 1e-7 for edge in edges)
                    or point not in alive.point
                ):
                    tables.append(piece.at(grid[point]))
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
        went = crises.carry(
            self.setting, table.take(rows), self.grid[targets], effort._replace(patient=False)
        )
        pairs = set()
        for i in np.flatnonzero(went.alive):
            there = np.flatnonzero(table.point == targets[i])
            gaps = distance(went, np.full(len(there), i), table, there)
            low, high = sorted((int(rows[i]), int(there[gaps.argmin()])))
            pairs.add((low, high))
        return pairs

    def _runs(self, effort: Effort) -> list[list[int]]:
        """The rows of each strand."""
        runs: list[list[int]] = []
        for track in (
            link(self.table, self.grid, self.owners, self._continuations(effort))
            if len(self.table)
            else ()
        ):
            for present, group in groupby(track.tolist(), lambda row: row >= 0):
                rows = list(group)
                runs += [rows[:1]] * present
                for before, row in pairwise(rows if present else ()):
                    a, b = self.owners[before], self.owners[row]
                    if min(a, b) >= 0 and a != b and _jumps(self.pieces[a], self.pieces[b]):
                        runs.append([])
                    runs[-1].append(row)
        return runs

    def _strand(self, rows: list[int]) -> Strand:
        pieces = [self.pieces[i] for i in dict.fromkeys(self.owners[rows].tolist()) if i >= 0]
        units = self.grid[self.table.point]
        loose = [row for row in rows if not any(piece.spans(units[row]) for piece in pieces)]
        parts = [(piece.units, piece.table, piece.firm) for piece in pieces]
        parts += [(units[[row]], self.table.take(np.array([row])), False) for row in loose]
        parts.sort(key=lambda part: (part[0][0] + part[0][-1]) / 2)
        firm = np.concatenate([np.full(len(part[0]), part[2]) for part in parts])
        along = np.maximum.accumulate(np.concatenate([part[0] for part in parts]))
        return Strand(along, Attractors.join([part[1] for part in parts]), firm, pieces)

    def weave(self, effort: Effort) -> list[Strand]:
        runs = self._runs(effort)
        strands = [self._strand(rows) for rows in runs]
        home = {row: strand for strand, rows in zip(strands, runs, strict=True) for row in rows}
        loose: list[tuple[Strand, int, int, int]] = []
        for strand, rows in zip(strands, runs, strict=True):
            for side, way in ((0, -1), (-1, 1)):
                unit, beyond = float(strand.units[side]), self.table.point[rows[side]] + way
                solved = [piece.ends[side] for piece in strand.pieces if piece.units[side] == unit]
                strand.ends.append(End(unit, solved[0].label if solved else "crisis"))
                if 0 <= beyond < len(self.grid) and 1e-9 < unit < 1 - 1e-9:
                    loose.append((strand, side, rows[side], beyond))
                elif not 1e-9 < unit < 1 - 1e-9 or not (solved and solved[0].label):
                    strand.ends[-1].label = "edge"
        if loose:
            self._follow(loose, home, effort)
        return _spliced(strands)

    def _follow(
        self, loose: list[tuple[Strand, int, int, int]], home: dict[int, Strand], effort: Effort
    ) -> None:
        """Find where each lost attractor's stock goes, and where exactly the unsolved ones end."""
        rows, beyond = (np.array([entry[k] for entry in loose]) for k in (2, 3))
        went = crises.carry(self.setting, self.table.take(rows), self.grid[beyond], effort)
        unsolved = [
            i for i, (strand, side, _, _) in enumerate(loose) if strand.ends[side].label == "crisis"
        ]
        if unsolved:
            near, far = self.grid[self.table.point[rows[unsolved]]], self.grid[beyond[unsolved]]
            rivals = [self.table.take(self.table.point == point) for point in beyond[unsolved]]
            units, last = crises.locate(
                self.setting, self.table.take(rows[unsolved]), near, far, rivals, effort
            )
            for k, i in enumerate(unsolved):
                strand, side = loose[i][:2]
                strand.ends[side].unit = float(units[k])
                way, node = (-1 if side == 0 else 1), last.take(np.array([k]))
                strand.table = Attractors.join([strand.table, node][::way])
                strand.units = np.concatenate([strand.units, units[[k]]][::way])
                strand.firm = np.concatenate([strand.firm, np.zeros(1, bool)][::way])
        for i, (strand, side, _, point) in enumerate(loose):
            end, there = strand.ends[side], np.flatnonzero(self.table.point == point)
            gone = self.found.take((self.found.point == point) & ~self.found.alive)
            if went.regime[i] in (EXTINCT, DIVERGED):
                end.after = went.take(np.array([i]))
            elif len(there) and (went.alive[i] or len(there) == 1):
                gaps = distance(went, np.full(len(there), i), self.table, there)
                successor = home[int(there[gaps.argmin()])]
                end.after = successor.at(float(np.clip(end.unit, *successor.units[[0, -1]])))
                gaps = fingerprint(end.after)[0] - fingerprint(strand.table)[side]
                if (
                    np.abs(gaps) < _MERGES * scale_of(np.nan_to_num(fingerprint(strand.table)))
                ).all():
                    if end.label == "crisis":
                        # Bisection cannot tell where two like attractors part.
                        kept = slice(1, None) if side == 0 else slice(-1)
                        strand.table, strand.firm = strand.table.take(kept), strand.firm[kept]
                        strand.units = strand.units[kept]
                        end.unit = float(strand.units[side])
                    end.label, end.after, end.into = "merges", None, successor
            elif len(gone) and not len(there):
                end.after = gone.take(_FIRST)
