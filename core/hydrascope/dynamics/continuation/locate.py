"""Solves for the bifurcations between the points of a traced curve."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.dynamics.continuation.tracer import Point, correct

_STEEP = 0.02
"""Where the parameter has a smaller share in the tangent, a fold may be near."""
_TESTS = {"transcritical": "real", "flip": "flip"}
_ROOT = 0.05
"""A test function is within this of 0 at its bifurcation, however steep it is."""
_TURNING = 1e-7
"""A smaller share of the parameter in a tangent has no sign."""


class _Lost(Exception):
    pass


def interpolate(a: Point, b: Point, share: float) -> Floats:
    """The cubic through both points along their tangents."""
    chord, rest = b.z - a.z, 1 - share
    length = np.linalg.norm(chord)
    bend = rest * (length * a.tangent - chord) - share * (length * b.tangent - chord)
    return np.asarray(a.z + share * chord + share * rest * bend)


def between(a: Point, b: Point, share: float) -> Point | None:
    chord, guess = b.z - a.z, interpolate(a, b, share)
    reach = float(np.linalg.norm(chord)) + 1e-9
    for tolerance in (a.problem.fine, 100 * a.problem.tolerance):
        if point := correct(a.problem, guess, chord / reach, a.phase, None, tolerance, reach):
            return point
    return None


def root(a: Point, b: Point, function: Callable[[Point], float]) -> Point | None:
    """The point between two others at which a function changes sign."""
    from scipy.optimize import brentq  # slow to import, and a sweep never needs it

    known = {0.0: a, 1.0: b}

    def value(share: float) -> float:
        if (point := known.get(share) or between(a, b, share)) is None:
            raise _Lost
        known[share] = point
        return function(point)

    try:
        accuracy = a.problem.fine / 10 / (np.linalg.norm(b.z - a.z) + 1e-12)
        return known[brentq(value, 0, 1, xtol=accuracy, maxiter=40, disp=False)]
    except _Lost:
        # Newton's method is singular just where two branches cross.
        return min(known.values(), key=lambda point: abs(function(point)))
    except ValueError:
        return None


def at_value(a: Point, b: Point, unit: float) -> Point | None:
    """The point between two others at which the last axis has this value."""
    rise, length = b.z[-1] - a.z[-1], float(np.linalg.norm(b.z - a.z))
    # Away from a fold the value can simply be held.
    if min(a.tangent[-1] * rise, b.tangent[-1] * rise) > _STEEP * abs(rise) > 0:
        guess = interpolate(a, b, (unit - a.z[-1]) / rise)
        guess[-1], across = unit, np.eye(len(guess))[-1]
        if point := correct(
            a.problem, guess, across, a.phase, a.tangent, a.problem.fine, length / 4
        ):
            return point
    return root(a, b, lambda point: float(point.z[-1]) - unit)


def _crosses(a: Point, b: Point, test: str) -> bool:
    before, after = a.tests.get(test, 0), b.tests.get(test, 0)
    return (before > 0) != (after > 0) and max(abs(before), abs(after)) > a.problem.noise


def _grazes(a: Point, b: Point, c: Point, name: str) -> list[tuple[Point, Point]]:
    """Where a test function dips towards 0 at b, the point at its least, after its left neighbour.

    A narrow bubble lies wholly within a step, and shows only so.
    """
    x = np.array([-np.linalg.norm(b.z - a.z), 0, np.linalg.norm(c.z - b.z)])
    y = np.array([point.tests[name] for point in (a, b, c)]) * np.sign(b.tests[name])
    if (
        not (y[1] < min(y[0], y[2]) and y[1] < y.max() - y[1] > b.problem.noise)
        or min(-x[0], x[2]) < 1e-7
    ):
        return []
    curve = np.polyfit(x, y, 2)
    vertex = -curve[1] / (2 * curve[0])
    left, right, share = (a, b, 1 - vertex / x[0]) if vertex < 0 else (b, c, vertex / x[2])
    point = between(left, right, share) if 1e-6 < share < 1 - 1e-6 else None
    return [(left, point)] if point else []


def pair_type(point: Point) -> str:
    """Two real eigenvalues can meet the same test without anything happening."""
    spectrum, multipliers = point.spectrum, point.problem.multipliers
    off = np.abs(np.abs(spectrum) - 1) if multipliers else np.abs(spectrum.real) / np.abs(spectrum)
    turning = (off < 1e-5) & (np.abs(spectrum.imag) > 1e-5 * np.abs(spectrum))
    return ("neimark_sacker" if multipliers else "hopf") if turning.any() else ""


def _vertex(a: Point, b: Point) -> Point:
    """Where the branch turns back, by interpolation: Newton's method is singular there."""
    from scipy.optimize import minimize_scalar

    way = np.sign(a.tangent[-1])
    best = minimize_scalar(lambda share: -way * interpolate(a, b, share)[-1], bounds=(0, 1))
    z = interpolate(a, b, best.x)
    chord = (b.z - a.z) / np.linalg.norm(b.z - a.z)
    return Point(a.problem, z, chord, a.phase, a.problem.linearise(z[None]).stability[0])


def _within(a: Point, b: Point) -> list[Point]:
    found: list[tuple[Point | None, str]] = []
    folds = (a.tangent[-1] > 0) != (b.tangent[-1] > 0)
    if _crosses(a, b, "real"):
        found.append((root(a, b, lambda p: p.tests["real"]), "fold" if folds else "transcritical"))
    elif folds and a.problem.order and min(abs(a.tangent[-1]), abs(b.tangent[-1])) > _TURNING:
        # The side branch of a pitchfork turns back where it crosses the other, and stays as stable.
        found.append((_vertex(a, b), "transcritical"))
    if a.problem.count and _crosses(a, b, "flip"):
        found.append((root(a, b, lambda p: p.tests["flip"]), "flip"))
    if a.problem.count and _crosses(a, b, "pair"):
        point = root(a, b, lambda p: p.tests["pair"])
        found.append((point, pair_type(point) if point else ""))
    # A test function that jumps through 0 has no root.
    found = [
        (point, label)
        for point, label in found
        if point and abs(point.tests.get(_TESTS.get(label, ""), 0)) < _ROOT
    ]
    for point, label in found:
        if point and label:
            point.label = label
    inner = [point for point, label in found if point and label and point not in (a, b)]
    return sorted(inner, key=lambda point: float(np.linalg.norm(point.z - a.z)))


def with_bifurcations(points: list[Point]) -> list[Point]:
    """The points, with a labelled one put in at each local bifurcation."""
    extra: dict[Point, Point] = {}
    for a, b, c in zip(points, points[1:], points[2:], strict=False):
        if a.itinerary.sides == c.itinerary.sides:
            for name in b.tests:
                extra.update(_grazes(a, b, c, name))
    points = [each for point in points for each in (point, extra.get(point)) if each]
    joined = points[:1]
    for a, b in pairwise(points):
        joined += [*(_within(a, b) if a.itinerary.sides == b.itinerary.sides else ()), b]
    return joined
