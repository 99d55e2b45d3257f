"""Fits a curve to many data sets at once, by variable projection (Golub & Pereyra 1973)."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter

from hydrascope.arrays import Floats, Ints
from hydrascope.fitting.curves import Curve

_GRID = 900
"""Even trial points over the nonlinear parameters, so that the best of several minima is found."""
_KNOTS = 60
"""The most stocks at which, and between which, a bend is tried as well."""
_STARTS = 32
"""The grid's lowest local minima, from each of which a thorough fit descends."""
_ROUNDS, _DIFFERENCE = 80, 1e-6
_NO_BETTER = 1e-6
"""A fit that beats a limit of the curve by less than this share is that limit."""


class Solution(NamedTuple):
    """Each field has a row for each data set."""

    parameters: dict[str, Floats]
    residuals: Floats
    limits: Ints
    """For each nonlinear parameter: -1 on its lower bound, 1 on its upper, else 0."""


class Fitter:
    def __init__(self, curve: Curve, stock: Floats) -> None:
        self.curve, self.stock = curve, stock
        self._design = np.column_stack(
            [np.ones_like(stock), -stock / stock.max()][: 1 + curve.declining]
        )
        self._basis = np.linalg.qr(self._design)[0]
        self.bounds = np.log([bent.bounds(stock) for bent in curve.bent]).reshape(-1, 2)
        self.count = self._design.shape[1] + len(curve.bent)
        sides = [self._side(k) for k in range(len(curve.bent))]
        self.grid = np.stack(np.meshgrid(*sides, indexing="ij"), -1) if sides else np.zeros((1, 0))
        self.trials = self.grid[..., :1].size

    def _side(self, k: int) -> Floats:
        low, high = self.bounds[k]
        even = np.linspace(low, high, round(_GRID ** (1 / len(self.bounds))))
        knots = np.log(np.unique(self.curve.bent[k].knots(self.stock)))
        knots = knots[:: -(-len(knots) // _KNOTS) or 1]
        return np.unique(np.concatenate([even, knots, (knots[1:] + knots[:-1]) / 2]))

    def named(self, logs: Floats) -> dict[str, Floats]:
        return {bent.name: np.exp(logs[:, [k]]) for k, bent in enumerate(self.curve.bent)}

    def _unexplained(self, values: Floats) -> Floats:
        return np.asarray(values - values @ self._basis @ self._basis.T)

    def _shapes(self, logs: Floats) -> Floats:
        return self._unexplained(self.curve.shape(self.stock, self.named(logs)))

    def _search(
        self, grid: Floats, data: Floats, thorough: bool, held: int = -1
    ) -> tuple[Floats, Floats]:
        """The least sum of squares from the grid's best point, or from its several best minima."""
        points = grid.reshape(-1, grid.shape[-1])
        shapes = self._shapes(points)
        scores = (shapes**2).sum(axis=1) - 2 * data @ shapes.T
        if not thorough:
            return self._descend(points[scores.argmin(axis=1)], data, held)
        # A narrow valley that crosses the grid is a minimum along the first parameter only.
        surface = scores.reshape(len(data), len(grid), -1)
        lowest = (surface <= minimum_filter(surface, (1, 3, 1))).reshape(scores.shape)
        starts = np.argsort(np.where(lowest, scores, np.inf), axis=1)[:, :_STARTS]
        logs, squares = self._descend(
            points[starts.ravel()], np.repeat(data, starts.shape[1], axis=0), held
        )
        best = squares.reshape(starts.shape).argmin(axis=1) + starts.shape[1] * np.arange(len(data))
        return logs[best], squares[best]

    def _descend(self, logs: Floats, data: Floats, held: int = -1) -> tuple[Floats, Floats]:
        """Levenberg and Marquardt's method within the bounds. Returns the sums of squares too."""
        logs, size = logs.copy(), logs.shape[1]
        squares, damping = ((data - self._shapes(logs)) ** 2).sum(axis=1), np.full(len(logs), 1e-3)
        active = np.arange(len(logs) if size > (held >= 0) else 0)
        for _ in range(_ROUNDS):
            if not len(active):
                break
            here = logs[active]
            shifts = _DIFFERENCE * np.eye(size) * (np.arange(size) != held)
            slopes = np.stack(
                [self._shapes(here + h) - self._shapes(here - h) for h in shifts], axis=1
            ) / (2 * _DIFFERENCE)
            normal = slopes @ slopes.transpose(0, 2, 1)
            normal += (damping[active, None, None] * normal + 1e-30) * np.eye(size)
            step = np.linalg.solve(
                normal, slopes @ (data[active] - self._shapes(here))[:, :, None]
            )[:, :, 0]
            trial = np.clip(here + np.clip(step, -2, 2), *self.bounds.T)
            tried = ((data[active] - self._shapes(trial)) ** 2).sum(axis=1)
            better = tried < squares[active]
            logs[active[better]], squares[active[better]] = trial[better], tried[better]
            damping[active] = np.maximum(damping[active] * np.where(better, 0.2, 8), 1e-9)
            active = active[np.abs(trial - here).max(axis=1) > 1e-8]
        return logs, squares

    def fit(self, log_rates: Floats, thorough: bool = False) -> Solution:
        """`log_rates` has a row of ln(R/S) for each data set."""
        size, data = len(self.bounds), self._unexplained(log_rates)
        logs, limits = np.zeros((len(data), size)), np.zeros((len(data), size), int)
        if size:
            logs, squares = self._search(self.grid, data, thorough)
            for k, way in ((k, way) for k in reversed(range(size)) for way in (-1, 1)):
                edge = self.grid.take([-max(way, 0)], axis=k)
                there, theirs = self._search(edge, data, thorough, held=k)
                same = theirs <= squares * (1 + _NO_BETTER) + 1e-20
                logs[same], squares[same], limits[same] = (
                    there[same],
                    theirs[same],
                    way * (np.arange(size) == k),
                )
        named = self.named(logs)
        rest = log_rates - self.curve.shape(self.stock, named)
        linear = rest @ np.linalg.pinv(self._design).T
        decline = {"b": linear[:, [1]] / self.stock.max()} if self.curve.declining else {}
        return Solution(
            {"a": np.exp(linear[:, [0]]), **decline, **named}, self._unexplained(rest), limits
        )
