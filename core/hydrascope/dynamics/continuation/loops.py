"""The ends at which a limit cycle changes while the parameter all but stands still.

Either its period grows without bound, in a loop through saddles; or it is a canard, which grows
from small to large within a sliver of the axis (Krupa & Szmolyan 2001). One that needs
more segments than a mesh may have is followed from both sides, which are joined here.
"""

from itertools import product

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.dynamics.continuation.branch import Branch
from hydrascope.dynamics.continuation.limit_cycles import LimitCycles
from hydrascope.dynamics.continuation.point import LOOPS
from hydrascope.dynamics.continuation.point import measure as measure_points
from hydrascope.dynamics.flows.equilibria import measure, solve_equilibria
from hydrascope.dynamics.numerics.newton import eigenvalues
from hydrascope.dynamics.orbits.table import Lanes

_VERTICAL = 1e-3
"""The parameter's share of the tangent, at most."""
_LONG = 1.5
"""The period must have grown by this factor."""
_CLOSE = 0.2
"""The cycle passes a saddle within this share of the variables' sizes."""
_LINGERS = 0.1
"""The time that a longer period adds is spent within this share of each series from its rests."""
_ALONE = 0.03
"""Within this share, it is spent at one saddle."""
_VERY_LONG = 20
"""The period's growth as a cycle closes on a fold of equilibria, where no saddle exists yet."""
_AT_EDGE = 1e-4
"""A cycle that slows within this share of the end of the axis may do so for that end's sake."""
_SLIVER = 1e-4
"""The two sides of a canard end within this share of the axis of each other."""
_ROUNDS = 20
"""Newton's steps from a slow point of the cycle to its saddle."""
_ABSENT = 1e-3
"""A series that is below this share of its peak at the saddle is 0 there."""
_CLEAR = _SLIVER / 10
"""The share of the axis from a branch's end at which its stability can be trusted."""


def is_vertical(branch: Branch, end: int) -> bool:
    point = branch.points[end]
    inside = _AT_EDGE < point.z[-1] < 1 - _AT_EDGE
    return not branch.problem.order and inside and abs(point.tangent[-1]) <= _VERTICAL


def _saddles(problem: LimitCycles, along: Lanes) -> Floats:
    """Those that these states of the cycle pass."""
    plain, size = problem.motion.plain, problem.space.size
    roots, found = solve_equilibria(plain, along, along.size, _CLOSE, rounds=_ROUNDS)
    roots = roots[found & (np.abs(roots - along.state) < _CLOSE * size).all(axis=1)]
    roots = roots[np.unique(np.round(roots / size, 3) + 0.0, axis=0, return_index=True)[1]]
    rates = eigenvalues(plain.linearise(roots, along.parameters[: len(roots)])[1]).real
    return np.asarray(roots[(rates.min(axis=1) < 0) & (rates.max(axis=1) > 0)])


def name_loop(branch: Branch, end: int) -> None:
    """Label the end `homoclinic` or `heteroclinic`, by the saddles that the cycle lingers at."""
    point, table = branch.points[end], branch.table
    problem = point.problem
    if not isinstance(problem, LimitCycles) or len(table) < 3 or not is_vertical(branch, end):
        return
    growth, rows = table.period[end] / table.period.min(), [end, 2 if end == 0 else -3]
    periods = table.period[rows]
    if growth < _LONG or periods[0] <= periods[1]:
        return
    lanes, size = problem.nodes(point.z[None])[0], problem.space.size
    sizes = problem.chart.leave(problem.path(point.z).states)
    along = lanes.take(np.zeros(len(sizes), int)).at(sizes)
    rests = saddles = _saddles(problem, along)
    way = point.tangent[-1] * (1 if end else -1)
    if (fold := problem.fold_ahead(point.z, way)) is not None:
        rests = fold[None]
    elif not len(saddles) and growth > _VERY_LONG:
        speed = np.abs(problem.motion.plain.slopes(along) / size).max(axis=1)
        rests = sizes[[speed.argmin()]]
    if not len(rests):
        return
    # All the time that a longer period adds is spent at the saddles: that is the limit.
    limit = np.diff(table.mean[rows] * periods[:, None], axis=0)[0] / np.diff(periods)
    there = measure(problem.motion.sampler, along.take(slice(len(rests))).at(rests)).mean
    # A saddle that the cycle only passes takes none of that time.
    counts = problem.space.system.counts
    alone = (np.abs(limit - there) <= _ALONE * table.magnitude[end])[:, counts].all(axis=1)
    there = there[alone] if alone.sum() == 1 else there
    nearest = np.clip(limit, there.min(axis=0), there.max(axis=0))
    if (np.abs(limit - nearest) <= _LINGERS * table.magnitude[end])[counts].all():
        point.label = "heteroclinic" if len(there) > 1 else "homoclinic"
        nearest = np.where(np.abs(nearest) < _ABSENT * np.abs(table.high[end]), 0, nearest)
        table.mean[end] = nearest
        table.low[end] = np.minimum(table.low[end], nearest)
        table.high[end] = np.maximum(table.high[end], nearest)


def _approach(branch: Branch, end: int) -> tuple[bool, bool]:
    """Whether the branch comes to this end from below, and whether it attracts on its way."""
    points = branch.points[:: -1 if end else 1]
    away = next((p for p in points if abs(p.z[-1] - points[0].z[-1]) > _CLEAR), points[-1])
    return bool(away.z[-1] < points[0].z[-1]), away.growth < 0


def join_canard(branch: Branch, end: int, others: list[Branch]) -> None:
    """Join an end to the other side of its canard. If the branch turns back there, it is a fold."""
    own, here = branch.points[end], (branch, end % len(branch.points))
    met = [join for each in others for join in each.joins]
    if not is_vertical(branch, end) or here in met:
        return
    for other, side in product(others, (0, -1)):
        point, there = other.points[side], (other, side % len(other.points))
        free = point is not own and point.label in ("", *LOOPS)
        near = is_vertical(other, side) and abs(point.z[-1] - own.z[-1]) < _SLIVER
        if not (free and near) or other.joins[side] or there in met:
            continue
        (below, stable), (theirs, steady) = _approach(branch, end), _approach(other, side)
        if below != theirs and stable == steady:
            # A cycle that goes on beyond a saddle has only passed it.
            own.label, point.label, branch.joins[end] = "", "", there
            for each, row in (here, there):
                each.table.put(np.array([row]), measure_points([each.points[row]]))
        elif below == theirs and stable != steady and not (own.label or point.label):
            (own if stable else point).label = "fold"
            if stable:
                other.joins[side] = here
            else:
                branch.joins[end] = there
        return
