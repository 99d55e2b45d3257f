"""Scans a map of one variable for its equilibria and turning points."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hydrascope.arrays import Floats, Ints
from hydrascope.dynamics.attractors import Lanes
from hydrascope.dynamics.engines import map_motion
from hydrascope.model.system import System

_SCOUTS = 7
"""Parameter points that are scanned over 30 decades, to find where anything happens."""
_WIDE = np.geomspace(1e-15, 1e15, 1000)
_MARGIN, _DEPTH = 8, 1e-6
"""The scan reaches this factor beyond what the scouts saw, and at most this far below its top."""
_HALVINGS = 26
"""From a cell of about a tenth to 1e-9: enough for a seed, since seeds are polished."""

Signs = Callable[[Floats, Floats, Floats], Floats]
"""From x, F(x) and F'(x) to a sign that changes at the points sought."""


class Marks(NamedTuple):
    """Points on the stock's axis, in rising order for each lane."""

    lane: Ints
    place: Floats


def crossing(x: Floats, image: Floats, slope: Floats) -> Floats:
    return np.where(image > x, 1.0, -1.0)


def turning(x: Floats, image: Floats, slope: Floats) -> Floats:
    """A flat piece counts too, for all of it has one image."""
    return np.sign(np.nan_to_num(slope))


class Landscape:
    """The map over `period` steps, on a logarithmic grid around each lane's expected size."""

    def __init__(self, system: System, lanes: Lanes, cells: int, period: int = 0) -> None:
        self.stepper, self.lanes = map_motion(system, False).stepper, lanes
        self.period = period or system.years
        count = len(lanes.state)
        scouts = np.unique(np.linspace(0, count - 1, _SCOUTS).astype(int))
        wide = self._scan(scouts, _WIDE, system.years)
        changes = np.diff(crossing(*wide)) != 0
        # Far out a map underflows to a flat 0, which marks no feature of its own.
        slopes = np.where(
            wide[1] > 1e-6 * wide[0].min(axis=1, where=wide[1] > wide[0], initial=np.inf)[:, None],
            turning(*wide),
            0,
        )
        changes |= slopes[:, 1:] * slopes[:, :-1] < 0
        seen = np.append(_WIDE[1:][changes.any(axis=0)], [] if changes.any() else [1.0])
        top = seen.max() * _MARGIN
        bottom = max(seen.min() / _MARGIN, top * _DEPTH)
        self.grid = np.concatenate(
            [bottom * np.array([1e-8, 1e-5, 1e-3, 1e-2, 0.1]), np.geomspace(bottom, top, cells)]
        )
        self.smallest = 0
        """The place in the grid of the least positive stock."""
        if (wide[1] < 0).any() or (lanes.state < 0).any():
            self.smallest, self.grid = len(self.grid), np.concatenate([-self.grid[::-1], self.grid])
        self.scan = self._scan(np.arange(count), self.grid, self.period)

    def evaluate(self, lane: Ints, x: Floats, period: int = 0) -> tuple[Floats, Floats, Floats]:
        column = x[:, None]
        on = Lanes(column, self.lanes.parameters.take(lane, 0), column)
        shot = self.stepper.shoot(on, np.full(len(x), float(period or self.period)))
        return x, shot.end[:, 0], shot.monodromy[:, 0, 0]

    def _scan(self, lanes: Ints, grid: Floats, period: int) -> tuple[Floats, Floats, Floats]:
        x = self.lanes.size[lanes] * grid
        _, image, slope = self.evaluate(np.repeat(lanes, len(grid)), x.ravel(), period)
        return x, image.reshape(x.shape), slope.reshape(x.shape)

    def find(self, signs: Signs, halvings: int = _HALVINGS) -> Marks:
        """Bisect every cell across which the sign changes."""
        x, marks = self.scan[0], signs(*self.scan)
        lane, cell = np.nonzero(marks[:, 1:] != marks[:, :-1])
        low, high, before = x[lane, cell], x[lane, cell + 1], marks[lane, cell]
        for _ in range(halvings):
            middle = (low + high) / 2
            below = signs(*self.evaluate(lane, middle)) == before
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return Marks(lane, high)
