"""The effects of harvest under each schedule of the year (Hilker & Liz 2013, Sec. 2)."""

from collections.abc import Sequence

import numpy as np

from hydrascope.algebra.graph import sources_of
from hydrascope.analyses import effects
from hydrascope.analyses.shared.schedules import filled, moments_axis, variants
from hydrascope.analyses.shared.survey import Surveyor
from hydrascope.analyses.shared.tables import largest
from hydrascope.analyses.verdicts.ranking import rank, variation
from hydrascope.analyses.verdicts.schedules import season_windows, timing_findings
from hydrascope.dynamics import Attractors
from hydrascope.model.family import Family
from hydrascope.spec.analyses.common import nullable
from hydrascope.spec.analyses.effects import Effects, EffectsRequest, EffectsResult
from hydrascope.spec.analyses.timing import Schedule, TimingRequest, TimingResult, Variation
from hydrascope.work import Part


def _requests(request: TimingRequest) -> list[EffectsRequest]:
    """One for each schedule; then, for a season or a pulse, one along its moments."""
    each = [
        EffectsRequest(model=own.model, vary=request.vary, more_harvest=request.more_harvest)
        for own in variants(request)
    ]
    if axis := moments_axis(request):
        each.append(EffectsRequest(model=request.model, vary=axis, more_harvest="up"))
    return each


def _directly_harvested(family: Family) -> list[str]:
    """The series of the harvested population, and first the variables that the parameter acts
    on."""
    plain = family.lowered.gist or family.lowered
    reads = sources_of(plain.system.rule, [plain.system.parameters[family.columns[0]]])
    direct = {name for name, own in zip(plain.variables, reads, strict=True) if own}
    return sorted(family.meaning().harvested, key=lambda name: name not in direct)


def plan(request: TimingRequest) -> tuple[TimingRequest, int]:
    model, way = request.model, effects.plan(request)[0].more_harvest
    harvested = _directly_harvested(Family(model, [request.vary]))
    census = request.census or model.main_census() or [*harvested, *model.series_names()][0]
    request = request.model_copy(update=filled(request) | {"census": census, "more_harvest": way})
    return request, len(_requests(request))


def compute(request: TimingRequest, index: int) -> Part:
    own = _requests(request)[index]
    survey = effects.compute(own, 0)
    return {
        **survey,
        "effects": np.frombuffer(effects.merge(own, [survey]).model_dump_json().encode(), np.uint8),
    }


def merge(request: TimingRequest, parts: Sequence[Part]) -> TimingResult:
    models, fields = zip(*variants(request), strict=True)
    results = [EffectsResult.model_validate_json(part["effects"].tobytes()) for part in parts]
    schedules = [
        Schedule(
            **own,
            effects=Effects(**{field: getattr(result, field) for field in Effects.model_fields}),
        )
        for own, result in zip(fields, results, strict=False)
    ]
    tables = [Attractors.from_arrays(part) for part in parts[: len(models)]]
    surveyors, census = (
        [Surveyor(model, request.vary) for model in models],
        request.census or "average",
    )
    leads, swaps = rank(surveyors, tables, census)
    for schedule, surveyor, table in zip(schedules, surveyors, tables, strict=True):
        if request.model.calendar():
            own = table.take(largest(table, surveyor.family, census))
            values = surveyor.values(surveyor.grid[own.point]).tolist()
            schedule.variation = Variation(
                values=values, cv=nullable(variation(surveyor, own, census))
            )
    windows = list(season_windows(results[-1])) if len(results) > len(models) else []
    # The run along the moments is read for its windows alone, not for hydra effects.
    warnings = list(dict.fromkeys(w for result in results[: len(models)] for w in result.warnings))
    if len(models) > 1 and any(schedule.effects.bistability for schedule in schedules):
        warnings.append(
            "Where a schedule has several attractors it is ranked by that of the largest stock,"
            " which not every start reaches. See its 'bistability'."
        )
    findings = list(timing_findings(request, schedules, leads, windows))
    return TimingResult(
        request=request,
        schedules=schedules,
        leads=leads,
        swaps=swaps,
        windows=windows,
        findings=findings,
        warnings=warnings,
    )
