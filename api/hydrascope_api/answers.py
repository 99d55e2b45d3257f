"""Sends jobs and stored files. A result goes out piece by piece, and is never parsed."""

import itertools
import re
import zlib
from collections.abc import Iterable, Iterator

from fastapi import Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import Response, StreamingResponse

from hydrascope.export import MEDIA_TYPES
from hydrascope_api.problems import Refusal
from hydrascope_api.service import UNKNOWN_JOB, Service
from hydrascope_worker.jobs import PAGES, Job
from hydrascope_worker.packing import GZIP

_CHUNK = 2**22
_INERT = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
"""A report runs no script, and loads nothing."""


def _unpacked(pieces: Iterable[bytes]) -> Iterator[bytes]:
    stream = zlib.decompressobj(GZIP)
    for piece in pieces:
        while piece:
            yield stream.decompress(piece, _CHUNK)
            piece = stream.unconsumed_tail
    yield stream.flush()


def _joined(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Fewer, larger chunks: each one costs a hop between threads."""
    held = b""
    for chunk in chunks:
        held += chunk
        if len(held) >= _CHUNK // 4:
            yield held
            held = b""
    yield held


def _takes_gzip(request: Request) -> bool:
    offer = re.search(
        r"gzip\s*(?:;\s*q\s*=\s*([\d.]+))?",
        ",".join(request.headers.getlist("accept-encoding")),
        re.I,
    )
    return offer is not None and (offer[1] is None or offer[1].strip("0.") != "")


async def stored_file(service: Service, job: Job, form: str) -> Iterable[bytes]:
    pieces = await run_in_threadpool(service.store.file, job.id, form)
    if pieces is None:
        raise Refusal(404, UNKNOWN_JOB)
    return pieces


async def send_file(request: Request, service: Service, job: Job, form: str) -> Response:
    pieces, headers = await stored_file(service, job, form), {"Vary": "Accept-Encoding"}
    if suffix := PAGES[form].partition(".")[2]:
        place = "attachment" if form == "csv" else "inline"
        headers["Content-Disposition"] = f'{place}; filename="{job.kind}-{job.id[:8]}.{suffix}"'
    if form == "html":
        headers["Content-Security-Policy"] = _INERT
    if _takes_gzip(request) and form != "png":
        headers["Content-Encoding"] = "gzip"
    else:
        pieces = _joined(_unpacked(pieces))
    return StreamingResponse(pieces, 200, headers, MEDIA_TYPES[form])


def send_job(
    request: Request, job: Job, result: Iterable[bytes] | None = None, status: int = 200
) -> Response:
    job = job.under(request.scope["root_path"])
    text, headers = job.model_dump_json().encode(), {"Location": job.links.self}
    if result is None:
        return Response(text, status, headers, MEDIA_TYPES["json"])
    chunks = itertools.chain([text[:-1], b',"result":'], _unpacked(result), [b"}"])
    if isinstance(result, list):
        return Response(b"".join(chunks), status, headers, MEDIA_TYPES["json"])
    return StreamingResponse(_joined(chunks), status, headers, MEDIA_TYPES["json"])
