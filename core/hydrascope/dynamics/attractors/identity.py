"""Decides whether two orbits lie on one attractor, and how alike two attractors are."""

import numpy as np

from hydrascope.arrays import TINY, Flags, Floats, Ints
from hydrascope.dynamics.attractors.motions import by_chart
from hydrascope.dynamics.orbits.motion import CLOUD_POINTS, Motion
from hydrascope.dynamics.orbits.table import Attractors, Caveat, Lanes, Regime
from hydrascope.kernels.clouds import separation
from hydrascope.model.system import System

MOST_ATTRACTORS = 32
"""Kept at one parameter point."""
_SAME_CLOUD = 6
"""Clouds within this many of their own spacings of each other are samples of one attractor."""
_SAME_CYCLE = 1e-5
"""Solved orbits whose statistics agree to this share are one."""
_INDISTINCT = 0.004
"""A sampled orbit cannot be told from another whose statistics agree to this share."""
_SAME_MEAN, _SAME_RANGE = 5, 0.02
"""Sampled orbits are one if their means agree to so many errors, and their ranges to this share."""
_SAME_PERIOD = 1e-4
"""Limit cycles whose periods agree to this share may be one."""
_THIN, _ABSENT = 1e-3, 1e-30
"""A cloud is at least this wide, as a share of each variable and of the largest, so that one which
is constant or absent does not part two clouds."""
_ROUNDING = 1e-9
"""The least error of a mean, as a share of it."""


def _share_cloud(clouds: Floats, left: Ints, right: Ints) -> Flags:
    extent = (
        np.ptp(clouds, axis=1)
        + _THIN * np.abs(clouds[:, 0])
        + _ABSENT * np.abs(clouds[:, 0]).max(axis=1)[:, None]
    )
    return separation(clouds, 1 / (extent + TINY), left, right) < _SAME_CLOUD


def repeated_clouds(motion: Motion, lanes: Lanes, points: Ints, span: float) -> Flags:
    """The lanes that wander over the same set as an earlier lane at their point."""
    repeated = np.zeros(len(points), bool)
    index = np.flatnonzero(np.bincount(points)[points] > 1)
    if not len(index):
        return repeated
    clouds, active = motion.cloud(lanes.take(index), span), np.arange(len(index))
    while len(active):
        _, firsts, group = np.unique(points[index[active]], return_index=True, return_inverse=True)
        leaders = active[firsts[group]]
        active, leaders = active[active != leaders], leaders[active != leaders]
        same = _share_cloud(clouds, leaders, active)
        repeated[index[active[same]]] = True
        active = active[~same]
    return repeated


def same(system: System, table: Attractors, left: Ints, right: Ints, span: float) -> Flags:
    """Whether pairs of rows, each at one parameter point, are one attractor.

    That goes by the variables alone: an output may have a pole on the orbit.
    """
    table = table.of_series(system.counts)
    gaps = table.distance(left, table, right)
    alike: Flags = table.regime[left] == table.regime[right]
    periods = np.abs(table.period[left] / table.period[right] - 1) <= _SAME_PERIOD
    # Where nothing attracts or repels, every start has a cycle of its own: one stands for all.
    neutral = (table.caveat == Caveat.NEUTRAL) & table.alive
    alike &= (table.regime[left] >= Regime.EXTINCT) | (periods & (gaps < _SAME_CYCLE))
    alike |= neutral[left] & neutral[right] & (table.lost[left] <= table.lost[right]).all(axis=1)
    if not (irregular := table.irregular).any():
        return alike

    # Near a resonance an orbit creeps round its circle, and its errors understate its scatter.
    alike |= (
        (irregular[left] | irregular[right])
        & table.alive[left]
        & table.alive[right]
        & (gaps < _INDISTINCT)
    )
    sampled = np.flatnonzero(irregular[left] & irregular[right] & ~(gaps < _INDISTINCT))
    a, b = left[sampled], right[sampled]
    errors = np.hypot(table.error[a], table.error[b]) + _ROUNDING * np.abs(table.mean[a])
    means = ~(np.abs(table.mean[a] - table.mean[b]) > _SAME_MEAN * errors).any(axis=1)
    alike[sampled] = means & (gaps[sampled] < _SAME_RANGE)
    if len(unsure := sampled[~alike[sampled]]):
        rows, places = np.unique(np.concatenate([left[unsure], right[unsure]]), return_inverse=True)
        involved = table.take(rows)
        clouds = np.empty((len(rows), CLOUD_POINTS, table.state.shape[1]))
        for motion, index in by_chart(system, involved):
            clouds[index] = motion.cloud(involved.lanes.take(index), span)
        alike[unsure] = _share_cloud(clouds, places[: len(unsure)], places[len(unsure) :])
    return alike


def distinct(system: System, table: Attractors, span: float) -> Attractors:
    """The first row of each attractor at each point, in order of the points."""
    if (table.point[1:] > table.point[:-1]).all():
        return table
    table = table.take(np.argsort(table.point, kind="stable"))
    kept, active = np.zeros(len(table), bool), np.arange(len(table))
    for _ in range(MOST_ATTRACTORS):
        if not len(active):
            break
        first = np.diff(table.point[active], prepend=-1) != 0
        kept[active[first]] = True
        leaders = active[first][np.cumsum(first) - 1]
        active, leaders = active[~first], leaders[~first]
        active = active[~same(system, table, leaders, active, span)]
    return table.take(kept)
