"""The equations of a bifurcation in two parameters: the orbit's own, and a test function at 0.

This is a minimally augmented system (Kuznetsov 2004, Sec. 10.3). The state stays among the
unknowns, so a cusp is an ordinary point of its curve.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from hydrascope.arrays import TINY, Complexes, Floats
from hydrascope.dynamics.attractors.motions import flow_motion, map_motion
from hydrascope.dynamics.continuation.flow_equilibria import FlowEquilibria
from hydrascope.dynamics.continuation.kinks import at_border, switches
from hydrascope.dynamics.continuation.map_cycles import MapCycles
from hydrascope.dynamics.continuation.point import CUBED, Point, correct
from hydrascope.dynamics.continuation.problem import Itinerary, Linearised, OrbitProblem, Work
from hydrascope.dynamics.continuation.space import ParameterSpace
from hydrascope.dynamics.continuation.tracer import ACROSS
from hydrascope.dynamics.numerics.newton import eigenvalues
from hydrascope.dynamics.orbits.table import Attractors
from hydrascope.model.system import System

_DIFFERENCE, _CYCLE_DIFFERENCE = 1e-7, 1e-5
"""The half-width of the differences of a test function. They only steer, for its value is exact."""
_TOLERANCE = 1e-8
"""Of a point of the curve: below what the differences of its test function can steer."""
_FLAT = 3
"""The test function is differenced along so many directions in which the orbit's equations change
least. Two span the orbits' surface, and a third is needed where two surfaces cross."""

Test = Callable[[Floats, Floats], Floats]
"""From points and their matrices of stability to values."""


def _singular(terms: Complexes) -> float:
    """The sign of their product, times the two least sizes: smooth even where those two meet."""
    sizes = np.sort(np.abs(terms))[:2]
    sign = np.sign(np.prod(terms / (np.abs(terms) + TINY)).real)
    return float(sign * np.prod(sizes / np.hypot(1, sizes)))


def critical_pair(spectrum: Complexes, multipliers: bool) -> tuple[float, float]:
    """For the pair nearest the edge: how far it is beyond, and the square of half its difference.

    The square is negative for a complex pair. Two real eigenvalues count if they are the nearest to
    where a complex pair splits, so that a curve can be followed through that point.
    """
    real, upper = spectrum[spectrum.imag == 0], spectrum[spectrum.imag > 0]
    pairs = [(value, value.conjugate()) for value in upper]
    for meeting in ((1, -1) if multipliers else (0,)) if len(real) > 1 else ():
        first, second = real[np.argsort(np.abs(real - meeting))[:2]]
        pairs.append((first, second))
    found = [
        (float((a * b - 1 if multipliers else a + b).real), float(((a - b) ** 2).real / 4))
        for a, b in pairs
    ]
    return min(found, key=lambda each: abs(each[0]), default=(np.nan, np.nan))


def _spectral(label: str, multipliers: bool, z: Floats, stability: Floats) -> Floats:
    spectra = eigenvalues(stability)
    if label in ("hopf", "neimark_sacker"):
        return np.array([critical_pair(values, multipliers)[0] for values in spectra])
    return np.array(
        [_singular(values - (-1 if label == "flip" else multipliers)) for values in spectra]
    )


class Critical(OrbitProblem):
    def __init__(self, base: OrbitProblem, test: Test) -> None:
        super().__init__(base.space, base.free, base.order)
        self.base, self.test, self.work = base, test, base.work
        self._second = base.within(replace(base.space, lead=1))
        self.multipliers, self.rounding = base.multipliers, base.rounding
        exact = bool(base.order)
        self.tolerance, self.fine = _TOLERANCE if exact else base.tolerance, base.fine
        self._difference = _DIFFERENCE if exact else _CYCLE_DIFFERENCE

    def within(self, space: ParameterSpace) -> "Critical":
        return Critical(self.base.within(space), self.test)

    def remeshed(self, z: Floats, dense: bool = False) -> "tuple[Critical, Floats] | None":
        found = self.base.remeshed(z, dense)
        return found and (Critical(found[0], self.test), found[1])

    def linearise(self, z: Floats) -> Linearised:
        """Of one point. The test's gradient is taken only in the directions that Newton's method
        can step in, so that its cost does not grow with the number of variables."""
        here = self.base.linearise(z)
        jacobian = np.concatenate([here.jacobian, self._second.linearise(z).jacobian[..., -1:]], 2)[
            0
        ]
        gradient, value = np.full(z.shape[1], np.nan), np.nan
        if np.isfinite(jacobian).all() and np.isfinite(here.residual).all():
            left, sizes, right = np.linalg.svd(np.vstack([jacobian, here.phase[0]]))
            self.work.spent += CUBED * z.size**3
            steep = max(len(right) - _FLAT, 0)
            back = (here.residual[0] @ left[: len(jacobian), :steep] / sizes[:steep]) @ right[
                :steep
            ]
            ways = right[steep:]
            if 0 < (length := np.linalg.norm(back)) < np.inf:
                ways = np.vstack([ways, back / length])
            near = z + self._difference * np.vstack([ways, -ways])
            ahead, behind = np.split(self.test(near, self.base.linearise(near).stability), 2)
            gradient = (ahead - behind) / (2 * self._difference) @ ways
            value = self.test(z, here.stability)[0]
        residual = np.append(here.residual, value)[None]
        return here._replace(residual=residual, jacobian=np.vstack([jacobian, gradient])[None])

    def itinerary(self, z: Floats) -> Itinerary:
        return self.base.itinerary(z)

    def measure(self, z: Floats) -> Attractors:
        return self.base.measure(z)

    def surroundings(self, z: Floats) -> Callable[[Floats], Floats]:
        return self.base.surroundings(z)


def _series(problem: MapCycles | FlowEquilibria, system: System, z: Floats) -> Floats:
    """Those of another system, at each step of each orbit: (points, steps, series)."""
    if isinstance(problem, FlowEquilibria):
        sampler = flow_motion(system, False).sampler
        return sampler.values(problem.sizes(z), problem.space.rows(z))[:, None]
    stepper, steps = map_motion(system, False).stepper, np.full(len(z), problem.period)
    notes = stepper.record(problem.lanes(z), steps).values
    return notes[:, : len(system.series)].reshape(len(z), problem.period, -1)


def _colliding(
    point: Point, space: ParameterSpace, place: Floats
) -> tuple[Critical, Floats] | None:
    """The orbit with its own formula held beyond the border, and its distance from that border."""
    problem, system = point.problem, space.system
    if not isinstance(problem, MapCycles | FlowEquilibria):
        return None
    near = point.z + ACROSS * np.outer([0, 1, -1], point.tangent)
    held, step = dict[int, tuple[int, float, float]](), 0
    if switches(system).series:
        own, *beside = _series(problem, switches(system), near)
        other = next((sides for sides in beside if (sides != own).any()), own)
        # The first step that differs collides; later ones may only follow from it.
        step = int((other != own).any(axis=1).argmax())
        kinks = np.flatnonzero(other[step] != own[step]).tolist()
        held = {i: (step, float(own[step, i]), float(other[step, i])) for i in kinks}
    base: MapCycles | FlowEquilibria
    if isinstance(problem, MapCycles) and held:
        base = MapCycles(
            replace(space, system=at_border(system, problem.period, held)), problem.free, 1
        )
        z = base.encode(problem.lanes(point.z[None]).state[0], place)
    elif isinstance(problem, FlowEquilibria) and (held or system.floor is not None):
        if held:
            system = at_border(system, 1, held)
        else:
            shares = np.where(problem.free, problem.sizes(point.z[None])[0], np.inf)
            assert system.floor is not None
            least = system.variables[int(shares.argmin())] - system.floor
            system = replace(system, floor=None, series=(least,))
        base = FlowEquilibria(replace(space, system=system), problem.free)
        z = np.concatenate([point.z[:-1], place])
    else:
        return None
    slopes = _series(base, base.space.system, z + _DIFFERENCE * np.vstack([0 * z, np.eye(len(z))]))
    scale = np.ptp(slopes[:, step, 0]) / _DIFFERENCE + TINY

    def distance(points: Floats, stability: Floats) -> Floats:
        return np.asarray(_series(base, base.space.system, points)[:, step, 0] / scale)

    return Critical(base, distance), z


def critical_point(point: Point, space: ParameterSpace, place: Floats, axis: int) -> Point | None:
    """A bifurcation that was found along one axis, at this place, as a point of its curve."""
    if point.label == "border_collision":
        if (found := _colliding(point, space, place)) is None:
            return None
        problem, z = found
    elif point.is_loop:
        return None
    else:
        base = point.problem.within(space)
        base.work = Work()
        problem = Critical(base, partial(_spectral, point.label, base.multipliers))
        z = np.concatenate([point.z[:-1], place])
    return correct(problem, z, np.eye(len(z))[-1 - axis])
