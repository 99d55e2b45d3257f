"""For whoever runs the service: health and metrics."""

from typing import Literal

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from hydrascope import __version__
from hydrascope.spec.analyses.common import Record
from hydrascope_api.problems import FULL, Refusal, documented
from hydrascope_api.service import EVICTING, Shared

router = APIRouter(tags=["operation"])


class Alive(Record):
    status: Literal["ok"] = "ok"
    version: str = __version__


class Ready(Alive):
    workers: int


@router.get("/healthz", operation_id="get_health")
async def get_health() -> Alive:
    """The API process is alive."""
    return Alive()


@router.get("/readyz", operation_id="get_readiness", responses=documented(503))
def get_readiness(service: Shared) -> Ready:
    """Redis has just taken a write, and a worker has lately taken or held work."""
    health = service.store.health()
    for failing, detail in (
        (health.evicts, EVICTING),
        (not service.store.has_room(), FULL),
        (not health.workers, "No worker can take a job. One may still be starting."),
    ):
        if failing:
            raise Refusal(503, detail, retry_after=2)
    return Ready(workers=health.workers)


@router.get(
    "/metrics",
    operation_id="get_metrics",
    response_class=Response,
    responses={200: {"content": {"text/plain": {}}}},
)
def get_metrics(request: Request) -> Response:
    """Metrics for Prometheus."""
    return Response(
        generate_latest(request.app.state.metrics.registry), media_type=CONTENT_TYPE_PLAIN_0_0_4
    )
