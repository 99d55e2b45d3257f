"""Branches of equilibria and cycles, and every bifurcation on them."""

from collections.abc import Sequence

import numpy as np

from hydrascope.analyses.shared.survey import Surveyor, usual_order
from hydrascope.dynamics import Attractors, Diagram, Regime
from hydrascope.dynamics import Branch as TracedBranch
from hydrascope.model.family import Family
from hydrascope.spec.analyses.branches import Bifurcation, Branch, BranchesRequest, BranchesResult
from hydrascope.spec.analyses.common import nullable
from hydrascope.work import Part

_EXPLORED = 8
"""Longer unstable cycles are so many that only those born at a flip are followed."""
_SAME_VALUE, _SAME_MEANS = 1e-5, 1e-2
"""Shares of the axis and of each series: at a crossing, neither is solved for to full accuracy."""
_SOLVED = 0.01
"""Any other bifurcation is known this much better."""


def plan(request: BranchesRequest) -> tuple[BranchesRequest, int]:
    longest = request.max_period or usual_order(request.model)
    return request.model_copy(update={"max_period": longest}), Surveyor(
        request.model, request.vary
    ).parts


def compute(request: BranchesRequest, index: int) -> Part:
    return Surveyor(request.model, request.vary).part(index)


def merge(request: BranchesRequest, parts: Sequence[Part]) -> BranchesResult:
    surveyor, longest = Surveyor(request.model, request.vary), request.max_period or 1
    family = surveyor.family
    explored = (
        1 if family.system.continuous else min(longest, max(_EXPLORED // family.system.years, 1))
    )
    diagram = surveyor.diagram(parts, longest, explored, turning=False)
    names, branches, points = family.series, [], list[Bifurcation]()
    for number, branch in enumerate(sorted(diagram.branch_set.branches, key=_rank)):
        stable = np.zeros(len(branch.points), bool)
        for first, last in branch.stable_runs():
            stable[first : last + 1] = True
        branches.append(_branch(diagram, branch, stable, names, _lost(branch, family)))
        for i in branch.labelled():
            point = branch.points[i]
            facts = {
                "type": point.label,
                "value": diagram.value(point.z[-1]),
                "branch": number,
                "attracting": stable[i],
            }
            period = None if point.is_loop else _period(branch, float(branch.table.period[i]))
            new = _bifurcation(facts, period, branch.table, i, names)
            twin = next((old for old in points if _is_same(old, new, diagram, branch)), None)
            if twin is None:
                new.criticality = branch.criticality(i)
                points.append(new)
            (twin or new).attracting |= new.attracting
    for track in diagram.tracks:
        for side, end in zip((0, -1), track.ends, strict=True):
            if end.label == "crisis" and (track.table.irregular.any() or end.fatal):
                facts = {
                    "type": "crisis",
                    "value": diagram.value(end.unit),
                    "branch": None,
                    "attracting": True,
                }
                points.append(_bifurcation(facts, None, track.table, side, names))
    points.sort(key=lambda point: point.value)
    return BranchesResult(
        request=request, branches=branches, bifurcations=points, warnings=surveyor.warnings(diagram)
    )


def _lost(branch: TracedBranch, family: Family) -> list[str]:
    later = (branch.table.high[:, family.system.measures] > 0).any(
        axis=0
    ) & family.system.integrated
    return family.lowered.named(~branch.problem.free & ~later)


def _is_same(a: Bifurcation, b: Bifurcation, diagram: Diagram, branch: TracedBranch) -> bool:
    """Where two branches cross or overlap, each may find the point."""
    share = 1 if a.type == "transcritical" else _SOLVED
    if a.type != b.type or abs(a.value - b.value) >= share * _SAME_VALUE * diagram.space.spans[0]:
        return False
    gaps = np.subtract(*(np.array(list(each.series.values()), float) for each in (a, b)))
    apart = np.abs(gaps) > share * _SAME_MEANS * np.fmax.reduce(branch.table.magnitude, axis=0)
    periods = np.isclose(a.period or 0, b.period or 0, rtol=_SAME_MEANS)
    return bool(periods and not apart.any())


def _rank(branch: TracedBranch) -> tuple[float, int]:
    return branch.problem.order or np.inf, -branch.problem.count


def _period(branch: TracedBranch, period: float) -> float:
    """With a harvest every k years only the empty stock has the period 1."""
    steady = not branch.problem.count or (branch.table.regime == Regime.EQUILIBRIUM).all()
    return 1 if steady else int(period) if branch.problem.order else period


def _bifurcation(
    facts: dict[str, object], period: float | None, table: Attractors, row: int, names: list[str]
) -> Bifurcation:
    means = dict(zip(names, nullable(table.mean[row]), strict=True))
    return Bifurcation.model_validate(
        {**facts, "attracting": bool(facts["attracting"]), "period": period, "series": means}
    )


def _branch(
    diagram: Diagram,
    branch: TracedBranch,
    stable: np.ndarray,
    names: list[str],
    lost: list[str],
) -> Branch:
    """The curve is drawn on to the bifurcations that it merges with."""
    tables, units, flags = [branch.table], branch.units.tolist(), stable.tolist()
    for end, join in zip((0, -1), branch.joins, strict=True):
        if join:
            place = 0 if end == 0 else len(units)
            row = join[0].table.take(np.array([join[1]]))
            row.period[:] = branch.table.period[end]
            tables.insert(min(place, len(tables)), row)
            units.insert(place, join[0].points[join[1]].z[-1])
            flags.insert(place, flags[end])
    table, period = Attractors.join(tables), _period(branch, float(branch.table.period.min()))
    means, lows, highs = (
        dict(zip(names, nullable(x.T), strict=True)) for x in (table.mean, table.low, table.high)
    )
    return Branch(
        type="limit_cycle"
        if not branch.problem.order
        else "equilibrium"
        if period == 1
        else "cycle",
        period=period,
        periods=None if branch.problem.order else table.period.tolist(),
        lost=lost,
        values=[diagram.value(unit) for unit in units],
        stable=flags,
        series=means,
        min=lows,
        max=highs,
    )
