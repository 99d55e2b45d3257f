"""Searches for a turbulent iterate, and verifies it (Liz & Ruiz-Herrera 2012, Appendix B).

If a continuous map takes each of two disjoint intervals over both, it has periodic points of
every period and an invariant set on which it is as unpredictable as tossing a coin.
"""

import math
from collections.abc import Sequence
from itertools import islice

import numpy as np

from hydrascope.analyses.shared.effort import default_effort, lanes_at
from hydrascope.analyses.shared.tables import summaries
from hydrascope.arrays import Floats
from hydrascope.dynamics.attractors import CHAOS, Attractors, Lanes
from hydrascope.dynamics.engines import map_motion
from hydrascope.dynamics.landscape import Landscape
from hydrascope.dynamics.proof.enclosure import Enclosure
from hydrascope.dynamics.proof.horseshoe import candidates
from hydrascope.dynamics.search import Search, attractors
from hydrascope.model.family import Family
from hydrascope.progress import report
from hydrascope.spec.annual_cycle import AnnualCycle
from hydrascope.spec.chaos_proof import ChaosProofRequest, ChaosProofResult, Witness
from hydrascope.spec.common import AttractorSummary
from hydrascope.work import Part

_GRID = 40_000
_ATTEMPTS = 3
"""Candidates verified for each iterate."""


def plan(request: ChaosProofRequest) -> tuple[ChaosProofRequest, int]:
    return request, 1


def compute(request: ChaosProofRequest, index: int) -> Part:
    family = Family(request.model)
    search = Search(family.system, lanes_at(family), default_effort(family, 1), 24)
    return attractors(search.run())[0].arrays()


def _stocks(family: Family, lanes: Lanes) -> Floats:
    """A grid over the equilibria, the turning points and their images."""
    landscape = Landscape(family.system, lanes, 512)
    places = np.concatenate(
        [landscape.turning_points().place, landscape.fixed_points().place, lanes.size[0]]
    )
    images = landscape.evaluate(np.zeros(len(places), int), places)[0]
    marks = np.concatenate(
        [places[np.abs(images) > 1e-9 * places], images[np.isfinite(images)], lanes.size[0]]
    )
    top = 1.5 * np.abs(marks).max()
    even = np.linspace(-top if family.lowered.signed else 0, top, _GRID)
    return np.unique(np.concatenate([even, np.geomspace(1e-9 * top, top, _GRID)]))


def _verified(enclosure: Enclosure, ends: list[float], steps: int, least: float) -> list[Witness]:
    images = [enclosure.image(end, steps) for end in ends]
    for pair in (images[:2], images[2:]):
        if not (min(high for _, high in pair) < ends[0] and max(low for low, _ in pair) > ends[3]):
            return []
    ordered = ends[0] < ends[1] < ends[2] < ends[3]
    if not (
        ordered and all(enclosure.continuous(ends[k], ends[k + 1], steps, least) for k in (0, 2))
    ):
        return []
    return [Witness(point=end, image=image) for end, image in zip(ends, images, strict=True)]


def _certificate(
    request: ChaosProofRequest, family: Family, enclosure: Enclosure
) -> tuple[int, list[Witness]]:
    lanes, years = lanes_at(family), family.system.years
    x = image = _stocks(family, lanes)
    along, stepper = lanes.take(np.zeros(len(x), int)), map_motion(family.system, False).stepper
    for repeats in range(1, request.max_iterate + 1):
        image = stepper.shoot(along.at(image[:, None]), np.full(len(x), float(years))).end[:, 0]
        finite = np.isfinite(image)
        for ends in islice(candidates(x[finite], image[finite]), _ATTEMPTS):
            if witnesses := _verified(
                enclosure, ends, repeats * years, -math.inf if family.lowered.signed else 0
            ):
                return repeats * years, witnesses
        report(repeats / request.max_iterate)
    return 0, []


def merge(request: ChaosProofRequest, parts: Sequence[Part]) -> ChaosProofResult:
    family, found = Family(request.model), Attractors.from_arrays(parts[0])
    enclosure = Enclosure(family.system, family.lowered.values)
    steps, witnesses = _certificate(request, family, enclosure)
    typical = [AttractorSummary(**fields) for fields in summaries(found, family)]
    fates = " or ".join(
        dict.fromkeys(
            f"a cycle of period {a.period}" if a.regime == "cycle" else f"the regime '{a.regime}'"
            for a in typical
        )
    )
    ends, model = [witness.point for witness in witnesses], request.model
    if witnesses:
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
        if enclosure.seams and written:
            warnings.append(
                "The proof assumes that the formula is continuous where its conditions switch. That"
                " was checked only to 1e-10: confirm it, or write it with min, max and abs."
            )
    else:
        cure = (
            "Raise 'max_iterate', and check that the map is continuous."
            if (found.regime == CHAOS).any()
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
