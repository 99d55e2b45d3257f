"""The equilibria of an annual cycle along its harvest, from the lowered rule.

A lag in the recruits moves no equilibrium, so the rule is taken without it: a map of one variable.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from hydrascope.algebra.evaluation import evaluate
from hydrascope.algebra.graph import Node
from hydrascope.arrays import Floats
from hydrascope.model.lowering import lower
from hydrascope.spec.models.annual_cycle import AnnualCycle
from hydrascope.spec.models.growth import GrowthLaw, HockeyStick
from hydrascope.steady.search import boundary, summit
from hydrascope.steady.stock import Sizes

_STOCKS = np.geomspace(1e-12, 1e9, 127)
"""Of the typical size: where equilibria are looked for, six to a decade."""
_SHARES = np.unique([*np.linspace(0, 1, 41), *np.geomspace(1e-6, 0.02, 12)])
_NEAR_ONE = 1 - np.geomspace(1e-9, 0.02, 12)
_BOUNDLESS = 1e200
"""Recruits per head, so that a hockey stick is at its ceiling at every stock."""
_SAME = 1e-9


class CycleStock:
    """`path` is the harvest's parameter, and `most` its greatest value."""

    def __init__(self, model: AnnualCycle, path: str, most: float) -> None:
        events = [
            e.model_copy(update={"lag": 1}) if isinstance(e, GrowthLaw) else e for e in model.events
        ]
        self.model, self.path, self.most = model.model_copy(update={"events": events}), path, most
        self.lowered = lower(self.model)
        self.levels = most * np.unique([*_SHARES, *_NEAR_ONE])[None]

    def _values(self, nodes: list[Node], stock: Floats, levels: Floats) -> Floats:
        lowered = self.lowered
        given = {lowered.parameter(self.path): levels, lowered.system.variables[0]: stock}
        return evaluate(nodes, lowered.inputs() | given)

    def stock(self, levels: Floats) -> Floats:
        """The largest that replaces itself; 0 if none does, and NaN if every large one grows."""
        column, rule = levels.reshape(-1, 1), list(self.lowered.system.rule)

        def growth(stock: Floats) -> Floats:
            return np.asarray(self._values(rule, stock, column)[..., 0] / stock)

        grid = self.lowered.start[0] * _STOCKS
        rates = np.nan_to_num(growth(grid[None]), nan=0)
        # Near a fold, the stocks that replace themselves all lie between two points of the grid.
        top = rates.argmax(axis=1)
        best = summit(
            growth, grid[np.maximum(top - 1, 0)], grid[np.minimum(top + 1, len(grid) - 1)]
        )
        best = np.where(growth(best[:, None])[:, 0] >= 1, best, 0)
        inside = np.maximum(np.where(rates >= 1, grid, 0).max(axis=1), best)
        outside = grid[np.minimum(np.searchsorted(grid, inside, "right"), len(grid) - 1)]
        found = np.where(inside > 0, boundary(lambda x: growth(x) >= 1, inside, outside), 0)
        return np.where(inside < grid[-1], found, np.nan).reshape(levels.shape)

    def series(self, levels: Floats) -> dict[str, Floats]:
        values = self._values(list(self.lowered.system.series), self.stock(levels), levels)
        return dict(zip(self.lowered.series, np.moveaxis(values, -1, 0), strict=True))

    def at(self, levels: Floats) -> Sizes:
        series, events, laws = self.series(levels), self.model.events, self.model.growth_laws()
        ssb = biomass = series[self.model.main_census()]
        recruits = np.full(levels.shape, np.nan)
        if len(laws) == 1:
            ssb = series[events[[e.name for e in events].index(laws[0].name) - 1].name]
            recruits = series[laws[0].name] - laws[0].adult_survival * ssb
        return Sizes(series["yield"], ssb, recruits, biomass, series["yield"])

    def _with_recruits(self, law: GrowthLaw, recruits: float) -> "CycleStock":
        survival = law.adult_survival
        steady = HockeyStick(
            name=law.name, r=_BOUNDLESS, K=recruits / (1 - survival), adult_survival=survival
        )
        events = [steady if event is law else event for event in self.model.events]
        fields = {"events": events, "extinction_threshold": None}
        return CycleStock(self.model.model_copy(update=fields), self.path, self.most)

    @cached_property
    def per_recruit(self) -> Callable[[Floats], Sizes] | None:
        """Only with one growth law, and where the rest of the year is proportional to the stock."""
        laws = self.model.growth_laws()
        if len(laws) != 1 or laws[0].adult_survival == 1:
            return None
        many = self.lowered.start[0] * 1e3
        one, crowd = (self._with_recruits(laws[0], recruits) for recruits in (1, many))
        few = self._with_recruits(laws[0], many * 1e-6)
        sizes = [each.at(self.levels[:, ::8]).ssb for each in (one, crowd, few)]
        linear = np.allclose([sizes[1] / many, sizes[2] * 1e6 / many], sizes[0], _SAME, 0)
        return one.at if linear else None
