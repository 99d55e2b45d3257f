"""Taking a job out of the service whole, and bringing one in."""

import secrets
import zlib

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse

from hydrascope.spec.errors import InvalidRequest
from hydrascope_api.answers import send_job, stored_file
from hydrascope_api.problems import Refusal, documented
from hydrascope_api.service import Owner, Service, Shared, Wait
from hydrascope_worker import archives
from hydrascope_worker.connection import PIECE
from hydrascope_worker.jobs import ENDED, Job
from hydrascope_worker.packing import GZIP

_BINARY = {archives.MEDIA_TYPE: {"schema": {"type": "string", "format": "binary"}}}
_TAKEN = _BINARY | {"application/octet-stream": _BINARY[archives.MEDIA_TYPE]}

router = APIRouter(prefix="/v1/jobs", tags=["jobs"], responses=documented(400, 401, 422, 429, 503))


@router.get(
    "/{id}/archive",
    operation_id="export_job",
    response_class=Response,
    responses={200: {"content": _BINARY}, **documented(404, 409)},
)
async def export_job(id: str, service: Shared, owner: Owner, wait: Wait) -> Response:
    """The job, its request and its result: three lines of JSON, gzipped."""
    job = await service.job(id, owner, wait or 0)
    request = await run_in_threadpool(service.store.request, job.id)
    result = await stored_file(service, job, "json") if job.status == "succeeded" else None
    name = f'attachment; filename="{job.kind}-{job.id[:8]}.jsonl.gz"'
    pieces = archives.archive(job, request, result)
    return StreamingResponse(pieces, 200, {"Content-Disposition": name}, archives.MEDIA_TYPE)


def _head(first: bytes) -> Job:
    try:
        text = zlib.decompressobj(GZIP).decompress(first, archives.LONGEST_HEAD)
    except zlib.error:
        raise InvalidRequest.at("body", archives.DAMAGED) from None
    return archives.read_head(text.partition(b"\n")[0])


async def _receive(request: Request, service: Service, token: str) -> tuple[Job, int]:
    """The archive goes to the store as it comes. Only its first line is read here."""
    job, held, size = None, bytearray(), 0
    most = service.settings.max_result_bytes + service.settings.max_body_bytes

    async def stage() -> Job:
        head = job or _head(bytes(held))
        await run_in_threadpool(service.store.stage, token, bytes(held[:PIECE]))
        del held[:PIECE]
        return head

    async for chunk in request.stream():
        held += chunk
        if (size := size + len(chunk)) > most:
            raise Refusal(413, f"The archive passes {most} bytes (HYDRASCOPE_MAX_RESULT_BYTES).")
        while len(held) > PIECE:
            job = await stage()
    return await stage(), size


@router.post(
    "",
    operation_id="import_job",
    status_code=202,
    responses={
        200: {"model": Job, "description": "The job is in, or its import has failed."},
        202: {"model": Job, "description": "A worker will check it. `Location` leads to it."},
        **documented(403, 404, 413),
    },
    openapi_extra={"requestBody": {"required": True, "content": _TAKEN}},
)
async def import_job(request: Request, service: Shared, owner: Owner, wait: Wait) -> Response:
    """Bring in one job's archive. It keeps its id, times and labels, and its retention begins anew.
    A job that you have already is left as it is. One that had not ended is run."""
    token = secrets.token_hex(16)
    service.check_durable()
    try:
        head, size = await _receive(request, service, token)
    except Exception:
        await run_in_threadpool(service.store.discard, token)
        raise
    job = await run_in_threadpool(service.store.take_in, head, owner, token, size)
    await run_in_threadpool(service.wake)
    job = await service.job(job.id, owner, wait or 0)
    return send_job(request, job, status=200 if job.status in ENDED else 202)
