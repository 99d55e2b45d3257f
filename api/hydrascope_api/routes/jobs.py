"""Following, listing, cancelling and deleting jobs, and fetching their results."""

import math
import re
from collections.abc import AsyncIterator, Awaitable, Callable
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse
from redis import RedisError

from hydrascope.export import MEDIA_TYPES
from hydrascope.spec.analyses.common import Record
from hydrascope.spec.errors import InvalidRequest, validate
from hydrascope.spec.kinds import KINDS, kind_named
from hydrascope.spec.reading import read_json
from hydrascope.spec.summary import Summary
from hydrascope_api.answers import send_file, send_job
from hydrascope_api.problems import Refusal, documented
from hydrascope_api.reading import read_body
from hydrascope_api.service import UNKNOWN_JOB, Owner, Service, Shared, Wait, checked_id
from hydrascope_api.typed_jobs import AnyJob, AnyResult
from hydrascope_worker.jobs import ENDED, PAGES, Job, JobError, Status
from hydrascope_worker.labels import MAX_LABELS, Amendment
from hydrascope_worker.store import Choice

_FORM_SECONDS = 120
"""How long a request waits for a worker to make a CSV file or a figure."""
_LONGEST_AMENDMENT = 2**17
_RECORDS = {"json": AnyResult, "summary": Summary}

router = APIRouter(prefix="/v1/jobs", tags=["jobs"], responses=documented(400, 401, 422, 429, 503))


class JobPage(Record):
    jobs: list[Job]
    """The newest first."""
    next: str | None
    """The address of the next page; null on the last."""


@router.get("", operation_id="list_jobs")
def list_jobs(
    request: Request,
    service: Shared,
    owner: Owner,
    status: Status | None = None,
    kind: Annotated[str | None, Query(json_schema_extra={"enum": list(KINDS)})] = None,
    label: Annotated[
        tuple[str, ...],
        Query(max_length=MAX_LABELS, description="`name=value`, or `name`. A job must have each."),
    ] = (),
    limit: Annotated[int, Query(ge=1, le=1000)] = 50,
    cursor: Annotated[int | None, Query(ge=0, le=2**53, description="From `next`.")] = None,
) -> JobPage:
    """Your jobs, a page at a time."""
    if kind is not None:
        kind_named(kind)
    if "labels" in request.query_params:
        raise InvalidRequest.at("labels", "Write one 'label' for each, as in ?label=stock=cod.")
    jobs, last = service.store.page(owner, Choice(status, kind, label), cursor, limit)
    root, query = request.scope["root_path"], request.url.include_query_params(cursor=last).query
    following = None if last is None else f"{root}/v1/jobs?{query}"
    return JobPage(jobs=[job.under(root) for job in jobs], next=following)


@router.get(
    "/{id}", operation_id="get_job", responses={200: {"model": AnyJob}, **documented(404, 409)}
)
async def get_job(id: str, request: Request, service: Shared, owner: Owner, wait: Wait) -> Response:
    """The job. With `Prefer: wait`, one that has succeeded carries its `result`."""
    return send_job(request, *await service.answer(id, owner, wait or 0, whole=wait is not None))


@router.patch(
    "/{id}",
    operation_id="amend_job",
    responses={200: {"model": Job}, **documented(403, 404, 409, 413)},
    openapi_extra={
        "requestBody": {
            "required": True,
            "content": {"application/json": {"schema": Amendment.model_json_schema()}},
        }
    },
)
async def amend_job(id: str, request: Request, service: Shared, owner: Owner) -> Response:
    """Replace the job's labels, or say whether it is kept past the retention time."""
    change = validate(Amendment, read_json(await read_body(request, _LONGEST_AMENDMENT)))
    if job := await run_in_threadpool(service.store.amend, checked_id(id), owner, change):
        return send_job(request, job)
    raise Refusal(404, UNKNOWN_JOB)


@router.delete(
    "/{id}",
    operation_id="delete_job",
    responses={
        200: {"model": Job, "description": "Cancelled"},
        204: {"description": "Deleted"},
        **documented(403, 404),
    },
)
def delete_job(id: str, request: Request, service: Shared, owner: Owner) -> Response:
    """Cancel a live job, or delete one that has ended."""
    outcome = service.store.remove(checked_id(id), owner)
    if isinstance(outcome, Job):
        job = outcome.under(request.scope["root_path"])
        return Response(job.model_dump_json(), media_type=MEDIA_TYPES["json"])
    if not outcome:
        raise Refusal(404, UNKNOWN_JOB)
    return Response(status_code=204)


@router.get(
    "/{id}/events",
    operation_id="watch_job",
    response_class=StreamingResponse,
    responses={200: {"content": {"text/event-stream": {}}}, **documented(404)},
)
async def watch_job(id: str, request: Request, service: Shared, owner: Owner) -> Response:
    """Server-sent events. Each one's data is the job; the stream closes when it has ended."""
    await service.job(id, owner)

    async def events() -> AsyncIterator[str]:
        last = None
        async for _ in service.changes(id, math.inf):
            try:
                job = (await service.job(id, owner)).under(request.scope["root_path"])
            except RedisError:
                yield ": the job store is not answering\n\n"
                continue
            except Refusal:
                return
            yield ":\n\n" if job == last else f"data: {job.model_dump_json()}\n\n"
            if (last := job).status in ENDED:
                return

    headers = {"Cache-Control": "no-cache", "X-Accel-Buffering": "no"}
    return StreamingResponse(events(), headers=headers, media_type="text/event-stream")


def _without_result(job: Job) -> Refusal:
    if job.status not in ENDED:
        cure = "Ask again later, or send 'Prefer: wait=60'."
        return Refusal(409, f"The job is still {job.status}. {cure}", retry_after=1)
    if job.error is None:
        return Refusal(409, "The job was cancelled. Submit it again.")
    return Refusal(409, f"The job failed. {job.error.message}", job.error.errors)


async def _await_form(service: Service, job: Job, form: str) -> None:
    async for _ in service.changes(job.id, _FORM_SECONDS):
        state = await run_in_threadpool(service.store.order, job.id, form)
        if isinstance(state, JobError):
            raise Refusal(409, f"The {form} could not be made. {state.message}")
        if state:
            return
        await run_in_threadpool(service.wake)
        if not (await run_in_threadpool(service.store.health)).workers:
            break
    raise Refusal(503, f"No worker has made the {form} yet. Ask again shortly.", retry_after=5)


def _sender(form: str) -> Callable[..., Awaitable[Response]]:
    async def send(
        id: str, request: Request, service: Shared, owner: Owner, wait: Wait
    ) -> Response:
        job = await service.job(id, owner, wait or 0)
        if job.status != "succeeded":
            raise _without_result(job)
        if form != "json":
            await _await_form(service, job, form)
        return await send_file(request, service, job, form)

    return send


for _form, _words in (
    ("json", "The result"),
    ("csv", "The result as a tidy table"),
    ("png", "The result as a picture"),
    ("svg", "The result as a vector drawing"),
    ("narrow", "That drawing in one column, for a phone"),
    ("html", "The report: one page with the answer, its figure, assumptions and methods"),
    ("summary", "The result in words and small tables"),
):
    _page = PAGES[_form]
    _content: dict[str, Any] = {"content": {MEDIA_TYPES[_form].partition(";")[0]: {}}}
    router.add_api_route(
        f"/{{id}}/{_page}",
        _sender(_form),
        operation_id=f"get_{re.sub('[.-]', '_', _page)}",
        summary=_words,
        responses={
            200: {"model": _RECORDS[_form]} if _form in _RECORDS else _content,
            **documented(404, 409),
        },
        **({} if _form in _RECORDS else dict[str, Any](response_class=Response)),
    )
