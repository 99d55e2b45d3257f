"""An ODE's limit cycles, by multiple shooting on an adaptive mesh.

The cycle is cut into segments. Each has a first state, its node, and a duration of its own, and
must end on the next node (Guckenheimer & Meloon 2000). Each node has a phase condition: it does not
slide along the orbit more than it must. A segment is integrated with the error control of any other
orbit, so the mesh has only to bound how much one segment stretches. A tame cycle has one segment,
and a canard hundreds.

A point z holds each node's coordinates and the logarithm of its duration, and then the axes.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hydrascope.arrays import TINY, Flags, Floats
from hydrascope.dynamics.attractors.motions import flow_motion
from hydrascope.dynamics.continuation import mesh
from hydrascope.dynamics.continuation.problem import Itinerary, Linearised, OrbitProblem
from hydrascope.dynamics.continuation.space import ParameterSpace
from hydrascope.dynamics.flows import cycles
from hydrascope.dynamics.flows.equilibria import solve_equilibria
from hydrascope.dynamics.flows.stepper import FINE, TRACING, FlowShot
from hydrascope.dynamics.numerics.newton import eigenvalues
from hydrascope.dynamics.numerics.products import cyclic_product
from hydrascope.dynamics.orbits.table import Attractors, Lanes
from hydrascope.kernels import orbits

_STEPS = 20_000
"""For one segment."""
_INVADING = 50
"""The growth in logarithm at which an absent population's multiplier is capped."""
_RETURNS = 3
"""Newton's steps on the time of a return to the section, before its Jacobian is taken."""
_RETIMED = 1 / 8
"""The share by which one correction may change the time to a section."""
_CANARD, _EXTENT = 24, 3.0
"""A cycle of so many segments can change its reach between two nodes, where arclength misses it.
That change counts at this weight, so that a step moves it by about a tenth of a size at most."""
_AHEAD, _AT_FOLD = 1e-5, 0.05
"""How far ahead equilibria are sought, of the axis; and how near the cycle, of each size."""


class Path(NamedTuple):
    """A whole cycle, as the integrator stepped it."""

    durations: Floats
    states: Floats
    """At the beginning of each duration, in the chart."""


class LimitCycles(OrbitProblem):
    tolerance, fine, band, noise, rounding = 1e-5, 1e-7, 1e-4, 1e-3, 1e-10

    def __init__(self, space: ParameterSpace, free: Flags, segments: int = 1) -> None:
        super().__init__(space, free, 0)
        self.motion, self.segments = flow_motion(space.system, space.deep), segments
        self.chart, self.stepper = self.motion.chart, self.motion.stepper
        self._centre = self.chart.enter(np.where(self.chart.logged & free, space.size, 0))
        self._soft = np.where(self.chart.logged, 2.0, space.size)
        # Arclength is the root mean square over the nodes, so that it does not depend on the mesh.
        self._node, self._time = 2 * self.weight / segments**0.5, self.weight / segments**0.5

    def within(self, space: ParameterSpace) -> "LimitCycles":
        return self._like(space, self.segments)

    def _like(self, space: ParameterSpace, segments: int) -> "LimitCycles":
        other = LimitCycles(space, self.free, segments)
        other.work = self.work
        return other

    def _coordinates(self, states: Floats) -> Floats:
        shares = np.arcsinh((states - self._centre) / self._soft)
        return np.asarray(self._node * shares[..., self.free])

    def _scales(self, states: Floats) -> Floats:
        """The change of each variable that counts as large."""
        return np.hypot(np.where(self.free, states - self._centre, 0), self._soft)

    def encode(self, states: Floats, durations: Floats, units: Floats) -> Floats:
        """From the nodes, which are in the chart, for they may be too small for a size."""
        nodes = np.column_stack([self._coordinates(states), self._time * np.log(durations)])
        return np.concatenate([nodes.ravel(), units])

    def nodes(self, z: Floats) -> tuple[Lanes, Floats]:
        """The segments of each point in turn, and their durations."""
        own = z[:, : self.segments * (self.count + 1)].reshape(-1, self.count + 1)
        own = np.ascontiguousarray(own)
        states = orbits.states_at(own, self.places, self._centre, self._soft, self._node)
        parameters = self.space.rows(z).repeat(self.segments, 0)
        size = self.space.size[None].repeat(len(own), 0)
        return Lanes(states, parameters, size), np.exp(own[:, -1] / self._time)

    def _shoot(self, lanes: Lanes, durations: Floats) -> tuple[FlowShot, Floats]:
        """Also the velocity at each end, where any fast variable has come to rest."""
        shot = self.stepper.shoot(lanes, durations, self.space.heading)
        self.work.spent += shot.work
        flow = self.stepper.slopes(lanes.at(shot.end))
        return shot, np.where(self.chart.absent(lanes.state), 0, flow)

    def invasion(self, z: Floats) -> Floats:
        """Of one point: each absent population's growth in logarithm, over a period."""
        lanes, durations = self.nodes(z[None])
        shot = self._shoot(lanes, durations)[0]
        return self._invasion(shot.invasion, shot.monodromy)

    def _invasion(self, growths: Floats, factors: Floats) -> Floats:
        total: Floats = growths.sum(axis=0)
        for own in self.chart.populations if self.segments > 1 else ():
            stages = [i for i in own if not self.chart.logged[i]]
            if total[stages[0]] > -np.inf:
                block = cyclic_product(factors[:, stages][:, :, stages])
                total[stages[0]] = np.log(np.abs(eigenvalues(block[None])).max())
        return total

    def linearise(self, z: Floats) -> Linearised:
        lanes, durations = self.nodes(z)
        shot = self.stepper.shoot(lanes, durations, self.space.heading)
        self.work.spent += shot.work
        flows = np.ascontiguousarray(self.stepper.slopes(lanes.at(shot.end)))
        residual, jacobian, phase, sections, stretching = orbits.shooting_equations(
            *(lanes.state, durations, shot.end, flows, shot.monodromy, shot.drift),
            *(self.chart.absent(lanes.state), self.places, self._centre, self._soft),
            *(self._node, self._time, self.segments, z.shape[1]),
        )
        stability = np.array([cyclic_product(each) for each in sections])
        for i in range(len(z) if self.count < len(self.free) else 0):
            own = slice(i * self.segments, (i + 1) * self.segments)
            invasion = self._invasion(shot.invasion[own], shot.monodromy[own])
            stability[i] += np.diag(np.exp(np.minimum(invasion, _INVADING)))
        return Linearised(residual, jacobian, stability, phase, stretching)

    def path(self, z: Floats) -> Path:
        lanes, durations = self.nodes(z[None])
        run = self.stepper.run(lanes, durations, FINE, _STEPS, traced=mesh.room(lanes, _STEPS))
        self.work.spent += run.steps.sum()
        if run.steps.max() >= run.trace.shape[1]:
            return Path(durations, lanes.state)
        traces = [trace[: steps + 1] for trace, steps in zip(run.trace, run.steps, strict=True)]
        states = np.vstack([trace[:-1, 1 : 1 + len(self.free)] for trace in traces])
        return Path(np.concatenate([np.diff(trace[:, 0]) for trace in traces]), states)

    def _along(self, z: Floats, states: Floats) -> Lanes:
        return self.nodes(z[None])[0].take(np.zeros(len(states), int)).at(states)

    def remeshed(self, z: Floats, dense: bool = False) -> "tuple[LimitCycles, Floats] | None":
        durations, states = mesh.thinned(*self.path(z))
        shot, flow = self._shoot(self._along(z, states), durations)
        free, scales = self.free, self._scales(shot.end)
        factors = shot.monodromy * self._scales(states)[:, None, :] / scales[:, :, None]
        chosen = mesh.choose(
            factors[:, free][:, :, free], (flow / scales)[:, free], durations, dense
        )
        if chosen is None:
            return None
        other = self._like(self.space, len(chosen[0]))
        return other, other.encode(states[chosen[0]], chosen[1], z[-len(self.space.columns) :])

    def doubled(self, z: Floats) -> "tuple[LimitCycles, Floats, Floats]":
        """At a flip: the cycle run twice, and the direction in which its two loops come apart."""
        (lanes, durations), twice = self.nodes(z[None]), self._like(self.space, 2 * self.segments)
        both = twice.encode(np.tile(lanes.state, (2, 1)), np.tile(durations, 2), z[-1:])
        there, half = twice.linearise(both[None]), len(z) - 1
        first = there.jacobian[0, : self.segments * self.count], there.phase[0, : self.segments]
        matrix = np.vstack(first)
        apart = np.linalg.svd(matrix[:, :half] - matrix[:, half:-1])[2][-1]
        return twice, both, np.concatenate([apart, -apart, [0]]) / 2**0.5

    def lingering(self, z: Floats) -> float:
        durations, states = self.path(z)
        sizes = self.chart.leave(states)
        speeds = np.abs(self.motion.plain.slopes(self._along(z, sizes))) / self.space.size
        extent = (np.ptp(sizes, axis=0) / self.space.size).max()
        return float(speeds.max(axis=1).min() * durations.sum() / (extent + TINY))

    def fold_ahead(self, z: Floats, way: float) -> Floats | None:
        """Where the cycle is slow, Newton's method finds no equilibrium, but one just ahead."""
        plain, size = self.motion.plain, self.space.size
        along = self._along(z, self.chart.leave(self.path(z).states))
        speeds = (np.abs(plain.slopes(along)) / size).max(axis=1)
        slow = np.flatnonzero((speeds <= np.roll(speeds, 1)) & (speeds < np.roll(speeds, -1)))
        lanes = along.take(np.tile(slow, 2))
        lanes.parameters[len(slow) :] += np.sign(way) * _AHEAD * self.space.heading
        roots, found = solve_equilibria(plain, lanes, lanes.size, _AT_FOLD)
        here, ahead = np.split(found & (np.abs(roots - lanes.state) < _AT_FOLD * size).all(1), 2)
        return next(iter(along.state[slow[ahead & ~here]]), None)

    def itinerary(self, z: Floats) -> Itinerary:
        """The clearance is the cycle's radius, or half the gap between a doubled one's loops."""
        lanes, durations = self.nodes(z[None])
        nodes, root = (
            z[: len(durations) * (self.count + 1)].reshape(len(durations), -1)[:, :-1],
            self.segments**0.5,
        )
        flow = (self.stepper.slopes(lanes) / self._scales(lanes.state))[:, self.free]
        way = self._node * np.hypot.reduce(flow, axis=1) @ durations
        clearance = max(way / (2 * np.pi), np.hypot.reduce(nodes - nodes[0], axis=1).max() / 2)
        if self.count > 2:
            ends = np.cumsum(durations)
            i = np.searchsorted(ends, ends[-1:] / 2)
            rest = ends[-1] / 2 - ends[i] + durations[i]
            halfway = self.stepper.run(lanes.take(i), rest, TRACING, _STEPS).rows[0]
            clearance = min(clearance, np.linalg.norm(self._coordinates(halfway) - nodes[0]) / 2)
        # A variable without a logarithm could be followed on through 0.
        below = (self.chart.leave(lanes.state) < 0) & self.space.positive
        own = Itinerary(b"", -1.0 if below.any() else float(root * clearance))
        if self.segments < _CANARD:
            return own
        extent = np.ptp(self._coordinates(self.path(z).states), axis=0) / self._node
        return own._replace(rest=_EXTENT * extent)

    def measure(self, z: Floats) -> Attractors:
        none = np.zeros(len(z))
        sampler = self.motion.sampler
        return cycles.measure(sampler, *self.nodes(z), none, none, self.segments, self.tolerance)

    def surroundings(self, z: Floats) -> Callable[[Floats], Floats]:
        """The section lies across the flow at the first node."""
        (lanes, durations), free = self.nodes(z[None]), self.free
        node = lanes.state[0]
        scale = self._scales(node)
        normal = (self._shoot(lanes, durations)[1][-1] / scale)[free]

        def jacobians(offsets: Floats) -> Floats:
            states = np.tile(node, (len(offsets), 1))
            states[:, free] += scale[free] * offsets
            along, times = self._along(z, states), np.full(len(states), durations.sum())
            for _ in range(_RETURNS):
                ends = self.stepper.run(along, times, FINE, _STEPS).rows
                speeds = (self.stepper.slopes(along.at(ends)) / scale)[:, free] @ normal
                beyond = ((ends - node) / scale)[:, free] @ normal / speeds
                times = times - np.clip(np.nan_to_num(beyond), -_RETIMED * times, _RETIMED * times)
            shot, flow = self._shoot(along, times)
            flow = (flow / scale)[:, free]
            slopes = (shot.monodromy * scale / scale[:, None])[:, free][:, :, free]
            shift = normal @ slopes / (flow @ normal)[:, None]
            return np.asarray(slopes - flow[:, :, None] * shift[:, None, :])

        return jacobians

    def abundant(self, z: Floats) -> Floats:
        """The same cycle in one segment, from where it is largest, and so far from any saddle."""
        states = self.path(z).states
        best = self._coordinates(states).sum(axis=1).argmax(0, keepdims=True)
        return self.encode(states[best], self.nodes(z[None])[1], z[-1:])
