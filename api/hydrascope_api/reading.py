"""Answers any body within the limits of time and memory, whatever is in it.

A few kilobytes of a workbook can unpack to millions of cells, and no count of bytes tells what
reading will cost. So any body that is not small and plain is read in a confined process, which
also keeps the GIL free for other requests. One that needs more than that is left to a worker.
"""

import asyncio
import importlib
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from fastapi import Request
from fastapi.concurrency import run_in_threadpool

from hydrascope_api.problems import Refusal
from hydrascope_worker.confinement import OutOfMemory, OutOfTime, confined
from hydrascope_worker.jobs import Job
from hydrascope_worker.settings import Settings
from hydrascope_worker.submissions import Body, Submission

_SMALL = 2**14
"""Bytes. The costliest plain body of this size takes a few tenths of a second."""
_ZIP = b"PK\x03\x04"
_AT_ONCE = 2

Read = TypeVar("Read")


async def read_body(request: Request, most: int) -> bytes:
    body = bytearray()
    refusal = Refusal(
        413, f"The body passes the limit of {most} bytes (HYDRASCOPE_MAX_BODY_BYTES). Send less."
    )
    if int(request.headers.get("content-length", 0)) > most:
        raise refusal
    async for chunk in request.stream():
        body += chunk
        if len(body) > most:
            raise refusal
    return bytes(body)


def _is_plain(data: bytes) -> bool:
    return len(data) <= _SMALL and _ZIP not in data and b"base64" not in data.lower()


class Readers:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._turns = settings, asyncio.Semaphore(_AT_ONCE)

    def _apart(self, data: bytes, read: Callable[[], Read]) -> Read | None:
        settings = self._settings
        if _ZIP in data:
            importlib.import_module("openpyxl")  # Once here, and not in every reader.
        try:
            return confined(read, settings.max_reading_seconds, settings.max_reading_bytes)
        except (OutOfTime, OutOfMemory):
            return None

    async def within_limits(self, data: bytes, read: Callable[[], Read]) -> Read | None:
        """What `read` makes of the data; None if that costs too much."""
        if _is_plain(data):
            return await run_in_threadpool(read)
        async with self._turns:
            return await run_in_threadpool(self._apart, data, read)

    async def take(self, body: Body, accept: Callable[[Submission], Job]) -> Job:
        """Reads the body and has it accepted: for a plain one, in one visit to another thread."""
        read = partial(body.read, self._settings)
        if _is_plain(body.data):
            return await run_in_threadpool(lambda: accept(read()))
        found = await self.within_limits(body.data, read)
        return await run_in_threadpool(lambda: accept(found or body.unread()))
