"""What more harvest does: the verdicts, from branches and a sweep together."""

from collections.abc import Sequence

import numpy as np

from hydrascope.analyses.shared.survey import Surveyor, usual_order
from hydrascope.analyses.verdicts import hazards
from hydrascope.analyses.verdicts.best_yield import best_yield
from hydrascope.analyses.verdicts.bubbles import bubbles
from hydrascope.analyses.verdicts.findings import findings
from hydrascope.analyses.verdicts.hydra import hydra_effects
from hydrascope.analyses.verdicts.subject import Subject, more_harvest, way_of
from hydrascope.dynamics.attractors import REGIMES
from hydrascope.dynamics.diagram.diagram import Diagram
from hydrascope.dynamics.diagram.strands import Strand
from hydrascope.spec.common import nullable
from hydrascope.spec.effects import Course, Effects, EffectsRequest, EffectsResult
from hydrascope.work import Part


def plan(request: EffectsRequest) -> tuple[EffectsRequest, int]:
    surveyor = Surveyor(request.model, request.vary)
    way = request.more_harvest or more_harvest(surveyor.family)
    return request.model_copy(update={"more_harvest": way}), surveyor.parts


def compute(request: EffectsRequest, index: int) -> Part:
    return Surveyor(request.model, request.vary).part(index)


def _course(diagram: Diagram, strand: Strand, names: list[str]) -> Course:
    table = strand.table
    columns = {
        "mean": table.mean,
        "min": table.low,
        "max": table.high,
        "cv": table.deviation / np.abs(table.mean),
    }
    named = {field: dict(zip(names, nullable(x.T), strict=True)) for field, x in columns.items()}
    along = {
        "values": list(map(diagram.value, strand.units)),
        "regime": [REGIMES[code] for code in table.regime],
    }
    return Course.model_validate(along | named)


def merge(request: EffectsRequest, parts: Sequence[Part]) -> EffectsResult:
    surveyor = Surveyor(request.model, request.vary)
    # Longer cycles are sampled on the grid, like chaos.
    diagram = surveyor.diagram(parts, usual_order(request.model), 1, turning=True)
    subject = Subject(surveyor.family, way_of(request.more_harvest))
    jumps = hazards.jumps(diagram, subject)
    effects = Effects(
        hydra=hydra_effects(diagram, subject),
        bubbles=bubbles(diagram),
        bistability=hazards.bistability(diagram, jumps),
        extinction=hazards.extinction(diagram, subject),
        jumps=jumps,
        max_yield=best_yield(diagram, subject, surveyor.effort),
        findings=[],
        attractors=[_course(diagram, strand, subject.family.series) for strand in diagram.strands],
    )
    effects.findings = findings(subject, effects)
    return EffectsResult(
        **dict(effects), request=request, warnings=subject.warnings() + surveyor.warnings(diagram)
    )
