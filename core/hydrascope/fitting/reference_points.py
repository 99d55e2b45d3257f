"""Equilibrium reference points of many curves at once.

Spawners S leave f(S) fish, of which f(S) - S can be caught for ever, at the rate 1 - S/f(S).
"""

from collections.abc import Callable

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.fitting.curves import Curve, Values

_GRID, _ZOOMS = 200, 24


def _peak(function: Callable[[Floats], Floats], grid: Floats) -> tuple[Floats, Floats]:
    """The place and height of each row's maximum over an even grid of logarithms."""
    place, width = (
        grid[np.nan_to_num(function(grid), nan=-np.inf).argmax(axis=1)][:, None],
        grid[1] - grid[0],
    )
    for _ in range(_ZOOMS):
        width /= 2
        tried = np.clip(place + width * np.array([0, -1, 1]), grid[0], grid[-1])
        place = np.take_along_axis(tried, function(tried).argmax(axis=1)[:, None], 1)
    return place[:, 0], function(place)[:, 0]


def reference_points(curve: Curve, p: Values, stock: Floats) -> dict[str, Floats]:
    """The parameter a is in spawners per spawner. What has no bound is infinite."""
    grid = np.linspace(np.log(stock.min() * 1e-9), np.log(stock.max() * 1e4), _GRID)

    def growth(logs: Floats) -> Floats:
        return curve.log_rate(np.exp(logs), p)

    place, surplus = _peak(
        lambda logs: np.exp(logs) * np.expm1(np.minimum(growth(logs), 200)), grid
    )
    viable, endless = surplus > 0, place >= grid[-2]
    # The unfished stock is the largest at which the stock replaces itself.
    last = len(grid) - 1 - (growth(grid)[:, ::-1] > 0).argmax(axis=1)
    unfished, width = grid[last][:, None], grid[1] - grid[0]
    for _ in range(_ZOOMS):
        width /= 2
        unfished = unfished + width * (growth(unfished + width) > 0)
    falling = (growth(unfished + 1e-4) - growth(unfished))[:, 0] < -1.000001e-4
    return {
        "stock_msy": np.select([~viable, endless], [0, np.inf], np.exp(place)),
        "rate_msy": np.where(viable, -np.expm1(-growth(place[:, None])[:, 0]), 0),
        "msy": np.select([~viable, endless], [0, np.inf], surplus),
        "collapse_rate": np.maximum(-np.expm1(-_peak(growth, grid)[1]), 0),
        "hydra": (viable & falling & (last < len(grid) - 1)).astype(float),
    }
