"""Tells growth without bound from the other ways in which an orbit is lost.

Most starts that diverge have only overshot through 0, or left the range in which a formula holds.
They say nothing of the population. One that explodes does: it has not died out.
"""

import numpy as np

from hydrascope.arrays import Flags
from hydrascope.dynamics.attractors.motions import looks
from hydrascope.dynamics.orbits.table import Lanes
from hydrascope.model.system import System

_MULTIPLES = np.array([1, 30, 1000])
"""Of the model's own start: it may lie below an Allee threshold."""
_EXPLODED = 1e20
"""The multiple of its expected size that no population with a limit reaches."""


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
