"""A job's archive: three lines of JSON in gzip. They are the job, its request and its result.

A request or result that there is none of is `null`. Archives can be put end to end.
"""

import gzip
from collections.abc import Iterable, Iterator
from typing import Protocol

from pydantic import ValidationError

from hydrascope.spec.errors import InvalidRequest
from hydrascope.spec.kinds import kind_named
from hydrascope_worker.jobs import ID, Job

MEDIA_TYPE = "application/gzip"
NOTHING = b"null"
LONGEST_HEAD = 2**17
DAMAGED = "This is no archive of a job, or it is cut short. Write one with 'hydrascope export'."
_CHUNK, _YEARS = 2**20, range(1971, 9000)


class Lines(Protocol):
    def readline(self, size: int, /) -> bytes: ...


def archive(job: Job, request: bytes | None, result: Iterable[bytes] | None) -> Iterator[bytes]:
    """The request and the result's pieces are gzipped already, and are passed on as they are."""
    nothing, newline = (gzip.compress(text, mtime=0) for text in (NOTHING, b"\n"))
    yield gzip.compress(job.model_dump_json().encode() + b"\n", mtime=0)
    yield (request or nothing) + newline
    yield from result or [nothing]
    yield newline


def line(stream: Lines) -> Iterator[bytes]:
    """The next line without its end, in pieces. Raises `EOFError` if it has no end."""
    while chunk := stream.readline(_CHUNK):
        yield chunk.removesuffix(b"\n")
        if chunk.endswith(b"\n"):
            return
    raise EOFError


def read_head(text: bytes) -> Job:
    try:
        job = Job.model_validate_json(text)
    except ValidationError:
        raise InvalidRequest.at("body", DAMAGED) from None
    times = filter(None, (job.created_at, job.started_at, job.finished_at))
    if not ID.fullmatch(job.id) or not all(at.year in _YEARS for at in times):
        raise InvalidRequest.at("body", DAMAGED)
    kind_named(job.kind)
    return job
