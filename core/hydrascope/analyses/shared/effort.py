"""How long to run, and from where, when the request does not say."""

from collections.abc import Sequence

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.dynamics import Dynamics, Effort, Lanes
from hydrascope.model.family import Family
from hydrascope.model.probes import expected_sizes
from hydrascope.spec.analyses.common import Start, check_start

MAP_TRANSIENT = 4096
_MAP_BUDGET, _MAP_SAMPLES = 2**26, (20_000, 1_000_000)
"""Steps sampled over all the points, and the bounds on those at one point."""
_YEARS_TRANSIENT = 1024
_YEARS_BUDGET, _YEARS_SAMPLES = 2**20, (2048, 20_000)
"""The same for the yearly map of an ODE."""
_FLOW_TRANSIENT = 6400
_FLOW_BUDGET, _FLOW_SAMPLES = 2**21, (12_000, 120_000)
"""And for an ODE, in units of its own time scale."""


def lanes_at(family: Family, *values: Floats) -> Lanes:
    """The default start at each point."""
    starts = family.starts(*values)
    return Lanes(starts, family.parameters(*values), expected_sizes(starts))


def started(family: Family, lanes: Lanes, start: Start | None) -> Lanes:
    """The lanes with the user's start, if there is one, in place of the default."""
    if start is None:
        return lanes
    state = family.system.with_past(np.array(list(check_start(family.model, start, ()).values())))
    parameters = lanes.parameters.copy()
    for weights, place, _ in family.system.totals:
        parameters[:, place] = state @ weights
    return Lanes(np.tile(state, (len(parameters), 1)), parameters, lanes.size)


def time_scale(family: Family) -> float:
    """The time in which an ODE changes appreciably near its start, to one digit."""
    probes: Sequence[Floats] = [np.linspace(*axis.ends(), 5) for axis in family.axes]
    # How fast a conserved total is restored says nothing of the model.
    system = family.lowered.as_typed if family.system.totals else family.system
    return Dynamics(system).time_scale(lanes_at(family, *probes))


def default_effort(family: Family, points: int) -> Effort:
    if family.system.integrated:
        return Effort(_YEARS_TRANSIENT, float(np.clip(_YEARS_BUDGET // points, *_YEARS_SAMPLES)))
    if not family.system.continuous:
        return Effort(MAP_TRANSIENT, float(np.clip(_MAP_BUDGET // points, *_MAP_SAMPLES)))
    scale = time_scale(family)
    return Effort(
        _FLOW_TRANSIENT * scale, float(np.clip(_FLOW_BUDGET // points, *_FLOW_SAMPLES)) * scale
    )


def thoroughness(points: int) -> int:
    """Scattered starts at each point: many points help each other, a few must search harder."""
    return int(np.clip(256 // points, 1, 48))
