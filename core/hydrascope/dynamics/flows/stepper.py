"""The compiled routines of an ODE, and its integration."""

import threading
import time
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hydrascope.algebra.calculus import jacobian, tangent
from hydrascope.algebra.graph import Node, symbols
from hydrascope.arrays import Flags, Floats, Ints
from hydrascope.dynamics.numerics.newton import eigenvalues
from hydrascope.dynamics.orbits.chart import Chart
from hydrascope.dynamics.orbits.table import Lanes
from hydrascope.dynamics.orbits.tangents import Tangents
from hydrascope.kernels import radau, taylor
from hydrascope.kernels.integration import FINISHED, MILD, STALLED, STIFF, integrate, workspace
from hydrascope.kernels.jit import REGISTER
from hydrascope.kernels.routine import Field, Routine

ROUGH, CAREFUL, TRACING, FINE = 1e-6, 1e-8, 1e-9, 1e-11
"""The error allowed in a step: while approaching an attractor; where that is delicate; while
tracing a solved cycle for its extremes; and while solving for one."""
_SMALLEST = 1e-6
"""The share of its expected size below which a variable's error is no longer relative."""
_SMALLEST_STAGE = 1e-60
"""The same for stages, which are fed only by each other, and so stay exact when they are rare.
So must all variables whose ratios matter at the origin."""
_TRACE = 1e-100
"""The share of its size at which an absent population without logarithms is shot."""
_SMALL_SYSTEM = 8
"""The variables of the largest system whose step counts as one unit of work."""
_SHOT_STEPS = 20_000
"""A guess at a cycle that needs more steps is given up."""
_DORMANT = -1e6
"""An absent variable's logarithm in a shot: it feeds nothing, yet its growth can be read off."""


_kept = threading.local()


def _scratch(lanes: int, length: int, columns: int) -> Floats:
    """Room for traces, good until this thread next asks for a length of as many binary digits.

    Touching fresh memory would cost a quarter as much as the steps that are written to it.
    """
    cells, name = lanes * length * columns, str(length.bit_length())
    if len(room := getattr(_kept, name, ())) < cells or not len(room):
        room = np.empty(cells)
        setattr(_kept, name, room)
    return np.asarray(room)[:cells].reshape(lanes, length, columns)


class Run(NamedTuple):
    rows: Floats
    time: Floats
    steps: Ints
    ending: Ints
    trace: Floats
    stiff: Flags
    """The lanes that were integrated implicitly for a while."""


class FlowShot(NamedTuple):
    end: Floats
    """NaN if it was not reached."""
    monodromy: Floats
    drift: Floats
    invasion: Floats
    """Each absent variable's growth in logarithm; minus infinity for the others."""
    work: float
    """In steps of a small system."""


class Rates(NamedTuple):
    """The rates of the variables, then of any integrals, then of any tangent vectors."""

    routine: Field
    first_tangent: int


class FlowStepper:
    def __init__(self, chart: Chart) -> None:
        self.chart, self.x, self.p = chart, chart.variables, chart.parameters
        self._positive = chart.system.mortal & ~chart.logged
        self._smallest = np.full(chart.size, _SMALLEST)
        for own in chart.populations:
            self._smallest[own] = _SMALLEST if len(own) == 1 else _SMALLEST_STAGE
        if chart.system.singular:
            self._smallest[:] = _SMALLEST_STAGE
        floor = chart.system.floor
        self._floor = None if floor is None else self.p.index(floor)

    def extended(
        self, integrands: list[Node], tangents: list[Node], rates: list[Node], given: list[Node]
    ) -> Rates:
        """The field with integrals, then tangents that change at these rates; and more inputs."""
        inputs = [*self.x, *symbols("sum", len(integrands)), *tangents, *self.p, *given]
        rule = self.chart.differentiable if tangents else self.chart.rule
        routine = Field(inputs, [*rule, *integrands, *rates])
        return Rates(routine, routine.outputs - len(tangents))

    @cached_property
    def field(self) -> Rates:
        return self.extended([], [], [], [])

    @cached_property
    def _derivative(self) -> Routine:
        """The Jacobian times a vector."""
        vector = symbols("vector", self.chart.size)
        product = tangent(self.chart.rule, dict(zip(self.x, vector, strict=True)))
        return Routine([*self.x, *vector, *self.p], product, width=REGISTER)

    def run(
        self,
        lanes: Lanes,
        spans: Floats,
        tolerance: float,
        budget: int,
        *,
        field: Rates | None = None,
        extra: Floats | None = None,
        traced: int = 0,
        longest: float = np.inf,
    ) -> Run:
        """Each lane is integrated explicitly until it turns out stiff, then implicitly, and back.

        `extra` starts the further rows of the `field`. The last `traced` steps are kept.
        """
        (count, size), (routine, tangents) = lanes.state.shape, field or self.field
        rows = np.empty((count, routine.outputs))
        rows[:, :size], rows[:, size:] = lanes.state, 0 if extra is None else extra
        trace = _scratch(count, traced, 1 + 2 * size)
        times, counts = np.zeros(count), np.zeros((3, count), np.int64)
        task: tuple[Any, ...] = (
            rows,
            np.ascontiguousarray(lanes.parameters),
            np.ascontiguousarray(spans, float),
            self.chart.logged,
            self._positive,
            np.multiply(self._smallest, lanes.size, order="C"),
            self.floors(lanes.parameters),
            tolerance,
            budget,
            longest,
            trace,
            times,
            counts,
        )
        mild, steps, endings = np.arange(count), counts[0], counts[2]
        watched = tangents if self.chart.steep else routine.outputs
        implicit, order = np.zeros(count, bool), routine.has_series * taylor.order_for(tolerance)
        blocks, slots = workspace(count, routine.outputs, lanes.parameters.shape[1])
        while len(mild):
            began = time.perf_counter()
            integrate(blocks, slots, routine.address, order, tangents, watched, mild, *task)
            routine.spend(time.perf_counter() - began)
            if not np.count_nonzero(endings):
                break
            # A series can fail where its field is fine, as in a quotient of tiny numbers.
            if order and len(stalled := mild[endings[mild] == STALLED]):
                integrate(blocks, slots, routine.address, 0, tangents, watched, stalled, *task)
            if not len(stiff := (endings == STIFF).nonzero()[0]):
                break
            derivative = self._derivative.address
            radau.integrate(routine.address, derivative, len(self.p), tangents, stiff, *task)
            implicit[stiff], mild = True, np.flatnonzero(endings == MILD)
        return Run(rows, times, steps, endings, trace, implicit)

    def floors(self, parameters: Floats) -> Floats:
        """Each lane's extinction threshold; 0 without one."""
        return (
            np.zeros(len(parameters)) if self._floor is None else parameters[:, self._floor].copy()
        )

    def slopes(self, lanes: Lanes) -> Floats:
        return self.field.routine(lanes.state, lanes.parameters)

    @cached_property
    def _tangents(self) -> tuple[Tangents, Tangents]:
        return Tangents(self.chart, False, apart=True), Tangents(self.chart, True, apart=True)

    @cached_property
    def _variational(self) -> Rates:
        own = self._tangents[1]
        return self.extended([], own.entries, own.derivatives, own.heading)

    def shoot(
        self, lanes: Lanes, spans: Floats, heading: Floats | None = None, tolerance: float = FINE
    ) -> FlowShot:
        """The ends of the orbits, with their derivatives from the variational equations."""
        absent, logged = self.chart.absent(lanes.state), self.chart.logged
        if not np.count_nonzero(absent):
            return self._shot(lanes, spans, heading, tolerance)
        sizes = np.where(absent & ~logged, _TRACE, 1) * lanes.size
        start = np.where(absent, np.where(logged, _DORMANT, sizes), lanes.state)
        shot = self._shot(Lanes(start, lanes.parameters, sizes), spans, heading, tolerance)
        invasion = np.where(absent & logged, shot.end - start, -np.inf)
        for own in self.chart.populations:
            # Such a population grows by the leading Floquet multiplier of its own block.
            gone, rest_of = absent[:, own].all(axis=1), [i for i in own if not logged[i]]
            if gone.any():
                block = shot.monodromy[gone][:, rest_of][:, :, rest_of]
                invasion[gone, rest_of[0]] = np.log(np.abs(eigenvalues(block)).max(axis=1))
        return shot._replace(end=np.where(absent, lanes.state, shot.end), invasion=invasion)

    def _shot(
        self, lanes: Lanes, spans: Floats, heading: Floats | None, tolerance: float
    ) -> FlowShot:
        count, size = lanes.state.shape
        tangents = self._tangents[heading is not None]
        state, parameters, sizes, spans = map(tangents.spread, (*lanes, spans))
        headings = 0 * parameters if heading is None else tangents.headings(count, heading)
        given = np.concatenate([parameters, headings], axis=1)
        spread, starts = Lanes(state, given, sizes), tangents.starts(count)
        run = self.run(spread, spans, tolerance, _SHOT_STEPS, field=self._variational, extra=starts)
        run.rows[run.ending != FINISHED] = np.nan
        end, none = run.rows[:: tangents.lanes, :size].copy(), np.full((count, size), -np.inf)
        weight = 1 / tangents.lanes if self.chart.small else max(1, size / _SMALL_SYSTEM)
        work = weight * sum(run.steps.tolist())
        return FlowShot(end, *tangents.gather(run.rows[:, size:]), none, work)

    @cached_property
    def _linearised(self) -> Routine:
        rule, heading = self.chart.rule, symbols("heading", len(self.p))
        slopes = [s for row in jacobian(rule, self.x) for s in row] if self.chart.small else []
        drift = tangent(rule, dict(zip(self.p, heading, strict=True)))
        return Routine([*self.x, *self.p, *heading], [*rule, *slopes, *drift], rare=True)

    def linearise(
        self, state: Floats, parameters: Floats, heading: Floats | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """The field, its Jacobian, and its derivative along a heading of the parameters."""
        count, size = state.shape
        out = self._linearised(state, parameters, *[] if heading is None else [heading[None]])
        slopes = out[:, size:-size] if self.chart.small else self._jacobians(state, parameters)
        slopes = np.ascontiguousarray(slopes).reshape(count, size, size)
        return out[:, :size].copy(), slopes, out[:, -size:].copy()

    def _jacobians(self, state: Floats, parameters: Floats) -> Floats:
        """Column by column, as lanes."""
        count, size = state.shape
        routine, slopes = self._derivative, np.empty((count, size, size))
        source = routine.rows(np.zeros((size, size)), np.eye(size))
        target = np.empty((size, source.shape[1]))
        for i in range(count):
            source[:size], source[2 * size :] = state[i, :, None], parameters[i, :, None]
            routine.run(source, target)
            slopes[i] = target[:, :size]
        return slopes
