"""A map's equilibria and cycles: F^period(x) = x."""

from collections.abc import Callable

import numpy as np

from hydrascope.arrays import TINY, Flags, Floats
from hydrascope.dynamics.attractors.motions import map_motion
from hydrascope.dynamics.continuation.kinks import switches
from hydrascope.dynamics.continuation.problem import SOFT, Itinerary, Linearised, OrbitProblem
from hydrascope.dynamics.continuation.space import ParameterSpace
from hydrascope.dynamics.maps.cycles import measure
from hydrascope.dynamics.orbits.table import Attractors, Lanes
from hydrascope.kernels import orbits

_DEPTH = 1e-4
"""Points under this share of a cycle's largest are all alike."""
_DEEP = 1e-12
"""Down to this share of its size, a cycle's coordinate is a logarithm."""


class MapCycles(OrbitProblem):
    def __init__(self, space: ParameterSpace, free: Flags, order: int) -> None:
        super().__init__(space, free, order)
        system = space.system
        self.stepper, self.period = map_motion(system, False).stepper, order * system.years
        self._sides = switches(system)
        # A cycle's points may lie many decades apart, and none can reach 0.
        self._soft = space.size * np.where(space.positive & (order > 1), _DEEP, SOFT)
        self._origin = 0 * space.size

    def within(self, space: ParameterSpace) -> "MapCycles":
        return MapCycles(space, self.free, self.order)

    def _coordinates(self, sizes: Floats) -> Floats:
        return np.asarray(self.weight * np.arcsinh(sizes / self._soft)[..., self.free])

    def encode(self, sizes: Floats, units: Floats) -> Floats:
        return np.concatenate([self._coordinates(sizes), units])

    def lanes(self, z: Floats) -> Lanes:
        state = orbits.states_at(z, self.places, self._origin, self._soft, self.weight)
        return Lanes(state, self.space.rows(z), state)

    def linearise(self, z: Floats) -> Linearised:
        lanes = self.lanes(z)
        shot = self.stepper.shoot(lanes, np.full(len(z), float(self.period)), self.space.heading)
        residual, jacobian, stability = orbits.rest_equations(
            lanes.state, *shot, self.places, self._soft, self.weight, 0.0
        )
        residual -= z[:, : self.count]
        return Linearised(residual, jacobian, stability, np.empty((len(z), 0, z.shape[1])))

    def itinerary(self, z: Floats) -> Itinerary:
        kinks, clearance, sides = len(self._sides.series), np.inf, b""
        if kinks or self.order > 1:
            stepper = map_motion(self._sides, False).stepper if kinks else self.stepper
            notes = stepper.record(self.lanes(z[None]), np.array([self.period])).values
            sides, years = notes[:, :kinks].tobytes(), self.space.system.years
            others = self._coordinates(notes[years::years, -len(self.free) :])
            clearance = np.linalg.norm(others - z[: self.count], axis=1).min(initial=np.inf)
        if self.order == 1:
            return Itinerary(sides, self.above_zero(z))
        points = notes[::years, -len(self.free) :][:, self.free]
        least = np.where(self.space.positive[self.free], _DEPTH, 1) * np.abs(points).max(axis=0)
        return Itinerary(sides, float(clearance), np.arcsinh(points / (least + TINY)).ravel())

    def measure(self, z: Floats) -> Attractors:
        lanes = self.lanes(z)._replace(size=np.tile(self.space.size, (len(z), 1)))
        return measure(self.stepper, lanes, np.full(len(z), float(self.period)), np.zeros(len(z)))

    def surroundings(self, z: Floats) -> Callable[[Floats], Floats]:
        def jacobians(offsets: Floats) -> Floats:
            near = np.tile(z, (len(offsets), 1))
            near[:, : self.count] += self.weight * offsets
            return self.linearise(near).jacobian[:, :, :-1] + np.eye(self.count)

        return jacobians

    def largest(self, sizes: Floats, units: Floats) -> Floats:
        """The point of the cycle through `sizes` that is best to hold it by."""
        lanes = Lanes(sizes[None], self.space.rows(units[None]), sizes[None])
        notes = self.stepper.record(lanes, np.array([self.period])).values
        points = notes[:: self.space.system.years, -len(sizes) :]
        # Not the very largest: that lies near a critical value, where all nearby orbits crowd.
        order = np.argsort(self._coordinates(points).sum(axis=1))
        return np.asarray(points[order[-min(2, len(order))] if len(order) > 2 else order[-1]])
