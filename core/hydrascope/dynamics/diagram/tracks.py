"""An attractor along an axis, and how it ends."""

from dataclasses import dataclass, field

import numpy as np

from hydrascope.arrays import Flags, Floats
from hydrascope.dynamics.diagram.arcs import StableArc
from hydrascope.dynamics.orbits.table import Attractors, Regime
from hydrascope.model.system import System

NARROW = 0.03
"""The share of the axis below which a feature within chaos is a sliver."""
JUMP = 0.02
"""Attractors that differ by more than this share are not the same one a little further on."""
_BESIDE_POLE, _POLE = 0.01, 300
"""An attractor that grows by the second factor within this share of the axis has no bound."""
_LOCATED = 1e-3
"""Of the axis: a change between rows that lie so close is located."""
FIRST = np.array([0])
"""Picks the first row of a table."""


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

    @property
    def is_seen(self) -> bool:
        """Whether anything shows that the attractor ends here."""
        return bool(self.label or self.after) and not self.unfinished


@dataclass(eq=False)
class Track:
    """One attractor, followed through every change that leaves the stock on it."""

    system: System
    units: Floats
    table: Attractors
    robust: Flags
    """For each row, whether it lies on a robust arc."""
    arcs: list[StableArc]
    ends: list[End] = field(default_factory=list)

    def at_poles(self) -> Flags:
        """The rows beside an end at which the attractor grows without bound."""
        sizes = np.fmax.reduce(self.table.magnitude[:, self.system.counts], axis=1)
        near = np.zeros(len(self.units), bool)
        for side, end in zip((0, -1), self.ends, strict=True):
            reach = min(_BESIDE_POLE, np.ptp(self.units) / 2)
            own = np.abs(self.units - end.unit) < reach
            inner = sizes[own][-1 - side] if own.any() else np.inf
            if end.label != "edge" and sizes[side] == sizes.max() > _POLE * inner:
                near |= own
        return near

    def earliest(self, row: int, way: int) -> float:
        """Where a change that shows at this row may have come, going this way: there, if it is
        solved for, or else just after the row before."""
        unit, before = self.units[row], self.units[row - way]
        ends = [end.unit for end in self.ends if end.label != "edge"]
        solved = unit in ends or any(arc.spans(np.array([unit, before])).all() for arc in self.arcs)
        solved |= any(end.label and end.z[-1] == unit for arc in self.arcs for end in arc.ends)
        return float(unit if solved or abs(unit - before) < _LOCATED else before)

    def move_end(self, side: int, unit: float) -> None:
        """Put its lower (0) or upper (-1) end at this value, and any row beyond it too."""
        self.ends[side].unit = self.units[side] = unit
        self.units = np.clip(self.units, self.units[0], self.units[-1])

    def at(self, unit: float) -> Attractors:
        for arc in self.arcs:
            if arc.spans(unit):
                return arc.at(unit)
        return self.table.take(np.abs(self.units - unit).argmin(0, keepdims=True))
