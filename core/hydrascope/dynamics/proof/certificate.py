"""A certificate of chaos for a map of one variable (Liz & Ruiz-Herrera 2012, Appendix B).

1. Iterate a fine grid, and look for two intervals whose images each cover both.
2. Enclose the images of their four ends in ball arithmetic, and check the covering.
3. Check that the iterate is continuous on both intervals.
"""

import math
from itertools import islice
from typing import NamedTuple

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.dynamics.attractors.motions import map_motion
from hydrascope.dynamics.maps.scan import GraphScan
from hydrascope.dynamics.orbits.table import Lanes
from hydrascope.dynamics.proof.enclosure import Enclosure
from hydrascope.dynamics.proof.horseshoe import candidates
from hydrascope.model.system import System
from hydrascope.progress import report

_GRID, _CELLS = 40_000, 512
"""Stocks at which an iterate is searched for humps; and cells of the scan for the map's extent."""
_ATTEMPTS = 3
"""Candidates verified for each iterate."""
_DEPTH = 1e-9
"""Of the largest stock: how far down the grid reaches, and an image that is as good as 0."""
_ROOM = 1.5
"""The search reaches this multiple of the greatest stock that the map marks."""


class Certificate(NamedTuple):
    steps: int
    ends: list[float]
    """Of the two intervals, in rising order."""
    images: list[tuple[float, float]]
    """Bounds on the image of each end."""
    seams: bool
    """Whether the formula switches on the way, where its continuity is only checked numerically."""


def _stocks(scan: GraphScan, size: Floats, signed: bool) -> Floats:
    """A grid over the equilibria, the turning points and their images."""
    places = np.concatenate([scan.turning_points().place, scan.fixed_points().place, size])
    images = scan.evaluate(np.zeros(len(places), int), places)[0]
    reached = [places[np.abs(images) > _DEPTH * places], images[np.isfinite(images)], size]
    top = _ROOM * np.abs(np.concatenate(reached)).max()
    even = np.linspace(-top if signed else 0, top, _GRID)
    return np.unique(np.concatenate([even, np.geomspace(_DEPTH * top, top, _GRID)]))


def _verified(
    enclosure: Enclosure, ends: list[float], steps: int, least: float
) -> Certificate | None:
    images = [enclosure.image(end, steps) for end in ends]
    for pair in (images[:2], images[2:]):
        if not (min(high for _, high in pair) < ends[0] and max(low for low, _ in pair) > ends[3]):
            return None
    ordered = ends[0] < ends[1] < ends[2] < ends[3]
    if ordered and all(enclosure.continuous(ends[k], ends[k + 1], steps, least) for k in (0, 2)):
        return Certificate(steps, ends, images, bool(enclosure.seams))
    return None


def prove_chaos(system: System, lanes: Lanes, repeats: int, signed: bool) -> Certificate | None:
    """At the parameters of the one lane, within so many repeats of the schedule."""
    stepper, years = map_motion(system, False).stepper, system.years
    enclosure = Enclosure(system, lanes.parameters[0])
    x = image = _stocks(GraphScan(stepper, lanes, _CELLS), lanes.size[0], signed)
    along = lanes.take(np.zeros(len(x), int))
    for done in range(1, repeats + 1):
        image = stepper.shoot(along.at(image[:, None]), np.full(len(x), float(years))).end[:, 0]
        finite = np.isfinite(image)
        for ends in islice(candidates(x[finite], image[finite]), _ATTEMPTS):
            if proof := _verified(enclosure, ends, done * years, -math.inf if signed else 0):
                return proof
        report(done / repeats)
    return None
