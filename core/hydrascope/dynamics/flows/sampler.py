"""Time means and extremes of an ODE's series."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from hydrascope.algebra.calculus import tangent
from hydrascope.algebra.graph import symbols
from hydrascope.algebra.series import is_analytic
from hydrascope.arrays import TINY, Flags, Floats, Ints
from hydrascope.dynamics.flows.stepper import TRACING, FlowStepper, Rates, Run
from hydrascope.dynamics.orbits.table import Lanes, Samples
from hydrascope.kernels import traces
from hydrascope.kernels.integration import EXHAUSTED, FINISHED
from hydrascope.kernels.routine import Routine

_SAMPLING = 1e-8
"""The error allowed in a step of a long run, whose statistical error is far greater."""
_LEG, _SHORT_LEG, _TRACE_CELLS = 1024, 32, 2**23
"""Steps traced at a time; fewer where they would fill more than so many numbers."""
_MOST_LEGS = 64
"""Bounds the steps of a survey."""
_NEARLY = 0.02
"""The share of a step by which a cubic may miss the turn of a smooth series."""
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


class FlowSampler:
    def __init__(self, stepper: FlowStepper) -> None:
        self.stepper, chart = stepper, stepper.chart
        self.size, self.count = chart.size, len(chart.series)
        logs = {x for x, on in zip(stepper.x, chart.logged, strict=True) if on}
        self.logged = np.array([node in logs for node in chart.system.series])
        # A variable is gauged by its logarithm, which still turns where the variable underflows.
        pairs = zip(chart.system.series, chart.series, strict=True)
        self._gauges = [plain if plain in logs else charted for plain, charted in pairs]
        self._smooth = is_analytic([*self._gauges, *chart.rule], stepper.x)

    @cached_property
    def _gauge(self) -> Routine:
        stepper = self.stepper
        rates = tangent(self._gauges, dict(zip(stepper.x, stepper.chart.rule, strict=True)))
        return Routine([*stepper.x, *stepper.p], [*self._gauges, *rates], rare=True)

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

    def _summing(self, stretching: bool) -> Rates:
        """Integrates each series, its square and perhaps a small displacement."""
        stepper, series = self.stepper, self.stepper.chart.series
        offsets = symbols("offset", self.size * stretching)
        along = dict(zip(stepper.x, offsets, strict=False))
        rates = tangent(stepper.chart.differentiable, along) if stretching else []
        return stepper.extended([*series, *(node * node for node in series)], offsets, rates, [])

    @cached_property
    def _sums(self) -> Rates:
        return self._summing(stretching=False)

    @cached_property
    def _sums_and_stretch(self) -> Rates:
        return self._summing(stretching=True)

    def _turns(self, lanes: Lanes, run: Run, low: Floats, high: Floats, every: bool) -> Turns:
        """Where a gauge's rate changes sign within a step, step to that moment. The extremes are
        widened in place."""
        gauge, parameters = self._gauge, np.ascontiguousarray(lanes.parameters)
        places, timings = traces.turns(
            gauge.address, run.trace, run.steps, parameters, run.stiff, low, high, every
        )
        (lane, series, step), (steps, delays, bends) = places.T, timings.T
        before = lanes.take(lane).at(run.trace[lane, step, 1 : 1 + self.size])
        there = before.at(self.stepper.run(before, delays, TRACING, _LEG).rows)
        gauged, each = gauge(there.state, there.parameters), np.arange(len(lane))
        value, rate = gauged[each, series], gauged[each, self.count + series]
        # A step of Newton's method goes the rest of the way, where that is short and smooth.
        close = (np.abs(rate) < _NEARLY * np.abs(bends) * steps) & ~run.stiff[lane] & self._smooth
        value -= np.where(close, rate * rate / (2 * bends), 0)
        np.minimum.at(low, (lane, series), value)
        np.maximum.at(high, (lane, series), value)
        return Turns(lane, series, value, there.state)

    def survey(
        self,
        lanes: Lanes,
        spans: Floats,
        tolerance: float,
        extra: Floats | None = None,
        weights: Floats | None = None,
    ) -> Survey:
        """Integrate the sums in `extra` over the spans, and find the extremes on the way. Without
        any sums, find every turn.

        With `weights` for its length, `extra` ends in a displacement. It is scaled back to length 1
        after each leg, and its growth is summed (Benettin et al. 1980).
        """
        count, size = lanes.state.shape
        if every := extra is None:
            field, rows = self.stepper.field, lanes.state.copy()
        else:
            field = self._sums if weights is None else self._sums_and_stretch
            rows = np.concatenate([lanes.state, extra], axis=1)
        stretch, left = np.zeros(count), spans.copy()
        low, high = np.full((count, self.count), np.inf), np.full((count, self.count), -np.inf)
        complete, active, turns = np.zeros(count, bool), np.arange(count), []
        leg = min(max(_TRACE_CELLS // (count * (size + self.count) + 1), _SHORT_LEG), _LEG)
        for _ in range(_MOST_LEGS * _LEG // leg):
            on, own = lanes.take(active), rows.take(active, 0)
            run = self.stepper.run(
                on.at(own[:, :size]),
                left[active],
                tolerance,
                leg,
                field=field,
                extra=own[:, size:],
                traced=leg + 1,
            )
            least, most = low.take(active, 0), high.take(active, 0)
            found = self._turns(on, run, least, most, every)
            turns.append(found._replace(lane=active[found.lane]))
            low[active], high[active] = least, most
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
