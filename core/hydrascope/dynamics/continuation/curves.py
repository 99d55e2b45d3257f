"""Follows bifurcations in two parameters, from where they cross a few cuts through the plane."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from hydrascope.arrays import TINY, Floats
from hydrascope.dynamics.attractors.search import Search, attractors
from hydrascope.dynamics.attractors.settle import Effort
from hydrascope.dynamics.continuation.branch_set import BranchSet
from hydrascope.dynamics.continuation.codimension_two import has_pair, special_points
from hydrascope.dynamics.continuation.critical import critical_point
from hydrascope.dynamics.continuation.point import Point, measure
from hydrascope.dynamics.continuation.space import ParameterSpace
from hydrascope.dynamics.continuation.tracer import trace
from hydrascope.dynamics.orbits.table import Lanes
from hydrascope.progress import report

_CUTS = np.array([0.003, *((np.arange(5) + 0.53) / 5), 0.997])
"""Where the plane is cut, each way, for points to start from."""
_SCOUTS = (np.arange(5) + 0.47) / 5
"""Where each cut is searched for cycles that branch off no equilibrium."""
_ON_CURVE, _SAME_PERIOD = 2e-3, 0.05
"""A point this near a curve's chords lies on it, if its period is the same to that share."""
_CLOSED = 0.1
"""A step that passes its curve's start within this share of its length has closed the curve."""
_SAME_POINT = 1e-4
"""Points of one type within this share of both axes are one."""
_MOST_CURVES, _BUDGET = 60, 60_000_000
"""No further cut or curve is begun after so many curves, or so much work: half a minute."""
_DECIMALS = 15
"""Of a place on an axis: the last digit is rounding, and would put a point off the axis's end."""


class Curve(NamedTuple):
    label: str
    order: int
    boundary: bool
    """Whether some variable is 0 on its orbits."""
    units: Floats
    """Of shape (points, 2)."""
    periods: Floats
    whole: bool
    """False if it could not be followed to one of its ends."""


class CurveSet(NamedTuple):
    curves: list[Curve]
    points: list[tuple[str, Floats]]
    """The type and the two units of each point of codimension two."""
    complete: bool
    """False if the work ran out before every cut was tried."""


def _distances(units: Floats, place: Floats) -> Floats:
    """From each chord of a line."""
    starts, chords = units[:-1], np.diff(units, axis=0)
    shares = ((place - starts) * chords).sum(axis=1) / ((chords**2).sum(axis=1) + TINY)
    return np.asarray(np.linalg.norm(starts + shares.clip(0, 1)[:, None] * chords - place, axis=1))


def _holds(curve: Curve, point: Point, place: Floats, period: float) -> bool:
    problem = point.problem
    if curve[:3] != (point.label, problem.order, not problem.free.all()):
        return False
    periods = curve.periods
    alike = np.abs(periods[1:] - period) <= np.abs(np.diff(periods)) + _SAME_PERIOD * period
    return bool(
        ((_distances(curve.units, place) < _ON_CURVE) & (alike | bool(problem.order))).any()
    )


def _follow(seed: Point, label: str) -> tuple[list[Point], bool]:
    def closes(a: Point, b: Point) -> Point | None:
        if a.z is seed.z or a.problem is not seed.problem:
            return None
        passes = _distances(np.array([a.z, b.z]), seed.z)[0] < _CLOSED * np.linalg.norm(b.z - a.z)
        return seed if passes else None

    def ends(a: Point, b: Point) -> Point | None:
        # Past a Bogdanov-Takens point the pair is real, and the curve marks nothing.
        return b if pair and not has_pair(b) else closes(a, b)

    pair = label in ("hopf", "neimark_sacker")
    onward, last = trace(seed, ends)
    back, first = (
        ([seed], last) if onward[1:] and onward[-1] is seed else trace(seed.reversed(), ends)
    )
    return [point.reversed() for point in back[:0:-1]] + onward, "stalled" not in (first, last)


def _crossings(cut: BranchSet) -> Iterator[tuple[Point, float]]:
    for branch in cut.branches:
        yield from ((branch.points[i], float(branch.table.period[i])) for i in branch.labelled())


def bifurcation_curves(
    space: ParameterSpace, max_order: int, lanes_at: Callable[..., Lanes], effort: Effort
) -> CurveSet:
    """`lanes_at` gives the model's own start, from the values on each axis."""
    curves, points, spent = list[Curve](), list[tuple[str, Floats]](), 0.0
    # The middle goes first, in case the work runs out.
    cuts = [(axis, other) for other in _CUTS[[3, 0, 6, 1, 5, 2, 4]] for axis in (0, 1)]
    for done, (axis, other) in enumerate(cuts):
        cut = BranchSet(space.along(axis, other), max_order)
        cut.explore(1)
        if len(space.size) > 1 if space.system.continuous else max_order > 1:
            places = np.column_stack([_SCOUTS, np.full(len(_SCOUTS), other)])[:, :: 1 - 2 * axis]
            scouts = Search(space.system, lanes_at(*space.values(places).T), effort, 1)
            cut.adopt(attractors(scouts.run()).attractors)
        spent += cut.spent
        for point, period in _crossings(cut):
            place = np.array([point.z[-1], other])[:: 1 - 2 * axis]
            if any(_holds(curve, point, place, period) for curve in curves):
                continue
            if len(curves) >= _MOST_CURVES or spent > _BUDGET:
                return CurveSet(curves, points, False)
            if (seed := critical_point(point, space, place, axis)) is None:
                continue
            along, whole = _follow(seed, point.label)
            along, special = special_points(along, point.label)
            spent += seed.problem.work.spent
            for label, where in ((label, each.z[-2:]) for label, each in special):
                if not any(
                    label == name and np.abs(where - old).max() < _SAME_POINT
                    for name, old in points
                ):
                    points.append((label, where))
            if len(along) > 1:
                units = np.clip([each.z[-2:] for each in along], 0, 1).round(_DECIMALS)
                order, boundary = point.problem.order, not point.problem.free.all()
                periods = np.full(len(along), period) if order else measure(along).period
                curves.append(Curve(point.label, order, boundary, units, periods, whole))
        report((done + 1) / len(cuts))
    return CurveSet(curves, points, True)
