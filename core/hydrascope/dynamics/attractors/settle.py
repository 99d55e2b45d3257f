"""Follows each start to its attractor: solving where it can, and sampling where it must."""

from typing import NamedTuple

import numpy as np

from hydrascope.algebra.graph import has_kinks
from hydrascope.arrays import Floats, Ints
from hydrascope.dynamics.attractors.identity import repeated_clouds
from hydrascope.dynamics.attractors.irregular import BATCHES, confirm_tori, judge
from hydrascope.dynamics.attractors.linear import growth_exponents
from hydrascope.dynamics.attractors.motions import motion_of
from hydrascope.dynamics.attractors.runaway import grows_alone
from hydrascope.dynamics.attractors.vanishing import underflowing, vanishing
from hydrascope.dynamics.orbits.motion import Motion
from hydrascope.dynamics.orbits.table import Attractors, Caveat, Lanes, Regime
from hydrascope.kernels.integration import HUGE
from hydrascope.model.system import System

NUDGE = 1e-11
"""Moves a start off an unstable orbit that it happens to lie on exactly."""
_LEVEL = 1e-12
"""A smaller growth exponent is rounding."""
_TORUS_RUN = 6
"""An ODE's run has so few loops that weak chaos would pass for a torus: it is made longer."""
_REDUNDANT = -1
"""In place of a regime: the orbit shares its attractor with another."""
_BRIEF, _MOST_WAITED = 1 / 8, 4
"""The look after a run lasts this share of the transient, and a wait that share of the samples, up
to so many transients."""


class Effort(NamedTuple):
    """Spans are steps for a map and time for an ODE."""

    transient: float
    samples: float
    """With 0, only an orbit that can be solved for is decided."""
    early_exit: bool = True
    patient: bool = True
    """Whether an undecided orbit is given longer."""
    careful: bool = True
    """Whether a torus of an ODE is told from weak chaos, by a longer run."""


def _linear_limits(system: System, lanes: Lanes) -> Floats:
    """A linear model's orbit ends at 0 or at infinity, however slowly it goes there."""
    exponents = growth_exponents(system, lanes.parameters).max(axis=1, keepdims=True)
    # A start that lacks some stage may also lack the part that grows.
    grows = (exponents > _LEVEL) & lanes.state.all(axis=1, keepdims=True)
    return np.select([grows, exponents < -_LEVEL], [HUGE * 10, 0], lanes.state)


def settle(
    system: System,
    lanes: Lanes,
    effort: Effort,
    points: Ints | None = None,
    known: Attractors | None = None,
) -> Attractors:
    """The attractor of each start, which is given as sizes.

    With `points`, the parameter point of each lane, irregular orbits that share an attractor
    are sampled once, and the rows of the others are left out. One that is `known` is not sampled.
    """
    count, size = lanes.state.shape
    nudged = lanes.state * (1 - NUDGE * np.sqrt(np.arange(2, size + 2)))
    lanes = lanes.at(system.on_totals(nudged, lanes.parameters))
    if system.linear:
        lanes = lanes.at(_linear_limits(system, lanes))
    # A map's logarithms are those of all its variables.
    positive = ((lanes.state >= 0) | (~system.mortal & system.continuous)).all(axis=1)

    def follow(index: Ints, deep: bool) -> Attractors:
        motion, on = motion_of(system, deep), lanes.take(index)
        on = on.at(motion.chart.enter(on.state))
        return _Pursuit(motion, on, None if points is None else points[index]).run(effort, known)

    logged = positive & system.continuous
    if logged.all() or not logged.any():
        table = follow(np.arange(count), bool(count and logged.all()))
    else:
        table = Attractors.blank(lanes, len(system.series), deep=False)
        for deep in (False, True):
            table.put(logged == deep, follow(np.flatnonzero(logged == deep), deep))
    if not system.continuous and system.singular:
        # One that nears the origin underflows to 0/0.
        index = np.flatnonzero(~table.resolved & positive)
        table.put(index, follow(index, deep=True))
    elif not system.continuous:
        # An orbit that ends on a zero which repels may only have underflowed.
        vanished = (table.lost & (lanes.state > 0)).any(axis=1) & (table.caveat == Caveat.INVASIBLE)
        if len(index := np.flatnonzero(vanished & positive)):
            again = follow(index, deep=True)
            revived = (again.regime != Regime.EXTINCT) & (again.lost != table.lost[index]).any(
                axis=1
            )
            # One that reaches 0 even in logarithms has not underflowed.
            absent = motion_of(system, True).chart.absent(again.state)
            revived &= again.resolved | ~absent.any(axis=1)
            table.put(index[revived], again.take(revived))
            # Only a kink, such as a floor, can really take an orbit there.
            if not has_kinks(system.rule):
                lost = index[
                    table.lost[index].any(axis=1) & (table.caveat[index] == Caveat.INVASIBLE)
                ]
                blank = Attractors.blank(lanes.take(lost), len(system.series), deep=False)
                blank.caveat[:] = Caveat.UNSETTLED
                table.put(lost, blank)
    table.point = np.arange(count) if points is None else points
    return table if points is None else table.take(table.regime != _REDUNDANT)


class _Pursuit:
    """The orbits that are still undecided, and the table that the others have gone to."""

    def __init__(self, motion: Motion, lanes: Lanes, points: Ints | None) -> None:
        self.motion, self.lanes, self.points = motion, lanes, points
        self.table = Attractors.blank(lanes, len(motion.chart.system.series), motion.chart.deep)
        self.table.caveat[:] = Caveat.UNSETTLED
        self.index = np.arange(len(self.table))

    def run(self, effort: Effort, known: Attractors | None) -> Attractors:
        """1. Watch for doubling spans, and solve for each equilibrium or cycle that is neared.
        2. Sample what is left, and judge it.
        3. Give the undecided longer, and sample them again.
        """
        motion = self.motion
        beyond = np.flatnonzero(motion.chart.diverged(self.lanes.state))
        self.table.regime[beyond] = Regime.DIVERGED
        self.retire(beyond)
        if effort.early_exit:
            span = effort.transient / motion.first_look
            self.watch(span)
            while len(self.index) and 0 < 2 * span <= effort.transient:
                self.watch(span, late=2 * span == effort.transient)
                span *= 2
        else:
            self.lanes = self.lanes.at(motion.advance(self.lanes, effort.transient))
        self.thin(effort.transient, known)
        self.sample(effort.samples, effort.transient * _BRIEF, effort.careful)
        base = max(effort.transient, effort.samples * _BRIEF)
        for factor in motion.patience if effort.patient else ():
            self.watch(factor * min(base, _MOST_WAITED * effort.transient or base), late=True)
            self.sample(effort.samples * (1 + (factor > motion.patience[0])), base, effort.careful)
        self.table.state[self.index] = self.lanes.state
        undecided = np.flatnonzero(self.table.regime == Regime.UNRESOLVED)
        endless = undecided[grows_alone(motion.chart, self.table.lanes.take(undecided))]
        self.table.regime[endless], self.table.caveat[endless] = Regime.DIVERGED, Caveat.NONE
        return self.table

    def retire(self, leaving: Ints) -> None:
        staying = np.ones(len(self.index), bool)
        staying[leaving] = False
        self.index, self.lanes = self.index[staying], self.lanes.take(staying)

    def watch(self, span: float, late: bool = False) -> None:
        """Run on, and retire the orbits that are solved for, diverge or die out."""
        if not len(self.index):
            return
        points = None if self.points is None else self.points[self.index]
        seen = self.motion.watch(self.lanes, span, late, points)
        self.table.regime[self.index[seen.repeated]] = _REDUNDANT
        self.lanes = self.lanes.at(seen.state)
        diverged = self.motion.chart.diverged(seen.state)
        self.table.caveat[self.index[seen.stuck]] = Caveat.OUT_OF_STEPS
        self.table.regime[self.index[diverged]] = Regime.DIVERGED
        self.table.put(self.index[seen.caught], seen.attractors)
        leaving = [seen.caught, seen.repeated, np.flatnonzero(diverged | seen.stuck)]
        if self.motion.chart.system.singular:
            dying, rows = vanishing(self.motion.chart, self.lanes)
            self.table.put(self.index[dying], rows)
            leaving += [dying, underflowing(self.motion.chart, self.lanes)]
        self.retire(np.concatenate(leaving))

    def thin(self, span: float, known: Attractors | None) -> None:
        """Of the orbits that wander over one set, keep the first, unless that set is known."""
        if self.points is None or not len(self.index):
            return
        lanes, points = self.lanes, self.points[self.index]
        if known is not None:
            here = (known.deep == self.motion.chart.deep) & np.isin(known.point, points)
            known = known.take(here & (known.regime == Regime.CHAOS))
            lanes = Lanes(*map(np.concatenate, zip(known.lanes, lanes, strict=True)))
            points = np.append(known.point, points)
        repeated = repeated_clouds(self.motion, lanes, points, span)[-len(self.index) :]
        self.table.regime[self.index[repeated]] = _REDUNDANT
        self.retire(np.flatnonzero(repeated))

    def sample(self, span: float, afterwards: float, careful: bool) -> None:
        """Sample, then look once more: an orbit may have reached a cycle during the run."""
        if not (len(self.index) and span):
            return
        sampled, lanes = self.index, self.lanes
        samples = self.motion.sample(lanes, span, BATCHES)
        self.lanes = lanes.at(samples.state)
        self.watch(afterwards, late=True)
        if not len(self.index):
            return
        rest = np.searchsorted(sampled, self.index)
        verdicts = judge(self.motion.chart, lanes.take(rest), samples.gather(rest))
        level = np.flatnonzero(verdicts.regime == Regime.QUASIPERIODIC)
        if careful and len(level) and self.motion.chart.system.continuous:
            on, span = self.lanes.take(level), _TORUS_RUN * span
            again = self.motion.sample(on, span, BATCHES).gather(np.arange(len(level)))
            verdicts.put(level, judge(self.motion.chart, on, again))
        confirm_tori(self.motion, verdicts, span)
        decided = np.flatnonzero(verdicts.regime != Regime.UNRESOLVED)
        self.table.caveat[self.index] = verdicts.caveat
        self.table.put(self.index[decided], verdicts.take(decided))
        self.retire(
            np.concatenate([decided, np.flatnonzero(verdicts.caveat == Caveat.OUT_OF_STEPS)])
        )
