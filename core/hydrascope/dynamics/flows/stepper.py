"""The compiled routines of an ODE, and its integration."""

import threading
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
from hydrascope.kernels import radau
from hydrascope.kernels.integration import FINISHED, MILD, STIFF, integrate
from hydrascope.kernels.routine import Routine

ROUGH, CAREFUL, TRACING, FINE = 1e-6, 1e-8, 1e-9, 1e-11
"""The error allowed in a step: while approaching an attractor; where that is delicate; while
tracing a solved cycle for its extremes; and while solving for one."""
_SMALLEST = 1e-6
"""The share of its expected size below which a variable's error is no longer relative."""
_SMALLEST_STAGE = 1e-60
"""The same for stages, which are fed only by each other, and so stay exact when they are rare."""
_TRACE = 1e-100
"""The share of its size at which an absent population without logarithms is shot."""
_FEW, _MANY, _SHORT = 4, 16, 30
"""Lanes stepped together: for one orbit or a long field; and for fewer rates than the last."""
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


class Field:
    """Rates of change, compiled for many lanes or, when one orbit is followed alone, for few."""

    def __init__(self, inputs: list[Node], rates: list[Node], tangents: int) -> None:
        """The last rates, so many, are those of tangent vectors."""
        self._inputs, self._rates, self.first_tangent = inputs, rates, len(rates) - tangents

    @cached_property
    def narrow(self) -> Routine:
        return Routine(self._inputs, self._rates, width=_FEW)

    @cached_property
    def wide(self) -> Routine:
        short = len(self._rates) < _SHORT
        return Routine(self._inputs, self._rates, width=_MANY) if short else self.narrow

    def routine(self, lanes: int) -> Routine:
        return self.narrow if lanes <= 2 * _FEW else self.wide


class FlowStepper:
    def __init__(self, chart: Chart) -> None:
        self.chart, self.x, self.p = chart, chart.variables, chart.parameters
        self._positive = chart.system.mortal & ~chart.logged
        self._smallest = np.full(chart.size, _SMALLEST)
        for own in chart.populations:
            self._smallest[own] = _SMALLEST if len(own) == 1 else _SMALLEST_STAGE
        floor = chart.system.floor
        self._floor = None if floor is None else self.p.index(floor)

    def extended(
        self, integrands: list[Node], tangents: list[Node], rates: list[Node], given: list[Node]
    ) -> Field:
        """The field with integrals, then tangents that change at these rates; and more inputs."""
        inputs = [*self.x, *symbols("sum", len(integrands)), *tangents, *self.p, *given]
        rule = self.chart.differentiable if tangents else self.chart.rule
        return Field(inputs, [*rule, *integrands, *rates], len(tangents))

    @cached_property
    def field(self) -> Field:
        return self.extended([], [], [], [])

    @cached_property
    def _derivative(self) -> Routine:
        """The Jacobian times a vector."""
        vector = symbols("vector", self.chart.size)
        product = tangent(self.chart.rule, dict(zip(self.x, vector, strict=True)))
        return Routine([*self.x, *vector, *self.p], product, width=_FEW)

    def run(
        self,
        lanes: Lanes,
        spans: Floats,
        tolerance: float,
        budget: int,
        *,
        routine: Field | None = None,
        extra: Floats | None = None,
        traced: int = 0,
        longest: float = np.inf,
    ) -> Run:
        """Each lane is integrated explicitly until it turns out stiff, then implicitly, and back.

        `extra` starts the further rows of the `routine`. The last `traced` steps are kept.
        """
        count, size = lanes.state.shape
        rows = np.array(
            lanes.state if extra is None else np.hstack([lanes.state, extra]), order="C"
        )
        trace, field = _scratch(count, traced, 1 + 2 * size), routine or self.field
        times, counts = np.zeros(count), np.zeros((3, count), np.int64)
        task: tuple[Any, ...] = (
            rows,
            np.ascontiguousarray(lanes.parameters),
            np.ascontiguousarray(spans, float),
            self.chart.logged,
            self._positive,
            np.ascontiguousarray(self._smallest * lanes.size),
            self.floors(lanes.parameters),
            tolerance,
            budget,
            longest,
            trace,
            times,
            counts,
        )
        mild, (steps, _, endings) = np.arange(count), counts
        watched = field.first_tangent if self.chart.steep else rows.shape[1]
        implicit = np.zeros(count, bool)
        while len(mild):
            compiled = field.routine(len(mild))
            width = compiled.width * (2 if len(mild) > 4 * compiled.width else 1)
            integrate(compiled.address, width, watched, mild, *task)
            if not len(stiff := np.flatnonzero(endings == STIFF)):
                break
            radau.integrate(
                field.narrow.address,
                self._derivative.address,
                len(self.p),
                field.first_tangent,
                stiff,
                *task,
            )
            implicit[stiff], mild = True, np.flatnonzero(endings == MILD)
        return Run(rows, times, steps, endings, trace, implicit)

    def floors(self, parameters: Floats) -> Floats:
        """Each lane's extinction threshold; 0 without one."""
        return (
            np.zeros(len(parameters)) if self._floor is None else parameters[:, self._floor].copy()
        )

    def slopes(self, lanes: Lanes) -> Floats:
        return self.field.narrow(lanes.state, lanes.parameters)

    def _shooter(self, drifting: bool) -> tuple[Field, Tangents]:
        tangents = Tangents(self.chart, drifting)
        return self.extended([], tangents.entries, tangents.derivatives, tangents.heading), tangents

    @cached_property
    def _shoot(self) -> tuple[Field, Tangents]:
        return self._shooter(drifting=False)

    @cached_property
    def _shoot_drifting(self) -> tuple[Field, Tangents]:
        return self._shooter(drifting=True)

    def shoot(self, lanes: Lanes, spans: Floats, heading: Floats | None = None) -> FlowShot:
        """The ends of the orbits, with their derivatives from the variational equations."""
        count, size = lanes.state.shape
        absent, logged = self.chart.absent(lanes.state), self.chart.logged
        sizes = np.where(absent & ~logged, _TRACE, 1) * lanes.size
        start = np.where(absent, np.where(logged, _DORMANT, sizes), lanes.state)
        field, tangents = self._shoot if heading is None else self._shoot_drifting
        given = np.hstack([tangents.spread(lanes.parameters), tangents.headings(count, heading)])
        dormant = Lanes(tangents.spread(start), given, tangents.spread(sizes))
        spans, extra = tangents.spread(spans), tangents.starts(count)
        run = self.run(dormant, spans, FINE, _SHOT_STEPS, routine=field, extra=extra)
        run.rows[run.ending != FINISHED] = np.nan
        end = run.rows[:: tangents.lanes, :size]
        monodromy, drift = tangents.gather(run.rows[:, size:])
        invasion = np.where(absent & logged, end - start, -np.inf)
        for own in self.chart.populations:
            # Such a population grows by the leading Floquet multiplier of its own block.
            gone, rest_of = absent[:, own].all(axis=1), [i for i in own if not logged[i]]
            if not gone.any():
                continue
            block = monodromy[gone][:, rest_of][:, :, rest_of]
            invasion[gone, rest_of[0]] = np.log(np.abs(eigenvalues(block)).max(axis=1))
        return FlowShot(
            np.where(absent, lanes.state, end),
            monodromy,
            drift,
            invasion,
            float(run.steps.sum() * max(1, size / _FEW / 2)),
        )

    @cached_property
    def _linearised(self) -> Routine:
        rule, heading = self.chart.rule, symbols("heading", len(self.p))
        slopes = [s for row in jacobian(rule, self.x) for s in row] if self.chart.small else []
        drift = tangent(rule, dict(zip(self.p, heading, strict=True)))
        return Routine([*self.x, *self.p, *heading], [*rule, *slopes, *drift])

    def linearise(
        self, state: Floats, parameters: Floats, heading: Floats | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """The field, its Jacobian, and its derivative along a heading of the parameters."""
        count, size = state.shape
        headings = [] if heading is None else [np.tile(heading, (count, 1))]
        out = self._linearised(state, parameters, *headings)
        slopes = out[:, size:-size] if self.chart.small else self._jacobians(state, parameters)
        return out[:, :size], slopes.reshape(count, size, size), out[:, -size:]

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
