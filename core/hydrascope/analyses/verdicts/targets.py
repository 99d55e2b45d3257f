"""Reference points in words."""

from collections.abc import Iterator

from hydrascope.spec.analyses.reference_points import ReferencePointsResult
from hydrascope.spec.models.age_structured import AgeStructured
from hydrascope.spelling import number, span, words

_ON_THE_EDGE = 0.99
"""An Fmsy above this share of the crash has no margin."""
_HIGHER = 1.001
"""Times the peak: a yield that is clearly above it."""


def findings(result: ReferencePointsResult) -> Iterator[str]:
    points, name = result.points, result.request.parameter
    if not points["unfished"]:
        yield result.reasons["unfished"]
        return
    if best := points["msy"]:
        yield (
            f"The greatest equilibrium yield is {number(best.yield_)}, at {name} ="
            f" {number(best.F)}, with a spawning stock of {number(best.ssb)}."
            + " That equilibrium is not stable, so the stock does not stay at it."
            * (not best.stable)
        )
        if (low := points["msy_lower"]) and (high := points["msy_upper"]):
            yield f"From {number(low.F)} to {number(high.F)} the yield is at least 95% of that."
    else:
        yield f"There is no maximum sustainable yield. {result.reasons['msy']}"
    if richest := points["mey"]:
        yield (
            f"The profit is greatest at {name} = {number(richest.F)}, for a yield of"
            f" {number(richest.yield_)}."
        )
    if crash := points["crash"]:
        sudden = " It collapses there without dwindling first." * (crash.ssb > 0)
        yield f"Above {name} = {number(crash.F)} the stock cannot replace itself.{sudden}"
    if stretches := list(map(span, result.unstable)):
        yield (
            f"For {name} from {words(stretches)} the equilibrium is unstable, and the stock swings"
            " about it or leaves it. 'effects' gives the means there."
        )


def cautions(result: ReferencePointsResult, most_yield: float) -> Iterator[str]:
    """`most_yield` is the greatest at any level of fishing."""
    points, model, cost = result.points, result.request.model, result.request.cost_per_f
    known = {name: point for name, point in points.items() if point and name != "crash"}
    if unstable := [name for name, p in known.items() if p.biomass and not p.stable]:
        yield (
            f"The equilibrium at {words(unstable)} is not stable, so its yield and stock are not"
            " what the long run would give. Take those from 'effects' or 'risk'."
        )
    if fatal := [name for name, point in known.items() if not point.biomass]:
        yield f"At {words(fatal)} the stock cannot replace itself, so no yield is left."
    best, crash = points["msy"], points["crash"]
    if best and crash and best.F > _ON_THE_EDGE * crash.F:
        yield "Fmsy lies on the very edge of collapse. Use 'risk' to find a level that is safe."
    if best and most_yield > _HIGHER * best.yield_:
        yield (
            f"Far beyond this peak the yield rises again, to {number(most_yield)}, as the fishery"
            " turns to ages that it now hardly takes. That is left out."
        )
    if not isinstance(model, AgeStructured):
        return
    if model.recruitment.curve == "constant":
        yield (
            "Recruitment is constant, however few spawners are left. So Fmsy is only Fmax, which"
            " may be too much for the real stock; spr40 is the usual stand-in."
        )
    if model.control_rule:
        yield "These points hold for a constant F: the control rule is left out."
    if cost is not None and model.price is None:
        yield "The model has no 'price', so 'cost' is taken in the unit of the yield."
