"""Solves for the bifurcations between the points of a traced curve.

A test function is 0 at a bifurcation (Kuznetsov 2004, Sec. 10.2). Where one changes sign within a
step, Brent's method finds its root; each trial point is first corrected onto the curve.

- A real eigenvalue through 0, or a multiplier through 1, is a **fold** if the curve turns back
  there, and otherwise **transcritical**.
- A multiplier through -1 is a **flip**.
- Any other change in the number of unstable eigenvalues is found as the root of the margin that
  changes sign. A complex pair there is a **Hopf** or a **Neimark-Sacker** point.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from hydrascope.arrays import Flags, Floats
from hydrascope.dynamics.continuation.point import Point, arclength, correct, on_one_mesh

_STEEP = 0.02
"""Where the parameter has a smaller share in the tangent, a fold may be near."""
_ROOT = 0.05
"""A test function is within this of 0 at its bifurcation, however steep it is."""
_TURNING = 1e-7
"""A smaller share of the parameter in a tangent has no sign."""
_CANARD = 1e-3
"""The same for a limit cycle, whose tangent has the integrator's error, stretched."""
_RETREAT = 2e-6
"""Of the axis: more than the error of a limit cycle's place, and than the width of a canard."""
_NEWBORN = 2e-3
"""A limit cycle this near the orbit that it is born on has a multiplier of 1, within its error."""
_CRITICAL = 1e-5
"""An eigenvalue is on the edge of stability, or on the real axis, within this share of its size."""
_NEUTRAL = 1e-3
"""Of a test function's noise: a margin this small is that of a neutral direction."""
_SHORTEST, _INSIDE = 1e-7, 1e-6
"""No dip is looked for within a shorter step, or within this share of a step's ends."""
_ROUNDING = 1e-9
"""Of arclength."""
_LOOSER = 100
"""Where Newton's method is nearly singular, this multiple of the usual tolerance must do."""
_FINER, _ROOT_ROUNDS = 0.1, 40
"""A root is sought to this share of the accuracy of a point, in at most so many steps."""
_CLOSE = 1e-3
"""A test function this near 0 may owe its sign to the last step of Newton's method."""


class _Lost(Exception):
    pass


def _interpolate(a: Point, b: Point, share: float) -> Floats:
    """The cubic through both points along their tangents."""
    chord, rest = b.z - a.z, 1 - share
    length = np.linalg.norm(chord)
    bend = rest * (length * a.tangent - chord) - share * (length * b.tangent - chord)
    return np.asarray(a.z + share * chord + share * rest * bend)


def between(a: Point, b: Point, share: float) -> Point | None:
    """The point of the curve at this share of the way from one neighbour to the other."""
    a, b = on_one_mesh(a, b)
    guess, reach = _interpolate(a, b, share), arclength(a, b) + _ROUNDING
    for tolerance in (a.problem.fine, _LOOSER * a.problem.tolerance):
        if point := correct(a.problem, guess, (b.z - a.z) / reach, a.phase, None, tolerance, reach):
            return point
    return None


def root(a: Point, b: Point, function: Callable[[Point], float], blur: float = 0) -> Point | None:
    """The point between two others at which a function changes sign, by Brent's method.

    `blur` is the arclength within which the function's sign is noise.
    """
    from scipy.optimize import brentq  # slow to import, and a sweep never needs it

    known = {0.0: a, 1.0: b}

    def value(share: float) -> float:
        if (point := known.get(share) or between(a, b, share)) is None:
            raise _Lost
        known[share] = point
        return function(point)

    try:
        accuracy = max(_FINER * a.problem.fine, blur) / (arclength(a, b) + _ROUNDING)
        return known[brentq(value, 0, 1, xtol=accuracy, maxiter=_ROOT_ROUNDS, disp=False)]
    except _Lost:
        # Newton's method is singular just where two branches cross.
        return min(known.values(), key=lambda point: abs(function(point)))
    except ValueError:
        return None


def at_value(a: Point, b: Point, unit: float) -> Point | None:
    """The point between two others at which the last axis has this value."""
    a, b = on_one_mesh(a, b)
    rise, problem = b.z[-1] - a.z[-1], a.problem
    # Away from a fold the value can simply be held.
    if min(a.tangent[-1] * rise, b.tangent[-1] * rise) > _STEEP * abs(rise) > 0:
        guess, across = _interpolate(a, b, (unit - a.z[-1]) / rise), np.zeros(len(a.z))
        guess[-1], across[-1], reach = unit, 1, arclength(a, b) / 4
        if point := correct(problem, guess, across, a.phase, a.tangent, problem.fine, reach):
            return point
    return root(a, b, lambda point: float(point.z[-1]) - unit)


def _dips(points: list[Point]) -> Iterator[tuple[Point, Point] | None]:
    """Where a test function dips towards 0, the point at its least, after its left neighbour.

    A narrow bubble lies wholly within a step, and shows only so.
    """
    gauges = np.array([point.gauges for point in points])
    y = np.array([gauges[:-2], gauges[1:-1], gauges[2:]]) * np.sign(gauges[1:-1])
    depth = y.max(axis=0) - y[1]
    dips = (y[1] < np.minimum(y[0], y[2])) & (y[1] < depth) & (depth > points[0].problem.noise)
    for first in np.flatnonzero(dips.any(axis=1)).tolist():
        (a, b, c), own = points[first : first + 3], y[:, first, dips[first]]
        if a.itinerary.sides == c.itinerary.sides:
            yield _bottom(a, b, c, own[:, own[1].argmin()])


def _bottom(a: Point, b: Point, c: Point, y: Floats) -> tuple[Point, Point] | None:
    x = np.array([-arclength(a, b), 0, arclength(b, c)])
    if min(-x[0], x[2]) < _SHORTEST:
        return None
    curve = np.polyfit(x, y, 2)
    vertex = -curve[1] / (2 * curve[0])
    left, right, share = (a, b, 1 - vertex / x[0]) if vertex < 0 else (b, c, vertex / x[2])
    point = between(left, right, share) if _INSIDE < share < 1 - _INSIDE else None
    return (left, point) if point else None


def pair_type(point: Point) -> str:
    """The bifurcation's name, if a complex pair lies on the edge of stability."""
    spectrum, multipliers = point.spectrum, point.problem.multipliers
    off = np.abs(np.abs(spectrum) - 1) if multipliers else np.abs(spectrum.real) / np.abs(spectrum)
    turning = (off < _CRITICAL) & (np.abs(spectrum.imag) > _CRITICAL * np.abs(spectrum))
    return ("neimark_sacker" if multipliers else "hopf") if turning.any() else ""


def _vertex(a: Point, b: Point) -> Point:
    """Where the branch turns back, by interpolation: Newton's method is singular there."""
    from scipy.optimize import minimize_scalar

    way = np.sign(a.tangent[-1])
    best = minimize_scalar(lambda share: -way * _interpolate(a, b, share)[-1], bounds=(0, 1))
    z, chord = _interpolate(a, b, best.x), (b.z - a.z) / arclength(a, b)
    return Point(a.problem, z, chord, a.phase, a.problem.linearise(z[None]).stability[0])


def _turns_back(a: Point, b: Point) -> bool:
    """Within a canard the parameter stands still, but only an invader can cross the branch."""
    if a.problem.order or min(abs(a.tangent[-1]), abs(b.tangent[-1])) > _CANARD:
        return bool((a.tangent[-1] > 0) != (b.tangent[-1] > 0))
    before, after = (np.diag(point.stability)[~a.problem.free] > 1 for point in (a, b))
    return bool((before == after).all())


def _sharpened(point: Point, value: float) -> Point:
    """Close to a root, a limit cycle's multipliers are worth another integration."""
    return point.exact if abs(value) < _CLOSE and not point.problem.order else point


def _test(name: str, point: Point) -> float:
    return _sharpened(point, point.tests[name]).tests[name]


def _margin(index: int, point: Point) -> float:
    return float(np.tanh(_sharpened(point, point.margins[index]).margins[index]))


def _gauges(points: list[Point]) -> Floats:
    """Each point's, sharpened beside every change of sign as they are when its root is sought.

    A point that lies all but on a root would otherwise put it in the wrong step.
    """
    gauges, sharp = np.array([point.gauges for point in points]), set[tuple[int, int]]()
    while True:
        changes = np.argwhere(np.diff(gauges > 0, axis=0)).tolist()
        if not (beside := {(i + k, j) for i, j in changes for k in (0, 1)} - sharp):
            return gauges
        for i, j in beside:
            gauges[i, j] = _sharpened(points[i], gauges[i, j]).gauges[j]
        sharp |= beside


def _crossings(gauges: Floats, noise: float) -> Flags:
    """For each step and gauge, whether it changes sign by more than noise.

    Where steps are short, only points further off show that, so each sign's whole run counts.
    """
    changes, sizes = np.diff(gauges > 0, axis=0), np.abs(gauges)
    clear = changes & (np.maximum(sizes[1:], sizes[:-1]) > noise)
    for j in np.flatnonzero((changes & ~clear).any(axis=0)):
        steps = np.flatnonzero(changes[:, j])
        peaks = np.maximum.reduceat(sizes[:, j], np.append(0, steps + 1))
        clear[steps, j] |= np.minimum(peaks[1:], peaks[:-1]) > noise
    return np.asarray(clear)


def _retreats(points: list[Point], turns: Flags) -> Flags:
    """The steps in which the curve turns, having come a clear way and going a clear way back."""
    steps, clear = np.flatnonzero(turns), np.zeros_like(turns)
    ways = np.abs(np.diff([points[i].z[-1] for i in (0, *steps, -1)]))
    clear[steps] = np.minimum(ways[:-1], ways[1:]) > _RETREAT
    return clear


def _within(a: Point, b: Point, crossings: Flags) -> list[Point]:
    """The bifurcations in one step, labelled and in order."""
    problem, folds, found = a.problem, _turns_back(a, b), list[Point]()
    if not problem.order and min(a.itinerary.clearance, b.itinerary.clearance) < _NEWBORN:
        return []
    real = "fold" if folds else "transcritical"

    def keep(point: Point | None, label: str, function: Callable[[Point], float]) -> None:
        # A test function that jumps through 0 has no root.
        if point and label and abs(function(point)) < _ROOT:
            point.label = label
            found.append(point)

    signs = zip(a.tests, crossings, strict=False)
    crossed = [name for name, changes in signs if changes and (problem.count or name == "real")]
    for name in crossed:
        label = "flip" if name == "flip" else real
        keep(root(a, b, partial(_test, name)), label, partial(_test, name))
    steep = min(abs(a.tangent[-1]), abs(b.tangent[-1])) <= _TURNING
    if folds and problem.order and not steep and "real" not in crossed:
        # The side branch of a pitchfork turns back where it crosses the other, and stays as stable.
        keep(_vertex(a, b), "transcritical", partial(_test, "real"))
    clear = np.abs([a.margins, b.margins]).min(axis=0) > _NEUTRAL * problem.noise
    for index in np.flatnonzero(crossings[len(a.tests) :] & clear).tolist():
        nearness = (np.abs(point.margins) for point in found)
        if any(each[index] <= each.min() + problem.noise for each in nearness):
            continue
        if point := root(a, b, partial(_margin, index)):
            name = min(point.tests, key=lambda name: abs(point.tests[name]))
            label = pair_type(point) or ("flip" if name == "flip" else real)
            if label == real or problem.count:
                test = partial(_margin, index) if pair_type(point) else partial(_test, name)
                keep(point, label, test)
    inner = [point for point in found if point not in (a, b)]
    return sorted(inner, key=lambda point: arclength(a, point))


def with_bifurcations(points: list[Point]) -> list[Point]:
    """The points, with a labelled one put in at each local bifurcation."""
    extra = dict(filter(None, _dips(points)))
    points = [each for point in points for each in (point, extra.get(point)) if each]
    gauges = _gauges(points)
    crossings = _crossings(gauges, points[0].problem.noise)
    turns = np.diff([point.tangent[-1] > 0 for point in points])
    # Beside a generalised Hopf point the multiplier hardly leaves 1, but the turn bears it out.
    if not points[0].problem.order:
        real = list(points[0].tests).index("real")
        crossings[:, real] |= np.diff(gauges[:, real] > 0) & _retreats(points, turns)
    joined = points[:1]
    for (a, b), own, changed in zip(
        pairwise(points), crossings, crossings.any(axis=1) | turns, strict=True
    ):
        if changed and a.itinerary.sides == b.itinerary.sides:
            joined += _within(a, b, own)
        joined.append(b)
    return joined
