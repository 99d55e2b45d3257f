"""The greatest long-run yield, and how near it lies to the loss of its attractor."""

from functools import partial

import numpy as np

from hydrascope.algebra.graph import sources_of
from hydrascope.analyses.shared.tables import regimes
from hydrascope.analyses.verdicts.hazards import stretches_of
from hydrascope.analyses.verdicts.slivers import is_sliver
from hydrascope.analyses.verdicts.subject import Subject
from hydrascope.analyses.verdicts.trends import SIGNIFICANT
from hydrascope.arrays import Floats
from hydrascope.dynamics import NARROW, Attractors, Diagram, Regime, Survey, Track
from hydrascope.spec.analyses.effects import MaxYield

_TRIES = 16
_ALIKE, _SAME = 0.2, 0.01
_PLATEAU = 0.01
"""Of the axis: a yield that is level over less has only a flat peak."""
_TIE = 1e-11
"""Solved yields that agree to this share are equal."""
_NO_MORE = 1e-6
"""A yield that is greater by this share is the same."""


def _goes_on(subject: Subject, track: Track, side: int, after: Attractors | None) -> bool:
    """Where two dates cross, a yearly map's branch ends though the stock is the same beyond."""
    system = subject.family.system
    if not (system.integrated and after is not None and after.alive[0]):
        return False
    before, beyond = (
        means[list(system.measures)] for means in (track.table.mean[side], after.mean[0])
    )
    return bool(np.allclose(before, beyond, _SAME, 0))


def _catches(subject: Subject, track: Track) -> Floats:
    """A quota is not taken from a stock that is gone. Stocked fish are, though none breeds."""
    column, table = subject.column(subject.family.model.yield_series() or ""), track.table
    system = subject.family.system
    reads = sources_of([system.series[column]], system.variables)[0]
    fished = np.isin(subject.family.lowered.variables, subject.harvested)
    taken = subject.lives(table) & ~(table.lost[:, fished].all(axis=1) & fished.any())
    taken |= table.alive & ~table.lost[:, reads].all(axis=1) & ~subject.overdrawn(table)
    return np.asarray(np.nan_to_num(table.mean[:, column]) * taken)


def passed_over(diagram: Diagram, subject: Subject, best: MaxYield | None) -> list[str]:
    """A warning if a sliver within chaos yields more than the best, which leaves slivers out."""
    if best is None or not (catch := subject.family.model.yield_series()):
        return []
    slivers = [track for track in diagram.tracks if is_sliver(diagram, track)]
    track = max(slivers, key=lambda each: _catches(subject, each).max(), default=None)
    if track is None:
        return []
    row = int((yields := _catches(subject, track)).argmax())
    error = np.hypot(best.yield_error, np.nan_to_num(track.table.error[row, subject.column(catch)]))
    if yields[row] - best.yield_ <= SIGNIFICANT * error + _NO_MORE * best.yield_:
        return []
    return [
        f"A narrow window at {subject.family.axes[0].parameter} ="
        f" {diagram.value(track.units[row]):g}"
        f" yields {yields[row]:.4g}. It is too narrow to aim at, so the greatest yield leaves it"
        f" out."
    ]


def unseen_loss(diagram: Diagram, subject: Subject, best: MaxYield | None) -> list[str]:
    """A warning if the margin is only that to where the attractor was last seen."""
    ends = diagram.tracks[best.attractor].ends if best else []
    return [
        f"The state with the greatest yield was followed only to"
        f" {subject.family.axes[0].parameter} = {diagram.value(end.unit):g}. Nothing shows that it"
        " is lost there, so its margin may be wider."
        for end in ends
        if best and diagram.value(end.unit) == best.lost_at and not end.is_seen
    ]


def _losses(subject: Subject, track: Track, row: int) -> list[float]:
    """Where the state of this row ends, or loses a population or the source of one."""
    system, lost = subject.family.system, track.table.lost
    losses = []
    for side, end in zip((0, -1), track.ends, strict=True):
        eased = subject.eases(1 if side else -1)
        # With less harvest, a stock that nothing limits grows. That is no loss.
        grows = eased and end.after is not None and end.after.regime[0] == Regime.DIVERGED
        short = end.unfinished and NARROW < end.unit < 1 - NARROW
        if (short or end.label not in ("edge", "merges")) and not (grows and system.mortal.all()):
            losses += [] if _goes_on(subject, track, side, end.after) else [end.unit]
    for population in (each for each in subject.meaning.populations if not each.supplied):
        own = np.isin(subject.family.lowered.variables, population.variables)
        missing, left = lost & own & ~lost[row], ~lost & own
        # A patch or a stage that is counted after a total harvest is empty, but others refill it.
        gone = missing.any(axis=1) & ~(missing @ system.reads & left).any(axis=1)
        for first, last in stretches_of(~gone):
            if first <= row <= last:
                # What fades as the harvest is eased, as a prey may, leaves the yield as it was.
                sides = ((e, way) for e, way in ((first, -1), (last, 1)) if not subject.eases(way))
                losses += [track.earliest(e, way) for e, way in sides if gone[e]]
    return losses


def _without(diagram: Diagram, subject: Subject, near: Attractors) -> list[str]:
    """The variables that all these rows lack, of populations that last elsewhere on the axis."""
    names = []
    for population in subject.meaning.populations:
        own = np.isin(subject.family.lowered.variables, population.variables)
        if near.lost[:, own].all() and not all(t.table.lost[:, own].all() for t in diagram.tracks):
            names += population.variables
    return names


def _likeliest(subject: Subject, tied: list[Track], survey: Survey) -> Track:
    """Of attractors with one yield, that which loses the fewest; then that of the model's start."""
    rows = {each: _catches(subject, each).argmax(0, keepdims=True) for each in tied}

    def rank(track: Track) -> tuple[int, float]:
        best, first = track.table.take(rows[track]), np.array([0])
        fate = survey.fates(track.units[rows[track]])
        return best.lost.sum(), np.nan_to_num(fate.distance(first, best, first)[0], nan=np.inf)

    return min(tied, key=rank) if len(tied) > 1 else tied[0]


def _level_until(
    diagram: Diagram, track: Track, yields: Floats, row: int, way: int
) -> float | None:
    """The last value, toward more harvest, up to which the yield is that of this row."""
    onward = np.arange(len(yields))[row::way]
    last = onward[np.cumprod(np.abs(yields[onward] / yields[row] - 1) <= _TIE) > 0][-1]
    wide = abs(track.units[last] - track.units[row]) > _PLATEAU
    return diagram.value(track.units[last]) if wide else None


def best_yield(diagram: Diagram, subject: Subject, survey: Survey) -> MaxYield | None:
    """A solved peak is already among a track's rows; a sampled one is refined here."""
    catch = subject.family.model.yield_series()
    if not catch or not diagram.tracks or subject.meaning.no_yield:
        return None
    column = subject.column(catch)

    catches = partial(_catches, subject)
    lasting = [s for s in diagram.tracks if catches(s).max() > 0 and not is_sliver(diagram, s)]
    ranked = sorted(lasting or diagram.tracks, key=lambda each: -catches(each).max())
    most = catches(ranked[0]).max() * (1 - _NO_MORE)
    tied = [ranked[0], *(each for each in ranked[1:] if catches(each).max() >= most)]
    track = _likeliest(subject, tied, survey)
    yields = catches(track)
    # Of equal yields, that for the least harvest.
    row = int(np.flatnonzero(yields >= yields.max() * (1 - _TIE))[:: subject.way][:1].sum())
    best, unit = track.table.take(np.array([row])), float(track.units[row])
    if not yields.max() > 0 or track.at_poles()[row]:
        return None
    if not any(arc.spans(unit) for arc in track.arcs) and 0 < row < len(yields) - 1:
        units = np.linspace(track.units[row - 1], track.units[row + 1], _TRIES + 2)[1:-1]
        tried = diagram.space.carry(best.take(np.zeros(_TRIES, int)), units, survey.effort)
        own = tried.alive & (
            tried.distance(np.arange(_TRIES), best, np.zeros(_TRIES, int)) < _ALIKE
        )
        gains = np.where(own, tried.mean[:, column] - yields[row], 0)
        if gains.max() > 0:
            best, unit = tried.take(gains.argmax(0, keepdims=True)), float(units[gains.argmax()])

    losses = _losses(subject, track, row)
    nearest = min(losses, key=lambda loss: abs(loss - unit), default=None)
    lost_at, value = None if nearest is None else diagram.value(nearest), diagram.value(unit)
    return MaxYield.model_validate(
        {
            "value": value,
            "yield": best.mean[0, column],
            "yield_error": best.error[0, column],
            "margin": None if lost_at is None else abs(lost_at - value),
            "lost_at": lost_at,
            "level_until": _level_until(diagram, track, yields, row, subject.way),
            "without": _without(
                diagram, subject, track.table.take(slice(max(row - 1, 0), row + 2))
            ),
            "regime": regimes(best.regime)[0],
            "attractor": diagram.tracks.index(track),
        }
    )
