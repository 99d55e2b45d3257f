"""Advice in words: the decision, what it assumes, and what limits it."""

import math
from collections.abc import Iterator

from hydrascope.spec.analyses.advice import STALE, AdviceRequest, AdviceResult, CurveAdvice, Option
from hydrascope.spelling import number, words

_NOTABLE = 0.05
"""A curve with less weight has no say in whether the curves disagree."""
_DISAGREE = 1.15
"""The ratio of two curves' rates from which they do."""
_FAR = 10
"""A limit or start this many times off every stock on record may be in another unit."""


def risk_of(request: AdviceRequest, option: Option) -> float:
    return option.yearly_risk if request.risk_measure == "yearly" else option.ever_risk


def _chance(share: float) -> str:
    """A simulation shows neither certainty nor impossibility."""
    return "under 0.1%" if share < 0.001 else "over 99.9%" if share > 0.999 else f"{share:.1%}"


def _amount(result: AdviceResult, value: float) -> str:
    unit = result.read and result.read.stock.unit
    return number(value) + (f" {unit}" if unit else "")


def _risks(result: AdviceResult, option: Option) -> str:
    request, years = result.request, result.judged()
    return (
        f"the chance that the spawners are below {_amount(result, request.limit or 0)} is"
        f" {_chance(option.yearly_risk)} in the worst of {years}, and {_chance(option.ever_risk)}"
        " at least once in them"
    )


def _disagreement(curves: list[CurveAdvice]) -> str:
    notable = [curve for curve in curves if curve.weight >= _NOTABLE]
    rates = [curve.rate or 0 for curve in notable]
    if not notable or max(rates) <= _DISAGREE * min(rates):
        return ""
    each = [
        f"{curve.curve} (weight {curve.weight:.2f}) advises"
        f" {'no rate' if curve.rate is None else f'{curve.rate:g}'}"
        for curve in notable
    ]
    return f" The curves disagree: {words(each)}."


def _advised(result: AdviceResult, option: Option, bound: str) -> Iterator[str]:
    low, *_, high = option.yield_quantiles.values()
    action = (
        f"Harvest at most {100 * option.rate:g}% of the stock a year (rate {option.rate:g}), for a"
        f" median yield of {_amount(result, option.yield_)}."
        if option.rate
        else f"Do not harvest: no rate above 0 gives a yield within a risk of {bound}."
    )
    yield f"{action} Then {_risks(result, option)}.{_disagreement(result.by_curve)}"
    if option.rate:
        yield f"In nine years of ten the yield lies between {number(low)} and {number(high)}."
    if years := result.request.rebuilding_years:
        yield (
            f"In the first {years} years, which do not count, the yearly risk reaches"
            f" {_chance(max(option.risk_by_year[:years]))}."
        )
    if light := [each.rate for each in result.options if each.rate < option.rate and not each.safe]:
        yield (
            f"Some lighter rates, from {light[0]:g} to {light[-1]:g}, are not safe: on these curves"
            " a crowded stock overshoots, and then falls below the limit."
        )
    richest = max(result.options, key=lambda each: each.long_run_yield)
    if richest is not option and richest.long_run_risk < 0.5:
        yield (
            f"Risk sets this rate. The long-run yield is {_amount(result, option.long_run_yield)}"
            f" at it, and greatest, {number(richest.long_run_yield)}, at {richest.rate:g}, where"
            f" the yearly risk reaches {_chance(max(richest.yearly_risk, richest.long_run_risk))}."
        )
    elif richest is option and option is result.options[-1]:
        yield "That is the highest of the 'rates' compared. A higher one might give more."
    elif richest is option:
        yield "Yield sets this rate, not risk: a higher one gives less in the long run."


def _years_at_risk(request: AdviceRequest, option: Option) -> int:
    """The last year in which the yearly risk passes its bound; 0 if there is none."""
    risky = (year for year, risk in enumerate(option.risk_by_year, 1) if risk > request.max_risk)
    return max(risky, default=0)


def _at(option: Option) -> str:
    return f"at a rate of {option.rate:g}" if option.rate else "with no harvest"


def _withheld(result: AdviceResult, bound: str) -> Iterator[str]:
    """The least risk need not lie at 0: a harvest can damp a stock that overshoots."""
    request = result.request
    least = min(result.options, key=lambda o: max(risk_of(request, o), o.long_run_risk))
    yield (
        f"No rate keeps the risk within {bound}. At best, {_at(least)}, {_risks(result, least)}. In"
        f" the long run it is {_chance(least.long_run_risk)} a year."
        f"{_disagreement(result.by_curve)}"
    )
    if lasting := [option for option in result.options if option.long_run_risk <= request.max_risk]:
        soonest = min(lasting, key=lambda option: _years_at_risk(request, option))
        best = max(lasting, key=lambda option: option.long_run_yield)
        years = _years_at_risk(request, soonest)
        # A risk that only grazes the bound in some late year is no matter of rebuilding.
        early = max(soonest.risk_by_year[: request.years_to_join()]) > 2 * request.max_risk
        if early and request.rebuilding_years < years < request.horizon:
            yield (
                f"The first years are at risk: {_at(soonest)}, the yearly risk is within {bound}"
                f" from year {years + 1}. To allow for that, set 'rebuilding_years' to {years} or"
                f" more. In the long run the stock could bear a rate of {best.rate:g}."
            )


def findings(result: AdviceResult) -> Iterator[str]:
    request, bound = result.request, f"{100 * result.request.max_risk:g}%"
    if not result.options:
        yield (
            "No rate is advised: the curves that these counts support give no model, so they do"
            " not say how the stock would answer a harvest. See `by_curve` and the warnings."
        )
    elif option := result.advised():
        yield from _advised(result, option, bound)
    else:
        yield from _withheld(result, bound)
    if result.start < (request.limit or 0):
        yield f"Today's stock, {_amount(result, result.start)}, is already below the limit."
    for curve in result.by_curve:
        if curve.weight >= _NOTABLE and (curve.risk_at_advice or 0) > 2 * request.max_risk:
            yield (
                f"If {curve.curve} is the true curve (weight {curve.weight:.2f}), the risk at the"
                f" advised rate is {_chance(curve.risk_at_advice or 0)}."
            )


def _life_history(result: AdviceResult) -> Iterator[str]:
    request, wait = result.request, result.request.years_to_join()
    yield (
        f"Over its life without fishing, one recruit adds {request.spawners_per_recruit:g} to the"
        " spawning stock ('spawners_per_recruit')."
    )
    if request.adult_survival:
        yield (
            f"Without fishing, {100 * request.adult_survival:.4g}% of the spawning stock lives to"
            f" spawn again a year later ('adult_survival'). Recruits join it after {wait}"
            f" year{'s' * (wait > 1)} ('recruit_age'), and are not caught before."
        )
    elif wait > 1:
        yield f"Adults spawn once, at the age of {wait} ('adult_survival', 'recruit_age')."
    else:
        yield (
            "Adults spawn once ('adult_survival'). Each year's spawners are taken to be the parents"
            " of the next year's, so a year here is a generation. If it is longer, give"
            " 'recruit_age'."
        )
    if (past := result.fit.past_harvest()[1]) > 0:
        yield f"By this life history, the harvest rate of the years fitted averaged {past:.2g}."
    rule = "The same share of the stock is caught every year, just before it spawns"
    if request.adult_survival and result.rate and result.rate < 1:
        yield (
            f"{rule}. The rate {result.rate:g} is a fishing mortality of"
            f" {-math.log1p(-result.rate):.2g} on adults alone, which is not an assessment's F"
            " over its ages."
        )
    else:
        yield f"{rule}."


def assumptions(result: AdviceResult, latest: int) -> Iterator[str]:
    """`latest` is the year of the last count of spawners."""
    request, fitted = result.request, result.fit
    if result.read:
        yield result.read.summary
    yield from _life_history(result)
    yield (
        f"The catch misses its target by a lognormal factor of sigma {request.harvest_error:g}."
        if request.harvest_error
        else "The catch hits that share exactly ('harvest_error')."
    )
    counted = f"the count of {latest}" if request.years else "the last count in the list"
    yield (
        f"Today's spawning stock is {_amount(result, result.start)}:"
        f" {'as given, and so were the years before' if request.start else counted} ('start')."
    )
    from_file = request.source and request.source.limit == request.limit
    measure = "in any one" if request.risk_measure == "yearly" else "at least once in all"
    yield (
        f"The limit is {_amount(result, request.limit or 0)}, as"
        f" {'the Blim of the file' if from_file else 'given'} ('limit'). A rate is safe if the"
        f" chance of being below it is at most {100 * request.max_risk:g}% ('max_risk') {measure}"
        f" of years {request.rebuilding_years + 1} to {request.horizon}, and in a year of the long"
        " run."
    )
    if used := [f"{c.curve} ({c.weight:.2f})" for c in result.by_curve if c.weight >= 0.005]:
        yield (
            f"Recruitment follows one of the curves fitted to {fitted.pairs} pairs, by their"
            f" weights: {words(used)}. Each is run for {request.replicates} futures, with the"
            f" parameters of {request.bootstrap} bootstrap replicates."
        )
        best = next(f for f, c in zip(fitted.fits, result.by_curve, strict=True) if c.weight)
        correlated = (
            f"They come in runs (autocorrelation {best.autocorrelation:.2f}), which carry on from"
            " the last brood observed."
            if (best.autocorrelation or 0) > 0
            else "The residuals show no runs, so the years are independent."
        )
        yield f"Good and bad years are lognormal, with sigma about {best.sigma:.2f}. {correlated}"
    yield "The stock was counted without error, and will be as productive as it has been."


def cautions(result: AdviceResult) -> Iterator[str]:
    request, fitted = result.request, result.fit
    own = tuple(f"{fit.curve}: " for fit in fitted.fits)
    yield from (text for text in fitted.warnings if not text.startswith(own))
    latest, last = request.counted()[-1][0], request.source and request.source.last_year
    if request.start is None and request.years and last and last - latest > request.lag + STALE:
        yield (
            f"Today's stock is taken from {latest}, but the file has rows up to {last}. If they are"
            " of this stock, give today's spawners as 'start'."
        )
    dropped = [f for f, c in zip(fitted.fits, result.by_curve, strict=True) if not c.weight]
    if result.options and (support := sum(fit.weight for fit in dropped)) >= _NOTABLE:
        yield (
            f"{words([fit.curve for fit in dropped if fit.weight])}, with {support:.0%} of the"
            " support, shows no density dependence and was left out. So the data say little of"
            " how large the stock could grow, or of the yields that would follow."
        )
    smallest, largest = min(fitted.stock), max(fitted.stock)
    for name, value in (("limit", request.limit), ("start", request.start)):
        if value and not smallest / _FAR <= value <= largest * _FAR:
            yield (
                f"The {name}, {number(value)}, is far from the stocks on record, {number(smallest)}"
                f" to {_amount(result, largest)}. Check its unit."
            )
    if option := result.advised():
        if (low := option.spawners_quantiles["0.25"]) < smallest:
            yield (
                f"At the advised rate, one year in four has fewer than {number(low)} spawners,"
                f" which is below any stock fitted, {number(smallest)}. The curves are extrapolated"
                " there. A higher 'limit' keeps the stock among those observed."
            )
        if option.spawners > largest:
            yield (
                f"At the advised rate the median stock, {number(option.spawners)}, is larger than"
                f" any fitted, {number(largest)}. Its yield rests on extrapolated curves."
            )
        record = request.source and request.source.largest_catch
        if record and option.yield_ > record:
            yield (
                f"The advised yield exceeds the largest catch on record, {number(record)}. Check"
                " the life history and the units before you rely on it."
            )
    # The projection takes every replicate, whatever a fit's `draws` would hold.
    yield from (
        text
        for text in fitted.warnings
        if text.startswith(own) and "'draws' leaves out" not in text
    )
