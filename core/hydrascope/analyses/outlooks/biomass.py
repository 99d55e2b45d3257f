"""The futures of a production model: each takes one bootstrap replicate and its latest biomass.

A rate is a share of the biomass as it is estimated. A replicate whose true stock is smaller for the
same index is therefore fished harder.
"""

import numpy as np

from hydrascope.analyses.outlooks.futures import Futures, Projection, project, rounded_rates
from hydrascope.analyses.shared.replicates import Chance, Replicates
from hydrascope.fitting.production import ProductionFit
from hydrascope.spec.analyses.advice import LIMIT_OF_BMSY, AdviceRequest
from hydrascope.spec.analyses.noise import Noise
from hydrascope.spec.analyses.rules import HarvestRule
from hydrascope.spec.models.annual_cycle import AnnualCycle
from hydrascope.spec.models.losses import SurplusProduction, surplus_formulas

_TAKEN = (
    "rate*(x*min(max((x - limit)/(trigger - limit), 0), 1) if trigger > 0 else max(x - limit, 0))"
)


class _UnderARule(SurplusProduction):
    """Without a trigger, `limit` is an escapement."""

    formula, catch_formula = surplus_formulas(_TAKEN)

    limit: float
    trigger: float


def _under(model: AnnualCycle, rule: HarvestRule | None) -> AnnualCycle:
    if rule is None:
        return model
    levels = {"limit": rule.escapement or rule.limit, "trigger": rule.trigger or 0}
    event = _UnderARule.model_validate(dict(model.events[0]) | levels)
    return model.model_copy(update={"events": [event]})


def default_rates(fit: ProductionFit) -> list[float]:
    best = fit.best.values["rate_msy"]
    return rounded_rates([{"rate_msy": best, "collapse_rate": 2 * best}], 0.5, np.inf, np.inf)


def futures(request: AdviceRequest, fit: ProductionFit, rule: HarvestRule | None) -> Futures:
    count, horizon, drawn = request.replicates, request.horizon, fit.replicates
    chosen = np.arange(count) % request.bootstrap
    settling = request.settling_years(1 / fit.best.values["r"][0])
    noise = {
        "harvest": Noise(sigma=request.harvest_error),
        "harvest.growth": Noise(sigma=request.process_error, bias_correction=True),
    }
    years = horizon + settling + request.long_run_years()
    chance = Chance(count, request.seed, noise, fit.draws())
    replicates = Replicates(_under(fit.model(), rule), chance, years)
    ahead = replicates.ensemble(("harvest", "yield"), horizon, slice(horizon))
    later = replicates.ensemble(
        ("harvest", "yield"), request.long_run_years(), slice(horizon, None)
    )
    overrated = (drawn.values["q"] / fit.best.values["q"])[chosen]
    for level in ("harvest.limit", "harvest.trigger") if rule else ():
        replicates.parameters[:, replicates.lowered.paths.index(level)] /= overrated
    starts = request.start / overrated if request.start else drawn.biomass[chosen, -1]
    limits = (
        request.limit / overrated
        if request.limit
        else LIMIT_OF_BMSY * drawn.values["stock_msy"][chosen]
    )
    column, size = replicates.lowered.paths.index("harvest.rate"), fit.best.values["K"][0]
    course = Projection(
        ahead, later, starts[:, None], replicates.parameters, column, size, overrated, limits
    )
    return project(request, course)
