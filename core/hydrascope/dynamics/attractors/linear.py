"""A linear model's growth rate: the size of its leading eigenvalue (Caswell 2001, Ch. 4)."""

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.dynamics.attractors.motions import flow_motion, map_motion
from hydrascope.dynamics.numerics.newton import eigenvalues
from hydrascope.dynamics.orbits.table import Lanes
from hydrascope.model.system import System


def growth_exponents(system: System, parameters: Floats) -> Floats:
    """For each row of parameters, the growth in logarithm for each step or unit of time."""
    state = np.ones((len(parameters), len(system.rule)))
    if system.continuous:
        slopes = flow_motion(system, False).stepper.linearise(state, parameters)[1]
        return np.asarray(eigenvalues(slopes).real.max(axis=1))
    spans = np.full(len(state), float(system.years))
    shot = map_motion(system, False).stepper.shoot(Lanes(state, parameters, state), spans)
    return np.asarray(np.log(np.abs(eigenvalues(shot.monodromy)).max(axis=1)) / system.years)
