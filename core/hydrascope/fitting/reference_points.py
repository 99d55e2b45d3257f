"""Equilibrium reference points of many curves at once.

Spawners S leave a stock f(S) = s S + (1 - s) k R(S), with adult survival s and k spawners per
recruit. Of that, f(S) - S can be caught every year, at the rate 1 - S/f(S). A lag in the recruits
moves no equilibrium. Source: Clark 1976; Quinn & Deriso 1999, Ch. 3.
"""

from collections.abc import Callable

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.fitting.curves import Curve, Values

_GRID, _ZOOMS = 200, 24
_MOST_GROWTH = 200
"""In logarithm: keeps a runaway replicate's surplus finite."""
_STEP = 1e-4
"""In the logarithm of the stock, for the slope of the curve at the unfished stock."""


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


class Equilibria:
    """The parameter a is in spawners per spawner. `stock` has the stocks observed."""

    def __init__(self, curve: Curve, p: Values, survival: float, stock: Floats) -> None:
        self.curve, self.p, self.survival = curve, p, survival
        self.grid = np.linspace(np.log(stock.min() * 1e-9), np.log(stock.max() * 1e4), _GRID)

    def growth(self, logs: Floats) -> Floats:
        """ln(f(S)/S) at ln S."""
        recruited = self.curve.log_rate(np.exp(logs), self.p)
        if not self.survival:
            return recruited
        return np.asarray(np.logaddexp(np.log(self.survival), np.log1p(-self.survival) + recruited))

    def surplus(self, logs: Floats) -> Floats:
        return np.asarray(np.exp(logs) * np.expm1(np.minimum(self.growth(logs), _MOST_GROWTH)))

    def points(self) -> dict[str, Floats]:
        """What has no bound is infinite."""
        grid, growth = self.grid, self.growth
        place, surplus = _peak(self.surplus, grid)
        viable, endless = surplus > 0, place >= grid[-2]
        # The unfished stock is the largest at which the stock replaces itself.
        last = len(grid) - 1 - (growth(grid)[:, ::-1] > 0).argmax(axis=1)
        unfished, width = grid[last][:, None], grid[1] - grid[0]
        for _ in range(_ZOOMS):
            width /= 2
            unfished = unfished + width * (growth(unfished + width) > 0)
        falling = (growth(unfished + _STEP) - growth(unfished))[:, 0] < -1.000001 * _STEP
        return {
            "stock_msy": np.select([~viable, endless], [0, np.inf], np.exp(place)),
            "rate_msy": np.where(viable, -np.expm1(-growth(place[:, None])[:, 0]), 0),
            "msy": np.select([~viable, endless], [0, np.inf], surplus),
            "collapse_rate": np.maximum(-np.expm1(-_peak(growth, grid)[1]), 0),
            "hydra": (viable & falling & (last < len(grid) - 1)).astype(float),
        }

    def profile(self, escapement: Floats, msy: Floats, share: float) -> Floats:
        """For each escapement, the part of the curves on which it yields this share of their own
        maximum: the optimal yield profile of Fleischman & Reimer 2017.
        """
        enough = self.surplus(np.log(escapement)) >= share * msy[:, None]
        return np.asarray((enough & (msy > 0)[:, None]).mean(axis=0))
