"""Draws up the diagram of one axis, from attractors on a grid and the branches through them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.dynamics.attractors.follow import fates
from hydrascope.dynamics.attractors.identity import distinct
from hydrascope.dynamics.attractors.runaway import runs_away
from hydrascope.dynamics.attractors.search import Search, attractors
from hydrascope.dynamics.attractors.settle import Effort
from hydrascope.dynamics.attractors.transients import outlast
from hydrascope.dynamics.continuation.branch_set import BranchSet
from hydrascope.dynamics.continuation.space import SAME_UNIT, ParameterSpace
from hydrascope.dynamics.diagram.diagram import Diagram, assemble
from hydrascope.dynamics.diagram.invasions import Invasions
from hydrascope.dynamics.diagram.trials import unlisted
from hydrascope.dynamics.orbits.table import Attractors, Lanes, Regime
from hydrascope.model.system import System
from hydrascope.progress import portion, report

_STARTS = 2
"""Scattered starts at each value. Neighbouring values share what they find."""
_RESONANT_STARTS = 6
"""More of them where an ODE of three or more variables oscillates: its swings can resonate in
several ways, and its grid is coarse. A cycle with a tenth of the starts, at four values, is
then missed 3% of the time, not 43%."""
_ASIDE = 0.382
"""Of a step of the grid: where an undecided value is tried again."""
_SLIVER = 1e-3
"""Of the axis: a narrower window of order in chaos says nothing about a harvest."""
_TRIALS = (np.arange(8) + 0.3183) / 8
"""Values from 0 to 1 that lie on no grid."""


def _adopt_ends(diagram: Diagram) -> bool:
    """Traces the cycles at which sampled attractors were last seen, for those on the grid may all
    have been too long to follow. Returns whether any is new."""
    branch_set, traced = diagram.branch_set, len(diagram.branch_set.branches)
    last = [
        track.table.take(np.array([side]))
        for track in diagram.tracks
        for side in (0, -1)
        if track.ends[side].label == "crisis"
    ]
    if last:
        branch_set.adopt(Attractors.join(last))
    return len(branch_set.branches) > traced


@dataclass
class Survey:
    system: System
    lanes_at: Callable[[Floats], Lanes]
    """The model's own start and its parameters, at values from 0 to 1."""
    effort: Effort
    grid: Floats
    threshold: float | None
    """The model's extinction threshold."""

    @property
    def invasions(self) -> Invasions:
        return Invasions(self.system, self.threshold, self.effort.transient)

    def attractors(self, units: Floats) -> Attractors:
        """All that are found at these values. Neighbours on the grid share them.

        Growth without bound has a row too, even beside an attractor.
        """
        system, effort, lanes = self.system, self.effort, self.lanes_at(units)
        close = np.flatnonzero(np.diff(units) < self.grid[1] + SAME_UNIT)
        search = Search(system, lanes, effort, _STARTS)
        table = search.run((close, close + 1))
        if system.continuous and system.visible > 2:
            table = search.around_swings(_RESONANT_STARTS, (close, close + 1))
        if len(system.rule) > 1:
            outlast(system, table, effort)
            table = distinct(system, table, effort.transient)
        found = attractors(table).attractors
        wild = table.take(table.regime == Regime.DIVERGED)
        wild = wild.take(~np.isin(wild.point, found.point[found.regime == Regime.DIVERGED]))
        if len(wild):
            span = effort.transient + effort.samples
            wild = wild.take(runs_away(system, lanes.take(wild.point), span))
            found = Attractors.join([found, wild])
        return found.take(np.argsort(found.point, kind="stable"))

    def diagram(
        self, space: ParameterSpace, found: Attractors, max_order: int, explored: int, turning: bool
    ) -> Diagram:
        """`found` has the attractors on the grid.

        1. Continue the unstable orbits up to the period `explored`, and the attracting ones up to
           `max_order`.
        2. Join them with the sampled attractors into tracks. With `turning`, the diagram is one of
           attractors' means: solve for their peaks and troughs too, and leave out slivers.
           Continue the cycles that show only at a track's end, and join them again.
        3. Hold the tracks against fresh orbits. Where one strays, look again.
        """
        grid = self.grid
        # Beside a bifurcation an orbit is slow to settle, and a little further on it is not.
        undecided = found.point[found.regime == Regime.UNRESOLVED]
        slow = np.setdiff1d(undecided, found.point[found.alive])
        slow = np.setdiff1d(slow, np.intersect1d(slow - 1, slow + 1))
        if len(slow):
            units = grid[slow] + np.where(grid[slow] < 1, _ASIDE, -_ASIDE) * grid[1]
            grid, found = self._extended(grid, found, units)
        branch_set = BranchSet(space, max_order, _SLIVER * turning)
        for order in range(1, explored + 1):
            branch_set.explore(order)
            report(0.5 * order / (explored + 1))

        def assembled() -> Diagram:
            return assemble(
                branch_set, grid, found, self.attractors, self.invasions, self.effort, turning
            )

        branch_set.adopt(found)
        with portion(0.5, 1):
            diagram = assembled()
        if _adopt_ends(diagram):
            diagram = assembled()
        if len(strays := self._strays(diagram, _TRIALS)):
            grid, found = self._extended(grid, found, space.places(strays))
            branch_set.adopt(found)
            diagram = assembled()
            diagram.strays = self._strays(diagram, 1 - _TRIALS)
        return diagram

    def _extended(
        self, grid: Floats, found: Attractors, units: Floats
    ) -> tuple[Floats, Attractors]:
        more = self.attractors(units)
        more.point += len(grid)
        return np.concatenate([grid, units]), Attractors.join([found, more])

    def fates(self, units: Floats, sampled: bool = True) -> Attractors:
        """Where the model's own start ends. Unless it is `sampled`, chaos stays unresolved."""
        samples = self.effort.samples * sampled
        quick = self.effort._replace(samples=samples, patient=False, careful=False)
        return fates(self.system, self.lanes_at(units), quick)

    def _strays(self, diagram: Diagram, units: Floats) -> Attractors:
        """The orbits from the model's own start that end on no attractor of the diagram."""
        orbits = self.fates(units)
        strays = orbits.take(unlisted(diagram.tracks, units, orbits, list(self.system.measures)))
        return strays.take(~self.invasions.open(strays))
