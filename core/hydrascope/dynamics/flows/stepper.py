"""The compiled routines of an ODE, and its integration."""

import threading
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hydrascope.algebra.calculus import jacobian, tangent
from hydrascope.algebra.graph import Node, symbols
from hydrascope.arrays import Floats, Ints
from hydrascope.dynamics.numerics.newton import eigenvalues
from hydrascope.dynamics.orbits.chart import Chart
from hydrascope.dynamics.orbits.table import Lanes
from hydrascope.kernels.integration import FINISHED, integrate
from hydrascope.kernels.routine import Routine

ROUGH, FINE = 1e-6, 1e-11
"""The error allowed in a step: while approaching an attractor, and while measuring a cycle."""
_SMALLEST = 1e-6
"""The share of its expected size below which a variable's error is no longer relative."""
_SMALLEST_STAGE = 1e-60
"""The same for stages, which are fed only by each other, and so stay exact when they are rare."""
_TRACE = 1e-100
"""The share of its size at which an absent population without logarithms is shot."""
_FEW, _MANY = 4, 16
_SHOT_STEPS = 20_000
_DORMANT = -1e6
"""An absent variable's logarithm in a shot: it feeds nothing, yet its growth can be read off."""


_kept = threading.local()


def _scratch(lanes: int, length: int, columns: int) -> Floats:
    """Room for traces, good until this thread next asks for that length.

    Touching fresh memory would cost a quarter as much as the steps that are written to it.
    """
    cells, name = lanes * length * columns, str(length)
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


class FlowShot(NamedTuple):
    end: Floats
    """NaN if it was not reached."""
    monodromy: Floats
    drift: Floats
    invasion: Floats
    """Each absent variable's growth in logarithm; minus infinity for the others."""
    steps: int


class Field:
    """Rates of change, compiled for many lanes or, when one orbit is followed alone, for few."""

    def __init__(self, inputs: list[Node], rates: list[Node]) -> None:
        self._inputs, self._rates = inputs, rates

    @cached_property
    def narrow(self) -> Routine:
        return Routine(self._inputs, self._rates, width=_FEW)

    @cached_property
    def wide(self) -> Routine:
        return Routine(self._inputs, self._rates, width=_MANY if len(self._rates) < 30 else _FEW)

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

    def routine(self, extra: list[Node], rates: list[Node], given: list[Node]) -> Field:
        """The field with `extra` rows that change at these rates, and more parameters."""
        return Field([*self.x, *extra, *self.p, *given], [*self.chart.rule, *rates])

    @cached_property
    def field(self) -> Field:
        return self.routine([], [], [])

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
        count, size = lanes.state.shape
        rows = np.array(
            lanes.state if extra is None else np.hstack([lanes.state, extra]), order="C"
        )
        trace = _scratch(count, traced, 1 + 2 * size)
        compiled = (routine or self.field).routine(count)
        outcome = integrate(
            compiled.address,
            compiled.width * (2 if count > 4 * compiled.width else 1),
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
        )
        return Run(rows, *outcome, trace)

    def floors(self, parameters: Floats) -> Floats:
        """Each lane's extinction threshold; 0 without one."""
        return (
            np.zeros(len(parameters)) if self._floor is None else parameters[:, self._floor].copy()
        )

    def slopes(self, lanes: Lanes) -> Floats:
        return self.field.narrow(lanes.state, lanes.parameters)

    @cached_property
    def _shoot(self) -> Field:
        return self.routine(*self.chart.variations(drifting=False))

    @cached_property
    def _shoot_drifting(self) -> Field:
        return self.routine(*self.chart.variations(drifting=True))

    def shoot(self, lanes: Lanes, spans: Floats, heading: Floats | None = None) -> FlowShot:
        """The ends of the orbits, with their derivatives from the variational equations."""
        count, size = lanes.state.shape
        absent = self.chart.absent(lanes.state)
        logged, parameters = self.chart.logged, lanes.parameters
        sizes = np.where(absent & ~logged, _TRACE, 1) * lanes.size
        start = np.where(absent, np.where(logged, _DORMANT, sizes), lanes.state)
        extra = np.tile(np.eye(size + (heading is not None), size).ravel(), (count, 1))
        if heading is not None:
            parameters = np.hstack([parameters, np.tile(heading, (count, 1))])
        routine = self._shoot if heading is None else self._shoot_drifting
        dormant = Lanes(start, parameters, sizes)
        run = self.run(dormant, spans, FINE, _SHOT_STEPS, routine=routine, extra=extra)
        run.rows[run.ending != FINISHED] = np.nan
        end, rest = run.rows[:, :size], run.rows[:, size:]
        monodromy = rest[:, : size * size].reshape(count, size, size).transpose(0, 2, 1)
        invasion = np.where(absent & logged, end - start, -np.inf)
        for own in self.chart.populations:
            # Such a population grows by the leading Floquet multiplier of its own block.
            gone, rest_of = absent[:, own].all(axis=1), [i for i in own if not logged[i]]
            block = monodromy[gone][:, rest_of][:, :, rest_of]
            invasion[gone, rest_of[0]] = np.log(np.abs(eigenvalues(block)).max(axis=1))
        return FlowShot(
            np.where(absent, lanes.state, end),
            monodromy,
            rest[:, size * size :],
            invasion,
            int(run.steps.sum()),
        )

    @cached_property
    def _linearised(self) -> Routine:
        rule, heading = self.chart.rule, symbols("heading", len(self.p))
        slopes = [slope for row in jacobian(rule, self.x) for slope in row]
        drift = tangent(rule, dict(zip(self.p, heading, strict=True)))
        return Routine([*self.x, *self.p, *heading], [*rule, *slopes, *drift])

    def linearise(
        self, state: Floats, parameters: Floats, heading: Floats | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """The field, its Jacobian, and its derivative along a heading of the parameters."""
        count, size = state.shape
        headings = [] if heading is None else [np.tile(heading, (count, 1))]
        out = self._linearised(state, parameters, *headings)
        return out[:, :size], out[:, size:-size].reshape(count, size, size), out[:, -size:]
