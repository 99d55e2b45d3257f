"""Where the user's own start loses a population that could last, as below an Allee threshold or
under a quota."""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from hydrascope.algebra.graph import has_kinks
from hydrascope.analyses.verdicts.hazards import Span, stretches, stretches_of
from hydrascope.analyses.verdicts.subject import Subject
from hydrascope.arrays import Flags, Floats
from hydrascope.dynamics import Attractors, Diagram, Regime, Survey
from hydrascope.spec.analyses.effects import FatalStart

_ROUNDS, _SHARES = 3, np.arange(1, 16) / 16
"""Each round tries these shares of the gap at both ends of a stretch, and of the stretch itself."""
_WIDE = 0.01
"""Of the axis. Where basins interleave, the start's fate changes too often to be listed."""
_LAST = 1e-3
"""Of the axis: so narrow a stretch counts if it runs up to the loss of the population itself."""
_INSIDE = np.array([1e-4, 1 - 1e-4])
"""Shares of an attractor's range that are clear of its bifurcations."""

Fates = Callable[[tuple[float, ...]], Attractors]
"""Where the start ends, at each of some values from 0 to 1."""


def _fatal(
    dies: Callable[[Floats], Flags], grid: Floats, low: float, high: float
) -> Iterator[Span]:
    """The stretches between two values in which every value that is tried is fatal."""
    units = np.union1d(grid[(grid > low) & (grid < high)], low + (high - low) * _INSIDE)
    dead = dies(units)

    def least(a: int, b: int) -> float:
        return _LAST if dead[a] or dead[b] else _WIDE

    for _ in range(_ROUNDS):
        runs = [(a, b) for a, b in stretches_of(dead) if units[b] - units[a] > least(a, b)]
        if not runs:
            break
        marks = units[[(a, a + 1, b - 1, b) for a, b in runs]]
        more = (marks[:, :-1, None] + np.diff(marks)[:, :, None] * _SHARES).ravel()
        units, kept = np.unique(np.append(units, more), return_index=True)
        dead = np.append(dead, dies(more))[kept]
    for a, b in stretches_of(dead):
        span = low if dead[a] else units[a + 1], high if dead[b] else units[b - 1]
        if span[1] - span[0] > least(a, b):
            yield span


def _losing(
    diagram: Diagram, subject: Subject, grid: Floats, fates_at: Fates, names: list[str]
) -> Iterator[Span]:
    """Where the start loses these variables, while an attractor holds them or they can explode."""
    found, lowered = diagram.found, subject.family.lowered
    own = np.isin(lowered.variables, names)

    def holds(table: Attractors) -> Flags:
        return np.asarray(subject.lives(table) & ~table.lost[:, own].all(axis=1))

    def at(rows: Flags) -> Flags:
        return np.isin(np.arange(len(grid)), found.point[rows])

    held, lacking = at(holds(found)), at(found.resolved & ~holds(found))
    wild = at(found.regime == Regime.DIVERGED)
    # A quota or a map's step takes a stock through 0, from where it diverges and leaves no row.
    caught = subject.meaning.role == "harvest" and set(names) & set(subject.harvested)
    falls = bool(caught) and not lowered.system.mortal[own].all()
    falls |= bool(set(names) & set(subject.meaning.overshooting))
    falls &= not (wild & held).any()
    # A map's floor can put a stock on a 0 that does not attract, which leaves no row either.
    floored = not lowered.system.continuous and has_kinks((lowered.gist or lowered).system.rule)
    if not lowered.start[own].any() or not (falls or floored or (lacking & (held | wild)).any()):
        return

    def dies(units: Floats) -> Flags:
        fates = fates_at(tuple(units.tolist()))
        return np.where(fates.regime == Regime.DIVERGED, falls, fates.resolved & ~holds(fates))

    spans = [
        (t.units[a], t.units[b]) for t in diagram.tracks for a, b in stretches_of(holds(t.table))
    ]
    if not diagram.tracks:
        spans = [(grid[a], grid[b]) for a, b in stretches_of(wild & lacking)]
    for low, high in stretches(spans, lambda count: count > 0):
        yield from _fatal(dies, grid, low, high)


def _lacked(diagram: Diagram, subject: Subject, names: list[str], span: Span) -> list[str]:
    """The other variables that no attractor has beside these, within the stretch."""
    lowered = subject.family.lowered
    own, beside = np.isin(lowered.variables, names), np.zeros(len(lowered.variables), bool)
    for track in diagram.tracks:
        inner = (track.units > span[0] + _LAST) & (track.units < span[1] - _LAST)
        beside |= ~track.table.lost[inner & ~track.table.lost[:, own].all(axis=1)].all(axis=0)
    return lowered.named(~beside & ~own & beside.any())


def fatal_start(diagram: Diagram, subject: Subject, survey: Survey) -> list[FatalStart]:
    @cache
    def fates_at(units: tuple[float, ...]) -> Attractors:
        """Populations that last and are lost together ask for the same values."""
        return survey.fates(np.array(units), sampled=False)

    lost: dict[Span, list[str]] = {}
    for population in subject.meaning.populations if subject.meaning.started else ():
        if not population.supplied:
            for span in _losing(diagram, subject, survey.grid, fates_at, population.variables):
                lost.setdefault(span, []).extend(population.variables)
    return [
        FatalStart(
            interval=(diagram.value(low), diagram.value(high)),
            lost=names,
            only_without=_lacked(diagram, subject, names, (low, high)),
        )
        for (low, high), names in sorted(lost.items())
    ]
