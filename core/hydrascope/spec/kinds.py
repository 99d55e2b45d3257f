"""The registry of analyses. Each is computed by the module `hydrascope.analyses.<name>`."""

from typing import NamedTuple

from hydrascope.spec.analyses.advice import AdviceRequest, AdviceResult
from hydrascope.spec.analyses.basins import BasinsRequest, BasinsResult
from hydrascope.spec.analyses.branches import BranchesRequest, BranchesResult
from hydrascope.spec.analyses.catch_options import CatchOptionsRequest, CatchOptionsResult
from hydrascope.spec.analyses.chaos_proof import ChaosProofRequest, ChaosProofResult
from hydrascope.spec.analyses.common import Request, Result
from hydrascope.spec.analyses.effects import EffectsRequest, EffectsResult
from hydrascope.spec.analyses.fit import FitRequest, FitResult
from hydrascope.spec.analyses.plane import PlaneRequest, PlaneResult
from hydrascope.spec.analyses.production import ProductionRequest, ProductionResult
from hydrascope.spec.analyses.reference_points import ReferencePointsRequest, ReferencePointsResult
from hydrascope.spec.analyses.risk import RiskRequest, RiskResult
from hydrascope.spec.analyses.sweep import SweepRequest, SweepResult
from hydrascope.spec.analyses.timing import TimingRequest, TimingResult
from hydrascope.spec.analyses.trajectory import TrajectoryRequest, TrajectoryResult
from hydrascope.spec.errors import InvalidRequest
from hydrascope.spelling import nearest


class Kind(NamedTuple):
    request: type[Request]
    result: type[Result]


KINDS = {
    "trajectory": Kind(TrajectoryRequest, TrajectoryResult),
    "sweep": Kind(SweepRequest, SweepResult),
    "branches": Kind(BranchesRequest, BranchesResult),
    "effects": Kind(EffectsRequest, EffectsResult),
    "timing": Kind(TimingRequest, TimingResult),
    "plane": Kind(PlaneRequest, PlaneResult),
    "basins": Kind(BasinsRequest, BasinsResult),
    "chaos_proof": Kind(ChaosProofRequest, ChaosProofResult),
    "fit": Kind(FitRequest, FitResult),
    "risk": Kind(RiskRequest, RiskResult),
    "advice": Kind(AdviceRequest, AdviceResult),
    "reference_points": Kind(ReferencePointsRequest, ReferencePointsResult),
    "catch_options": Kind(CatchOptionsRequest, CatchOptionsResult),
    "production": Kind(ProductionRequest, ProductionResult),
}


def kind_named(name: str) -> Kind:
    if name not in KINDS:
        cure = f"Did you mean '{nearest(name, KINDS)}'? The kinds: {', '.join(KINDS)}."
        raise InvalidRequest.at("kind", f"There is no such analysis. {cure}")
    return KINDS[name]
