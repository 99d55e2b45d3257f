"""The orbits that a result lists, and whether a simulated one is the same."""

import re
from dataclasses import dataclass
from itertools import product

import numpy as np

from random_models.claims import TRUE, UNSURE, Claim
from random_models.simulation import ALMOST_STILL, scattered
from random_models.terms import RAMP

MEAN = 3e-3
"""Means agree to this share of the series' largest value: what a settled run is good to."""
EXTREME = 0.02
"""So do a regular orbit's extremes, which fall between the sampled points."""
IRREGULAR_MEAN = 0.02
"""The result's own sampling error on an irregular orbit, as a share of its swing."""
IRREGULAR_EXTREME = 0.25
"""An irregular orbit comes near its extremes rarely, so two samples of it differ by this much."""
CREEP = 200
"""A swing whose mean still moves from one half of a run to the next may move on this many times
as far, as a predator does that can barely persist."""
ERRORS = 4.5
"""Standard errors: a few thousand comparisons then give no false alarm twice in a row."""
NEGLIGIBLE = 1e-5
"""Of a series' order of magnitude: what is left of a population that a run counts as dead."""
NEAR = 3e-3
"""Of the axis. Nearer to a bifurcation, orbits settle too slowly to be judged."""
BRIEF = 0.015
"""Of the axis. An attractor that lasts less may have a basin that no scattered start meets."""

STARTS = (5, 12, 30)
"""Scattered starts at each level of effort; from the second, as many again in a listed range."""
CORNERS = 64
"""The most corners of that range that are tried too."""
IRREGULAR = ("chaos", "quasiperiodic")


@dataclass
class Point:
    """A listed orbit at one value. `slack` is the doubt from reading between two of its points."""

    value: float
    regime: str
    mean: np.ndarray
    low: np.ndarray
    high: np.ndarray
    slack: np.ndarray | float = 0.0


class Curve:
    """An attractor of `effects`, or a branch, with arrays [series, point]."""

    def __init__(self, model, values, regimes, mean, low, high):
        self.model, self.values, self.regimes = model, np.array(values), np.array(regimes)
        self.mean, self.low, self.high = model.row(mean), model.row(low), model.row(high)
        self.known = np.isfinite(self.mean + self.low + self.high).all(0)
        self.length = np.ptp(self.values) / model.span

    def point(self, i):
        columns = self.mean[:, i], self.low[:, i], self.high[:, i]
        return Point(self.values[i], str(self.regimes[i]), *columns)

    def at(self, value):
        """For rising values only. None where the curve does not reach."""
        nearest = np.abs(self.values - value).argmin()
        if abs(self.values[nearest] - value) <= 1e-9 * self.model.span:
            return self.point(nearest)
        if not self.values[0] < value < self.values[-1]:
            return None
        i = np.searchsorted(self.values, value)
        a, b = self.point(i - 1), self.point(i)
        share = (value - a.value) / (b.value - a.value)
        ends = np.array([[each.mean, each.low, each.high] for each in (a, b)])
        regime = a.regime if a.regime == b.regime else "changing"
        between = ends[0] + share * (ends[1] - ends[0])
        return Point(value, regime, *between, np.abs(ends[1] - ends[0]).max(0))

    def within(self, low, high):
        return np.flatnonzero(self.known & (self.values >= low) & (self.values <= high))


class Listing:
    """The attractors of an `effects` result."""

    def __init__(self, model, result):
        self.model, self.result = model, result
        self.curves = [
            Curve(model, *(each[key] for key in ("values", "regime", "mean", "min", "max")))
            for each in result["attractors"]
        ]
        self.sign = -1 if result["request"]["more_harvest"] == "down" else 1
        marks = [end for curve in self.curves for end in curve.values[[0, -1]]]
        for field in ("extinction", "bubbles", "bistability", "oscillations"):
            marks += [end for each in result.get(field, ()) for end in each["interval"]]
        marks += [each["value"] for field in ("jumps", "onsets") for each in result[field]]
        self.marks = np.array([mark for mark in marks if self.inside(mark)])

    def warns(self, words):
        return any(words in warning for warning in self.result["warnings"])

    def inside(self, value):
        axis, margin = self.model.axis, 1e-6 * self.model.span
        return axis.low + margin < value < axis.high - margin

    def clear(self, value):
        """Whether no reported change is near."""
        return not (np.abs(self.marks - value) < NEAR * self.model.span).any()

    def undecided(self, value):
        """Whether a warning says that nothing is known here. That counts as unresolved."""
        for warning in self.result["warnings"]:
            if warning.startswith("No attractor could be pinned down"):
                ends = re.search(r"from (\S+) to (\S+);", warning)
                if ends and float(ends[1]) <= value <= float(ends[2]):
                    return True
        return False

    def at(self, value):
        points = (curve.at(value) for curve in self.curves)
        return [point for point in points if point and np.isfinite(point.mean).all()]

    def snapped(self, value, low, high):
        """The nearest value in this range at which a curve has a point, and no change is near."""
        values = [x for curve in self.curves for x in curve.values[curve.within(low, high)]]
        values = [x for x in values if self.clear(x)]
        return min(values, key=lambda x: abs(x - value), default=value)

    def probes(self, *values):
        """Starts on each attractor that is listed there, and scattered ones."""
        return lambda level: [
            probe for value in values for probe in probes(self.model, value, self.at(value), level)
        ]


def probes(model, value, points, level):
    starts, rows = scattered(model, STARTS[level]), model.carrier_rows
    for point in points:
        low, high = point.low[rows], point.high[rows]
        # Off the listed state, so that an unstable one is left.
        starts.append(point.mean[rows] * (1 + 1e-4 * np.cos(np.arange(len(rows)))))
        if point.regime == "equilibrium":
            continue
        if level or len(rows) == 1:
            starts += map(np.array, spaced([*product(*zip(low, high, strict=True))], CORNERS))
        if level:
            shares = np.random.default_rng(0).random((STARTS[level], len(rows)))
            starts += list(low + shares * (high - low))
    return [(value, start) for start in starts]


def floor(model):
    """By series, the difference that means nothing. A switch's slope blurs them by its width."""
    return (RAMP if model.slides else NEGLIGIBLE) * model.series_sizes


def mean_tolerance(model, point, run):
    tolerance = MEAN * np.maximum(np.abs(point.high), np.abs(point.low)) + floor(model)
    if point.regime in IRREGULAR or run.regime == "chaos":
        tolerance = tolerance + IRREGULAR_MEAN * (point.high - point.low)
    return tolerance + ERRORS * run.error + point.slack


def same_numbers(model, point, run):
    tolerance = mean_tolerance(model, point, run)
    irregular = point.regime in IRREGULAR or run.regime == "chaos"
    swing = np.maximum(point.high - point.low, run.high - run.low)
    extreme = tolerance + (IRREGULAR_EXTREME if irregular else EXTREME) * swing
    return bool(
        (np.abs(run.mean - point.mean) <= tolerance).all()
        and (np.abs(run.low - point.low) <= extreme).all()
        and (np.abs(run.high - point.high) <= extreme).all()
    )


def same_regime(point, run):
    if run.regime != "regular":
        return run.regime == point.regime
    # A map's cycle may be too long, or too weakly attracting, to be seen to repeat.
    return point.regime in ("cycle", "quasiperiodic") or _weakly_chaotic(point, run)


def _weakly_chaotic(point, run):
    return point.regime == "chaos" and run.stretching > 5


def describe(model, orbit):
    rows = model.carrier_rows
    numbers = ", ".join(
        f"{model.names[i]} {orbit.mean[i]:.5g}"
        + (f" [{orbit.low[i]:.4g}, {orbit.high[i]:.4g}]" if orbit.regime != "equilibrium" else "")
        for i in rows
    )
    return f"{orbit.regime or 'unsettled'} ({numbers})"


def distance(model, mean, other):
    rows = model.carrier_rows
    return np.abs((mean - other)[rows] / model.sizes).max()


def reproduced(model, point, runs):
    """The verdict on whether some run has settled on this orbit."""
    alike = [run for run in runs if same_numbers(model, point, run)]
    if any(run.regime and same_regime(point, run) for run in alike):
        return TRUE
    nearest = min(alike or runs, key=lambda run: distance(model, run.mean, point.mean))
    if not nearest.regime or not all(run.regime for run in alike):
        return UNSURE
    if point.regime == "chaos" and any(run.jitters for run in alike):
        return UNSURE
    weak = point.regime == "chaos" and alike and nearest.regime == "regular"
    if weak and not model.continuous and nearest.parts_slowly:
        return TRUE
    # At a multiplier of -1 the last of a swing dies away too slowly to be told from a cycle.
    if alike and (nearest.high - nearest.low <= ALMOST_STILL * np.abs(nearest.high)).all():
        return UNSURE
    creeping = np.abs(nearest.mean - point.mean) <= CREEP * nearest.error + mean_tolerance(
        model, point, nearest
    )
    if nearest.regime == "regular" and not alike and creeping.all():
        return UNSURE
    if nearest.regime == "chaos" and not model.continuous and nearest.leaks:
        return UNSURE
    return f"the nearest of {len(runs)} orbits is {describe(model, nearest)}"


def attracts(model, topic, point, brief=False):
    """The claim that this orbit attracts."""

    def judge(runs):
        verdict = reproduced(model, point, runs)
        last = max(run.level for run in runs) > 0
        return UNSURE if brief and last and verdict is not TRUE else verdict

    return Claim(
        topic,
        f"at {point.value:.8g} there is {describe(model, point)}",
        probes=lambda level: probes(model, point.value, [point], level),
        judge=judge,
    )


def stretches(flags):
    """The first and last index of each run of true flags."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], flags, [0]]).astype(int)))
    return list(zip(edges[::2], edges[1::2] - 1, strict=True))


def spaced(items, count):
    """At most so many of the items, evenly spread, and not the very first or last of many."""
    if len(items) <= count:
        return list(items)
    return [items[int((i + 0.5) * len(items) / count)] for i in range(count)]
