"""Follows a curve of solutions by pseudo-arclength (Keller 1977), round folds and across kinks.

1. Predict the next point along the tangent, and correct it in the plane across the tangent.
2. Refuse the step, and shorten it, if the curve turned sharply or a test function changed much.
3. Give a limit cycle a new mesh where its own no longer suits it.
4. Stop at the end of an axis, on a simpler orbit, or where the orbit tends to a limit.
"""

from collections.abc import Callable
from itertools import product, takewhile
from typing import Literal

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.dynamics.continuation.kinks import switches
from hydrascope.dynamics.continuation.point import Point, arclength, correct, measure
from hydrascope.kernels.arclength import largest_gap, predict

FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 4e-3, 0.03, 2e-11
"""In arclength, where the axis has the length 1."""
_SHRINK, _GROW = 0.4, 1.7
"""The step's change after one that failed, and after two that succeeded."""
_REACH, _ROUNDING = 0.3, 1e-9
"""A correction may be this share of the step, and so much more."""
_SHAPE = 1e-4
"""A small limit cycle is solved to this share of its radius, or its multipliers would be wrong."""
_STRAIGHT = 0.985
"""The cosine of the greatest turn in a step."""
_TEST_CHANGE = 0.35
"""The greatest change of a test function in a step, so that none crosses 0 twice unseen."""
_RESHAPED = 0.3
"""Cycles that share one point closely differ in others. A step that moves one of them by this
much in logarithm has leapt to another cycle."""
_MERGED = 1e-3
"""A family that would meet a simpler orbit within this arclength has ended on it."""
_APPROACH = 0.7
"""A step covers at most this share of the way there."""
_PASSED = 0.1
"""A step that leaves less than this share of the clearance may have passed through that orbit."""
_STANDSTILL = 1e-5
"""A cycle that changes while the parameter moves less than this per arclength has a limit."""
_LOOP_STANDSTILL = 1e-7
"""A limit cycle is followed closer, so that it shows the saddles that it runs into."""
_LINGERING, _SLOWED = 1e-3, 0.1
"""It has run into one once it lingers so, and its least speed has fallen to this share since the
parameter stood still. A canard does neither, and is followed on."""
_ONE_VALUE, _ONE_PLACE = 1e-8, 1e-3
"""Shares of the axis, and of each series' size."""
_TURNS = 4
"""So many folds, each nearer to the last, show that a branch winds."""
_CREEPING, _RIM = 0.01, 5e-4
"""A limit cycle that has this share of the parameter in its tangent, this near the end of the axis,
only tends to that end."""
ACROSS = 1e-8
"""The step that crosses a kink."""
_LEAPS = (1e-5, 1e-4, 1e-3)
"""Shares of the axis by which a limit cycle is taken past a corner."""
_BESIDE = 1e-5
"""A curve of bifurcations stops further off, for its test function is differenced."""
_SMOOTH_TURN, _SMOOTH_SPECTRUM = 1e-9, 1e-4
"""A kink that changes the tangent and the eigenvalues by less is in a formula that is not used."""
WILD = 1e7
"""A map's cycle with a larger multiplier is lost in rounding, and is followed no further."""
_MOST_POINTS, _FAR = 1500, 14.0
"""A coordinate beyond the latter is a variable 1e30 times its usual size."""
_LARGE = 2.0
"""A coordinate beyond this is a variable about 1,000 times its usual size."""
BRANCH_BUDGET = 8_000_000
"""The work for both ways along a branch: a few seconds."""
_CRAMPED = 1e-4
"""A step this short that still fails is blamed on the mesh."""
_REST = 3
"""Points for which a mesh is kept, where no better one was found."""
_NUDGE = 1e-5
"""The arclength by which an orbit is moved, to see which way its tangent points."""
_OF_STEP = 0.01
"""A point is solved to this share of the step that led to it, or better."""
_OFF_AXIS = 1e-12
"""A point that is solved on the end of an axis may overshoot it by so much."""
_BEYOND = 10 * ACROSS
"""How far a point beyond a kink may be corrected, and how clear of a simpler orbit it must be."""
_CLEAR, _REACHES = 5 * _MERGED, 1.01
"""An orbit this far from a simpler one has not merged with it. If the axis ends within that
multiple of the way there, the curve is taken to the end."""

Ending = Literal["edge", "closed", "merged", "limit", "border", "stalled"]


def _course(point: Point) -> Floats:
    """How the orbit changes along the tangent, in terms that do not depend on its mesh."""
    table = measure([point, point], np.array([_NUDGE, -_NUDGE]))
    own = list(point.problem.space.system.measures)
    size = np.fmax.reduce(table.magnitude[:, own], axis=0) + _ROUNDING * point.problem.space.size
    shares = [column[:, own] / size for column in (table.mean, table.deviation)]
    shape = np.hstack([*shares, np.log(table.period)[:, None]])
    axes = point.tangent[-len(point.problem.space.columns) :]
    return np.nan_to_num(np.append(point.problem.weight * (shape[0] - shape[1]), 2 * _NUDGE * axes))


def remeshed(point: Point, dense: bool = False) -> Point | None:
    """The same point on a mesh that suits it, facing the same way."""
    if (found := point.problem.remeshed(point.z, dense)) is None:
        return None
    problem, z = found
    # Any direction that is not across the curve will do to find its tangent.
    aslant = np.random.default_rng(0).standard_normal(len(z))
    if not (rough := correct(problem, z, aslant / np.linalg.norm(aslant), reach=FIRST_STEP)):
        return None
    return rough if _course(rough) @ _course(point) > 0 else rough.reversed()


def _overshoots(z: Floats, axes: int) -> list[float]:
    return [abs(unit - 0.5) - 0.5 for unit in z[-axes:].tolist()]


def _went_back(here: Point, new: Point) -> bool:
    """Whether the parameter moved against both tangents. Near a loop a step can so land on a
    shorter cycle that is run twice, whose coordinates are all but the same."""
    change = new.z[-1] - here.z[-1]
    return bool(abs(change) > _ONE_VALUE and max(change * p.tangent[-1] for p in (here, new)) < 0)


def _step(before: Point | None, here: Point, step: float) -> tuple[Point | None, bool]:
    """The next point if the step is acceptable, and whether it lies on the end of an axis."""
    problem, axes = here.problem, len(here.problem.space.columns)
    behind = before if before and before.problem is problem and not before.label else here
    guess = predict(behind.z, here.z, here.tangent, here.phase, step, _REACH * step)
    normal, outside = here.tangent, _overshoots(guess, axes)
    if at_edge := max(outside) > 0:
        index = len(guess) - axes + outside.index(max(outside))
        edge = float(guess[index] > 0.5)
        guess = here.z + (guess - here.z) * (edge - here.z[index]) / (guess[index] - here.z[index])
        guess[index], normal = edge, 1.0 * (np.arange(len(guess)) == index)
    finest = min(_OF_STEP * step, _SHAPE * here.itinerary.clearance if not problem.order else 1)
    tolerance, reach = min(problem.tolerance, max(finest, problem.fine)), _REACH * step
    new = correct(problem, guess, normal, here.phase, here.tangent, tolerance, reach + _ROUNDING)
    if (
        new is None
        or new.tangent @ here.tangent <= _STRAIGHT
        or max(_overshoots(new.z, axes)) > _OFF_AXIS
        or (not problem.order and axes == 1 and _went_back(here, new))
        or new.itinerary.sides != here.itinerary.sides
        or largest_gap(new.itinerary.rest, here.itinerary.rest) > _RESHAPED
        or new.itinerary.clearance < _PASSED * here.itinerary.clearance * (not at_edge)
        or (largest_gap(new.gauges, here.gauges) >= _TEST_CHANGE and step >= ACROSS)
    ):
        return None, False
    return new, at_edge


def _cross(here: Point) -> Point | None:
    """The point just beyond a kink, where the curve may turn through any angle."""
    problem, beyond = here.problem, here.z + ACROSS * here.tangent
    sides = problem.itinerary(beyond).sides
    jacobian = problem.linearise(beyond[None]).jacobian[0]
    if not np.isfinite(jacobian).all():
        return None
    direction = np.linalg.svd(jacobian)[2][-1] if len(jacobian) else here.tangent
    # Where the curve goes on almost along the kink, a guess must be pushed over to the far side.
    aside = here.tangent - (here.tangent @ direction) * direction
    for push, tangent in product((0, aside), (direction, -direction)):
        guess = here.z + ACROSS * (tangent + push)
        new = correct(problem, guess, tangent, None, None, problem.fine, _BEYOND)
        if new and new.itinerary.sides == sides and new.itinerary.clearance > _BEYOND:
            return new
    return None


def _past_grazing(here: Point) -> Point | None:
    """A limit cycle a little further along the axis, beyond where it first touches a threshold.

    The curve has a corner there. If the cycle is as stable as before, that is no bifurcation.
    """
    if not switches(here.problem.space.system).series:
        return None
    onward = np.sign(here.tangent[-1]) * np.eye(len(here.z))[-1]
    for leap in _LEAPS:
        new = correct(here.problem, here.z + leap * onward, onward, reach=_LONGEST_STEP)
        if new and 0 < new.z[-1] < 1 and ((new.margins > 0) == (here.margins > 0)).all():
            return new if new.itinerary.clearance > here.itinerary.clearance / 2 else None
    return None


class _Tracer:
    """One way along a curve."""

    def __init__(
        self, start: Point, closes: Callable[[Point, Point], Point | None], sliver: float
    ) -> None:
        self.points, self.closes, self.sliver = [start], closes, sliver
        self.turns: list[float] = []
        """The places at which the curve has turned back along the axis."""
        self.axes = len(start.problem.space.columns)
        self.step, self.failed = min(FIRST_STEP, start.itinerary.clearance), False
        self.meshed = 2 - _REST
        """The number of points when a new mesh was last tried."""
        self.stood: float | None = None
        """How the cycle lingered when the parameter came to a standstill."""

    def _next(self, step: float) -> tuple[Point | None, bool]:
        last, before = self.points[-1], self.points[-2] if len(self.points) > 1 else None
        return _step(before and (before.twin or before), last.twin or last, step)

    def advance(self) -> Ending | None:
        """Try one step; None while the curve goes on."""
        last = self.points[-1]
        strained = last.strained or (self.failed and self.step < _CRAMPED)
        if strained and not last.twin and len(self.points) >= self.meshed + _REST:
            last.twin, self.meshed = remeshed(last, self.step < _CRAMPED), len(self.points)
        here = last.twin or last
        new, at_edge = self._next(self.step)
        if new is None:
            self.step, self.failed = self.step * _SHRINK, True
            return None if self.step > max(_SHORTEST_STEP, here.problem.fine) else self._blocked()
        if closing := self.closes(here, new):
            self.points.append(closing)
            return "closed"
        self.points.append(new)
        if at_edge:
            return "edge"
        if self._has_limit(here, new):
            return "limit"
        if self._winds(here, new):
            return "stalled"
        self.step = min(self.step * (1 if self.failed else _GROW), _LONGEST_STEP)
        self.failed = False
        return self._merges(here, new)

    def _blocked(self) -> Ending | None:
        """No step is short enough: cross the kink, if it is one."""
        here = self.points[-1]
        if not here.problem.order and self.axes == 1 and (new := _past_grazing(here.twin or here)):
            self.points.append(new)
            self.step = FIRST_STEP / 4
            return None
        ahead = here.z + (ACROSS if self.axes == 1 else _BESIDE) * here.tangent
        if here.problem.itinerary(ahead).sides == here.itinerary.sides:
            return "stalled"
        if (new := _cross(here)) is None:
            return "border"
        straight = new.tangent @ here.tangent > 1 - _SMOOTH_TURN
        if not (straight and np.allclose(new.spectrum, here.spectrum, rtol=_SMOOTH_SPECTRUM)):
            if self.axes > 1:
                return "border"
            here.label = "border_collision"
        self.points.append(new)
        self.step = FIRST_STEP / 4
        return None

    def _has_limit(self, here: Point, new: Point) -> bool:
        """Whether the orbit runs off, or changes on while the parameter stands still."""
        problem, recent = new.problem, self.points[-3:]
        if max(map(abs, new.z.tolist())) > _FAR:
            return True
        pace = max(abs(share) for point in recent for share in point.tangent[-self.axes :].tolist())
        if problem.order == 1:
            # At a pole. Further on, its sizes would swamp every scale that the branch sets.
            return bool(pace < _STANDSTILL and new.z.max() > max(here.z.max(), _LARGE))
        if problem.order or self.axes > 1:
            wild = problem.order > 1 and new.growth > max(WILD, here.growth)
            return bool(wild or pace < _STANDSTILL)
        way = new.tangent[-1]
        if (
            _LOOP_STANDSTILL < abs(way) < _CREEPING
            and np.sign(way) * (new.z[-1] - 0.5) > 0.5 - _RIM
        ):
            return True
        # On a fold of equilibria the period grows as a power, too fast to be followed so close.
        if pace < _STANDSTILL and (problem.fold_ahead(new.z, way) is not None or self._rests()):
            return True
        if pace >= _LOOP_STANDSTILL:
            self.stood = None
            return False
        if all(abs(point.tests["real"]) < problem.band for point in recent):
            return True  # A family of neutral cycles, all at one value.
        lingering = problem.lingering(new.z)
        self.stood = self.stood or lingering
        return lingering <= min(_LINGERING, _SLOWED * self.stood)

    def _winds(self, here: Point, new: Point) -> bool:
        """Whether an unstable limit cycle turns to and fro within a sliver of the axis, ever less.

        So it does without end on its way to a loop through a saddle-focus (Glendinning & Sparrow
        1984).
        """
        if here.tangent[-1] * new.tangent[-1] < 0:
            self.turns.append(float(new.z[-1]))
        if new.problem.order or len(self.turns) < _TURNS or new.growth < 0:
            return False
        swings = np.abs(np.diff(self.turns[-_TURNS:]))
        return bool(_ONE_VALUE < swings[-1] < self.sliver and (np.diff(swings) < 0).all())

    def _rests(self) -> bool:
        """Whether the period has doubled at one value, with all the added time spent in one place.

        That is a loop, even where the least speed is lost in the integrator's error. A canard adds
        its time in one place after another.
        """
        unit = self.points[-1].z[-1]
        still = [*takewhile(lambda point: abs(point.z[-1] - unit) < _ONE_VALUE, self.points[::-1])]
        if len(still) < 3:
            return False
        table = measure([still[-1], still[len(still) // 2], still[0]])
        periods = table.period[:, None]
        places = np.diff(table.mean * periods, axis=0) / np.diff(periods, axis=0)
        same = np.abs(places[0] - places[1]) <= _ONE_PLACE * table.magnitude[-1]
        counts = still[0].problem.space.system.counts
        return bool(table.period[-1] > 2 * table.period[0] and same[counts].all())

    def _merges(self, here: Point, new: Point) -> Ending | None:
        """Slow down towards a simpler orbit, and stop just short of it."""
        clearance, axes = new.itinerary.clearance, self.axes
        if not (closer := here.itinerary.clearance - clearance) > 0:
            return None
        left = clearance * arclength(here, new) / closer
        if left >= _MERGED or clearance >= _CLEAR:
            self.step = min(self.step, _APPROACH * left)
            return None
        way = new.tangent[-axes:]
        if ((0.5 - np.sign(way) * (new.z[-axes:] - 0.5)) / np.abs(way)).min() < _REACHES * left:
            last, at_edge = self._next(2 * _MERGED)
            if last and at_edge:
                self.points.append(last)
                return "edge"
        return "merged"


def trace(
    start: Point, closes: Callable[[Point, Point], Point | None], sliver: float = 0
) -> tuple[list[Point], Ending]:
    """The points from `start` along its tangent. `closes` gives the start if a step passes it."""
    tracer, work = _Tracer(start, closes, sliver), start.problem.work
    off, way = start.z[-tracer.axes :] - 0.5, start.tangent[-tracer.axes :]
    ending: Ending | None = "edge" if ((np.abs(off) >= 0.5) & (off * way > 0)).any() else None
    budget = work.spent + BRANCH_BUDGET // 2
    while not ending and len(tracer.points) < _MOST_POINTS and work.spent < budget:
        ending = tracer.advance()
    return tracer.points, ending or "stalled"
