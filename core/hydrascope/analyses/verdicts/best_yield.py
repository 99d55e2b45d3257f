"""The greatest long-run yield, and how near it lies to the loss of its attractor."""

import numpy as np

from hydrascope.analyses.verdicts.hazards import presence
from hydrascope.analyses.verdicts.hydra import is_sliver
from hydrascope.analyses.verdicts.subject import Subject
from hydrascope.arrays import Floats
from hydrascope.dynamics.attractors import REGIMES
from hydrascope.dynamics.diagram.crises import carry
from hydrascope.dynamics.diagram.diagram import Diagram
from hydrascope.dynamics.diagram.strands import Strand
from hydrascope.dynamics.identity import distance
from hydrascope.dynamics.settle import Effort
from hydrascope.spec.effects import MaxYield

_TRIES = 16
_ALIKE = 0.2


def best_yield(diagram: Diagram, subject: Subject, effort: Effort) -> MaxYield | None:
    """A solved peak is already among a strand's rows; a sampled one is refined here."""
    if not (catch := subject.family.model.yield_series()) or not diagram.strands:
        return None
    column = subject.column(catch)

    def catches(each: Strand) -> Floats:
        return np.nan_to_num(each.table.mean[:, column]) * subject.lives(each.table)

    lasting = [s for s in diagram.strands if catches(s).max() > 0 and not is_sliver(diagram, s)]
    strand = max(lasting or diagram.strands, key=lambda each: catches(each).max())
    # Of equal yields, the one for the least harvest.
    yields = catches(strand)
    row = int(np.flatnonzero(yields >= yields.max() * (1 - 1e-13))[:: subject.way][:1].sum())
    best, unit = strand.table.take(np.array([row])), float(strand.units[row])
    if not yields.max() > 0:
        return None
    if not any(piece.spans(unit) for piece in strand.pieces) and 0 < row < len(yields) - 1:
        units = np.linspace(strand.units[row - 1], strand.units[row + 1], _TRIES + 2)[1:-1]
        tried = carry(diagram.setting, best.take(np.zeros(_TRIES, int)), units, effort)
        own = tried.alive & (
            distance(tried, np.arange(_TRIES), best, np.zeros(_TRIES, int)) < _ALIKE
        )
        gains = np.where(own, tried.mean[:, column] - yields[row], 0)
        if gains.max() > 0:
            best, unit = tried.take(gains.argmax(0, keepdims=True)), float(units[gains.argmax()])

    losses = [end.unit for end in strand.ends if end.label not in ("edge", "merges")]
    for variable in np.flatnonzero(~best.lost[0]):
        for first, last in presence(strand, int(variable)):
            if first <= row <= last:
                losses += [
                    strand.units[end] for end in (first, last) if strand.table.lost[end, variable]
                ]
    nearest = min(losses, key=lambda loss: abs(loss - unit), default=None)
    lost_at, value = None if nearest is None else diagram.value(nearest), diagram.value(unit)
    return MaxYield.model_validate(
        {
            "value": value,
            "yield": best.mean[0, column],
            "yield_error": best.error[0, column],
            "margin": None if lost_at is None else abs(lost_at - value),
            "lost_at": lost_at,
            "regime": REGIMES[best.regime[0]],
            "attractor": diagram.strands.index(strand),
        }
    )
