"""Solves for the cycle that a map's orbit is near, and measures it."""

from typing import NamedTuple

import numpy as np

from hydrascope.arrays import TINY, Flags, Floats, Ints
from hydrascope.dynamics.maps.stepper import MapStepper
from hydrascope.dynamics.numerics.newton import NEUTRAL_BAND, dusted, eigenvalues, snap, without
from hydrascope.dynamics.orbits.table import Attractors, Lanes, Regime, caveats
from hydrascope.kernels import cycles as kernels

NEAR_RETURN = 1e-3
"""A return this close, relative to the state, is worth a Newton iteration."""
_ACCURACY = 1e-12
"""The relative accuracy of a solved mean, unless a multiplier is close to 1."""
_INTEGRATED = 1e-8
"""The same where each step is a year of an ODE."""
_CLOSED = 1e-7
"""The share of its size within which a solved cycle must return to its start."""
_SPENT = 1e-60
"""Of its expected size: a variable this small has the slope of its own side of 0."""
_JUST_UNSTABLE = 1.1
"""A cycle with a smaller multiplier may have only just doubled."""


class Cycles(NamedTuple):
    state: Floats
    period: Floats
    radius: Floats
    """The size of the largest multiplier."""
    holds: Flags
    """Whether it was found within reach, and keeps the orbits that it can be reached by."""


def units(stepper: MapStepper, state: Floats) -> Floats:
    """The change in each coordinate that amounts to its whole size."""
    return np.ones_like(state) if stepper.chart.deep else np.abs(state) + TINY


def solve_cycles(
    stepper: MapStepper, lanes: Lanes, periods: Floats, scale: Floats, reach: float = np.inf
) -> tuple[Floats, Flags]:
    """Newton's method on F^period(x) = x."""
    arrays = map(np.ascontiguousarray, (lanes.state, lanes.parameters, periods, scale))
    state, parameters, periods, scale = arrays
    address, deep = stepper.shooter.address, stepper.chart.deep
    roots, found = kernels.solve_cycles(
        address, state, parameters, periods, scale, float(reach), deep, stepper.chart.small
    )
    return roots if stepper.chart.deep else snap(roots, lanes.state), found


def _confirm(
    stepper: MapStepper, lanes: Lanes, periods: Floats, reach: float, fading: Flags
) -> Cycles:
    chart, before = stepper.chart, lanes.state
    scale = units(stepper, before)
    guess = lanes.at(dusted(before, lanes.size, fading))
    # Rounding in the others moves a variable that is 0, which has no size to measure that by.
    empty = (guess.state == 0) & (not chart.deep)
    state, found = solve_cycles(stepper, guess, periods, np.where(empty, lanes.size, scale), 4)
    roots, state = np.where(state > 0, state, before), dusted(state, lanes.size, fading | empty)
    if (cleared := (state == 0) & (before > 0) & (not chart.deep)).any():
        fed = chart.sustained(cleared, stepper.shoot(lanes.at(state), periods).end)
        state = np.where(fed, roots, state)
    # At a corner, the slope that counts is the one on the orbit's own side.
    spent = (state == 0) & (np.abs(before) < _SPENT * lanes.size) & (not chart.deep)
    beside = np.where(spent | (np.abs(state - before) <= _ACCURACY * scale), before, state)
    shot = stepper.shoot(lanes.at(beside), periods)
    near = (np.abs(state - before) <= reach * scale) | (fading & (state == 0))
    closed = np.abs(shot.end - state) <= _CLOSED * np.maximum(scale, units(stepper, shot.end))
    closed |= spent & (np.abs(shot.end) < _SPENT * lanes.size)
    radius = np.abs(
        eigenvalues(without(shot.monodromy, chart.absent(state)) if chart.deep else shot.monodromy)
    ).max(axis=1)
    inner = radius.copy()
    # An orbit that lacks a variable altogether cannot feel that it would grow.
    gone = (before == 0) & (state == 0) & chart.system.mortal & (not chart.deep)
    if (some := gone.any(axis=1) & (radius > 1)).any():
        inner[some] = np.abs(eigenvalues(without(shot.monodromy[some], gone[some]))).max(axis=1)
    # Below a threshold nothing grows, but what is still above it may recover.
    flat = (state == 0) & (before > 0) & ~shot.monodromy.any(axis=1) & (not chart.deep)
    if len(some := np.flatnonzero(flat.any(axis=1) & found)):
        above = stepper.shoot(
            lanes.take(some).at(np.where(flat, before, state)[some]), periods[some]
        )
        rare = np.abs(eigenvalues(without(above.monodromy, ~flat[some]))).max(axis=1)
        inner[some] = np.maximum(inner[some], rare)
    holds = found & (near & closed).all(axis=1) & (inner <= 1 + NEUTRAL_BAND)
    return Cycles(state, periods.copy(), radius, holds)


def capture(
    stepper: MapStepper, lanes: Lanes, lags: Floats, reach: float, fading: Flags
) -> tuple[Ints, Attractors]:
    """The lanes that are within reach of an attracting cycle, and those cycles.

    1. Solve at the lag of the closest return; past a flip, at twice that.
    2. While the cycle returns to its own start early, solve at that shorter period.
    """
    cycles = _confirm(stepper, lanes, lags, reach, fading)
    again = np.flatnonzero(~cycles.holds & (cycles.radius > 1) & (cycles.radius < _JUST_UNSTABLE))
    if len(again):
        _adopt(
            cycles,
            again,
            _confirm(stepper, lanes.take(again), 2 * lags[again], reach, fading[again]),
        )
    index = np.flatnonzero(cycles.holds & (cycles.period > stepper.years))
    while len(index):
        on = lanes.take(index).at(cycles.state[index])
        _, _, gaps, shorter = stepper.recur(on, units(stepper, on.state), cycles.period[index] // 2)
        near = gaps < NEAR_RETURN
        if not near.any():
            break
        index, on = index[near], on.take(near)
        index = _adopt(
            cycles, index, _confirm(stepper, on, shorter[near], NEAR_RETURN, fading[index])
        )
        index = index[cycles.period[index] > stepper.years]
    index = np.flatnonzero(cycles.holds)
    on = lanes.take(index).at(cycles.state[index])
    return index, measure(stepper, on, cycles.period[index], cycles.radius[index])


def _adopt(cycles: Cycles, index: Ints, better: Cycles) -> Ints:
    index = index[better.holds]
    for old, new in zip(cycles, better, strict=True):
        old[index] = new[better.holds]
    return index


def measure(stepper: MapStepper, lanes: Lanes, periods: Floats, radius: Floats) -> Attractors:
    """The statistics of cycles, over exactly one period."""
    chart, series = stepper.chart, len(stepper.chart.system.series)
    table = Attractors.blank(lanes, series, chart.deep)
    if not len(table):
        return table
    notes = stepper.record(lanes, periods.astype(np.int64))
    summary = kernels.summarise(notes.values, notes.offsets)
    table.mean, table.deviation, table.low, table.high = summary[:, :, :series]
    magnitude = table.magnitude
    softness = np.clip(kernels.ROUNDING / np.abs(1 - radius), _ACCURACY, np.sqrt(kernels.ROUNDING))
    table.error = magnitude * (softness[:, None] + _INTEGRATED * chart.system.integrated)
    least, greatest = summary[2:, :, series:]
    table.lost = chart.absent(greatest) if chart.deep else (least == 0) & (greatest == 0)
    table.lost &= chart.system.mortal
    still = (periods == stepper.years) & (table.high - table.low <= _ACCURACY * magnitude).all(
        axis=1
    )
    table.regime = np.where(still | (periods == 1), Regime.EQUILIBRIUM, Regime.CYCLE)
    table.regime[table.lost.all(axis=1)] = Regime.EXTINCT
    table.period = periods.copy()
    table.lyapunov, table.lyapunov_error = np.log(radius) / periods, np.zeros(len(table))
    table.caveat = caveats(radius > 1 + NEUTRAL_BAND, radius >= 1 - NEUTRAL_BAND)
    return table
