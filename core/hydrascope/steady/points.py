"""The levels of fishing at the reference points, each solved for. NaN where there is none."""

from functools import cached_property

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.steady.search import first_failure, peak
from hydrascope.steady.stock import Stock

NEAR_MAXIMUM = 0.95
"""ICES's range about Fmsy gives at least this share of the greatest yield."""
_MARGINAL = 0.1
"""At F0.1, more fishing adds this share of what the first did (Gulland & Boerema 1973)."""
_STEP = 1e-5
"""Of the level at which a recruit's spawning is halved: the step of a difference of second order,
at which its truncation and rounding are both near 1e-10."""
_ON_CURVE = 1e-6
"""A yield that misses its target by this share has jumped past it."""


class Points:
    """Each has a value for each of the stock's curves; those per recruit have one for all."""

    def __init__(self, stock: Stock) -> None:
        self.stock, self.levels = stock, stock.levels

    def _yield(self, levels: Floats) -> Floats:
        return self.stock.at(levels).yield_

    @cached_property
    def crash(self) -> Floats:
        """The greatest level at which the stock replaces itself."""
        return first_failure(lambda levels: self.stock.at(levels).biomass > 0, self.levels)

    @cached_property
    def _living(self) -> Floats:
        """The levels; where the stock crashes, those up to that and one beyond."""
        crash = self.crash[:, None]
        within = np.concatenate([np.linspace(0, 1, self.levels.size - 1), [1 + _ON_CURVE]])
        return np.where(np.isnan(crash), self.levels, crash * within**2)

    @cached_property
    def msy(self) -> Floats:
        return peak(self._yield, self._living)

    def near_msy(self, way: int) -> Floats:
        """The nearest level below (-1) or above (1) Fmsy with 95% of its yield."""
        best = self.msy[:, None]
        wanted = NEAR_MAXIMUM * self._yield(best)
        ahead = np.maximum(self._living, best) if way > 0 else np.minimum(self._living, best)
        found = first_failure(lambda levels: self._yield(levels) >= wanted, ahead[:, ::way])
        missed = self._yield(found[:, None]) > wanted * (1 + _ON_CURVE)
        return np.where(missed[:, 0], np.nan, found)

    def mey(self, cost: float) -> Floats:
        return peak(lambda levels: self.stock.at(levels).revenue - cost * levels, self._living)

    def spr(self, share: float) -> Floats:
        each = self.stock.per_recruit
        assert each
        wanted = share * each(np.zeros((1, 1))).ssb
        return first_failure(lambda levels: each(levels).ssb >= wanted, self.levels)

    def fmax(self) -> Floats:
        each = self.stock.per_recruit
        assert each
        return peak(lambda levels: each(levels).yield_, self.levels)

    def f01(self) -> Floats:
        each = self.stock.per_recruit
        assert each
        step = _STEP * np.nan_to_num(self.spr(0.5)[0], nan=self.levels.max() / 100)

        def slope(levels: Floats) -> Floats:
            here, near, far = each(levels + step * np.arange(3)[:, None]).yield_
            return np.asarray(4 * near - 3 * here - far)[None]

        wanted = _MARGINAL * slope(np.zeros((1, 1)))
        levels = self.levels[self.levels + 2 * step <= self.levels.max()][None]
        return first_failure(lambda each: slope(each) > wanted, levels)
