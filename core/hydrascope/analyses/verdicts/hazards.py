"""Jumps between attractors, and bistability."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from hydrascope.analyses.verdicts.slivers import resolved
from hydrascope.analyses.verdicts.subject import Subject
from hydrascope.arrays import Flags
from hydrascope.dynamics import Diagram, Track
from hydrascope.spec.analyses.common import nullable
from hydrascope.spec.analyses.effects import Bistability, Jump

_NOTHING = 1e-7
"""A stretch shorter than this share of the axis is the error of its ends."""

Span = tuple[float, float]
_ROUNDING = 1e-12
"""Of the axis: stretches that part by less are one."""


def stretches(spans: list[Span], holds: Callable[[int], bool]) -> list[Span]:
    """The maximal stretches of the axis on which the number of spans meets a condition."""
    found: list[Span] = []
    for low, high in pairwise(sorted({0.0, 1.0, *(end for span in spans for end in span)})):
        if holds(sum(a <= low and high <= b for a, b in spans)):
            joined = found and low - found[-1][1] < _ROUNDING
            found.append((found.pop()[0] if joined else low, high))
    return [(low, high) for low, high in found if high - low > _NOTHING]


def jumps(diagram: Diagram, subject: Subject) -> list[Jump]:
    found = []
    for track in resolved(diagram):
        for side, end in zip((0, -1), track.ends, strict=True):
            if end.after and not end.fatal and subject.lives(track.table).any():
                before, after = track.table.mean[side], end.after.mean[0]
                means = {"before": before, "after": after, "size": after - before}
                named = {
                    k: dict(zip(subject.family.series, nullable(v), strict=True))
                    for k, v in means.items()
                }
                facts = {
                    "value": diagram.value(end.unit),
                    "type": end.label or None,
                    "direction": "up" if side else "down",
                }
                rows = (track.table, side), (end.after, 0)
                swings = nullable(np.array([(each.high - each.low)[i] for each, i in rows]).T)
                named["swings"] = dict(zip(subject.family.series, swings, strict=True))
                found.append(Jump.model_validate(facts | named))
    return sorted(found, key=lambda jump: jump.value)


def runs_off(jump: Jump) -> bool:
    """Whether it leads to no attractor. On one, only a few outputs may be undefined."""
    return all(mean is None for mean in jump.after.values())


def bistability(diagram: Diagram, subject: Subject, leaps: list[Jump]) -> list[Bistability]:
    found, tracks = [], resolved(diagram)
    living = [
        (s.units[a], s.units[b]) for s in tracks for a, b in stretches_of(subject.lives(s.table))
    ]
    for span in stretches(living, lambda count: count > 1):
        low, high = map(diagram.value, span)
        own = [jump for jump in leaps if low <= jump.value <= high and not runs_off(jump)]
        loop = {jump.direction for jump in own} == {"up", "down"}
        ends = (end for track in tracks for end in track.ends if end.fatal)
        outlived = (end.unit for end in ends if any(a < end.unit < b for a, b in living))
        collapses = sorted(diagram.value(unit) for unit in outlived if span[0] <= unit <= span[1])
        found.append(
            Bistability(interval=(low, high), hysteresis=loop, jumps=own, collapses=collapses)
        )
    return found


def stretches_of(flags: Flags) -> list[tuple[int, int]]:
    """The first and last row of each run of true flags, with the row beyond each of its ends."""
    firsts, lasts = np.flatnonzero(np.diff([False, *flags, False])).reshape(-1, 2).T
    return [
        (max(int(a) - 1, 0), min(int(b), len(flags) - 1))
        for a, b in zip(firsts, lasts, strict=True)
    ]


def presence(track: Track, variable: int) -> list[tuple[int, int]]:
    """The first and last row of each stretch that holds the variable, with where it reaches 0."""
    return stretches_of(~track.table.lost[:, variable])
