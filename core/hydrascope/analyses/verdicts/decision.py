"""Advice in words: the decision, and what limits it."""

from collections.abc import Iterator
from statistics import fmean

from hydrascope.analyses.verdicts.thresholds import threshold_findings
from hydrascope.spec.analyses.advice import STALE, AdviceRequest, AdviceResult, CurveAdvice, Option
from hydrascope.spec.analyses.fit import FitResult
from hydrascope.spelling import number, words

_NOTABLE = 0.05
"""A curve with less weight has no say in whether the curves disagree."""
_DISAGREE = 1.15
"""The ratio of two curves' rates from which they do."""
_FAR = 10
"""A limit or start this many times off every stock on record may be in another unit."""


def risk_of(request: AdviceRequest, option: Option) -> float:
    if request.risk_measure == "mean":
        return fmean(option.risk_by_year[request.rebuilding_years :])
    return option.yearly_risk if request.risk_measure == "yearly" else option.ever_risk


def greater_risk(request: AdviceRequest, option: Option) -> float:
    """Of that in the years ahead and that in the long run: both must be within the bound."""
    return max(risk_of(request, option), option.long_run_risk)


def _chance(share: float) -> str:
    """A simulation shows neither certainty nor impossibility."""
    return "under 0.1%" if share < 0.001 else "over 99.9%" if share > 0.999 else f"{share:.1%}"


def amount(result: AdviceResult, value: float) -> str:
    unit = result.request.stated_units().get("stock")
    return number(value) + (f" {unit}" if unit else "")


def _risks(result: AdviceResult, option: Option) -> str:
    stock, years = "biomass is" if result.production else "spawners are", result.judged()
    return (
        f"the chance that the {stock} below {amount(result, result.limit or 0)} is"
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


def _next_catch(result: AdviceResult, rate: float) -> Iterator[str]:
    table, place = result.catch_options, result.advised_catch()
    if result.production and rate:
        yield f"On today's estimated biomass that is a catch of {number(rate * result.start)}."
    if table and rate and place is not None:
        level = result.request.triggered(rate, table.options[0].years[0].ssb)
        year = table.options[place].years[0]
        lowered = f", as the control rule lowers F to {number(level)}" * (level < rate)
        interim = "".join(f" The year before is taken at F = {number(y.F)}." for y in table.interim)
        yield (
            f"The catch {f'in {year.year}' if year.year > 1 else 'of its first year'} is then"
            f" {amount(result, year.catch)}{lowered}.{interim}"
        )


def _advised(result: AdviceResult, option: Option, bound: str) -> Iterator[str]:
    low, *_, high = option.yield_quantiles.values()
    take = f"Harvest at most {100 * option.rate:g}% of the stock a year (rate {option.rate:g})"
    take = f"Fish at no more than F = {option.rate:g}" if result.request.life_history else take
    action = (
        f"{take}, for a median yield of {amount(result, option.yield_)}."
        if option.rate
        else f"Do not harvest: no rate above 0 gives a yield within a risk of {bound}."
    )
    if option.rate and result.production and {"r", "K"} & {*result.production.poorly_identified}:
        action = (
            "These data hardly tell the stock's size, so go by the catch and not by the rate: at"
            f" most {number(option.rate * result.start)} next year. {action}"
        )
    yield f"{action} Then {_risks(result, option)}.{_disagreement(result.by_curve)}"
    if option.rate:
        yield f"In nine years of ten the yield lies between {number(low)} and {number(high)}."
    yield from _next_catch(result, option.rate)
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
            f"Risk sets this rate. The long-run yield is {amount(result, option.long_run_yield)}"
            f" at it, and greatest, {number(richest.long_run_yield)}, at {richest.rate:g}, where"
            f" the yearly risk reaches {_chance(max(richest.yearly_risk, richest.long_run_risk))}."
        )
    elif richest is option and option is result.options[-1]:
        yield "That is the highest of the 'rates' compared. A higher one might give more."
    elif richest is option:
        yield "Yield sets this rate, not risk: a higher one gives less in the long run."


def _rules(result: AdviceResult) -> Iterator[str]:
    for each in result.by_rule:
        option, name = each.option, "F =" if result.request.life_history else "rate"
        tried = (
            "is not safe" if each.rule.own_rate() is not None else "is safe at no rate. It is best"
        )
        top = each.rule.own_rate() is None and option.rate == result.options[-1].rate
        yield (
            f"The rule '{each.rule.in_words()}' {'is safe' if option.safe else tried} at {name}"
            f" {option.rate:g}{', the highest compared' * top}. Its median yield is"
            f" {amount(result, option.yield_)}, and {_risks(result, option)}."
        )


def _years_at_risk(request: AdviceRequest, option: Option) -> int:
    """The last year in which the yearly risk passes its bound; 0 if there is none."""
    risky = (year for year, risk in enumerate(option.risk_by_year, 1) if risk > request.max_risk)
    return max(risky, default=0)


def _at(option: Option) -> str:
    return f"at a rate of {option.rate:g}" if option.rate else "with no harvest"


def _withheld(result: AdviceResult, bound: str) -> Iterator[str]:
    """The least risk need not lie at 0: a harvest can damp a stock that overshoots."""
    request = result.request
    least = min(result.options, key=lambda option: greater_risk(request, option))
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
    if not result.options and result.production:
        yield "No rate is advised: these data do not identify a production model. See the warnings."
    elif not result.options:
        yield (
            "No rate is advised: the curves that these counts support give no model, so they do"
            " not say how the stock would answer a harvest. See `by_curve` and the warnings."
        )
    elif option := result.advised():
        yield from _advised(result, option, bound)
    else:
        yield from _withheld(result, bound)
    yield from _rules(result)
    if request.life_history:
        peak = result.greatest_median_yield
        yield from threshold_findings("F", request.max_risk, result.at_max_risk, peak)
    if result.options and result.production:
        yield from result.production.findings
    if result.start < (result.limit or 0):
        yield f"Today's stock, {amount(result, result.start)}, is already below the limit."
    for curve in result.by_curve:
        if curve.weight >= _NOTABLE and (curve.risk_at_advice or 0) > 2 * request.max_risk:
            yield (
                f"If {curve.curve} is the true curve (weight {curve.weight:.2f}), the risk at the"
                f" advised rate is {_chance(curve.risk_at_advice or 0)}."
            )


def _doubts(result: AdviceResult, fitted: FitResult) -> Iterator[str]:
    request, life = result.request, result.request.life_history
    own = tuple(f"{fit.curve}: " for fit in fitted.fits)
    yield from (text for text in fitted.warnings if not text.startswith(own))
    latest, last = request.counted()[-1][0], request.source and request.source.last_year
    dated = request.start is None and request.years and not (life and life.numbers)
    if request.numbers_are_doubtful():
        yield (
            f"The numbers at age hold {request.numbers_against_counts():.3g} times the latest"
            " spawning stock of the series. Check that both are of one assessment."
        )
    if life and life.numbers and life.year is None and request.years:
        yield (
            f"The numbers at age have no year, and were taken to be those of 1 January {latest}. If"
            " not, give the life history's 'year', or with files 'numbers_year'."
        )
    if life and life.year is not None and request.years and life.year < latest:
        yield (
            f"The numbers at age are of {life.year}, but the spawners go on to {latest}. The advice"
            " starts from the older figures: give the latest."
        )
    if dated and last and last - latest > request.lag + STALE:
        yield (
            f"Today's stock is taken from {latest}, but the file has rows up to {last}. If they are"
            " of this stock, give today's spawners as 'start'."
        )
    dropped = [f for f, c in zip(fitted.fits, result.by_curve, strict=True) if not c.weight]
    if result.options and not life and (support := sum(fit.weight for fit in dropped)) >= _NOTABLE:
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
                f" to {amount(result, largest)}. Check its unit."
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


def cautions(result: AdviceResult) -> Iterator[str]:
    if result.fit:
        yield from _doubts(result, result.fit)
    if fitted := result.production:
        yield from fitted.warnings
        smallest, largest = min(fitted.biomass), max(fitted.biomass)
        for name, value in (("limit", result.request.limit), ("start", result.request.start)):
            if value and not smallest / _FAR <= value <= largest * _FAR:
                yield (
                    f"The {name} is far from the biomass fitted, {number(smallest)} to"
                    f" {number(largest)}. Check its unit."
                )
