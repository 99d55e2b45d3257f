"""Fits a curve to many data sets at once, by variable projection (Golub & Pereyra 1973)."""

from typing import NamedTuple

import numpy as np

from hydrascope.arrays import Floats, Ints
from hydrascope.fitting.curves import Curve

_GRID = 1600
"""Trial points over the nonlinear parameters, so that the best of several minima is found."""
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
        self._bounds = np.log([bent.bounds(stock) for bent in curve.bent]).reshape(-1, 2)
        self.count = self._design.shape[1] + len(curve.bent)

    def _named(self, logs: Floats) -> dict[str, Floats]:
        return {bent.name: np.exp(logs[:, [k]]) for k, bent in enumerate(self.curve.bent)}

    def _unexplained(self, values: Floats) -> Floats:
        return np.asarray(values - values @ self._basis @ self._basis.T)

    def _shapes(self, logs: Floats) -> Floats:
        return self._unexplained(self.curve.shape(self.stock, self._named(logs)))

    def _best_of(self, grid: Floats, data: Floats) -> Floats:
        shapes = self._shapes(grid)
        return np.asarray(grid[((shapes**2).sum(axis=1) - 2 * data @ shapes.T).argmin(axis=1)])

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
            trial = np.clip(here + np.clip(step, -2, 2), *self._bounds.T)
            tried = ((data[active] - self._shapes(trial)) ** 2).sum(axis=1)
            better = tried < squares[active]
            logs[active[better]], squares[active[better]] = trial[better], tried[better]
            damping[active] = np.maximum(damping[active] * np.where(better, 0.2, 8), 1e-9)
            active = active[np.abs(trial - here).max(axis=1) > 1e-8]
        return logs, squares

    def fit(self, log_rates: Floats) -> Solution:
        """`log_rates` has a row of ln(R/S) for each data set."""
        size, data = len(self._bounds), self._unexplained(log_rates)
        logs, limits = np.zeros((len(data), size)), np.zeros((len(data), size), int)
        if size:
            sides = [np.linspace(a, b, round(_GRID ** (1 / size))) for a, b in self._bounds]
            grid = np.column_stack([side.ravel() for side in np.meshgrid(*sides)])
            logs, squares = self._descend(self._best_of(grid, data), data)
            for k, way in ((k, way) for k in reversed(range(size)) for way in (-1, 1)):
                edge = grid[grid[:, k] == self._bounds[k, max(way, 0)]]
                there, theirs = self._descend(self._best_of(edge, data), data, held=k)
                same = theirs <= squares * (1 + _NO_BETTER) + 1e-20
                logs[same], squares[same], limits[same] = (
                    there[same],
                    theirs[same],
                    way * (np.arange(size) == k),
                )
        named = self._named(logs)
        rest = log_rates - self.curve.shape(self.stock, named)
        linear = rest @ np.linalg.pinv(self._design).T
        decline = {"b": linear[:, [1]] / self.stock.max()} if self.curve.declining else {}
        return Solution(
            {"a": np.exp(linear[:, [0]]), **decline, **named}, self._unexplained(rest), limits
        )
