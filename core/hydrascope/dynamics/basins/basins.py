"""The attractors at one set of parameters, the starts that reach each, and what tips it."""

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.dynamics.attractors.identity import MOST_ATTRACTORS
from hydrascope.dynamics.attractors.search import Search, attractors
from hydrascope.dynamics.attractors.settle import Effort
from hydrascope.dynamics.basins import intervals, tipping
from hydrascope.dynamics.basins.sorter import Sorter
from hydrascope.dynamics.orbits.table import Lanes, Regime
from hydrascope.model.system import System

_STARTS = 24
"""Scattered starts of the first search for attractors."""
_EXACT_STATES, _TRIED_STATES, _COSTLY_STATES = 4096, 12, 3
"""The points of an attractor at which a loss is measured: against known intervals; by trial; and
by trial in an ODE of three variables or more."""


class Basins(Sorter):
    MOST_ATTRACTORS, MOST_EDGES, FINEST = MOST_ATTRACTORS, intervals.MOST_EDGES, intervals.FINEST

    def __init__(self, system: System, lanes: Lanes, effort: Effort) -> None:
        """At the parameters of the one lane. The largest attractor comes first."""
        found = attractors(Search(system, lanes, effort, _STARTS).run()).attractors
        found = found.take(found.regime != Regime.UNRESOLVED)
        order = np.argsort(-np.nan_to_num(found.mean.sum(axis=1)), kind="stable")
        super().__init__(system, lanes, effort, found.take(order))

    def partition(self, low: float, high: float) -> intervals.Partition:
        """The basins of one variable within these bounds."""
        return intervals.partition(self, low, high)

    def least_shock(
        self, label: int, states: Floats, parts: intervals.Partition | None
    ) -> tipping.Shock | None:
        """The smallest loss that tips an attractor, which has these states."""
        if not self.known.alive[label]:
            return None
        if parts:
            return tipping.from_intervals(parts, self.states(label, _EXACT_STATES))
        if len(self.known) == 1:
            return None
        costly = self.system.continuous and states.shape[1] > 2
        every = -(-len(states) // (_COSTLY_STATES if costly else _TRIED_STATES))
        return tipping.by_trial(self, label, states[::every])
