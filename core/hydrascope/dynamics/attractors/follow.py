"""Carries the state from each parameter value to the next, as a slowly changing fishery would."""

from collections.abc import Iterable, Iterator

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.dynamics.attractors.identity import same
from hydrascope.dynamics.attractors.motions import motion_of
from hydrascope.dynamics.attractors.search import revived
from hydrascope.dynamics.attractors.settle import Effort, settle
from hydrascope.dynamics.attractors.transients import end_transients
from hydrascope.dynamics.orbits.table import Attractors, Lanes, Regime
from hydrascope.model.system import System
from hydrascope.progress import report

_FIRST_BLOCK, _SHORTEST_BLOCK, _LONGEST_BLOCK = 32, 16, 1024
"""Values that are run together. A wrong guess wastes the rest of its block."""
_JOLT = 1e-6
"""Keeps a state from sitting on an orbit that does not move as it loses stability."""


def fates(system: System, lanes: Lanes, effort: Effort) -> Attractors:
    """Where each start ends."""
    table = settle(system, lanes, effort)
    end_transients(system, table, effort)
    return table


def _carried(system: System, table: Attractors, start: Floats) -> Floats:
    state = revived(system, table) * (1 + _JOLT)
    known = np.isfinite(state).all(axis=1) & ~motion_of(system, False).chart.diverged(state)
    return np.where((known | (table.regime == Regime.EXTINCT))[:, None], state, start)


def follow(system: System, runs: Iterable[Lanes], effort: Effort) -> Iterator[Attractors]:
    """Start at the first lane's state; each later lane starts where the one before it ended. The
    lanes come in runs, and each run gives a table.

    To keep the lanes full, a block is first run from one state as a guess. Each lane is then run
    from its predecessor's guess, and the block holds up to the first guess that was wrong.
    """
    last, length = None, _FIRST_BLOCK
    for lanes in runs:
        count, tables = len(lanes.state), list[Attractors]()
        if last is None:
            start, last = lanes.state[0], fates(system, lanes.take(slice(1)), effort)
            tables.append(last)
        done = len(tables)
        while done < count:
            block, state = lanes.take(slice(done, done + length)), _carried(system, last, start)
            size = len(block.state)
            guess = fates(system, block.at(np.repeat(state, size, axis=0)), effort)
            starts = np.vstack([state, _carried(system, guess, start)[:-1]])
            actual, rows = fates(system, block.at(starts), effort), np.arange(size)
            both = Attractors.join([guess, actual])
            agree = same(system, both, rows, rows + size, effort.transient)
            sure = size if agree.all() else int(np.argmin(agree)) + 1
            tables.append(actual.take(slice(sure)))
            last = actual.take(slice(sure - 1, sure))
            done, length = done + sure, min(max(2 * sure, _SHORTEST_BLOCK), _LONGEST_BLOCK)
            report(done / count)
        table = Attractors.join(tables)
        table.point = np.arange(count)
        yield table
