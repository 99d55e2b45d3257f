"""Chooses how many points hold the past of an ODE with lags.

The model is run from its start with many points, at several values of each axis. The coefficients
of its past in Chebyshev's polynomials then show how few points would have done.
"""

import functools
from dataclasses import replace
from itertools import product

import numpy as np
import scipy

from hydrascope.analyses.shared.effort import lanes_at
from hydrascope.arrays import Floats
from hydrascope.dynamics import Dynamics
from hydrascope.model.family import Family
from hydrascope.spec.analyses.common import Axis, Request
from hydrascope.spec.base import as_notes
from hydrascope.spec.models.delays import USUAL_POINTS
from hydrascope.spec.models.equations import Equations

_TRIAL, _CHOICES = 48, (USUAL_POINTS, 16, 20, 24, 32, 40)
_YEARLY_TRIAL = 16
"""Seasons and pulses leave corners in the past, on which more points gain little and cost much."""
_RESOLVED, _ROUGH = 1e-4, 1e-3
"""The share of a past's range that its neglected coefficients may have; and that from which a
warning is given. The delayed value, at the end of the points, is far more accurate than those
between."""
_QUIET = 1e-2
"""A past that varies by less than this share of its size is judged against that share."""
_SETTLING, _WATCHED, _LOOKS = 30, 10, 80
"""In longest delays: the run before the past is judged, and while it is. And how often it is."""
_SHORT = 0.1
"""Of the longest: a shorter delay has a smooth past, and is only stiff."""
_MOST_YEARS = 100
_PLACES = {0: 1, 1: 13, 2: 5}
"""Along each axis, by the number of axes."""

Ranges = tuple[tuple[str, tuple[float, float]], ...]


def _pasts(model: Equations, ranges: Ranges, early: bool) -> Floats:
    """Each lag's points at each look, the present first: (looks, lags, points + 1)."""
    axes = [Axis(parameter=path, values=list(ends)) for path, ends in ranges]
    family, points = Family(model.with_clock(), axes), model.points_of_a_lag()
    every = list(product(*(np.linspace(*ends, _PLACES[len(ranges)]) for _, ends in ranges)))
    models = (model.with_values(dict(zip(dict(ranges), own, strict=True))) for own in every)
    delays = [each.delays().longest() for each in models]
    longest = max(delays)
    places = [own for own, delay in zip(every, delays, strict=True) if delay >= _SHORT * longest]
    lanes, system = lanes_at(family, *np.array(list(places), ndmin=2).T), family.lowered.as_typed
    times = np.linspace(0, (_WATCHED + _SETTLING * (not early)) * longest, 4 * _LOOKS)
    if model.year:
        times = np.arange(np.clip(np.ceil(times[-1] / model.year), _WATCHED, _MOST_YEARS) + 1)
    states = Dynamics(replace(system, series=tuple(system.variables))).trajectories(
        lanes, times, np.inf
    )
    # A constant past meets the orbit at a corner, which each delay smooths by one derivative.
    states = states[:, len(times) // 5 if early else -len(times) // 4 :].reshape(
        -1, len(system.rule)
    )
    held = family.lowered.points
    hidden = states[:, len(system.rule) - held :].reshape(len(states), held // points, points)
    owners = list(system.owners[len(system.owners) - held :: points])
    return np.concatenate([states[:, owners, None], hidden], axis=2)


def _neglected(pasts: Floats) -> Floats:
    """For each degree, the largest coefficient from there on, as a share of the variable's
    range."""
    pasts = pasts[np.isfinite(pasts).all(axis=(1, 2))]
    sizes = np.abs(scipy.fft.dct(pasts, 1)) / (pasts.shape[2] - 1)
    scale = np.maximum(np.ptp(pasts, axis=2), _QUIET * np.abs(pasts).max(axis=(0, 2), initial=0))
    shares = np.nan_to_num(sizes / scale[:, :, None]).max(axis=(0, 1), initial=0)
    return np.maximum.accumulate(shares[::-1])[::-1]


@functools.lru_cache(32)
def _sized(text: str, ranges: Ranges, early: bool) -> Equations:
    model = Equations.model_validate_json(text)
    trial = min(_YEARLY_TRIAL if model.year else _TRIAL, model.with_clock().delays().most_points())
    if not max(
        model.with_values({p: ends[1] for p, ends in ranges}).delays().longest(),
        model.delays().longest(),
    ):
        return model
    left = _neglected(_pasts(model.model_copy(update={"lag_points": trial}), ranges, early))
    points = next((n for n in _CHOICES if n < trial and left[n] < _RESOLVED and not early), trial)
    notes = list(model.notes)
    if (error := left[min(points, trial - 2)]) > _ROUGH:
        notes.append(
            f"The past is too rough for the {points} points that hold it, as it is after a pulse"
            f" or a sharp peak: they miss it by about {error:.1%} of its range. Results can be off"
            " by ten times that. Compare them with those of another 'lag_points'."
        )
    return model.model_copy(update={"lag_points": points, "notes": as_notes(notes)})


def with_enough_points(request: Request) -> Request:
    """A request that is not about the long run is judged from its first delays on."""
    model = getattr(request, "model", None)
    if not isinstance(model, Equations) or model.time == "discrete" or model.lag_points:
        return request
    if not model.delays().lags:
        return request
    ranges = tuple((each.parameter, each.ends()) for _, each in request if isinstance(each, Axis))
    return request.model_copy(
        update={"model": _sized(model.model_dump_json(), ranges, not request.long_run)}
    )
