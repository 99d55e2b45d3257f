"""From data to a harvest rate: fit each model, project it, and average by the models' weights.

As in ICES's advice rule, the rate is that of the greatest median yield in the long run, lowered
until the risk is within its bound. The risk must hold both in the years ahead and in the long run,
so that a large stock is not run down behind the horizon.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from hydrascope.analyses import fit, production
from hydrascope.analyses.outlooks import ages, biomass, counts
from hydrascope.analyses.outlooks.futures import Futures, mix, quantile
from hydrascope.analyses.shared.packing import packed, unpacked
from hydrascope.analyses.verdicts.assumptions import assumptions
from hydrascope.analyses.verdicts.decision import cautions, findings, greater_risk, risk_of
from hydrascope.analyses.verdicts.thresholds import at_max_risk, median_yield
from hydrascope.fitting.estimation import Estimation
from hydrascope.fitting.mixture import Mixture
from hydrascope.fitting.production import ProductionFit
from hydrascope.spec.analyses.advice import (
    LIMIT_OF_BMSY,
    QUANTILES,
    AdviceRequest,
    AdviceResult,
    CurveAdvice,
    Option,
)
from hydrascope.spec.analyses.decision import RuleAdvice
from hydrascope.spec.analyses.fit import Fit, FitRequest
from hydrascope.spec.analyses.production import ProductionResult
from hydrascope.work import Part

_LEAST_SUPPORT = 0.5
"""The weight that the curves with a model must have between them."""


def plan(request: AdviceRequest) -> tuple[AdviceRequest, int]:
    if request.catch is not None:
        rates = request.rates or biomass.default_rates(ProductionFit(request.production()))
        return request.model_copy(update={"rates": sorted(set(rates))}), 1 + len(request.rules)
    request = request.model_copy(update={"curves": fit.plan(request)[0].curves})
    default_rates = ages.default_rates if request.life_history else counts.default_rates
    filled = {
        "limit": request.limit or (request.source and request.source.limit),
        "rates": sorted(set(request.rates or default_rates(request))),
    }
    return request.model_copy(update=filled), len(request.curves) * (1 + len(request.rules))


def _models(request: AdviceRequest) -> int:
    return len(request.curves) if request.catch is None else 1


def compute(request: AdviceRequest, index: int) -> Part:
    """The parts are those of each model at a constant rate, and then those of each rule.

    Parts share nothing, so each fits its model anew. The seed gives all the same replicates.
    """
    ruled, index = divmod(index, _models(request))
    rule = [None, *request.rules][ruled]
    request = request.under(rule)
    if request.catch is not None:
        fitted = ProductionFit(request.production())
        part = {} if rule else packed(production.described(fitted))
        futures = biomass.futures(request, fitted, rule) if fitted.best.identified[0] else None
    elif request.life_history:
        mixture, name = Mixture(request), request.curves[index]
        part = {} if rule else fit.compute(request, index)
        futures = ages.futures(request, mixture, name, rule) if mixture.of(name) else None
    else:
        estimation = Estimation(request, request.curves[index])
        part = {} if rule else packed(estimation.fit())
        futures = counts.futures(request, estimation, rule) if estimation.regulated else None
    return {**part, **futures._asdict()} if futures else part


def _futures(part: Part) -> Futures | None:
    if Futures._fields[0] not in part:
        return None
    return Futures(*(part[field] for field in Futures._fields))


def _options(request: AdviceRequest, futures: Futures) -> list[Option]:
    options = []
    for rate, *row in zip(request.rates or (), *futures, strict=True):
        catch, spawners, long_run_catch, risk_by_year, ever_risk, long_run_risk = row[:6]
        option = Option.model_validate(
            {
                "rate": rate,
                "yield": quantile(catch, 0.5),
                "yield_quantiles": {str(q): quantile(catch, q) for q in QUANTILES},
                "spawners": quantile(spawners, 0.5),
                "spawners_quantiles": {str(q): quantile(spawners, q) for q in QUANTILES},
                "yearly_risk": risk_by_year[request.rebuilding_years :].max(),
                "ever_risk": ever_risk,
                "risk_by_year": risk_by_year.tolist(),
                "long_run_yield": quantile(long_run_catch, 0.5),
                "long_run_risk": long_run_risk,
                "safe": False,
            }
        )
        option.safe = greater_risk(request, option) <= request.max_risk
        options.append(option)
    return options


def _best(options: list[Option]) -> Option | None:
    safe = (option for option in options if option.safe)
    return max(safe, key=lambda option: option.long_run_yield, default=None)


def _by_rule(
    request: AdviceRequest, parts: Sequence[Part], weights: Mapping[int, float]
) -> Iterator[RuleAdvice]:
    """`weights` has those of the models that count, by their places."""
    for number, rule in enumerate(request.rules, 1):
        places = (number * _models(request) + i for i in weights)
        each = [futures for i in places if (futures := _futures(parts[i]))]
        options = _options(request.under(rule), mix(each, np.array(list(weights.values()))))
        least = min(options, key=lambda option: greater_risk(request, option))
        yield RuleAdvice(rule=rule, option=_best(options) or least)


def _own_advice(
    request: AdviceRequest, curve: Fit, weight: float, options: list[Option], rate: float | None
) -> CurveAdvice:
    best = _best(options)
    advised = next((option for option in options if option.rate == rate), None)
    if not curve.identified and not options:
        reason = "The data do not identify this curve."
    else:
        reason = "No rate is safe under it." if options else "It has no density dependence."
    if request.life_history and not options:
        reason = "It is the best curve in no resample."
    return CurveAdvice.model_validate(
        {
            "curve": curve.curve,
            "weight": weight,
            "rate": best and best.rate,
            "yield": best and best.yield_,
            "yearly_risk": best and best.yearly_risk,
            "ever_risk": best and best.ever_risk,
            "risk_at_advice": advised and risk_of(request, advised),
            "reason": None if best else reason,
        }
    )


def _decided(request: AdviceRequest, futures: Futures | None, **basis: Any) -> AdviceResult:
    options = _options(request, futures) if futures else []
    best = _best(options)
    result = AdviceResult(
        **{"read": None, "fit": None, "by_curve": [], "limit": request.limit, **basis},
        request=request,
        rate=best.rate if best else None,
        options=options,
        findings=[],
        assumptions=[],
        warnings=[],
    )
    if futures:
        rates, worst = np.array(request.rates), futures.long_run_by_year.max(axis=1)
        risks = {"mean": futures.long_run_risk, "ever": futures.long_run_ever, "yearly": worst}
        result.at_max_risk = at_max_risk(rates, risks, request.max_risk)
        yields = np.array([option.long_run_yield for option in options])
        result.greatest_median_yield = median_yield(rates, yields)
    return result


def _from_production(request: AdviceRequest, parts: Sequence[Part]) -> AdviceResult:
    fitted = unpacked(ProductionResult, part := parts[0])
    fitted.draws, points = None, fitted.reference_points
    usual = LIMIT_OF_BMSY * (points.stock_msy.value or 0) if points else None
    start, futures = request.start or fitted.latest_biomass.value, _futures(part)
    basis = {"production": fitted, "start": start, "limit": request.limit or usual}
    by_rule = list(_by_rule(request, parts, {0: 1})) if futures else []
    return _decided(request, futures, by_rule=by_rule, **basis)


def _from_counts(request: AdviceRequest, parts: Sequence[Part]) -> AdviceResult:
    own = FitRequest(**{field: getattr(request, field) for field in FitRequest.model_fields})
    first = [parts[index] for index in range(len(request.curves))]
    fitted = fit.merge(own, first)
    every = map(_futures, first)
    futures = {name: each for name, each in zip(request.curves, every, strict=True) if each}
    weights = fitted.shares or {each.curve: each.weight for each in fitted.fits}
    weights, mixed = {name: weight for name, weight in weights.items() if name in futures}, None
    unbounded = Mixture(request).unbounded_share() if request.life_history else 0
    if (support := sum(weights.values())) - unbounded >= _LEAST_SUPPORT:
        weights = {name: weight / support for name, weight in weights.items()}
        mixed = mix([futures[name] for name in weights], np.array(list(weights.values())))
    life = request.life_history and ages.todays(request)
    start = ages.spawners_of(life) if life else counts.Today.of(request).spawners[0]
    result = _decided(request, mixed, fit=fitted, read=fitted.read, start=start)
    if mixed:
        places = {request.curves.index(name): weight for name, weight in weights.items()}
        result.by_rule = list(_by_rule(request, parts, places))
    for each in fitted.fits:
        options = _options(request, futures[each.curve]) if each.curve in futures else []
        weight = weights.get(each.curve, 0) if mixed else 0
        result.by_curve.append(_own_advice(request, each, weight, options, result.rate))
        each.draws = fitted.recruitments = None
    result.catch_options = ages.catch_options(request, [] if result.rate is None else [result.rate])
    return result


def merge(request: AdviceRequest, parts: Sequence[Part]) -> AdviceResult:
    with_counts = request.catch is None
    result = _from_counts(request, parts) if with_counts else _from_production(request, parts)
    result.findings, result.warnings = list(findings(result)), list(cautions(result))
    result.assumptions = list(assumptions(result))
    return result
