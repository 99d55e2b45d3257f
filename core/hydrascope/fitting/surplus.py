"""Fits a surplus production model to many sets of indices at once.

The error is all in the index (Polacheck, Hilborn & Punt 1993), so each q and sigma has a closed
form. What is left, ln r, ln K, the shape p and the log depletion, is searched in two steps:

1. A grid. Good fits crowd just above the least K that could have borne the catches, so K is
   gridded by its excess over that.
2. Levenberg and Marquardt's method from several of its best points, with exact derivatives.
"""

from typing import NamedTuple

import numpy as np

from hydrascope.arrays import Flags, Floats, Ints
from hydrascope.spec.analyses.production import DEPLETIONS, Depletion, Shape
from hydrascope.steady.search import boundary

NAMES = ("r", "K", "shape", "depletion")
_RATES = 1e-3, 2.0
"""Above 2 an unfished stock would cycle, and its swings could mimic any noise."""
_SIZES = 1e-2, 100
"""K's bounds, of the largest catch and of all catches. Beyond them the catches do nothing."""
_SHAPES = 0.0, 10.0
_FOX = 1e-8
"""Stands for p = 0, to eight digits."""
_EXCESS = np.geomspace(1e-7, 1e3, 41)
_LEAST_SIGMA, _EXACT = 0.05, 1e-9
"""Among several indices, a short one could be fitted exactly and so outweigh the rest. No survey is
better than the first figure; the second holds for an index alone."""
_STARTS, _ROUNDS = 24, 400
_SETTLED, _ROUGH = 1e-10, 1e-6
"""The gain in log likelihood at which a descent ends: for an estimate, and for a replicate."""
_NO_BETTER = 1e-5
"""A fit whose log likelihood beats a limit's by less is that limit."""
_CELLS = 2**22


class Solution(NamedTuple):
    """Each field has a row for each set of indices."""

    theta: Floats
    """ln r, ln K, p and the log depletion."""
    nll: Floats
    limits: Ints
    """For each of them: -1 on its lower bound, 1 on its upper, else 0."""


def values_of(theta: Floats) -> dict[str, Floats]:
    """The parameters by name, and the reference points."""
    r, size, p, depletion = np.where([True, True, False, True], np.exp(theta), theta).T
    shape = np.maximum(p, _FOX)
    stock, rate = size * np.exp(-np.log1p(shape) / shape), r / (1 + p)
    named = dict(zip(NAMES, (r, size, p, depletion), strict=True))
    return named | {
        "B1": size * depletion,
        "stock_msy": stock,
        "rate_msy": rate,
        "msy": stock * rate,
    }


def log_depletions(theta: Floats, catch: Floats, slopes: Floats | None = None) -> Floats:
    """ln(B/K) in each year and after the last; NaN once the catches have taken the whole stock.

    Fills `slopes`, of shape (years + 1, 4, cases), with its derivatives by theta.
    """
    r, p, share = np.exp(theta[:, 0]), np.maximum(theta[:, 2], _FOX), np.exp(theta[:, 3])
    taken, logs = np.outer(catch, np.exp(-theta[:, 1])), np.empty((len(catch) + 1, len(theta)))
    moved = np.zeros((4, len(theta)))
    moved[3] = share
    for year in range(len(logs)):
        logs[year] = log = np.log(np.where(share > 0, share, np.nan))
        if slopes is not None:
            slopes[year] = moved / share
        if year == len(catch):
            break
        growth = -np.expm1(p * log) / p
        if slopes is not None:
            power = 1 - p * growth
            moved *= 1 + r * (growth - power)
            moved[:3] += [r * share * growth, taken[year], -r * share * (power * log + growth) / p]
        share = share + r * share * growth - taken[year]
    return logs.T


class SurplusFitter:
    """`seen` says for each index which years it has. Indices come as logarithms, of shape
    (cases, indices, years), with any number where they are not seen."""

    def __init__(self, catch: Floats, seen: Flags, shape: Shape, depletion: Depletion) -> None:
        self.catch, self.seen, self.counts = catch, seen, seen.sum(axis=1)
        self.least_sigma = _LEAST_SIGMA if len(seen) > 1 else _EXACT
        shapes = {"schaefer": (1, 1), "fox": (0, 0), "free": _SHAPES}[shape]
        starts = DEPLETIONS if depletion == "free" else (depletion, depletion)
        sizes = (
            _SIZES[0] * catch.max(),
            _SIZES[1] * catch.sum() / starts[0] ** (depletion != "free"),
        )
        self.bounds = np.array([np.log(_RATES), np.log(sizes), shapes, np.log(starts)]).T
        self.free = self.bounds[0] < self.bounds[1]
        self.grid = self._grid()
        self._paths = self._centred(self._logs(self.grid)[:, None])

    def _grid(self) -> Floats:
        low, high = self.bounds
        sides = (
            np.linspace(low[0], high[0], 32),
            [0],
            np.unique(np.clip([0, 0.4, 1, 2.5, 6], low[2], high[2])),
            np.unique(np.clip(np.log([0.05, 0.15, 0.3, 0.5, 0.75, 1, 1.5]), low[3], high[3])),
        )
        base = np.stack(np.meshgrid(*sides, indexing="ij"), -1).reshape(-1, 4)

        def sized(sizes: Floats) -> Floats:
            theta = np.repeat(base, sizes.shape[1], axis=0)
            theta[:, 1] = sizes.ravel()
            return theta

        def survives(sizes: Floats) -> Flags:
            return np.isfinite(log_depletions(sized(sizes), self.catch)[:, -1]).reshape(sizes.shape)

        least = boundary(survives, np.full(len(base), high[1]), np.full(len(base), low[1]), 1e-10)
        grid = np.unique(sized(np.minimum(least[:, None] + np.log1p(_EXCESS), high[1])), axis=0)
        return np.asarray(grid[np.isfinite(log_depletions(grid, self.catch)[:, -1])])

    def _logs(self, theta: Floats, slopes: Floats | None = None) -> Floats:
        logs = log_depletions(theta, self.catch, slopes)
        return np.asarray(logs[:, : self.seen.shape[1]] + 0 * logs[:, -1:])

    def _centred(self, values: Floats) -> Floats:
        """Less each index's mean, which its q takes up; 0 where it is not seen."""
        values = values * self.seen
        return np.asarray(
            (values - values.sum(-1, keepdims=True) / self.counts[:, None]) * self.seen
        )

    def residuals(self, theta: Floats, indices: Floats) -> Floats:
        return self._centred(indices - self._logs(theta)[:, None])

    def variances(self, squares: Floats) -> Floats:
        return np.asarray(np.maximum(squares / self.counts, self.least_sigma**2))

    def _nll(self, squares: Floats) -> Floats:
        variances = self.variances(squares)
        each = self.counts * np.log(2 * np.pi * variances) + squares / variances
        return np.asarray(np.nan_to_num(each.sum(axis=-1) / 2, nan=np.inf, posinf=np.inf))

    def _scores(self, indices: Floats) -> Floats:
        """The negative log likelihood at every point of the grid."""
        data, paths = self._centred(indices), self._paths
        cross = np.stack([data[:, k] @ paths[:, k].T for k in range(len(self.seen))], -1)
        return self._nll((data**2).sum(-1)[:, None] + (paths**2).sum(-1) - 2 * cross)

    def _step(self, theta: Floats, indices: Floats, damping: Floats, free: Flags) -> Floats:
        slopes = np.empty((len(self.catch) + 1, 4, len(theta)))
        residuals = self._centred(indices - self._logs(theta, slopes)[:, None])
        weights = self.variances((residuals**2).sum(-1))[:, :, None] ** -0.5
        design = self._centred(slopes.T[:, :, None, : self.seen.shape[1]]) * weights[:, None]
        design = design.reshape(len(theta), 4, -1)
        pull = design @ (residuals * weights).reshape(len(theta), -1, 1)
        pressing = np.where(pull[..., 0] > 0, theta >= self.bounds[1], theta <= self.bounds[0])
        moving = (free & ~pressing)[:, :, None]
        normal = (design * moving) @ (design * moving).transpose(0, 2, 1)
        normal += (damping[:, None, None] * normal + 1e-30) * np.eye(4)
        return np.asarray(np.linalg.solve(np.nan_to_num(normal), pull * moving)[..., 0])

    def _descend(
        self, theta: Floats, indices: Floats, free: Flags, settled: float = _SETTLED
    ) -> tuple[Floats, Floats]:
        theta, nll = theta.copy(), self._nll((self.residuals(theta, indices) ** 2).sum(-1))
        damping, active = np.full(len(theta), 1e-4), np.flatnonzero(np.isfinite(nll))
        for _ in range(_ROUNDS):
            if not len(active):
                break
            here, data = theta[active], indices[active]
            step = self._step(here, data, damping[active], free)
            trial = np.clip(
                here + step / np.abs(step).max(1, keepdims=True, initial=1), *self.bounds
            )
            tried = self._nll((self.residuals(trial, data) ** 2).sum(-1))
            gain = nll[active] - tried
            better = gain > 0
            theta[active[better]], nll[active[better]] = trial[better], tried[better]
            damping[active] = np.maximum(damping[active] * np.where(better, 0.2, 6), 1e-15)
            active = active[~(np.abs(gain) < settled) & (damping[active] < 1e8)]
        return theta, nll

    def _best_of(self, starts: Floats, indices: Floats, free: Flags) -> tuple[Floats, Floats]:
        """`starts` has the shape (cases, starts, 4)."""
        cases, count, _ = starts.shape
        theta, nll = self._descend(starts.reshape(-1, 4), np.repeat(indices, count, axis=0), free)
        best = nll.reshape(cases, count).argmin(axis=1) + count * np.arange(cases)
        return theta[best], nll[best]

    def _solution(self, theta: Floats, nll: Floats) -> Solution:
        limits = (theta >= self.bounds[1]).astype(int) - (theta <= self.bounds[0])
        return Solution(theta, nll, limits * self.free)

    def fit(self, indices: Floats) -> Solution:
        """One set, from the grid's best points over all and at each r. A ridge may run to a limit
        too slowly for the descent to follow, so r's limits and K's upper one are tried singly."""
        scores = self._scores(indices)[0]
        order = np.argsort(scores)
        each_rate = order[np.unique(self.grid[order, 0], return_index=True)[1]]
        starts = self.grid[np.union1d(order[:_STARTS], each_rate)]
        theta, nll = self._best_of(starts[None], indices, self.free)
        for k, side in ((0, 0), (0, 1), (1, 1)):
            if len(edge := order[self.grid[order, k] == self.bounds[side, k]][:_STARTS]):
                free = self.free & (np.arange(4) != k)
                there, theirs = self._best_of(self.grid[edge][None], indices, free)
                theta, nll = (there, theirs) if theirs[0] < nll[0] + _NO_BETTER else (theta, nll)
        return self._solution(theta, nll)

    def refit(self, indices: Floats, near: Floats) -> Solution:
        """Many sets, each from the point `near`, and again wherever the grid has a better one."""
        found = []
        at_a_time = max(_CELLS // max(len(self.seen) * len(self.grid), 8 * self.seen.size), 1)
        for first in range(0, len(indices), at_a_time):
            scores = self._scores(indices[first : first + at_a_time])
            found.append((scores.argmin(axis=1), scores.min(axis=1)))
        places, scores = map(np.concatenate, zip(*found, strict=True))
        theta, nll = np.tile(near, (len(indices), 1)), np.full(len(indices), np.inf)
        for rows in np.array_split(np.arange(len(indices)), -(-4 * indices.size // _CELLS)):
            theta[rows], nll[rows] = self._descend(theta[rows], indices[rows], self.free, _ROUGH)
            rows = rows[scores[rows] < nll[rows]]
            starts = self.grid[places[rows]]
            theta[rows], nll[rows] = self._descend(starts, indices[rows], self.free, _ROUGH)
        return self._solution(theta, nll)
