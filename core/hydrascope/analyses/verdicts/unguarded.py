"""What the limit of a risk analysis, and so its advice, does not guard."""

from collections.abc import Iterator

import numpy as np

from hydrascope.analyses.verdicts.subject import Subject
from hydrascope.arrays import Floats
from hydrascope.spec.analyses.risk import RiskRequest, RiskResult
from hydrascope.spelling import number, shortened, words

_UNMOVED = 1e-6
"""A mean without noise that varies by under this share does not feel the harvest."""


def _others(subject: Subject, watched: str, calm: dict[str, Floats]) -> list[str]:
    """A series of each other harvested population; or of its own, if only that feels harvest."""
    own = subject.population(watched)
    if not own and watched in subject.harvested:  # A total of them all.
        return []
    firsts = (
        next((name for name in each.series if name in subject.harvested), None)
        for each in subject.meaning.populations
        if each is not own
    )
    counted = own or watched in subject.family.lowered.variables
    if counted and (others := [name for name in firsts if name]):
        return others

    def moves(name: str) -> bool:
        return bool(np.ptp(calm[name]) > _UNMOVED * np.abs(calm[name]).max())

    felt = [name for name in subject.harvested if name in calm and moves(name)]
    return [] if moves(watched) else felt[:1]


def _lost(subject: Subject, level: int, calm: dict[str, Floats]) -> Iterator[str]:
    """The populations that die out at this level without noise, but not at every level."""
    for each in subject.meaning.populations:
        means = np.array([calm[name] for name in each.series if name in calm])
        if means.size and not means[:, level].any() and (means > 0).any():
            yield each.name


def unguarded(
    subject: Subject, request: RiskRequest, result: RiskResult, calm: dict[str, Floats]
) -> Iterator[str]:
    """`calm` has the mean of each series without noise, at each level."""
    watched, advice = request.limit_series or "", result.advice
    if others := _others(subject, watched, calm):
        yield (
            f"The limit guards {watched}, but {subject.parameter} takes from"
            f" {words(shortened(others))}, which may fall to any level within that risk. To guard"
            f" {'one' if others[1:] else 'it'}, set 'limit_series' to '{others[0]}'."
        )
    if (calm[watched] < 0).any():
        yield (
            f"{watched} is below 0 even without noise, so it is no stock, and a fifth of its mean"
            " is no limit for it. Check 'limit_series' and 'limit'."
        )
    if not advice:
        return
    level = result.values.index(advice.value)
    if calm[watched][level] < (request.limit or 0):
        yield (
            f"At the advised {subject.parameter} = {number(advice.value)}, the long-run mean of"
            f" {watched} without noise is {number(calm[watched][level])}, which is below the limit."
            " The risk may be low only because the run is short: try more 'years'."
        )
    if lost := list(_lost(subject, level, calm)):
        yield (
            f"At the advised {subject.parameter} = {number(advice.value)}, {words(shortened(lost))}"
            f" die{'s' * (len(lost) < 2)} out even without noise. Ask for 'effects' to see where."
        )
    if request.limit == 0 and advice.risk == 0:
        yield (
            f"The limit is 0, so the risk does not count how low {watched} falls, and the advice"
            " does not guard it. Set 'limit' to the least size that you accept."
        )
