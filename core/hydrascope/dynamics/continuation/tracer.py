"""Follows a curve of solutions by pseudo-arclength (Keller 1977), round folds and across kinks."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from hydrascope.arrays import TINY, Floats
from hydrascope.dynamics.continuation.problem import Itinerary, OrbitProblem
from hydrascope.kernels.linear import solve

FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 4e-3, 0.03, 2e-11
_STRAIGHT = 0.985
"""The cosine of the greatest turn in a step."""
_TEST_CHANGE = 0.35
"""The greatest change of a test function in a step, so that none crosses 0 twice unseen."""
_RESHAPED = 0.3
"""Cycles that share one point closely differ in others. A step that moves one of them by this
much in logarithm has leapt to another cycle."""
_OVERHEAD = 300
"""What a step of Newton's method costs in itself, in steps of the integrator."""
_MERGED = 1e-3
"""A family that would meet a simpler orbit within this arclength has ended on it."""
_MET = 1e-4
"""The greatest residual of a point that counts as solved."""
_STANDSTILL = 1e-5
"""A cycle that changes while the parameter moves less than this per arclength has a limit."""
_LOOP_STANDSTILL = 1e-7
"""A limit cycle is followed closer, so that it shows the saddles that it runs into."""
_ACROSS = 1e-8
"""The step that crosses a kink."""
_FINE_REACH = 1e-6
"""Steps this short are taken only to find a kink."""
WILD = 1e7
"""A cycle with a larger multiplier is lost in rounding, and is followed no further."""
_MOST_POINTS, _FAR = 1500, 14.0
"""A coordinate beyond the latter is a variable 1e30 times its usual size."""
BRANCH_BUDGET = 8_000_000
"""The work for both ways along a branch: a few seconds. Stiff cycles use them up."""

LOOPS = ("homoclinic", "heteroclinic")

Ending = Literal["edge", "closed", "merged", "limit", "border", "stalled"]


def _nearest_zero(terms: NDArray[np.complex128]) -> float:
    """The sign of their product, times the least of their sizes, squashed into (-1, 1)."""
    sizes = np.abs(terms)
    least = float(sizes.min(initial=1e9))
    return float(np.sign(np.prod(terms / (sizes + TINY)).real)) * least / (1 + least)


def test_functions(spectrum: NDArray[np.complex128], multipliers: bool) -> dict[str, float]:
    """Each changes sign as a real eigenvalue, or a pair, crosses the edge of stability."""
    tests = {"real": _nearest_zero(spectrum - multipliers)}
    if multipliers:
        tests["flip"] = _nearest_zero(spectrum + 1)
    if len(spectrum) > 1:
        first, second = (spectrum[index] for index in np.triu_indices(len(spectrum), 1))
        tests["pair"] = _nearest_zero(first * second - 1 if multipliers else first + second)
    return tests


@dataclass(eq=False)
class Point:
    problem: OrbitProblem
    z: Floats
    tangent: Floats
    phase: Floats
    stability: Floats
    label: str = ""
    """The type of bifurcation at this point, if any."""

    @cached_property
    def spectrum(self) -> NDArray[np.complex128]:
        values = (
            self.stability[0] if len(self.stability) == 1 else np.linalg.eigvals(self.stability)
        )
        return values.astype(complex)

    @cached_property
    def growth(self) -> float:
        """Negative if the orbit attracts."""
        spectrum = self.spectrum
        return float(
            np.abs(spectrum).max() - 1 if self.problem.multipliers else spectrum.real.max()
        )

    @cached_property
    def tests(self) -> dict[str, float]:
        return test_functions(self.spectrum, self.problem.multipliers)

    @cached_property
    def itinerary(self) -> Itinerary:
        return self.problem.itinerary(self.z)

    @property
    def is_loop(self) -> bool:
        return self.label in LOOPS

    def reversed(self) -> "Point":
        return Point(self.problem, self.z, -self.tangent, self.phase, self.stability, self.label)


def correct(
    problem: OrbitProblem,
    guess: Floats,
    normal: Floats,
    phase: Floats | None = None,
    heading: Floats | None = None,
    tolerance: float | None = None,
    reach: float = 0.2,
) -> Point | None:
    """The solution in the plane through `guess` across `normal`; its tangent follows `heading`."""
    z, last, count = guess.copy(), np.inf, len(guess)
    matrix, side = np.empty((1, count, count)), np.zeros((1, count))
    for _ in range(9):
        residual, jacobian, stability, own = (field[0] for field in problem.linearise(z[None]))
        problem.spent += _OVERHEAD
        rows, phase = len(residual), own if phase is None else phase
        matrix[0, :rows], matrix[0, rows:-1], matrix[0, -1] = jacobian, phase, normal
        side[0, :rows] = residual
        step = solve(matrix, side)[0]
        z -= step
        length = np.abs(step).max()
        if not (length < min(reach, 2 * last) and np.isfinite(stability).all()):
            return None
        # Beside a saddle the equations are so steep that a short step proves little.
        if length <= (tolerance or problem.tolerance) and np.abs(side).max() < _MET:
            if np.abs(matrix[0] @ step - side[0]).max() > 1e-8:
                return None
            # Close to a kink the last step may cross it, and the Jacobian is then the other side's.
            if (
                reach < _FINE_REACH
                and problem.itinerary(z).sides != problem.itinerary(z + step).sides
            ):
                continue
            matrix[0, rows:-1], matrix[0, -1] = own, normal if heading is None else heading
            tangent = solve(matrix, np.eye(count)[-1:])[0]
            size = np.linalg.norm(tangent)
            return (
                Point(problem, z, tangent / size, own, stability.copy())
                if 0 < size < np.inf
                else None
            )
        last = length
    return None


def _predict(points: list[Point], step: float) -> Floats:
    """Along the tangent, bent as the last step was."""
    here = points[-1]
    guess = here.z + step * here.tangent
    if len(points) > 1 and not points[-2].label:
        back = points[-2].z - here.z
        behind = back @ here.tangent
        if -behind > 0.3 * step:
            guess += (back - behind * here.tangent) * (step / behind) ** 2
    return np.asarray(guess)


def _step(points: list[Point], step: float, axes: int) -> tuple[Point | None, bool]:
    """The next point if the step is acceptable, and whether it lies on the end of an axis."""
    here, guess = points[-1], _predict(points, step)
    normal, outside = here.tangent, np.abs(guess[-axes:] - 0.5) - 0.5
    if at_edge := outside.max() > 0:
        index = len(guess) - axes + int(outside.argmax())
        edge = float(guess[index] > 0.5)
        guess = here.z + (guess - here.z) * (edge - here.z[index]) / (guess[index] - here.z[index])
        guess[index], normal = edge, np.eye(len(guess))[index]
    tolerance = min(here.problem.tolerance, max(step / 100, here.problem.fine))
    new = correct(
        here.problem, guess, normal, here.phase, here.tangent, tolerance, 0.3 * step + 1e-9
    )
    if (
        new is None
        or new.itinerary.sides != here.itinerary.sides
        or np.max(np.abs(new.itinerary.rest - here.itinerary.rest)) > _RESHAPED
        or new.itinerary.clearance < 0.1 * here.itinerary.clearance * (not at_edge)
    ):
        return None, False
    change = max(abs(new.tests[name] - value) for name, value in here.tests.items())
    smooth = new.tangent @ here.tangent > _STRAIGHT and (change < _TEST_CHANGE or step < 1e-8)
    return (new if smooth and np.abs(new.z[-axes:] - 0.5).max() <= 0.5 + 1e-12 else None), at_edge


def _cross(here: Point) -> Point | None:
    """The point just beyond a kink, where the curve may turn through any angle."""
    problem, beyond = here.problem, here.z + _ACROSS * here.tangent
    sides = problem.itinerary(beyond).sides
    jacobian = problem.linearise(beyond[None]).jacobian[0]
    if not np.isfinite(jacobian).all():
        return None
    direction = np.linalg.svd(jacobian)[2][-1] if len(jacobian) else here.tangent
    for tangent in (direction, -direction):
        new = correct(
            problem, here.z + _ACROSS * tangent, tangent, None, None, problem.fine, 10 * _ACROSS
        )
        if (
            new is not None
            and new.itinerary.sides == sides
            and new.itinerary.clearance > 10 * _ACROSS
        ):
            return new
    return None


def trace(
    start: Point, closes: Callable[[Point, Point], Point | None]
) -> tuple[list[Point], Ending]:
    """The points from `start` along its tangent. `closes` gives the start if a step passes it."""
    problem, points, step = start.problem, [start], min(FIRST_STEP, start.itinerary.clearance)
    axes, failed = len(problem.space.columns), False
    if (
        (np.abs(start.z[-axes:] - 0.5) >= 0.5)
        & ((start.z[-axes:] - 0.5) * start.tangent[-axes:] > 0)
    ).any():
        return points, "edge"
    budget = problem.spent + BRANCH_BUDGET // 2
    while len(points) < _MOST_POINTS and problem.spent < budget:
        here = points[-1]
        new, at_edge = _step(points, step, axes)
        if new is None:
            step, failed = step * 0.4, True
            if step > max(_SHORTEST_STEP, problem.fine):
                continue
            if problem.itinerary(here.z + _ACROSS * here.tangent).sides == here.itinerary.sides:
                return points, "stalled"
            if axes > 1 or (new := _cross(here)) is None:
                return points, "border"
            smooth = new.tangent @ here.tangent > 1 - 1e-9 and np.allclose(
                new.spectrum, here.spectrum, rtol=1e-4
            )
            here.label = "" if smooth else "border_collision"
            points.append(new)
            step = FIRST_STEP / 4
            continue
        if closing := closes(here, new):
            return [*points, closing], "closed"
        points.append(new)
        length = float(np.linalg.norm(new.z - here.z))
        if at_edge:
            return points, "edge"
        if np.abs(new.z).max() > _FAR or (
            problem.order > 1 and new.growth > max(WILD, here.growth)
        ):
            return points, "limit"
        still = _STANDSTILL if problem.order or axes > 1 else _LOOP_STANDSTILL
        if problem.order != 1 and max(np.abs(p.tangent[-axes:]).max() for p in points[-3:]) < still:
            return points, "limit"
        if (
            not problem.order
            and abs(new.tangent[-1]) < 0.01
            and np.sign(new.tangent[-1]) * (new.z[-1] - 0.5) > 0.4995
        ):
            return points, "limit"
        step, failed = min(step * (1 if failed else 1.7), _LONGEST_STEP), False
        if (closer := here.itinerary.clearance - new.itinerary.clearance) > 0:
            left = new.itinerary.clearance * length / closer
            to_edge = (0.5 - np.sign(new.tangent[-axes:]) * (new.z[-axes:] - 0.5)) / np.abs(
                new.tangent[-axes:]
            )
            if left < _MERGED and new.itinerary.clearance < 5 * _MERGED:
                last, at_edge = (
                    _step(points, 2 * _MERGED, axes)
                    if to_edge.min() < 1.01 * left
                    else (None, False)
                )
                return ([*points, last], "edge") if last and at_edge else (points, "merged")
            step = min(step, 0.7 * left)
    return points, "stalled"
