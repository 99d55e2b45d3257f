"""An ODE's equilibria, and its limit cycles by shooting."""

import numpy as np

from hydrascope.arrays import Flags, Floats
from hydrascope.dynamics.attractors.motions import flow_motion
from hydrascope.dynamics.continuation.problem import (
    SOFT,
    WEIGHT,
    Itinerary,
    Linearised,
    OrbitProblem,
    switches,
)
from hydrascope.dynamics.continuation.space import ParameterSpace
from hydrascope.dynamics.flows import cycles, equilibria
from hydrascope.dynamics.flows.stepper import FINE, Run
from hydrascope.dynamics.numerics.newton import without
from hydrascope.dynamics.orbits.table import Attractors, Lanes

_TRACED = 20_000


class FlowEquilibria(OrbitProblem):
    multipliers = False

    def __init__(self, space: ParameterSpace, free: Flags) -> None:
        super().__init__(space, free, 1)
        self.stepper, self._soft = (
            flow_motion(space.system, False).stepper,
            SOFT * space.size[free],
        )
        self._sides = switches(space.system)

    def within(self, space: ParameterSpace) -> "FlowEquilibria":
        return FlowEquilibria(space, self.free)

    def encode(self, sizes: Floats, period: float, units: Floats) -> Floats:
        return np.concatenate([WEIGHT * np.arcsinh(sizes[self.free] / self._soft), units])

    def _sizes(self, z: Floats) -> Floats:
        state = np.zeros((len(z), len(self.free)))
        state[:, self.free] = self._soft * np.sinh(z[:, : self.count] / WEIGHT)
        return state

    def linearise(self, z: Floats) -> Linearised:
        space, free, state = self.space, self.free, self._sizes(z)
        field, slopes, drift = self.stepper.linearise(state, space.rows(z), space.heading)
        outward = np.hypot(state[:, free], self._soft) / WEIGHT
        jacobian = np.concatenate(
            [slopes[:, free][:, :, free] * outward[:, None], drift[:, free, None]], axis=2
        )
        stability, scale = slopes * space.time, space.time / outward
        if space.system.floor is not None:
            stability = without(stability, np.tile(~free, (len(z), 1)), -1)
            stability[self._below(z)] = np.nan
        stability[field[:, ~free].any(axis=1)] = np.nan
        phase = np.empty((len(z), 0, z.shape[1]))
        return Linearised(field[:, free] * scale, jacobian * scale[:, :, None], stability, phase)

    def _below(self, z: Floats) -> Flags:
        """Whether a variable is under the extinction threshold, where the branch ends."""
        floors = self.stepper.floors(self.space.rows(z))
        return np.asarray(
            (self._sizes(z)[:, self.free].min(axis=1, initial=np.inf) < floors) & (floors > 0)
        )

    def itinerary(self, z: Floats) -> Itinerary:
        sides = b"" if self.space.system.floor is None else self._below(z[None]).tobytes()
        if self._sides.series:
            sampler = flow_motion(self._sides, False).sampler
            sides += sampler.values(self._sizes(z[None]), self.space.rows(z[None])).tobytes()
        return Itinerary(sides, self.above_zero(z))

    def measure(self, z: Floats) -> Attractors:
        space = self.space
        lanes = Lanes(self._sizes(z), space.rows(z), np.tile(space.size, (len(z), 1)))
        return equilibria.measure(flow_motion(space.system, space.deep).sampler, lanes)


class LimitCycles(OrbitProblem):
    tolerance, fine, band, noise = 1e-5, 1e-7, 1e-4, 1e-3

    def __init__(self, space: ParameterSpace, free: Flags) -> None:
        super().__init__(space, free, 0)
        self.motion = flow_motion(space.system, space.deep)
        self.chart, self.stepper = self.motion.chart, self.motion.stepper
        self._centre = np.where(self.chart.logged, np.log(space.size), 0)[free]
        self._soft = np.where(self.chart.logged, 2, space.size)[free]

    def within(self, space: ParameterSpace) -> "LimitCycles":
        return LimitCycles(space, self.free)

    def _coordinates(self, state: Floats) -> Floats:
        return 2 * WEIGHT * np.arcsinh((state[..., self.free] - self._centre) / self._soft)

    def _outward(self, state: Floats) -> Floats:
        return np.hypot(state[..., self.free] - self._centre, self._soft) / (2 * WEIGHT)

    def encode(self, sizes: Floats, period: float, units: Floats) -> Floats:
        return self.hold(self.chart.enter(sizes), period, units)

    def hold(self, state: Floats, period: float, units: Floats) -> Floats:
        """The same from a state in the chart, which may be too small for a size."""
        return np.concatenate([self._coordinates(state), [WEIGHT * np.log(period)], units])

    def periods(self, z: Floats) -> Floats:
        return np.exp(z[:, self.count] / WEIGHT)

    def lanes(self, z: Floats) -> Lanes:
        state = self.chart.enter(np.zeros((len(z), len(self.free))))
        state[:, self.free] = self._centre + self._soft * np.sinh(z[:, : self.count] / (2 * WEIGHT))
        return Lanes(state, self.space.rows(z), np.tile(self.space.size, (len(z), 1)))

    def linearise(self, z: Floats) -> Linearised:
        lanes, periods, free, count = self.lanes(z), self.periods(z), self.free, self.count
        shot = self.stepper.shoot(lanes, periods, self.space.heading)
        self.spent += shot.steps
        absent, outward = self.chart.absent(lanes.state), self._outward(lanes.state)
        flow = np.where(absent, 0, self.stepper.slopes(lanes.at(shot.end)))
        columns = [
            shot.monodromy[:, free][:, :, free] * outward[:, None, :],
            (flow[:, free] * periods[:, None] / WEIGHT)[:, :, None],
            shot.drift[:, free, None],
        ]
        jacobian = np.concatenate(columns, axis=2) / self._outward(shot.end)[:, :, None]
        jacobian[:, :, :count] -= np.eye(count)
        scale = np.where(self.chart.logged, 1, lanes.size)
        stability = cycles.across(without(shot.monodromy, absent), flow, scale)
        stability += np.exp(np.minimum(shot.invasion, 50))[:, :, None] * np.eye(len(free))
        phase = np.zeros((len(z), 1, z.shape[1]))
        phase[:, 0, :count] = flow[:, free] / outward
        phase /= np.linalg.norm(phase, axis=2, keepdims=True)
        return Linearised(self._coordinates(shot.end) - z[:, :count], jacobian, stability, phase)

    def itinerary(self, z: Floats) -> Itinerary:
        """The radius of a small cycle, or the gap between the two loops of a doubled one."""
        lanes, period = self.lanes(z[None]), self.periods(z[None])
        speed = np.linalg.norm(
            self.stepper.slopes(lanes)[:, self.free] / self._outward(lanes.state)
        )
        clearance = speed * period[0] / (2 * np.pi)
        if self.count > 2:
            halfway = self.stepper.run(lanes, period / 2, 100 * FINE, _TRACED).rows[0]
            clearance = min(
                clearance, np.linalg.norm(self._coordinates(halfway) - z[: self.count]) / 2
            )
        # A variable without a logarithm could be followed on through 0.
        below = (self.chart.leave(lanes.state)[0] < 0) & self.space.positive
        return Itinerary(b"", -1.0 if below.any() else float(clearance))

    def measure(self, z: Floats) -> Attractors:
        none = np.zeros(len(z))
        return cycles.measure(self.motion.sampler, self.lanes(z), self.periods(z), none, none)

    def loop(self, lanes: Lanes, period: float) -> Floats:
        """The trace of one period: time, state and slopes."""
        run: Run = self.stepper.run(
            lanes, np.array([period]), 10 * FINE, _TRACED, traced=_TRACED + 1
        )
        return np.array(run.trace[0, : run.steps[0] + 1])

    def largest(self, lanes: Lanes, period: float) -> Floats:
        """The state at which the variables are most abundant, and so far from any saddle."""
        states = self.loop(lanes, period)[:, 1 : 1 + len(self.free)]
        return np.asarray(states[self._coordinates(states).sum(axis=1).argmax()])
