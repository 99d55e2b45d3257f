"""Submitting a job: one route for each kind of analysis."""

import contextlib
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Header, Query, Request, Response
from redis import RedisError

from hydrascope.spec.errors import InvalidRequest
from hydrascope.spec.kinds import KINDS
from hydrascope_api.answers import send_job
from hydrascope_api.bodies import body_schema
from hydrascope_api.problems import Refusal, documented
from hydrascope_api.reading import read_body
from hydrascope_api.service import Owner, Service, Shared, Wait
from hydrascope_api.typed_jobs import JOBS
from hydrascope_worker.broker import send
from hydrascope_worker.jobs import ENDED, Job
from hydrascope_worker.labels import Amendment, read_labels
from hydrascope_worker.store import KeyReused, TooLong
from hydrascope_worker.submissions import OF_THE_JOB, Body, Submission

_LABEL = "`name=value`, to list the job by. Repeat it for more."
_RETRY = "Any text. Sending it again with the same request returns the same job."

router = APIRouter(prefix="/v1/analyses", tags=["analyses"])


def _accept(service: Service, asked: Submission, owner: str, retry_key: str, own: Amendment) -> Job:
    service.check_durable()
    try:
        job, unnoticed = service.store.submit(asked, owner, retry_key.encode() or None, own)
    except KeyReused:
        message = "This key was used for a different request. Use a new key for each request."
        raise InvalidRequest.at("Idempotency-Key", message) from None
    except TooLong:
        problem = f"The job store refuses a request of {len(asked.packed)} bytes, compressed"
        raise Refusal(413, f"{problem}. Send less, or raise its proto-max-bulk-len.") from None
    if unnoticed:
        send(service.celery)
    return job


def _endpoint(kind: str) -> Callable[..., Awaitable[Response]]:
    async def submit(
        request: Request,
        service: Shared,
        owner: Owner,
        wait: Wait,
        idempotency_key: Annotated[str, Header(description=_RETRY)] = "",
        label: Annotated[tuple[str, ...], Query(description=_LABEL)] = (),
        keep: Annotated[bool, Query(description="Keep it past the retention time.")] = False,
    ) -> Response:
        own = Amendment(labels=read_labels(label), keep=keep)
        data = await read_body(request, service.settings.max_body_bytes)
        query = [pair for pair in request.query_params.multi_items() if pair[0] not in OF_THE_JOB]
        media = request.headers.get("content-type", "")
        accept = partial(_accept, service, owner=owner, retry_key=idempotency_key, own=own)
        job = await service.readers.take(Body(kind, data, media, query), accept)
        del data  # The wait may be long.
        request.state.job_id = job.id
        # If the store fails now, the job is accepted all the same, and the client must learn its
        # id.
        if wait is not None:
            with contextlib.suppress(RedisError):
                latest, result = await service.answer(
                    job.id, owner, wait, whole=True, live=job.status not in ENDED
                )
                return send_job(request, latest, result, 200 if latest.status in ENDED else 202)
        return send_job(request, job, status=202)

    return submit


for _name, _kind in KINDS.items():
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
                "model": JOBS[_name],
                "description": "The job ended within the wait. `result` is there if it succeeded.",
            },
            202: {
                "model": JOBS[_name],
                "description": "The job is accepted. `Location` leads to it.",
            },
            **documented(400, 401, 403, 413, 422, 429, 503),
        },
        openapi_extra=body_schema(_name),
    )
