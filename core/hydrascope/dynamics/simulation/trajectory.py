"""The series along single orbits, at given times."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hydrascope.algebra.graph import CONDITIONS, dependents, walk
from hydrascope.arrays import TINY, Floats, Ints
from hydrascope.dynamics.attractors.motions import flow_motion, map_motion
from hydrascope.dynamics.flows.stepper import FINE
from hydrascope.dynamics.maps.stepper import MapStepper
from hydrascope.dynamics.orbits.table import Lanes
from hydrascope.kernels.integration import EXHAUSTED, FINISHED
from hydrascope.model.system import System
from hydrascope.progress import report
from hydrascope.spill import blocks

_LEG, _MOST_LEGS = 20_000, 150
"""An ODE's steps at a time, and how often: one that needs more stops after a few seconds."""
_BITS_SPENT = 2.0**30
"""A stretching at which a piecewise linear map has used up most of its start's bits."""
_STRAIGHT = CONDITIONS | {"add", "sub", "neg", "abs", "min", "max", "select", "floor", "symbol"}
_SPANS = 2.0 ** np.arange(3, 11)
"""Steps after which the stretching is looked at."""


class _Leg(NamedTuple):
    since: float
    until: float
    trace: Floats
    """For each step: the time within the leg, and then the state."""


def _piecewise_linear(system: System) -> bool:
    moving = dependents(system.rule, system.variables)
    return all(
        node.op in _STRAIGHT
        or (node.op == "mul" and not moving.issuperset(node.args))
        or (node.op == "div" and node.args[1] not in moving)
        for node in walk(system.rule)
        if node in moving
    )


def _runs(system: System, times: Floats) -> Iterator[slice]:
    """The times in runs that bound the memory of two lanes, an orbit and its twin."""
    width = len(system.series) + len(system.rule) + system.parameter_count
    # Each lane costs a call for each run, so more lanes do not shorten the runs.
    return blocks(len(times), 2 * width)


def _recorded(
    stepper: MapStepper, lanes: Lanes, steps: int, dither: bool, series: int
) -> tuple[Floats, Lanes]:
    """The series and the state at each step, and the lanes that go on from there."""
    count = len(lanes.state)
    notes = stepper.record(lanes, np.full(count, steps + 1), dither).values
    notes = notes.reshape(count, steps + 1, -1)
    return notes[:, :-1], lanes.at(notes[:, -1, series:])


def iterate(system: System, lanes: Lanes, times: Floats) -> Iterator[Floats]:
    """A map's series at each step, in runs of shape (lanes, times, series)."""
    series, stepper, dither = len(system.series), map_motion(system, False).stepper, False
    if _piecewise_linear(system):
        spans = np.minimum(_SPANS, len(times))
        slopes = stepper.shoot(lanes.take(np.zeros(len(spans), int)), spans).monodromy
        dither = bool((np.abs(slopes) > _BITS_SPENT).any())
    shadow, woken, lost = None, False, np.zeros((len(lanes.state), 1), bool)
    for run in _runs(system, times):
        steps = run.stop - run.start
        notes, after = _recorded(stepper, lanes, steps, dither, series)
        states = np.vstack([notes[0, :, series:], after.state[0]])
        if shadow or ((np.abs(states[1:]) < TINY).any() and (states[:-1] >= 0).all()):
            # It may only have underflowed: logarithms tell.
            deep = map_motion(system, True)
            shadow = shadow or lanes.at(deep.chart.enter(lanes.state))
            again, shadow = _recorded(deep.stepper, shadow, steps, False, series)
            woken |= bool(((states[:-1] == 0) & (again[0, :, series:] > np.log(TINY))).any())
            notes = again if woken and np.isfinite(again).all() else notes
        broken = lost | np.logical_or.accumulate(~np.isfinite(notes[:, :, series:]).all(2), axis=1)
        lanes, lost = after, broken[:, -1:]
        yield np.where(broken[:, :, None], np.nan, notes[:, :, :series])


def integrate(system: System, lanes: Lanes, times: Floats, longest: float) -> Iterator[Floats]:
    """Take the integrator's own steps, then reach each time by one step from the last before it."""
    motion = flow_motion(system, bool((lanes.state[:, system.mortal] >= 0).all()))
    stepper, size, count = motion.stepper, motion.chart.size, len(lanes.state)
    state, now = motion.chart.enter(lanes.state), np.zeros(count)
    legs, left = dict[int, _Leg](), np.full(count, _MOST_LEGS)

    def advance(active: Ints) -> None:
        on = lanes.at(state).take(active)
        run = stepper.run(on, times[-1] - now[active], FINE, _LEG, traced=_LEG + 1, longest=longest)
        for k, lane in enumerate(active.tolist()):
            until = np.inf if run.ending[k] == FINISHED else now[lane] + run.time[k]
            legs[lane] = _Leg(now[lane], until, run.trace[k, : run.steps[k] + 1].copy())
        state[active], now[active] = run.rows, now[active] + run.time
        left[active] = (left[active] - 1) * (run.ending == EXHAUSTED)
        report(now[0] / times[-1])

    advance(np.arange(count))
    for own in (times[run] for run in _runs(system, times)):
        values, active = np.full((count, len(own), len(system.series)), np.nan), np.arange(count)
        while len(active):
            for lane in active.tolist():
                since, until, trace = legs[lane]
                wanted = np.flatnonzero((own >= since) & (own <= until))
                offsets = own[wanted] - since
                before = trace[np.searchsorted(trace[:, 0], offsets, side="right") - 1]
                starts = lanes.take(np.full(len(wanted), lane)).at(before[:, 1 : 1 + size])
                there = stepper.run(starts, offsets - before[:, 0], FINE, _LEG).rows
                values[lane, wanted] = motion.sampler.values(there, starts.parameters)
            if len(active := active[(left[active] > 0) & (now[active] < own[-1])]):
                advance(active)
        yield values
