"""Stock-recruitment curves with lognormal error, ranked by AICc."""

from collections.abc import Sequence

import numpy as np

from hydrascope.analyses.shared.packing import packed, unpacked
from hydrascope.fitting.cautions import cautions
from hydrascope.fitting.mixture import Mixture
from hydrascope.fitting.with_ages import estimation_of
from hydrascope.spec.analyses.fit import Fit, FitRequest, FitResult
from hydrascope.spec.analyses.source import Reading
from hydrascope.spec.base import as_notes
from hydrascope.work import Part


def plan(request: FitRequest) -> tuple[FitRequest, int]:
    curves = list(dict.fromkeys(request.curves))
    return request.model_copy(update={"curves": curves}), len(curves)


def compute(request: FitRequest, index: int) -> Part:
    return packed(estimation_of(request, request.curves[index]).fit())


def _ranked(fits: list[Fit]) -> list[Fit]:
    """With Akaike weights among the identified curves (Burnham & Anderson 2002, Sec. 2.9)."""
    fits = sorted(fits, key=lambda f: (not f.identified, np.inf if f.aicc is None else f.aicc))
    scores = np.array([f.aicc if f.identified and f.aicc is not None else np.inf for f in fits])
    if np.isfinite(scores[0]):
        odds = np.exp((scores[0] - scores) / 2)
        for fit, weight in zip(fits, odds / odds.sum(), strict=True):
            fit.weight = float(weight)
    return fits


def merge(request: FitRequest, parts: Sequence[Part]) -> FitResult:
    pairs = request.pairs()
    result = FitResult(
        request=request,
        read=request.source and Reading.of(request.source, request.lag),
        pairs=len(pairs.parents),
        skipped=len(request.stock) - len(pairs.parents) - pairs.excluded,
        excluded=pairs.excluded,
        years=request.years and [request.years[i] for i in pairs.parents],
        stock=[request.stock[i] or 0 for i in pairs.parents],
        recruits=[request.recruits[j] or 0 for j in pairs.offspring],
        fits=_ranked([unpacked(Fit, part) for part in parts]),
        warnings=[],
    )
    general = cautions(result)
    if request.life_history:
        mixture = Mixture(request)
        result.recruitments, result.shares = mixture.recruitments(), mixture.shares()
        if (share := mixture.unbounded_share()) > (1 - request.confidence) / 2:
            general.append(
                f"In {share:.0%} of resamples the curve is at a limit, where recruits never fail or"
                " never level off, so risks come out too low. Add 'hockey_stick' to the 'curves'."
            )
    result.warnings = list(general)
    for fit in result.fits:
        own = [f"{fit.curve}: {text}" for text in fit.warnings]
        result.warnings += own
        if fit.model:
            notes = {"notes": as_notes([*general, *own])}
            fit.model = fit.model.model_copy(update=notes | request.names_for_a_model())
    return result
