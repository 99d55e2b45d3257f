"""The time in which an ODE changes appreciably. Transients and samples are multiples of it."""

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.dynamics.flows.stepper import FlowStepper
from hydrascope.dynamics.numerics.newton import eigenvalues
from hydrascope.dynamics.orbits.table import Lanes

_GAP = 300
"""Rates this far above all slower ones are stiff: what they move is at rest almost at once."""
_ZERO = 1e-14
"""Of the fastest rate: a smaller one is rounding."""
_SCATTER = 0.7
"""Starts are also tried up to this many decades off, where a rate is not 0 by chance."""
_DRIFT, _SLOWEST = 0.1, 0.3
"""The weight of a variable's own relative change, and the share of the fastest rate that any other
counts as at least."""
_TYPICAL = 0.75
"""The quantile, over the states tried, of each rate: some states are by chance near a
standstill."""
_HURRY = 20
"""Without a gap, this multiple of the slowest rate sets the scale: a transient is still hundreds of
its times."""


def _rates(stepper: FlowStepper, lanes: Lanes) -> tuple[Floats, Floats]:
    """The sizes of the Jacobian's eigenvalues, and each variable's relative rate of change."""
    field, slopes, _ = stepper.linearise(lanes.state, lanes.parameters)
    return np.abs(eigenvalues(slopes)), np.abs(field / lanes.size)


def _slow_rate(stepper: FlowStepper, lanes: Lanes) -> float:
    """The greatest rate below the lowest wide gap in the spectrum; 0 if the ODE is not stiff.

    Diffusion along a chain fills the gap with rates. The slowest then decides.
    """
    shifts = np.random.default_rng(0).uniform(-_SCATTER, _SCATTER / 2, (3, *lanes.size.shape))
    states = np.vstack([lanes.state, *(lanes.size * 10**shifts)])
    rates = np.sort(
        _rates(stepper, lanes.take(np.arange(len(states)) % len(lanes.state)).at(states))[0]
    )
    rates = rates[np.isfinite(rates).all(axis=1)]
    if not len(rates):
        return 0
    upper = np.quantile(rates, _TYPICAL, axis=0)
    gaps = np.flatnonzero((upper[1:] > _GAP * upper[:-1]) & (upper[:-1] > _ZERO * upper[-1]))
    if len(gaps):
        return float(upper[gaps[0]])
    slowest = upper.min(where=upper > _ZERO * upper[-1], initial=np.inf)
    return float(_HURRY * slowest) if upper[-1] > _GAP * slowest else 0


def time_scale(stepper: FlowStepper, lanes: Lanes) -> float:
    """The inverse of the geometric mean of the rates at a start, to one digit."""
    if slow := _slow_rate(stepper, lanes):
        return float(f"{1 / slow:.0e}")
    rates, drifts = _rates(stepper, lanes)
    fastest = np.maximum(rates.max(axis=1), _DRIFT * drifts.max(axis=1))
    times = np.exp(-np.log(np.maximum(rates, _SLOWEST * fastest[:, None])).mean(axis=1))
    times = times[np.isfinite(times) & (times > 0)]
    # The slowest start decides: too long a span ends early, too short a one decides nothing.
    return float(f"{times.max():.0e}") if len(times) else 1.0
