"""A traced family of orbits, with its statistics."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np

from hydrascope.arrays import TINY, Floats, Ints
from hydrascope.dynamics.continuation.locate import at_value, between, with_bifurcations
from hydrascope.dynamics.continuation.normal_forms import criticality
from hydrascope.dynamics.continuation.point import Point, measure
from hydrascope.dynamics.continuation.problem import OrbitProblem
from hydrascope.dynamics.continuation.tracer import Ending, remeshed, trace
from hydrascope.dynamics.orbits.table import Attractors
from hydrascope.model.system import System

_SAME = 1e-5
"""Orbits whose statistics agree to this share are one."""
_ROUNDING = 1e-9
"""Of the axis, or of the largest series."""
_CLEAR = 1e-3
"""A growth has a clear sign from this share of the greatest on its stretch."""
_NEAR_EDGE, _WEAK = 1e-3, 1e-6
"""A growth this small is computed again; a stretch attracts if its growth is typically below the
negative of the second."""
_BENT = 0.01
"""Of its size: how far a statistic may stray from those at both ends of a step."""
_FEW = 2
"""So few points of a branch may be off, at its ends."""
_SPANNED = 1e-24
"""A step spans a value that it misses by the root of this: the rounding of a solved point."""
_STRAIGHT, _AT_EDGE = 0.1, 1e-5
"""The change of slope in the last step, and the share of the axis, that extrapolation allows."""
_LAST_STEP = 0.01
"""The longest arclength that is extrapolated. The error is about its square."""
_TOGETHER = 1.5
"""Variables that would reach 0 within this multiple of the way of the first vanish with it."""


def fingerprint(table: Attractors, system: System) -> Floats:
    """Numbers that identify each orbit, whatever its phase. They are of the variables alone, for an
    output such as a ratio may have no limit where a population vanishes."""
    return np.hstack([each[:, system.counts] for each in (table.mean, table.low, table.high)])


def fingerprint_of(point: Point) -> Floats:
    problem = point.problem
    return np.asarray(fingerprint(problem.measure(point.z[None]), problem.space.system)[0])


def scale_of(prints: Floats) -> Floats:
    """The size of each number's series in any of the fingerprints of shape (..., rows, numbers)."""
    *groups, rows, numbers = np.atleast_2d(prints).shape
    sizes = np.abs(prints).reshape(*groups, 3 * rows, numbers // 3).max(axis=-2)
    return np.tile(sizes + _ROUNDING * sizes.max(axis=-1, keepdims=True) + TINY, 3)


def _typical(growths: list[float]) -> float:
    """The median, less the points in a degenerate end where growth tends to 0 without a sign."""
    sizes = np.abs(growths)
    clear = np.array(growths)[sizes >= _CLEAR * np.minimum(sizes.max(), 1)]
    return float(np.median(clear if len(clear) > _FEW else growths))


def _matches(point: Point | None, statistics: Floats) -> bool:
    if point is None:
        return False
    own = fingerprint_of(point)
    return bool((np.abs(own - statistics) <= _SAME * scale_of(statistics)).all())


@dataclass(eq=False)
class Branch:
    problem: OrbitProblem
    """That of its seed. The points of a limit cycle may each have another mesh."""
    points: list[Point]
    endings: tuple[Ending, Ending]
    table: Attractors
    """A row for each point."""
    joins: list["tuple[Branch, int] | None"]
    """For each end, the branch and the point that it merges with."""

    @classmethod
    def through(cls, seed: Point, both_ways: bool, sliver: float) -> "Branch":
        """Without `both_ways`, the seed lies just off a simpler orbit and points away from it."""
        seed = (seed.strained and remeshed(seed)) or seed
        problem, unit = seed.problem, seed.z[-1]
        statistics = fingerprint_of(seed)

        def closes(a: Point, b: Point) -> Point | None:
            if (a.z[-1] - unit) * (b.z[-1] - unit) >= 0 or abs(a.z[-1] - b.z[-1]) < _ROUNDING:
                return None
            there = at_value(a, b, unit)
            return there if _matches(there, statistics) else None

        points, last = trace(seed, closes, sliver)
        first: Ending = "closed" if last == "closed" else "merged"
        if both_ways and last != "closed":
            earlier, first = trace(seed.reversed(), closes, sliver)
            if first == "closed":
                # Going the other way it missed its seed, so it had slipped onto another branch.
                points, last = [seed], first
            points = [point.reversed() for point in earlier[:0:-1]] + points
        if problem.order:
            points = [p.exact if np.abs(p.margins).min() < _NEAR_EDGE else p for p in points]
        points = with_bifurcations(points)
        return cls(problem, points, (first, last), measure(points), [None, None])

    @cached_property
    def units(self) -> Floats:
        return np.array([point.z[-1] for point in self.points])

    @property
    def prints(self) -> Floats:
        return fingerprint(self.table, self.problem.space.system)

    def vanishing_point(self, end: int) -> Point | None:
        """Where an equilibrium reaches 0 with no bifurcation to be solved for, by its tangent.

        So it is at an origin without a Jacobian, or where two populations are lost at once.
        """
        problem, point = self.problem, self.points[end]
        if self.endings[end] != "merged" or problem.order != 1 or point.label:
            return None
        own, heading = slice(problem.count), point.tangent * (1 if end else -1)
        falling = problem.space.positive[problem.free] & (heading[own] < 0)
        ways = np.where(falling, -point.z[own] / heading[own], np.inf)
        if not ways.min() < _LAST_STEP:
            return None
        # One that flattens out towards 0, as a power does, gets there later.
        first, earlier = int(ways.argmin()), self.points[-2 if end else 1].tangent
        slopes = [tangent[first] / tangent[-1] for tangent in (point.tangent, earlier)]
        if not abs(slopes[0] / slopes[1] - 1) < _STRAIGHT:
            return None
        z = point.z + ways.min() * heading
        z[own][ways < _TOGETHER * ways.min()] = 0
        z[-1] = 0 if z[-1] < _AT_EDGE else 1 if z[-1] > 1 - _AT_EDGE else z[-1]
        return replace(point, z=z)

    def extent(self) -> tuple[float, float]:
        """Its least and greatest place, with the short way on to whatever it ends in."""
        ends = (
            join[0].points[join[1]] if join else self.vanishing_point(end)
            for end, join in zip((0, -1), self.joins, strict=True)
        )
        units = [*self.units, *(point.z[-1] for point in ends if point)]
        return float(min(units)), float(max(units))

    def stable_runs(self) -> Iterator[tuple[int, int]]:
        """The first and last point of each stretch that attracts and has no bifurcation within."""
        points, band = self.points, self.problem.band
        for first, last in pairwise(sorted({0, *self.labelled(), len(points) - 1})):
            # A bifurcation lies on the edge of stability, or on the far side of a kink.
            growths = [point.growth for point in points[first : last + 1] if not point.label]
            if not growths and (middle := between(points[first], points[last], 0.5)):
                growths = [middle.growth]
            if growths and _typical(growths) < -min(band, _WEAK):
                yield first, last

    def attracts_beside(self, index: int) -> float:
        """The share of the axis over which it attracts, from this bifurcation to the next."""
        runs = (run for run in self.stable_runs() if index in run)
        return float(sum(np.ptp(self.units[first : last + 1]) for first, last in runs))

    def criticality(self, index: int) -> Literal["supercritical", "subcritical"] | None:
        """Whether the oscillation that is born at this point, if any, begins gently."""
        return criticality(self.points[index])

    def labelled(self) -> Iterator[int]:
        return (index for index, point in enumerate(self.points) if point.label)

    def steps_near(self, units: Floats, statistics: Floats) -> tuple[Ints, Ints]:
        """Pairs of an orbit and a step that spans its value, between whose ends it could lie."""
        gaps, prints = self.units - units[:, None], self.prints
        orbits, steps = np.nonzero(gaps[:, :-1] * gaps[:, 1:] <= _SPANNED)
        a, b, own = prints[steps], prints[steps + 1], statistics[orbits]
        room = np.abs(b - a) + _BENT * scale_of(own[:, None])
        near = (np.abs(own - (a + b) / 2) <= room).all(axis=1)
        return orbits[near], steps[near]

    def contains(self, unit: float, statistics: Floats) -> bool:
        """Whether this very orbit lies on it."""
        return any(
            _matches(at_value(self.points[i], self.points[i + 1], unit), statistics)
            for i in self.steps_near(np.array([unit]), statistics[None])[1]
        )
