"""Everything about one axis: its branches, its attractors, and what could not be decided."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.dynamics.attractors import EQUILIBRIUM, NEUTRAL, UNRESOLVED, Attractors
from hydrascope.dynamics.continuation.atlas import Atlas
from hydrascope.dynamics.continuation.orbits import Setting
from hydrascope.dynamics.diagram.pieces import Piece, pieces_of
from hydrascope.dynamics.diagram.strands import Strand, Weaver
from hydrascope.dynamics.settle import Effort
from hydrascope.progress import report

NARROW = 0.03
"""The share of the axis below which a feature within chaos is a sliver."""

LONE = 3
"""At so few values an orbit is neutral by a bifurcation; at more, by the model's making."""

_CLOSE = 1e-3

Survey = Callable[[Floats], Attractors]
"""From values between 0 and 1 to the attractors there."""


@dataclass
class Diagram:
    setting: Setting
    atlas: Atlas
    strands: list[Strand]
    grid: Floats
    found: Attractors
    """The survey's rows, by the places in `grid`."""
    strays: Attractors
    """Trial orbits that ended on none of the strands."""

    def value(self, unit: float) -> float:
        unit = 0 if unit < 1e-9 else 1 if unit > 1 - 1e-9 else unit
        value = float(self.setting.lows[0] + unit * self.setting.spans[0])
        return 0.0 if 0 < unit < 1 and abs(value) < 1e-10 * self.setting.spans[0] else value


def _closer_looks(pieces: list[Piece], grid: Floats) -> Floats:
    """The middle of each piece that the grid misses, and both sides of each loose end."""
    units = []
    for piece in pieces:
        low, high = piece.units[[0, -1]]
        if not ((grid > low + 1e-7) & (grid < high - 1e-7)).any():
            units.append((low + high) / 2)
        for side in (0, 1):
            if not any(other.ends[1 - side] is piece.ends[side] for other in pieces):
                shift = min((high - low) / 100, 1e-3)
                units += [piece.ends[side].z[-1] - shift, piece.ends[side].z[-1] + shift]
    return np.array(
        [unit for unit in np.unique(units) if 0 < unit < 1 and abs(grid - unit).min() > 0]
    )


def _name_ends(atlas: Atlas, strand: Strand) -> None:
    """An equilibrium or a neutral cycle, followed by bisection, ends at a bifurcation close by."""
    for side, end in zip((0, -1), strand.ends, strict=True):
        neutral = strand.table.doubt[side] == NEUTRAL
        if end.label == "crisis" and (strand.table.regime[side] == EQUILIBRIUM or neutral):
            steady = (branch for branch in atlas.branches if branch.orbits.order == 1)
            known = [
                (abs(b.points[i].z[-1] - end.unit), b, i) for b in steady for i in b.labelled()
            ]
            gap, branch, index = min(known, key=lambda entry: entry[0], default=(1, None, 0))
            if branch and gap < _CLOSE:
                end.unit = strand.units[side] = float(branch.points[index].z[-1])
                end.label = branch.points[index].label
                strand.units = np.clip(strand.units, strand.units[0], strand.units[-1])


def draw_up(
    atlas: Atlas, grid: Floats, found: Attractors, survey: Survey, effort: Effort, turning: bool
) -> Diagram:
    """`found` is the survey of `grid`; the atlas already has the branches through it."""
    pieces = pieces_of(atlas, turning, NARROW)
    report(0.3)
    if len(extra := _closer_looks(pieces, grid)):
        more = survey(extra)
        more.point += len(grid)
        grid, found = np.concatenate([grid, extra]), Attractors.join([found, more])
    report(0.7)
    # A value at which nothing is known must not cut an attractor in two.
    known = np.ones(len(grid), bool)
    known[found.point[found.regime == UNRESOLVED]] = False
    known[found.point[found.alive]] = True
    # Nor may a lone value at which the model is degenerate stand for an attractor.
    neutral = found.alive & (found.doubt == NEUTRAL)
    if neutral.sum() <= LONE:
        known[np.setdiff1d(found.point[neutral], found.point[found.alive & ~neutral])] = False
    for piece in pieces:
        inside = (grid > piece.units[0] + 1e-9) & (grid < piece.units[-1] - 1e-9)
        known |= inside & (not known[inside].any())
    # Nor may one that lies on a bifurcation, where it belongs to neither side.
    for piece in pieces:
        for end in piece.ends:
            known &= (np.abs(grid - end.z[-1]) > 1e-9) | (not end.label)
    places = np.flatnonzero(known)[np.argsort(grid[known])]
    renumbered = np.full(len(grid), -1)
    renumbered[places] = np.arange(len(places))
    usable = found.take(known[found.point])
    usable.point = renumbered[usable.point]
    strands = Weaver(atlas.setting, grid[places], usable, atlas.orders(usable), pieces).weave(
        effort
    )
    for strand in strands:
        _name_ends(atlas, strand)
    return Diagram(atlas.setting, atlas, strands, grid, found, found.take(slice(0)))
