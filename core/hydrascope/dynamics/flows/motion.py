"""An ODE, as the search for attractors sees it."""

from functools import cached_property

import numpy as np

from hydrascope.arrays import TINY, Flags, Floats, Ints
from hydrascope.dynamics.flows import cycles, equilibria
from hydrascope.dynamics.flows.sampler import FlowSampler
from hydrascope.dynamics.flows.stepper import CAREFUL, ROUGH, TRACING, FlowStepper, Run
from hydrascope.dynamics.numerics.newton import FAR, SEEKING, STRIDE
from hydrascope.dynamics.orbits.chart import Chart
from hydrascope.dynamics.orbits.motion import CLOUD_POINTS, Convergence, Motion, once_each
from hydrascope.dynamics.orbits.table import Attractors, Lanes, Ragged, Regime, Sampled
from hydrascope.kernels import traces
from hydrascope.kernels.integration import BLOWN_UP, FINISHED, STALLED

STEP_BUDGET = 300_000
"""Steps for one span. A stiff system runs out of them, and so cannot hang."""
_TRACED = 2048
"""The last steps of a span, in which a return is sought."""
_TRACE_CELLS = 2**23
"""Numbers traced at a time, which bounds the memory used."""
_REACHES = 0.02, 0.3
"""How far from a cycle an orbit may be to count as caught, as a share of the cycle's range: on an
early look, and on a late one. The reach of an equilibrium is a third of this, as a share of the
variables' sizes."""
_NEAR_RETURN = 0.02
"""A return this close, as a share of the orbit's range, is worth Newton's method."""
_FADED, _LATE_FADED = 1e-4, 0.05
"""The share of its expected size under which a variable may be on its way to 0."""
_CLOSED = 1e-3
"""A return this close ends the search for a closer one."""
_TWINS = 0.02
"""Loops whose ranges agree to this share, and periods ten times better, are one cycle."""
_BLUR = 1e-4
"""Added to a variable's range, relative to its size, so that a constant one makes no noise."""
_SHRUNK, _NOISE = 0.1, 1e-30
"""Of the range that a population had in its last loop, and of its expected size."""
_FEWEST_TURNS = 16
"""A section with fewer points says nothing of a torus."""
_RUNAWAY = 1e6
"""An orbit that stalls at this multiple of its expected size is blowing up in finite time."""
_TWIN_PERIODS = 0.1
"""Two orbits near one cycle agree this much better in their periods than in their ranges."""
_GOLDEN = 0.618034
"""Its multiples are spread most evenly between whole numbers."""
_FLAT = 1e-9
"""A series that varies by less than this share is drawn as one point."""
_POINTS_PER_SPAN = 1000
"""An irregular orbit is run for a whole span if so many of its turns are asked for."""
_SCATTERED = 0.01
"""States on a section that cover less than this differ only by the error in each turn's time."""


def _scatters(values: Floats) -> bool:
    return bool(np.median(np.diff(np.sort(values))) * len(values) > _SCATTERED)


class FlowMotion(Motion):
    first_look = 256
    patience = (4, 16)

    def __init__(self, chart: Chart) -> None:
        self.chart, self.stepper = chart, FlowStepper(chart)
        self.sampler = FlowSampler(self.stepper)

    @cached_property
    def plain(self) -> FlowStepper:
        """The stepper in sizes."""
        return FlowStepper(Chart(self.chart.system, deep=False))

    def ended(self, run: Run, lanes: Lanes) -> Floats:
        """The states reached; NaN where the orbit blew up."""
        large = (np.abs(self.chart.leave(run.rows)) > _RUNAWAY * lanes.size).any(axis=1)
        blown = (run.ending == BLOWN_UP) | ((run.ending == STALLED) & large)
        return np.where(blown[:, None], np.nan, run.rows)

    def advance(self, lanes: Lanes, span: float) -> Floats:
        spans = np.full(len(lanes.state), span)
        return self.ended(self.stepper.run(lanes, spans, ROUGH, STEP_BUDGET), lanes)

    def watch(
        self, lanes: Lanes, span: float, late: bool, points: Ints | None = None
    ) -> Convergence:
        most = _TRACE_CELLS // (_TRACED * (1 + 2 * self.chart.size))
        if len(lanes.state) <= most:
            return self._watch(lanes, span, late, points)
        blocks = [slice(first, first + most) for first in range(0, len(lanes.state), most)]
        seen = [
            (
                block.start,
                self._watch(
                    lanes.take(block), span, late, None if points is None else points[block]
                ),
            )
            for block in blocks
        ]
        return Convergence(
            np.concatenate([part.state for _, part in seen]),
            np.concatenate([part.caught + first for first, part in seen]),
            Attractors.join([part.attractors for _, part in seen]),
            np.concatenate([part.stuck for _, part in seen]),
            np.concatenate([part.repeated + first for first, part in seen]),
        )

    def _watch(self, lanes: Lanes, span: float, late: bool, points: Ints | None) -> Convergence:
        chart, count = self.chart, len(lanes.state)
        # What is left after the first looks is delicate, and worth a smaller error.
        tolerance = CAREFUL if late else ROUGH
        run = self.stepper.run(lanes, np.full(count, span), tolerance, STEP_BUDGET, traced=_TRACED)
        lanes = lanes.at(self.ended(run, lanes))
        low, high = traces.peaks(run.trace, run.steps, chart.size)
        peak = np.maximum(np.abs(chart.leave(low)), np.abs(chart.leave(high)))
        fading = peak < (_LATE_FADED if late else _FADED) * lanes.size
        swing = np.abs(chart.leave(high) - chart.leave(low))
        calm = np.flatnonzero((fading | (swing < 0.5 * peak)).all(axis=1) | late)
        caught, still = calm, Attractors.blank(lanes.take(calm), self.sampler.count, chart.deep)
        if len(calm):
            caught, still = equilibria.capture(
                self.plain, self.sampler, lanes.take(calm), _REACHES[late] / 3, fading[calm], span
            )
            caught = calm[caught]
        indices, tables, repeats = [caught], [still], [caught[:0]]
        free = ~chart.diverged(lanes.state) & (chart.size > 1)
        free[caught] = False
        # A signed variable that comes to rest at 0 has no size of its own to measure by.
        sizes = peak + np.where(chart.system.mortal, TINY**0.5, _FADED * lanes.size)
        absent, blur = chart.absent(lanes.state), _BLUR * np.where(chart.logged, 1, sizes)
        dying = chart.removable(fading) & ~absent
        # First as the orbit is; then without the variables that seem to be dying out.
        for dropped, tried in ((absent, free), (absent | dying, dying.any(axis=1))):
            index = np.flatnonzero(free & tried)
            if len(index):
                on = lanes.at(chart.without(lanes.state, dropped)).take(index)
                own = points[index] if points is not None and dropped is absent else None
                found, table, repeated = self._cycles(on, run, index, blur[index], late, own)
                repeats.append(index[repeated])
                # What was dropped must be unable to return.
                kept = (table.lyapunov <= 0) | (dropped == absent)[index[found]].all(axis=1)
                indices.append(index[found[kept]])
                tables.append(table.take(kept))
                free[indices[-1]] = free[repeats[-1]] = False
        caught = np.concatenate(indices)
        return Convergence(
            lanes.state,
            caught,
            Attractors.join(tables),
            run.ending != FINISHED,
            np.concatenate(repeats),
        )

    def _cycles(
        self, lanes: Lanes, run: Run, index: Ints, blur: Floats, late: bool, points: Ints | None
    ) -> tuple[Ints, Attractors, Ints]:
        ignored = self.chart.absent(lanes.state)
        lags, gaps, loops, ranges, centres, scales = traces.returns(
            run.trace, run.steps, index, ignored, blur, self.chart.stages, _CLOSED
        )
        # Among many loops a chaotic orbit always has a close return, and shooting it costs more
        # than the look. An orbit that does near such a cycle soon returns closer still.
        close = gaps * (1 if late else loops**2) < _NEAR_RETURN
        near = np.flatnonzero(close & ((ranges > 3 * blur) & ~ignored).any(axis=1))
        shapes = np.column_stack([lags, ranges, centres])
        near, repeated = once_each(
            near, points, shapes, _TWINS * np.column_stack([_TWIN_PERIODS * lags, ranges, ranges])
        )
        lanes, ranges, scales = lanes.take(near), ranges[near], scales[near]
        if not len(near):
            return near, Attractors.blank(lanes, self.sampler.count, self.chart.deep), repeated
        found = cycles.polish(self.stepper, lanes, lags[near], scales, _REACHES[late])
        cycles.shorten(
            self.stepper, lanes, found, np.flatnonzero(found.holds & (loops[near] > 1)), scales
        )
        holds = found.holds
        on = lanes.at(found.state).take(holds)
        facts = found.period[holds], found.radius[holds], found.invasion[holds]
        table, lasting = cycles.measure(self.sampler, on, *facts), np.ones(holds.sum(), bool)
        # Without a logarithm, a population that dies out also seems to close its loop, at 0.
        for own in self.chart.populations:
            top = table.high[:, np.array(self.chart.system.measures)[own]].max(axis=1)
            least = np.maximum(_SHRUNK * ranges[holds], _NOISE * on.size)[:, own].max(axis=1)
            lasting &= table.lost[:, own].all(axis=1) | (top > least) | self.chart.logged[own].any()
        return near[holds][lasting], table.take(lasting), repeated

    def sample(self, lanes: Lanes, span: float, batches: int) -> Sampled:
        samples = self.sampler.sample(lanes, span, batches)
        return Sampled(samples.state, samples.take)

    def cloud(self, lanes: Lanes, span: float, points: int = CLOUD_POINTS) -> Floats:
        cloud = np.empty((len(lanes.state), points, self.chart.size))
        for point in range(points):
            # Uneven gaps keep the points out of step with any period.
            gap = span / 4 / points * (0.5 + point * _GOLDEN % 1)
            spans = np.full(len(lanes.state), gap)
            lanes = lanes.at(self.stepper.run(lanes, spans, ROUGH, STEP_BUDGET // points).rows)
            cloud[:, point] = self.chart.leave(lanes.state)
        return cloud

    def orbits(self, table: Attractors, points: int, span: float) -> list[Ragged]:
        series, cyclic = self.sampler.count, table.regime == Regime.CYCLE
        moving = np.flatnonzero(cyclic | table.irregular)
        lane, column, value = np.zeros(0, int), np.zeros(0, int), np.zeros(0)
        if len(moving):
            spans = np.where(cyclic, table.period, span * points / _POINTS_PER_SPAN)[moving]
            turns = self.sampler.survey(table.lanes.take(moving), spans, TRACING).turns
            lane, column = moving[turns.lane], turns.series
            value = np.where(self.sampler.logged[column], np.exp(turns.value), turns.value)
        orbits = []
        for j in range(series):
            flat = table.high[:, j] - table.low[:, j] <= _FLAT * np.abs(table.mean[:, j])
            own = (column == j) & ~flat[lane]
            owners = np.concatenate([lane[own], np.flatnonzero(flat)])
            order = np.argsort(owners, kind="stable")
            owners, values = owners[order], np.concatenate([value[own], table.mean[flat, j]])[order]
            rank = np.arange(len(owners)) - np.searchsorted(owners, owners)
            kept = cyclic[owners] | (rank < points)
            orbits.append(Ragged(np.bincount(owners[kept], minlength=len(table)), values[kept]))
        return orbits

    def sections(self, table: Attractors, span: float) -> list[list[Floats]]:
        """The section is where a series turns. Where oscillators do not feel each other, its own
        values there are always the same, and only the rest of the state shows the torus."""
        spans, series = np.full(len(table), span / 2), self.sampler.count
        chart, turns = self.chart, self.sampler.survey(table.lanes, spans, TRACING).turns
        # One number stands for a state: its variables, each in its own size, weighted unevenly.
        shares = turns.state / np.where(chart.logged, 1, table.size[turns.lane])
        shares[chart.absent(turns.state)] = 0
        places = shares @ (1 + np.sqrt(np.arange(chart.size) + 2) % 1)
        sections = []
        for i in range(len(table)):
            each = [(turns.lane == i) & (turns.series == j) for j in range(series)]
            each = [own for own in each if own.sum() >= _FEWEST_TURNS]
            states = [places[own] for own in each if _scatters(places[own])]
            sections.append([turns.value[own] for own in each] + states)
        return sections

    def equilibria(self, lanes: Lanes) -> tuple[Floats, Flags]:
        scale = np.where(self.chart.logged, 1, lanes.size)
        return equilibria.solve_equilibria(
            self.stepper, lanes, scale, FAR, stride=STRIDE, rounds=SEEKING
        )
