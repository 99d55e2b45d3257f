"""One start, followed through time."""

from collections.abc import Sequence

import numpy as np

from hydrascope.algebra.graph import dependents, walk
from hydrascope.analyses.shared.effort import lanes_at, started
from hydrascope.arrays import Floats
from hydrascope.dynamics.attractors import Lanes
from hydrascope.dynamics.engines import flow_motion, map_motion
from hydrascope.dynamics.flows.stepper import FINE
from hydrascope.kernels.integration import EXHAUSTED, FINISHED
from hydrascope.model.family import Family
from hydrascope.model.system import System
from hydrascope.progress import report
from hydrascope.spec.common import check_start, nullable
from hydrascope.spec.trajectory import TrajectoryRequest, TrajectoryResult
from hydrascope.work import Part

_DEFAULT_POINTS = 1001
_LEG, _MOST_LEGS = 20_000, 150
"""An ODE's steps at a time, and how often: a stiff one stops after a few seconds."""
_FORCED_STEPS = 200_000
"""An ODE that depends on the time takes at least so many, or a steady stock would step over a
pulse without noticing it."""
_TWIN, _PARTED = 1e-14, 0.01
"""A twin orbit starts this share away; from when it is that share away, rounding decides."""
_BITS_SPENT = 2.0**30
"""A stretching at which a piecewise linear map has used up most of its start's bits."""


def plan(request: TrajectoryRequest) -> tuple[TrajectoryRequest, int]:
    start = check_start(request.model, {} if request.start is None else request.start, ())
    filled: dict[str, object] = {
        "start": start["stock"]
        if request.model.type == "annual_cycle" and len(start) == 1
        else start
    }
    if request.model.continuous:
        filled["points"] = request.points or _DEFAULT_POINTS
    return request.model_copy(update=filled), 1


def _times(request: TrajectoryRequest) -> Floats:
    steps = (request.points or int(request.duration) + 1) - 1
    return np.arange(steps + 1) * request.duration / steps


def compute(request: TrajectoryRequest, index: int) -> Part:
    family = Family(request.model.with_clock())
    lanes = started(family, lanes_at(family), request.start).take(np.zeros(2, int))
    lanes.state[1] *= 1 + _TWIN
    if family.system.continuous:
        longest = np.inf if family.model is request.model else request.duration / _FORCED_STEPS
        values, twin = _integrate(family.system, lanes, _times(request), longest)
    else:
        values, twin = _iterate(family.system, lanes, _times(request))
    shown = [family.series.index(name) for name in request.model.series_names()]
    values, twin = values[:, shown], twin[:, shown]
    scale = np.fmax.reduce(np.abs(values), axis=0)
    return {
        "values": values,
        "parted": np.flatnonzero((np.abs(twin - values) > _PARTED * scale).any(axis=1))[:1],
    }


def _piecewise_linear(system: System) -> bool:
    moving = dependents(system.rule, system.variables)
    straight = {
        "add",
        "sub",
        "neg",
        "abs",
        "min",
        "max",
        "select",
        "lt",
        "le",
        "eq",
        "and",
        "or",
        "not",
        "floor",
        "symbol",
    }
    return all(
        node.op in straight
        or (node.op == "mul" and not moving.issuperset(node.args))
        or (node.op == "div" and node.args[1] not in moving)
        for node in walk(system.rule)
        if node in moving
    )


def _iterate(system: System, lanes: Lanes, times: Floats) -> Floats:
    series, counts = len(system.series), np.full(2, len(times))
    stepper, dither = map_motion(system, False).stepper, False
    if _piecewise_linear(system):
        spans = np.minimum(2.0 ** np.arange(3, 11), len(times))
        slopes = stepper.shoot(lanes.take(np.zeros(len(spans), int)), spans).monodromy
        dither = bool((np.abs(slopes) > _BITS_SPENT).any())
    notes = stepper.record(lanes, counts, dither).values.reshape(2, len(times), -1)
    if (np.abs(notes[0, 1:, series:]) < 1e-300).any() and (notes[0, :, series:] >= 0).all():
        # It may only have underflowed: logarithms tell.
        deep = map_motion(system, True)
        again = deep.stepper.record(lanes.at(deep.chart.enter(lanes.state)), counts).values
        again = again.reshape(notes.shape)
        woken = (notes[0, :, series:] == 0) & (again[0, :, series:] > -690)
        if woken.any() and np.isfinite(again).all():
            notes = again
    broken = np.logical_or.accumulate(~np.isfinite(notes[:, :, series:]).all(axis=2), axis=1)
    return np.where(broken[:, :, None], np.nan, notes[:, :, :series])


def _integrate(system: System, lanes: Lanes, times: Floats, longest: float) -> Floats:
    """Take the integrator's own steps, then reach each time by one step from the last before it."""
    motion = flow_motion(system, bool((lanes.state[:, system.mortal] >= 0).all()))
    stepper, size = motion.stepper, motion.chart.size
    values = np.full((2, len(times), len(system.series)), np.nan)
    state, now, active = motion.chart.enter(lanes.state), np.zeros(2), np.arange(2)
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


def merge(request: TrajectoryRequest, parts: Sequence[Part]) -> TrajectoryResult:
    times, values, warnings = _times(request), parts[0]["values"], []
    if len(parted := parts[0]["parted"]):
        warnings.append(
            f"From time {times[parted[0]]:.6g} the orbit depends on digits of the start that a "
            "double does not hold. It is a typical orbit, not a forecast: use 'sweep' for means."
        )
    if len(broken := np.flatnonzero(~np.isfinite(values).any(axis=1))):
        cause = "grew without bound or became undefined"
        if request.model.continuous:
            cause += ", or the equations are too stiff to follow for so long"
        warnings.append(
            f"The series are null from time {times[broken[0]]:.6g}: the orbit {cause}. Check the "
            "model, or shorten 'duration'."
        )
    series = dict(zip(request.model.series_names(), nullable(values.T), strict=True))
    return TrajectoryResult.model_construct(
        request=request, time=times.tolist(), series=series, warnings=warnings
    )
