"""The compiled routines of a map. Every span is a whole number of its schedules."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from hydrascope.algebra.flows import PART, roughened
from hydrascope.algebra.graph import (
    ONE,
    ZERO,
    Node,
    dependents,
    equal,
    rewrite,
    select,
    substitute,
    symbol,
    symbols,
    total,
    walk,
)
from hydrascope.arrays import TINY, Floats, Ints
from hydrascope.dynamics.orbits.chart import Chart
from hydrascope.dynamics.orbits.table import Lanes, Ragged
from hydrascope.dynamics.orbits.tangents import Tangents
from hydrascope.kernels import iteration
from hydrascope.kernels.cycles import FOREVER
from hydrascope.kernels.jit import REGISTER
from hydrascope.kernels.routine import VECTOR, Routine
from hydrascope.model.system import YEAR

DITHER = 1 - 1.4e-14
"""Applied at each step of a map without exp or pow. The tent map shifts one bit out of a double
at each step, so without fresh bits its chaos would end on a fixed point within 55 steps."""
_BETTER = 0.25
"""A later return replaces an earlier one only if it comes this much closer."""
_CLOSED = 1e-10
"""No later return replaces one this close."""

COUNT, SPAN = symbol("count"), symbol("span")


class Shot(NamedTuple):
    end: Floats
    monodromy: Floats
    """The derivative of the end by the start, of shape (lanes, variables, variables)."""
    drift: Floats
    """The derivative of the end along the direction given for the parameters."""


class MapStepper:
    def __init__(self, chart: Chart) -> None:
        self.chart, self.years = chart, chart.system.years
        self.x, self.p = chart.variables, chart.parameters
        self.calendar = {}
        if self.years > 1:
            self.calendar[YEAR] = select(self.years > YEAR + 1, YEAR + 1, 0)

    def hasten(self, nodes: list[Node]) -> list[Node]:
        """Divide by each parameter once, outside the loop. This moves only the last bit.

        A year of an ODE is integrated less finely.
        """
        fixed = set(walk(nodes)) - dependents(nodes, [*self.x, YEAR])

        def reciprocal(node: Node) -> Node:
            hoistable = node.op == "div" and node.args[1] in fixed and node not in fixed
            return node.args[0] * (1 / node.args[1]) if hoistable else node

        return rewrite(rewrite(nodes, reciprocal), roughened)

    def dithered(self, rule: list[Node]) -> list[Node]:
        rough = self.chart.deep or any(node.op in ("exp", "pow", PART) for node in walk(rule))
        return rule if rough else [size * DITHER for size in rule]

    def flushed(self) -> list[Node]:
        """The variables, without the denormal numbers that are slow and never reach 0."""
        return self.x if self.chart.deep else [select(abs(x) < TINY, 0, x) for x in self.x]

    @cached_property
    def _free_rule(self) -> dict[Node, Node]:
        rule = self.chart.safe(self.dithered(self.hasten(self.chart.rule)))
        return dict(zip(self.x, rule, strict=True)) | self.calendar

    @cached_property
    def _advance(self) -> Routine:
        return Routine([*self.x, *self.p, YEAR], self.flushed(), self._free_rule)

    def advance(self, lanes: Lanes, steps: int) -> Floats:
        return self._advance(lanes.state, lanes.parameters, steps=steps)

    @cached_property
    def _recur(self) -> Routine:
        size, updates = self.chart.size, dict(self._free_rule)
        anchors, weights = symbols("anchor", size), symbols("weight", size)
        lows, highs = symbols("low", size), symbols("high", size)
        best, lag = symbol("best"), symbol("lag")
        gap = total(abs(x - a) * w for x, a, w in zip(self.x, anchors, weights, strict=True))
        closer = (gap < _BETTER * best) & (best > _CLOSED) & (COUNT > 0) & (COUNT <= SPAN)
        closer = closer & equal(YEAR, 0) if self.years > 1 else closer
        updates |= {COUNT: COUNT + 1, best: select(closer, gap, best)}
        updates[lag] = select(closer, COUNT, lag)
        for low, high, x in zip(lows, highs, self.x, strict=True):
            updates |= {low: select(x < low, x, low), high: select(x > high, x, high)}
        inputs = [*self.x, *anchors, *lows, *highs, *weights, *self.p, SPAN, best, lag, COUNT, YEAR]
        width = 2 * VECTOR if self.chart.small or self.chart.system.integrated else REGISTER
        return Routine(inputs, [*self.x, *lows, *highs, best, lag], updates, width=width)

    def recur(
        self, lanes: Lanes, units: Floats, spans: Floats
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """Step on past the longest span, and note the closest return to the start within each.

        Returns the new state, the variables' lows and highs, the gap in `units`, and the lag.
        """
        state, size = lanes.state, self.chart.size
        steps = int(spans.max(initial=0)) + self.years
        far = np.full(len(state), np.inf)
        out = self._recur(
            state, state, state, state, 1 / units, lanes.parameters, spans, far, steps=steps
        )
        return out[:, :size], out[:, size:-2], out[:, -2], out[:, -1]

    def _shooter(self, drifting: bool, rough: bool = False) -> tuple[Routine, Tangents]:
        tangents = Tangents(self.chart, drifting)
        carried, moved = [*self.x, *tangents.entries], [*self.chart.rule, *tangents.derivatives]
        going = COUNT < SPAN
        if self.chart.system.integrated:
            # A lane that has ended is not integrated again, only to be thrown away.
            moved = substitute(moved, {x: select(going, x, np.inf) for x in self.x})
            moved = rewrite(moved, roughened) if rough else moved
        updates = {
            old: select(going, new, old)
            for old, new in zip(carried, self.chart.safe(moved), strict=True)
        }
        updates |= self.calendar | {COUNT: COUNT + ONE}
        inputs = [*self.x, *self.p, SPAN, *tangents.heading, *tangents.entries, COUNT, YEAR]
        wide = self.chart.system.integrated or not (drifting or self.chart.size > 1)
        width = 2 * VECTOR if wide else VECTOR
        return Routine(inputs, carried, updates, width=width, proceed=going), tangents

    @cached_property
    def _shoot(self) -> tuple[Routine, Tangents]:
        return self._shooter(drifting=False)

    @cached_property
    def _shoot_drifting(self) -> tuple[Routine, Tangents]:
        return self._shooter(drifting=True)

    @cached_property
    def _shoot_roughly(self) -> tuple[Routine, Tangents]:
        return self._shooter(False, rough=True) if self.chart.system.integrated else self._shoot

    @property
    def shooter(self) -> Routine:
        return self._shoot[0]

    def shoot(
        self, lanes: Lanes, spans: Floats, heading: Floats | None = None, rough: bool = False
    ) -> Shot:
        """Exact steps, without dither, and their derivatives. For a seed, `rough` years will do."""
        count, size = lanes.state.shape
        routine, tangents = (
            self._shoot_roughly
            if rough
            else self._shoot
            if heading is None
            else self._shoot_drifting
        )
        rows = routine.rows(lanes.state, lanes.parameters, spans, copies=tangents.lanes)
        tangents.fill(rows[size + len(self.p) + 1 :], count, heading)
        routine.run(rows, rows, FOREVER)
        out = rows[: routine.outputs, : count * tangents.lanes].T
        return Shot(out[:: tangents.lanes, :size].copy(), *tangents.gather(out[:, size:]))

    @cached_property
    def _record(self) -> Routine:
        return self._recorder([*self.chart.rule, *self.chart.series])

    @cached_property
    def _visit(self) -> Routine:
        """Without the series, where they would cost integrations of their own."""
        return (
            self._recorder(self.hasten(self.chart.rule))
            if self.chart.system.integrated
            else self._record
        )

    def _recorder(self, nodes: list[Node]) -> Routine:
        factor, count, nodes = symbol("dither"), self.chart.size, self.chart.safe(nodes)
        outputs = [*(f * factor for f in nodes[:count]), self.calendar.get(YEAR, ZERO)]
        return Routine([*self.x, YEAR, *self.p, factor], [*outputs, *nodes[count:], *self.x])

    @cached_property
    def yearly(self) -> Routine:
        """One step: the state and the year in place, and the series in rows after the inputs."""
        count, nodes = self.chart.size, self.hasten([*self.chart.rule, *self.chart.series])
        nodes = self.chart.safe([*self.dithered(nodes[:count]), *nodes[count:]])
        outputs = [
            *nodes[:count],
            self.calendar.get(YEAR, ZERO),
            *[None] * len(self.p),
            *nodes[count:],
        ]
        return Routine([*self.x, YEAR, *self.p], outputs, width=2 * VECTOR)

    def record(
        self, lanes: Lanes, counts: Ints, dither: bool = False, states: bool = False
    ) -> Ragged:
        """For each lane's steps, a row of the series and then the state before the step.

        If only the `states` are wanted, the series may be missing.
        """
        routine, carried = self._visit if states else self._record, self.chart.size + 1
        rows = routine.rows(lanes.state, np.zeros(len(counts)), lanes.parameters)
        rows[-1] = DITHER if dither and not self.chart.deep else 1
        notes = Ragged(counts, np.empty((counts.sum(), routine.outputs - carried)))
        iteration.record(routine.address, rows, routine.width, carried, notes.offsets, notes.values)
        return notes
