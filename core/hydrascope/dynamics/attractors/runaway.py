"""Tells growth without bound from the other ways in which an orbit is lost.

Most starts that diverge have only overshot through 0, or left the range in which a formula holds.
They say nothing of the population. One that explodes does: it has not died out.
"""

import numpy as np

from hydrascope.algebra.evaluation import evaluate
from hydrascope.arrays import Flags
from hydrascope.dynamics.attractors.motions import looks
from hydrascope.dynamics.orbits.chart import Chart
from hydrascope.dynamics.orbits.table import Lanes
from hydrascope.model.system import System

_MULTIPLES = np.array([1, 30, 1000])
"""Of the model's own start: it may lie below an Allee threshold."""
_EXPLODED = 1e20
"""The multiple of its expected size that no population with a limit reaches."""
_GONE, _GROWN = 1e-60, 100
"""Of their expected sizes: what is left of a stock, and what has outgrown the rest."""
_FURTHER = (1, 1e3, 1e6)
"""Multiples of its size at which that must still grow. Beyond them a step is lost in rounding."""


def grows_alone(chart: Chart, lanes: Lanes) -> Flags:
    """The orbits in which all else is gone for good while something grows on, however slowly, as an
    effort does that chases a quota."""
    system, sizes = chart.system, chart.leave(lanes.state)
    gone, grown = np.abs(sizes) < _GONE * lanes.size, sizes > _GROWN * lanes.size
    endless = np.asarray((gone | grown).all(axis=1) & gone.any(axis=1) & grown.any(axis=1))
    if system.integrated or system.years > 1 or not endless.any():
        return np.zeros_like(endless)
    for multiple in _FURTHER:
        state = np.where(gone, _GONE * lanes.size, multiple * sizes)
        values = zip(
            (*system.variables, *system.parameters), [*state.T, *lanes.parameters.T], strict=True
        )
        changes = evaluate(system.rule, dict(values)) - state * (not system.continuous)
        endless &= np.where(gone, changes < 0, changes > 0).all(axis=1)
    return endless


def runs_away(system: System, lanes: Lanes, span: float) -> Flags:
    """At which of these points a population grows without bound, from the start or above it."""
    count = len(lanes.state)
    many = lanes.take(np.tile(np.arange(count), len(_MULTIPLES)))
    starts = system.on_totals(many.state * _MULTIPLES.repeat(count)[:, None], many.parameters)
    going, exploded = np.ones(len(starts), bool), np.zeros(len(starts), bool)
    # An enemy that only underflows would leave its host to explode.
    fragile = len(system.rule) > 1 and bool(system.mortal.all()) and not system.integrated
    for sizes in looks(system, many.at(starts), span, system.continuous or fragile):
        going &= (sizes[:, system.mortal] >= 0).all(axis=1)
        exploded |= going & (sizes > _EXPLODED * many.size)[:, system.mortal].any(axis=1)
    # An ODE may also blow up in a finite time, between two looks.
    exploded[:count] |= ~going[:count] & system.continuous & system.mortal.all()
    return np.asarray(exploded.reshape(-1, count).any(axis=0))
