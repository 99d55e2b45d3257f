"""Projects a fitted curve from today's stock, at each harvest rate, on shared random numbers.

Each future takes one bootstrap replicate: its parameters, its sigma and its autocorrelation. Its
good and bad years carry on from the last residual observed.
"""

from typing import NamedTuple

import numpy as np

from hydrascope.arrays import Floats, Ints
from hydrascope.autoregression import correlate
from hydrascope.dynamics import Ensemble
from hydrascope.fitting.estimation import HARVEST, Estimation
from hydrascope.model.lowering import lower
from hydrascope.progress import report
from hydrascope.spec.analyses.advice import LONG_RUN_YEARS, AdviceRequest
from hydrascope.spec.analyses.risk import Noise
from hydrascope.spec.models.annual_cycle import AnnualCycle

_LADDER = np.linspace(0, 1, 401)
"""A distribution is kept as its quantiles at these probabilities, so that several can be mixed."""
_RECRUITS_STREAM, _HARVEST_STREAM = 1, 2


class Futures(NamedTuple):
    """Each field has a row for each rate."""

    catch: Floats
    """Quantiles over all futures and years, like `spawners` and `long_run_catch`."""
    spawners: Floats
    long_run_catch: Floats
    risk_by_year: Floats
    ever_risk: Floats
    long_run_risk: Floats


class Today(NamedTuple):
    year: int
    """Of the latest count; without years, its place in the list."""
    spawners: Floats
    """That year's, and then those of the years before whose recruits are still to come."""

    @classmethod
    def of(cls, request: AdviceRequest) -> "Today":
        """A year without a count lies on the line between its neighbours."""
        counted = request.counted()
        latest, back = counted[-1][0], np.arange(request.years_to_join())
        if request.start is not None:
            return cls(latest, np.full(len(back), request.start))
        when, sizes = np.array(counted).T
        return cls(latest, np.interp(latest - back, when, sizes))


def _recruitment(
    request: AdviceRequest, estimation: Estimation, chosen: Ints, years: int
) -> Floats:
    """Each year's factor on the recruits of each future."""
    replicates, today = estimation.replicates, Today.of(request)
    sigma, rho = replicates.sigma[chosen, 0], replicates.autocorrelation[chosen, 0]
    expected = estimation.curve.log_rate(estimation.stock[-1:], replicates.parameters)[chosen, 0]
    z = np.random.default_rng([request.seed, _RECRUITS_STREAM]).standard_normal(
        (years + 1, len(rho))
    )
    z[0] = np.nan_to_num((estimation.log_rates[-1] - expected) / sigma, posinf=0, neginf=0)
    gaps = np.ones(years + 1, int)
    first_brood = today.year + 1 - len(today.spawners)
    gaps[1] = max(first_brood - estimation.scatter.years[-1], 1)
    correlate(z, rho, gaps)
    return np.asarray(np.exp(sigma * z[1:]))


def _ladder(values: Floats, size: float) -> Floats:
    """Sorts in single precision, which is twice as fast, and so in units of a typical size."""
    ordered = (values / size).astype(np.float32).ravel()
    ordered.sort()
    rungs = ordered[np.round(_LADDER * (len(ordered) - 1)).astype(int)]
    return np.asarray(size * np.nan_to_num(rungs).astype(float))


def project(request: AdviceRequest, estimation: Estimation) -> Futures:
    count, horizon, rates = request.replicates, request.horizon, request.rates or []
    years = horizon + request.settling_years() + LONG_RUN_YEARS
    # The year begins with breeding, so that its state is the spawners, which the data count.
    events = [estimation.breeding(request.years_to_join()), HARVEST]
    noisy = ["breeding.recruits", "harvest"][: 1 + (request.harvest_error > 0)]
    model = lower(AnnualCycle.model_validate({"events": events}), noisy=noisy)
    parameters, chosen = np.tile(model.values, (count, 1)), np.arange(count) % request.bootstrap
    for path, values in estimation.draws().items():
        parameters[:, model.paths.index(path)] = values[chosen]
    missing = [(_HARVEST_STREAM, Noise(sigma=request.harvest_error))][: len(noisy) - 1]
    noise = np.concatenate(
        [
            _recruitment(request, estimation, chosen, years)[None],
            Ensemble.factors(missing, request.seed, years, count),
        ]
    )
    ahead = Ensemble(model.system, np.ascontiguousarray(noise[:, :horizon]), horizon)
    later = Ensemble(model.system, np.ascontiguousarray(noise[:, horizon:]), LONG_RUN_YEARS)
    starts, rows = np.tile(Today.of(request).spawners, (count, 1)), []
    spawners, catch = model.series.index("harvest"), model.series.index("yield")
    size = estimation.stock.max()
    for rate in rates:
        parameters[:, model.paths.index("harvest.rate")] = rate
        later.simulate(ahead.simulate(starts, parameters), parameters)
        # A future without a number counts as lost.
        below, lost = (~(run.history[spawners] >= (request.limit or 0)) for run in (ahead, later))
        rows.append(
            (
                _ladder(ahead.history[catch], size),
                _ladder(ahead.history[spawners], size),
                _ladder(later.history[catch], size),
                below.mean(axis=1),
                below[request.rebuilding_years :].any(axis=0).mean(),
                lost.mean(),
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
