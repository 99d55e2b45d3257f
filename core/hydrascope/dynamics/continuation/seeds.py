"""Orbits to trace from: those that attract, and those solved for at probe values."""

import itertools

import numpy as np

from hydrascope.arrays import IRRATIONAL, TINY, Flags, Floats
from hydrascope.dynamics.attractors.motions import flow_motion, map_motion
from hydrascope.dynamics.attractors.search import interior_equilibria, spread
from hydrascope.dynamics.continuation.flow_equilibria import FlowEquilibria
from hydrascope.dynamics.continuation.limit_cycles import LimitCycles
from hydrascope.dynamics.continuation.map_cycles import MapCycles
from hydrascope.dynamics.continuation.point import Point, correct
from hydrascope.dynamics.continuation.problem import OrbitProblem
from hydrascope.dynamics.continuation.space import ParameterSpace
from hydrascope.dynamics.flows.equilibria import measure, solve_equilibria
from hydrascope.dynamics.maps import cycles
from hydrascope.dynamics.maps.scan import GraphScan
from hydrascope.dynamics.numerics.newton import snap
from hydrascope.dynamics.orbits.table import Attractors, Lanes

_PROBES = (np.arange(48) + IRRATIONAL) / 48
"""The values from 0 to 1 at which unstable orbits are sought."""
_TRIES, _SOLVED_CELLS = 12, 2**21
"""Starts on each face at each probe; and the entries of the Jacobians of all starts, at most."""
_REACH, _SNAP = 1e3, 1e-3
"""Multiples of a variable's size: how far Newton's method may take it, and the guess against which
a root counts as 0."""
_EXACT_PERIOD = 1e-3
"""A cycle that returns this close to its start early has a shorter period."""
_SOLVED = 1e-3
"""The arclength that an orbit which is already solved may still be moved."""
_ALL_FACES = 4
"""With up to this many variables or populations, every set of absent ones is tried."""
_ABOVE, _DECADES, _SIGNED = 10, 3, 3
"""Guesses lie so many decades below a multiple of each size; or, if signed, within a multiple."""
_ROUNDS, _LARGE = 25, 32
"""Newton's steps from a guess; and the number of variables for which the guesses are halved."""
_CELLS, _HALVINGS = 128, 30
"""The scan of a map's graph: cells for each step of the period, and bisections of a root's cell."""
_DECIMALS = 5
"""Orbits are one if the logarithms of their means agree to so many."""


def _lanes(space: ParameterSpace, units: Floats) -> Lanes:
    size = np.tile(space.size, (len(units), 1))
    return Lanes(size, space.rows(units[:, None]), size)


def _faces(space: ParameterSpace) -> Floats:
    """Sets of variables that are present. With many variables, populations come and go whole."""
    size = len(space.size)
    members, sets = np.eye(size), [list(own) for own in space.system.populations]
    if size > _ALL_FACES:
        whole = [members[own].sum(axis=0) for own in sets]
        members = np.vstack([*whole, np.delete(members, [i for own in sets for i in own], axis=0)])
    if len(members) <= _ALL_FACES:
        return np.asarray(list(itertools.product((0.0, 1.0), repeat=len(members))) @ members)
    return np.vstack([np.zeros(size), np.ones(size), members, 1 - members])


def _solved(space: ParameterSpace, lanes: Lanes, order: int) -> tuple[Floats, Flags]:
    system = space.system
    if system.continuous:
        roots, found = solve_equilibria(
            flow_motion(system, False).stepper, lanes, lanes.size, _REACH, rounds=_ROUNDS
        )
    else:
        periods = np.full(len(lanes.state), float(order * system.years))
        roots, found = cycles.solve_cycles(
            map_motion(system, False).stepper, lanes, periods, lanes.size, _REACH
        )
    roots = snap(roots, _SNAP * lanes.size) if order == 1 else roots
    return roots, found & ((roots >= 0) | ~space.positive).all(axis=1)


def probe(space: ParameterSpace, order: int) -> Attractors:
    """Equilibria or a map's cycles, stable or not."""
    system, size = space.system, len(space.size)
    lanes, shares = _lanes(space, _PROBES), spread(_TRIES, size)
    factors = np.where(
        space.positive, _ABOVE / 10 ** (_DECADES * shares), _SIGNED * (2 * shares - 1)
    )
    faces = _faces(space) if order == 1 else np.ones((1, size))
    # A large system is tried at fewer of these starts, drawn evenly from all of them.
    every = len(_PROBES) * _TRIES * len(faces)
    share = min(_SOLVED_CELLS / size**2 / every, 1)
    chosen = np.arange(every)
    if share < 1:
        chosen = np.union1d((spread(int(share * every), 1)[:, 0] * every).astype(int), every // 2)
    point, tried, face = np.unravel_index(chosen, (len(_PROBES), _TRIES, len(faces)))
    starts = factors[tried] * faces[face] * space.size
    if share < 1:
        point, starts = np.append(point, len(_PROBES) // 2), np.vstack([starts, 0 * space.size])
    if size == 1 and not system.continuous:
        fixed = GraphScan(
            map_motion(system, False).stepper, lanes, _CELLS * order, order * system.years
        ).fixed_points(_HALVINGS)
        point, starts = np.append(point, fixed.lane), np.vstack([starts, fixed.place[:, None]])
    elif order == 1 and space.positive.all():
        some = np.arange(0, len(_PROBES), 1 + size // _ALL_FACES**2)
        inner, roots = interior_equilibria(system, lanes.take(some), _TRIES // (1 + size // _LARGE))
        point, starts = np.append(point, some[inner]), np.vstack([starts, roots])
    roots, found = _solved(space, lanes.take(point).at(starts), order)
    return tabulate(space, _PROBES[point[found]], roots[found], order)


def tabulate(space: ParameterSpace, units: Floats, roots: Floats, order: int) -> Attractors:
    """The distinct orbits of exactly this period among the roots."""
    system, lanes = space.system, _lanes(space, units).at(roots)
    if system.continuous:
        table = measure(flow_motion(system, space.deep).sampler, lanes)
    else:
        stepper, period = map_motion(system, False).stepper, float(order * system.years)
        if order > 1 and len(units):
            halves = np.full(len(units), period // 2)
            gaps = stepper.recur(lanes, cycles.units(stepper, roots), halves)[2]
            lanes = lanes.take(gaps > _EXACT_PERIOD)
        count = len(lanes.state)
        table = cycles.measure(stepper, lanes, np.full(count, period), np.zeros(count))
    keys = np.column_stack(
        [table.parameters, np.round(np.log(np.abs(table.mean) + TINY), _DECIMALS)]
    )
    return table.take(np.unique(keys, axis=0, return_index=True)[1])


def _solved_at(problem: OrbitProblem, z: Floats) -> Point | None:
    return correct(problem, z, np.eye(len(z))[-1], tolerance=problem.fine, reach=_SOLVED)


def seed_of(space: ParameterSpace, row: Attractors, order: int) -> Point | None:
    """The point of a table's one row."""
    free, unit = ~row.lost[0], space.places(row)
    if not space.system.continuous:
        cycle = MapCycles(space, free, order)
        return _solved_at(cycle, cycle.encode(cycle.largest(row.state[0], unit), unit))
    sizes = flow_motion(space.system, bool(row.deep[0])).chart.leave(row.state)
    if order:
        steady = FlowEquilibria(space, free)
        return _solved_at(steady, steady.encode(sizes[0], unit))
    problem = LimitCycles(space, free)
    state = row.state if row.deep[0] == space.deep else problem.chart.enter(sizes)
    z = problem.abundant(problem.encode(state, row.period, unit))
    if seed := _solved_at(problem, z):
        return seed
    meshed = problem.remeshed(problem.encode(state, row.period, unit))
    return meshed and _solved_at(*meshed)
