"""Solves for the equilibrium that an ODE's orbit is near."""

import numpy as np

from hydrascope.arrays import TINY, Flags, Floats, Ints
from hydrascope.dynamics.flows.sampler import FlowSampler
from hydrascope.dynamics.flows.stepper import FlowStepper
from hydrascope.dynamics.numerics.newton import (
    NEUTRAL_BAND,
    ROUNDS,
    dusted,
    eigenvalues,
    newton,
    snap,
    without,
)
from hydrascope.dynamics.orbits.chart import Chart
from hydrascope.dynamics.orbits.table import Attractors, Lanes, Regime, caveats
from hydrascope.kernels.orbits import drop_rounding

_ACCURACY = 1e-12
"""The relative accuracy of a solved equilibrium."""
_SPENT, _SLID = 1e-9, 1e-7
"""Of its expected size: what no longer moves the others, and what Newton's method may add."""
_EMPTY = 1e-25
"""Of its expected size: a variable this rare is solved for as 0."""
_DOUBLE_ROOT = 1e-6
"""Of its expected size: what Newton's method leaves of a double root at 0."""
_REACH = 1.5
"""Newton's method may move a variable by this share of itself, which is enough to reach 0."""
_UNFELT, _BLURRED = 1e-3, 1e-14
"""In a stiff system a rate is tiny beside the fastest and still matters. It is neutral only if it
changes the state by less than the first share in the time watched, or is below the second share
of the fastest rate, which is rounding."""
_DECAYED = -1e300
"""The eigenvalue that stands for an absent variable, so that it is never the leading one."""
_CANCELLED = 1e-13
"""A series that is under this share of its terms is 0, and shows only their rounding."""


def solve_equilibria(
    stepper: FlowStepper,
    lanes: Lanes,
    scale: Floats,
    reach: float,
    stride: float = np.inf,
    rounds: int = ROUNDS,
) -> tuple[Floats, Flags]:
    unbounded = np.full(lanes.state.shape[1], np.inf)

    def equations(state: Floats, index: Ints) -> tuple[Floats, Floats]:
        field, slopes, _ = stepper.linearise(state, lanes.parameters.take(index, 0))
        drop_rounding(state, field, slopes, unbounded)
        if stepper.chart.system.floor is not None:
            # What the threshold has removed stays at 0, whatever slope a quota has there.
            slopes = without(slopes, (lanes.state[index] == 0) & (field == 0), -1)
        return field, slopes

    return newton(equations, lanes.state, scale, reach=reach, stride=stride, rounds=rounds)


def _solved(
    plain: FlowStepper, chart: Chart, lanes: Lanes, scale: Floats, fading: Flags
) -> tuple[Floats, Flags]:
    """Newton's method from these sizes, with exact zeros for what dies out."""
    before, stages = lanes.state, fading & ~chart.logged
    # Rounding in the others moves a variable that is all but 0 by far more than its own size.
    empty = chart.logged & (before < _EMPTY * lanes.size)
    state, found = solve_equilibria(
        plain, lanes.at(np.where(empty, 0, before)), np.where(empty, lanes.size, scale), _REACH
    )
    roots = np.where(state > 0, state, before)
    state = dusted(snap(state, before), lanes.size, empty | stages)
    # In a line of equilibria, as after an epidemic, Newton's method would slide away from the
    # orbit's own end. That is where it rests once what is dying has gone.
    resting = np.where(chart.removable(before < _SPENT * lanes.size), 0, before)
    field, slopes, _ = plain.linearise(resting, lanes.parameters)
    noise = _ACCURACY * np.einsum("nij,nj->ni", np.abs(slopes), np.abs(resting))
    rests = (np.abs(field) <= noise).all(axis=1) & np.isfinite(slopes).all(axis=(1, 2))
    state[rests], found[rests] = resting[rests], True
    # At a double root rounding leaves far more dust. It is 0 if 0 is a root that does not repel.
    bare = np.where(stages & (np.abs(state) < _DOUBLE_ROOT * lanes.size), 0, state)
    if len(some := np.flatnonzero((bare != state).any(axis=1) & np.isfinite(state).all(axis=1))):
        field, slopes, _ = plain.linearise(bare[some], lanes.parameters[some])
        calm = eigenvalues(slopes).real.max(axis=1) <= _ACCURACY * np.abs(slopes).max()
        some = some[~field.any(axis=1) & calm]
        state[some], found[some] = bare[some], True
    if (cleared := (state == 0) & (before > 0) & ~chart.logged).any():
        state = np.where(chart.sustained(cleared, plain.slopes(lanes.at(state))), roots, state)
    return state, found


def capture(
    plain: FlowStepper, sampler: FlowSampler, lanes: Lanes, reach: float, fading: Flags, span: float
) -> tuple[Ints, Attractors]:
    """The lanes within reach of a stable equilibrium, and those equilibria.

    1. Solve for the nearest equilibrium: in sizes, by `plain`, for one on the boundary has no
       logarithm.
    2. Keep it if the orbit is within `reach` of it, and could get there.
    3. Keep it if no eigenvalue among the variables present has a positive real part. So an orbit
       that lingers by a saddle for all of the `span` is not caught.
    """
    chart = sampler.stepper.chart
    before = chart.leave(lanes.state)
    scale = np.where(fading & ~chart.logged, lanes.size, np.abs(before) + TINY)
    state, found = _solved(plain, chart, lanes.at(before), scale, fading)

    near = (np.abs(state - before) <= reach * scale) | (fading & (state == 0))
    # Newton's method may step through 0, which the orbit cannot.
    near &= ~(chart.system.mortal & (state < 0) & (before >= -_EMPTY * lanes.size))
    floors = plain.floors(lanes.parameters)[:, None]
    near &= (state == 0) | (state >= floors) | (floors == 0)
    index = np.flatnonzero(found & near.all(axis=1))
    state, lanes = state[index], lanes.take(index)

    _, slopes, _ = plain.linearise(state, lanes.parameters)
    if chart.system.floor is not None:
        # Under a threshold, a trace of what is gone is removed before it can grow. What is only
        # rare may still recover.
        pace = np.abs(slopes).max(axis=(1, 2), initial=TINY)[:, None, None]
        slopes = without(slopes / pace, (state == 0) & (before[index] <= floors[index]), -1) * pace
    spectrum = eigenvalues(slopes)
    rate, fastest = spectrum.real.max(axis=1), np.abs(spectrum).max(axis=1)
    band = np.clip(_UNFELT / (span + TINY), _BLURRED * fastest, NEUTRAL_BAND * fastest)
    gone = chart.absent(lanes.state) | ((lanes.state == 0) & ~chart.logged & chart.system.mortal)
    inner = rate.copy()
    if (some := gone.any(axis=1)).any():
        inner[some] = eigenvalues(without(slopes[some], gone[some], _DECAYED)).real.max(axis=1)
    # What does not attract holds only the orbits that are on it.
    slid = np.abs(state - before[index]) > _SLID * np.maximum(np.abs(state), lanes.size)
    passed = (np.abs(spectrum.real).min(axis=1) <= band) & (chart.size > 1) & slid.any(axis=1)
    holds = (inner <= band) & np.isfinite(rate) & ~passed
    state, rate, band, lanes = state[holds], rate[holds], band[holds], lanes.take(holds)

    table = measure(sampler, lanes.at(state))
    table.lyapunov, table.lyapunov_error = rate, 0 * rate
    table.caveat = caveats(rate > band, rate >= -band)
    return index[holds], table


def measure(sampler: FlowSampler, lanes: Lanes) -> Attractors:
    """The series at equilibria, which are given as sizes."""
    chart = sampler.stepper.chart
    state = chart.enter(np.where(chart.logged, np.abs(lanes.state), lanes.state))
    table = Attractors.blank(lanes.at(state), sampler.count, chart.deep)
    table.mean = sampler.values(table.state, table.parameters)
    faint = (table.mean != 0) & (np.abs(table.mean) < _CANCELLED * lanes.size.max(axis=1)[:, None])
    if len(rows := np.flatnonzero(faint.any(axis=1))):
        terms = sampler.term_sizes(table.lanes.take(rows))
        table.mean[rows] *= ~(np.abs(table.mean[rows]) < _CANCELLED * terms)
    table.low, table.high = table.mean.copy(), table.mean.copy()
    table.log_low = np.log10(table.mean)
    table.error, table.deviation = _ACCURACY * np.abs(table.mean), np.zeros_like(table.mean)
    table.lost, table.period = (lanes.state == 0) & chart.system.mortal, np.ones(len(table))
    table.regime = np.where(table.lost.all(axis=1), Regime.EXTINCT, Regime.EQUILIBRIUM)
    return table
