"""Follows a bifurcation in two parameters: the orbit's equations, and its test function at 0."""

from typing import NamedTuple

import numpy as np

from hydrascope.arrays import TINY, Floats
from hydrascope.dynamics.continuation.branch_set import BranchSet
from hydrascope.dynamics.continuation.locate import pair_type
from hydrascope.dynamics.continuation.problem import Itinerary, Linearised, OrbitProblem
from hydrascope.dynamics.continuation.space import ParameterSpace
from hydrascope.dynamics.continuation.tracer import Point, correct, test_functions, trace
from hydrascope.dynamics.numerics.newton import eigenvalues
from hydrascope.dynamics.orbits.table import Attractors
from hydrascope.progress import report

_TESTS = {
    "fold": "real",
    "transcritical": "real",
    "flip": "flip",
    "hopf": "pair",
    "neimark_sacker": "pair",
}
_SLICES = np.array([0.003, *((np.arange(5) + 0.53) / 5), 0.997])
"""Where the plane is cut, each way, for points to start from."""
_DIFFERENCE = 1e-7
_ON_CURVE = 2e-3
_MOST_CURVES = 60


class Curve(NamedTuple):
    label: str
    order: int
    boundary: bool
    """Whether some variable is 0 on its orbits."""
    units: Floats
    """Of shape (points, 2)."""


class _Critical(OrbitProblem):
    """The state stays among the unknowns, so a cusp is an ordinary point of this curve."""

    tolerance = 1e-8

    def __init__(self, base: OrbitProblem, test: str) -> None:
        super().__init__(base.space, base.free, base.order)
        self.base, self.test, self.multipliers = base, test, base.multipliers

    def within(self, space: ParameterSpace) -> "_Critical":
        return _Critical(self.base.within(space), self.test)

    def encode(self, sizes: Floats, period: float, units: Floats) -> Floats:
        return self.base.encode(sizes, period, units)

    def linearise(self, z: Floats) -> Linearised:
        """Of one point. The residual is exact; its Jacobian, by differences, only steers."""
        shifts = _DIFFERENCE * np.eye(z.shape[1])
        near = self.base.linearise(np.vstack([z, z + shifts, z - shifts]))
        tests = [
            test_functions(values, self.multipliers)[self.test]
            for values in eigenvalues(near.stability)
        ]
        residuals = np.column_stack([near.residual, tests])
        ahead, behind = np.split(residuals[1:], 2)
        jacobian = ((ahead - behind) / (2 * _DIFFERENCE)).T[None]
        return Linearised(residuals[:1], jacobian, near.stability[:1], near.phase[:1])

    def itinerary(self, z: Floats) -> Itinerary:
        return self.base.itinerary(z)

    def measure(self, z: Floats) -> Attractors:
        return self.base.measure(z)


def _distance(units: Floats, place: Floats) -> float:
    starts, chords = units[:-1], np.diff(units, axis=0)
    shares = np.clip(
        ((place - starts) * chords).sum(axis=1) / ((chords**2).sum(axis=1) + TINY), 0, 1
    )
    return float(
        np.linalg.norm(starts + shares[:, None] * chords - place, axis=1).min(initial=np.inf)
    )


def _follow(seed: Point, label: str) -> Floats:
    def closes(a: Point, b: Point) -> Point | None:
        near = a.z is not seed.z and _distance(np.array([a.z, b.z]), seed.z) < 0.1 * np.linalg.norm(
            b.z - a.z
        )
        return seed if near else None

    onward, ending = trace(seed, closes)
    halves = [onward, [seed] if ending == "closed" else trace(seed.reversed(), closes)[0]]
    if _TESTS[label] == "pair":
        # Past a Bogdanov-Takens point the pair is real, and the curve prints nothing.
        halves = [
            half[: next((i for i, p in enumerate(half) if not pair_type(p)), None)]
            for half in halves
        ]
    return np.array([point.z[-2:] for point in halves[1][:0:-1] + halves[0]]).reshape(-1, 2)


def bifurcation_curves(space: ParameterSpace, max_order: int) -> list[Curve]:
    curves: list[Curve] = []
    cuts = [(axis, other) for axis in (0, 1) for other in _SLICES]
    for done, (axis, other) in enumerate(cuts):
        branch_set = BranchSet(space.along(axis, other), max_order)
        branch_set.explore(1)
        for point in (
            branch.points[i] for branch in branch_set.branches for i in branch.labelled()
        ):
            place, base = np.array([point.z[-1], other])[:: 1 - 2 * axis], point.problem
            kind = (point.label, base.order, not base.free.all())
            known = any(c[:3] == kind and _distance(c.units, place) < _ON_CURVE for c in curves)
            if known or point.label not in _TESTS or len(curves) >= _MOST_CURVES:
                continue
            z = np.concatenate([point.z[:-1], place])
            seed = correct(
                _Critical(base.within(space), _TESTS[point.label]), z, np.eye(len(z))[-1 - axis]
            )
            if seed and len(units := _follow(seed, point.label)) > 1:
                curves.append(Curve(*kind, np.clip(units, 0, 1)))
        report((done + 1) / len(cuts))
    return curves
