"""Orbits, and what each has settled on."""

from functools import cached_property

import numpy as np

from random_models.equilibria import (
    ABSENT,
    SOLVED,
    TRACE,
    growth,
    newton,
    on_ramp,
    residual,
    spectrum,
)
from random_models.stepping import GONE, Stepper

MAP_STEPS = [(700, 768), (4000, 2048), (20000, 6144)]
FLOW_STEPS = [(300, 320), (1000, 800), (4000, 2400)]
"""The steps that are skipped and kept at each level of effort. A level goes on from the last."""
OUTLASTING = 64, 100_000
"""Orbits, and their steps, for which chaos must last to count as an attractor that was missed.
Transients of 300,000 steps occur."""
HELD = 4_000_000
"""The most numbers in one batch of orbits."""

STILL = 3e-5
"""An ODE's orbit that moves less is steady: an explicit method jitters at its own accuracy."""
ALMOST_STILL = 1e-3
"""So is one that stays this near a stable equilibrium: at a weak focus the jitter is larger."""
REPEATS = 1e-8
"""A map's orbit that returns this near is periodic. A slow approach is further off for long."""
DISTINCT = 1e-4
"""Points of a cycle that are nearer than this may be a shorter cycle, approached in turns."""
SAME_SWING = 4e-3
"""A regular swing has settled if it is the same in both halves of the run, to this share."""
CHAOTIC = 15.0
"""Neighbours that part by e^15 show chaos. On a cycle or a torus they part by the ratio of the
fastest speed to the slowest, which stays below that."""
FINE_NUDGE = 1e-12
"""The least that leaves a slope good to three digits."""
BATCHES = 12


class Run:
    """One orbit's kept steps. `mean`, `low`, `high` and `error` are by series.

    `regime` is equilibrium, cycle (of a map), regular (any other swing without chaos), chaos, or
    None if the orbit has not settled.
    """

    def __init__(self, stepper, value, path, steps, level):
        self.stepper, self.model, self.value = stepper, stepper.model, value
        self.path, self.steps, self.level = path, steps, level
        self.period, self.regime, self.jitters = None, None, False
        model, quarter = self.model, path.shape[1] // 4
        self.dead, self.living, undecided = set(), set(), False
        self.totals = []
        for rows in model.groups:
            total = path[rows].max(0)
            if total[-1] < GONE / 10 or (
                total.max() < np.log(ABSENT)
                and total[-quarter:].mean() < total[:quarter].mean()
                and not _recovers(model, value)
            ):
                self.dead.update(model.variables[i] for i in rows)
                undecided |= total.max() > np.log(ABSENT)
            elif total.max() > np.log(ABSENT):
                self.living.update(model.variables[i] for i in rows)
                self.totals.append(total)
            else:
                undecided = True
        self.states = stepper.state(path)
        top = np.abs(self.states).max(1)
        present = top > ABSENT * model.sizes
        shape = self.states[present] / top[present, None]
        if not np.isfinite(top).all() or undecided:
            self._measure(self.states[:, -1:], np.ones(1))
        elif not present.any() or np.ptp(shape, axis=1).max() < self._stillness():
            self.regime, self.period = "equilibrium", 1
            self._measure(on_ramp(model, self.states[:, -1:], value), np.ones(1))
        elif model.continuous and (rest := self._resting_place(shape, present)) is not None:
            self.regime, self.period = "equilibrium", 1
            self._measure(rest, np.ones(1))
        elif not model.continuous and (period := _period(shape)):
            if any(total[-period:].max() < np.log(ABSENT) for total in self.totals):
                # A population that has only just died out repeats nothing but its absence.
                self._measure(self.states[:, -1:], np.ones(1))
                return
            self.regime, self.period, self.jitters = "cycle", period, _jitters(shape, period)
            self._measure(self.states[:, -period:], np.ones(period))
        else:
            self._swinging(present, top)

    def _stillness(self):
        if self.model.slides:
            return ALMOST_STILL
        return STILL if self.model.continuous else 100 * REPEATS

    def _resting_place(self, shape, present):
        """The stable equilibrium that an orbit has all but reached, if there is one."""
        if np.ptp(shape, axis=1).max() > ALMOST_STILL:
            return None
        model, last = self.model, self.states[:, -1:] * present[:, None]
        x, error = newton(model, last, self.value, steps=3)
        near = (np.abs(x - last) <= ALMOST_STILL * np.abs(last)).all() and error[0] < SOLVED
        return x if near and growth(model, spectrum(model, x, self.value)[0]).max() < 0 else None

    def _measure(self, states, weights):
        table = self.model.table(states, self.value)
        self.mean = table @ weights / weights.sum()
        self.low, self.high = table.min(1), table.max(1)
        self.error = np.zeros(len(table))
        return table

    def _swinging(self, present, top):
        states, weights = self.states, self.steps
        if self.model.continuous:
            points, weights = self.stepper.refined(self.path, self.steps, self.value)
            states = self.stepper.state(points)
        time = (np.cumsum(weights) - weights / 2) / weights.sum()
        # A smooth window makes the mean of a regular swing converge faster than any power.
        table = self._measure(states, weights * _window(time))
        shape = states[present] / top[present, None]
        middle = np.clip(np.searchsorted(time, 0.5), 1, len(time) - 1)
        widest = shape[np.ptp(shape, axis=1).argmax()]
        turns = [np.count_nonzero(np.diff(x > widest.mean())) for x in np.split(widest, [middle])]
        if min(turns) < 4:
            return
        swings = [np.ptp(half, axis=1) for half in np.split(shape, [middle], axis=1)]
        even = (np.abs(swings[0] - swings[1]) <= SAME_SWING * swings[1] + STILL / 10).all()
        troughs = [[half.min() for half in np.array_split(total, 2)] for total in self.totals]
        if self.stretching > CHAOTIC and (swings[1] > 0.5 * swings[0]).all():
            self.regime, self.mean = "chaos", table @ weights / weights.sum()
            batch = np.minimum((time * BATCHES).astype(int), BATCHES - 1)
            shares = (batch == np.arange(BATCHES)[:, None]) * weights
            means = table @ shares.T / np.maximum(shares.sum(1), 1e-300)
            self.error = means.std(1, ddof=1) / np.sqrt(BATCHES)
        elif even and all(abs(a - b) < 0.05 + 0.02 * abs(a) for a, b in troughs):
            self.regime = "regular"
            halves = [weights * _window(2 * time), weights * _window(2 * time - 1)]
            first, second = (table @ half / half.sum() for half in halves)
            self.error = np.abs(first - second) / 2

    @cached_property
    def stretching(self):
        return self.stepper.stretching(self.path, self.steps, self.value)

    @cached_property
    def parts_slowly(self):
        """Whether a map's swing is chaos after all: too weak to show in a usual run, or in bands
        that are thinner than the usual nudge."""
        value = np.array([self.value])
        path, steps = self.stepper.iterate(self.path[:, -1:], value, 0, OUTLASTING[1])
        return self.stepper.stretching(path[..., 0], steps[:, 0], self.value, FINE_NUDGE) > CHAOTIC

    @cached_property
    def leaks(self):
        """Whether a map's chaos is a transient: from some point beside it, an orbit leaves."""
        (lanes, skipped), kept = OUTLASTING, MAP_STEPS[1][1]
        starts = self.path[:, -lanes:] + REPEATS
        path, steps = self.stepper.iterate(starts, np.full(lanes, self.value), skipped, kept)
        later = (Run(self.stepper, self.value, path[..., i], steps[:, i], 1) for i in range(lanes))
        return any(run.regime not in ("chaos", None) for run in later)

    @property
    def final(self):
        """Whether a longer run could tell no more."""
        return self.regime in ("equilibrium", "cycle")


def _recovers(model, value):
    """Whether a single stock that is all but gone grows, so that it only falls to a low level."""
    if len(model.sizes) > 1 or model.threshold:
        return False
    return residual(model, TRACE * model.sizes[:, None], value)[0, 0] > 0


def _window(time):
    return np.where((time > 0) & (time < 1), np.sin(np.pi * time) ** 4, 0)


def _period(shape):
    gaps = np.abs(shape[:, -2::-1] - shape[:, -1:]).max(0)[: shape.shape[1] // 3]
    for period in np.flatnonzero(gaps < REPEATS)[:1] + 1:
        lasting = np.abs(shape[:, -2 * period : -period] - shape[:, -period:]).max() < DISTINCT
        if period > 1 and lasting and gaps[: period - 1].min() > DISTINCT:
            return int(period)
    return None


def _jitters(shape, period):
    """Whether the returns have stopped closing, well above rounding. Beside a kink, chaos can have
    bands that are thinner than `REPEATS`."""
    gaps = np.abs(shape[:, period:] - shape[:, :-period]).max(0)
    early, late = (half.max() for half in np.array_split(gaps, 2))
    return late > max(early / 2, REPEATS / 100)


class Simulator:
    """Runs orbits in batches, and remembers them by value and start."""

    def __init__(self, model):
        self.model, self.stepper, self.runs = model, Stepper(model), {}

    def run(self, probes, level):
        """A `Run` for each (value, start)."""
        model, stepper = self.model, self.stepper
        keys = [(float(value), tuple(start)) for value, start in probes]
        due = [
            key
            for key in dict.fromkeys(keys)
            if key not in self.runs or not (self.runs[key].final or self.runs[key].level >= level)
        ]
        skipped, kept = (FLOW_STEPS if model.continuous else MAP_STEPS)[level]
        advance = stepper.integrate if model.continuous else stepper.iterate
        width = HELD // kept // len(model.sizes)
        for batch in (due[i : i + width] for i in range(0, len(due), width)):
            z = stepper.coordinates(np.array([start for _, start in batch]).T)
            for i, key in enumerate(batch):
                if key in self.runs:
                    z[:, i] = self.runs[key].path[:, -1]
            path, steps = advance(z, np.array([value for value, _ in batch]), skipped, kept)
            for i, key in enumerate(batch):
                self.runs[key] = Run(
                    stepper, key[0], path[..., i].copy(), steps[:, i].copy(), level
                )
        return [self.runs[key] for key in keys]


def scattered(model, count):
    """The model's own start, and then others from rare to abundant. A longer list only adds."""
    rng = np.random.default_rng(model.seed)
    shares = 10 ** rng.uniform(-2, 0.5, (count - 1, len(model.sizes)))
    for i, rows in enumerate(model.groups[: count - 1]):
        # Not the size itself, which is often an equilibrium, and perhaps an unstable one.
        shares[i] = 0.01 if len(model.groups) > 1 else 0.9371
        shares[i, rows] = 0.9371
    return [model.start, *(shares * model.sizes)]
