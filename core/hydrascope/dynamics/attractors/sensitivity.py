"""How the means on solved orbits respond to a parameter, by the implicit function theorem."""

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.dynamics.attractors.motions import by_chart, flow_motion, map_motion, sizes
from hydrascope.dynamics.flows import cycles
from hydrascope.dynamics.flows.motion import FlowMotion
from hydrascope.dynamics.maps.cycles import measure
from hydrascope.dynamics.orbits.table import Attractors, Lanes, Regime
from hydrascope.kernels.linear import solve
from hydrascope.model.system import System

_SHIFT = 1e-7
"""The greatest relative change of the state, or share of the heading, that is tried."""
_CYCLE_SHIFT = 1e-5
"""A limit cycle is solved again this far along: its means are known less well."""
_ROUNDING = 1e-13
"""A mean that changes by less than this share has not changed."""


def _on_limit_cycles(motion: FlowMotion, table: Attractors, heading: Floats) -> Floats:
    lanes = table.lanes._replace(parameters=table.parameters + _CYCLE_SHIFT * heading)
    moved = cycles.polish(
        motion.stepper, lanes, table.period, np.where(motion.chart.logged, 1, table.size), np.inf
    )
    means = cycles.measure(
        motion.sampler, lanes.at(moved.state), moved.period, moved.radius, moved.invasion
    ).mean
    change = np.where(np.abs(means - table.mean) > table.error, means - table.mean, 0)
    return np.where(moved.holds[:, None], change / _CYCLE_SHIFT, np.nan)


def mean_slopes(system: System, table: Attractors, heading: Floats) -> Floats:
    """Each mean's derivative along the heading; NaN where the orbit was sampled."""
    slopes = np.full(table.mean.shape, np.nan)
    if system.continuous:
        for charted, index in by_chart(system, table):
            rows = index[table.regime[index] == Regime.CYCLE]
            slopes[rows] = _on_limit_cycles(
                flow_motion(system, charted.chart.deep), table.take(rows), heading
            )
    cyclic = (table.regime == Regime.CYCLE) & (not system.continuous)
    rows = np.flatnonzero(
        ((table.regime == Regime.EQUILIBRIUM) | cyclic) & (system.continuous | ~table.deep)
    )
    if not len(rows):
        return slopes
    own = table.take(rows)
    state = sizes(system, own)
    if system.continuous:
        motion = flow_motion(system, False)
        _, matrix, drift = motion.stepper.linearise(state, own.parameters, heading)
    else:
        stepper = map_motion(system, False).stepper
        _, matrix, drift = stepper.shoot(own.lanes, own.period, heading)
        matrix = matrix - np.eye(state.shape[1])
    moves = -solve(np.ascontiguousarray(matrix), np.ascontiguousarray(drift))
    shift = (
        _SHIFT
        / np.maximum(np.abs(moves / np.where(state == 0, np.inf, state)).max(axis=1), 1)[:, None]
    )
    moved = Lanes(state + shift * moves, own.parameters + shift * heading, own.size)
    if system.continuous:
        means = motion.sampler.values(moved.state, moved.parameters)
    else:
        means = measure(stepper, moved, own.period, np.zeros(len(rows))).mean
    change = means - own.mean
    slopes[rows] = np.where(np.abs(change) > _ROUNDING * np.abs(own.mean), change / shift, 0)
    return slopes
