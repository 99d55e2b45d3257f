"""Extinction at an origin that has no Jacobian, as where feeding depends on a ratio.

Close to such an origin only the ratios of the variables matter (Kuang & Beretta 1998). If all are
tiny and falling, and no rarer one is gaining on a commoner one, then they will go on falling.
"""

import numpy as np

from hydrascope.algebra.evaluation import evaluate
from hydrascope.algebra.graph import Node
from hydrascope.arrays import Floats, Ints
from hydrascope.dynamics.attractors.motions import flow_motion, map_motion
from hydrascope.dynamics.orbits.chart import Chart
from hydrascope.dynamics.orbits.table import Attractors, Lanes, Regime
from hydrascope.model.system import YEAR

_TINY = 1e-9
"""Of each variable's expected size: crowding has no effect any more."""
_FAINT = 1e-100
"""Of each variable's expected size: the product of three such is the least that a double holds."""
_UNRESOLVED = 1e-60
"""Of its expected size: below this, a variable without a logarithm is lost in a step's error."""
_STEPS = 120
"""A map's rates are means over so many schedules, which most short periods divide."""
_RARER, _STEADY = 1e-20, 0.5
"""At this share of their sizes they must still fall at that share of their rates."""
_GAINING = 1e-3
"""Rates that agree to this share keep a ratio as it is."""


def _rates(chart: Chart, lanes: Lanes) -> Floats:
    """Each variable's growth in logarithm."""
    system = chart.system
    if system.continuous:
        slopes = flow_motion(system, chart.deep).stepper.slopes(lanes)
        rates = np.where(chart.logged, slopes, slopes / lanes.state)
    else:
        steps = _STEPS * system.years
        rates = (map_motion(system, chart.deep).advance(lanes, steps) - lanes.state) / steps
    gone = ~chart.logged & (np.abs(lanes.state) < _UNRESOLVED * lanes.size)
    return np.where(chart.absent(lanes.state) | gone, -np.inf, rates)


def underflowing(chart: Chart, lanes: Lanes) -> Ints:
    """The lanes of a map that must go on in logarithms. The products of their variables are about
    to be denormal, which is slow, and whose rounding holds an orbit still."""
    faint = (lanes.state >= 0) & (lanes.state < _FAINT * lanes.size)
    return np.flatnonzero(faint.all(axis=1) & (not (chart.deep or chart.system.continuous)))


def vanishing(chart: Chart, lanes: Lanes) -> tuple[Ints, Attractors]:
    """The lanes that are dying out altogether, and their rows."""
    system = chart.system
    logs = np.where(chart.logged, lanes.state, np.log(np.abs(lanes.state)))
    logs -= np.log(lanes.size)
    index = np.flatnonzero((logs < np.log(_TINY)).all(axis=1) & (chart.deep or system.continuous))
    lanes, logs = lanes.take(index), logs[index]
    rates = _rates(chart, lanes)
    # Under a Gompertz law a rarer stock does better without limit, so that it stops falling.
    rarest = _rates(
        chart, lanes.at(np.where(chart.logged, lanes.state + np.log(_RARER), lanes.state * _RARER))
    )
    steady = ~(rarest > (1 - _STEADY) * rates).any(axis=1)
    rarer = logs[:, :, None] < logs[:, None, :]
    gaining = rarer & (rates[:, :, None] > (1 - _GAINING) * rates[:, None, :])
    dying = np.flatnonzero(steady & (rates < 0).all(axis=1) & ~gaining.any(axis=(1, 2)))
    lanes = lanes.take(dying)
    table = Attractors.blank(lanes.at(chart.enter(0 * lanes.size)), len(system.series), chart.deep)
    table.regime[:], table.period[:], table.lost[:] = Regime.EXTINCT, 1, True
    table.lyapunov, table.lyapunov_error[:] = rates[dying].max(axis=1), 0
    inputs: dict[Node, Floats | float] = dict.fromkeys([*system.variables, YEAR], 0.0)
    inputs |= dict(zip(system.parameters, lanes.parameters.T, strict=True))
    empty = np.nan_to_num(evaluate(system.series, inputs))
    table.mean[:] = table.low[:] = table.high[:] = empty
    table.error[:] = table.deviation[:] = 0
    return index[dying], table
