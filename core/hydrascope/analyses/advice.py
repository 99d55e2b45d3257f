"""From counts to a harvest rate: fit each curve, project it, and average by Akaike weight.

As in ICES's advice rule, the rate is that of the greatest median yield in the long run, lowered
until the risk is within its bound. The risk must hold both in the years ahead and in the long run,
so that a large stock is not run down behind the horizon.
"""

from collections.abc import Sequence

import numpy as np

from hydrascope.analyses import fit
from hydrascope.analyses.shared.futures import Futures, Today, mix, project, quantile
from hydrascope.analyses.verdicts.decision import assumptions, cautions, findings, risk_of
from hydrascope.fitting.estimation import Estimation
from hydrascope.spec.analyses.advice import (
    QUANTILES,
    AdviceRequest,
    AdviceResult,
    CurveAdvice,
    Option,
)
from hydrascope.spec.analyses.fit import Fit, FitRequest
from hydrascope.work import Part

_STEPS = [digit * 10.0**-power for power in range(2, 8) for digit in (1, 0.5, 0.2)]
_LEAST_RATES, _TOP_RATE = 40, 0.99
_PAST_COLLAPSE, _PAST_MSY = 1.25, 4
"""The table ends at the nearer of these multiples of the two rates."""
_LEAST_SUPPORT = 0.5
"""The weight that the curves with a model must have between them."""


def _default_rates(request: AdviceRequest) -> list[float]:
    """Round steps, which are finer for a slow stock."""
    tops = []
    for name in request.curves:
        if (estimation := Estimation(request, name)).regulated:
            points = estimation.equilibria(estimation.best.parameters).points()
            collapse, best = points["collapse_rate"][0], points["rate_msy"][0]
            tops.append(min(_PAST_COLLAPSE * collapse, _PAST_MSY * best))
    top = min(max(tops, default=0) or (1 - request.survival()) / 2, _TOP_RATE)
    step = next((step for step in _STEPS if top / step >= _LEAST_RATES), _STEPS[-1])
    return [round(step * i, 12) for i in range(int(np.ceil(round(top / step, 6))) + 1)]


def plan(request: AdviceRequest) -> tuple[AdviceRequest, int]:
    request = request.model_copy(update={"curves": fit.plan(request)[0].curves})
    filled = {
        "limit": request.limit or (request.source and request.source.limit),
        "rates": sorted(set(request.rates or _default_rates(request))),
    }
    return request.model_copy(update=filled), len(request.curves)


def compute(request: AdviceRequest, index: int) -> Part:
    estimation = Estimation(request, request.curves[index])
    part = fit.packed(estimation.fit())
    if estimation.regulated:
        return {**part, **project(request, estimation)._asdict()}
    return part


def _options(request: AdviceRequest, futures: Futures) -> list[Option]:
    options = []
    for rate, *row in zip(request.rates or (), *futures, strict=True):
        catch, spawners, long_run_catch, risk_by_year, ever_risk, long_run_risk = row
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
        option.safe = max(risk_of(request, option), option.long_run_risk) <= request.max_risk
        options.append(option)
    return options


def _best(options: list[Option]) -> Option | None:
    safe = (option for option in options if option.safe)
    return max(safe, key=lambda option: option.long_run_yield, default=None)


def _own_advice(
    request: AdviceRequest, curve: Fit, weight: float, options: list[Option], rate: float | None
) -> CurveAdvice:
    best = _best(options)
    advised = next((option for option in options if option.rate == rate), None)
    if not curve.identified:
        reason = "The data do not identify this curve."
    else:
        reason = "No rate is safe under it." if options else "It has no density dependence."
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


def merge(request: AdviceRequest, parts: Sequence[Part]) -> AdviceResult:
    counts = FitRequest(**{field: getattr(request, field) for field in FitRequest.model_fields})
    fitted = fit.merge(counts, parts)
    futures = {
        name: Futures(*(part[field] for field in Futures._fields))
        for name, part in zip(request.curves, parts, strict=True)
        if Futures._fields[0] in part
    }
    weights = {each.curve: each.weight for each in fitted.fits if each.curve in futures}
    options: list[Option] = []
    if (support := sum(weights.values())) >= _LEAST_SUPPORT:
        weights = {name: weight / support for name, weight in weights.items()}
        mixed = mix([futures[name] for name in weights], np.array(list(weights.values())))
        options = _options(request, mixed)
    rate = best.rate if (best := _best(options)) else None
    by_curve = []
    for each in fitted.fits:
        own = _options(request, futures[each.curve]) if each.curve in futures else []
        weight = weights.get(each.curve, 0) if options else 0
        by_curve.append(_own_advice(request, each, weight, own, rate))
        each.draws = None
    today = Today.of(request)
    result = AdviceResult(
        request=request,
        rate=rate,
        findings=[],
        assumptions=[],
        options=options,
        by_curve=by_curve,
        start=today.spawners[0],
        read=fitted.read,
        fit=fitted,
        warnings=[],
    )
    result.findings, result.warnings = list(findings(result)), list(cautions(result))
    result.assumptions = list(assumptions(result, today.year))
    return result
