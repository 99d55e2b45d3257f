"""Attractors over two parameters, with the curves that part their regions."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from hydrascope.analyses.shared.effort import default_effort, lanes_at
from hydrascope.analyses.shared.space import space_of
from hydrascope.analyses.shared.tables import largest, periods, regimes
from hydrascope.analyses.verdicts.regions import (
    CRISIS_ROWS,
    borders_extinction,
    crisis_curves,
    slope_signs,
)
from hydrascope.analyses.verdicts.subject import Subject, more_harvest, way_of
from hydrascope.arrays import Floats
from hydrascope.dynamics import (
    Attractors,
    Dynamics,
    Effort,
    Regime,
    bifurcation_curves,
    locate_crises,
)
from hydrascope.model.family import Family
from hydrascope.spec.analyses.common import nullable
from hydrascope.spec.analyses.plane import (
    PlaneCurve,
    PlanePoint,
    PlaneRequest,
    PlaneResult,
    PlaneSeries,
)
from hydrascope.spelling import words
from hydrascope.spill import joined, nested
from hydrascope.work import Part

_MAP_TRANSIENT, _MAP_BUDGET, _MAP_SAMPLES = 1024, 2**29, (4096, 100_000)
_MAP_CELLS, _FLOW_CELLS = 12_288, 256
"""In one part."""


def _family(request: PlaneRequest) -> Family:
    return Family(request.model, [request.x, request.y])


def _cells(request: PlaneRequest) -> int:
    span = (request.transient or 0) + (request.samples or 0)
    cells = (
        _FLOW_CELLS
        if request.model.continuous or request.model.calendar()
        else np.clip(2**27 // span, 64, _MAP_CELLS)
    )
    return Dynamics(_family(request).system).at_a_time(int(cells))


def plan(request: PlaneRequest) -> tuple[PlaneRequest, int]:
    """Part 0 follows the curves; each other takes a run of cells."""
    cells = request.x.size() * request.y.size()
    usual = Effort(float(_MAP_TRANSIENT), float(np.clip(_MAP_BUDGET // cells, *_MAP_SAMPLES)))
    usual = (
        default_effort(_family(request), cells)
        if request.model.continuous or request.model.calendar()
        else usual
    )
    defaults = {
        "transient": usual.transient,
        "samples": usual.samples,
        "more_harvest": more_harvest(Family(request.model, [request.x])),
    }
    request = request.model_copy(
        update={k: v for k, v in defaults.items() if getattr(request, k) is None}
    )
    return request, 1 + -(-cells // _cells(request))


def _effort(request: PlaneRequest) -> Effort:
    return Effort(request.transient or 0, request.samples or 0)


def _curves(request: PlaneRequest) -> Part:
    family = _family(request)
    if not (request.max_period and all(len(set(axis.ends())) > 1 for axis in family.axes)):
        return {
            "kinds": np.zeros(0),
            "types": np.zeros(0),
            "points": np.zeros(0),
            "complete": np.array(True),
        }
    x, y = np.meshgrid(*(np.linspace(*axis.ends(), 5) for axis in family.axes))
    lanes, effort = lanes_at(family, x.ravel(), y.ravel()), _effort(request)._replace(patient=False)
    space = space_of(family, Dynamics(family.system).search(lanes, effort, 1).attractors)
    found = bifurcation_curves(space, request.max_period, partial(lanes_at, family), effort)
    kinds = [(*curve[:3], curve.periods.min(), curve.whole) for curve in found.curves]
    return {
        "kinds": np.array(kinds, str),
        "types": np.array([label for label, _ in found.points], str),
        "points": np.array([space.values(units) for _, units in found.points]),
        "complete": np.array(found.complete),
        **{f"curve{i}": space.values(curve.units) for i, curve in enumerate(found.curves)},
    }


def _curve(family: Family, kind: list[str], points: Floats, borders: bool) -> PlaneCurve:
    """`borders` says whether extinction lies on one side of it."""
    label, order, boundary, least, _ = kind
    invasion = label == "transcritical" and boundary == "True"
    period = 1 if invasion and order == "1" else int(order) * family.system.years or float(least)
    return PlaneCurve.model_validate(
        {
            "type": label,
            "orbit": "limit_cycle" if order == "0" else "equilibrium" if period == 1 else "cycle",
            "period": period,
            "extinction": invasion or (borders and label in ("fold", "border_collision")),
            "x": points[:, 0].tolist(),
            "y": points[:, 1].tolist(),
        }
    )


def _unfinished(part: Part) -> list[str]:
    cut_short = sorted({kind[0] for kind in part["kinds"].tolist() if kind[-1] == "False"})
    notes = [
        f"A curve of the type {words(cut_short)} could not be followed to its end: its orbit is too"
        " unstable or degenerate there. It may go on."
    ] * bool(cut_short)
    if not part["complete"]:
        notes.append("Not every curve is followed. Narrow the axes, or lower 'max_period'.")
    return notes


def compute(request: PlaneRequest, index: int) -> Part:
    if index == 0:
        return _curves(request)
    family, x, y, size = _family(request), request.x.grid(), request.y.grid(), _cells(request)
    cells = np.arange((index - 1) * size, min(index * size, len(x) * len(y)))
    row, column = np.divmod(cells, len(x))
    beside = np.flatnonzero(np.diff(row) == 0)
    dynamics, lanes = Dynamics(family.system), lanes_at(family, x[column], y[row])
    found = dynamics.search(lanes, _effort(request), 1, beside).attractors
    shown = found.take(largest(found, family))
    return {
        **{name: getattr(shown, name) for name in ("period", "lyapunov", "mean")},
        "regime": shown.regime.astype(np.int8),
        "error": (shown.error / np.abs(shown.mean)).astype(np.float32),
        "count": np.bincount(found.point[found.resolved], minlength=len(cells)).astype(np.int8),
        "slope": np.sign(dynamics.mean_slopes(shown, family.direction() * (np.ptp(x) or 1))).astype(
            np.float16
        ),
        "crises": _crises(
            request, shown, beside[row[beside] % -(-len(y) // CRISIS_ROWS) == 0], column, row
        ),
    }


def _crises(request: PlaneRequest, shown: Attractors, beside: Any, column: Any, row: Any) -> Floats:
    """Where an oscillation borders extinction: the row, the side that dies, and the value of x."""
    family, x = _family(request), request.x.grid()
    near, far = np.concatenate([beside, beside + 1]), np.concatenate([beside + 1, beside])
    swings = shown.irregular | (
        (shown.regime == Regime.CYCLE) & (shown.period > family.system.years)
    )
    edge = swings[near] & (shown.regime[far] == Regime.EXTINCT) & (not family.system.continuous)
    if not edge.any():
        return np.zeros((0, 3))
    near, far = near[edge], far[edge]
    space = replace(space_of(family, shown), lows=np.zeros(2), highs=np.ones(2))
    values, last = locate_crises(
        space, shown.take(near), x[column[near]], x[column[far]], [], _effort(request)
    )
    # On a coarse grid the oscillation may have calmed down before the stock was lost.
    wild = last.irregular | (last.period > 4 * family.system.years)
    return np.column_stack([row[near], far - near, values])[wild]


def merge(request: PlaneRequest, parts: Sequence[Part]) -> PlaneResult:
    family, x, y = _family(request), request.x.grid(), request.y.grid()
    whole, first, shape = joined(islice(parts, 1, None)), parts[0], (len(y), len(x))
    curves = list(crisis_curves(whole["crises"], x, y))
    grids = {name: whole[name].reshape(shape) for name in ("regime", "period", "lyapunov", "count")}
    for i, kind in enumerate(first["kinds"].tolist()):
        along = first[f"curve{i}"]
        curves.append(_curve(family, kind, along, borders_extinction(grids["regime"], x, y, along)))
    special = zip(first["types"].tolist(), first["points"].tolist(), strict=True)
    subject = Subject(family, way_of(request.more_harvest))
    known, series = grids["regime"] < Regime.DIVERGED, {}
    for j, name in enumerate(family.series):
        own = {k: whole[k][:, j].reshape(shape).copy() for k in ("mean", "error", "slope")}
        rising = slope_signs(grids | own, x) * subject.way > 0
        hydra = rising if known.all() else np.where(known, rising, np.array(None))
        series[name] = PlaneSeries.model_construct(
            mean=nullable(own["mean"]), hydra=nested(hydra, np.ndarray.tolist)
        )
    warnings = [
        f"{count} of {known.size} cells {text}"
        for count, text in (
            (
                (grids["regime"] == Regime.UNRESOLVED).sum(),
                (
                    "had not settled, as is usual along a bifurcation curve. Raise 'transient' and"
                    " 'samples'."
                ),
            ),
            (
                (grids["regime"] == Regime.DIVERGED).sum(),
                "grew without bound or became undefined. Check the model there.",
            ),
        )
        if count
    ]
    return PlaneResult.model_construct(
        request=request,
        x=x.tolist(),
        y=y.tolist(),
        regime=regimes(grids["regime"]),
        period=periods(grids["regime"], grids["period"]),
        lyapunov=nullable(grids["lyapunov"]),
        attractors=nested(grids["count"], np.ndarray.tolist),
        series=series,
        curves=curves,
        points=[PlanePoint(type=label, x=at[0], y=at[1]) for label, at in special],
        interpretation=subject.interpretation(),
        warnings=warnings + _unfinished(first),
    )
