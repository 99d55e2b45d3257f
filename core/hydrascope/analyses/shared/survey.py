"""The sweep behind `branches` and `effects`, on a grid that does not depend on `points`."""

from collections.abc import Sequence

import numpy as np

from hydrascope.analyses.shared.cautions import cautions, listing
from hydrascope.analyses.shared.effort import default_effort, lanes_at
from hydrascope.analyses.shared.setting import setting_of
from hydrascope.arrays import Floats
from hydrascope.dynamics.attractors import DIVERGED, UNRESOLVED, Attractors
from hydrascope.dynamics.continuation.atlas import MOST_BRANCHES, Atlas
from hydrascope.dynamics.diagram.diagram import Diagram, draw_up
from hydrascope.dynamics.search import Search, attractors
from hydrascope.model.family import Family
from hydrascope.progress import portion, report
from hydrascope.spec.common import Axis, Model
from hydrascope.work import Part

_MAP_VALUES, _PLANAR_VALUES, _FLOW_VALUES = 257, 65, 49
"""An ODE in the plane has no chaos, so its branches say nearly everything."""
_LIKE_A_SWEEP_OF = 1000
"""The effort at each value is the default of a sweep of this many."""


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
        return attractors(search.run((close, close + 1)))[0]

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
        atlas = Atlas(setting_of(self.family, found), max_order)
        for order in range(1, explored + 1):
            atlas.explore(order)
            report(0.5 * order / (explored + 1))
        atlas.adopt(found)
        with portion(0.5, 1):
            return draw_up(atlas, self.grid, found, self.survey, self.effort, turning)

    def warnings(self, diagram: Diagram) -> list[str]:
        name, found, notes = self.axis.parameter, diagram.found, []
        units = diagram.grid[found.point]
        solved = np.array(
            [any(p.spans(unit) for s in diagram.strands for p in s.pieces) for unit in units]
        )
        if (unknown := (found.regime == UNRESOLVED) & ~solved).any():
            notes.append(
                "No attractor could be pinned down at"
                f" {listing(name, self.values(units[unknown]))}; the verdicts bridge these values."
                " Look at them with 'sweep' and a longer 'transient'."
            )
        diverged = found.regime == DIVERGED
        notes += cautions(found.take(diverged), name, self.values(units[diverged]))
        if stalled := diagram.atlas.unfinished():
            notes.append(
                f"A branch could not be followed past {listing(name, np.array(stalled))}: its orbit"
                " is too unstable or degenerate there. Bifurcations beyond that point may be"
                " missing."
            )
        if diagram.atlas.full:
            notes.append(
                f"Only {MOST_BRANCHES} branches are followed. Narrow the axis, or lower"
                " 'max_period'."
            )
        return notes
