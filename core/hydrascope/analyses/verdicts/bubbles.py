"""Oscillations, their onsets, and bubbles: an orbit loses its stability and regains it."""

from itertools import pairwise

import numpy as np

from hydrascope.analyses.verdicts.hazards import stretches_of
from hydrascope.analyses.verdicts.subject import Subject
from hydrascope.dynamics import Branch, Diagram, Regime, Track
from hydrascope.spec.analyses.effects import Bubble, Onset, Oscillation

_ONSETS = ("flip", "neimark_sacker", "hopf")
_OPENINGS = (*_ONSETS, "border_collision")
_ROUNDING, _ASIDE = 1e-9, 1e-7
"""Of the axis: values that are one; and how far a branch that does not turn back may overshoot."""
_SHORT_OF = 0.01
"""Of the axis: how far before its meeting with another a branch may end."""
_SUDDEN, _LARGE = 0.25, 0.3
"""Swings explode if they double as their distance from the onset grows by this share, where the
usual law needs 300%; and reach that share of a series' peak."""


def _lasting(diagram: Diagram) -> list[Branch]:
    """The branches that attract in more than narrow windows of order within chaos, which a grid
    meets by chance. One that the axis cuts short may be wide."""
    arcs = [arc for track in diagram.tracks for arc in track.arcs]
    wide = [a for a in arcs if a.robust or a.units[0] < _ROUNDING or a.units[-1] > 1 - _ROUNDING]
    return [
        branch
        for branch in diagram.branch_set.branches
        if branch.problem.order == 1 or any(arc.branch is branch for arc in wide)
    ]


def bubbles(diagram: Diagram, way: int) -> list[Bubble]:
    spans = []
    for branch in _lasting(diagram):
        points, runs = branch.points, list(branch.stable_runs())
        gaps = [list(range(before[1], after[0] + 1)) for before, after in pairwise(runs)]
        if runs and branch.endings[0] == "closed":
            gaps.append([*range(runs[-1][1], len(points)), *range(runs[0][0] + 1)])
        for gap in gaps:
            labels = [points[i].label for i in gap if points[i].label]
            low, high = sorted(points[i].z[-1] for i in (gap[0], gap[-1]))
            direct = all(low - _ASIDE <= points[i].z[-1] <= high + _ASIDE for i in gap)
            # Two kinks that turn the branch back are a hysteresis loop, with no oscillation.
            swings = (
                any(
                    points[i].tests["real"] * points[gap[0] - 1].tests["real"] > 0
                    for i in gap[1:-1]
                )
                or len(gap) == 2
            )
            if (
                len(labels) > 1
                and {labels[0], labels[-1]} <= set(_OPENINGS)
                and direct
                and swings
                and high > low
            ):
                period = float(branch.table.period[gap[0]])
                period = int(period) if branch.problem.order else period
                closing = max(gap[0], gap[-1], key=lambda i: way * points[i].z[-1])
                until = next(a + b - closing for a, b in runs if closing in (a, b))
                last = points[until].z[-1]
                # A branch stops just short of the one that it merges with.
                if until in (0, len(points) - 1) and (join := branch.joins[until > 0]):
                    last = join[0].points[join[1]].z[-1]
                elif until in (0, len(points) - 1):
                    ends = (end.unit for track in diagram.tracks for end in track.ends)
                    last = min(
                        (u for u in ends if 0 <= way * (u - last) < _SHORT_OF),
                        default=last,
                        key=lambda u: abs(u - points[until].z[-1]),
                    )
                spans.append((low, high, period, labels[0], last))
    chaotic = diagram.grid[diagram.found.point[diagram.found.regime == Regime.CHAOS]]
    found = []
    for low, high, period, label, until in sorted(spans):
        if any(end.fatal and low < end.unit < high for s in diagram.tracks for end in s.ends):
            continue  # The stock does not live to see it close.
        nested = any(a <= low and high <= b and other < period for a, b, other, *_ in spans)
        kind = (
            "chaotic"
            if ((chaotic > low) & (chaotic < high)).any()
            else "secondary"
            if nested
            else "primary"
        )
        interval = diagram.value(low), diagram.value(high)
        found.append(
            Bubble.model_validate(
                {"interval": interval, "kind": kind, "base_period": period, "opens_by": label}
                | {"stable_until": diagram.value(until)}
            )
        )
    return found


def oscillations(diagram: Diagram, way: int) -> list[Oscillation]:
    """A stock that only follows its schedule of harvests counts as steady."""
    found, system = [], diagram.space.system
    for number, track in enumerate(diagram.tracks):
        table = track.table
        scheduled = (table.period == system.years) & (not system.continuous)
        swinging = table.alive & (table.regime != Regime.EQUILIBRIUM) & ~scheduled
        inner = np.abs(track.units[:, None] - track.units[[0, -1]]).min(axis=1) > _ROUNDING
        for first, last in stretches_of(swinging):
            low, high = (diagram.value(track.units[row]) for row in (first, last))
            begins, calms = (
                bool(not swinging[row] and table.alive[row] and inner[row])
                for row in (first, last)[::way]
            )
            if low < high:
                found.append(
                    Oscillation(interval=(low, high), begins=begins, calms=calms, attractor=number)
                )
    return sorted(found, key=lambda each: each.interval)


def _explosion(track: Track, unit: float, way: int) -> float | None:
    """Beyond a Hopf point, the swings grow as the root of the distance from it. In a canard they
    double while that distance hardly changes, or the cycle is lost there."""
    end = track.ends[way > 0]
    if end.after and abs(end.unit - unit) < _ROUNDING:
        return unit
    table, distances = track.table, (track.units - unit) * way
    beyond = np.flatnonzero(distances > 0)[::way]
    rows = beyond[np.cumprod(table.regime[beyond] == Regime.CYCLE) > 0]
    swings = np.nan_to_num((table.high - table.low)[rows] / table.magnitude[rows]).max(axis=1)
    close = np.triu(distances[rows] < (1 + _SUDDEN) * distances[rows, None])
    doubled = close & (swings > 2 * swings[:, None]) & (swings > _LARGE)
    return float(track.units[rows[doubled.any(axis=0).argmax()]]) if doubled.any() else None


def onsets(diagram: Diagram, subject: Subject) -> list[Onset]:
    """Those in the narrow windows of order within chaos are left out."""
    found, years = [], diagram.space.system.years
    for number, track in enumerate(diagram.tracks):
        for arc in (arc for arc in track.arcs if arc.robust and subject.lives(arc.table).any()):
            branch, order = arc.branch, arc.branch.problem.order
            for point, direction in zip(arc.ends, ("down", "up"), strict=True):
                # An end that is not the branch's own is where this orbit was born.
                if point.label not in _ONSETS or point not in branch.points:
                    continue
                index = branch.points.index(point)
                facts = {
                    "value": diagram.value(point.z[-1]),
                    "type": point.label,
                    "criticality": branch.criticality(index),
                    "direction": direction,
                    "steady": order == 1,
                    "base_period": order * years or float(branch.table.period[index]),
                    "attractor": number,
                }
                if (point.label, facts["criticality"]) == ("hopf", "supercritical"):
                    unit = _explosion(track, point.z[-1], 1 if direction == "up" else -1)
                    facts["explodes_at"] = None if unit is None else diagram.value(unit)
                found.append(Onset.model_validate(facts))
    return sorted(found, key=lambda onset: onset.value)
