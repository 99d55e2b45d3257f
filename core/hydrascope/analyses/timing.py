"""The effects of harvest under each schedule of the year (Hilker & Liz 2013, Sec. 2)."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from hydrascope.analyses import effects
from hydrascope.analyses.shared.survey import Surveyor
from hydrascope.analyses.verdicts.ranking import rank
from hydrascope.analyses.verdicts.schedules import season_windows, timing_findings
from hydrascope.dynamics import Attractors
from hydrascope.spec.analyses.common import Axis
from hydrascope.spec.analyses.effects import Effects, EffectsRequest, EffectsResult
from hydrascope.spec.analyses.timing import Schedule, TimingRequest, TimingResult
from hydrascope.spec.models.annual_cycle import AnnualCycle
from hydrascope.work import Part

_MOMENTS = [0, 0.25, 0.5, 0.75, 1.0]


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
