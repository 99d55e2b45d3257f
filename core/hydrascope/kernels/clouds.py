"""Compares clouds of points, to tell whether two irregular orbits lie on one attractor."""

import numpy as np

from hydrascope.arrays import Floats, Ints
from hydrascope.kernels.jit import kernel

_PROBES = 24


@kernel
def _typical_distance(probes: Floats, cloud: Floats, weights: Floats) -> float:
    """The median, over the probes, of the distance to the nearest point of the cloud."""
    nearest = np.empty(_PROBES)
    for p in range(_PROBES):
        least = np.inf
        for q in range(len(cloud)):
            distance = 0.0
            for i in range(len(weights)):
                distance += abs(probes[p, i] - cloud[q, i]) * weights[i]
            least = min(least, distance)
        place = p
        while place and nearest[place - 1] > least:
            nearest[place] = nearest[place - 1]
            place -= 1
        nearest[place] = least
    return float(nearest[_PROBES // 2])


@kernel
def separation(clouds: Floats, weights: Floats, left: Ints, right: Ints) -> Floats:
    """For each pair, how far one cloud lies from the other, in units of that one's own spacing.

    Two samples of one attractor give about 1.
    """
    ratios = np.empty(len(left))
    for pair in range(len(left)):
        a, b, scale = clouds[left[pair]], clouds[right[pair]], weights[left[pair]]
        ratio = 0.0
        for _ in range(2):
            rest = a[: len(a) - _PROBES]
            own = _typical_distance(a[len(a) - _PROBES :], rest, scale)
            other = _typical_distance(b[len(b) - _PROBES :], rest, scale)
            ratio = max(ratio, other / (own + 1e-9))
            a, b = b, a
        ratios[pair] = ratio
    return ratios
