"""Branch switching: the first orbit of the family that is born at a bifurcation."""

from collections.abc import Iterator

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.dynamics.attractors.motions import flow_motion
from hydrascope.dynamics.continuation.flow_equilibria import FlowEquilibria
from hydrascope.dynamics.continuation.limit_cycles import LimitCycles
from hydrascope.dynamics.continuation.map_cycles import MapCycles
from hydrascope.dynamics.continuation.point import Point, correct
from hydrascope.dynamics.continuation.problem import OrbitProblem, Work
from hydrascope.dynamics.continuation.tracer import FIRST_STEP
from hydrascope.dynamics.flows.motion import STEP_BUDGET
from hydrascope.dynamics.flows.stepper import TRACING
from hydrascope.dynamics.orbits.table import Attractors

_LEVEL = 1e-2
"""The growth in logarithm, over a period, of a population that is at the point of invading."""
_TRACE, _FEW = 1e-20, (1e-3, 1e-5)
"""Shares of its size: too few to have any effect, and enough to start a branch from."""
_PRESENT = 1e-9
"""Of an eigenvector's leading entry: a smaller one is rounding."""
_NUDGE, _OFFSETS = 1e-7, FIRST_STEP * np.array([0.5, 0.05, 0.005])
"""The share of its size that shows a direction; and how far from its origin a branch is tried."""
_BESIDE = 4e-3
"""Of the axis. A branch that is slow to grow lies further off, and is tried nearer its origin."""
_LONG_CHAIN = 4
"""In a population of more variables, an eigenvector may fade into rounding along the chain."""
_INVADED_REACH, _REACH = 0.05, 5
"""How far a first point may be corrected: in arclength, and in multiples of its offset."""


def _invaded(parent: LimitCycles, point: Point) -> Iterator[Point]:
    """The cycle with a few of the population that can just invade it."""
    space, chart = parent.space, parent.chart
    (lanes, durations), growth = parent.nodes(point.z[None]), np.abs(parent.invasion(point.z))
    if not growth.min() < _LEVEL:
        return
    first = int(growth.argmin())
    own = next((each for each in chart.populations if first in each), [first])
    new = np.isin(np.arange(len(growth)), own)
    # A few turns of the cycle bring its stages into proportion.
    rare = lanes._replace(size=np.where(new, _TRACE, 1) * lanes.size)
    mixes = np.tile(_TRACE * space.size, (len(durations), 1))
    for turn in range(4 * len(durations) - 1):
        node = np.array([turn % len(durations)])
        state = np.where(new, chart.enter(mixes[node]), lanes.state[node])
        run = parent.stepper.run(rare.take(node).at(state), durations[node], TRACING, STEP_BUDGET)
        mixes[(node + 1) % len(durations)] = chart.leave(run.rows)
    child = LimitCycles(space, parent.free | new, parent.segments)
    across = np.zeros(child.segments * (child.count + 1) + 1)
    across[np.flatnonzero(child.free).tolist().index(first)] = 1
    for share in _FEW:
        sizes = mixes * share / (mixes / space.size)[:, new].max()
        z = child.encode(np.where(new, chart.enter(sizes), lanes.state), durations, point.z[-1:])
        if (seed := correct(child, z, across, reach=_INVADED_REACH)) and 0 <= seed.z[-1] <= 1:
            yield seed
            return


def _along_eigenvector(
    point: Point, row: Attractors, max_order: int
) -> tuple[OrbitProblem, Floats, Floats] | None:
    """The family born on an equilibrium or a map's cycle, its point there, and its direction."""
    parent, space, unit = point.problem, point.problem.space, point.z[-1:]
    values, vectors = np.linalg.eig(point.stability)
    state, free = row.state[0], parent.free
    if space.system.continuous:
        state = flow_motion(space.system, space.deep).chart.leave(state)
    if point.label == "hopf" and max_order:
        index, order = np.where(values.imag > 0, np.abs(values.real), np.inf).argmin(), 0
    elif point.label == "flip" and 2 * parent.order <= max_order:
        index, order = np.abs(values + 1).argmin(), 2 * parent.order
    elif point.label == "transcritical" and parent.order == 1 and not free.all():
        index, order = np.abs(values - parent.multipliers).argmin(), 1
    else:
        return None
    shares = vectors[:, index] / space.size
    lead = np.where(free, 0, np.abs(shares)).argmax() if order == 1 else np.abs(shares).argmax()
    shares = (shares / shares[lead]).real
    born = (np.abs(shares) > _PRESENT) & ~free
    if born.any() and (order != 1 or (shares < -_PRESENT)[born & space.positive].any()):
        return None  # It would take an absent variable below 0.
    for own in space.system.populations:
        born[list(own)] |= born[list(own)].any() and len(own) > _LONG_CHAIN
    ends = state + np.outer([0, _NUDGE], shares * space.size)
    child: OrbitProblem
    if order:
        continuous = space.system.continuous
        child = (
            FlowEquilibria(space, free | born)
            if continuous
            else MapCycles(space, free | born, order)
        )
        origin, moved = (child.encode(end, unit) for end in ends)
    else:
        child, period = LimitCycles(space, free), 2 * np.pi * space.time / values[[index]].imag
        origin, moved = (child.encode(child.chart.enter(end[None]), period, unit) for end in ends)
    return child, origin, (moved - origin) / np.linalg.norm(moved - origin)


def offshoots(point: Point, row: Attractors, max_order: int) -> Iterator[Point]:
    """The first point of the family born at a bifurcation, a small step along its eigenvector.

    This is the usual branch switching (Kuznetsov 2004, Sec. 10.2).
    """
    parent = point.problem
    if not isinstance(parent, LimitCycles):
        born = _along_eigenvector(point, row, max_order)
    elif point.label == "flip":
        born = parent.doubled(point.z)
        born[0].work = Work()
    else:
        yield from _invaded(parent, point) if point.label == "transcritical" else ()
        return
    if born is None:
        return
    child, origin, direction = born
    seeds = []
    for step in _OFFSETS:
        seed = correct(child, origin + step * direction, direction, reach=_REACH * step)
        if seed and seed.itinerary.clearance > 0 and 0 <= seed.z[-1] <= 1:
            seeds.append(seed)
            if abs(seed.z[-1] - point.z[-1]) < _BESIDE:
                break
    yield from seeds[-1:]
