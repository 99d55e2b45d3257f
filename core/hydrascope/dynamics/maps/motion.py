"""A map, as the search for attractors sees it."""

from functools import cached_property
from typing import Any

import numpy as np

from hydrascope.arrays import Flags, Floats, Ints
from hydrascope.dynamics.maps import cycles
from hydrascope.dynamics.maps.sampler import MapSampler
from hydrascope.dynamics.maps.stepper import MapStepper
from hydrascope.dynamics.numerics.newton import FAR, SEEKING, STRIDE, newton
from hydrascope.dynamics.orbits.chart import Chart
from hydrascope.dynamics.orbits.motion import CLOUD_POINTS, Convergence, Motion, once_each
from hydrascope.dynamics.orbits.table import Attractors, Lanes, Ragged, Regime, Sampled

LONGEST_PERIOD = 4096
"""A longer cycle is sampled, like chaos."""
_LONGEST_YEARLY = 48
"""The same for the yearly map of an ODE, whose every step is an integration."""
_YEARLY_SEEDS = {"rounds": 14, "tolerance": 1e-4}
"""Its equilibria are sought more briefly. The last step still leaves a seed good to about 1e-8."""
_SECTION = 4096
"""Points of a section: near a resonance an orbit creeps round its circle."""
_REACH, _LATE_REACH = 1e-3, 0.05
"""How far from a cycle an orbit may be to count as caught. Near a bifurcation the approach is so
slow that an orbit which has had its transient, and still returns closely, is allowed further."""
_TWINS = 1e-4
"""Orbits that return closely, and whose ranges agree to this share, are on one cycle."""
_FADED, _LATE_FADED = 1e-6, 1e-2
"""The share of its expected size under which a variable may be on its way to 0."""
_EARLY, _LATE, _LEAST_LATE = 1 / 16, 1 / 8, 128
"""The last part of a span, in which a return is sought: wider on a late look."""
_ROOT_REACH = 1e3
"""The multiple of its size to which Newton's method may take a variable without a logarithm."""


class MapMotion(Motion):
    first_look = 16
    patience = (8, 64)

    def __init__(self, chart: Chart) -> None:
        self.chart, self.stepper = chart, MapStepper(chart)
        if chart.system.integrated:
            self.first_look, self.patience = 32, (4, 16)

    @cached_property
    def sampler(self) -> MapSampler:
        return MapSampler(self.stepper)

    def _whole(self, span: float) -> int:
        return -(-int(span) // self.stepper.years) * self.stepper.years

    def advance(self, lanes: Lanes, span: float) -> Floats:
        return self.stepper.advance(lanes, self._whole(span))

    def watch(
        self, lanes: Lanes, span: float, late: bool, points: Ints | None = None
    ) -> Convergence:
        stepper, count = self.stepper, len(lanes.state)
        steps = max(_LATE * span, _LEAST_LATE) if late else _EARLY * span + 2
        window = self._whole(
            min(steps, _LONGEST_YEARLY if self.chart.system.integrated else LONGEST_PERIOD)
        )
        spans = np.full(count, float(window))
        lanes = lanes.at(self.advance(lanes, max(span - window, 0)))
        state, ranges, gaps, lags = stepper.recur(lanes, cycles.units(stepper, lanes.state), spans)
        lanes = lanes.at(state)
        peaks = np.maximum(-ranges[:, : self.chart.size], ranges[:, self.chart.size :])
        fading = (peaks < (_LATE_FADED if late else _FADED) * lanes.size) & (not self.chart.deep)
        # A variable that halves at each step never returns, though it is all but 0.
        if len(some := np.flatnonzero(fading.any(axis=1) & ~(gaps < cycles.NEAR_RETURN))):
            scale = np.where(fading, lanes.size, cycles.units(stepper, state))[some]
            _, _, gaps[some], lags[some] = stepper.recur(lanes.take(some), scale, spans[some])
            some = some[fading[some].all(axis=1)]
            gaps[some], lags[some] = 0, stepper.years
        near = np.flatnonzero(gaps < cycles.NEAR_RETURN)
        near, repeated = once_each(near, points, ranges, _TWINS * np.tile(peaks, 2))
        reach = _LATE_REACH if late else _REACH
        caught, found = cycles.capture(stepper, lanes.take(near), lags[near], reach, fading[near])
        return Convergence(state, near[caught], found, np.zeros(count, bool), repeated)

    def sample(self, lanes: Lanes, span: float, batches: int) -> Sampled:
        return self.sampler.sample(lanes, span, batches)

    def cloud(self, lanes: Lanes, span: float, points: int = CLOUD_POINTS) -> Floats:
        count, size = lanes.state.shape
        notes = self.stepper.record(lanes, np.full(count, points), dither=True, states=True)
        return np.ascontiguousarray(notes.values[:, -size:]).reshape(count, points, size)

    def orbits(self, table: Attractors, points: int, span: float) -> list[Ragged]:
        counts = np.where(table.irregular, points, np.nan_to_num(table.period)).astype(np.int64)
        counts[(table.regime == Regime.EQUILIBRIUM) | (table.regime == Regime.EXTINCT)] = 1
        values = np.empty((counts.sum(), table.mean.shape[1]))
        for dither in (False, True):
            rows = table.irregular == dither
            notes = self.stepper.record(table.lanes.take(rows), counts[rows], dither)
            values[np.repeat(rows, counts)] = notes.values[:, : values.shape[1]]
        return [Ragged(counts, column) for column in values.T]

    def sections(self, table: Attractors, span: float) -> list[list[Floats]]:
        years = self.stepper.years
        clouds = self.cloud(table.lanes, 0, _SECTION * years)[:, ::years]
        return [[values for values in cloud.T if np.ptp(values) > 0] for cloud in clouds]

    def equilibria(self, lanes: Lanes) -> tuple[Floats, Flags]:
        """Solves log(F(x)/x) = 0 in log x where it can, which keeps clear of the root at 0."""
        spans, identity = np.full(len(lanes.state), self.stepper.years), np.eye(self.chart.size)

        def equations(logs: Floats, index: np.ndarray) -> tuple[Floats, Floats]:
            state = np.exp(logs)
            shot = self.stepper.shoot(lanes.take(index).at(state), spans[index], rough=True)
            slopes = shot.monodromy * state[:, None, :] / shot.end[:, :, None]
            return np.log(shot.end) - logs, slopes - identity

        logs = np.log(lanes.state)
        limits: dict[str, Any] = (
            _YEARLY_SEEDS if self.chart.system.integrated else {"rounds": SEEKING}
        )
        roots, found = newton(
            equations, logs, np.ones_like(logs), stride=STRIDE, reach=FAR, **limits
        )
        state = np.exp(roots)
        if len(rest := np.flatnonzero(~(lanes.state > 0).all(axis=1))):
            others = lanes.take(rest)
            solved = cycles.solve_cycles(
                self.stepper, others, spans[rest], others.size, _ROOT_REACH
            )
            state[rest], found[rest] = solved
        return state, found
