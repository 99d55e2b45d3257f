"""An ODE's equilibria: f(x) = 0."""

from collections.abc import Callable

import numpy as np

from hydrascope.arrays import Flags, Floats
from hydrascope.dynamics.attractors.motions import flow_motion
from hydrascope.dynamics.continuation.kinks import switches
from hydrascope.dynamics.continuation.problem import SOFT, Itinerary, Linearised, OrbitProblem
from hydrascope.dynamics.continuation.space import ParameterSpace
from hydrascope.dynamics.flows import equilibria
from hydrascope.dynamics.numerics.newton import without
from hydrascope.dynamics.orbits.table import Attractors, Lanes
from hydrascope.kernels import orbits

_SLOW = 1e-6
"""A rate that rounding in a fast term could explain counts as 0, but only up to this share of the
variable's size in the system's time scale."""


class FlowEquilibria(OrbitProblem):
    multipliers = False

    def __init__(self, space: ParameterSpace, free: Flags) -> None:
        super().__init__(space, free, 1)
        self.stepper, self._soft = flow_motion(space.system, False).stepper, SOFT * space.size
        self._origin, self._slow = 0 * space.size, _SLOW * space.size / space.time
        self._sides = switches(space.system)

    def within(self, space: ParameterSpace) -> "FlowEquilibria":
        return FlowEquilibria(space, self.free)

    def encode(self, sizes: Floats, units: Floats) -> Floats:
        return np.concatenate([self.weight * np.arcsinh(sizes / self._soft)[self.free], units])

    def sizes(self, z: Floats) -> Floats:
        return orbits.states_at(z, self.places, self._origin, self._soft, self.weight)

    def linearise(self, z: Floats) -> Linearised:
        space, state = self.space, self.sizes(z)
        field, slopes, drift = self.stepper.linearise(state, space.rows(z), space.heading)
        orbits.drop_rounding(state, field, slopes, self._slow)
        if space.system.floor is not None:
            slopes = without(slopes, np.tile(~self.free, (len(z), 1)), -1 / space.time)
        residual, jacobian, stability = orbits.rest_equations(
            state, field, slopes, drift, self.places, self._soft, self.weight, space.time
        )
        if space.system.floor is not None:
            stability[self._below(z)] = np.nan
        return Linearised(residual, jacobian, stability, np.empty((len(z), 0, z.shape[1])))

    def _below(self, z: Floats) -> Flags:
        """Whether a variable is under the extinction threshold, where the branch ends."""
        floors = self.stepper.floors(self.space.rows(z))
        return np.asarray(
            (self.sizes(z)[:, self.free].min(axis=1, initial=np.inf) < floors) & (floors > 0)
        )

    def itinerary(self, z: Floats) -> Itinerary:
        sides = b"" if self.space.system.floor is None else self._below(z[None]).tobytes()
        if self._sides.series:
            sampler = flow_motion(self._sides, False).sampler
            sides += sampler.values(self.sizes(z[None]), self.space.rows(z[None])).tobytes()
        return Itinerary(sides, self.above_zero(z))

    def measure(self, z: Floats) -> Attractors:
        space = self.space
        lanes = Lanes(self.sizes(z), space.rows(z), np.tile(space.size, (len(z), 1)))
        return equilibria.measure(flow_motion(space.system, space.deep).sampler, lanes)

    def surroundings(self, z: Floats) -> Callable[[Floats], Floats]:
        free, state = self.free, self.sizes(z[None])
        scale = np.hypot(state[0], self._soft)[free]

        def jacobians(offsets: Floats) -> Floats:
            near = np.repeat(state, len(offsets), axis=0)
            near[:, free] += scale * offsets
            slopes = self.stepper.linearise(near, self.space.rows(np.tile(z, (len(near), 1))))[1]
            return np.asarray(
                slopes[:, free][:, :, free] * scale / scale[:, None] * self.space.time
            )

        return jacobians
