"""Attractors that last too short a way to bear on a harvest, and that a grid meets by chance."""

import numpy as np

from hydrascope.dynamics import NARROW, Diagram, Track

_RESOLVED = 1 / 256
"""Of the axis: the step of the finest grid, which may or may not meet what is narrower."""


def _is_aside(diagram: Diagram, track: Track, width: float) -> bool:
    """Whether it is narrower than this, and the stock does not pass through it. One that the axis
    cuts off may last for any distance, and one that alone takes over from another is the stock's
    state."""
    low, high = track.units[[0, -1]]
    if high - low >= width or track.robust.any() or any(end.label == "edge" for end in track.ends):
        return False
    wide = [each for each in diagram.tracks if np.ptp(each.units) >= width]
    return not any(
        low < end.unit < high and not any(t.units[0] < end.unit < t.units[-1] for t in wide)
        for each in wide
        for end in each.ends
        if end.after and end.after.alive[0]
    )


def resolved(diagram: Diagram) -> list[Track]:
    """The attractors that any grid meets, and those that the stock passes through."""
    return [track for track in diagram.tracks if not _is_aside(diagram, track, _RESOLVED)]


def is_sliver(diagram: Diagram, track: Track) -> bool:
    """An attractor that is not `resolved`, or a short-lived one within chaos."""
    low, high = track.units[[0, -1]]
    irregular = diagram.grid[diagram.found.point[diagram.found.irregular]]
    in_chaos = ((irregular > low - NARROW) & (irregular < high + NARROW)).any()
    return _is_aside(diagram, track, _RESOLVED) or (in_chaos and _is_aside(diagram, track, NARROW))
