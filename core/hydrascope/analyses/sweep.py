"""The attractors at each value of one parameter, linked into tracks."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from hydrascope.analyses.shared.cautions import cautions, listing
from hydrascope.analyses.shared.effort import default_effort, lanes_at, started, thoroughness
from hydrascope.analyses.shared.tables import keep_living_stages
from hydrascope.analyses.shared.tracks import TrackRows
from hydrascope.dynamics import Attractors, Dynamics, Effort, Lanes
from hydrascope.model.family import Family
from hydrascope.progress import portion
from hydrascope.spec.analyses.common import nullable
from hydrascope.spec.analyses.sweep import SweepRequest, SweepResult
from hydrascope.spill import joined
from hydrascope.work import Part

_ORBIT_POINTS, _ORBIT_BUDGET = (8, 100), 400_000
"""Bounds on the default points of an irregular orbit, and their number over all the values."""
_PART_STEPS, _PART_VALUES = 2**26, (32, 2048)
"""A map's steps in a part, about a fifth of a second, and the bounds on its number of values."""
_FLOW_PART_VALUES = 256
_PART_NUMBERS, _STATISTICS = 2**22, 8
"""The numbers in a part, at most; and those of each series besides its orbit."""


def _held_values(request: SweepRequest, family: Family) -> int:
    """The values whose attractors and orbits fill a part."""
    width = len(family.series) + len(family.lowered.variables)
    numbers = width * (_STATISTICS + (request.orbit_points or 0)) + family.system.parameter_count
    return max(_PART_NUMBERS // numbers, 1)


def _part_values(request: SweepRequest) -> int:
    assert request.transient is not None and request.samples is not None
    family, starts = Family(request.model, [request.vary]), len(request.starts or [0])
    steps = (request.transient + request.samples) * starts
    usual = np.clip(_PART_STEPS // steps, *_PART_VALUES)
    values = _FLOW_PART_VALUES if family.system.continuous else int(usual)
    lanes = min(values * starts, _held_values(request, family))
    return -(-Dynamics(family.system).at_a_time(lanes) // starts)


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


def _described(request: SweepRequest, family: Family, table: Attractors) -> dict[str, Any]:
    """The table with its spectra and orbits, and without what only the search needs."""
    assert request.transient is not None and request.samples is not None
    dynamics, part = Dynamics(family.system), dict[str, Any]()
    if request.spectrum:
        part |= dynamics.lyapunov_spectra(table, request.samples, family.lowered.as_typed)._asdict()
    if request.orbit_points:
        orbits = dynamics.orbit_points(table, request.orbit_points, request.transient)
        part["counts"] = np.column_stack([orbit.counts for orbit in orbits])
        owners = np.concatenate([np.repeat(np.arange(len(table)), each.counts) for each in orbits])
        points = np.concatenate([orbit.values for orbit in orbits])
        part["orbits"] = points[np.argsort(owners, kind="stable")]
    keep_living_stages(table, family)
    return table.without("state", "parameters").arrays() | part


def _followed(request: SweepRequest, family: Family, effort: Effort, index: int) -> Iterator[Part]:
    values = request.vary.grid()
    order = np.argsort(values, kind="stable")[:: 1 if request.follow == "up" else -1]
    runs = np.array_split(order, -(-len(order) // _held_values(request, family)))
    start = request.starts[index] if request.starts else None
    lanes = (started(family, lanes_at(family, values[points]), start) for points in runs)
    tables = Dynamics(family.system).follow(lanes, effort)
    for number, points in enumerate(runs):
        with portion(number / len(runs), (number + 1) / len(runs)):
            table = next(tables)
        table.point = points
        own = {"track": np.full(len(table), index), "undecided": points[:0]}
        yield _described(request, family, table) | own


def compute(request: SweepRequest, index: int) -> Part:
    assert request.transient is not None and request.samples is not None
    family, values = Family(request.model, [request.vary]), request.vary.grid()
    dynamics = Dynamics(family.system)
    effort = Effort(request.transient, request.samples, request.early_exit)
    if request.follow:
        return joined(_followed(request, family, effort, index))
    order, undecided = np.argsort(values, kind="stable"), np.zeros(0, int)
    points = np.array_split(order, -(-len(values) // _part_values(request)))[index]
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
    # One value may have so many starts that their orbits do not fit in memory together.
    runs = np.array_split(np.arange(len(table)), -(-len(table) // _held_values(request, family)))
    described = joined(_described(request, family, table.take(rows)) for rows in runs)
    return {**described, "track": track, "undecided": points[undecided]}


def _warnings(request: SweepRequest, family: Family, whole: Part) -> Iterator[str]:
    name, values, table = request.vary.parameter, request.vary.grid(), Attractors.from_arrays(whole)
    yield from cautions(table, name, values[table.point])
    if len(whole["undecided"]):
        yield (
            f"Some starts had not settled at {listing(name, values[whole['undecided']])}, so an "
            "attractor may be missing there. Raise 'transient' and 'samples'."
        )
    if not request.spectrum:
        return
    if family.system.slides:
        yield (
            "Where the population slides along a threshold, its lowest Lyapunov exponent is"
            " really minus infinity. The one given is that of a narrow ramp."
        )
    if (missing := np.isnan(whole["exponents"][:, 0]) & np.isfinite(table.lyapunov)).any():
        yield (
            f"The Lyapunov spectrum is null at {listing(name, values[table.point[missing]])}:"
            " the equations jump along that orbit, or have no derivative there."
        )


def merge(request: SweepRequest, parts: Sequence[Part]) -> SweepResult:
    family, values, whole = (
        Family(request.model, [request.vary]),
        request.vary.grid(),
        joined(parts),
    )
    if request.starts or request.follow:
        rows = np.empty((len(request.starts or [0]), len(values)), int)
        rows[whole["track"], whole["point"]] = np.arange(len(whole["point"]))
    else:
        rows = Dynamics.match(Attractors.from_arrays(whole), values)
    # The orbits' points lie end to end: row by row, and within a row series by series.
    firsts = None
    if request.orbit_points:
        counts = whole["counts"].ravel()
        firsts = (np.cumsum(counts) - counts).reshape(-1, len(family.series))
    return SweepResult.model_construct(
        request=request,
        values=nullable(values),
        tracks=[TrackRows(family, whole, track, firsts).track() for track in rows],
        warnings=list(_warnings(request, family, whole)),
    )
