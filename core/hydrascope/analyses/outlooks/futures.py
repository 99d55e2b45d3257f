"""Runs a stock from today at each harvest rate, on shared random numbers."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.autoregression import correlate
from hydrascope.dynamics import Ensemble
from hydrascope.progress import report
from hydrascope.spec.analyses.advice import AdviceRequest

_LADDER = np.linspace(0, 1, 401)
"""A distribution is kept as its quantiles at these probabilities, so that several can be mixed."""
_STEPS = [digit * 10.0**-power for power in range(-3, 8) for digit in (1, 0.5, 0.2)]
_LEAST_RATES = 40
_PAST_COLLAPSE, _PAST_MSY = 1.25, 4
"""The table ends at the nearer of these multiples of the two rates."""


class Futures(NamedTuple):
    """Each field has a row for each rate."""

    catch: Floats
    """Quantiles over all futures and years, like `spawners` and `long_run_catch`."""
    spawners: Floats
    long_run_catch: Floats
    risk_by_year: Floats
    ever_risk: Floats
    long_run_risk: Floats
    long_run_ever: Floats
    long_run_by_year: Floats


class Projection(NamedTuple):
    """The history of each ensemble has the stock that the limit guards, and the yield.

    If `ahead` is a year longer than the horizon, a year's stock is counted before its fishing.
    """

    ahead: Ensemble
    later: Ensemble
    starts: Floats
    parameters: Floats
    column: int
    """Of the rate."""
    size: float
    """A typical stock."""
    scale: Floats | float = 1
    """Each future's true rate for each unit of that intended."""
    limits: Floats | None = None
    """Each future's own, in place of the request's."""


def rounded_rates(
    points: Sequence[Mapping[str, Floats]], otherwise: float, most: float, coarsest: float
) -> list[float]:
    """Round steps, finer for a slow stock, to past the reference points of every curve."""
    tops = (
        min(_PAST_COLLAPSE * p["collapse_rate"][0], _PAST_MSY * p["rate_msy"][0]) for p in points
    )
    top = min(max(tops, default=0) or otherwise, most)
    step = next((s for s in _STEPS if s <= coarsest and top / s >= _LEAST_RATES), _STEPS[-1])
    return [round(step * i, 12) for i in range(int(np.ceil(round(top / step, 6))) + 1)]


def runs_on(
    stream: list[int], last: Floats, sigma: Floats, rho: Floats, gap: int, years: int
) -> Floats:
    """Standard normal years that carry on from a `last` residual, so many years before the
    first."""
    z = np.random.default_rng(stream).standard_normal((years + 1, len(rho)))
    z[0] = np.nan_to_num(last / sigma, posinf=0, neginf=0)
    gaps = np.ones(years + 1, int)
    gaps[1] = max(gap, 1)
    correlate(z, rho, gaps)
    return z[1:]


def _ladder(values: Floats, size: float) -> Floats:
    """Sorts in single precision, which is twice as fast, and so in units of a typical size."""
    ordered = (values / size).astype(np.float32).ravel()
    ordered.sort()
    rungs = ordered[np.round(_LADDER * (len(ordered) - 1)).astype(int)]
    return np.asarray(size * np.nan_to_num(rungs).astype(float))


def project(request: AdviceRequest, course: Projection) -> Futures:
    ahead, later, starts, parameters, column, size, scale, limits = course
    horizon, rates, rows = request.horizon, request.rates or [], []
    for rate in rates:
        parameters[:, column] = rate * scale
        later.simulate(ahead.simulate(starts, parameters), parameters)
        stocks = ahead.history[0, -horizon:], later.history[0]
        # A future without a number counts as lost.
        below, lost = (~(s >= ((request.limit or 0) if limits is None else limits)) for s in stocks)
        rows.append(
            (
                _ladder(ahead.history[1, :horizon], size),
                _ladder(stocks[0], size),
                _ladder(later.history[1], size),
                below.mean(axis=1),
                below[request.rebuilding_years :].any(axis=0).mean(),
                lost.mean(),
                lost.any(axis=0).mean(),
                lost.mean(axis=1),
            )
        )
        report(len(rows) / len(rates))
    return Futures(*map(np.array, zip(*rows, strict=True)))


def _mixed_ladder(ladders: Floats, weights: Floats) -> Floats:
    values = np.unique(ladders)
    shares = weights @ [np.interp(values, ladder, _LADDER) for ladder in ladders]
    return np.asarray(np.interp(_LADDER, shares, values))


def mix(curves: list[Futures], weights: Floats) -> Futures:
    """The futures of all curves together, each curve's counting by its weight."""
    fields = [np.array(field) for field in zip(*curves, strict=True)]
    return Futures(
        *(np.array([_mixed_ladder(at, weights) for at in f.swapaxes(0, 1)]) for f in fields[:3]),
        *(np.clip(np.tensordot(weights, field, 1), 0, 1) for field in fields[3:]),
    )


def quantile(ladder: Floats, probability: float) -> float:
    return float(np.interp(probability, _LADDER, ladder))
