"""Where the user's own start dies out although the population could last, as below an Allee
threshold or under a quota."""

import numpy as np

from hydrascope.analyses.verdicts.hazards import living_spans, stretches, stretches_of
from hydrascope.analyses.verdicts.subject import Subject
from hydrascope.arrays import Flags, Floats
from hydrascope.dynamics import Diagram, Regime, Survey
from hydrascope.spec.analyses.effects import Interval

_ROUNDS, _SHARES = 3, np.arange(1, 16) / 16
"""Each round tries these shares of the gap at both ends of a stretch, and of the stretch itself."""
_WIDE = 0.01
"""Of the axis. Where basins interleave, the start's fate changes too often to be listed."""


def fatal_start(diagram: Diagram, subject: Subject, survey: Survey) -> list[Interval]:
    found, lowered = diagram.found, subject.family.lowered
    lives = subject.lives(found)
    ends_too = np.isin(found.point[found.resolved & ~lives], found.point[lives]).any()
    # A quota takes a stock through 0, from where it diverges and leaves no row.
    falls = subject.meaning.role == "harvest" and bool(
        set(lowered.named(~lowered.system.mortal)) & set(subject.harvested)
    )
    if not (subject.meaning.started and (ends_too or falls)):
        return []
    falls &= not (found.regime == Regime.DIVERGED)[np.isin(found.point, found.point[lives])].any()

    def dies(units: Floats) -> Flags:
        fates = survey.fates(units, sampled=False)
        diverged = fates.regime == Regime.DIVERGED
        return np.where(diverged, falls, fates.resolved & ~subject.lives(fates))

    intervals = []
    for low, high in stretches(living_spans(diagram, subject), lambda count: count > 0):
        units = survey.grid[(survey.grid >= low) & (survey.grid <= high)]
        units = np.union1d(units, low + (high - low) * np.array([1e-4, 1 - 1e-4]))
        dead = dies(units)
        for _ in range(_ROUNDS):
            runs = (units[[a, a + 1, b - 1, b]] for a, b in stretches_of(dead))
            more = [
                run[:-1, None] + np.diff(run)[:, None] * _SHARES
                for run in runs
                if np.ptp(run) > _WIDE
            ]
            if not more:
                break
            units, kept = np.unique(np.append(units, more), return_index=True)
            dead = np.append(dead, dies(np.ravel(more)))[kept]
        for a, b in stretches_of(dead):
            span = low if dead[a] else units[a + 1], high if dead[b] else units[b - 1]
            if span[1] - span[0] > _WIDE:
                intervals.append((diagram.value(span[0]), diagram.value(span[1])))
    return intervals
