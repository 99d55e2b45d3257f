"""A production fit in words: the stock's status, and what the data leave open."""

from collections.abc import Iterator

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.fitting.production import ProductionFit
from hydrascope.fitting.surplus import NAMES
from hydrascope.spec.analyses.fit import Bounds, Estimate
from hydrascope.spec.analyses.production import ProductionResult
from hydrascope.spelling import number, words

_WIDE = 5
"""The ratio of an interval's ends from which its parameter is poorly identified."""
_RIDGE = -0.9
"""The rank correlation of r and K over the replicates below which one stands in for the other."""
_DECLINE, _RECOVERY = 0.75, 1.2
"""A one-way trip ends below the first share of its start, and never regains the second."""
_CONTRAST = 1.3
_RHO = -0.15, 0.2
"""Mohn's rho beyond these is a pattern, for a long-lived stock (Hurtado-Ferro et al. 2015)."""
_FEW, _OTHER_UNIT = 15, 100
_UNEXPLAINED = 0.75
"""Residuals with this share of an index's variance show a model that explains little of it."""
_LIMITS = {
    "r": (
        "r falls to 0, as if the stock were mined and did not grow",
        "r rises to 2, where the stock makes good any catch at once",
    ),
    "K": (
        "K falls to a hundredth of a year's catch",
        "K runs off to infinity, as the index does not answer the catches",
    ),
    "shape": ("the shape falls to 0, which is Fox's model", "the shape runs to its limit of 10"),
    "depletion": ("the first biomass falls to 1% of K", "the first biomass rises to 3 times K"),
}


def is_poor(bounds: Bounds) -> bool:
    low, high = bounds
    return low is None or high is None or high > _WIDE * low


def is_one_way_trip(biomass: Floats) -> bool:
    """Hilborn & Walters 1992, Ch. 8."""
    falling = biomass[biomass.argmax() :]
    risen = (falling / np.minimum.accumulate(falling)).max() > _RECOVERY
    built_up = biomass.max() > _RECOVERY * biomass[0]
    return bool(not risen and not built_up and biomass[-1] < _DECLINE * biomass[0])


def spanned(bounds: Bounds) -> str:
    low, high = bounds
    if low is None or high is None:
        known = f"above {number(low)}" if low else f"below {number(high)}" if high else ""
        return known or "unbounded"
    return f"{number(low)} to {number(high)}"


def _with_interval(estimate: Estimate) -> str:
    return f"{number(estimate.value or 0)} ({spanned(estimate.interval)})"


def findings(result: ProductionResult, fit: ProductionFit) -> Iterator[str]:
    request, points = result.request, result.reference_points
    if points is None:
        yield "These data do not identify a production model, so no yield or status is given."
        return
    last, drawn = len(request.catches()) - 1, fit.replicates
    yield (
        f"The maximum sustainable yield is {_with_interval(points.msy)}, from a biomass of"
        f" {_with_interval(points.stock_msy)} at a rate of {_with_interval(points.rate_msy)}. The"
        f" intervals hold {100 * request.confidence:g}%."
    )
    yield (
        f"After the catch of {request.year(last)} the biomass is"
        f" {_with_interval(result.latest_biomass_ratio)} times Bmsy. It is below Bmsy in"
        f" {(drawn.biomass_ratio[:, -1] < 1).mean():.0%} of replicates."
    )
    yield (
        f"Fishing in {request.year(last)} was {number(result.rate_ratio.value[last] or 0)} times"
        f" Fmsy. It was above Fmsy in {(drawn.rate_ratio[:, last] > 1).mean():.0%} of replicates."
    )


def _identification(result: ProductionResult, fit: ProductionFit) -> Iterator[str]:
    for name, way in zip(NAMES, fit.best.limits[0], strict=True):
        if way and name == "shape":
            yield (
                f"The data do not identify the shape: {_LIMITS[name][int(way > 0)]}. Bmsy and Fmsy"
                " depend on it, so compare 'schaefer' and 'fox'."
            )
        elif way:
            yield (
                f"The best fit lies at a limit: {_LIMITS[name][int(way > 0)]}. Its numbers are no"
                " estimates. Check the catches and the index, or try another 'depletion'."
            )
    if result.identified and (poor := result.poorly_identified):
        ranks = [fit.replicates.values[name].argsort().argsort() for name in ("r", "K")]
        ridge = {"r", "K"} & set(poor) and np.corrcoef(ranks[0], ranks[1])[0, 1] < _RIDGE
        listed = words([f"{name} ({spanned(result.intervals[name])})" for name in poor])
        yield f"Poorly identified: {listed}." + (
            " The fit lies on a ridge: a large, slow stock explains the data about as well as a"
            " small, fast one. Rely on neither r nor K singly."
        ) * bool(ridge)
    if result.one_way_trip:
        yield (
            "These data are a one-way trip: the stock has only gone down. Until it is seen to"
            " recover, its productivity rests on the model's form, and on the first year's"
            " 'depletion', more than on the data."
        )
    elif result.identified and max(result.biomass) < _CONTRAST * min(result.biomass):
        yield "The biomass has hardly changed, so the data say little of other stock sizes."


def _misfit(result: ProductionResult, fit: ProductionFit) -> Iterator[str]:
    for each, logs, seen in zip(result.indices, fit.indices[0], fit.fitter.seen, strict=True):
        name = "the index" if len(result.indices) == 1 else f"the index '{each.name}'"
        if each.sigma**2 > _UNEXPLAINED * logs[seen].var():
            yield f"The model explains little or none of the changes in {name}."
        if (each.autocorrelation or 0) > 1.96 / np.sqrt(seen.sum()):
            yield (
                f"The residuals of {name} come in runs (autocorrelation"
                f" {each.autocorrelation:.2f}), so the model misses some change in the stock. The"
                " intervals allow for runs, but not for a changing productivity."
            )
    if (count := fit.fitter.seen.any(axis=0).sum()) < _FEW:
        yield f"{count} years with an index are few. More could change the answer."
    if not (past := result.retrospective):
        return
    rhos = {"the biomass": past.rho_biomass, "B/Bmsy": past.rho_biomass_ratio}
    if off := [
        f"{rho:+.2f} for {what}" for what, rho in rhos.items() if not _RHO[0] < rho < _RHO[1]
    ]:
        yield (
            f"The estimates have shifted as years were added (Mohn's rho is {words(off)}), so"
            " today's may shift too."
        )


def _steps(result: ProductionResult) -> Iterator[str]:
    request = result.request
    for name, series in {"catch": request.catch, **request.indices()}.items():
        known = [(i, x) for i, x in enumerate(series) if x]
        for k in range(2, len(known) - 1):
            before, after = ([x for _, x in side] for side in (known[k - 2 : k], known[k : k + 2]))
            if max(min(after) / max(before), min(before) / max(after)) > _OTHER_UNIT:
                yield (
                    f"In {request.year(known[k][0])} '{name}' changes"
                    f" {after[0] / before[-1]:.3g}-fold, and stays there. If its unit changed,"
                    f" every number here is wrong."
                )


def cautions(result: ProductionResult, fit: ProductionFit) -> list[str]:
    return [
        *_steps(result),
        *result.request.notes,
        *_identification(result, fit),
        *_misfit(result, fit),
    ]
