"""Matches the attractors at neighbouring parameter values one to one."""

from collections.abc import Set

import numpy as np

from hydrascope.arrays import Floats, Ints
from hydrascope.dynamics.orbits.table import Attractors, Regime

_OTHER_PERIOD = 0.02
"""Added to the distance between attractors of different periods, to settle close calls."""
_LIKE_PERIOD = 0.2
"""The share by which a limit cycle's period may change between neighbouring values."""
_CERTAIN = 10
"""Taken from the distance of two rows on one branch: more than any distance."""


def _match(
    table: Attractors, branch: Ints | None, pairs: Set[tuple[int, int]], before: Ints, after: Ints
) -> tuple[Ints, Ints]:
    from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

    left, right = np.repeat(before, len(after)), np.tile(after, len(before))
    costs = table.take(left).distance(np.arange(len(left)), table.take(right), np.arange(len(left)))
    costs += _OTHER_PERIOD * ~np.isclose(
        table.period[left], table.period[right], rtol=_LIKE_PERIOD, equal_nan=True
    )
    if branch is not None:
        costs -= _CERTAIN * ((branch[left] == branch[right]) & (branch[left] >= 0))
    costs -= [pair in pairs for pair in zip(left.tolist(), right.tolist(), strict=True)]
    rows, columns = linear_sum_assignment(costs.reshape(len(before), len(after)))
    return rows, columns


def link(
    table: Attractors,
    values: Floats,
    branch: Ints | None = None,
    pairs: Set[tuple[int, int]] = frozenset(),
) -> Ints:
    """For each track, the row at each value, or -1.

    A track that has ended is used again only after a gap, so that no line is drawn across.
    Extinction continues a lone track; where it coexists with survival it has a track of its own.
    Rows with the same `branch`, other than -1, are known to be one attractor. So, less surely, are
    the `pairs` of a row and one at the next value.
    """
    count = len(values)
    counts = np.bincount(table.point, minlength=count)
    if (counts == 1).all():
        return np.argsort(table.point)[None, :]
    dead = table.regime == Regime.EXTINCT
    apart = dead & bool((dead & (counts[table.point] > 1)).any())
    rows = np.flatnonzero(~apart)
    rows = rows[np.argsort(table.point[rows], kind="stable")]
    edges = np.searchsorted(table.point[rows], np.arange(count + 1)).tolist()
    tracks: list[Ints] = []
    previous: dict[int, int] = {}
    for point in np.argsort(values, kind="stable").tolist():
        here = rows[edges[point] : edges[point + 1]]
        current: dict[int, int] = {}
        if len(previous) == len(here) == 1:
            current = dict.fromkeys(previous, int(here[0]))
        elif previous and len(here):
            old, new = _match(table, branch, pairs, np.array(list(previous.values())), here)
            current = {list(previous)[i]: int(here[j]) for i, j in zip(old, new, strict=True)}
        for row in here.tolist():
            if row not in current.values():
                free = min(set(range(len(tracks) + 1)) - previous.keys() - current.keys())
                if free == len(tracks):
                    tracks.append(np.full(count, -1))
                current[free] = row
        for track, row in current.items():
            tracks[track][point] = row
        previous = current
    if apart.any():
        tracks.append(np.full(count, -1))
        tracks[-1][table.point[apart]] = np.flatnonzero(apart)
    return np.array(tracks)
