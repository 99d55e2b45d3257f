"""The futures of a stock with ages, as ICES's eqsim makes them, but from today's numbers.

Each future takes one replicate of the mixed curves. Each of its years takes its biology and its
fishery from past years, and misses the intended F by an error of assessment that comes in runs.
"""

from statistics import geometric_mean

import numpy as np

from hydrascope.analyses.catch_options import forecast
from hydrascope.analyses.outlooks.futures import (
    Futures,
    Projection,
    project,
    rounded_rates,
    runs_on,
)
from hydrascope.analyses.shared.replicates import Chance, Replicates
from hydrascope.arrays import Floats
from hydrascope.fitting.curves import CURVES
from hydrascope.fitting.mixture import Mixture
from hydrascope.fitting.with_ages import points_by_age, stock_of
from hydrascope.spec.analyses.advice import AdviceRequest
from hydrascope.spec.analyses.catch_options import CatchOptions, CatchOptionsRequest
from hydrascope.spec.analyses.fit import CurveName
from hydrascope.spec.analyses.noise import DrawnCurve, Noise, Recruitments
from hydrascope.spec.analyses.rules import HarvestRule
from hydrascope.spec.models.age_structured import AgeStructured, ControlRule
from hydrascope.spec.models.life_history import LifeHistory
from hydrascope.steady.ages import AgeStock, PerRecruit
from hydrascope.steady.points import Points

_RECENT = 10
"""The last recruitments, whose mean says how hard a stock without numbers has been fished."""
_NOTABLE = 0.05
"""A curve with a smaller share does not stretch the table of rates."""
_SPENT = 0.02
"""The table ends before a recruit's spawning falls to this share, which no stock is advised."""


def _level_for(life: LifeHistory, share: float) -> float:
    """The F that leaves this share of a recruit's spawning; NaN if none does."""
    return float(Points(AgeStock(life, "constant", {"R0": np.ones((1, 1))})).spr(share)[0])


def todays(request: AdviceRequest) -> LifeHistory:
    """The life history with its year, numbers and earlier spawners, from the counts where it has
    none. Without numbers, the ages stand as recent recruits and fishing would have left them."""
    life = request.life_history
    assert life
    when, sizes = np.array(request.counted()).T
    year = int(when[-1]) if life.year is None or not request.years else life.year
    numbers, each = life.numbers, PerRecruit(life)
    if numbers is None:
        ssb, recruits = request.start or sizes[-1], np.mean(request.paired()[2][-_RECENT:])
        level = np.array(np.nan_to_num(_level_for(life, ssb / recruits / life.unfished_spawning())))
        numbers = (each.numbers(level) * ssb / each(level).ssb).tolist()
    elif numbers[0] is None and request.years and request.lag == life.ages[0]:
        counted = dict(zip(request.years, request.recruits, strict=True))
        numbers = [counted.get(year), *numbers[1:]]
    earlier = np.interp(year - np.arange(1, life.ages[0] + 1), when, sizes).tolist()
    given = life.earlier_ssb
    earlier = [] if request.start else [*given, *earlier[len(given) :]]
    year_field = {"year": year} if request.years else {}
    return life.model_copy(update={"numbers": numbers, "earlier_ssb": earlier, **year_field})


def spawners_of(life: LifeHistory) -> float:
    return float(np.array([count or 0 for count in life.numbers or ()]) @ life.spawning_weights())


def _columns(draws: list[DrawnCurve]) -> dict[str, Floats]:
    return {name: np.array([[getattr(each, name)] for each in draws]) for name in draws[0].given()}


def default_rates(request: AdviceRequest) -> list[float]:
    life, mixture, points = todays(request), Mixture(request), []
    for name in (name for name, share in mixture.shares().items() if share >= _NOTABLE):
        usual = {p: np.median(x, keepdims=True) for p, x in _columns(mixture.of(name)).items()}
        points.append(points_by_age(life, name, usual))
    apical = 1 / (PerRecruit(life).selected.max() or 1)
    most = float(np.fmin(_level_for(life, _SPENT), 5 * apical))
    return rounded_rates(points, most / 4, most, np.inf)


def _model(life: LifeHistory, curve: DrawnCurve, rule: HarvestRule | None) -> AgeStructured:
    ramp = ControlRule(limit=rule.limit, trigger=rule.trigger) if rule and rule.trigger else None
    model = stock_of(life, {"curve": curve.curve, **curve.given()})
    return model.model_copy(update={"control_rule": ramp})


def futures(
    request: AdviceRequest, mixture: Mixture, name: CurveName, rule: HarvestRule | None
) -> Futures:
    rule = rule or (HarvestRule(trigger=request.trigger) if request.trigger else None)
    life, count, horizon = todays(request), request.replicates, request.horizon
    own, years = mixture.of(name), horizon + 1 + request.settling_years() + request.long_run_years()
    drawn, model = [own[i % len(own)] for i in range(count)], _model(life, own[0], rule)
    error = Noise(
        sigma=request.assessment_sigma,
        autocorrelation=request.assessment_autocorrelation,
        innovation=True,
    )
    mixed = Recruitments(draws=own)
    replicates = Replicates(model, Chance(count, request.seed, {"F": error}, {}, mixed), years)

    curve, p, first = CURVES[name], _columns(drawn), life.ages[0]
    sigma, rho = np.array([(each.sigma, each.autocorrelation) for each in drawn]).T
    last = mixture.log_rate - curve.log_rate(np.array([mixture.stock]), p)[:, 0]
    today = life.year if request.years and life.year is not None else request.counted()[-1][0]
    stream = [request.seed, model.noise_targets().index("recruitment")]
    z = runs_on(stream, last, sigma, rho, today - first - mixture.year, years + 1)
    factors = np.exp(sigma * np.clip(z, -(mixed.truncate or np.inf), mixed.truncate))
    # A year's factor acts on the recruits that enter in the next, but at age 0 in that very year.
    replicates.factors[replicates.sources.index("recruitment")] = (
        factors[1:] if first else factors[:-1]
    )
    starts = np.tile(replicates.lowered.start, (count, 1))
    if first and life.numbers and life.numbers[0] is None:
        parents = np.array([model.spawned_before(spawners_of(life), first)])
        starts[:, 0] = (
            np.nan_to_num(parents * np.exp(curve.log_rate(parents, p)[:, 0])) * factors[0]
        )
    ahead = replicates.ensemble(("ssb", "yield"), horizon + 1, slice(horizon + 1))
    later = replicates.ensemble(
        ("ssb", "yield"), request.long_run_years(), slice(horizon + 1, None)
    )
    column, size = replicates.lowered.paths.index("F"), max(request.paired()[1])
    return project(request, Projection(ahead, later, starts, replicates.parameters, column, size))


def catch_options(request: AdviceRequest, advised: list[float]) -> CatchOptions | None:
    """With the geometric mean of past recruits, as is usual for so few years."""
    if not (request.life_history and request.life_history.numbers):
        return None
    life = todays(request)
    model = stock_of(life, {"curve": "constant", "R0": geometric_mean(request.paired()[2])})
    levels = sorted({0, *advised, life.recent_F or 0, *request.catch_options})
    table = forecast(CatchOptionsRequest(model=model, F=levels))
    ssb = table.options[0].years[0].ssb
    if advised and (lowered := request.triggered(advised[0], ssb)) not in levels:
        table = forecast(CatchOptionsRequest(model=model, F=sorted([*levels, lowered])))
    return table
