"""Searches for a turbulent iterate, and verifies it (Liz & Ruiz-Herrera 2012, Appendix B).

If a continuous map takes each of two disjoint intervals over both, it has periodic points of
every period and an invariant set on which it is as unpredictable as tossing a coin.
"""

import math
from collections.abc import Sequence

from hydrascope.analyses.shared.effort import default_effort, lanes_at
from hydrascope.analyses.shared.tables import summaries
from hydrascope.dynamics import Attractors, Dynamics, Regime, prove_chaos
from hydrascope.model.family import Family
from hydrascope.spec.analyses.chaos_proof import ChaosProofRequest, ChaosProofResult, Witness
from hydrascope.spec.analyses.common import AttractorSummary
from hydrascope.spec.models.annual_cycle import AnnualCycle
from hydrascope.work import Part


def plan(request: ChaosProofRequest) -> tuple[ChaosProofRequest, int]:
    return request, 1


def compute(request: ChaosProofRequest, index: int) -> Part:
    family = Family(request.model)
    dynamics, effort = Dynamics(family.system), default_effort(family, 1)
    return dynamics.search(lanes_at(family), effort, starts=24).attractors.arrays()


def merge(request: ChaosProofRequest, parts: Sequence[Part]) -> ChaosProofResult:
    family, found = Family(request.model), Attractors.from_arrays(parts[0])
    proof = prove_chaos(family.system, lanes_at(family), request.max_iterate, family.lowered.signed)
    steps, ends, images = proof[:3] if proof else (0, [], [])
    witnesses = [Witness(point=end, image=image) for end, image in zip(ends, images, strict=True)]
    typical = [AttractorSummary(**fields) for fields in summaries(found, family)]
    fates = " or ".join(
        dict.fromkeys(
            f"a cycle of period {a.period}" if a.regime == "cycle" else f"the regime '{a.regime}'"
            for a in typical
        )
    )
    model = request.model
    if proof:
        findings = [
            f"Chaos is proved: over {steps} step{'s' * (steps > 1)}, each of [{ends[0]:.6g},"
            f" {ends[1]:.6g}] and [{ends[2]:.6g}, {ends[3]:.6g}] is stretched over both."
        ]
        warnings = [
            "The proof gives a chaotic invariant set, which need not attract. Typical orbits here"
            f" end in {fates}."
        ]
        written = not isinstance(model, AnnualCycle) or any(
            event.type == "custom" for event in model.events
        )
        if proof.seams and written:
            warnings.append(
                "The proof assumes that the formula is continuous where its conditions switch. That"
                " was checked only to 1e-10: confirm it, or write it with min, max and abs."
            )
    else:
        cure = (
            "Raise 'max_iterate', and check that the map is continuous."
            if (found.regime == Regime.CHAOS).any()
            else f"Typical orbits end in {fates}."
        )
        findings = [
            f"No certificate was found up to iterate {request.max_iterate * family.system.years}."
        ]
        warnings = [f"That no certificate was found does not prove that there is no chaos. {cure}"]
    return ChaosProofResult(
        request=request,
        proved=bool(witnesses),
        iterate=steps or None,
        intervals=((ends[0], ends[1]), (ends[2], ends[3])) if witnesses else None,
        witnesses=witnesses,
        entropy_bound=math.nextafter(math.log(2) / steps, 0) if steps else None,
        attractors=typical,
        findings=findings + warnings[:1],
        warnings=warnings,
    )
