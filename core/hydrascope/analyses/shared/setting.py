"""The scales in which a model's branches are traced."""

import numpy as np

from hydrascope.analyses.shared.effort import lanes_at, time_scale
from hydrascope.dynamics.attractors import Attractors, Lanes
from hydrascope.dynamics.continuation.orbits import Setting
from hydrascope.dynamics.engines import flow_motion, map_motion, sizes
from hydrascope.dynamics.search import spread
from hydrascope.model.family import Family

_PROBES = 64


def _stays_positive(family: Family, lanes: Lanes) -> bool:
    """Whether, at scattered states on the faces of the positive orthant, nothing leads out."""
    size = lanes.state.shape[1]
    on = lanes.take(np.arange(_PROBES) % len(lanes.state))
    state = on.size * 10 ** (0.3 - 2 * spread(_PROBES, size))
    faces = np.arange(_PROBES), np.arange(_PROBES) % size
    state[faces] = 0
    if family.system.continuous:
        after = flow_motion(family.system, False).stepper.slopes(on.at(state))
    else:
        after = map_motion(family.system, False).stepper.shoot(on.at(state), np.ones(_PROBES)).end
    return bool((lanes.state >= 0).all() and not (after[faces] < 0).any())


def setting_of(family: Family, found: Attractors) -> Setting:
    """Sizes are taken from the attractors found, so that a poor start does not set them."""
    lanes = lanes_at(family, *(np.linspace(*axis.ends(), 7) for axis in family.axes))
    size, alive = np.median(lanes.size, axis=0), found.take(found.alive)
    system = family.system
    states = np.abs(sizes(system, alive) if len(size) == 1 else alive.magnitude[:, system.measures])
    for i in range(len(size)):
        if len(
            present := states[~alive.lost[:, i] & (states[:, i] > 0), i]
        ) and family.lowered.signed + (len(size) > 1):
            size[i] = np.quantile(present, 0.75) / 2
    lows, highs = np.array([axis.ends() for axis in family.axes]).T
    return Setting(
        family.system,
        family.lowered.values,
        family.columns,
        lows,
        highs - lows,
        size,
        time_scale(family) if family.system.continuous else 1.0,
        not family.lowered.signed
        or (_stays_positive(family, lanes) and not (sizes(family.system, alive) < 0).any()),
    )
