"""What can be asked of a system by simulation, whether it is a map or an ODE."""

from collections.abc import Iterable, Iterator

import numpy as np

from hydrascope.arrays import TINY, Floats, Ints
from hydrascope.dynamics.attractors import follow, linear, matching, motions, sensitivity, spectrum
from hydrascope.dynamics.attractors.search import Found, Search, attractors
from hydrascope.dynamics.attractors.settle import Effort
from hydrascope.dynamics.flows.time_scale import time_scale
from hydrascope.dynamics.numerics.newton import at_a_time
from hydrascope.dynamics.orbits.table import Attractors, Lanes, Ragged
from hydrascope.dynamics.simulation import trajectory
from hydrascope.model.system import System


class Dynamics:
    """Starts are given as sizes. Compiled code is kept by the system, so this is cheap to make."""

    def __init__(self, system: System) -> None:
        self.system = system

    def at_a_time(self, most: int) -> int:
        """How many lanes to ask about at once: fewer in a large system, for memory's sake."""
        return at_a_time(len(self.system.rule), most)

    def search(
        self, lanes: Lanes, effort: Effort, starts: int, neighbours: Ints | None = None
    ) -> Found:
        """Every attractor at each lane's parameters, from so many scattered starts and others.

        Each of the `neighbours` and the lane after it try each other's attractors.
        """
        pairs = None if neighbours is None else (neighbours, neighbours + 1)
        return attractors(Search(self.system, lanes, effort, starts).run(pairs))

    def fates(self, lanes: Lanes, effort: Effort) -> Attractors:
        """Where each start ends."""
        return follow.fates(self.system, lanes, effort)

    def follow(self, runs: Iterable[Lanes], effort: Effort) -> Iterator[Attractors]:
        """Run by run: where each lane ends if it starts where the one before it ended."""
        return follow.follow(self.system, runs, effort)

    @staticmethod
    def match(table: Attractors, values: Floats) -> Ints:
        """For each attractor along an axis, its row at each of the values, or -1."""
        return matching.link(table, values)

    def sizes(self, table: Attractors) -> Floats:
        """Each row's state, as sizes."""
        return motions.sizes(self.system, table)

    def phases(self, table: Attractors, count: int, span: float = 0) -> Floats:
        """A map's states at the start of successive schedules: (rows, count, variables). An ODE's
        are spread along an orbit that has had the transient `span`."""
        states, years = np.empty((len(table), count, table.state.shape[1])), self.system.years
        for motion, index in motions.by_chart(self.system, table):
            cloud = motion.cloud(table.lanes.take(index), span, count * years)[:, ::years]
            if self.system.continuous:
                states[index] = cloud
                continue
            states[index] = np.where(
                motion.chart.logged, np.maximum(motion.chart.leave(cloud), TINY), cloud
            )
        return states

    def orbit_points(self, table: Attractors, points: int, span: float) -> list[Ragged]:
        """For each series, each row's points in a bifurcation diagram."""
        return motions.orbits(self.system, table, points, span)

    def mean_slopes(self, table: Attractors, heading: Floats) -> Floats:
        """Each mean's derivative as the parameters move that way; NaN where it was sampled."""
        return sensitivity.mean_slopes(self.system, table, heading)

    def lyapunov_spectra(self, table: Attractors, span: float, typed: System) -> spectrum.Spectra:
        """Those of the system as it was `typed`, in which a conserved total has the exponent 0."""
        if self.system.totals:
            state, table = self.sizes(table), table.take(slice(None))
            for motion, index in motions.by_chart(typed, table):
                table.state[index] = motion.chart.enter(state[index])
        return spectrum.lyapunov_spectra(typed, table, span)

    def growth_exponents(self, parameters: Floats) -> Floats:
        """Each variable's growth in logarithm in a linear system, for each step or unit of time."""
        return linear.growth_exponents(self.system, parameters)

    def trajectories(self, lanes: Lanes, times: Floats, longest_step: float) -> Floats:
        """The series, of shape (lanes, times, series); NaN once an orbit is lost."""
        return np.concatenate(list(self.stretches(lanes, times, longest_step)), axis=1)

    def stretches(self, lanes: Lanes, times: Floats, longest_step: float) -> Iterator[Floats]:
        """The same, for one run of the times after another."""
        if self.system.continuous:
            return trajectory.integrate(self.system, lanes, times, longest_step)
        return trajectory.iterate(self.system, lanes, times)

    def rule(self, lanes: Lanes, steps: int) -> Floats:
        """A map's states after so many steps; an ODE's rates of change."""
        if self.system.continuous:
            return motions.flow_motion(self.system, False).stepper.slopes(lanes)
        spans = np.full(len(lanes.state), float(steps))
        return motions.map_motion(self.system, False).stepper.shoot(lanes, spans).end

    def time_scale(self, lanes: Lanes) -> float:
        """The time in which an ODE changes appreciably near these starts, to one digit."""
        return time_scale(motions.flow_motion(self.system, False).stepper, lanes)
