"""Time means and extremes of an ODE's series."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from hydrascope.algebra.calculus import tangent
from hydrascope.algebra.graph import symbols
from hydrascope.arrays import TINY, Flags, Floats, Ints
from hydrascope.dynamics.flows.stepper import TRACING, Field, FlowStepper, Run
from hydrascope.dynamics.orbits.table import Lanes, Samples
from hydrascope.kernels.integration import EXHAUSTED, FINISHED
from hydrascope.kernels.routine import Routine

_SAMPLING = 1e-8
"""The error allowed in a step of a long run, whose statistical error is far greater."""
_LEG, _SHORT_LEG, _TRACE_CELLS = 1024, 32, 2**23
"""Steps traced at a time; fewer where they would fill more than so many numbers."""
_MOST_LEGS = 64
"""Bounds the steps of a survey."""
_HALVINGS = 14
"""Of a step, to find a turn within it. The error of the extreme is the square of what is left."""
_PROBE = 1e-4
"""A relative change of the state. A series that jumps within it seems only 10,000 times larger."""
_ABSENT = -1e200
"""A lower logarithm only marks a variable that is 0."""
_LEAST_COVERED, _SPARE = 0.01, 0.3
"""An orbit whose steps cover less of a batch is stuck. Otherwise a batch is cut to that share of
what they cover, which leaves steps to spare."""


class Turns(NamedTuple):
    """Local maxima and minima, in order of time for each lane and series."""

    lane: Ints
    series: Ints
    value: Floats
    """Of the gauge: a logarithm where `FlowSampler.logged`."""
    state: Floats
    """The sum of the variables there, each in its own size and with an uneven weight."""


class Survey(NamedTuple):
    rows: Floats
    low: Floats
    high: Floats
    turns: Turns
    complete: Flags
    stretch: Floats
    """The displacement's growth in logarithm."""
    left: Floats
    """The time that the steps did not cover."""


def _credible(times: Floats, values: Floats, rates: Floats) -> Floats:
    """The rates at all points but the ends. A fast variable's rate is mostly its error times the
    stiffness: where it is far from both secants, the slope of their parabola stands in."""
    steps = np.diff(times)
    secants = np.diff(values) / steps
    before, after = secants[:, :-1], secants[:, 1:]
    slope = (before * steps[1:] + after * steps[:-1]) / (steps[1:] + steps[:-1])
    return np.where(np.abs(rates[:, 1:-1] - slope) > np.abs(after - before), slope, rates[:, 1:-1])


class FlowSampler:
    def __init__(self, stepper: FlowStepper) -> None:
        self.stepper, chart = stepper, stepper.chart
        self.size, self.count = chart.size, len(chart.series)
        logs = {x for x, on in zip(stepper.x, chart.logged, strict=True) if on}
        self.logged = np.array([node in logs for node in chart.system.series])
        # A variable is gauged by its logarithm, which still turns where the variable underflows.
        pairs = zip(chart.system.series, chart.series, strict=True)
        self._gauges = [plain if plain in logs else charted for plain, charted in pairs]

    @cached_property
    def _gauge(self) -> Routine:
        stepper = self.stepper
        rates = tangent(self._gauges, dict(zip(stepper.x, stepper.chart.rule, strict=True)))
        return Routine([*stepper.x, *stepper.p], [*self._gauges, *rates])

    def natural(self, gauged: Floats) -> Floats:
        return np.where(self.logged, np.exp(gauged), gauged)

    def log10(self, gauged: Floats) -> Floats:
        logs = np.where(self.logged, gauged, np.log(gauged)) / np.log(10)
        return np.where(logs > _ABSENT, logs, np.nan)

    def values(self, state: Floats, parameters: Floats) -> Floats:
        return self.natural(self._gauge(state, parameters)[:, : self.count])

    def term_sizes(self, lanes: Lanes) -> Floats:
        """How large the terms of each series are, by its change as all sizes change a little."""
        shift = _PROBE * (1 + np.sqrt(np.arange(self.size)) % 1)
        chart = self.stepper.chart
        sizes = np.abs(lanes.state) + np.where(chart.system.mortal, 0, lanes.size)
        moved = lanes.state + shift * np.where(chart.logged, 1, sizes)
        values = self.values(np.vstack([lanes.state, moved]), np.tile(lanes.parameters, (2, 1)))
        return np.asarray(np.abs(np.subtract(*np.split(values, 2))) / _PROBE)

    def _summing(self, stretching: bool) -> Field:
        """Integrates each series, its square and perhaps a small displacement."""
        stepper, series = self.stepper, self.stepper.chart.series
        offsets = symbols("offset", self.size * stretching)
        along = dict(zip(stepper.x, offsets, strict=False))
        rates = tangent(stepper.chart.differentiable, along) if stretching else []
        return stepper.extended([*series, *(node * node for node in series)], offsets, rates, [])

    @cached_property
    def _sums(self) -> Field:
        return self._summing(stretching=False)

    @cached_property
    def _sums_and_stretch(self) -> Field:
        return self._summing(stretching=True)

    def _turns(self, lanes: Lanes, run: Run) -> tuple[Floats, Floats, Turns]:
        """Where a gauge's rate changes sign within a step, step to that moment."""
        size, count, lengths = self.size, self.count, run.steps + 1
        owner = np.repeat(np.arange(len(lengths)), lengths)
        firsts = np.cumsum(lengths) - lengths
        points = run.trace[owner, np.arange(len(owner)) - firsts[owner], : 1 + size]
        gauged = self._gauge(points[:, 1:], lanes.parameters[owner]).T
        values, rates = gauged[:count], gauged[count:]
        low = np.minimum.reduceat(values, firsts, axis=1).T
        high = np.maximum.reduceat(values, firsts, axis=1).T
        if run.stiff.any():
            inner = run.stiff[owner[1:-1]] & (owner[:-2] == owner[2:])
            rates[:, 1:-1] = np.where(inner, _credible(points[:, 0], values, rates), rates[:, 1:-1])
        rising = rates > 0
        series, at = np.nonzero((rising[:, :-1] != rising[:, 1:]) & (owner[:-1] == owner[1:]))
        step = points[at + 1, 0] - points[at, 0]
        early, late = rates[series, at] * step, rates[series, at + 1] * step
        # The slope of the cubic through both ends of the step, with their rates.
        bend = 6 * (values[series, at + 1] - values[series, at]) - 3 * (early + late)
        share, half = np.full(len(at), 0.5), 0.25
        for _ in range(_HALVINGS):
            slope = early + share * (late - early + (1 - share) * bend)
            share += np.where((slope > 0) == (early > 0), half, -half)
            half /= 2
        before = lanes.take(owner[at]).at(points[at, 1:])
        there = self.stepper.run(before, share * step, TRACING, _LEG).rows
        value = self._gauge(there, before.parameters)[np.arange(len(at)), series]
        np.minimum.at(low, (owner[at], series), value)
        np.maximum.at(high, (owner[at], series), value)
        chart = self.stepper.chart
        shares = np.where(chart.absent(there), 0, there / np.where(chart.logged, 1, before.size))
        state = shares @ (1 + np.sqrt(np.arange(self.size) + 2) % 1)
        return low, high, Turns(owner[at], series, value, state)

    def survey(
        self,
        lanes: Lanes,
        spans: Floats,
        tolerance: float,
        extra: Floats,
        weights: Floats | None = None,
    ) -> Survey:
        """Integrate the sums in `extra` over the spans, and find every turn on the way.

        With `weights` for its length, `extra` ends in a displacement. It is scaled back to length 1
        after each leg, and its growth is summed (Benettin et al. 1980).
        """
        count, size = lanes.state.shape
        routine = self._sums if weights is None else self._sums_and_stretch
        stretch = np.zeros(count)
        rows, left = np.hstack([lanes.state, extra]), spans.copy()
        low, high = np.full((count, self.count), np.inf), np.full((count, self.count), -np.inf)
        complete, active, turns = np.zeros(count, bool), np.arange(count), []
        leg = int(np.clip(_TRACE_CELLS // (count * (size + self.count) + 1), _SHORT_LEG, _LEG))
        for _ in range(_MOST_LEGS * _LEG // leg):
            on = Lanes(rows[active, :size], lanes.parameters[active], lanes.size[active])
            run = self.stepper.run(
                on,
                left[active],
                tolerance,
                leg,
                routine=routine,
                extra=rows[active, size:],
                traced=leg + 1,
            )
            least, most, found = self._turns(lanes.take(active), run)
            turns.append(found._replace(lane=active[found.lane]))
            low[active], high[active] = (
                np.minimum(low[active], least),
                np.maximum(high[active], most),
            )
            rows[active], complete[active] = run.rows, run.ending == FINISHED
            if weights is not None:
                offsets = np.where(weights[active] > 0, run.rows[:, -size:], 0)
                length = np.maximum(np.abs(offsets * weights[active]).sum(axis=1), TINY)
                rows[active, -size:] = offsets / length[:, None]
                stretch[active] += np.log(length)
            left[active] -= run.time
            active = active[run.ending == EXHAUSTED]
            if not len(active):
                break
        joined = Turns(*(np.concatenate(column) for column in zip(*turns, strict=True)))
        return Survey(rows, low, high, joined, complete, stretch, left)

    def sample(self, lanes: Lanes, span: float, batches: int) -> Samples:
        """An orbit whose steps cover only part of a batch gets shorter batches."""
        count, size, series = len(lanes.state), self.size, self.count
        chart = self.stepper.chart
        scale = np.where(chart.logged, 1, lanes.size)
        weights = np.where(chart.absent(lanes.state), 0, 1 / scale)
        offsets = scale * np.sqrt(np.arange(1, size + 1)) / np.sqrt(np.arange(1, size + 1)).sum()
        state, complete = lanes.state.copy(), np.ones(count, bool)
        sums = np.full((batches, count, 2 * series + 1), np.nan)
        low, high = np.full((count, series), np.inf), np.full((count, series), -np.inf)
        spans, done = np.full(count, span / batches), 0
        while done < batches and len(on := np.flatnonzero(complete)):
            extra = np.hstack([np.zeros((len(on), 2 * series)), offsets[on]])
            seen = self.survey(lanes.at(state).take(on), spans[on], _SAMPLING, extra, weights[on])
            covered = spans[on] - seen.left
            short = ~seen.complete & (covered > _LEAST_COVERED * span / batches)
            if not done and short.any():
                spans[on[short]] = _SPARE * covered[short]
                continue
            batch, done = sums[done], done + 1
            state[on], batch[on, :-1], offsets[on] = np.split(seen.rows, [size, -size], axis=1)
            batch[on, -1] = seen.stretch
            low[on], high[on] = np.minimum(low[on], seen.low), np.maximum(high[on], seen.high)
            complete[on] = seen.complete
        sums /= spans[:, None]
        means, squares, stretch = sums[..., :series], sums[..., series:-1], sums[..., -1]
        extremes = self.natural(low), self.natural(high), self.log10(low)
        return Samples(state, means, squares, stretch, *extremes, complete, spans * batches)
