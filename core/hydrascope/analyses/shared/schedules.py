"""The schedules that `timing` compares."""

from collections.abc import Iterator
from itertools import permutations
from typing import Any, NamedTuple

from hydrascope.spec.analyses.common import Axis, Model
from hydrascope.spec.analyses.timing import TimingRequest
from hydrascope.spec.models.calendar import Calendar

_MOMENTS = [0.0, 0.25, 0.5, 0.75, 1.0]


class Variant(NamedTuple):
    model: Model
    fields: dict[str, Any]
    """Of its `Schedule`."""


def filled(request: TimingRequest) -> dict[str, Any]:
    """What is compared, with its defaults."""
    if not (calendar := request.model.calendar()):
        season = request.season()
        along = season is not None and f"{season.name}.timing" != request.vary.parameter
        moments = (request.moments or _MOMENTS) if along else None
        return {"compare": "moments" if season else "orders", "moments": moments}
    name, moments = request.moved(), request.moments or _MOMENTS[:-1]
    if name not in calendar.seasons:
        return {"compare": "moments", "event": name, "moments": moments}
    compare = request.compare or ("seasons" if request.has_lengths() else "openings")
    own = calendar.seasons[name][0].length / calendar.year
    usual = sorted({own / 2, own, min(2 * own, 1), 1.0})
    return {
        "compare": compare,
        "event": name,
        "moments": None if compare == "lengths" else moments,
        "lengths": (request.lengths or usual)
        if compare != "openings" and request.has_lengths()
        else None,
    }


def moments_axis(request: TimingRequest) -> Axis | None:
    """Along which the windows are read."""
    if calendar := request.model.calendar():
        field = "start" if request.event in calendar.seasons else "at"
        return (
            Axis(parameter=f"{request.event}.{field}", min=0, max=calendar.year)
            if request.moments
            else None
        )
    season = request.season()
    return Axis(parameter=f"{season.name}.timing", min=0, max=1) if season else None


def _of_calendar(request: TimingRequest, calendar: Calendar) -> Iterator[Variant]:
    name, year, model = request.event or "", calendar.year, request.model
    moments = [year * share for share in request.moments or ()]
    if name not in calendar.seasons:
        for at in moments:
            fields = {"order": [], "timing": at, "name": f"{name} at {at:g}"}
            yield Variant(model.with_value(f"{name}.at", at), fields)
        return
    own = calendar.seasons[name][0]
    lengths = [(own.start, year * share) for share in request.lengths or ()]
    for start, length in dict.fromkeys([*((start, own.length) for start in moments), *lengths]):
        moved = model.with_values({f"{name}.start": start, f"{name}.length": length})
        if length != own.length:
            moved = moved.with_effort(request.vary.parameter, own.length / length)
        called = f"{name} all year" if length == year else f"{name} at {start:g} for {length:g}"
        fields = {"order": [], "timing": start, "start": start, "length": length, "name": called}
        yield Variant(moved, fields)


def variants(request: TimingRequest) -> list[Variant]:
    """Of an annual cycle, holding one event in place leaves one order for each set of rotations."""
    if calendar := request.model.calendar():
        return list(_of_calendar(request, calendar))
    cycle, axis = request.cycle, moments_axis(request)
    order = [event.name for event in cycle.events]
    if axis and request.moments:
        return [
            Variant(
                cycle.with_value(axis.parameter, at),
                {"order": order, "timing": at, "name": f"harvest at moment {at:g}"},
            )
            for at in request.moments
        ]
    *rest, last = cycle.events
    weights = None if cycle.census_weights is None else cycle.weights()
    found = []
    for others in [rest] if axis else permutations(rest):
        order = [event.name for event in (*others, last)]
        model = cycle.model_copy(update={"events": [*others, last], "census_weights": weights})
        found.append(Variant(model, {"order": order, "timing": None, "name": " > ".join(order)}))
    return found
