"""What a guard against dividing by 0 adds to the curves, though it is no part of the ecology."""

import numpy as np

from hydrascope.analyses.verdicts.hazards import stretches_of
from hydrascope.analyses.verdicts.subject import Subject
from hydrascope.arrays import Flags
from hydrascope.dynamics import Diagram, Track
from hydrascope.model.meaning import Population
from hydrascope.spelling import span, words

_INSIDE, _STEP = 1e-6, 0.01
"""A series that changes by the second share within the first share of the axis has a step."""
_REMNANT = 1e-9
"""Of its start: less than one animal of any real population."""
_WIDE = 0.01
"""Of the axis: a population that dwindles to extinction is that rare for less."""


def guard_values(diagram: Diagram, track: Track) -> Flags:
    """By row and series: the values at an end of the axis that are no limit of those beside it, as
    where a catch per effort is put to 0 for no effort."""
    steps, space = np.zeros(track.table.mean.shape, bool), diagram.space
    rows = np.flatnonzero(np.abs(track.units - 0.5) > 0.5 - _INSIDE / 2)
    if len(rows) and not space.system.integrated:
        ends, units = track.table.take(rows), track.units[rows].round()
        at, beside = (space.series(ends, u) for u in (units, units.clip(_INSIDE, 1 - _INSIDE)))
        steps[rows] = np.abs(beside - at) > _STEP * np.fmax.reduce(track.table.magnitude, axis=0)
    return steps


def all_but_gone(subject: Subject, track: Track, population: Population) -> Flags:
    """The rows in which a population is not lost, but is a remnant of the user's start."""
    lowered, table = subject.family.lowered, track.table
    own = np.isin(lowered.variables, population.variables)
    most = table.magnitude[:, np.array(lowered.system.measures)[own]].max(axis=1)
    start = np.abs(lowered.start[own]).max() * subject.meaning.started
    return np.asarray((most > 0) & (most < _REMNANT * start) & ~table.lost[:, own].all(axis=1))


def remnants(diagram: Diagram, subject: Subject) -> list[str]:
    """Warnings of the populations that last only as remnants, as on a floor of 1e-9."""
    rare: dict[str, list[str]] = {}
    for population in subject.meaning.populations:
        spans = [
            track.units[[first, last]]
            for track in diagram.tracks
            for first, last in stretches_of(all_but_gone(subject, track, population))
        ]
        low, high = max(spans, key=np.ptp, default=(0, 0))
        if high - low > _WIDE:
            rare.setdefault(span(map(diagram.value, (low, high))), []).append(population.name)
    return [
        f"For about {subject.parameter} from {where}, {words(names)} can settle below a billionth"
        " of the start. That is not listed as extinction, for it stays above 0, perhaps only by a"
        " small constant in a divisor. Set 'extinction_threshold' to see what is then lost."
        for where, names in rare.items()
    ]
