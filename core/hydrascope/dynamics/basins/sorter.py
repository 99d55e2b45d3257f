"""Sorts starts by the attractor that they reach, at one set of parameters."""

import numpy as np

from hydrascope.arrays import Floats, Ints
from hydrascope.dynamics.attractors.follow import fates
from hydrascope.dynamics.attractors.identity import MOST_ATTRACTORS
from hydrascope.dynamics.attractors.motions import motion_of
from hydrascope.dynamics.attractors.settle import Effort
from hydrascope.dynamics.numerics.newton import at_a_time
from hydrascope.dynamics.orbits.table import Attractors, Lanes, Regime
from hydrascope.model.system import System

UNDECIDED = -1
"""The label of a start that reached none of the known attractors."""
_SOLVED, _SAMPLED = 1e-4, 0.1
"""How far an orbit's statistics may be from an attractor's, if solved or from a short run."""
_BATCH, _MOST_SAMPLES = 256, 8
"""Undecided starts are run again so many at a time, for at most so many transients."""
_GLIMPSE = 1 / 8
"""The share of the transient over which an irregular attractor's states are taken."""


class Sorter:
    """`known` grows when a start reaches an attractor that the search had missed."""

    def __init__(self, system: System, lanes: Lanes, effort: Effort, known: Attractors) -> None:
        self.system, self.lanes, self.effort, self.known = system, lanes, effort, known

    @staticmethod
    def brief(system: System, effort: Effort) -> Effort:
        """Enough to tell which attractor an orbit is on, though not to measure it."""
        samples = effort.transient / (1 if system.continuous else 2)
        return Effort(effort.transient / 4, samples, patient=False)

    def _run(self, starts: Floats, effort: Effort) -> Attractors:
        lanes = self.lanes.take(np.zeros(len(starts), int)).at(starts)
        most = at_a_time(starts.shape[1], len(starts))
        blocks = (lanes.take(slice(first, first + most)) for first in range(0, len(starts), most))
        return Attractors.join([fates(self.system, block, effort) for block in blocks])

    def _nearest(self, found: Attractors) -> Ints:
        rows, labels = np.arange(len(found)), np.full(len(found), UNDECIDED)
        least = np.where(found.irregular, _SAMPLED, _SOLVED)
        for label in range(len(self.known)):
            gaps = found.distance(rows, self.known, np.full(len(found), label))
            alike = (
                found.irregular
                if self.known.irregular[label]
                else found.regime == self.known.regime[label]
            )
            closer = alike & (gaps < least)
            labels[closer], least[closer] = label, gaps[closer]
        return labels

    def labels_of(self, starts: Floats, found: Attractors) -> Ints:
        """`found` is a brief run of the starts. The few that it leaves open get a full one."""
        labels = self._nearest(found)
        open_ = np.flatnonzero(labels == UNDECIDED)
        patient = self.effort._replace(
            samples=min(self.effort.samples, _MOST_SAMPLES * self.effort.transient)
        )
        while len(open_) and len(self.known) < MOST_ATTRACTORS:
            batch, open_ = open_[:_BATCH], open_[_BATCH:]
            again = self._run(starts[batch], patient)
            while len(
                new := np.flatnonzero(
                    (self._nearest(again) == UNDECIDED) & (again.regime != Regime.UNRESOLVED)
                )
            ):
                if len(self.known) >= MOST_ATTRACTORS:
                    break
                self.known = Attractors.join([self.known, again.take(new[:1])])
            labels[batch] = self._nearest(again)
            labels[open_] = self._nearest(found.take(open_))
            open_ = open_[labels[open_] == UNDECIDED]
            if (labels[batch] == UNDECIDED).all():
                break
        return labels

    def labels(self, starts: Floats) -> Ints:
        if not len(starts):
            return np.zeros(0, int)
        return self.labels_of(starts, self._run(starts, self.brief(self.system, self.effort)))

    def states(self, label: int, points: int) -> Floats:
        """Sizes along an attractor; none if it is no attractor but divergence."""
        row = self.known.take(np.array([label]))
        if row.regime[0] == Regime.DIVERGED:
            return np.zeros((0, row.state.shape[1]))
        motion, period = motion_of(self.system, bool(row.deep[0])), float(row.period[0])
        if self.system.continuous:
            span = 4 * period if row.regime[0] and period > 0 else self.effort.transient * _GLIMPSE
            return np.asarray(
                motion.cloud(
                    row.lanes, span, points if row.high[0].tolist() != row.low[0].tolist() else 1
                )[0]
            )
        steps = int(period) if period > 0 else points * self.system.years
        return motion.chart.leave(motion.cloud(row.lanes, 0, steps)[0, :: self.system.years])
