"""A linear model's growth rates: the sizes of its leading eigenvalues (Caswell 2001, Ch. 4)."""

import numpy as np

from hydrascope.arrays import Flags, Floats
from hydrascope.dynamics.attractors.motions import flow_motion, map_motion
from hydrascope.dynamics.numerics.newton import eigenvalues
from hydrascope.dynamics.orbits.table import Lanes
from hydrascope.model.system import System


def _feeds(matrices: Floats) -> Flags:
    """Whether each row's variable is fed by each column's, directly or by way of others."""
    fed: Flags = matrices.any(axis=0) | np.eye(matrices.shape[1], dtype=bool)
    for _ in range(len(fed).bit_length()):
        fed = fed.astype(float) @ fed > 0
    return fed


def growth_exponents(system: System, parameters: Floats) -> Floats:
    """For each row of parameters and each variable, the growth in logarithm for each step or unit
    of time. A variable grows as the fastest irreducible block that feeds it (Caswell, Ch. 4)."""
    state = np.ones((len(parameters), len(system.rule)))
    if system.continuous:
        matrices = flow_motion(system, False).stepper.linearise(state, parameters)[1]
    else:
        lanes, spans = Lanes(state, parameters, state), np.full(len(state), float(system.years))
        matrices = map_motion(system, False).stepper.shoot(lanes, spans).monodromy
    finite = np.isfinite(matrices).all(axis=(1, 2))
    fed, exponents = _feeds(matrices[finite]), np.full(state.shape, -np.inf)
    for block in np.unique(fed & fed.T, axis=0):
        values = eigenvalues(matrices[:, block][:, :, block])
        own = values.real if system.continuous else np.log(np.abs(values)) / system.years
        reached = fed[:, block].any(axis=1)
        exponents[:, reached] = np.maximum(exponents[:, reached], own.max(axis=1, keepdims=True))
    exponents[~finite] = np.inf
    return exponents
