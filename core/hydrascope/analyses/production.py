"""A surplus production model, fitted to catches and indices."""

from collections.abc import Sequence

from hydrascope.analyses.shared.packing import packed, unpacked
from hydrascope.analyses.verdicts.status import cautions, findings, is_one_way_trip, is_poor
from hydrascope.fitting.production import ProductionFit
from hydrascope.fitting.surplus import NAMES
from hydrascope.spec.analyses.production import (
    ProductionPoints,
    ProductionRequest,
    ProductionResult,
)
from hydrascope.spec.base import as_notes
from hydrascope.work import Part


def plan(request: ProductionRequest) -> tuple[ProductionRequest, int]:
    return request, 1


def described(fit: ProductionFit) -> ProductionResult:
    """The whole result, from a fit that `advice` goes on to project."""
    best, indices, band = fit.best, fit.index_fits(), fit.course("biomass")
    biomass = best.biomass[0, : fit.years]
    free = [name for name, fitted in zip(NAMES, fit.fitter.free, strict=True) if fitted]
    intervals = {name: fit.interval(name) for name in (*free, "q", "B1")}
    result = ProductionResult(
        request=fit.request,
        identified=bool(best.identified[0]),
        parameters={name: best.values[name][0] for name in (*NAMES, "q", "B1")},
        intervals=intervals,
        poorly_identified=[name for name in free if is_poor(intervals[name])],
        one_way_trip=is_one_way_trip(biomass),
        sigma=indices[0].sigma,
        negative_log_likelihood=best.nll[0],
        indices=indices,
        biomass=biomass.tolist(),
        biomass_interval=(band.low, band.high),
        biomass_ratio=fit.course("biomass_ratio"),
        rate_ratio=fit.course("rate_ratio"),
        latest_biomass=fit.latest("biomass"),
        latest_biomass_ratio=fit.latest("biomass_ratio"),
        reference_points=None,
        retrospective=fit.retrospective(),
        model=None,
        draws=None,
        findings=[],
        warnings=[],
    )
    result.warnings = cautions(result, fit)
    if result.identified:
        points = {name: fit.estimate(name) for name in ProductionPoints.model_fields}
        result.reference_points = ProductionPoints(**points)
        names = {"title": fit.request.title, "units": fit.request.units}
        result.model = fit.model().model_copy(update={"notes": as_notes(result.warnings), **names})
        result.draws = {path: values.tolist() for path, values in fit.draws().items()}
    result.findings = list(findings(result, fit))
    return result


def compute(request: ProductionRequest, index: int) -> Part:
    return packed(described(ProductionFit(request)))


def merge(request: ProductionRequest, parts: Sequence[Part]) -> ProductionResult:
    return unpacked(ProductionResult, parts[0])
