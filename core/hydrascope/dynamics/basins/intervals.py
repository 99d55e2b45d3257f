"""The basins of one variable, as intervals between preimages of the points that part them."""

from typing import NamedTuple

import numpy as np

from hydrascope.arrays import IRRATIONAL, Floats, Ints
from hydrascope.dynamics.attractors.motions import map_motion
from hydrascope.dynamics.basins.sorter import Sorter
from hydrascope.dynamics.maps.scan import GraphScan

MOST_EDGES = 2000
"""Fractal basins have no end of them."""
FINEST = 1e-9
"""Of the whole range: closer edges are not told apart."""
_GRID, _CELLS, _LAPS = 2048, 2048, 64
"""Starts whose fates are compared; cells of the scan of the map; and even cuts of its laps."""
_HALVINGS = 60
"""Enough to reach the last digit."""
_PARTS, _ROUNDS = 8, 10
"""A change of fate is narrowed down to one of so many parts, so often."""
_MOST_SOURCES = 200
"""Edges whose preimages are sought, from each of the two ways of finding them."""
_BESIDE = 1e-7
"""The share to either side of an unstable point at which fates are compared."""
_DISTINCT = 1e-3
"""Of the finest gap: a preimage this far from all edges is another edge, and not rounding."""


class Partition(NamedTuple):
    edges: Floats
    labels: Ints
    """One fewer than the edges."""
    endless: bool
    """Whether finer intervals remain."""


def _preimages(scan: GraphScan, laps: Floats, targets: Floats) -> Floats:
    """By bisection on each lap, where the map is monotone."""

    def image(x: Floats) -> Floats:
        return scan.evaluate(np.zeros(len(x), int), x)[0]

    above = image(laps)[:, None] > targets
    lap, target = np.nonzero(above[:-1] != above[1:])
    low, high, first = laps[lap], laps[lap + 1], above[lap, target]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        stays = (image(middle) > targets[target]) == first
        low, high = np.where(stays, middle, low), np.where(stays, high, middle)
    return high


def _apart(new: Floats, old: Floats, gap: float) -> Floats:
    new = np.sort(new)
    new = new[np.diff(new, prepend=-np.inf) > gap]
    return np.asarray(new[np.abs(new[:, None] - old).min(axis=1, initial=np.inf) > gap])


def _bisected(sorter: Sorter, grid: Floats, known: Floats) -> Floats:
    """An edge in each cell of the grid whose ends differ, and that holds no known edge."""
    labels = sorter.labels(grid[:, None])
    cells = np.setdiff1d(np.flatnonzero(np.diff(labels)), np.searchsorted(grid, known) - 1)
    cells = cells[:_MOST_SOURCES]
    low, high, first = grid[cells], grid[cells + 1], labels[cells]
    for _ in range(_ROUNDS if len(cells) else 0):
        places = low[:, None] + (high - low)[:, None] * np.arange(_PARTS + 1) / _PARTS
        same = (
            sorter.labels(places[:, 1:-1].reshape(-1, 1)).reshape(-1, _PARTS - 1) == first[:, None]
        )
        reached = np.cumprod(same, axis=1).sum(axis=1)
        low, high = (
            places[np.arange(len(cells)), reached],
            places[np.arange(len(cells)), reached + 1],
        )
    return high


def partition(sorter: Sorter, low: float, high: float) -> Partition:
    """1. Take the unstable equilibria and 2-cycles that have different fates on either side.
    2. Add their preimages, generation by generation.
    3. Bisect any change of fate on a grid that these do not explain, and repeat step 2.
    """
    system, gap = sorter.system, FINEST * (high - low)
    grid = low + (high - low) * (np.arange(_GRID) + IRRATIONAL) / _GRID
    edges, endless = np.zeros(0), False
    if system.continuous:
        edges = _bisected(sorter, grid, edges)
    else:
        scan = GraphScan(map_motion(system, False).stepper, sorter.lanes, _CELLS)
        turns = scan.turning_points(_HALVINGS).place
        laps = np.unique(
            [*np.linspace(low, high, _LAPS + 1), *turns[(turns > low) & (turns < high)]]
        )
        points = (
            GraphScan(map_motion(system, False).stepper, sorter.lanes, _CELLS, 2 * system.years)
            .fixed_points(_HALVINGS)
            .place
        )
        points = points[(points > low) & (points < high)][:_MOST_SOURCES]
        sides = sorter.labels(np.outer(points, [1 - _BESIDE, 1 + _BESIDE]).reshape(-1, 1)).reshape(
            -1, 2
        )
        new = points[sides[:, 0] != sides[:, 1]]
        for last in (False, True):
            while len(new) and len(edges) < MOST_EDGES:
                edges = np.concatenate([edges, new])
                found = _preimages(scan, laps, new)
                new = _apart(found, np.append(edges, [low, high]), gap)
                endless |= len(_apart(found, edges, _DISTINCT * gap)) > len(new)
            endless |= len(new) > 0
            new = new if last else _bisected(sorter, grid, edges)
    edges = np.unique([low, *edges, high])
    labels = sorter.labels((edges[:-1] + IRRATIONAL * np.diff(edges))[:, None])
    changes = np.diff(labels, prepend=labels[0] - 1) != 0
    return Partition(np.append(edges[:-1][changes], high), labels[changes], endless)
