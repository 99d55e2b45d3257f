"""Orbits from which to trace: found at probe values, or branching off at a bifurcation."""

import itertools
from collections.abc import Iterator

import numpy as np

from hydrascope.arrays import Flags, Floats
from hydrascope.dynamics.attractors import Attractors, Lanes
from hydrascope.dynamics.continuation.flow_orbits import FlowEquilibria, LimitCycles
from hydrascope.dynamics.continuation.map_orbits import MapOrbits
from hydrascope.dynamics.continuation.orbits import Orbits, Setting
from hydrascope.dynamics.continuation.tracer import FIRST_STEP, Point, correct
from hydrascope.dynamics.engines import flow_motion, map_motion
from hydrascope.dynamics.flows.equilibria import measure, solve_equilibria
from hydrascope.dynamics.flows.motion import STEP_BUDGET
from hydrascope.dynamics.flows.stepper import FINE
from hydrascope.dynamics.landscape import Landscape
from hydrascope.dynamics.maps import cycles
from hydrascope.dynamics.newton import snap
from hydrascope.dynamics.search import interior_equilibria, spread

_PROBES = (np.arange(48) + 0.4142) / 48
"""Values from 0 to 1 that avoid round numbers, where bifurcations like to lie."""
_LEVEL = 1e-2
"""The growth in logarithm, over a period, of a population that is at the point of invading."""
_TRACE, _FEW = 1e-20, (1e-3, 1e-5)
"""Shares of its size: too few to have any effect, and enough to start a branch from."""
_TRIES = 12
_ALL_FACES = 4
"""With up to this many variables, every set of absent ones is tried."""


def family(setting: Setting, free: Flags, order: int) -> Orbits:
    if not setting.system.continuous:
        return MapOrbits(setting, free, order)
    return FlowEquilibria(setting, free) if order else LimitCycles(setting, free)


def _lanes(setting: Setting, units: Floats) -> Lanes:
    size = np.tile(setting.size, (len(units), 1))
    return Lanes(size, setting.rows(units[:, None]), size)


def _faces(size: int) -> Floats:
    if size <= _ALL_FACES:
        return np.array(list(itertools.product((0.0, 1.0), repeat=size)))
    return np.vstack([np.zeros(size), np.eye(size), 1 - np.eye(size), np.ones(size)])


def _solved(setting: Setting, lanes: Lanes, order: int) -> tuple[Floats, Flags]:
    system = setting.system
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
    return roots, found & ((roots >= 0) | ~setting.positive).all(axis=1)


def probe(setting: Setting, order: int) -> Attractors:
    """Equilibria or a map's cycles, stable or not."""
    system, size = setting.system, len(setting.size)
    lanes = _lanes(setting, _PROBES)
    shares = spread(_TRIES, size)
    factors = np.where(setting.positive, 10 ** (1 - 3 * shares), 6 * shares - 3)
    factors = (factors[:, None] * (_faces(size) if order == 1 else np.ones((1, size)))).reshape(
        -1, size
    )
    point = np.repeat(np.arange(len(_PROBES)), len(factors))
    starts = np.tile(factors, (len(_PROBES), 1)) * setting.size
    if size == 1 and not system.continuous:
        marks = Landscape(system, lanes, 128 * order, order * system.years).fixed_points(30)
        point, starts = np.append(point, marks.lane), np.vstack([starts, marks.place[:, None]])
    elif order == 1 and setting.positive.all():
        inner, roots = interior_equilibria(system, lanes, _TRIES)
        point, starts = np.append(point, inner), np.vstack([starts, roots])
    roots, found = _solved(setting, lanes.take(point).at(starts), order)
    return tabulate(setting, _PROBES[point[found]], roots[found], order)


def tabulate(setting: Setting, units: Floats, roots: Floats, order: int) -> Attractors:
    """The distinct orbits of exactly this period among the roots."""
    system, lanes = setting.system, _lanes(setting, units).at(roots)
    if system.continuous:
        table = measure(flow_motion(system, setting.deep).sampler, lanes)
    else:
        stepper, period = map_motion(system, False).stepper, float(order * system.years)
        if order > 1 and len(units):
            halves = np.full(len(units), period // 2)
            gaps = stepper.recur(lanes, cycles.units(stepper, roots), halves)[2]
            lanes = lanes.take(gaps > 1e-3)
        count = len(lanes.state)
        table = cycles.measure(stepper, lanes, np.full(count, period), np.zeros(count))
    keys = np.column_stack([table.parameters, np.round(np.log(np.abs(table.mean) + 1e-300), 5)])
    return table.take(np.unique(keys, axis=0, return_index=True)[1])


def seed_of(setting: Setting, row: Attractors, order: int) -> Point | None:
    """The point of a table's one row."""
    free = ~row.lost[0]
    unit = (row.parameters[0, setting.columns] - setting.lows) / setting.spans
    orbits = family(setting, free, order)
    if isinstance(orbits, LimitCycles):
        chart = flow_motion(setting.system, bool(row.deep[0])).chart
        state = (
            row.state if row.deep[0] == setting.deep else orbits.chart.enter(chart.leave(row.state))
        )
        z = orbits.hold(orbits.largest(row.lanes.at(state), row.period[0]), row.period[0], unit)
    elif isinstance(orbits, MapOrbits):
        z = orbits.encode(orbits.largest(row.state[0], unit), 0, unit)
    else:
        z = orbits.encode(
            flow_motion(setting.system, bool(row.deep[0])).chart.leave(row.state)[0], 0, unit
        )
    return correct(orbits, z, np.eye(len(z))[-1], tolerance=orbits.fine, reach=1e-3)


def _invaded(parent: LimitCycles, point: Point) -> Iterator[Point]:
    """The cycle with a few of the population that can just invade it."""
    setting, chart = parent.setting, parent.chart
    lanes, period = parent.lanes(point.z[None]), parent.periods(point.z[None])
    growth = np.abs(parent.stepper.shoot(lanes, period).invasion[0])
    if not growth.min() < _LEVEL:
        return
    first = int(growth.argmin())
    own = next((each for each in chart.populations if first in each), [first])
    new = np.isin(np.arange(len(growth)), own)
    # A few turns of the cycle bring its stages into proportion.
    state = np.where(new, chart.enter(_TRACE * setting.size), lanes.state[0])
    rare = lanes._replace(state=state[None], size=np.where(new, _TRACE, 1) * lanes.size)
    mix = chart.leave(parent.stepper.run(rare, 3 * period, 100 * FINE, STEP_BUDGET).rows)[0]
    child = LimitCycles(setting, parent.free | new)
    across = np.zeros(child.count + 2)
    across[np.flatnonzero(child.free).tolist().index(first)] = 1
    for share in _FEW:
        sizes = mix * share / (mix / setting.size)[new].max()
        z = child.hold(np.where(new, chart.enter(sizes), state), period[0], point.z[-1:])
        if (seed := correct(child, z, across, reach=0.05)) and 0 <= seed.z[-1] <= 1:
            yield seed
            return


def offshoots(point: Point, row: Attractors, max_order: int) -> Iterator[Point]:
    """The first point of the family born at a bifurcation, a small step along its eigenvector."""
    parent, setting = point.orbits, point.orbits.setting
    if point.label == "transcritical" and isinstance(parent, LimitCycles):
        yield from _invaded(parent, point)
        return
    values, vectors = np.linalg.eig(point.stability)
    state, period, free = row.state[0], row.period[0], parent.free
    if setting.system.continuous and parent.order:
        state = flow_motion(setting.system, setting.deep).chart.leave(row.state)[0]
    if point.label == "hopf" and max_order:
        index = np.where(values.imag > 0, np.abs(values.real), np.inf).argmin()
        order, period = 0, 2 * np.pi * setting.time / values[index].imag
    elif point.label == "flip" and 2 * parent.order <= max_order:
        index, order, period = np.abs(values + 1).argmin(), 2 * parent.order, 2 * period
    elif point.label == "transcritical" and parent.order == 1 and not free.all():
        index, order = np.abs(values - parent.multipliers).argmin(), 1
    else:
        return
    shares = vectors[:, index] / setting.size
    lead = np.where(free, 0, np.abs(shares)).argmax() if order == 1 else np.abs(shares).argmax()
    shares = (shares / shares[lead]).real
    if order != 1 and (np.abs(shares[~free]) > 1e-9).any():
        return  # It would swing an absent variable below 0.
    child = family(setting, free | (np.abs(shares) > 1e-9), order)
    encode = child.hold if isinstance(child, LimitCycles) and not parent.order else child.encode
    origin = encode(state, period, point.z[-1:])
    direction = encode(state + 1e-7 * shares * setting.size, period, point.z[-1:]) - origin
    direction /= np.linalg.norm(direction)
    for step in FIRST_STEP * np.array([0.5, 0.05, 0.005]):
        seed = correct(child, origin + step * direction, direction, reach=5 * step)
        if seed and seed.glance.clearance > 0 and 0 <= seed.z[-1] <= 1:
            yield seed
            return
