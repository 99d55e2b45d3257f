"""Keeps each system's compiled routines, and applies them to rows in either chart."""

import functools
from collections.abc import Iterator

import numpy as np

from hydrascope.arrays import Floats, Ints
from hydrascope.dynamics.flows.motion import FlowMotion
from hydrascope.dynamics.maps.motion import MapMotion
from hydrascope.dynamics.orbits.chart import Chart
from hydrascope.dynamics.orbits.motion import Motion
from hydrascope.dynamics.orbits.table import Attractors, Lanes, Ragged
from hydrascope.model.system import System

KEPT_SYSTEMS = 64
"""Those whose machine code stays in memory."""
_LOOKS = 14
"""The first is after a ten-thousandth of the span, or less."""


@functools.lru_cache(KEPT_SYSTEMS)
def map_motion(system: System, deep: bool, /) -> MapMotion:
    return MapMotion(Chart(system, deep))


@functools.lru_cache(KEPT_SYSTEMS)
def flow_motion(system: System, deep: bool, /) -> FlowMotion:
    return FlowMotion(Chart(system, deep))


def motion_of(system: System, deep: bool) -> Motion:
    return flow_motion(system, deep) if system.continuous else map_motion(system, deep)


def by_chart(system: System, table: Attractors) -> Iterator[tuple[Motion, Ints]]:
    for deep in (False, True):
        if len(index := np.flatnonzero(table.deep == deep)):
            yield motion_of(system, deep), index


def sizes(system: System, table: Attractors) -> Floats:
    """Each row's state, as sizes."""
    state = table.state.copy()
    for motion, index in by_chart(system, table):
        state[index] = motion.chart.leave(state[index])
    return state


def looks(system: System, starts: Lanes, span: float, deep: bool) -> Iterator[Floats]:
    """The sizes that these sizes come to, at times that double until the span is over. So a brief
    bloom is seen, and exponential growth before it overflows."""
    motion = motion_of(system, deep)
    lanes = starts.at(motion.chart.enter(starts.state))
    for part in span / 2.0 ** np.arange(_LOOKS, 0, -1):
        lanes = lanes.at(motion.advance(lanes, part if system.continuous else np.ceil(part)))
        yield motion.chart.leave(lanes.state)


def orbits(system: System, table: Attractors, points: int, span: float) -> list[Ragged]:
    """For each series, each row's points in a bifurcation diagram."""
    groups = [
        (index, m.orbits(table.take(index), points, span)) for m, index in by_chart(system, table)
    ]
    joined = []
    for j in range(len(system.series)):
        owners = np.concatenate([np.repeat(index, found[j].counts) for index, found in groups])
        values = np.concatenate([found[j].values for _, found in groups])
        counts = np.bincount(owners, minlength=len(table))
        joined.append(Ragged(counts, values[np.argsort(owners, kind="stable")]))
    return joined
