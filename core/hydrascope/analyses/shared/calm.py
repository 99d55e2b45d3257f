"""The long run without noise, on which the replicates of a risk analysis start."""

import numpy as np

from hydrascope.analyses.shared.effort import default_effort, lanes_at, started
from hydrascope.analyses.shared.tables import largest
from hydrascope.arrays import Flags, Floats
from hydrascope.dynamics import Attractors, Dynamics, Effort, Regime
from hydrascope.model.family import Family
from hydrascope.spec.analyses.common import Start

_STEPS, _YEARS = Effort(1024, 8192), Effort(1024, 1024, patient=False)
_LIKE_A_SWEEP_OF = 1000
_FAR_SMALLER = 0.5
"""No error of sampling halves a mean."""


def calm_effort(family: Family) -> Effort:
    if family.system.continuous:
        return default_effort(family, _LIKE_A_SWEEP_OF)
    return _YEARS if family.system.integrated else _STEPS


class Calm:
    """`table` has one attractor for each level: the largest of those that hold the watched series,
    if any does. A competitor's state may be larger, but says nothing of this stock."""

    def __init__(self, family: Family, values: Floats, watched: str) -> None:
        self.family, self.values, self.column = family, values, family.series.index(watched)
        self.dynamics, self.effort = Dynamics(family.system), calm_effort(family)
        found = self.dynamics.search(lanes_at(family, values), self.effort, 1).attractors
        holds = found.alive & ~self._lacks(found)
        found = found.take(holds | ~np.isin(found.point, found.point[holds]))
        self.table = found.take(largest(found, family))

    def _lacks(self, table: Attractors) -> Flags:
        absent = table.lost.any(axis=1) & (table.magnitude[:, self.column] == 0)
        return np.asarray(absent | (table.regime == Regime.EXTINCT))

    def _fates(self, start: Start | None) -> Attractors:
        """Only those that can be solved for are decided."""
        lanes = started(self.family, lanes_at(self.family, self.values), start)
        return self.dynamics.fates(lanes, self.effort._replace(samples=0, patient=False))

    def doomed(self, start: Start | None) -> Flags:
        """The levels at which the watched stock dies out: from every start, or the one given."""
        doomed = self._lacks(self.table)
        return doomed if start is None else doomed | self._lacks(self._fates(start))

    def astray(self, start: Start | None) -> Flags:
        """With no start given: the levels at which the model's own leads to far less."""
        if start is not None or not self.family.meaning().started:
            return np.zeros(len(self.values), bool)
        own, used = (table.mean[:, self.column] for table in (self._fates(None), self.table))
        return np.asarray((used > 0) & (own < _FAR_SMALLER * used))
