"""Names the limit of a cycle whose period grows without bound."""

import numpy as np

from hydrascope.dynamics.continuation.branch import Branch
from hydrascope.dynamics.continuation.flow_orbits import LimitCycles
from hydrascope.dynamics.flows.equilibria import solve_equilibria

_LONG = 1.5
"""The period must have grown by this factor."""
_CLOSE = 0.03
"""The cycle passes a saddle within this share of the variables' sizes."""
_AT_EDGE = 1e-4


def name_loop(branch: Branch, end: int) -> None:
    """Label the end `homoclinic` or `heteroclinic`, by the saddles that the cycle lingers at."""
    orbits, point, table = branch.orbits, branch.points[end], branch.table
    if not isinstance(orbits, LimitCycles) or len(table) < 3 or abs(point.tangent[-1]) > 1e-3:
        return
    growth = table.period[end] / table.period.min()
    if growth < _LONG or abs(point.tangent[-2]) < 0.1 or not _AT_EDGE < point.z[-1] < 1 - _AT_EDGE:
        return
    lanes, size = orbits.lanes(point.z[None]), orbits.setting.size
    sizes = orbits.chart.leave(orbits.loop(lanes, table.period[end])[:, 1 : 1 + len(size)])
    along = lanes.take(np.zeros(len(sizes), int)).at(sizes)
    roots, found = solve_equilibria(orbits.motion.plain, along, along.size, _CLOSE, rounds=12)
    found &= (np.abs(roots - sizes) < _CLOSE * size).all(axis=1)
    saddles = len(np.unique(np.round(roots[found] / size, 4) + 0.0, axis=0))
    # Without a saddle the cycle is closing on a fold of equilibria, and slows far more.
    if saddles or growth > 20:
        point.label = "heteroclinic" if saddles > 1 else "homoclinic"
        # All the time that a longer period adds is spent at the saddles: that is the limit.
        rows = [end, 2 if end == 0 else -3]
        periods = table.period[rows]
        limit = np.diff(table.mean[rows] * periods[:, None], axis=0)[0] / np.diff(periods)
        table.mean[end] = np.where(np.abs(limit) < 1e-3 * np.abs(table.high[end]), 0, limit)
