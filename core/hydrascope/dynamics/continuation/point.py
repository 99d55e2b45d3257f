"""A solved orbit on a curve, its test functions, and Newton's method that finds it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

import numpy as np

from hydrascope.arrays import TINY, Complexes, Floats
from hydrascope.dynamics.continuation.problem import Itinerary, OrbitProblem
from hydrascope.dynamics.orbits.table import Attractors
from hydrascope.kernels.linear import triangulate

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
_NO_TERM = 1e9
"""The size of the least of no terms: far from any bifurcation."""
_REACH = 0.2
"""The arclength by which a guess may be corrected, unless its caller knows better."""
_SAME_SIDE = 1e-3
"""Jacobians of one point that differ by more lie on two sides of a kink."""


def signed_least(terms: Complexes) -> float:
    """The sign of their product, times the least of their sizes, squashed into (-1, 1)."""
    sizes = np.abs(terms)
    least = float(sizes.min(initial=_NO_TERM))
    return float(np.sign(np.prod(terms / (sizes + TINY)).real)) * least / (1 + least)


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
            return (matrix[0] if len(matrix) == 1 else np.linalg.eigvals(matrix)).astype(complex)
        rest = np.setdiff1d(np.arange(len(matrix)), np.concatenate(problem.absent))
        present, *blocks = (
            np.linalg.eigvals(matrix[np.ix_(i, i)]) for i in (rest, *problem.absent)
        )
        leading = [(np.abs(own) if problem.multipliers else own.real).max() for own in blocks]
        return np.append(present, leading).astype(complex)

    @cached_property
    def margins(self) -> Floats:
        """How far each eigenvalue lies beyond the edge of stability, the furthest first."""
        spectrum = self.spectrum
        return -np.sort(1 - np.abs(spectrum) if self.problem.multipliers else -spectrum.real)

    @property
    def growth(self) -> float:
        """Negative if the orbit attracts."""
        return float(self.margins[0])

    @cached_property
    def tests(self) -> dict[str, float]:
        """Each changes sign as a real eigenvalue crosses the edge: at 0 or 1, or at -1."""
        multipliers = self.problem.multipliers
        real = {"real": signed_least(self.spectrum - multipliers)}
        return real | {"flip": signed_least(self.spectrum + 1)} if multipliers else real

    @cached_property
    def gauges(self) -> Floats:
        """The tests and the margins, all between -1 and 1."""
        return np.concatenate([[*self.tests.values()], self.margins / (1 + np.abs(self.margins))])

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
        other = replace(self, tangent=-self.tangent, twin=self.twin and self.twin.reversed())
        vars(other).update(vars(self) | vars(other))  # With all that is already computed.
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
    return float(np.linalg.norm(b.z - a.z))


def measure(points: Sequence[Point], shifts: Floats | None = None) -> Attractors:
    """A row for each point, or for the place so far from it along its tangent."""
    moves = np.zeros(len(points)) if shifts is None else shifts
    tables = [
        problem.measure(np.array([point.z + move * point.tangent for point, move in group]))
        for problem, group in groupby(zip(points, moves, strict=True), lambda each: each[0].problem)
    ]
    return tables[0] if len(tables) == 1 else Attractors.join(tables)


def _solve(rows: tuple[Floats, Floats, Floats], side: Floats) -> Floats:
    system = np.empty((len(side), len(side) + 1))
    count = len(rows[0])
    system[:count, :-1], system[count:-1, :-1], system[-1, :-1], system[:, -1] = *rows, side
    return np.asarray(triangulate(system)[0])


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
    z, last, side = guess.copy(), np.inf, np.zeros(len(guess))
    for _ in range(_ROUNDS):
        there = problem.linearise(z[None])
        residual, jacobian, own = there.residual[0], there.jacobian[0], there.phase[0]
        problem.work.spent += _OVERHEAD + _SQUARED * len(z) ** 2
        phase, side[: len(residual)] = own if phase is None else phase, residual
        step = _solve((jacobian, phase, normal), side)
        z -= step
        length = np.abs(step).max()
        if not (length < min(reach, 2 * last) and np.isfinite(there.stability).all()):
            return None
        # Beside a saddle the equations are so steep that a short step proves little.
        if length <= (tolerance or problem.tolerance) and np.abs(side).max() < _MET:
            if np.abs(jacobian @ step - residual).max(initial=abs(normal @ step)) > _SINGULAR:
                return None
            # Close to a kink the last step may cross it, and the Jacobian is then the other side's.
            if reach < _FINE_REACH and (
                problem.itinerary(z).sides != problem.itinerary(z + step).sides
            ):
                continue
            side[:-1], side[-1] = 0, 1
            tangent = _solve((jacobian, own, normal if heading is None else heading), side)
            if not 0 < (size := np.linalg.norm(tangent)) < np.inf:
                return None
            strained = there.strained is not None and bool(there.strained[0])
            return Point(problem, z, tangent / size, own, there.stability[0].copy(), strained)
        last = length
    return None
