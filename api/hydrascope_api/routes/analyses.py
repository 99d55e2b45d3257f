"""Submitting a job: one route for each kind of analysis."""

from collections.abc import Awaitable, Callable
from typing import Annotated, Any

from fastapi import APIRouter, Header, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import create_model
from redis import RedisError

from hydrascope.spec.errors import InvalidRequest, validate
from hydrascope.spec.kinds import KINDS
from hydrascope_api.answers import send_job
from hydrascope_api.bodies import body_schema, read_request
from hydrascope_api.limits import check_size, read_body
from hydrascope_api.problems import Refusal, documented
from hydrascope_api.service import Owner, Service, Shared, Wait
from hydrascope_worker.jobs import ENDED, Job
from hydrascope_worker.store import KeyReused, QueueFull

EVICTING = "Redis may evict jobs. Set its maxmemory-policy to noeviction."
_RETRY = "Any text. Sending it again with the same request returns the same job."

router = APIRouter(prefix="/v1/analyses", tags=["analyses"])


def _accept(service: Service, kind: str, data: object, owner: str, retry_key: str) -> Job:
    request = validate(KINDS[kind].request, data)
    check_size(request, service.settings)
    if service.evicts:
        raise Refusal(503, EVICTING, retry_after=30)
    try:
        job = service.store.submit(kind, request, owner, retry_key.encode() or None)
    except KeyReused:
        message = "This key was used for a different request. Use a new key for each request."
        raise InvalidRequest.at("Idempotency-Key", message) from None
    except QueueFull:
        problem = (
            f"The queue is at its limit of {service.settings.max_queue} (HYDRASCOPE_MAX_QUEUE)"
        )
        raise Refusal(429, f"{problem}. Try again when some have ended.", retry_after=5) from None
    service.wake()
    return job


def _endpoint(kind: str) -> Callable[..., Awaitable[Response]]:
    async def submit(
        request: Request,
        service: Shared,
        owner: Owner,
        wait: Wait,
        idempotency_key: Annotated[str, Header(description=_RETRY)] = "",
    ) -> Response:
        body = await read_body(request, service.settings)

        def accept() -> Job:
            data = read_request(kind, request, body, service.settings)
            return _accept(service, kind, data, owner, idempotency_key)

        job = await run_in_threadpool(accept)
        request.state.job_id = job.id
        if wait is not None:
            try:
                latest = job if job.status in ENDED else await service.job(job.id, owner, wait)
                return await send_job(
                    service, latest, 200 if latest.status in ENDED else 202, whole=True
                )
            except RedisError:
                pass  # The job is accepted all the same, and the client must learn its id.
        return await send_job(service, job, 202)

    return submit


for _name, _kind in KINDS.items():
    _title = _kind.result.__name__.replace("Result", "Job")
    _result: Any = _kind.result | None
    _ended = create_model(_title, __base__=Job, result=(_result, None))
    router.add_api_route(
        f"/{_name}",
        _endpoint(_name),
        methods=["POST"],
        operation_id=f"submit_{_name}",
        summary=_name,
        description=_kind.request.__doc__,
        status_code=202,
        responses={
            200: {
                "model": _ended,
                "description": "The job ended within the wait. `result` is there if it succeeded.",
            },
            202: {"model": Job, "description": "The job is accepted. `Location` leads to it."},
            **documented(400, 401, 403, 413, 422, 429, 503),
        },
        openapi_extra=body_schema(_name),
    )
