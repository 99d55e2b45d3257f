"""The sweep behind `branches` and `effects`, on a grid that does not depend on `points`."""

from collections.abc import Sequence

import numpy as np

from hydrascope.analyses.shared.cautions import cautions, listing
from hydrascope.analyses.shared.effort import default_effort, lanes_at
from hydrascope.analyses.shared.setting import setting_of
from hydrascope.arrays import Floats
from hydrascope.dynamics.attractors import DIVERGED, NEUTRAL, UNRESOLVED, Attractors
from hydrascope.dynamics.continuation.atlas import Atlas
from hydrascope.dynamics.diagram.diagram import LONE, Diagram, draw_up
from hydrascope.dynamics.diagram.trials import unlisted
from hydrascope.dynamics.follow import fates
from hydrascope.dynamics.identity import distinct
from hydrascope.dynamics.search import Search, attractors
from hydrascope.dynamics.transients import outlast
from hydrascope.model.family import Family
from hydrascope.model.sliding import WIDTH
from hydrascope.model.structure import tallies
from hydrascope.progress import portion, report
from hydrascope.spec.common import Axis, Model
from hydrascope.work import Part

_MAP_VALUES, _PLANAR_VALUES, _FLOW_VALUES = 257, 65, 49
"""An ODE in the plane has no chaos, so its branches say nearly everything."""
_LIKE_A_SWEEP_OF = 1000
"""The effort at each value is the default of a sweep of this many."""
_ASIDE = 0.382
"""Of a step of the grid: where an undecided value is tried again."""
_TRIALS = (np.arange(8) + 0.3183) / 8
"""Values from 0 to 1 that lie on no grid."""


def usual_order(model: Model) -> int:
    """The longest period of a map, or the most loops of an ODE, that is followed by default."""
    return 2 if model.continuous else 8


class Surveyor:
    def __init__(self, model: Model, axis: Axis) -> None:
        self.family, self.axis = Family(model, [axis]), axis
        self.effort = default_effort(self.family, _LIKE_A_SWEEP_OF)
        planar = len(self.family.lowered.variables) < 3
        count = (_PLANAR_VALUES if planar else _FLOW_VALUES) if model.continuous else _MAP_VALUES
        self.grid = np.linspace(0, 1, count)
        self.parts = 2 if model.continuous and not planar else 1
        if model.continuous and not planar:
            self.effort = self.effort._replace(
                transient=self.effort.transient / 2, samples=self.effort.samples / 2, patient=False
            )

    def values(self, units: Floats) -> Floats:
        low, high = self.axis.ends()
        return np.asarray(np.minimum(low + units * (high - low), high))

    def survey(self, units: Floats) -> Attractors:
        chain = np.arange(len(units))
        search = Search(
            self.family.system, lanes_at(self.family, self.values(units)), self.effort, 2
        )
        close = chain[:-1][np.diff(units) < 1.01 * self.grid[1]]
        table, system = search.run((close, close + 1)), self.family.system
        if len(system.rule) > 1:
            outlast(system, table, self.effort)
            table = distinct(system, table, self.effort.transient)
        return attractors(table)[0]

    def part(self, index: int) -> Part:
        points = np.array_split(np.arange(len(self.grid)), self.parts)[index]
        table = self.survey(self.grid[points])
        table.point = points[table.point]
        return table.arrays()

    def diagram(
        self, parts: Sequence[Part], max_order: int, explored: int, turning: bool
    ) -> Diagram:
        """Unstable orbits are searched for up to the period `explored`."""
        found = Attractors.join([Attractors.from_arrays(part) for part in parts])
        grid = self.grid
        # Beside a bifurcation an orbit is slow to settle, and a little further on it is not.
        slow = np.setdiff1d(found.point[found.regime == UNRESOLVED], found.point[found.alive])
        slow = np.setdiff1d(slow, np.intersect1d(slow - 1, slow + 1))
        if len(slow):
            units = grid[slow] + np.where(grid[slow] < 1, _ASIDE, -_ASIDE) * grid[1]
            grid, found = self._extended(grid, found, units)
        atlas = Atlas(setting_of(self.family, found), max_order)
        for order in range(1, explored + 1):
            atlas.explore(order)
            report(0.5 * order / (explored + 1))
        atlas.adopt(found)
        with portion(0.5, 1):
            diagram = draw_up(atlas, grid, found, self.survey, self.effort, turning)
        # Where a trial finds what the grid missed, look there too, and try again elsewhere.
        if len(strays := self._strays(diagram, _TRIALS)):
            grid, found = self._extended(grid, found, atlas.units(strays))
            atlas.adopt(found)
            diagram = draw_up(atlas, grid, found, self.survey, self.effort, turning)
            diagram.strays = self._strays(diagram, 1 - _TRIALS)
        return diagram

    def _extended(
        self, grid: Floats, found: Attractors, units: Floats
    ) -> tuple[Floats, Attractors]:
        more = self.survey(units)
        more.point += len(grid)
        return np.concatenate([grid, units]), Attractors.join([found, more])

    def _strays(self, diagram: Diagram, units: Floats) -> Attractors:
        """The orbits from the model's own start that end on no attractor of the diagram."""
        lanes, effort = (
            lanes_at(self.family, self.values(units)),
            self.effort._replace(patient=False),
        )
        orbits = fates(self.family.system, lanes, effort)
        return orbits.take(unlisted(diagram.strands, units, orbits))

    def unknown(self, diagram: Diagram) -> Floats:
        """The values of the grid at which nothing is known, nor within half a step."""
        found, half = diagram.found, self.grid[1] / 2
        units = diagram.grid[found.point]
        undecided = np.setdiff1d(units[found.regime == UNRESOLVED], units[found.alive])
        known = np.setdiff1d(units, undecided)
        pieces = [piece for strand in diagram.strands for piece in strand.pieces]
        return np.array(
            [
                unit
                for unit in np.intersect1d(undecided, self.grid)
                if not (np.abs(known - unit) < half).any()
                and not any(p.units[0] - half < unit < p.units[-1] + half for p in pieces)
            ]
        )

    def warnings(self, diagram: Diagram) -> list[str]:
        name, found, notes = self.axis.parameter, diagram.found, []
        units, system = diagram.grid[found.point], self.family.system
        if len(unknown := self.unknown(diagram)):
            notes.append(
                f"No attractor could be pinned down at {listing(name, self.values(unknown))}; the"
                " curves bridge these values. Look at them with 'sweep' and a longer 'transient'."
            )
            notes += [
                f"{self.family.lowered.variables[i]} only adds up, so it may never settle. Remove"
                " it, and make what it adds an output."
                for i in tallies(system)
            ]
        if len(diagram.strays):
            values = self.values(diagram.atlas.units(diagram.strays))
            notes.append(
                f"From the model's own start, the orbit at {listing(name, values)} ends on no"
                " listed attractor, so the list is incomplete and that stretch is unresolved. "
                "Narrow the axis around it."
            )
        told = (found.regime == DIVERGED) & (not system.linear)
        neutral = found.alive & (found.doubt == NEUTRAL) & np.isin(units, self.grid)
        told |= neutral & (neutral.sum() > LONE)
        notes += cautions(found.take(told), name, self.values(units[told]))
        if system.slides:
            notes.append(
                "The population can slide along a threshold. The step there is taken as a ramp,"
                f" {WIDTH:.2%} of the threshold wide, so numbers on it are that accurate."
            )
        if stalled := diagram.atlas.unfinished():
            notes.append(
                f"A branch could not be followed past {listing(name, np.array(stalled))}: its orbit"
                " is too unstable or degenerate there. Bifurcations beyond that point may be"
                " missing."
            )
        if diagram.atlas.full:
            notes.append(
                f"Only {len(diagram.atlas.branches)} branches are followed. Narrow the axis, or"
                " lower 'max_period'."
            )
        return notes
