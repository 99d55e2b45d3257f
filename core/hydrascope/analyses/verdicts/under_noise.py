"""What a run with noise says of the hydra effect, and its advice in words."""

from collections.abc import Iterator

import numpy as np

from hydrascope.analyses.verdicts.subject import Subject, yield_of
from hydrascope.analyses.verdicts.thresholds import threshold_findings
from hydrascope.analyses.verdicts.trends import rises
from hydrascope.arrays import Floats
from hydrascope.spec.analyses.risk import NoisyHydra, RiskRequest, RiskResult
from hydrascope.spelling import number

WHEN = {"ever": "at least once in", "yearly": "in the worst of", "mean": "in an average one of"}
_MOST_LEVELS = 2000
"""A trend is read from so many. The work grows with their square."""


def noisy_hydra(
    subject: Subject, values: Floats, names: list[str], means: Floats, errors: Floats
) -> Iterator[NoisyHydra]:
    """The columns are the series with these `names`."""
    for name in (name for name in subject.harvested if name in names):
        mean, error = means[:, names.index(name)], errors[:, names.index(name)]
        order = np.argsort(subject.way * values)
        order = order[np.isfinite(mean[order] + error[order])]
        order = order[np.linspace(0, len(order) - 1, min(len(order), _MOST_LEVELS)).astype(int)]
        rough, units = np.zeros(len(order), bool), values[order] / (np.ptp(values) or 1)
        for first, last in order[
            rises(
                units, mean[order], error[order] + 1e-9 * np.abs(mean[order]), rough, rough, rough
            )
            or np.zeros((0, 2), int)
        ]:
            low, high = sorted(values[[first, last]])
            yield NoisyHydra(series=name, interval=(low, high), gain=mean[last] - mean[first])


def _rules(result: RiskResult) -> Iterator[str]:
    for each in result.control_rules:
        rule, best = each.control_rule, each.advice
        head = f"With the limit {number(rule.limit)} and the trigger {number(rule.trigger)},"
        if best is None:
            yield f"{head} no level is safe."
            continue
        change = each.relative_catch_change[result.values.index(best.value)] or 0
        yield (
            f"{head} the greatest safe yield is {number(best.yield_)}, at"
            f" {result.request.vary.parameter} = {number(best.value)}. The yield then changes by"
            f" {change:.0%} from year to year."
        )


def _stops_at_doom(request: RiskRequest, result: RiskResult) -> bool:
    """Whether `at_max_risk` lies before a level at which the stock dies out in the end, and not
    where the chance in these years reaches the bound."""
    if not result.at_max_risk or result.at_max_risk.mean is None:
        return False
    values, order = np.unique(result.values, return_index=True)
    chances = np.array(result.mean_yearly_probability, float)[order]
    return not np.isclose(np.interp(result.at_max_risk.mean, values, chances), request.max_risk)


def risk_findings(
    subject: Subject, request: RiskRequest, result: RiskResult, safe: bool
) -> Iterator[str]:
    """`safe` says whether the stock can bear some level within the bound on risk."""
    name, advice, bound = request.vary.parameter, result.advice, f"{100 * request.max_risk:g}%"
    watched = subject.count(str(request.limit_series))
    when = WHEN[request.risk_measure]
    event = f"{watched} is below {number(request.limit or 0)} {when} {request.years} years"
    if advice:
        yield (
            f"The greatest yield with a risk of at most {bound} is"
            f" {yield_of(request.model, advice.yield_)}"
            f"{' in the median replicate' * (request.yield_measure == 'median')}, at"
            f" {name} = {number(advice.value)}. The chance that {event} is then {advice.risk:.1%}"
            f" (standard error {advice.risk_error:.1%})."
        )
        if advice.value == request.vary.ends()[request.more_harvest == "up"]:
            yield "That is the end of the axis. Widen it to see whether more could be taken."
    elif known := [
        (p, v) for p, v in zip(result.risks()[0], result.values, strict=True) if p is not None
    ]:
        least, value = min(known)
        # A level whose replicates became undefined may be safer than any of these.
        counted = " that has numbers" * (len(known) < len(result.values))
        head = (
            "The model has no yield to advise on"
            if safe
            else "The stock cannot bear any of these levels for good"
            if least <= request.max_risk
            else f"No level{counted} keeps the risk within {bound}"
        )
        yield f"{head}. The chance that {event} is least, {least:.1%}, at {name} = {number(value)}."
    if subject.meaning.role == "harvest":
        years = None if request.start is None else request.years
        limits = None if years and _stops_at_doom(request, result) else result.at_max_risk
        peak = result.greatest_median_yield
        yield from threshold_findings(name, request.max_risk, limits, peak, years)
    yield from _rules(result)
    if result.hydra_survives:
        yield "The hydra effect survives the noise."
    elif result.hydra_survives is not None and request.start is not None:
        yield (
            "The long-run hydra effect of the model without noise does not show in these years"
            " from this start."
        )
    elif result.hydra_survives is not None:
        yield "The hydra effect of the model without noise does not show with it."
