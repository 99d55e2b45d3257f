"""What more harvest does: the verdicts, from branches and a sweep together."""

from collections.abc import Sequence

import numpy as np

from hydrascope.analyses.shared.survey import Surveyor, usual_order
from hydrascope.analyses.shared.tables import regimes
from hydrascope.analyses.verdicts import hazards
from hydrascope.analyses.verdicts.audit import Audit, drop_impossible_means
from hydrascope.analyses.verdicts.best_yield import best_yield, passed_over, unseen_loss
from hydrascope.analyses.verdicts.bubbles import bubbles, onsets, oscillations
from hydrascope.analyses.verdicts.extinction import extinction
from hydrascope.analyses.verdicts.findings import findings
from hydrascope.analyses.verdicts.growth import declines, growth
from hydrascope.analyses.verdicts.guards import remnants
from hydrascope.analyses.verdicts.hydra import by_strength, gains, is_uneven
from hydrascope.analyses.verdicts.starts import fatal_start
from hydrascope.analyses.verdicts.subject import Subject, more_harvest, way_of
from hydrascope.dynamics import Diagram, Regime, Track
from hydrascope.spec.analyses.common import nullable
from hydrascope.spec.analyses.effects import Course, Effects, EffectsRequest, EffectsResult
from hydrascope.work import Part


def plan(request: EffectsRequest) -> tuple[EffectsRequest, int]:
    surveyor = Surveyor(request.model, request.vary)
    way = request.more_harvest or more_harvest(surveyor.family)
    return request.model_copy(update={"more_harvest": way}), surveyor.parts


def compute(request: EffectsRequest, index: int) -> Part:
    return Surveyor(request.model, request.vary).part(index)


def _course(diagram: Diagram, track: Track, names: list[str]) -> Course:
    table = track.table
    columns = {
        "mean": table.mean,
        "min": table.low,
        "max": table.high,
        "cv": table.deviation / np.abs(table.mean),
    }
    named = {field: dict(zip(names, nullable(x.T), strict=True)) for field, x in columns.items()}
    along = {
        "values": list(map(diagram.value, track.units)),
        "regime": regimes(table.regime),
    }
    return Course.model_validate(along | named)


def _mark_deaths(diagram: Diagram, subject: Subject) -> None:
    """A state in which only a nutrient or a clock is left is extinction. So is a stock below 0."""
    diagram.tracks = [each for each in diagram.tracks if not subject.overdrawn(each.table).all()]
    for end in (end for track in diagram.tracks for end in track.ends):
        if end.after and end.after.alive[0] and not subject.lives(end.after)[0]:
            if subject.overdrawn(end.after)[0]:
                end.after.regime[:], end.after.mean[:] = Regime.DIVERGED, np.nan
            else:
                end.after.regime[:] = Regime.EXTINCT


def _mark_poles(diagram: Diagram, subject: Subject) -> list[str]:
    """An attractor that grows without bound is not lost in a jump. Returns the warnings."""
    notes, logs = [], list(map(subject.column, subject.meaning.logarithms))
    for track in diagram.tracks:
        for side in (side for side in (0, -1) if track.at_poles()[side]):
            end = track.ends[side]
            end.after = None
            if (track.table.high[side, logs] < 0).any():
                continue  # The logarithm of a stock that dies out.
            notes.append(
                f"The long-run state grows without bound as {subject.parameter} nears"
                f" {diagram.value(end.unit):.4g}, so a yield that grows with it has no greatest"
                " value. Check that the model limits growth."
            )
    return notes


def merge(request: EffectsRequest, parts: Sequence[Part]) -> EffectsResult:
    surveyor = Surveyor(request.model, request.vary)
    # Longer cycles are sampled on the grid, like chaos.
    # With several variables, a 2-cycle out of phase may have too small a basin to be met by chance.
    explored = 1 if request.model.continuous or request.model.one_stock else 2
    diagram = surveyor.diagram(parts, usual_order(request.model), explored, turning=True)
    subject = Subject(surveyor.family, way_of(request.more_harvest))
    warnings = subject.warnings() + surveyor.warnings(diagram)
    _mark_deaths(diagram, subject)
    warnings += _mark_poles(diagram, subject) + drop_impossible_means(diagram, subject)
    warnings += remnants(diagram, subject)
    hydra, others = (gains(diagram, subject, s) for s in (subject.harvested, subject.others))
    jumps, rates = hazards.jumps(diagram, subject), growth(subject.family)
    strongest = by_strength(subject, hydra)
    effects = Effects(
        interpretation=subject.interpretation(),
        hydra=hydra,
        releases=others if subject.harvested else [],
        rises=[] if subject.harvested else others,
        bubbles=bubbles(diagram, subject.way),
        oscillations=oscillations(diagram, subject.way),
        onsets=onsets(diagram, subject),
        bistability=hazards.bistability(diagram, subject, jumps),
        extinction=declines(subject, rates) if rates else extinction(diagram, subject, strongest),
        fatal_start=fatal_start(diagram, subject, surveyor.survey),
        jumps=jumps,
        max_yield=best_yield(diagram, subject, surveyor.survey),
        growth=rates,
        findings=[],
        attractors=[_course(diagram, track, subject.family.series) for track in diagram.tracks],
    )
    audit = Audit(diagram, subject, surveyor.unknown(diagram), surveyor.grid[1])
    audit.apply(effects)
    warnings += passed_over(diagram, subject, effects.max_yield)
    warnings += (unseen := unseen_loss(diagram, subject, effects.max_yield))
    told = findings(subject, effects, audit.complete, is_uneven(diagram, subject), not unseen)
    effects.findings, effects.stretches = [text for text, _ in told], [place for _, place in told]
    return EffectsResult(**dict(effects), request=request, warnings=warnings + audit.warnings)
