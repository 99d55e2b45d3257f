"""The long run without noise, on which the replicates of a risk analysis start."""

from typing import NamedTuple

import numpy as np

from hydrascope.analyses.shared.effort import default_effort, lanes_at, started
from hydrascope.analyses.shared.tables import largest
from hydrascope.arrays import Flags, Floats
from hydrascope.dynamics import Attractors, Caveat, Dynamics, Effort, Regime
from hydrascope.model.family import Family
from hydrascope.spec.analyses.common import Start

_STEPS, _YEARS = Effort(1024, 8192), Effort(1024, 1024, patient=False)
_LIKE_A_SWEEP_OF = 1000
_STARTS = 12
"""Scattered starts where a typed start has lost the stock, and a state that holds it is sought."""


class Calm(NamedTuple):
    table: Attractors
    """One row for each level."""
    doomed: Flags
    """The levels at which that state lacks the watched stock."""
    astray: Flags
    """Those at which it is not the state that the model's typed start leads to."""
    effort: Effort


def _effort(family: Family) -> Effort:
    if family.system.continuous:
        return default_effort(family, _LIKE_A_SWEEP_OF)
    return _YEARS if family.system.integrated else _STEPS


def _holds(table: Attractors, family: Family, series: list[str]) -> Flags:
    """Whether each row has any of these series; or is alive, if none is named."""
    sizes = table.magnitude[:, [family.series.index(name) for name in series]]
    absent = table.lost.any(axis=1) & (sizes == 0).all(axis=1) & bool(series)
    return np.asarray(table.alive & ~absent)


def _fullest(
    family: Family, values: Floats, effort: Effort, wanted: list[list[str]], wide: bool
) -> Attractors:
    """At each level, the largest of the attractors that hold what is wanted, in that order. A
    competitor's state may be larger, but says nothing of this stock.

    A `wide` search has more starts, and tries each attractor at the neighbouring levels.
    """
    lanes, neighbours = lanes_at(family, values), np.arange(len(values) - 1) if wide else None
    search = Dynamics(family.system).search
    found = search(lanes, effort, _STARTS if wide else 1, neighbours).attractors
    for series in wanted:
        holds = _holds(found, family, series)
        found = found.take(holds | ~np.isin(found.point, found.point[holds]))
    return found.take(largest(found, family))


def calm_states(family: Family, values: Floats, watched: str, start: Start | None = None) -> Calm:
    """Where the given start leads, or else the one typed in the model.

    The typed start is passed over where it loses the watched or the harvested stock, and another
    state keeps that one at no cost of the other. Without a start, or if that is undecided, the
    state is the fullest that is found.
    """
    meaning, effort = family.meaning(), _effort(family)
    wanted, astray = [[watched], meaning.harvested], np.zeros(len(values), bool)

    def stocks(table: Attractors) -> Flags:
        return np.array([_holds(table, family, series) for series in wanted])

    if start is None and not meaning.started:
        table = _fullest(family, values, effort, wanted, wide=False)
    else:
        lanes, typed = started(family, lanes_at(family, values), start), start is None
        table = Dynamics(family.system).fates(lanes, effort)
        own = stocks(table)
        doubtful = ~table.resolved | (typed & (table.caveat == Caveat.INVASIBLE))
        if doubtful.any() or (typed and not own.all()):
            other = _fullest(family, values, effort, wanted, wide=meaning.started)
            theirs = stocks(other)
            better = typed & (theirs >= own).all(axis=0) & (theirs > own).any(axis=0)
            astray = better & (table.regime != Regime.UNRESOLVED)
            table.put(better | doubtful, other.take(better | doubtful))
    dead = (table.regime == Regime.EXTINCT) | (table.alive & ~stocks(table)[0])
    return Calm(table, np.asarray(dead), astray, effort)
