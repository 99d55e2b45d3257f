"""The stretches in which no attractor holds a variable, and how its survival ends."""

from collections.abc import Iterator

import numpy as np

from hydrascope.analyses.verdicts.hazards import Span, presence, stretches, stretches_of
from hydrascope.analyses.verdicts.subject import Subject
from hydrascope.arrays import Flags
from hydrascope.dynamics import FADED, Diagram, Regime, Track
from hydrascope.spec.analyses.effects import Extinction, Hydra, Peak

_DWINDLED = 2e-3
"""A variable that ends under this share of its greatest size has gone gradually."""
_FALLEN = 0.05
"""So has a sampled mean that is falling steadily, and was last seen under this share."""
_INSIDE = 1e-4
"""Equilibria are looked for this share of the axis beyond a loss, clear of its own error."""
_NEAR = 0.2
"""A peak gives false comfort if a change of the parameter by this share then loses the stock."""
_SLOW = 0.04
"""Beside a bifurcation an orbit may stay undecided over this share of the axis."""
_ROUNDING = 1e-9
"""Of the axis."""


def _equilibria(diagram: Diagram, holding: Flags, unit: float) -> Span | None:
    """The stretch around this value in which equilibria hold all these variables."""
    steady = (b for b in diagram.branch_set.branches if b.problem.order == 1)
    spans = [b.extent() for b in steady if b.problem.free[holding].all()]
    return next((s for s in stretches(spans, lambda count: count > 0) if s[0] < unit < s[1]), None)


def _fades(track: Track, series: int, row: int) -> bool:
    """Whether a mean that was only sampled heads straight for 0 at this end of its track."""
    means, inward = track.table.mean[:, series], 1 if row == 0 else -1
    if track.arcs or len(means) < 4 or row not in (0, len(means) - 1):
        return False
    return bool(
        means[row] < means[row + 2 * inward] - means[row]
        and means[row] < _FALLEN * np.nanmax(means)
    )


def _kind(diagram: Diagram, subject: Subject, variable: int, span: Span) -> tuple[str, Span | None]:
    """By the end at which more harvest meets it; failing that, by the other."""
    family = subject.family
    dwindled = FADED if family.model.extinction_threshold else _DWINDLED
    counted = family.lowered.variables[variable] in family.series
    censuses = [
        subject.column(name) for each in subject.meaning.populations for name in each.series
    ]
    for unit, inward in [(span[0], 1), (span[1], -1)][:: subject.way]:
        for track in diagram.tracks:
            table, measure = track.table, diagram.space.system.measures[variable]
            # A lone stock that has only censuses goes by the largest.
            own = counted or table.lost.shape[1] > 1
            sizes = np.abs(table.high[:, measure] if own else table.high[:, censuses].max(1))
            ends = (row for rows in presence(track, variable) for row in rows)
            for row in (row for row in ends if track.units[row] == unit):
                # A branch that falls as a high root is not followed all the way down to 0.
                meets = any(end.unit == unit and end.label == "transcritical" for end in track.ends)
                least = (
                    _FALLEN
                    if meets
                    and table.period[row] == 1
                    and len(diagram.space.system.populations) == 1
                    else dwindled
                )
                if sizes[row] <= least * np.nanmax(sizes[~track.at_poles()]) or _fades(
                    track, measure, row
                ):
                    return "gradual", None
                solved = table.period[row] == 1 and any(
                    end.unit == unit and end.label in ("fold", "border_collision", "transcritical")
                    for end in track.ends
                )
                inside = unit + inward * min(_INSIDE, (span[1] - span[0]) / 2)
                steady = None if solved else _equilibria(diagram, ~table.lost[row], inside)
                return "essential" if steady else "collapse", steady
    if span != (0, 1):
        return "unresolved", None  # No attractor is seen to lose it at either end.
    steady = _equilibria(diagram, np.ones(len(diagram.space.size), bool), sum(span) / 2)
    return "essential" if steady else "collapse", steady


def _last_held(diagram: Diagram, variable: int, span: Span, way: int) -> float | None:
    """The value before, if the stretch begins at a mere value of the grid."""
    first, grid = span[::way][0], diagram.grid
    if 0 < first < 1 and first in grid and not any(first in t.units for t in diagram.tracks):
        # An undecided value holds nothing, so it may be further back, or at the axis's own end.
        decided = way * grid[diagram.found.point[diagram.found.resolved]]
        return diagram.value(way * decided[decided < way * first].max(initial=min(way, 0)))
    for track in diagram.tracks:
        for row in (rows[::way][1] for rows in presence(track, variable)):
            lost = track.units[row] == first and track.table.lost[row, variable]
            if lost and (held := track.earliest(row, way)) != track.units[row]:
                return diagram.value(held)
    return None


def _unfinished(diagram: Diagram) -> set[float]:
    """Where a track was followed no further, though its attractor may go on."""
    return {end.unit for track in diagram.tracks for end in track.ends if end.unfinished}


def _witnessed(diagram: Diagram, variable: int, span: Span) -> Iterator[Span]:
    """The parts of a stretch without the variable in which orbits are seen to lose it.

    Where orbits grow without bound, or none is decided, there is no attractor but no
    extinction either. Such a part ends where the state without the variable becomes unstable,
    or is itself lost. So does one beside a track that is unfinished.
    """
    found, units = diagram.found, diagram.grid[diagram.found.point]
    grid = np.unique(units[(units >= span[0]) & (units <= span[1])])
    wild = np.isin(grid, units[found.regime == Regime.DIVERGED]) | diagram.in_gaps(grid)
    dead = np.isin(grid, units[found.resolved & found.lost[:, variable]])
    arcs = (arc for track in diagram.tracks for arc in track.arcs)
    lacking = [arc for arc in arcs if arc.table.lost[:, variable].all()]
    dead = np.any([dead, *(arc.spans(grid) for arc in lacking)], axis=0) & ~wild
    places = np.array([span[0], *grid, span[1]])
    unfinished = _unfinished(diagram) & set(span)
    for first, last in stretches_of(np.array([False, *~dead, False])):
        # With nothing seen beyond them, undecided values at an end of the axis may hide anything.
        open_ended = last - first > 2 and (places[first] == 0 or places[last] == 1)
        open_ended |= bool(unfinished & {places[first], places[last]})
        brief = places[last] - places[first] < _SLOW * 2 and not open_ended
        if brief and not wild[first : last - 1].any():
            dead[first : last - 1] = dead.any()
    without = (b for b in diagram.branch_set.branches if not b.problem.free[variable])
    turns = [branch.points[i].z[-1] for branch in without for i in branch.labelled()]
    ends = (end.unit for track in diagram.tracks for end in track.ends)
    turns += [unit for unit in ends if unit not in unfinished]
    turns += [unit for arc in lacking for unit in arc.units[[0, -1]]]

    def edge(inner: int, outer: int) -> float:
        if outer in (0, len(places) - 1) and places[outer] not in unfinished:
            return float(places[outer])
        low, high = sorted(places[[inner, outer]])
        return float(
            next((t for t in turns if low - _ROUNDING <= t <= high + _ROUNDING), places[inner])
        )

    for first, last in stretches_of(np.array([False, *dead, False])):
        low, high = edge(first + 1, first), edge(last - 1, last)
        if low < high:
            yield low, high


def _peak(subject: Subject, end: Extinction, hydra: list[Hydra]) -> Peak | None:
    """The end of the strongest hydra effect that this same population has just before its loss."""
    ends, edge = subject.family.axes[0].ends(), end.interval[:: subject.way][0]
    for rise in hydra if edge not in ends else ():
        own, top = subject.population(rise.series), rise.interval[:: subject.way][1]
        variables = (
            own.variables if own else set(subject.harvested) & {*subject.family.lowered.variables}
        )
        soon = 0 <= (edge - top) * subject.way < _NEAR * max(abs(edge), abs(top))
        if rise.kind == "smooth" and soon and variables and set(variables) <= set(end.lost):
            return Peak(series=rise.series, value=top)
    return None


def extinction(diagram: Diagram, subject: Subject, hydra: list[Hydra]) -> list[Extinction]:
    """`hydra` has the strongest effect first."""
    lost: dict[tuple[Span, str], tuple[list[str], Span | None]] = {}
    variables = subject.family.lowered.variables
    for variable, name in enumerate(variables[: subject.family.system.visible]):
        held = [
            (max(s.units[a], 0), min(s.units[b], 1))
            for s in diagram.tracks
            for a, b in presence(s, variable)
        ]
        for unheld in stretches(held, lambda count: not count):
            for span in _witnessed(diagram, variable, unheld):
                kind, steady = _kind(diagram, subject, variable, span)
                lost.setdefault((span, kind), ([], steady))[0].append(name)
    found = []
    for (span, kind), (names, steady) in sorted(lost.items()):
        if steady:
            # Equilibria that hold these, if not all the others, may reach further.
            holding = np.isin(variables, names)
            steady = _equilibria(diagram, holding, sum(steady) / 2)
        facts = {
            "interval": tuple(map(diagram.value, span)),
            "kind": kind,
            "lost": names,
            "last_held": _last_held(diagram, variables.index(names[0]), span, subject.way),
            "survival_returns": _returns(diagram, subject, names[0], span),
            "equilibria": steady and tuple(map(diagram.value, np.clip(steady, *span))),
        }
        found.append(Extinction.model_validate(facts))
        found[-1].peak = _peak(subject, found[-1], hydra)
    return found


def _returns(diagram: Diagram, subject: Subject, name: str, span: Span) -> bool:
    """Whether an attractor holds the variable just beyond the stretch."""
    variable, edge = subject.family.lowered.variables.index(name), span[:: subject.way][1]
    firsts = (
        s.units[rows[:: subject.way][0]] for s in diagram.tracks for rows in presence(s, variable)
    )
    unfinished = _unfinished(diagram)
    return 0 < edge < 1 and any(
        first == edge or (first in unfinished and 0 < (first - edge) * subject.way < _SLOW * 2)
        for first in firsts
    )
