"""The scales in which a model's branches are traced."""

import numpy as np

from hydrascope.analyses.shared.effort import lanes_at, time_scale
from hydrascope.dynamics import Attractors, Dynamics, ParameterSpace
from hydrascope.model.family import Family

_ROUNDING = 1e-9
"""Of its size: a variable that is no further below 0 has not turned negative."""


def space_of(family: Family, found: Attractors) -> ParameterSpace:
    """Sizes are taken from the attractors found, so that a poor start does not set them."""
    lanes = lanes_at(family, *(np.linspace(*axis.ends(), 7) for axis in family.axes))
    size, alive = np.median(lanes.size, axis=0), found.take(found.alive)
    system = family.system
    states = np.abs(
        Dynamics(system).sizes(alive) if len(size) == 1 else alive.magnitude[:, system.measures]
    )
    for i in range(len(size)):
        if len(
            present := states[~alive.lost[:, i] & (states[:, i] > 0), i]
        ) and family.lowered.signed + (len(size) > 1):
            size[i] = np.quantile(present, 0.75) / 2
    lows, highs = np.array([axis.ends() for axis in family.axes]).T
    return ParameterSpace(
        family.system,
        family.lowered.values,
        family.columns,
        lows.copy(),
        highs.copy(),
        size,
        time_scale(family) if family.system.continuous else 1.0,
        system.mortal & ~(Dynamics(system).sizes(alive) < -_ROUNDING * size).any(axis=0),
    )
