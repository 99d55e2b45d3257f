"""The series along single orbits, at given times."""

import numpy as np

from hydrascope.algebra.graph import CONDITIONS, dependents, walk
from hydrascope.arrays import TINY, Floats
from hydrascope.dynamics.attractors.motions import flow_motion, map_motion
from hydrascope.dynamics.flows.stepper import FINE
from hydrascope.dynamics.orbits.table import Lanes
from hydrascope.kernels.integration import EXHAUSTED, FINISHED
from hydrascope.model.system import System
from hydrascope.progress import report

_LEG, _MOST_LEGS = 20_000, 150
"""An ODE's steps at a time, and how often: one that needs more stops after a few seconds."""
_BITS_SPENT = 2.0**30
"""A stretching at which a piecewise linear map has used up most of its start's bits."""
_STRAIGHT = CONDITIONS | {"add", "sub", "neg", "abs", "min", "max", "select", "floor", "symbol"}
_SPANS = 2.0 ** np.arange(3, 11)
"""Steps after which the stretching is looked at."""


def _piecewise_linear(system: System) -> bool:
    moving = dependents(system.rule, system.variables)
    return all(
        node.op in _STRAIGHT
        or (node.op == "mul" and not moving.issuperset(node.args))
        or (node.op == "div" and node.args[1] not in moving)
        for node in walk(system.rule)
        if node in moving
    )


def iterate(system: System, lanes: Lanes, times: Floats) -> Floats:
    """A map's series at each step, of shape (lanes, times, series)."""
    series, counts = len(system.series), np.full(len(lanes.state), len(times))
    stepper, dither = map_motion(system, False).stepper, False
    if _piecewise_linear(system):
        spans = np.minimum(_SPANS, len(times))
        slopes = stepper.shoot(lanes.take(np.zeros(len(spans), int)), spans).monodromy
        dither = bool((np.abs(slopes) > _BITS_SPENT).any())
    notes = stepper.record(lanes, counts, dither).values.reshape(len(counts), len(times), -1)
    if (np.abs(notes[0, 1:, series:]) < TINY).any() and (notes[0, :, series:] >= 0).all():
        # It may only have underflowed: logarithms tell.
        deep = map_motion(system, True)
        again = deep.stepper.record(lanes.at(deep.chart.enter(lanes.state)), counts).values
        again = again.reshape(notes.shape)
        woken = (notes[0, :, series:] == 0) & (again[0, :, series:] > np.log(TINY))
        if woken.any() and np.isfinite(again).all():
            notes = again
    broken = np.logical_or.accumulate(~np.isfinite(notes[:, :, series:]).all(axis=2), axis=1)
    return np.where(broken[:, :, None], np.nan, notes[:, :, :series])


def integrate(system: System, lanes: Lanes, times: Floats, longest: float) -> Floats:
    """Take the integrator's own steps, then reach each time by one step from the last before it."""
    motion = flow_motion(system, bool((lanes.state[:, system.mortal] >= 0).all()))
    stepper, size, count = motion.stepper, motion.chart.size, len(lanes.state)
    values = np.full((count, len(times), len(system.series)), np.nan)
    state, now, active = motion.chart.enter(lanes.state), np.zeros(count), np.arange(count)
    for _ in range(_MOST_LEGS):
        on = lanes.at(state).take(active)
        run = stepper.run(on, times[-1] - now[active], FINE, _LEG, traced=_LEG + 1, longest=longest)
        for k, lane in enumerate(active):
            path = run.trace[k, : run.steps[k] + 1]
            end = np.inf if run.ending[k] == FINISHED else now[lane] + run.time[k]
            wanted = np.flatnonzero((times >= now[lane]) & (times <= end))
            offsets = times[wanted] - now[lane]
            before = path[np.searchsorted(path[:, 0], offsets, side="right") - 1]
            starts = lanes.take(np.full(len(wanted), lane)).at(before[:, 1 : 1 + size])
            there = stepper.run(starts, offsets - before[:, 0], FINE, _LEG).rows
            values[lane, wanted] = motion.sampler.values(there, starts.parameters)
        state[active], now[active] = run.rows, now[active] + run.time
        report(now[0] / times[-1])
        if not len(active := active[run.ending == EXHAUSTED]):
            break
    return values
