"""The sweep behind `branches` and `effects`, on a grid that does not depend on `points`."""

from collections.abc import Sequence

import numpy as np

from hydrascope.analyses.shared.cautions import cautions, listing
from hydrascope.analyses.shared.effort import default_effort, lanes_at
from hydrascope.analyses.shared.space import space_of
from hydrascope.analyses.shared.tables import keep_living_stages
from hydrascope.arrays import Floats
from hydrascope.dynamics import Attractors, Caveat, Diagram, Lanes, Regime, Survey, values_at
from hydrascope.model.family import Family
from hydrascope.model.sliding import WIDTH
from hydrascope.model.structure import tallies
from hydrascope.spec.analyses.common import Axis, Model
from hydrascope.work import Part

_MAP_VALUES, _PLANAR_VALUES, _FLOW_VALUES = 257, 65, 49
"""An ODE in the plane has no chaos, so its branches say nearly everything."""
_YEARLY_VALUES = 129
_FEW = 4
"""With so few variables the time goes to the few orbits that are sampled. They share the lanes of a
register, so half of the values would take as long as all."""
_LIKE_A_SWEEP_OF = 1000
"""The effort at each value is the default of a sweep of this many."""


def usual_order(model: Model) -> int:
    """The longest period of a map, or the most loops of an ODE, that is followed by default."""
    return 2 if model.continuous else 8


class Surveyor:
    def __init__(self, model: Model, axis: Axis) -> None:
        self.family, self.axis = Family(model, [axis]), axis
        self.effort = default_effort(self.family, _LIKE_A_SWEEP_OF)
        variables = len(self.family.lowered.variables)
        planar = variables < 3
        count = (_PLANAR_VALUES if planar else _FLOW_VALUES) if model.continuous else _MAP_VALUES
        count = _YEARLY_VALUES if self.family.system.integrated else count
        self.grid = np.linspace(0, 1, count)
        self.parts = 2 if model.continuous and variables > _FEW else 1
        if model.continuous and not planar:
            self.effort = self.effort._replace(
                transient=self.effort.transient / 2, samples=self.effort.samples / 2, patient=False
            )
        self.survey = Survey(
            self.family.system, self._lanes, self.effort, self.grid, model.extinction_threshold
        )

    def _lanes(self, units: Floats) -> Lanes:
        return lanes_at(self.family, self.values(units))

    def values(self, units: Floats) -> Floats:
        return values_at(units, *self.axis.ends())

    def part(self, index: int) -> Part:
        points = np.array_split(np.arange(len(self.grid)), self.parts)[index]
        table = self.survey.attractors(self.grid[points])
        table.point = points[table.point]
        return table.arrays()

    def diagram(
        self, parts: Sequence[Part], max_order: int, explored: int, turning: bool
    ) -> Diagram:
        """Unstable orbits are searched for up to the period `explored`."""
        found = Attractors.join([Attractors.from_arrays(part) for part in parts])
        space = space_of(self.family, found)
        diagram = self.survey.diagram(space, found, max_order, explored, turning)
        beyond = (end.after for track in diagram.tracks for end in track.ends if end.after)
        for table in (diagram.found, *(track.table for track in diagram.tracks), *beyond):
            keep_living_stages(table, self.family)
        return diagram

    def unknown(self, diagram: Diagram) -> Floats:
        """The values of the grid at which nothing is known, nor within half a step."""
        found, half = diagram.found, self.grid[1] / 2
        units = diagram.grid[found.point]
        undecided = np.setdiff1d(units[found.regime == Regime.UNRESOLVED], units[found.alive])
        known = np.setdiff1d(units, undecided)
        arcs = [arc for track in diagram.tracks for arc in track.arcs]
        return np.array(
            [
                unit
                for unit in np.intersect1d(undecided, self.grid)
                if not (np.abs(known - unit) < half).any()
                and not any(p.units[0] - half < unit < p.units[-1] + half for p in arcs)
            ]
        )

    def warnings(self, diagram: Diagram) -> list[str]:
        name, found, notes = self.axis.parameter, diagram.found, []
        units, system = diagram.grid[found.point], self.family.system
        unknown = self.unknown(diagram)
        if len(unknown := unknown[~diagram.in_gaps(unknown)]):
            notes.append(
                f"No attractor could be pinned down at {listing(name, self.values(unknown))}; the"
                " curves bridge these values. Look at them with 'sweep' and a longer 'transient'."
            )
            notes += [
                f"{self.family.lowered.variables[i]} only adds up, so it may never settle. Remove"
                " it, and make what it adds an output."
                for i in tallies(system)
            ]
        for ends in diagram.gaps():
            low, high = (diagram.value(end.unit) for end in ends)
            notes.append(
                f"No attractor could be pinned down for {name} from {low:g} to {high:g}; no orbit"
                " settled there, so that stretch is unresolved. Look at it with 'trajectory'."
            )
        if len(diagram.strays):
            values = self.values(diagram.space.places(diagram.strays))
            notes.append(
                f"From the model's own start, the orbit at {listing(name, values)} ends on no"
                " listed attractor, so the list is incomplete and that stretch is unresolved. "
                "Narrow the axis around it."
            )
        told = (found.regime == Regime.DIVERGED) & (not self.family.abundant().system.linear)
        neutral = found.alive & (found.caveat == Caveat.NEUTRAL) & np.isin(units, self.grid)
        told |= neutral & (neutral.sum() > Diagram.LONE)
        notes += cautions(found.take(told), name, self.values(units[told]))
        if system.slides:
            notes.append(
                "The population can slide along a threshold. The step there is taken as a ramp,"
                f" {WIDTH:.2%} of the threshold wide, so numbers on it are that accurate."
            )
        crises = [
            end.unit
            for track in diagram.tracks
            for side, end in zip((0, -1), track.ends, strict=True)
            if end.label == "crisis" and track.table.regime[side] == Regime.CHAOS
        ]
        if crises and len(system.rule) > 1:
            notes.append(
                f"Chaos ends at {listing(name, self.values(np.unique(crises)))}, as far as runs of"
                " this length can tell. A long chaotic transient passes for an attractor, so the"
                " true crisis may come sooner, within the stretch that is shown as chaos."
            )
        if stalled := diagram.branch_set.unfinished():
            notes.append(
                f"A branch could not be followed past {listing(name, np.array(stalled))}: its orbit"
                " is too unstable or degenerate there. Bifurcations beyond that point may be"
                " missing."
            )
        if diagram.branch_set.full:
            notes.append(
                f"Only {len(diagram.branch_set.branches)} branches are followed. Narrow the axis,"
                " or lower 'max_period'."
            )
        return notes
