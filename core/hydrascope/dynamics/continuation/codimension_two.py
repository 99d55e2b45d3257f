"""Points of a bifurcation curve at which a second condition holds (Kuznetsov 2004, Ch. 8 and 9).

- **Cusp**: a curve of folds comes to rest in the plane of parameters, and turns back.
- **Bogdanov-Takens**: an ODE's equilibrium has two eigenvalues at 0. A Hopf curve ends on a fold.
- **Generalized Hopf**, **generalized flip** and **Chenciner**: the cubic coefficient of a Hopf,
  flip or Neimark-Sacker point changes sign, so that a gentle onset becomes an abrupt one.
"""

from collections.abc import Callable
from functools import cache, partial
from itertools import pairwise

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.dynamics.continuation.critical import critical_pair
from hydrascope.dynamics.continuation.locate import root
from hydrascope.dynamics.continuation.normal_forms import cubic_coefficient
from hydrascope.dynamics.continuation.point import Point, arclength
from hydrascope.kernels.arclength import signed_least

_GENERALIZED = {
    "hopf": "generalized_hopf",
    "flip": "generalized_flip",
    "neimark_sacker": "chenciner",
}
_ROOT = 0.01
"""Of its larger value at the step's ends: a test that is larger at its root has only jumped."""
_SIGNIFICANT = 5
"""Errors by which a coefficient must differ from 0, on one side of its root at least."""
_MOVING = 1e-6
"""Where the parameters have a smaller share in the tangent, their direction is rounding."""


def _solved(a: Point, b: Point, test: Callable[[Point], float]) -> Point | None:
    before, after = test(a), test(b)
    point = root(a, b, test) if before * after < 0 else None
    return point if point and abs(test(point)) <= _ROOT * max(abs(before), abs(after)) else None


def _pace(way: Floats, point: Point) -> float:
    return float(point.tangent[-2:] @ way)


def _second_eigenvalue(point: Point) -> float:
    return signed_least(np.delete(point.spectrum, np.abs(point.spectrum).argmin()), 0.0)


def _splitting(point: Point) -> float:
    return critical_pair(point.spectrum, point.problem.multipliers)[1]


def has_pair(point: Point) -> bool:
    """Whether the two critical eigenvalues are still complex."""
    return _splitting(point) < 0


def special_points(points: list[Point], label: str) -> tuple[list[Point], list[tuple[str, Point]]]:
    """The curve, with these points put in and cut where a pair splits; and the points."""
    steady = not points[0].problem.multipliers
    coefficient = cache(partial(cubic_coefficient, label=label))

    def cubic(point: Point) -> float:
        return found.value if (found := coefficient(point)) else np.nan

    def has_sign(point: Point) -> bool:
        return bool((found := coefficient(point)) and abs(found.value) > _SIGNIFICANT * found.error)

    paired, joined, special = label in ("hopf", "neimark_sacker"), points[:1], []
    for a, b in pairwise(points):
        found: dict[str, Point | None] = {}
        ways = np.array([a.tangent[-2:], b.tangent[-2:]])
        if label == "fold" and ways[0] @ ways[1] < 0 and np.abs(ways).max() > _MOVING:
            found["cusp"] = _solved(a, b, partial(_pace, ways[0] - ways[1]))
        if label == "fold" and steady and len(a.spectrum) > 1:
            found["bogdanov_takens"] = _solved(a, b, _second_eigenvalue)
        if paired and not (has_pair(a) and has_pair(b)):
            found["bogdanov_takens" if steady else ""] = _solved(a, b, _splitting)
        elif label in _GENERALIZED and (has_sign(a) or has_sign(b)):
            found[_GENERALIZED[label]] = _solved(a, b, cubic)
        special += [(name, point) for name, point in found.items() if name and point]
        inner = [point for point in found.values() if point and point not in (a, b)]
        joined += [*sorted(inner, key=partial(arclength, a)), b]
    ends = (points[0], points[-1])
    return [p for p in joined if not (paired and p in ends and not has_pair(p))], special
