"""Which of several schedules is best along an axis, and where the lead changes."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple, get_args

import numpy as np

from hydrascope.analyses.shared.survey import Surveyor
from hydrascope.analyses.shared.tables import largest
from hydrascope.analyses.shared.within_year import WithinYear
from hydrascope.analyses.verdicts.trends import SIGNIFICANT
from hydrascope.arrays import Flags, Floats
from hydrascope.dynamics import NARROW, Attractors, Dynamics, Regime
from hydrascope.spec.analyses.timing import Criterion, Lead, Swap

CRITERIA: tuple[Criterion, ...] = get_args(Criterion)
_TRIES, _ROUNDS = 15, 5
_CV_ERROR = 0.01
"""The relative error of a sampled cv."""
_MOMENTS = 200
"""At which a year is looked at for its swings."""


class _Standing(NamedTuple):
    leaders: Flags
    """Of shape (criteria, values, schedules). Nobody leads where a schedule is unresolved."""
    rough: Flags
    """For each value, whether some schedule is irregular or on a long cycle there."""


def variation(surveyor: Surveyor, table: Attractors, census: str) -> Floats:
    """The census's cv. For an ODE with a year it includes the swings within one year of each
    orbit."""
    family, calendar = surveyor.family, surveyor.family.model.calendar()
    column = family.series.index(census)
    cv = table.deviation[:, column] / np.abs(table.mean[:, column])
    if calendar and census in (within := WithinYear(family.model, family.axes)).series:
        moments, values = (
            (np.arange(_MOMENTS) + 0.5) / _MOMENTS * calendar.year,
            table.parameters[:, family.columns[0]],
        )
        course = within.course(Dynamics(family.system).sizes(table), moments, values)
        sizes = course[:, :, within.series.index(census)]
        cv = np.hypot(cv, sizes.std(axis=1) / np.abs(sizes.mean(axis=1)))
    return np.asarray(cv)


def _standing(
    surveyors: Sequence[Surveyor], tables: Sequence[Attractors], census: str
) -> _Standing:
    scores, errors, rough = [], [], []
    for surveyor, found in zip(surveyors, tables, strict=True):
        family = surveyor.family
        table = found.take(largest(found, family, census))
        stock = family.series.index(census)
        catch = family.series.index(family.model.yield_series() or census)
        cv = np.where(table.regime == Regime.EXTINCT, 1e9, variation(surveyor, table, census))
        doubt = _CV_ERROR * cv * (table.irregular | family.system.integrated)
        scores.append([table.mean[:, stock], -cv, table.mean[:, catch]])
        errors.append([table.error[:, stock], 1e-8 + doubt, table.error[:, catch]])
        rough.append(table.irregular | (table.period > 2 * family.system.years))
    score, error = (np.moveaxis(np.array(each), 0, 2) for each in (scores, errors))
    best = np.nan_to_num(score, nan=np.inf).argmax(axis=2)[:, :, None]
    behind = np.take_along_axis(score, best, 2) - score
    return _Standing(
        behind <= SIGNIFICANT * np.hypot(error, np.take_along_axis(error, best, 2)),
        np.any(rough, axis=0),
    )


def _stretches(leaders: Flags, rough: Flags) -> list[tuple[int, int, Flags]]:
    """The first and last grid point of each lead, without slivers and single points of a tie."""
    runs = []
    for key, group in groupby(range(len(leaders)), lambda i: leaders[i].tobytes()):
        points, best = list(group), np.frombuffer(key, bool)
        wide = len(points) > NARROW * len(leaders)
        if best.any() and (
            wide or not (rough[points].any() or (len(points) == 1 and best.sum() > 1))
        ):
            runs.append((points[0], points[-1], best))
    merged = [list(group) for _, group in groupby(runs, lambda run: run[2].tobytes())]
    return [(group[0][0], group[-1][1], group[0][2]) for group in merged]


def rank(
    surveyors: Sequence[Surveyor], tables: Sequence[Attractors], census: str
) -> tuple[list[Lead], list[Swap]]:
    """`tables` are the surveys. A change of lead is narrowed down by finer ones."""
    grid, standing = surveyors[0].grid, _standing(surveyors, tables, census)
    stretches = [_stretches(leaders, standing.rough) for leaders in standing.leaders]
    changes = [(k, a, b) for k, each in enumerate(stretches) for a, b in pairwise(each)]
    near, far = grid[[a[1] for _, a, _ in changes]], grid[[b[0] for _, _, b in changes]]
    sharp = [i for i, (_, a, b) in enumerate(changes) if not standing.rough[[a[1], b[0]]].any()]
    surveys, rounds = [each.survey for each in surveyors], _ROUNDS
    if surveyors[0].family.system.integrated:
        # Leads change beside bifurcations, where an ODE would take too many years to settle.
        surveys, rounds = [replace(s, effort=s.effort._replace(patient=False)) for s in surveys], 1
        sharp = [i for i in sharp if not (changes[i][1][2] & changes[i][2][2]).any()]
    for _ in range(rounds if sharp else 0):
        units = near[sharp, None] + (far - near)[sharp, None] * np.arange(_TRIES + 2) / (_TRIES + 1)
        inner = units[:, 1:-1].ravel()
        leaders = _standing(surveyors, [each.attractors(inner) for each in surveys], census).leaders
        for row, i in enumerate(sharp):
            k, before, _ = changes[i]
            holds = (leaders[k, row * _TRIES : (row + 1) * _TRIES] == before[2]).all(axis=1)
            reached = (holds * np.arange(1, _TRIES + 1)).max()
            near[i], far[i] = units[row, reached : reached + 2]
    values: Floats = surveyors[0].values((near + far) / 2)
    leads, swaps, (low, high) = [], [], surveyors[0].axis.ends()
    for k, criterion in enumerate(CRITERIA):
        edges = [
            low,
            *(float(v) for v, change in zip(values, changes, strict=True) if change[0] == k),
            high,
        ]
        own = [
            Lead(criterion=criterion, interval=interval, best=np.flatnonzero(best).tolist())
            for interval, (_, _, best) in zip(pairwise(edges), stretches[k], strict=False)
        ]
        leads += own
        swaps += [
            Swap(criterion=criterion, value=a.interval[1], below=a.best, above=b.best)
            for a, b in pairwise(own)
            if not set(a.best) & set(b.best)
        ]
    return leads, swaps
