"""Locates the value at which an attractor that has no equation ceases to exist."""

from collections.abc import Sequence

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.dynamics.attractors import UNRESOLVED, Attractors, Lanes
from hydrascope.dynamics.continuation.orbits import Setting
from hydrascope.dynamics.engines import sizes
from hydrascope.dynamics.follow import fates
from hydrascope.dynamics.identity import distance
from hydrascope.dynamics.settle import Effort

_EXACT = Effort(256, 2048, patient=False)
"""For one variable the turning points decide, so short runs suffice."""
_ALIKE = 0.1
"""A long run that differs by more has left the attractor."""


def carry(setting: Setting, table: Attractors, units: Floats, effort: Effort) -> Attractors:
    """Where each row's state ends at another value of the first axis."""
    state = sizes(setting.system, table)
    # A size that underflowed is small, not gone.
    state = np.where((state == 0) & ~table.lost & table.deep[:, None], 1e-300, state)
    parameters = table.parameters.copy()
    parameters[:, setting.columns[0]] = setting.lows[0] + units * setting.spans[0]
    return fates(setting.system, Lanes(state, parameters, table.size), effort)


def locate(
    setting: Setting,
    own: Attractors,
    near: Floats,
    far: Floats,
    rivals: Sequence[Attractors],
    effort: Effort,
) -> tuple[Floats, Attractors]:
    """For each attractor that exists at `near` but not `far`: the value and its last row.

    Each round tries many values between the two at once. An orbit has stayed if it is more like
    its attractor than like any of the rivals, the attractors at `far`.
    """
    system, count, full = setting.system, len(own), effort._replace(patient=False)
    tries, rounds = (7, 3) if system.continuous else (15, 4)
    if len(setting.size) == 1 and not system.continuous:
        tries, rounds, effort = 31, 5, _EXACT
    last, effort = own.take(slice(None)), effort._replace(patient=False)
    owner, shares = np.repeat(np.arange(count), tries), np.arange(tries + 2) / (tries + 1)
    for _ in range(rounds):
        units = near[:, None] + (far - near)[:, None] * shares
        found = carry(setting, last.take(owner), units[:, 1:-1].ravel(), effort)
        rows = np.arange(len(found))
        gaps = distance(found, rows, last, owner)
        stays = found.alive.copy()
        for i, others in enumerate(rivals):
            for other in np.flatnonzero(others.alive):
                mine = rows[owner == i]
                stays[mine] &= gaps[mine] < distance(found, mine, others, np.full(tries, other))
        known = stays.reshape(count, tries)
        stays = (stays | (found.regime == UNRESOLVED)).reshape(count, tries)
        reached = (stays * np.arange(1, tries + 1)).max(axis=1)
        near, far = units[np.arange(count), reached], units[np.arange(count), reached + 1]
        latest = (known * np.arange(1, tries + 1)).max(axis=1)
        moved = np.flatnonzero(latest)
        last.put(moved, found.take(moved * tries + latest[moved] - 1))
    # The short runs say where it ends; its statistics there need a long one.
    again, rows = (
        carry(
            setting,
            last,
            (last.parameters[:, setting.columns[0]] - setting.lows[0]) / setting.spans[0],
            full,
        ),
        np.arange(count),
    )
    better = again.alive & (distance(again, rows, last, rows) < _ALIKE)
    last.put(better, again.take(better))
    return (near + far) / 2, last
