"""Holds a diagram against orbits that had no part in drawing it."""

import numpy as np

from hydrascope.arrays import Flags, Floats
from hydrascope.dynamics.diagram.tracks import Track
from hydrascope.dynamics.orbits.table import Attractors, Caveat

_ROOM = 0.03
"""Of a series' size: what a short run, or a curve between its points, may be off by."""
_ROUNDING = 1e-12
"""Of the least expected size: a series this small may be the rounding of a 0."""


def _lies_on(track: Track, unit: float, orbit: Attractors, counts: list[int]) -> bool:
    if not track.units[0] <= unit <= track.units[-1]:
        return False
    after = int(np.searchsorted(track.units, unit))
    near = track.table.take(np.array([max(after - 1, 0), after]))
    room = _ROOM * np.fmax(near.magnitude.max(axis=0), orbit.magnitude[0])
    room += _ROUNDING * min(orbit.size.min(), np.nanmax(orbit.magnitude))
    # Within chaos, a window of order or a transient has the same range but other means.
    wide = orbit.irregular[0] or near.irregular.any()
    low, high = (near.low, near.high) if wide else (near.mean, near.mean)
    least, most = (orbit.low, orbit.high) if wide else (orbit.mean, orbit.mean)
    apart = (most[0] < low.min(axis=0) - room) | (least[0] > high.max(axis=0) + room)
    return not apart[counts].any() and bool((~near.lost.all(axis=0) | orbit.lost[0]).all())


def unlisted(tracks: list[Track], units: Floats, orbits: Attractors, counts: list[int]) -> Flags:
    """The orbits that survive on none of the attractors, by the series that count the variables.
    Another may be only the rounding of a difference, as a profit is under open access."""
    strays = orbits.alive & (orbits.caveat != Caveat.INVASIBLE)
    for i in np.flatnonzero(strays):
        orbit = orbits.take(np.array([i]))
        strays[i] = not any(_lies_on(each, units[i], orbit, counts) for each in tracks)
    return np.asarray(strays)
