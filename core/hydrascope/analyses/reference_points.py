"""Reference points at equilibrium, each with its stability."""

from collections.abc import Iterator, Sequence
from typing import get_args

import numpy as np

from hydrascope.analyses.shared.packing import packed, unpacked
from hydrascope.analyses.verdicts.targets import cautions, findings
from hydrascope.arrays import Floats
from hydrascope.model.lowering import lower
from hydrascope.spec.analyses.common import nullable
from hydrascope.spec.analyses.reference_points import (
    CURVE_POINTS,
    Curves,
    Point,
    PointName,
    ReferencePointsRequest,
    ReferencePointsResult,
)
from hydrascope.spec.errors import InvalidRequest
from hydrascope.spec.models.age_structured import AgeStructured
from hydrascope.spec.models.annual_cycle import AnnualCycle
from hydrascope.spec.models.losses import Harvest
from hydrascope.spelling import number
from hydrascope.steady.ages import AgeStock
from hydrascope.steady.cycle import CycleStock
from hydrascope.steady.points import NEAR_MAXIMUM, Points
from hydrascope.steady.stability import NEUTRAL, Stability, States
from hydrascope.steady.stock import Sizes, Stock
from hydrascope.work import Part

_GONE = 1e-9
"""Of the unfished stock: what is left where a stock dwindles to nothing is only rounding."""
_JUST_BEFORE, _HOLDING = 1e-7, 0.9
"""A stock that collapses keeps the second share over the last such share of the way."""
_PAST_CRASH, _PAST_POINTS = 1.05, 3
"""The curves go on to the nearer of these multiples of the crash and of the other points."""
_SPAWNING_RATIOS: dict[PointName, float] = {"spr30": 0.3, "spr40": 0.4}


def plan(request: ReferencePointsRequest) -> tuple[ReferencePointsRequest, int]:
    return request.model_copy(update={"parameter": request.parameter or request.choices()[0]}), 1


def _of_ages(model: AgeStructured) -> tuple[Stock, States]:
    curve = {name: np.array([[value]]) for name, value in model.curve_parameters().items()}
    stock = AgeStock(model, model.recruitment.curve, curve, model.extinction_threshold)

    def states(levels: Floats) -> Floats:
        sizes = stock.at(levels[None])
        numbers = sizes.recruits.T * stock.per_recruit.numbers(levels)
        earlier = [sizes.ssb.T] * len(model.earlier_names())
        return np.hstack([numbers[:, int(model.ages[0] == 0) :], *earlier])

    return stock, states


def _of_cycle(model: AnnualCycle, path: str) -> tuple[Stock, States]:
    event = model.events[int(model.parameters_by_path()[path].location[1])]
    assert isinstance(event, Harvest)
    stock = CycleStock(model, path, event.greatest_rate())

    def states(levels: Floats) -> Floats:
        series = stock.series(levels)
        return np.column_stack([series[name] for name in model.variable_series()])

    return stock, states


def _solved(stock: Stock, cost: float | None) -> Iterator[tuple[PointName, float, str]]:
    """Each point's level, and the reason that holds if that is NaN."""
    points, most = Points(stock), f"up to F = {number(stock.levels.max())}"
    sizes = stock.at(stock.levels)
    void = "The stock cannot replace itself even without fishing." * (not sizes.biomass[0, 0] > 0)
    idle = void or "The fishery lands nothing." * (not sizes.yield_.any())
    rising = f"The yield has no peak: it rises, or levels off, with fishing {most}."
    yield "unfished", np.nan if void else 0, void
    yield "msy", points.msy[0], idle or rising
    peakless = "There is no maximum yield to go by." * bool(np.isnan(points.msy[0]))
    holds = f"Above Fmsy the yield stays over {NEAR_MAXIMUM:.0%} of its maximum"
    until = most if np.isnan(points.crash[0]) else "until the stock collapses"
    yield "msy_lower", points.near_msy(-1)[0], peakless or "Other harvests yield that much alone."
    yield "msy_upper", points.near_msy(1)[0], peakless or f"{holds} {until}."
    if cost is None:
        yield "mey", np.nan, "No 'cost' of fishing was given."
    else:
        pays = (sizes.revenue - cost * stock.levels > sizes.revenue[0, 0]).any()
        endless = f"The profit has no peak: it rises with fishing {most}."
        loss = "At this cost no fishing pays."
        yield "mey", points.mey(cost)[0] if pays else np.nan, idle or (endless if pays else loss)
    if stock.per_recruit is None:
        bound = "A recruit's fate is not its own here: that needs one growth law, and no other"
        per_recruit: list[PointName] = ["f0.1", "fmax", *_SPAWNING_RATIOS]
        for name in per_recruit:
            yield name, np.nan, f"{bound} event that depends on the size of the stock."
    else:
        yield "f0.1", points.f01()[0], f"The slope of yield per recruit falls to no tenth {most}."
        yield "fmax", points.fmax()[0], f"The yield per recruit has no peak: it never falls {most}."
        for name, share in _SPAWNING_RATIOS.items():
            spared = f"A recruit spawns more than {share:.0%} of what it would unfished, {most}."
            yield name, points.spr(share)[0], spared
    yield "crash", points.crash[0], void or f"The stock replaces itself at every level {most}."


def _is_sudden(stock: Stock, crash: float) -> bool:
    """A stock that dwindles, if only as a high root of the distance left, is still falling fast."""
    last, before = stock.at(crash * np.array([[1, 1 - _JUST_BEFORE]])).biomass[0]
    return bool(last > _HOLDING * before)


def _curve_levels(stock: Stock, levels: dict[PointName, float]) -> Floats:
    others = max((level for name, level in levels.items() if name != "crash"), default=0)
    top = min(_PAST_CRASH * levels.get("crash", np.inf), _PAST_POINTS * others or np.inf)
    top = max(top, _PAST_CRASH * others) if np.isfinite(top) else stock.levels.max() / 100
    return np.linspace(0, min(top, stock.levels.max()), CURVE_POINTS)


def reference_points(request: ReferencePointsRequest) -> ReferencePointsResult:
    model, path = request.model, request.parameter or "F"
    if isinstance(model, AgeStructured):
        model = model.model_copy(update={"control_rule": None})
        stock, states = _of_ages(model)
    else:
        assert isinstance(model, AnnualCycle)
        stock, states = _of_cycle(model, path)
    if not np.isfinite(unfished := stock.at(np.zeros((1, 1))).biomass[0, 0]):
        cure = "Give it density dependence, or check the sizes of its parameters."
        raise InvalidRequest.at("model", f"Without fishing this stock has no bound. {cure}")
    solved = list(_solved(stock, request.cost_per_f))
    levels = {name: float(level) for name, level, _ in solved if not np.isnan(level)}
    grid = _curve_levels(stock, levels)
    every = np.concatenate([grid, list(levels.values())])
    sizes = Sizes(*(each[0] for each in stock.at(every[None])))
    alive = sizes.biomass > _GONE * unfished
    if "crash" in levels and not _is_sudden(stock, levels["crash"]):
        alive &= every != levels["crash"]
    sizes = Sizes(*(each * alive for each in sizes))
    stability = Stability(lower(model), path, states)
    moduli = np.where(alive, stability.largest_multipliers(every), np.nan)
    stable = moduli < 1 - NEUTRAL
    points: dict[PointName, Point | None] = dict.fromkeys(get_args(PointName))
    for i, name in enumerate(levels, start=len(grid)):
        fields = dict(zip(Sizes._fields, nullable(np.array(sizes)[:, i]), strict=True))
        if getattr(model, "price", None) is None:
            fields["revenue"] = None
        holds = bool(stable[i]) and name != "crash"
        points[name] = Point(F=every[i], stable=holds, multiplier=nullable(moduli)[i], **fields)
    each = stock.per_recruit(grid[None]) if stock.per_recruit else Sizes(*[np.nan * grid[None]] * 5)
    ordinary = alive & (every != levels.get("crash"))
    result = ReferencePointsResult(
        request=request,
        points=points,
        reasons={name: reason for name, _, reason in solved if name not in levels},
        curves=Curves(
            F=grid.tolist(),
            stable=stable[: len(grid)].tolist(),
            yield_per_recruit=nullable(each.yield_[0]),
            ssb_per_recruit=nullable(each.ssb[0]),
            **{
                f: nullable(getattr(sizes, f)[: len(grid)]) for f in Sizes._fields if f != "revenue"
            },
        ),
        unstable=stability.unstable(every[ordinary], ~stable[ordinary]),
        findings=[],
        warnings=[],
    )
    result.findings = list(findings(result))
    result.warnings = list(cautions(result, float(np.nanmax(stock.at(stock.levels).yield_))))
    return result


def compute(request: ReferencePointsRequest, index: int) -> Part:
    return packed(reference_points(request))


def merge(request: ReferencePointsRequest, parts: Sequence[Part]) -> ReferencePointsResult:
    return unpacked(ReferencePointsResult, parts[0])
