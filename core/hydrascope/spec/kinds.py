"""The registry of analyses. Each is computed by the module `hydrascope.analyses.<name>`."""

from typing import NamedTuple

from hydrascope.spec.advice import AdviceRequest, AdviceResult
from hydrascope.spec.basins import BasinsRequest, BasinsResult
from hydrascope.spec.branches import BranchesRequest, BranchesResult
from hydrascope.spec.chaos_proof import ChaosProofRequest, ChaosProofResult
from hydrascope.spec.common import Request, Result
from hydrascope.spec.effects import EffectsRequest, EffectsResult
from hydrascope.spec.errors import InvalidRequest
from hydrascope.spec.fit import FitRequest, FitResult
from hydrascope.spec.plane import PlaneRequest, PlaneResult
from hydrascope.spec.risk import RiskRequest, RiskResult
from hydrascope.spec.sweep import SweepRequest, SweepResult
from hydrascope.spec.timing import TimingRequest, TimingResult
from hydrascope.spec.trajectory import TrajectoryRequest, TrajectoryResult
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
}


def kind_named(name: str) -> Kind:
    if name not in KINDS:
        cure = f"Did you mean '{nearest(name, KINDS)}'? The kinds: {', '.join(KINDS)}."
        raise InvalidRequest.at("kind", f"There is no such analysis. {cure}")
    return KINDS[name]
