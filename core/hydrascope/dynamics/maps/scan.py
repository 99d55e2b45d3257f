"""Scans a map of one variable for its equilibria and turning points."""

from typing import NamedTuple

import numpy as np

from hydrascope.arrays import Floats, Ints
from hydrascope.dynamics.maps.stepper import MapStepper
from hydrascope.dynamics.orbits.table import Lanes
from hydrascope.kernels import cycles

_SCOUTS = 7
"""Parameter points that are scanned over 30 decades, to find where anything happens."""
_WIDE = np.geomspace(1e-15, 1e15, 1000)
"""The sizes at which they are scanned."""
_WIDE_YEARLY, _YEARLY_CELLS = np.geomspace(1e-12, 1e9, 127), 400
"""The same for the yearly map of an ODE, and the most cells of its scan."""
_MARGIN, _DEPTH = 8, 1e-6
"""The scan reaches this factor beyond what the scouts saw, and at most this far below its top."""
_BELOW = np.array([1e-8, 1e-5, 1e-3, 1e-2, 0.1])
"""A few more points under that, for an Allee threshold or a stock about to vanish."""
_HALVINGS = 26
"""From a cell of about a tenth to 1e-9: enough for a seed, since seeds are polished."""
_UNDERFLOW = 1e-6
"""An image below this share of the least size that grows is as good as 0."""


class Roots(NamedTuple):
    """Points on the stock's axis, in rising order for each lane."""

    lane: Ints
    place: Floats


class GraphScan:
    """The map over `period` steps, on a logarithmic grid around each lane's expected size."""

    def __init__(self, stepper: MapStepper, lanes: Lanes, cells: int, period: int = 0) -> None:
        self._stepper, self._period = stepper, float(period or stepper.years)
        self._sizes, self._parameters = (
            lanes.size[:, 0].copy(),
            np.ascontiguousarray(lanes.parameters),
        )
        scouts = np.unique(np.linspace(0, len(self._sizes) - 1, _SCOUTS).astype(int))
        wide = _WIDE
        if stepper.chart.system.integrated:
            wide, cells = _WIDE_YEARLY, min(cells, _YEARLY_CELLS)
        x = self._sizes[scouts, None] * wide
        found = self.evaluate(np.repeat(scouts, len(wide)), x.ravel(), stepper.years)
        image, slope = (each.reshape(x.shape) for each in found)
        # Far out a map underflows to a flat 0, which marks no feature of its own.
        slope = np.where(
            image > _UNDERFLOW * x.min(axis=1, where=image > x, initial=np.inf)[:, None],
            np.sign(slope),
            0,
        )
        seen = wide[1:][(np.diff(image > x) | (slope[:, 1:] * slope[:, :-1] < 0)).any(axis=0)]
        top = _MARGIN * (seen.max() if len(seen) else 1)
        bottom = max((seen.min() if len(seen) else 1) / _MARGIN, top * _DEPTH)
        self._grid, self._least = (
            np.concatenate([bottom * _BELOW, np.geomspace(bottom, top, cells)]),
            0,
        )
        if (image < 0).any() or (lanes.state < 0).any():
            self._grid, self._least = (
                np.concatenate([-self._grid[::-1], self._grid]),
                len(self._grid),
            )
        address = self._stepper.shooter.address
        self._signs = cycles.scan(address, self._sizes, self._parameters, self._period, self._grid)

    def evaluate(self, lane: Ints, x: Floats, period: int = 0) -> tuple[Floats, Floats]:
        """The images and slopes."""
        on = Lanes(x[:, None], self._parameters.take(lane, 0), x[:, None])
        shot = self._stepper.shoot(on, np.full(len(x), period or self._period, float), rough=True)
        return shot.end[:, 0], shot.monodromy[:, 0, 0]

    def _find(self, turning: bool, halvings: int) -> Roots:
        signs = self._signs[int(turning)]
        lane, cell = np.divmod(np.flatnonzero(signs[:, 1:] != signs[:, :-1]), len(self._grid) - 1)
        low, high = (self._sizes[lane] * self._grid[cell + side] for side in (0, 1))
        address, parameters = self._stepper.shooter.address, self._parameters.take(lane, 0)
        cycles.bisect(
            address, low, high, signs[lane, cell], parameters, self._period, turning, halvings
        )
        return Roots(lane, high)

    def fixed_points(self, halvings: int = _HALVINGS) -> Roots:
        return self._find(False, halvings)

    def turning_points(self, halvings: int = _HALVINGS) -> Roots:
        """The edge of a flat piece counts too, for all of it has one image."""
        return self._find(True, halvings)

    def dwindling(self) -> Roots:
        """The least stock scanned, where it declines."""
        lane = np.flatnonzero(self._signs[0, :, self._least] < 0)
        return Roots(lane, self._sizes[lane] * self._grid[self._least])
