"""The effects of harvest under each schedule of the year (Hilker & Liz 2013, Sec. 2)."""

from collections.abc import Iterator, Sequence
from itertools import groupby, permutations

import numpy as np

from hydrascope.analyses import effects
from hydrascope.analyses.shared.survey import Surveyor
from hydrascope.analyses.verdicts.findings import number, words
from hydrascope.analyses.verdicts.hazards import stretches
from hydrascope.analyses.verdicts.ranking import CRITERIA, rank
from hydrascope.dynamics.attractors import Attractors
from hydrascope.spec.annual_cycle import AnnualCycle
from hydrascope.spec.common import Axis
from hydrascope.spec.effects import Effects, EffectsRequest, EffectsResult, Interval
from hydrascope.spec.timing import Lead, Schedule, TimingRequest, TimingResult, Window
from hydrascope.work import Part

_MOMENTS = [0, 0.25, 0.5, 0.75, 1.0]
_MOST_LEADS_TOLD = 5
_PRAISE = {
    "stock": "The larger stock",
    "steadiness": "The steadier stock",
    "yield": "The higher yield",
}


def _moment_path(request: TimingRequest) -> str | None:
    season = request.season()
    return None if season is None else f"{season.name}.timing"


def _schedules(request: TimingRequest) -> list[AnnualCycle]:
    """Holding one event in place leaves one order for each set of rotations."""
    cycle, path = request.cycle, _moment_path(request)
    if path is not None:
        return [cycle.with_value(path, moment) for moment in request.moments or ()] or [cycle]
    *rest, last = cycle.events
    weights = None if cycle.census_weights is None else cycle.weights()
    return [
        cycle.model_copy(update={"events": [*order, last], "census_weights": weights})
        for order in permutations(rest)
    ]


def _requests(request: TimingRequest) -> list[EffectsRequest]:
    """One for each schedule; then, for a season, one along its moments."""
    each = [
        EffectsRequest(model=m, vary=request.vary, more_harvest=request.more_harvest)
        for m in _schedules(request)
    ]
    if (path := _moment_path(request)) is not None:
        each.append(
            EffectsRequest(
                model=request.model, vary=Axis(parameter=path, min=0, max=1), more_harvest="up"
            )
        )
    return each


def plan(request: TimingRequest) -> tuple[TimingRequest, int]:
    path = _moment_path(request)
    filled = {
        "compare": "moments" if path else "orders",
        "moments": (
            (request.moments or [*map(float, _MOMENTS)])
            if path not in (None, request.vary.parameter)
            else None
        ),
        "census": request.census or request.cycle.main_census(),
        "more_harvest": effects.plan(request)[0].more_harvest,
    }
    request = request.model_copy(update=filled)
    return request, len(_requests(request))


def compute(request: TimingRequest, index: int) -> Part:
    own = _requests(request)[index]
    survey = effects.compute(own, 0)
    return {
        **survey,
        "effects": np.frombuffer(effects.merge(own, [survey]).model_dump_json().encode(), np.uint8),
    }


def _steady(found: Effects) -> list[Interval]:
    spans = []
    for course in found.attractors:
        for steady, group in groupby(
            zip(course.regime, course.values, strict=True),
            lambda node: node[0] in ("equilibrium", "extinct"),
        ):
            values = [value for _, value in group]
            spans += [(values[0], values[-1])] * steady
    return spans


def _windows(found: Effects) -> Iterator[Window]:
    dead, steady = [end.interval for end in found.extinction], _steady(found)
    dies, rests = (any(low <= 0 for low, _ in spans) for spans in (dead, steady))
    named = [("rescues", stretches(dead, lambda n: not n))] if dies else [("kills", dead)]
    named += [("stabilises", stretches(steady, bool))] * (not rests)
    named += [("destabilises", stretches(steady + dead, lambda n: not n))] * rests
    return (
        Window.model_validate({"effect": effect, "interval": span})
        for effect, spans in named
        for span in spans
    )


def _findings(
    request: TimingRequest, schedules: list[Schedule], leads: list[Lead], windows: list[Window]
) -> Iterator[str]:
    names = [
        " > ".join(s.order) if s.timing is None else f"harvest at moment {s.timing:g}"
        for s in schedules
    ]
    parameter = request.vary.parameter
    for window in sorted(windows, key=lambda each: each.effect != "kills"):
        low, high = map(number, window.interval)
        yield (
            f"At the model's own harvest, a moment from {low} to {high} {window.effect} the stock;"
            " the start of the season does not."
        )
    if len(schedules) == 1:
        if request.compare == "orders":
            yield (
                "Every order of these events is a rotation of this one: only the census differs,"
                " not the dynamics."
            )
        return
    dead = [
        words([" to ".join(map(number, end.interval)) for end in s.effects.extinction])
        or "no value"
        for s in schedules
    ]
    if len(set(dead)) > 1:
        yield (
            f"Extinction depends on the schedule. The stock is lost at {parameter} "
            + "; ".join(f"{at} with {name}" for name, at in zip(names, dead, strict=True))
            + "."
        )
    for criterion in CRITERIA:
        own = [
            lead
            for lead in leads
            if lead.criterion == criterion and len(lead.best) < len(schedules)
        ]
        own = sorted(
            sorted(own, key=lambda lead: lead.interval[0] - lead.interval[1])[:_MOST_LEADS_TOLD],
            key=lambda lead: lead.interval,
        )
        told = [
            f"{words([names[i] for i in lead.best])} from {' to '.join(map(number, lead.interval))}"
            for lead in own
        ]
        subject = _PRAISE[criterion] + (
            f", counted at {request.census}," if criterion != "yield" else ""
        )
        yield f"{subject} along {parameter}: {'; '.join(told) or 'the schedules do not differ'}."


def merge(request: TimingRequest, parts: Sequence[Part]) -> TimingResult:
    models = _schedules(request)
    results = [EffectsResult.model_validate_json(part["effects"].tobytes()) for part in parts]
    schedules = [
        Schedule(
            order=[event.name for event in model.events],
            timing=request.moments[i] if request.moments else None,
            effects=Effects(
                **{field: getattr(results[i], field) for field in Effects.model_fields}
            ),
        )
        for i, model in enumerate(models)
    ]
    tables = [Attractors.from_arrays(part) for part in parts[: len(models)]]
    leads, swaps = rank(
        [Surveyor(model, request.vary) for model in models], tables, request.census or "average"
    )
    windows = list(_windows(results[-1])) if len(results) > len(models) else []
    warnings = list(dict.fromkeys(warning for result in results for warning in result.warnings))
    if len(models) > 1 and any(schedule.effects.bistability for schedule in schedules):
        warnings.append(
            "Where a schedule has several attractors it is ranked by that of the largest stock,"
            " which not every start reaches. See its 'bistability'."
        )
    findings = list(_findings(request, schedules, leads, windows))
    return TimingResult(
        request=request,
        schedules=schedules,
        leads=leads,
        swaps=swaps,
        windows=windows,
        findings=findings,
        warnings=warnings,
    )
