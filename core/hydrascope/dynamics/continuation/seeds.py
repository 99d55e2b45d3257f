"""Orbits from which to trace: found at probe values, or branching off at a bifurcation."""

import itertools
from collections.abc import Iterator

import numpy as np

from hydrascope.arrays import TINY, Flags, Floats
from hydrascope.dynamics.attractors.motions import flow_motion, map_motion
from hydrascope.dynamics.attractors.search import interior_equilibria, spread
from hydrascope.dynamics.continuation.flow_orbits import FlowEquilibria, LimitCycles
from hydrascope.dynamics.continuation.map_orbits import MapCycles
from hydrascope.dynamics.continuation.problem import OrbitProblem
from hydrascope.dynamics.continuation.space import ParameterSpace
from hydrascope.dynamics.continuation.tracer import FIRST_STEP, Point, correct
from hydrascope.dynamics.flows.equilibria import measure, solve_equilibria
from hydrascope.dynamics.flows.motion import STEP_BUDGET
from hydrascope.dynamics.flows.stepper import FINE
from hydrascope.dynamics.maps import cycles
from hydrascope.dynamics.maps.scan import GraphScan
from hydrascope.dynamics.numerics.newton import snap
from hydrascope.dynamics.orbits.table import Attractors, Lanes

_PROBES = (np.arange(48) + 0.4142) / 48
"""Values from 0 to 1 that avoid round numbers, where bifurcations like to lie."""
_LEVEL = 1e-2
"""The growth in logarithm, over a period, of a population that is at the point of invading."""
_TRACE, _FEW = 1e-20, (1e-3, 1e-5)
"""Shares of its size: too few to have any effect, and enough to start a branch from."""
_TRIES = 12
_ALL_FACES = 4
"""With up to this many variables, every set of absent ones is tried."""


def family(space: ParameterSpace, free: Flags, order: int) -> OrbitProblem:
    if not space.system.continuous:
        return MapCycles(space, free, order)
    return FlowEquilibria(space, free) if order else LimitCycles(space, free)


def _lanes(space: ParameterSpace, units: Floats) -> Lanes:
    size = np.tile(space.size, (len(units), 1))
    return Lanes(size, space.rows(units[:, None]), size)


def _faces(size: int) -> Floats:
    if size <= _ALL_FACES:
        return np.array(list(itertools.product((0.0, 1.0), repeat=size)))
    return np.vstack([np.zeros(size), np.eye(size), 1 - np.eye(size), np.ones(size)])


def _solved(space: ParameterSpace, lanes: Lanes, order: int) -> tuple[Floats, Flags]:
    system = space.system
    if system.continuous:
        roots, found = solve_equilibria(
            flow_motion(system, False).stepper, lanes, lanes.size, 1e3, rounds=25
        )
    else:
        periods = np.full(len(lanes.state), float(order * system.years))
        roots, found = cycles.solve_cycles(
            map_motion(system, False).stepper, lanes, periods, lanes.size, 1e3
        )
    roots = snap(roots, 1e-3 * lanes.size) if order == 1 else roots
    return roots, found & ((roots >= 0) | ~space.positive).all(axis=1)


def probe(space: ParameterSpace, order: int) -> Attractors:
    """Equilibria or a map's cycles, stable or not."""
    system, size = space.system, len(space.size)
    lanes = _lanes(space, _PROBES)
    shares = spread(_TRIES, size)
    factors = np.where(space.positive, 10 ** (1 - 3 * shares), 6 * shares - 3)
    factors = (factors[:, None] * (_faces(size) if order == 1 else np.ones((1, size)))).reshape(
        -1, size
    )
    point = np.repeat(np.arange(len(_PROBES)), len(factors))
    starts = np.tile(factors, (len(_PROBES), 1)) * space.size
    if size == 1 and not system.continuous:
        prints = GraphScan(
            map_motion(system, False).stepper, lanes, 128 * order, order * system.years
        ).fixed_points(30)
        point, starts = np.append(point, prints.lane), np.vstack([starts, prints.place[:, None]])
    elif order == 1 and space.positive.all():
        inner, roots = interior_equilibria(system, lanes, _TRIES)
        point, starts = np.append(point, inner), np.vstack([starts, roots])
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
            lanes = lanes.take(gaps > 1e-3)
        count = len(lanes.state)
        table = cycles.measure(stepper, lanes, np.full(count, period), np.zeros(count))
    keys = np.column_stack([table.parameters, np.round(np.log(np.abs(table.mean) + TINY), 5)])
    return table.take(np.unique(keys, axis=0, return_index=True)[1])


def seed_of(space: ParameterSpace, row: Attractors, order: int) -> Point | None:
    """The point of a table's one row."""
    free = ~row.lost[0]
    unit = (row.parameters[0, space.columns] - space.lows) / space.spans
    problem = family(space, free, order)
    if isinstance(problem, LimitCycles):
        chart = flow_motion(space.system, bool(row.deep[0])).chart
        state = (
            row.state if row.deep[0] == space.deep else problem.chart.enter(chart.leave(row.state))
        )
        z = problem.hold(problem.largest(row.lanes.at(state), row.period[0]), row.period[0], unit)
    elif isinstance(problem, MapCycles):
        z = problem.encode(problem.largest(row.state[0], unit), 0, unit)
    else:
        z = problem.encode(
            flow_motion(space.system, bool(row.deep[0])).chart.leave(row.state)[0], 0, unit
        )
    return correct(problem, z, np.eye(len(z))[-1], tolerance=problem.fine, reach=1e-3)


def _invaded(parent: LimitCycles, point: Point) -> Iterator[Point]:
    """The cycle with a few of the population that can just invade it."""
    space, chart = parent.space, parent.chart
    lanes, period = parent.lanes(point.z[None]), parent.periods(point.z[None])
    growth = np.abs(parent.stepper.shoot(lanes, period).invasion[0])
    if not growth.min() < _LEVEL:
        return
    first = int(growth.argmin())
    own = next((each for each in chart.populations if first in each), [first])
    new = np.isin(np.arange(len(growth)), own)
    # A few turns of the cycle bring its stages into proportion.
    state = np.where(new, chart.enter(_TRACE * space.size), lanes.state[0])
    rare = lanes._replace(state=state[None], size=np.where(new, _TRACE, 1) * lanes.size)
    mix = chart.leave(parent.stepper.run(rare, 3 * period, 100 * FINE, STEP_BUDGET).rows)[0]
    child = LimitCycles(space, parent.free | new)
    across = np.zeros(child.count + 2)
    across[np.flatnonzero(child.free).tolist().index(first)] = 1
    for share in _FEW:
        sizes = mix * share / (mix / space.size)[new].max()
        z = child.hold(np.where(new, chart.enter(sizes), state), period[0], point.z[-1:])
        if (seed := correct(child, z, across, reach=0.05)) and 0 <= seed.z[-1] <= 1:
            yield seed
            return


def offshoots(point: Point, row: Attractors, max_order: int) -> Iterator[Point]:
    """The first point of the family born at a bifurcation, a small step along its eigenvector."""
    parent, space = point.problem, point.problem.space
    if point.label == "transcritical" and isinstance(parent, LimitCycles):
        yield from _invaded(parent, point)
        return
    values, vectors = np.linalg.eig(point.stability)
    state, period, free = row.state[0], row.period[0], parent.free
    if space.system.continuous and parent.order:
        state = flow_motion(space.system, space.deep).chart.leave(row.state)[0]
    if point.label == "hopf" and max_order:
        index = np.where(values.imag > 0, np.abs(values.real), np.inf).argmin()
        order, period = 0, 2 * np.pi * space.time / values[index].imag
    elif point.label == "flip" and 2 * parent.order <= max_order:
        index, order, period = np.abs(values + 1).argmin(), 2 * parent.order, 2 * period
    elif point.label == "transcritical" and parent.order == 1 and not free.all():
        index, order = np.abs(values - parent.multipliers).argmin(), 1
    else:
        return
    shares = vectors[:, index] / space.size
    lead = np.where(free, 0, np.abs(shares)).argmax() if order == 1 else np.abs(shares).argmax()
    shares = (shares / shares[lead]).real
    if order != 1 and (np.abs(shares[~free]) > 1e-9).any():
        return  # It would swing an absent variable below 0.
    child = family(space, free | (np.abs(shares) > 1e-9), order)
    encode = child.hold if isinstance(child, LimitCycles) and not parent.order else child.encode
    origin = encode(state, period, point.z[-1:])
    direction = encode(state + 1e-7 * shares * space.size, period, point.z[-1:]) - origin
    direction /= np.linalg.norm(direction)
    for step in FIRST_STEP * np.array([0.5, 0.05, 0.005]):
        seed = correct(child, origin + step * direction, direction, reach=5 * step)
        if seed and seed.itinerary.clearance > 0 and 0 <= seed.z[-1] <= 1:
            yield seed
            return
