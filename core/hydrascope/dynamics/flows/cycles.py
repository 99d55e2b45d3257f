"""Polishes a limit cycle by shooting, and measures it over exactly one period."""

from functools import partial
from typing import NamedTuple

import numpy as np

from hydrascope.arrays import Flags, Floats, Ints
from hydrascope.dynamics.flows.sampler import FlowSampler
from hydrascope.dynamics.flows.stepper import FINE, TRACING, FlowStepper
from hydrascope.dynamics.numerics.newton import eigenvalues, newton, without
from hydrascope.dynamics.orbits.table import Attractors, Lanes, Regime, caveats
from hydrascope.kernels import traces

_TOLERANCE = 1e-5
"""Newton's last step, as a share of the cycle's range. The error left is about its square."""
_FIRST_SHOT = 1e-7
"""The integrator's tolerance for the first of Newton's steps, which takes a third of the time."""
_FIRM, _HOPELESS = 0.95, 4.0
"""That step is kept where the multipliers are below the first. Above the second, as at most of
the close returns of a chaotic orbit, no attracting cycle is near."""
_NOISE = 1e-9
"""A residual below this share of the range is the integrator's own error."""
_NEUTRAL_BAND = 1e-6
"""Multipliers come from an integration, so they are known less well than a map's."""
_WEAK = 1e-4
"""They are those of Newton's last iterate but one, so a smaller attraction may be none."""
_FAMILY = 1e-5
"""A multiplier this near 1 is that of a whole family of cycles."""
_ACCURACY = 1e-8
"""The relative accuracy of a cycle's means, unless a multiplier is close to 1."""
_CANCELLED = 1e-7
"""A series that stays under this share of its terms is 0, and shows only the integrator's error."""
_SAME_LOOP = 1e-3
"""A return this close, as a share of the range, may be that of a shorter cycle."""
_EARLY = 0.6
"""Such a return comes within this share of the period."""
_STILL = 0.25
"""An orbit whose speed Newton's method cuts to this share is becoming an equilibrium."""
_TRACED = 4096
"""Steps of a cycle in which an early return is sought."""
_ROUNDS = 12
"""Newton's steps for a cycle. Each is an integration, and a slow one is better watched longer."""
_SHORTER_REACH = 10 * _SAME_LOOP
"""How far the shorter cycle may lie from the early return."""


class Polished(NamedTuple):
    state: Floats
    period: Floats
    radius: Floats
    """The size of the largest multiplier across the flow, among the variables present."""
    invasion: Floats
    """The greatest growth in logarithm of an absent variable, over a period."""
    holds: Flags


def across(monodromy: Floats, flow: Floats, scale: Floats) -> Floats:
    """The return map's derivative: the monodromy with its multiplier along the flow removed."""
    normal = flow / scale**2
    along = np.einsum("ni,nij->nj", normal, monodromy) / (normal * flow).sum(axis=1)[:, None]
    return np.asarray(monodromy - flow[:, :, None] * along[:, None, :])


def polish(
    stepper: FlowStepper, lanes: Lanes, periods: Floats, scales: Floats, reach: float
) -> Polished:
    """Newton's method on the state and period, within the plane across the flow at the start."""
    count, size = lanes.state.shape
    absent = stepper.chart.absent(lanes.state)
    heading = np.where(absent, 0, stepper.slopes(lanes))
    section, invasion = np.zeros((count, size, size)), np.zeros(count)
    pace = np.zeros(count)

    def equations(tolerance: float, unknowns: Floats, index: Ints) -> tuple[Floats, Floats]:
        on, gone = lanes.take(index).at(unknowns[:, :size]), absent[index]
        shot = stepper.shoot(on, unknowns[:, size], tolerance=tolerance)
        flow = np.where(gone, 0, stepper.slopes(on.at(shot.end)))
        matrix = np.zeros((len(index), size + 1, size + 1))
        matrix[:, :size, :size] = without(shot.monodromy - np.eye(size), gone, 1)
        matrix[:, :size, size], matrix[:, size, :size] = flow, heading[index] / scales[index] ** 2
        residual = np.zeros((len(index), size + 1))
        residual[:, :size] = shot.end - on.state
        residual[(np.abs(residual[:, :size]) <= _NOISE * scales[index]).all(axis=1)] = 0
        section[index] = across(without(shot.monodromy, gone), flow, scales[index])
        invasion[index] = shot.invasion.max(axis=1)
        pace[index] = np.abs(flow / scales[index]).max(axis=1)
        return residual, matrix

    guess, scale = np.column_stack([lanes.state, periods]), np.column_stack([scales, periods])
    roots, _ = newton(partial(equations, _FIRST_SHOT), guess, scale, rounds=1)
    radius = np.abs(eigenvalues(section)).max(axis=1)
    roots = np.where((radius < _FIRM)[:, None], roots, guess)
    hopeful = (radius < _HOPELESS) & (np.abs(roots - guess) <= reach * scale).all(axis=1)
    kept, found = np.flatnonzero(hopeful), np.zeros(count, bool)
    roots[kept], found[kept] = newton(
        lambda unknowns, index: equations(FINE, unknowns, kept[index]),
        *(roots[kept], scale[kept]),
        tolerance=_TOLERANCE,
        reach=reach,
        rounds=_ROUNDS,
    )
    radius = np.abs(eigenvalues(section)).max(axis=1)
    # An equilibrium closes at any period, but the flow vanishes there.
    moving = pace > _STILL * np.abs(heading / scales).max(axis=1)
    near = (np.abs(roots - guess) <= reach * scale).all(axis=1)
    holds = found & moving & near & (radius <= 1 + _NEUTRAL_BAND)
    # Along a family of neutral cycles Newton's method drifts, away from the orbit's own.
    drifted = (np.abs(roots - guess) > _WEAK * scale).any(axis=1)
    if len(own := np.flatnonzero(holds & drifted & (np.abs(radius - 1) < _FAMILY))):
        missed = stepper.shoot(lanes.take(own), periods[own]).end - lanes.state[own]
        normal = heading[own] / scales[own] ** 2
        roots[own] = guess[own]
        roots[own, size] -= (normal * missed).sum(axis=1) / (normal * heading[own]).sum(axis=1)
    return Polished(roots[:, :size], roots[:, size], radius, invasion, holds)


def shorten(
    stepper: FlowStepper, lanes: Lanes, cycles: Polished, index: Ints, scales: Floats
) -> None:
    """Where a cycle of several loops passes its own start early, polish the shorter one."""
    while len(index):
        on = lanes.at(cycles.state).take(index)
        run = stepper.run(on, _EARLY * cycles.period[index], TRACING, _TRACED, traced=_TRACED)
        ignored, every = stepper.chart.absent(on.state), np.arange(len(index))
        blur = _SAME_LOOP * scales[index]
        lags, gaps, *_ = traces.returns(
            run.trace, run.steps, every, ignored, blur, stepper.chart.stages, 0.0
        )
        near = gaps < _SAME_LOOP
        index, on = index[near], on.take(near)
        better = polish(stepper, on, lags[near], scales[index], _SHORTER_REACH)
        index = index[better.holds]
        for old, new in zip(cycles, better, strict=True):
            old[index] = new[better.holds]


def measure(
    sampler: FlowSampler,
    lanes: Lanes,
    durations: Floats,
    radius: Floats,
    invasion: Floats,
    segments: int = 1,
    accuracy: float = _CANCELLED,
) -> Attractors:
    """The statistics over exactly one period. Each cycle has so many lanes, one after another.

    A series is 0 if it stays within the cycle's `accuracy`, as a share of its terms.
    """
    chart, series = sampler.stepper.chart, sampler.count
    table = Attractors.blank(lanes.take(slice(0, None, segments)), series, chart.deep)
    if not len(table):
        return table
    seen = sampler.survey(lanes, durations, FINE, np.zeros((len(durations), 2 * series)))
    sums, low, high = (
        each.reshape(len(table), segments, -1)
        for each in (seen.rows[:, chart.size :], seen.low, seen.high)
    )
    periods = durations.reshape(-1, segments).sum(axis=1)
    table.mean, squares = np.split(sums.sum(axis=1) / periods[:, None], 2, axis=1)
    table.deviation = np.sqrt(np.maximum(squares - table.mean**2, 0))
    table.low, table.high = sampler.natural(low.min(axis=1)), sampler.natural(high.max(axis=1))
    table.log_low = sampler.log10(low.min(axis=1))
    idle = table.magnitude < accuracy * sampler.term_sizes(table.lanes)
    for column in (table.mean, table.deviation, table.low, table.high, squares):
        column[idle] = 0
    softness = np.clip(_NOISE / np.abs(1 - radius), _ACCURACY, np.sqrt(_NOISE))
    table.error = np.sqrt(squares) * softness[:, None]
    table.lost = chart.absent(table.state)
    table.regime[:], table.period = Regime.CYCLE, periods
    table.lyapunov, table.lyapunov_error = np.maximum(invasion, 0) / periods, np.zeros(len(table))
    table.caveat = caveats(invasion > _NEUTRAL_BAND, radius >= 1 - _WEAK)
    return table
