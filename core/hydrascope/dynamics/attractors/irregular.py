"""Judges a long run that is no cycle: chaos, a quasiperiodic orbit, or not yet settled."""

import numpy as np

from hydrascope.arrays import Flags, Floats
from hydrascope.dynamics.orbits.chart import Chart
from hydrascope.dynamics.orbits.motion import Motion
from hydrascope.dynamics.orbits.table import Attractors, Caveat, Lanes, Regime, Samples

BATCHES = 32
"""The standard error of a mean comes from the scatter of this many batch means."""
_SIGNIFICANT = 4
"""Standard errors by which an exponent must exceed 0."""
_LEAST_STRETCH = 20
"""A displacement must grow by e^20 in all. On a torus it grows in proportion to time."""
_DRIFT_SCORE, _DRIFT_SHARE = 6, 1e-3
"""A run drifts if its halves differ by so many errors, and by this share of the spread."""
_RECURRENT = 0.5
"""Each batch of a recurrent orbit covers its attractor, so their means scatter by less than this
share of its spread."""
_MINGLED = 0.1
"""In order of size, a section's early and late points alternate at least this often."""
_COVERED = {False: 1e-5, True: 1e-2}
"""Its points cover this share of their range, for a map and for an ODE. Those of a cycle differ
only by rounding; or, in an ODE's few loops, by what is left of their approach."""
_GONE = 1e-30
"""A variable that stays under this share of its expected size has died out."""
_RARE = 1e-9
"""Before that it may have been as much as this, which leaves no trace in the others' means."""
_TREND = 1e-3
"""The ratio between the halves of a run that no recurrent orbit has."""
_CONSTANT = 1e-6
"""A series that varies by less than this share of its mean shows only the integrator's error."""


def _drifts(batches: Floats, spread: Floats) -> Flags:
    """The noise is taken from successive differences, which a trend does not inflate."""
    half = len(batches) // 2
    shift = np.abs(batches[:half].mean(axis=0) - batches[half:].mean(axis=0))
    noise = np.sqrt((np.diff(batches, axis=0) ** 2).mean(axis=0) / half)
    return np.asarray(np.logical_and(shift > _DRIFT_SCORE * noise, shift > _DRIFT_SHARE * spread))


def judge(chart: Chart, lanes: Lanes, samples: Samples) -> Attractors:
    """A row for each lane. An unresolved one keeps its statistics, for the caller to clear."""
    table = Attractors.blank(lanes.at(samples.state), samples.low.shape[1], chart.deep)
    root = np.sqrt(len(samples.means))
    table.mean, table.error = samples.means.mean(axis=0), samples.means.std(axis=0, ddof=1) / root
    variance = np.maximum(samples.squares.mean(axis=0) - table.mean**2, 0)
    table.deviation = np.sqrt(variance)
    table.low, table.high, table.log_low = samples.low, samples.high, samples.log_low
    table.lyapunov = samples.stretch.mean(axis=0)
    table.lyapunov_error = samples.stretch.std(axis=0, ddof=1) / root

    squares = samples.squares - 2 * samples.means * table.mean + table.mean**2
    varies = table.deviation > _CONSTANT * np.abs(table.mean)
    drifts = varies & (_drifts(samples.means, table.deviation) | _drifts(squares, variance))
    # An orbit that grows, or lingers ever longer at saddles, is another in each batch.
    drifts |= varies & (root * table.error > _RECURRENT * table.deviation)
    if chart.size > 1:
        peak = table.magnitude[:, chart.system.measures]
        halves = np.array_split(samples.means[:, :, chart.system.measures], 2)
        early, late = (np.abs(half).max(axis=0) for half in halves)
        # A rare population's trend shows only in ratios: its means are all but those of one batch.
        falls, grows = late < _TREND * early, early < _TREND * late
        gone = (late < _GONE * lanes.size) & (peak < _RARE * lanes.size) & ~grows
        table.lost = gone & chart.system.mortal
        drifts = (drifts[:, chart.system.measures] | falls | grows) & ~table.lost
        drifts &= chart.system.mortal | (peak > _GONE * lanes.size)
    steady = samples.complete & varies.any(axis=1) & ~drifts.any(axis=1)
    margin = np.maximum(_SIGNIFICANT * table.lyapunov_error, _LEAST_STRETCH / samples.span)
    # A torus needs two variables and chaos one; an ODE needs a further one, or two for chaos.
    # Each conserved total takes one away.
    present = chart.size - table.lost.sum(axis=1) - len(chart.system.totals)
    chaotic = (table.lyapunov > margin) & (present >= (3 if chart.system.continuous else 1))
    level = (np.abs(table.lyapunov) <= margin) & (present >= 2 + chart.system.continuous)
    # Noisy stretching that averages to about 0 is weak chaos or a transient, not a torus.
    level &= table.lyapunov_error <= _LEAST_STRETCH / samples.span / 2
    table.regime = np.select(
        [steady & chaotic, steady & level], [Regime.CHAOS, Regime.QUASIPERIODIC], Regime.UNRESOLVED
    )
    table.caveat = np.where(
        table.regime == Regime.UNRESOLVED,
        np.where(samples.complete, Caveat.UNSETTLED, Caveat.OUT_OF_STEPS),
        Caveat.NONE,
    )
    return table


def _fills_a_curve(values: Floats, covered: float) -> bool:
    """Whether late values fall between early ones, and are no repeats of them."""
    order = np.argsort(values)
    changes = np.diff(order < len(values) // 2).mean()
    spacing = np.median(np.diff(values[order])) * len(values)
    return bool(changes > _MINGLED and spacing > covered * np.ptp(values))


def confirm_tori(motion: Motion, table: Attractors, span: float) -> None:
    """An exponent of 0 is also that of a slow approach to a cycle, or of a very long one.

    On a torus the points of a section fill a curve, and keep returning among the earlier ones.
    """
    if len(rows := np.flatnonzero(table.regime == Regime.QUASIPERIODIC)):
        sections = motion.sections(table.take(rows), span)
        covered = _COVERED[motion.chart.system.continuous]
        rows = rows[[not any(_fills_a_curve(x, covered) for x in each) for each in sections]]
        table.regime[rows], table.caveat[rows] = Regime.UNRESOLVED, Caveat.UNSETTLED
