"""What a run with noise says of the hydra effect, and its advice in words."""

from collections.abc import Iterator

import numpy as np

from hydrascope.analyses.verdicts.subject import Subject
from hydrascope.analyses.verdicts.trends import rises
from hydrascope.arrays import Floats
from hydrascope.spec.analyses.risk import NoisyHydra, RiskRequest, RiskResult
from hydrascope.spelling import number


def noisy_hydra(
    subject: Subject, values: Floats, means: Floats, errors: Floats
) -> Iterator[NoisyHydra]:
    for name in subject.harvested:
        mean, error = means[:, subject.column(name)], errors[:, subject.column(name)]
        order = np.argsort(subject.way * values)
        order = order[np.isfinite(mean[order] + error[order])]
        rough, units = np.zeros(len(order), bool), values[order] / (np.ptp(values) or 1)
        for first, last in order[
            rises(
                units, mean[order], error[order] + 1e-9 * np.abs(mean[order]), rough, rough, rough
            )
            or np.zeros((0, 2), int)
        ]:
            low, high = sorted(values[[first, last]])
            yield NoisyHydra(series=name, interval=(low, high), gain=mean[last] - mean[first])


def risk_findings(
    subject: Subject, request: RiskRequest, result: RiskResult, safe: bool
) -> Iterator[str]:
    """`safe` says whether the stock can bear some level within the bound on risk."""
    name, advice, bound = request.vary.parameter, result.advice, f"{100 * request.max_risk:g}%"
    watched = subject.count(str(request.limit_series))
    when = "at least once in" if request.risk_measure == "ever" else "in the worst of"
    event = f"{watched} is below {number(request.limit or 0)} {when} {request.years} years"
    if advice:
        yield (
            f"The greatest yield with a risk of at most {bound} is {number(advice.yield_)}"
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
        head = (
            "The model has no yield to advise on"
            if safe
            else "The stock cannot bear any of these levels for good"
            if least <= request.max_risk
            else f"No level keeps the risk within {bound}"
        )
        yield f"{head}. The chance that {event} is least, {least:.1%}, at {name} = {number(value)}."
    if result.hydra_survives:
        yield "The hydra effect survives the noise."
    elif result.hydra_survives is not None:
        yield "The hydra effect of the model without noise does not show with it."
