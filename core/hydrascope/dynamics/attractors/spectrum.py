"""Every Lyapunov exponent of an attractor.

- At an ODE's equilibrium they are the real parts of the eigenvalues.
- On a cycle they are the logarithms of the Floquet multipliers, over the period.
- Otherwise a frame of tangents is carried along the orbit and made orthonormal after each step, and
  its stretchings are averaged (Benettin et al. 1980). Their errors come from batch means.

A stiff direction shrinks into rounding within one step. If only one does, its exponent follows from
the mean of the Jacobian's trace, which is the sum of them all (Liouville's formula).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hydrascope.arrays import Flags, Floats
from hydrascope.dynamics.attractors.irregular import BATCHES
from hydrascope.dynamics.attractors.motions import flow_motion, map_motion, sizes
from hydrascope.dynamics.flows.stepper import FINE
from hydrascope.dynamics.numerics.newton import eigenvalues, without
from hydrascope.dynamics.numerics.products import log_multipliers, some_frame
from hydrascope.dynamics.orbits.table import Attractors, Lanes, Regime
from hydrascope.kernels.integration import EXHAUSTED
from hydrascope.kernels.products import carry_frame
from hydrascope.model.system import System
from hydrascope.progress import report

_CELLS, _LEG = 2**21, 2**14
"""Entries of Jacobians, and steps, that are held at a time."""
_WORK, _FEWEST_STEPS, _MOST_STEPS = 2**32, 4096, 2**20
"""A step costs the cube of the number of variables. The run of a large system is cut to this work,
within these bounds on its steps."""
_SAMPLING = 1e-8
"""The error allowed in a step of a long run."""
_FLOW_BLUR, _MAP_BLUR = 1e-7, 1e-13
"""A stretching below this share of a step's greatest is the integrator's error, or rounding."""
_SETTLING = 0.03
"""The share of the run in which the frame turns into place."""
_LEVEL, _ERRORS = 1e-3, 5
"""The exponent along an ODE's orbit is 0: within this growth over the run, its square as a share
of the next exponent, or so many errors."""
_GAUSS = 0.5 + np.array([-1, 0, 1]) * 0.15**0.5, np.array([5, 8, 5]) / 18
"""The nodes and weights by which the trace is integrated over a step."""


class Spectra(NamedTuple):
    """Of shape (rows, variables), the largest first; NaN where unknown or minus infinity."""

    exponents: Floats
    errors: Floats


class _Steps(NamedTuple):
    durations: Floats
    jacobians: Floats
    """Free of units."""
    volumes: Floats
    """The growth of a small volume in each, in logarithm; NaN for a map, which needs none."""


def _map_steps(system: System, row: Attractors, span: float, leg: int) -> Iterator[_Steps]:
    """Whole schedules. A variable that is absent has no logarithm."""
    motion, years, size = map_motion(system, bool(row.deep[0])), system.years, len(system.rule)
    deep = motion.chart.deep and not row.lost.any()
    lanes, scale = row.lanes, np.ones(size) if deep else row.size[0]
    for left in range(int(span) // years, 0, -leg):
        counts = np.array([min(left, leg) * years + 1])
        states = motion.stepper.record(lanes, counts, bool(row.irregular[0])).values[
            ::years, -size:
        ]
        lanes, states = lanes.at(states[-1:]), states[:-1]
        along = lanes.take(np.zeros(len(states), int))
        along = along.at(states if deep else motion.chart.leave(states))
        spans = np.full(len(states), float(years))
        slopes = map_motion(system, deep).stepper.shoot(along, spans).monodromy
        yield _Steps(spans, slopes * scale / scale[:, None], np.full(len(spans), np.nan))


def _flow_steps(system: System, row: Attractors, span: float, leg: int) -> Iterator[_Steps]:
    """The integrator's own. An absent variable is stretched by its growth when rare."""
    motion, size, lanes = flow_motion(system, bool(row.deep[0])), len(system.rule), row.lanes
    stepper, chart = motion.stepper, motion.chart
    tolerance, scale = (
        _SAMPLING if row.irregular[0] else FINE,
        np.where(chart.logged, 1, row.size[0]),
    )
    dormant = (chart.absent(lanes.state) & chart.logged)[0]
    while True:
        run = stepper.run(lanes, np.array([span]), tolerance, leg, traced=leg + 1)
        path = run.trace[0, : run.steps[0] + 1].copy()
        along = lanes.take(np.zeros(len(path) - 1, int)).at(path[:-1, 1 : 1 + size])
        durations = np.diff(path[:, 0])
        shot = stepper.shoot(along, durations)
        slopes = without(shot.monodromy, np.tile(dormant, (len(durations), 1)))
        slopes[:, dormant, dormant] = np.exp(shot.invasion[:, dormant])
        volumes = shot.invasion[:, dormant].sum(axis=1)
        for node, weight in zip(*_GAUSS, strict=True):
            within = stepper.run(along, node * durations, tolerance, leg).rows
            rates = np.diagonal(stepper.linearise(within, along.parameters)[1], axis1=1, axis2=2)
            volumes += weight * durations * rates[:, ~dormant].sum(axis=1)
        yield _Steps(durations, slopes * scale / scale[:, None], volumes)
        lanes, span = lanes.at(run.rows), span - run.time[0]
        if run.ending[0] != EXHAUSTED:
            return


def _blurred(system: System, shares: Floats) -> Flags:
    """From each step's stretchings as shares of its greatest: the exponents that are lost."""
    if system.continuous:
        return np.asarray((shares < _FLOW_BLUR).any(axis=0))
    return np.asarray(np.median(shares, axis=0) < _MAP_BLUR)


def _along(system: System, row: Attractors, span: float) -> Spectra:
    size, sampled = len(system.rule), bool(row.irregular[0])
    leg, most = min(_CELLS // size**2, _LEG), np.clip(_WORK // size**3, _FEWEST_STEPS, _MOST_STEPS)
    legs = (_flow_steps if system.continuous else _map_steps)(
        system, row, span if sampled else float(row.period[0]), leg
    )
    frame, kept, unknown = some_frame(size), list[Floats](), Spectra(*np.full((2, size), np.nan))
    jacobians, shares = list[Floats](), list[Floats]()
    for steps in legs:
        if not (len(steps.durations) and np.isfinite(steps.jacobians).all()):
            return unknown
        own = np.ascontiguousarray(steps.jacobians)
        stretchings = np.diagonal(carry_frame(own, frame), axis1=1, axis2=2)
        shares.append(stretchings / np.abs(own).max(axis=(1, 2))[:, None])
        kept.append(np.column_stack([steps.durations, steps.volumes, np.log(stretchings)]))
        jacobians += [] if sampled else [own]
        if sum(map(len, kept)) >= most:
            if sampled:
                break
            return unknown
    table = np.vstack(kept)
    if sampled:
        batches = np.array_split(table[int(_SETTLING * len(table)) :], BATCHES)
        sums = np.array([batch.sum(axis=0) for batch in batches])
    else:
        sums = np.append(table[:, :2].sum(axis=0), log_multipliers(np.vstack(jacobians)))[None]
    times, volumes, growths = sums[:, :1], sums[:, 1], sums[:, 2:]
    lost = _blurred(system, np.vstack(shares)) & (size > 1)
    growths[:, lost] = np.nan
    if lost.sum() == 1:
        growths[:, lost] = (volumes - growths[:, ~lost].sum(axis=1))[:, None]
    exponents = growths.sum(axis=0) / times.sum()
    errors = (growths / times).std(axis=0) / np.sqrt(max(len(sums) - 1, 1))
    if system.continuous:
        # Tangents that show no such exponent have missed a jump, as that of `floor` or `sign`.
        level, other = np.abs(exponents).argsort()[:2]
        room = _LEVEL * np.fmax(1 / times.sum(), _LEVEL * abs(exponents[other]))
        if not abs(exponents[level]) <= room + _ERRORS * errors[level]:
            return unknown
        exponents[level] *= sampled
    return Spectra(exponents + 0.0, errors)


def _steady(system: System, lanes: Lanes) -> Floats:
    """At equilibria, which are given as sizes."""
    if system.continuous:
        slopes = flow_motion(system, False).stepper.linearise(lanes.state, lanes.parameters)[1]
        return np.asarray(eigenvalues(slopes).real)
    spans = np.full(len(lanes.state), float(system.years))
    radii = np.abs(eigenvalues(map_motion(system, False).stepper.shoot(lanes, spans).monodromy))
    radii[radii < _MAP_BLUR * radii.max(axis=1, keepdims=True)] = 0
    return np.asarray(np.log(radii) / system.years)


def lyapunov_spectra(system: System, table: Attractors, span: float) -> Spectra:
    """An irregular orbit is followed for the `span`."""
    exponents, errors = np.full((2, *table.state.shape), np.nan)
    steady = (table.regime == Regime.EQUILIBRIUM) | (table.regime == Regime.EXTINCT)
    if len(system.rule) == 1:
        exponents, errors = table.lyapunov[:, None], table.lyapunov_error[:, None]
    else:
        exponents[steady] = _steady(system, table.lanes.at(sizes(system, table)).take(steady))
        errors[steady], moving = 0, np.flatnonzero(table.alive & ~steady)
        for done, i in enumerate(moving):
            exponents[i], errors[i] = _along(system, table.take(np.array([i])), span)
            report(done / len(moving))
    exponents = np.where(np.isfinite(exponents), exponents, np.nan)
    order = np.argsort(-exponents, axis=1)
    known = np.where(np.isnan(exponents), np.nan, errors)
    return Spectra(*(np.take_along_axis(each, order, axis=1) for each in (exponents, known)))
