"""A solved orbit on a curve, its test functions, and Newton's method that finds it."""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

import numpy as np
import scipy

from hydrascope.arrays import Complexes, Floats
from hydrascope.dynamics.continuation.mesh import is_strained
from hydrascope.dynamics.continuation.problem import Itinerary, OrbitProblem
from hydrascope.dynamics.orbits.table import Attractors
from hydrascope.kernels.arclength import correction, gauges_of, unit_tangent

LOOPS = ("homoclinic", "heteroclinic")

_ROUNDS = 9
"""Newton's steps for a point. A guess that needs more is better served by a shorter step."""
_OVERHEAD, _SQUARED, CUBED = 300, 1 / 20, 1 / 400
"""In steps of the integrator: what a step of Newton's method costs in itself and for each entry of
its matrix, and what eigenvalues cost for the cube of their number."""
_DEAREST = 3000
"""No more is charged for eigenvalues, so that a large system's branch is whole, if slow."""
_MET = 1e-4
"""The greatest residual of a point that counts as solved."""
_SINGULAR = 1e-8
"""A step that leaves more of the linear equations unmet comes from a singular matrix."""
_FINE_REACH = 1e-6
"""Steps this short are taken only to find a kink."""
_REACH = 0.2
"""The arclength by which a guess may be corrected, unless its caller knows better."""
_SAME_SIDE = 1e-3
"""Jacobians of one point that differ by more lie on two sides of a kink."""


def _eigenvalues(matrix: Floats) -> Complexes:
    """Straight from LAPACK: NumPy's checks take several times as long as a small matrix does."""
    if len(matrix) < 2:
        return matrix.ravel().astype(complex)
    if not np.isfinite(matrix).all():
        raise np.linalg.LinAlgError("the matrix of stability is not finite")
    real, imaginary, *_ = scipy.linalg.lapack.dgeev(matrix, 0, 0)
    return np.asarray(real + 1j * imaginary)


@dataclass(eq=False)
class Point:
    problem: OrbitProblem
    z: Floats
    tangent: Floats
    phase: Floats
    stability: Floats
    strained: bool = False
    label: str = ""
    """The type of bifurcation at this point, if any."""
    twin: "Point | None" = None
    """The same orbit on the mesh of the point after it, where the mesh changes."""

    @cached_property
    def spectrum(self) -> Complexes:
        """An ODE's eigenvalues at an equilibrium, in its time scale; otherwise the multipliers.

        A population that is absent has only its leading one, its growth when rare. Any other would
        lead to states in which some of its stages or patches are negative.
        """
        problem, matrix = self.problem, self.stability
        problem.work.spent += min(CUBED * len(matrix) ** 3, _DEAREST)
        if not problem.absent:
            return _eigenvalues(matrix)
        rest = np.setdiff1d(np.arange(len(matrix)), np.concatenate(problem.absent))
        present, *blocks = (_eigenvalues(matrix[np.ix_(i, i)]) for i in (rest, *problem.absent))
        leading = [(np.abs(own) if problem.multipliers else own.real).max() for own in blocks]
        return np.append(present, leading).astype(complex)

    @cached_property
    def _tested(self) -> tuple[Floats, Floats]:
        return gauges_of(self.spectrum, self.problem.multipliers)

    @property
    def margins(self) -> Floats:
        """How far each eigenvalue lies beyond the edge of stability, the furthest first."""
        return self._tested[0]

    @property
    def growth(self) -> float:
        """Negative if the orbit attracts."""
        return float(self.margins[0])

    @property
    def tests(self) -> dict[str, float]:
        """Each changes sign as a real eigenvalue crosses the edge: at 0 or 1, or at -1."""
        names = ("real", "flip")[: 1 + self.problem.multipliers]
        return dict(zip(names, self.gauges.tolist(), strict=False))

    @property
    def gauges(self) -> Floats:
        """The tests and the margins, all between -1 and 1."""
        return self._tested[1]

    @cached_property
    def exact(self) -> "Point":
        """With the Jacobian at the point itself. Newton's method leaves that of its last iterate
        but one, which is too rough to tell a neutral orbit from a stable one."""
        own = self.problem.linearise(self.z[None]).stability[0]
        same_side = np.allclose(own, self.stability, _SAME_SIDE, _SAME_SIDE)
        return replace(self, stability=own) if same_side else self

    @cached_property
    def itinerary(self) -> Itinerary:
        return self.problem.itinerary(self.z)

    @property
    def is_loop(self) -> bool:
        return self.label in LOOPS

    def reversed(self) -> "Point":
        other = copy(self)  # With all that is already computed.
        other.tangent, other.twin = -self.tangent, self.twin and self.twin.reversed()
        return other


def on_one_mesh(a: Point, b: Point) -> tuple[Point, Point]:
    """Two neighbours on a curve, in the same coordinates."""
    if a.problem is b.problem:
        return a, b
    if a.twin and a.twin.problem is b.problem:
        return a.twin, b
    assert b.twin is not None
    return a, b.twin


def arclength(a: Point, b: Point) -> float:
    a, b = on_one_mesh(a, b)
    return math.dist(a.z.tolist(), b.z.tolist())


def measure(points: Sequence[Point], shifts: Floats | None = None) -> Attractors:
    """A row for each point, or for the place so far from it along its tangent."""
    moves = np.zeros(len(points)) if shifts is None else shifts
    tables = [
        problem.measure(np.array([point.z + move * point.tangent for point, move in group]))
        for problem, group in groupby(zip(points, moves, strict=True), lambda each: each[0].problem)
    ]
    return tables[0] if len(tables) == 1 else Attractors.join(tables)


def correct(
    problem: OrbitProblem,
    guess: Floats,
    normal: Floats,
    phase: Floats | None = None,
    heading: Floats | None = None,
    tolerance: float | None = None,
    reach: float = _REACH,
) -> Point | None:
    """The solution in the plane through `guess` across `normal`, by Newton's method.

    Its tangent follows `heading`. None if a step is longer than `reach`, or the steps grow.
    """
    z, last = guess, np.inf
    for _ in range(_ROUNDS):
        there = problem.linearise(z[None])
        jacobian, own, stability = there.jacobian[0], there.phase[0], there.stability[0]
        problem.work.spent += _OVERHEAD + _SQUARED * len(z) ** 2
        phase = own if phase is None else phase
        step, length, worst, unmet = correction(
            jacobian, there.residual[0], phase, normal, stability
        )
        z = z - step
        if not length < min(reach, 2 * last):
            return None
        # Beside a saddle the equations are so steep that a short step proves little.
        if length <= (tolerance or problem.tolerance) and worst < _MET:
            if unmet > _SINGULAR:
                return None
            # Close to a kink the last step may cross it, and the Jacobian is then the other side's.
            if reach < _FINE_REACH and (
                problem.itinerary(z).sides != problem.itinerary(z + step).sides
            ):
                continue
            tangent, regular = unit_tangent(jacobian, own, normal if heading is None else heading)
            strained = there.stretching is not None and is_strained(there.stretching[0])
            return Point(problem, z, tangent, own, stability, strained) if regular else None
        last = length
    return None
