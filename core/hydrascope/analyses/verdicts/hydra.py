"""Hydra effects: a mean that rises with harvest, smoothly or by a jump."""

from collections.abc import Iterator

import numpy as np

from hydrascope.analyses.verdicts.guards import all_but_gone, guard_values
from hydrascope.analyses.verdicts.hazards import stretches_of
from hydrascope.analyses.verdicts.slivers import is_sliver
from hydrascope.analyses.verdicts.subject import Subject
from hydrascope.analyses.verdicts.trends import SIGNIFICANT, rises_through_chaos
from hydrascope.arrays import Flags, Floats
from hydrascope.dynamics import NARROW, Attractors, Diagram, Regime, Track
from hydrascope.spec.analyses.effects import Hydra

_SHARED = 0.05
"""A rise is conditional if another attractor exists over this share of it."""
_LEAST_JUMP = 1e-3
"""Of the series' largest value on the attractor: anything less is a continuous change."""
_FALL = 0.02
"""A mean that ends lower by this share has fallen, beyond any error of sampling."""
_SAW = 0.1
"""Of the axis: the widest gap between solved cycles that is read by its ends alone."""
_TOOTH = 0.05
"""Of a rise's gain: a tooth of that saw which stands higher above the rise's end is its end."""
_WITH_POLE = 100
"""A mean that grows by this factor, up to where the state has no bound, has none either."""
_SAME_MEAN = 1e-6
"""Solved means that agree to this share are one."""
_SAME_VALUE = 1e-9
"""Of the axis."""
_UNSOLVED = 1e-13
"""Of the series' largest mean: where it is all but 0, Newton's method leaves changes this small."""


def _overlap(a: tuple[float, float], b: tuple[float, float]) -> float:
    return min(a[1], b[1]) - max(a[0], b[0])


def _entry(
    diagram: Diagram,
    name: str,
    column: int,
    units: tuple[float, float],
    rows: tuple[Attractors, Attractors],
    **facts: object,
) -> Hydra:
    before, after = (float(row.mean[0, column]) for row in rows)
    return Hydra.model_validate(
        {
            "interval": sorted(map(diagram.value, units)),
            "series": name,
            "gain": after - before,
            "gain_error": np.hypot(*(row.error[0, column] for row in rows)),
            "means": (before, after),
            "hidden_at": [],
            **facts,
        }
    )


def _teeth(diagram: Diagram, track: Track) -> Flags:
    """The rows of a map's long cycles that lie in a short gap between solved ones.

    Under a harvest that sets in abruptly, the period changes without end across such a gap, and the
    mean is a saw whose teeth are finer than any grid. A trend goes by the gap's two ends.
    """
    teeth, step = np.zeros(len(track.units), bool), diagram.grid[1]
    if diagram.space.system.continuous:
        return teeth
    wide = [
        arc for arc in track.arcs if np.ptp(arc.units) > 2 * step or arc.branch.problem.order == 1
    ]
    solved = np.any([arc.spans(track.units) for arc in wide] or [track.units < 0], axis=0)
    for first, last in stretches_of(~solved):
        gap = slice(first + 1, last)
        short = track.units[last] - track.units[first] < _SAW
        teeth[gap] = short and solved[[first, last]].all() and not track.table.irregular[gap].any()
    return teeth


def _cut_offs(track: Track, column: int) -> Floats:
    """At each row, how far a mean has stepped so far where an extinction threshold removes the last
    few of a population. Such a step is no trend."""
    cut = np.diff(track.table.lost, axis=0).any(axis=1) & (np.diff(track.units) < _SAME_VALUE)
    return np.append(0, np.nancumsum(np.diff(track.table.mean[:, column]) * cut))


def _differs(one: Track, other: Track, column: int) -> bool:
    """Whether a series has another mean on one attractor than on the other, where both exist."""
    low, high = max(one.units[0], other.units[0]), min(one.units[-1], other.units[-1])
    if one is other or low >= high:
        return False
    units = np.linspace(low, high, 5)[1:-1]
    ours, theirs = ([each.at(unit).mean[0, column] for unit in units] for each in (one, other))
    return not np.allclose(ours, theirs, rtol=_SAME_MEAN, atol=0)


def _smooth(diagram: Diagram, subject: Subject, number: int, name: str) -> Iterator[Hydra]:
    track, column = diagram.tracks[number], subject.column(name)
    every = track.table.mean[:, column]
    teeth = _teeth(diagram, track)
    usable = np.isfinite(every) & ~teeth & ~guard_values(diagram, track)[:, column]
    order = np.flatnonzero(usable)[:: subject.way]
    table, units = track.table.take(order), track.units[order]
    rivals = (each for each in diagram.tracks if _differs(each, track, column))
    others = [(each.units[0], each.units[-1]) for each in rivals]
    plain = (table.regime == Regime.EQUILIBRIUM) | (table.regime == Regime.EXTINCT)
    orderly = np.abs(units[:, None] - units[table.irregular]).min(axis=1, initial=1) >= NARROW
    for a, b in stretches_of(~table.irregular):
        window = a + np.flatnonzero(~table.irregular[a : b + 1])
        orderly[window] |= np.ptp(units[window]) > NARROW
    means = table.mean[:, column]
    if subject.family.model.extinction_threshold:
        means = means - _cut_offs(track, column)[order]
    errors = table.error[:, column] + _UNSOLVED * means.max(initial=0)
    for first, last in rises_through_chaos(
        units, means, errors, track.robust[order], plain, orderly
    ):
        start, stop = order[[first, last]]
        if (own := subject.population(name)) and all_but_gone(subject, track, own)[stop]:
            continue
        passed = np.arange(start, stop, subject.way)
        above = every[passed] - every[stop] > _TOOTH * (every[stop] - every[start])
        if len(tall := passed[teeth[passed] & above]):
            stop = tall[every[tall].argmax()]
        low, high = sorted(track.units[[start, stop]])
        shared = sum(max(_overlap((low, high), other), 0) for other in others) > _SHARED * (
            high - low
        )
        rows = track.table.take(np.array([start])), track.table.take(np.array([stop]))
        yield _entry(
            diagram,
            name,
            column,
            (low, high),
            rows,
            kind="smooth",
            conditional=shared,
            unbounded=bool(track.at_poles()[stop] and every[stop] > _WITH_POLE * abs(every[start])),
            attractor=number,
        )


def _jumps(diagram: Diagram, subject: Subject, number: int, name: str) -> Iterator[Hydra]:
    """Up from this attractor where more harvest ends it; or up to it, from extinction."""
    track, column = diagram.tracks[number], subject.column(name)
    ahead, behind = (-1, 0)[:: subject.way]

    def has_another(unit: float) -> bool:
        return any(s is not track and s.units[0] < unit < s.units[-1] for s in diagram.tracks)

    for side in (ahead, behind):
        end, own = track.ends[side], track.table.take(np.array([side]))
        outward = 1e-6 if side else -1e-6
        if (
            end.after is None
            or not end.after.resolved[0]
            or (side == behind and (has_another(end.unit + outward) or not end.fatal))
        ):
            continue
        rows = (own, end.after) if side == ahead else (end.after, own)
        jump = _entry(
            diagram,
            name,
            column,
            (end.unit, end.unit),
            rows,
            kind="jump",
            conditional=has_another(end.unit - outward),
            attractor=number,
        )
        if jump.gain > max(
            SIGNIFICANT * jump.gain_error,
            _LEAST_JUMP * np.nanmax(np.abs(track.table.high[:, column])),
        ):
            yield jump


def gains(diagram: Diagram, subject: Subject, series: list[str]) -> list[Hydra]:
    """Every rise of these series, toward more harvest."""
    found = [
        entry
        for number, track in enumerate(diagram.tracks)
        if not is_sliver(diagram, track)
        for name in series
        for finder in (_smooth, _jumps)
        for entry in finder(diagram, subject, number, name)
    ]
    for entry in found:
        least = 1e-6 * (entry.interval[1] - entry.interval[0]) if entry.kind == "smooth" else 0
        same = [
            other
            for other in found
            if (other.attractor, other.kind) == (entry.attractor, entry.kind)
        ]
        shown = {
            other.series for other in same if _overlap(entry.interval, other.interval) >= least
        }
        if entry.kind == "smooth":
            track = diagram.tracks[entry.attractor]
            values = [diagram.value(unit) for unit in track.units]
            first, last = track.table.mean[[values.index(end) for end in entry.interval]][
                :: subject.way
            ]
            shown = {name for name in shown if (last - first)[subject.column(name)] > 0}
            rising = {each.series for each in same if _overlap(entry.interval, each.interval) > 0}
            entry.falling = [
                name
                for name in subject.censuses(entry.series)
                if name not in rising
                and (first - last)[subject.column(name)] > _FALL * abs(first[subject.column(name)])
            ]
        entry.hidden_at = [name for name in subject.censuses(entry.series) if name not in shown]
    return sorted(found, key=lambda entry: entry.interval)


def by_strength(subject: Subject, entries: list[Hydra]) -> list[Hydra]:
    """By the rise relative to the peak, and a census before an average or a part."""
    return sorted(
        entries,
        key=lambda each: (
            each.series in (*subject.meaning.summaries, *subject.meaning.parts),
            -round(each.gain / max(map(abs, each.means)), 6),
            -each.gain,
        ),
    )


def is_uneven(diagram: Diagram, subject: Subject) -> bool:
    """Whether a harvested mean clearly goes up anywhere, if only for too short a way to count."""
    columns = [subject.column(name) for name in subject.harvested]
    for track in diagram.tracks:
        guarded = guard_values(diagram, track)[:, columns].any(axis=1)
        table = track.table.take(np.flatnonzero(~guarded))
        means, errors = (each[:: subject.way, columns] for each in (table.mean, table.error))
        least = _LEAST_JUMP * np.abs(means[1:]) + SIGNIFICANT * np.hypot(errors[1:], errors[:-1])
        if (
            np.diff(means, axis=0) > least + _LEAST_JUMP * np.abs(means).max(axis=0, initial=0)
        ).any():
            return True
    return False
