"""The attractors at each value of one parameter, linked into tracks."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from hydrascope.analyses.shared.cautions import cautions, listing
from hydrascope.analyses.shared.effort import default_effort, lanes_at, started, thoroughness
from hydrascope.analyses.shared.tables import keep_living_stages, periods, regimes
from hydrascope.arrays import Floats, Ints
from hydrascope.dynamics import Attractors, Dynamics, Effort, Lanes
from hydrascope.model.family import Family
from hydrascope.spec.analyses.common import nullable
from hydrascope.spec.analyses.sweep import SweepRequest, SweepResult, Track, TrackSeries
from hydrascope.work import Part

_ORBIT_POINTS, _ORBIT_BUDGET = (8, 100), 400_000
"""Bounds on the default points of an irregular orbit, and their number over all the values."""
_PART_STEPS, _PART_VALUES = 2**26, (32, 2048)
"""A map's steps in a part, about a fifth of a second, and the bounds on its number of values."""
_FLOW_PART_VALUES = 256


def _part_values(request: SweepRequest) -> int:
    assert request.transient is not None and request.samples is not None
    system, starts = Family(request.model, [request.vary]).system, len(request.starts or [0])
    steps = (request.transient + request.samples) * starts
    values = (
        _FLOW_PART_VALUES if system.continuous else np.clip(_PART_STEPS // steps, *_PART_VALUES)
    )
    return -(-Dynamics(system).at_a_time(int(values) * starts) // starts)


def plan(request: SweepRequest) -> tuple[SweepRequest, int]:
    count = request.vary.size()
    usual = default_effort(Family(request.model, [request.vary]), count)
    defaults = {
        "transient": float(usual.transient),
        "samples": usual.samples,
        "orbit_points": int(np.clip(_ORBIT_BUDGET // count, *_ORBIT_POINTS)),
    }
    request = request.model_copy(
        update={k: v for k, v in defaults.items() if getattr(request, k) is None}
    )
    if request.follow:
        return request, len(request.starts or [0])
    return request, -(-count // _part_values(request))


def compute(request: SweepRequest, index: int) -> Part:
    assert request.transient is not None and request.samples is not None
    family, values = Family(request.model, [request.vary]), request.vary.grid()
    dynamics = Dynamics(family.system)
    effort = Effort(request.transient, request.samples, request.early_exit)
    order, undecided = np.argsort(values, kind="stable"), np.zeros(0, int)
    if request.follow:
        points = order if request.follow == "up" else order[::-1]
        start = request.starts[index] if request.starts else None
        table = dynamics.follow(started(family, lanes_at(family, values[points]), start), effort)
        track = np.full(len(table), index)
    else:
        parts = -(-len(values) // _part_values(request))
        points = np.array_split(order, parts)[index]
        lanes = lanes_at(family, values[points])
        if request.starts:
            each = [started(family, lanes, start) for start in request.starts]
            table = dynamics.fates(Lanes(*map(np.concatenate, zip(*each, strict=True))), effort)
            track, table.point = np.divmod(table.point, len(points))
        else:
            chain = np.arange(len(points) - 1)
            table, undecided = dynamics.search(lanes, effort, thoroughness(len(values)), chain)
            track = np.zeros(len(table), int)
    table.point = points[table.point]
    part = table.arrays() | {"track": track, "undecided": points[undecided]}
    if request.spectrum:
        part |= dynamics.lyapunov_spectra(table, request.samples, family.lowered.as_typed)._asdict()
    if request.orbit_points:
        for j, orbit in enumerate(
            dynamics.orbit_points(table, request.orbit_points, request.transient)
        ):
            part |= {f"counts{j}": orbit.counts, f"orbit{j}": orbit.values}
    return part


def merge(request: SweepRequest, parts: Sequence[Part]) -> SweepResult:
    family, values = Family(request.model, [request.vary]), request.vary.grid()
    whole = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    table = Attractors.from_arrays(whole)
    if request.starts or request.follow:
        rows = np.empty((len(request.starts or [0]), len(values)), int)
        rows[whole["track"], table.point] = np.arange(len(table))
    else:
        order = np.argsort(table.point, kind="stable")
        rows = Dynamics.match(table.take(order), values)
        rows = np.where(rows < 0, -1, order[rows])
    points = [
        _lists(whole[f"counts{j}"], whole[f"orbit{j}"]) if request.orbit_points else None
        for j in range(len(family.series))
    ]
    name = request.vary.parameter
    warnings = cautions(table, name, values[table.point])
    if len(whole["undecided"]):
        warnings.append(
            f"Some starts had not settled at {listing(name, values[whole['undecided']])}, so an "
            "attractor may be missing there. Raise 'transient' and 'samples'."
        )
    tracks = [_track(family, table, track, points) for track in rows]
    if request.spectrum:
        for track, own in zip(tracks, rows, strict=True):
            known = (own >= 0) & table.resolved[own]
            track.lyapunov_spectrum, track.lyapunov_spectrum_error = (
                [
                    row if on else None
                    for row, on in zip(
                        nullable(whole[k][own, : family.system.visible]), known, strict=True
                    )
                ]
                for k in ("exponents", "errors")
            )
        if family.system.slides:
            warnings.append(
                "Where the population slides along a threshold, its lowest Lyapunov exponent is"
                " really minus infinity. The one given is that of a narrow ramp."
            )
        missing = np.isnan(whole["exponents"][:, 0]) & np.isfinite(table.lyapunov)
        if missing.any():
            warnings.append(
                f"The Lyapunov spectrum is null at {listing(name, values[table.point[missing]])}:"
                " the equations jump along that orbit, or have no derivative there."
            )
    return SweepResult.model_construct(
        request=request, values=values.tolist(), tracks=tracks, warnings=warnings
    )


def _lists(counts: Ints, values: Floats) -> list[list[Any]]:
    """Lists of these lengths, which lie end to end among the values."""
    listed = values.tolist()
    return [listed[a:b] for a, b in pairwise([0, *np.cumsum(counts).tolist()])]


def _track(
    family: Family, table: Attractors, rows: Ints, points: list[list[list[Any]] | None]
) -> Track:
    own, present = table.take(rows), rows >= 0
    known = present & own.resolved
    places = np.where(known, rows, -1).tolist()

    def column(numbers: Floats) -> list[Any]:
        return nullable(np.where(known, numbers, np.nan))

    codes = np.where(present, own.regime, -1)
    cv = own.deviation / np.abs(own.mean)
    variables = family.lowered.variables
    series = {
        name: TrackSeries.model_construct(
            mean=column(own.mean[:, j]),
            mean_error=column(own.error[:, j]),
            min=column(own.low[:, j]),
            max=column(own.high[:, j]),
            cv=column(cv[:, j]),
            log10_min=column(own.log_low[:, j])
            if family.system.continuous and name in variables
            else None,
            orbit=[None if row < 0 else [] if orbit is None else orbit[row] for row in places],
        )
        for j, (name, orbit) in enumerate(zip(family.series, points, strict=True))
    }
    keep_living_stages(own, family)
    lost: list[list[str] | None] = [None if row < 0 else [] for row in places]
    for i in np.flatnonzero(known & own.lost.any(axis=1)):
        lost[i] = family.lowered.named(own.lost[i])
    return Track.model_construct(
        regime=regimes(codes),
        period=periods(codes, own.period),
        lyapunov=column(own.lyapunov),
        lyapunov_error=column(own.lyapunov_error),
        lost=lost,
        series=series,
    )
