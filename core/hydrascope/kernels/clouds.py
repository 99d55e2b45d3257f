"""Compares attractors: by their statistics, and irregular ones by clouds of their points."""

import numpy as np

from hydrascope.arrays import TINY, Floats, Ints
from hydrascope.kernels.jit import REGISTER, inner, kernel
from hydrascope.kernels.packs import every, least, load, size_of, store

_PROBES = 24
_ROUNDING = 1e-9
"""Of the least expected size of any variable: a series this small tells no attractors apart."""


@inner
def _typical_distance(probes: Floats, cloud: Floats, weights: Floats, nearest: Floats) -> float:
    """The median, over the probes, of the distance to the nearest point of the cloud.

    The probes are packs, of shape (variables, packs, REGISTER); `nearest` is room for as many.
    """
    for pack in range(len(nearest)):
        store(nearest, pack, every(np.inf))
    for q in range(len(cloud)):
        for pack in range(_PROBES // REGISTER):
            gap = every(0.0)
            for i in range(len(weights)):
                gap = gap + size_of(load(probes[i], pack) - cloud[q, i]) * weights[i]
            store(nearest, pack, least(load(nearest, pack), gap))
    for candidate in nearest.flat:
        below = alike = 0
        for other in nearest.flat:
            below, alike = below + int(other < candidate), alike + int(other == candidate)
        if below <= _PROBES // 2 < below + alike:
            return float(candidate)
    return np.inf


@kernel
def separation(clouds: Floats, weights: Floats, left: Ints, right: Ints) -> Floats:
    """For each pair, how far one cloud lies from the other, in units of that one's own spacing.

    Two samples of one attractor give about 1.
    """
    ratios, (_, points, size) = np.zeros(len(left)), clouds.shape
    probes = np.empty((2, size, _PROBES // REGISTER, REGISTER))
    nearest, first = np.empty((_PROBES // REGISTER, REGISTER)), points - _PROBES
    for pair in range(len(left)):
        both, scale = (left[pair], right[pair]), weights[left[pair]]
        for side in range(2):
            for i in range(size):
                for p in range(_PROBES):
                    probes[side, i, p // REGISTER, p % REGISTER] = clouds[both[side], first + p, i]
        for side in range(2):
            rest = clouds[both[side], :first]
            own = _typical_distance(probes[side], rest, scale, nearest)
            other = _typical_distance(probes[1 - side], rest, scale, nearest)
            ratios[pair] = max(ratios[pair], other / (own + 1e-9))
    return ratios


@kernel
def statistics_apart(
    mean: Floats,
    low: Floats,
    high: Floats,
    size: Floats,
    rows: Ints,
    other_mean: Floats,
    other_low: Floats,
    other_high: Floats,
    others: Ints,
) -> Floats:
    """For each pair, the gaps in the means and extremes as shares of each series, averaged.

    A series that is unknown counts as alike, and so does one that is only rounding.
    """
    count = mean.shape[1]
    distances, scale = np.zeros(len(rows)), np.empty(count)
    for pair in range(len(rows)):
        a, b, smallest = rows[pair], others[pair], 0.0
        for j in range(count):
            scale[j] = max(-low[a, j], high[a, j], -other_low[b, j], other_high[b, j])
            smallest = scale[j] if scale[j] > smallest else smallest
        for i in range(size.shape[1]):
            smallest = min(smallest, size[a, i])
        for j in range(count):
            gap = abs(mean[a, j] - other_mean[b, j]) + abs(low[a, j] - other_low[b, j])
            gap += abs(high[a, j] - other_high[b, j])
            share = gap / (3 * (scale[j] + _ROUNDING * smallest) + TINY)
            distances[pair] += share / count if share == share else 0.0
    return distances
