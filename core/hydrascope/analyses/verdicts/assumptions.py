"""What advice rests on, in words."""

import math
from collections.abc import Iterator

from hydrascope.analyses.verdicts.decision import amount
from hydrascope.spec.analyses.advice import LIMIT_OF_BMSY, AdviceResult
from hydrascope.spec.analyses.fit import FitResult
from hydrascope.spec.analyses.production import ProductionResult
from hydrascope.spec.models.life_history import LifeHistory
from hydrascope.spelling import number, words

_SHOWN = 0.005
"""A curve with less weight is not listed."""
_SHAPES = {"schaefer": "Schaefer's", "fox": "Fox's", "free": "Pella and Tomlinson's"}


def _life_history(result: AdviceResult, fitted: FitResult) -> Iterator[str]:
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
    if (past := fitted.past_harvest()[1]) > 0:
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


def _harvest_error(result: AdviceResult) -> str:
    if error := result.request.harvest_error:
        return f"The catch misses its target by a lognormal factor of sigma {error:g}."
    return "The catch hits that share exactly ('harvest_error')."


def _safety(result: AdviceResult) -> str:
    request = result.request
    from_file = request.source and request.source.limit == request.limit
    origin = "as the Blim of the file" if from_file else "as given"
    origin = origin if request.limit else f"{LIMIT_OF_BMSY:g} Bmsy, as in ICES's practice"
    measure = {"yearly": "in any one", "ever": "at least once in all", "mean": "in the mean"}
    return (
        f"The limit is {amount(result, result.limit or 0)}, {origin} ('limit'). A rate is safe if"
        f" the chance of being below it is at most {100 * request.max_risk:g}% ('max_risk')"
        f" {measure[request.risk_measure]} of years {request.rebuilding_years + 1} to"
        f" {request.horizon}, and in a year of the long run."
    )


def _curves(result: AdviceResult) -> str:
    return words([f"{c.curve} ({c.weight:.2f})" for c in result.by_curve if c.weight >= _SHOWN])


def _of_counts(result: AdviceResult, fitted: FitResult) -> Iterator[str]:
    request = result.request
    yield from _life_history(result, fitted)
    yield _harvest_error(result)
    latest = request.counted()[-1][0]
    counted = f"the count of {latest}" if request.years else "the last count in the list"
    yield (
        f"Today's spawning stock is {amount(result, result.start)}:"
        f" {'as given, and so were the years before' if request.start else counted} ('start')."
    )
    yield _safety(result)
    if used := _curves(result):
        yield (
            f"Recruitment follows one of the curves fitted to {fitted.pairs} pairs, by their"
            f" weights: {used}. Each is run for {request.replicates} futures, with the"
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


def _of_ages(result: AdviceResult, fitted: FitResult, life: LifeHistory) -> Iterator[str]:
    request, ages = result.request, life.ages
    scale = f"the mean over ages {life.fbar[0]} to {life.fbar[1]}" if life.fbar else ""
    yield (
        f"The stock has the ages {ages[0]} to {ages[-1]}{'+' * life.plus_group}. Each rate is a"
        f" fishing mortality F: {scale or 'a multiplier of the selectivities given'} ('fbar')."
    )
    past = life.by_year.years if life.by_year else []
    yield (
        f"Each year takes its biology from one of the years {min(past)} to {max(past)}, and its"
        " selectivity from another."
        if len(past) > 1
        else "Weights, maturity, natural mortality and selectivity are the same in every year."
    )
    yield (
        f"The F that is reached misses the one intended by a lognormal error, whose fresh part has"
        f" sigma {request.assessment_sigma:g} ('assessment_sigma') and of which"
        f" {request.assessment_autocorrelation:g} carries over to the next year."
    )
    if request.trigger:
        yield f"Below a spawning biomass of {number(request.trigger)}, F falls in proportion to it."
    shape = "its numbers at age" if life.numbers else "ages as recent fishing would have left them"
    yield f"Today's spawning biomass is {amount(result, result.start)}, with {shape}."
    yield _safety(result)
    if used := _curves(result):
        yield (
            f"Each future takes the curve that fits best in one of {request.bootstrap} resamples of"
            f" the {fitted.pairs} pairs: {used}. Its good and bad years are lognormal, come in runs"
            " as its residuals do, and are cut off at 3 sigma."
        )
    if result.catch_options:
        recruits = number(result.catch_options.options[0].years[-1].recruits)
        yield f"The catch options take {recruits} recruits a year, the geometric mean of the past."
    yield "The assessment's past numbers are right, and the stock will be as productive as it was."


def _of_production(result: AdviceResult, fitted: ProductionResult) -> Iterator[str]:
    request, first = result.request, fitted.parameters["depletion"]
    yield (
        f"The biomass follows {_SHAPES[request.shape]} production curve ('shape'). In the first"
        f" year it was {first:.3g} times the unfished one ('depletion')."
    )
    yield "The catches are complete, and each index is proportional to the biomass in every year."
    yield (
        "A rate is the share of the estimated biomass, at the start of a year, that is caught in"
        " it."
    )
    yield _harvest_error(result)
    yield f"Today's biomass is {amount(result, result.start)} ('start')."
    yield _safety(result)
    yield (
        f"Each of {request.replicates} futures takes one of {request.bootstrap} bootstrap"
        f" replicates. Its biomass varies from year to year with sigma {request.process_error:g}"
        " ('process_error'), which the fit cannot tell."
    )


def assumptions(result: AdviceResult) -> Iterator[str]:
    if result.read:
        yield result.read.summary
    if result.production:
        yield from _of_production(result, result.production)
    elif result.fit and (life := result.request.life_history):
        yield from _of_ages(result, result.fit, life)
    elif result.fit:
        yield from _of_counts(result, result.fit)
