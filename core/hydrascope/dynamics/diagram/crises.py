"""Locates the value at which an attractor that has no equation ceases to exist."""

from collections.abc import Sequence

import numpy as np

from hydrascope.arrays import Flags, Floats, Ints
from hydrascope.dynamics.attractors.settle import Effort
from hydrascope.dynamics.continuation.space import ParameterSpace
from hydrascope.dynamics.orbits.table import Attractors, Regime

_EXACT = Effort(256, 2048, patient=False)
"""For one variable the turning points decide, so short runs suffice."""
_ALIKE = 0.1
"""A long run that differs by more has left the attractor."""
_ODE, _MAP, _ONE_VARIABLE = (7, 3), (15, 4), (31, 5)
"""Values tried in each round, and rounds: as many as the cost of a run allows."""


def _stayed(found: Attractors, own: Attractors, owner: Ints, rivals: Sequence[Attractors]) -> Flags:
    """The orbits that keep all of their attractor's populations, and are more like it than like its
    rivals."""
    gaps = found.distance(np.arange(len(found)), own, owner)
    stays: Flags = found.alive & (found.lost <= own.lost[owner]).all(axis=1)
    for i, others in enumerate(rivals):
        mine = np.flatnonzero(owner == i)
        for other in np.flatnonzero(others.alive):
            stays[mine] &= gaps[mine] < found.distance(mine, others, np.full(len(mine), other))
    return stays


def locate_crises(
    space: ParameterSpace,
    own: Attractors,
    near: Floats,
    far: Floats,
    rivals: Sequence[Attractors],
    effort: Effort,
) -> tuple[Floats, Attractors]:
    """For each attractor that exists at `near` but not `far`: the value and its last row.

    Each round tries many values between the two at once. Its rivals are the attractors at `far`.
    """
    system, count, full = space.system, len(own), effort._replace(patient=False)
    tries, rounds = _ODE if system.continuous else _MAP
    if len(space.size) == 1 and not system.continuous:
        (tries, rounds), effort = _ONE_VARIABLE, _EXACT
    lingers = len(space.size) > 1 and not system.continuous
    last, effort = own.take(slice(None)), effort._replace(patient=False, careful=False)
    owner, shares = np.repeat(np.arange(count), tries), np.arange(tries + 2) / (tries + 1)
    for _ in range(rounds):
        units = near[:, None] + (far - near)[:, None] * shares
        found = space.carry(last.take(owner), units[:, 1:-1].ravel(), effort)
        # A run may have left the attractor late, and still look like it: the next one shows that.
        doubtful = (found.regime == Regime.UNRESOLVED) | (found.irregular & lingers)
        if len(index := np.flatnonzero(doubtful)):
            there = units[:, 1:-1].ravel()[index]
            found.put(index, space.carry(found.take(index), there, effort))
        stays = _stayed(found, last, owner, rivals)
        known = stays.reshape(count, tries)
        stays = (stays | (found.regime == Regime.UNRESOLVED)).reshape(count, tries)
        if not system.continuous:
            # Beyond a value at which a cycle is left or the stock is lost, a like attractor is
            # another window in chaos.
            cyclic = (last.regime == Regime.CYCLE)[:, None]
            ended = (cyclic & ~stays) | (found.regime == Regime.EXTINCT).reshape(count, tries)
            stays &= ~np.logical_or.accumulate(ended, axis=1)
            known = known & stays
            # A cycle of one variable cannot pass into a slow torus: if it lasts, it is soon found.
            stays &= known | ~cyclic | lingers
        reached = (stays * np.arange(1, tries + 1)).max(axis=1)
        near, far = units[np.arange(count), reached], units[np.arange(count), reached + 1]
        latest = (known * np.arange(1, tries + 1)).max(axis=1)
        moved = np.flatnonzero(latest)
        last.put(moved, found.take(moved * tries + latest[moved] - 1))
    # The short runs say where it ends; its statistics there need a long one.
    again, rows = space.carry(last, space.places(last), full), np.arange(count)
    better = _stayed(again, last, rows, rivals) & (again.distance(rows, last, rows) < _ALIKE)
    last.put(better, again.take(better))
    return (near + far) / 2, last
