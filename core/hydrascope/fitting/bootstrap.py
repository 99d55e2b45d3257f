"""A parametric bootstrap with errors that may come in runs (Efron & Tibshirani 1993, Ch. 6).

Each replicate draws its own sigma, so a linear parameter gets Student's t. Where successive
residuals are positively correlated it also draws its own autocorrelation, and its errors are a
first-order autoregression over the calendar years.
"""

from typing import NamedTuple

import numpy as np

from hydrascope.arrays import Flags, Floats, Ints
from hydrascope.autoregression import correlate
from hydrascope.fitting.least_squares import Fitter
from hydrascope.spec.analyses.common import nullable
from hydrascope.spec.analyses.fit import Bounds

_CELLS = 2**21
"""Numbers of simulated data fitted at a time."""
_MOST_CORRELATION = 0.95
"""Beyond this a short series cannot be told from a random walk, which has no mean."""


class Replicates(NamedTuple):
    """Each field has a row for each replicate."""

    parameters: dict[str, Floats]
    limits: Ints
    sigma: Floats
    autocorrelation: Floats


class Scatter(NamedTuple):
    """The residuals about one fitted curve."""

    years: Ints
    sigma: float
    freedom: int
    autocorrelation: float | None
    """As measured between successive years."""

    @classmethod
    def of(cls, residuals: Floats, years: Ints, parameters: int) -> "Scatter":
        freedom, total = len(years) - parameters, (residuals**2).sum()
        sigma, linked = float(np.sqrt(total / freedom)), np.diff(years) == 1
        if linked.sum() < 3 or sigma < 1e-9:
            return cls(years, sigma, freedom, None)
        products = (residuals[1:] * residuals[:-1])[linked]
        measured = np.clip(products.sum() / total * (len(years) - 1) / linked.sum(), -1, 1)
        return cls(years, sigma, freedom, float(measured))

    @property
    def persistence(self) -> float:
        """The autocorrelation that is simulated. A negative one would only narrow the intervals.

        The measured one is short by about (1 + 4 rho) / n (Marriott & Pope 1954).
        """
        measured = max(self.autocorrelation or 0, 0)
        bias = (1 + 4 * measured) / len(self.years) if measured else 0
        return min(measured + bias, _MOST_CORRELATION)

    def variance_law(self, rho: Floats) -> tuple[Floats, Floats]:
        """A scale and degrees of freedom: the true variance is the scale times their ratio to a
        chi-squared number (Satterthwaite 1946). Runs hide variance in the fitted mean.
        """
        n = len(self.years)
        inflation = (1 + rho) / (1 - rho) - 2 * rho * (1 - rho**n) / (n * (1 - rho) ** 2)
        left = np.maximum(self.freedom - (inflation - 1), self.freedom / 4)
        freedom = np.maximum(self.freedom * (1 - rho**2) / (1 + rho**2), min(self.freedom, 3))
        return self.sigma**2 * self.freedom / left, freedom

    def draw(self, random: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        """A column of each replicate's sigma, and one of its autocorrelation."""
        rho = np.full((count, 1), self.persistence)
        if self.persistence:
            error = np.sqrt((1 - rho**2) / len(self.years))
            rho = np.clip(rho + error * random.standard_normal(rho.shape), 0, _MOST_CORRELATION)
        scale, freedom = self.variance_law(rho)
        return np.sqrt(scale * freedom / random.chisquare(freedom)), rho

    def errors(self, random: np.random.Generator, rho: Floats) -> Floats:
        """Of variance 1, a row for each autocorrelation."""
        errors = random.standard_normal((len(rho), len(self.years)))
        if self.persistence:
            gaps = np.maximum(np.diff(self.years, prepend=self.years[0]), 1)
            correlate(errors.T, rho[:, 0], gaps)
        return errors


def interval(values: Floats, tails: tuple[float, float], unbounded: Flags | None = None) -> Bounds:
    """By percentiles. An end is open if it is infinite, or set by a replicate at a limit."""
    order = np.argsort(values.ravel())
    ends = order[np.round(np.array(tails) * (len(order) - 1)).astype(int)]
    low, high = nullable(
        np.where(False if unbounded is None else unbounded[ends], np.nan, values.ravel()[ends])
    )
    return low, high


def bootstrap(
    fitter: Fitter, fitted: Floats, scatter: Scatter, count: int, seed: int
) -> Replicates:
    """`fitted` is the best curve's ln(R/S) for each pair."""
    random, n = np.random.default_rng(seed), len(fitted)
    sigma, rho = scatter.draw(random, count)
    solutions = [
        fitter.fit(fitted + sigma[rows] * scatter.errors(random, rho[rows]))
        for rows in np.array_split(
            np.arange(count), -(-count * max(n, fitter.trials // 4) // _CELLS)
        )
    ]
    parameters = {
        name: np.vstack([solution.parameters[name] for solution in solutions])
        for name in solutions[0].parameters
    }
    return Replicates(parameters, np.vstack([s.limits for s in solutions]), sigma, rho)
