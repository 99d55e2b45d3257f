"""Curves mixed by the bootstrap (Buckland, Burnham & Augustin 1997), as ICES's eqsim mixes them.

Each replicate draws the pairs again with replacement, fits every curve, and keeps the one with the
least AIC. A draw is a weight on each pair, so one grid of shapes serves all replicates.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from hydrascope.arrays import Flags, Floats, Ints
from hydrascope.fitting.curves import CURVES, FAR
from hydrascope.fitting.least_squares import Fitter
from hydrascope.spec.analyses.fit import CurveName, FitRequest
from hydrascope.spec.analyses.noise import DrawnCurve, Recruitments

_STREAM = 7
_HALVINGS = 12
"""Of the grid's step: far finer than replicates differ."""
_MOST_CORRELATION, _LEAST_LINKS = 0.95, 3
_NO_BETTER = 1e-4
"""A fit that beats a limit of the curve by less than this share is that limit."""
_CELLS = 2**20


class _Candidate(NamedTuple):
    """One curve, with a row for each replicate."""

    parameters: dict[str, Floats]
    aic: Floats
    at_limit: Flags
    sigma: Floats
    residuals: Floats
    """Of all the pairs, drawn or not."""


class _Weighted:
    def __init__(self, name: CurveName, stock: Floats, log_rates: Floats, weights: Floats) -> None:
        self.name, self.curve, self.stock, self.log_rates = name, CURVES[name], stock, log_rates
        self.fitter, self.weights = Fitter(self.curve, stock), weights / len(stock)
        self.centred = stock - (self.weights @ stock)[:, None]
        self.spread = (self.weights * self.centred**2).sum(axis=1, keepdims=True)

    def _rest(self, logs: Floats) -> Floats:
        return self.log_rates - self.curve.shape(self.stock, self.fitter.named(logs))

    def _grid_squares(self, points: Floats) -> Floats:
        """The mean square left at each point, once ln a and any linear b are fitted."""
        rest = np.atleast_2d(self._rest(points))
        rest = (rest - rest.mean(axis=1, keepdims=True)).T
        squares = self.weights @ rest**2 - (self.weights @ rest) ** 2
        slope = ((self.weights * self.centred) @ rest) ** 2 / self.spread
        return np.asarray(squares - np.nan_to_num(slope) * self.curve.declining)

    def _linear(self, logs: Floats) -> tuple[Floats, Floats, Floats]:
        """Each replicate's ln a, linear b and residuals. A b below 0 is taken as all but 0."""
        rest, b = self._rest(logs), np.zeros((len(logs), 1))
        if self.curve.declining:
            slope = (self.weights * self.centred * rest).sum(axis=1, keepdims=True) / self.spread
            b = np.fmax(-np.nan_to_num(slope, posinf=0, neginf=0), 1 / (FAR * self.stock.max()))
        rest = rest + b * self.stock
        level = (self.weights * rest).sum(axis=1, keepdims=True)
        return level, b, rest - level

    def _squares(self, logs: Floats) -> Floats:
        return np.asarray((self.weights * self._linear(logs)[2] ** 2).sum(axis=1))

    def _bounds(self) -> tuple[Floats, Floats]:
        """A hockey stick bends among the stocks drawn: the data say nothing of any other bend."""
        if self.name != "hockey_stick":
            return self.fitter.bounds[:, 0], self.fitter.bounds[:, 1]
        drawn = np.where(self.weights > 0, np.log(self.stock), np.nan)
        return np.nanmin(drawn, axis=1, keepdims=True), np.nanmax(drawn, axis=1, keepdims=True)

    def _search(self) -> tuple[Floats, Flags]:
        """From the grid's best point by a pattern search; and whether an edge of it is as good."""
        grid, size = self.fitter.grid, len(self.curve.bent)
        if not size:
            return np.zeros((len(self.weights), 0)), np.zeros(len(self.weights), bool)
        points, (low, high) = grid.reshape(-1, size), self._bounds()
        scores = self._grid_squares(points)
        logs = np.clip(points[scores.argmin(axis=1)], low, high)
        step = np.array([np.abs(np.diff(grid[..., k], axis=k)).max() for k in range(size)])
        moves = np.array(list(product((0, -1, 1), repeat=size)))[:, None]
        for halving in range(1, _HALVINGS + 1):
            tried = np.clip(logs + moves * step / 2**halving, low, high)
            best = np.array(list(map(self._squares, tried))).argmin(axis=0)
            logs = tried[best, np.arange(len(logs))]
        edge = ((points == points.min(axis=0)) | (points == points.max(axis=0))).any(axis=1)
        return logs, scores[:, edge].min(axis=1) <= self._squares(logs) * (1 + _NO_BETTER)

    def fit(self) -> _Candidate:
        (logs, at_limit), n, k = self._search(), len(self.stock), self.fitter.count
        level, b, residuals = self._linear(logs)
        squares = np.maximum((self.weights * residuals**2).sum(axis=1), 1e-24)
        decline = {"b": b} if self.curve.declining else {}
        at_limit |= self.curve.declining & (b[:, 0] <= 1 / (FAR * self.stock.max()))
        return _Candidate(
            {"a": np.exp(level), **decline, **self.fitter.named(logs)},
            n * np.log(squares) + 2 * k,
            at_limit,
            np.sqrt(squares * n / (n - k)),
            residuals,
        )


def _autocorrelations(residuals: Floats, years: Ints) -> Floats:
    if (linked := np.diff(years) == 1).sum() < _LEAST_LINKS:
        return np.zeros(len(residuals))
    before, after = (
        each[:, linked] - each[:, linked].mean(axis=1, keepdims=True)
        for each in (residuals[:, :-1], residuals[:, 1:])
    )
    rho = (before * after).sum(axis=1) / np.sqrt((before**2).sum(axis=1) * (after**2).sum(axis=1))
    return np.asarray(np.clip(np.nan_to_num(rho), -_MOST_CORRELATION, _MOST_CORRELATION))


class Mixture:
    """A curve at one of its limits says that recruits never fail, or never level off. Where a
    hockey stick is among the curves it stands in, since it says neither."""

    def __init__(self, request: FitRequest) -> None:
        self.names, self.draws, at_limit = list(dict.fromkeys(request.curves)), [], []
        years, stock, recruits = map(np.array, request.paired())
        self.year, self.stock, self.log_rate = years[-1], stock[-1], np.log(recruits / stock)[-1]
        """Of the last pair."""
        n, random = len(stock), np.random.default_rng([request.seed, _STREAM])
        weights = random.multinomial(n, np.full(n, 1 / n), request.bootstrap).astype(float)
        for some in np.array_split(weights, -(-len(weights) * max(n, 1000) // _CELLS)):
            fits = [
                _Weighted(name, stock, np.log(recruits / stock), some).fit() for name in self.names
            ]
            barred = np.array(
                [f.at_limit & (c != "hockey_stick") for c, f in zip(self.names, fits, strict=True)]
            )
            barred &= ~barred.all(axis=0)
            best = np.where(barred, np.inf, [fit.aic for fit in fits]).argmin(axis=0)
            rhos = [_autocorrelations(fit.residuals, years) for fit in fits]
            for i, k in enumerate(best):
                own = {name: float(values[i, 0]) for name, values in fits[k].parameters.items()}
                scatter = {"sigma": min(fits[k].sigma[i], 10), "autocorrelation": rhos[k][i]}
                self.draws.append(DrawnCurve(curve=self.names[k], **own, **scatter))
                at_limit.append(fits[k].at_limit[i])
        self.at_limit = np.array(at_limit)

    def of(self, name: CurveName) -> list[DrawnCurve]:
        return [each for each in self.draws if each.curve == name]

    def shares(self) -> dict[CurveName, float]:
        return {name: len(self.of(name)) / len(self.draws) for name in self.names}

    def unbounded_share(self) -> float:
        """Of the replicates whose curve is at a limit, with no hockey stick to stand in."""
        return float((self.at_limit & [each.curve != "hockey_stick" for each in self.draws]).mean())

    def recruitments(self) -> Recruitments:
        return Recruitments(draws=self.draws)
