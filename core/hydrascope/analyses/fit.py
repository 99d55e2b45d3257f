"""Stock-recruitment curves with lognormal error, ranked by AICc."""

from collections.abc import Sequence

import numpy as np

from hydrascope.fitting.estimation import Estimation
from hydrascope.spec.fit import Fit, FitRequest, FitResult
from hydrascope.work import Part

_FEW = 15
_CONTRAST = 4
"""Stocks that vary by less than this factor say little of a curve's shape."""


def plan(request: FitRequest) -> tuple[FitRequest, int]:
    curves = list(dict.fromkeys(request.curves))
    return request.model_copy(update={"curves": curves}), len(curves)


def compute(request: FitRequest, index: int) -> Part:
    fit = Estimation(request, request.curves[index]).fit()
    return {"fit": np.frombuffer(fit.model_dump_json().encode(), np.uint8)}


def merge(request: FitRequest, parts: Sequence[Part]) -> FitResult:
    fits = [Fit.model_validate_json(part["fit"].tobytes()) for part in parts]
    fits.sort(key=lambda fit: (not fit.identified, np.inf if fit.aicc is None else fit.aicc))
    scores = np.array(
        [fit.aicc if fit.identified and fit.aicc is not None else np.inf for fit in fits]
    )
    if np.isfinite(scores[0]):
        for fit, odds in zip(fits, np.exp((scores[0] - scores) / 2), strict=True):
            fit.weight = float(odds / np.exp((scores[0] - scores) / 2).sum())
    pairs = request.pairs()
    stock = [request.stock[i] or 0 for i in pairs.parents]
    skipped = len(request.stock) - len(stock) - pairs.excluded
    better = [
        fit.curve
        for fit in fits
        if not fit.identified and fit.aicc is not None and fit.aicc < scores[0] < np.inf
    ]
    notes = (
        (
            request.spawners_per_recruit is None,
            (
                "'spawners_per_recruit' was not given, so one recruit is assumed to become one"
                " spawner. If stock and recruits are in different units, the models and reference"
                " points are wrong: give the factor."
            ),
        ),
        (
            skipped,
            (
                f"{skipped} of {len(request.stock)} rows lack a stock or its recruits, and were"
                " skipped."
            ),
        ),
        (
            len(stock) < _FEW,
            (
                f"{len(stock)} pairs are few. Expect wide intervals, and a ranking that more years"
                " could change."
            ),
        ),
        (
            max(stock) < _CONTRAST * min(stock),
            (
                f"The stock varies only {max(stock) / min(stock):.2g}-fold, so the curves are"
                " mostly extrapolated."
            ),
        ),
        (
            request.years and len(set(request.years)) < len(request.years),
            "Some years come twice. Check that the rows are of one stock.",
        ),
        (
            better,
            (
                f"A limit of {', '.join(better)} fits better than any identified curve, so the best"
                " one's shape is in doubt."
            ),
        ),
    )
    return FitResult(
        request=request,
        pairs=len(stock),
        skipped=skipped,
        excluded=pairs.excluded,
        years=request.years and [request.years[i] for i in pairs.parents],
        stock=stock,
        recruits=[request.recruits[j] or 0 for j in pairs.offspring],
        fits=fits,
        warnings=[text for holds, text in notes if holds]
        + [f"{fit.curve}: {text}" for fit in fits for text in fit.warnings],
    )
