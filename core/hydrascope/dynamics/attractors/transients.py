"""Tells a chaotic transient from a chaotic attractor.

Every chaotic attractor of a one-variable map contains a turning point, and so that point's orbit.
If an orbit wanders over a turning point that dies, or ends elsewhere, then in time it does so too,
however long it has lasted. Source: Schreiber 2001; Hilker & Liz 2013, Appendix A.
With more variables, only a longer run can tell.
"""

import numpy as np

from hydrascope.arrays import Flags, Floats
from hydrascope.dynamics.attractors.motions import by_chart, map_motion
from hydrascope.dynamics.attractors.settle import NUDGE, Effort, settle
from hydrascope.dynamics.maps.scan import GraphScan
from hydrascope.dynamics.orbits.table import Attractors, Caveat, Regime
from hydrascope.model.system import System

BESIDE = 1e-6
"""A seed lies this share beside a turning point, whose own orbit may be exceptional."""
_CELLS = 96
"""Of the scan for turning points."""
_FEW_POINTS, _POINTS = 128, 1024
"""Of an orbit: enough for its range, and to see whether it covers a point."""
_MISSED = 0.2
"""The share of its range by which the extremes may lie beyond those few."""
_SPACINGS = 12
"""An orbit covers a point if it comes within so many mean spacings of it, on both sides."""
_LONGER = {False: 17, True: 5}
"""The multiple of its samples that an orbit of a map, or of an ODE, must outlast."""
_QUICK = 512
"""Steps in which a turning point that escapes does so."""


def _covers(clouds: Floats, places: Floats) -> Flags:
    offsets = clouds - places[:, None]
    above = offsets.min(axis=1, where=offsets > 0, initial=np.inf)
    below = -offsets.max(axis=1, where=offsets < 0, initial=-np.inf)
    return np.asarray(np.maximum(above, below) < _SPACINGS * np.ptp(clouds, axis=1) / _POINTS)


def end_transients(system: System, table: Attractors, effort: Effort) -> None:
    """Replace each chaotic transient by the fate of the turning point that it covers."""
    if system.continuous or table.state.shape[1] > 1:
        return
    wandering = (table.regime == Regime.CHAOS) | (
        (table.regime == Regime.UNRESOLVED) & (table.caveat == Caveat.UNSETTLED)
    )
    rows = np.flatnonzero(wandering & ~table.deep)
    if not len(rows):
        return
    lanes = table.lanes.take(rows)
    turns = GraphScan(map_motion(system, False).stepper, lanes, _CELLS).turning_points()
    seeds = lanes.take(turns.lane).at(turns.place[:, None] * (1 + BESIDE))
    motion = map_motion(system, False)
    ahead = motion.watch(seeds, _QUICK, late=False)
    low, high = _span(
        motion.cloud(lanes, 0, _FEW_POINTS * system.years)[turns.lane, :: system.years, 0]
    )
    leaves = ~((low < ahead.state[:, 0]) & (ahead.state[:, 0] < high))
    leaves[ahead.caught] = True
    inside = (low < turns.place) & (turns.place < high)
    anchored = np.isin(turns.lane, turns.lane[inside & ~leaves])
    ended = np.flatnonzero(leaves & inside)
    clouds = motion.cloud(lanes.take(turns.lane[ended]), 0, _POINTS * system.years)[
        :, :: system.years, 0
    ]
    # With no turning point that stays, it is enough to straddle one that leaves.
    places = turns.place[ended]
    straddled = (clouds.min(axis=1) < places) & (places < clouds.max(axis=1)) & ~anchored[ended]
    ended = ended[straddled | _covers(clouds, places)]
    # An orbit may also have left just as its sampling ended.
    gone = motion.watch(lanes, _QUICK, late=False)
    table.put(rows[gone.caught], gone.attractors)
    if len(ended):
        fates = settle(system, seeds.take(ended), effort)
        final = fates.regime != Regime.UNRESOLVED
        table.put(rows[turns.lane[ended[final]]], fates.take(final))


def outlast(system: System, table: Attractors, effort: Effort) -> None:
    """Run on each irregular orbit that has a rival, and replace it if it turns out to leave."""
    decided = np.bincount(table.point, table.regime != Regime.UNRESOLVED)
    rows = np.flatnonzero(table.irregular & (decided[table.point] > 1))
    longer = _LONGER[system.continuous or system.integrated]
    for motion, index in by_chart(system, table.take(rows)):
        lanes = table.lanes.take(rows[index])
        # Rounding can hold an orbit on a cycle that repels, where it stretches as chaos does.
        nudged = lanes.state + NUDGE * np.where(motion.chart.logged, 1, lanes.state)
        state = motion.advance(lanes.at(nudged), longer * effort.samples)
        going = lanes.at(motion.chart.leave(state))
        usable = (going.state != 0).all(axis=1) | (not motion.chart.deep)
        later = settle(system, going.take(usable), effort._replace(samples=0, patient=False))
        left = later.regime != Regime.UNRESOLVED
        table.put(rows[index][usable][left], later.take(left))


def _span(clouds: Floats) -> tuple[Floats, Floats]:
    """The range of each cloud, with room for the extremes that it missed."""
    room = _MISSED * np.ptp(clouds, axis=1)
    return clouds.min(axis=1) - room, clouds.max(axis=1) + room
