"""Reads a body within the limits of size, time and memory, whatever is in it.

A few kilobytes of a workbook can unpack to millions of cells, and no count of bytes tells what
reading will cost. So any body that is not small and plain is read in a forked process, which the
system ends when it passes its limits. That also keeps the GIL free for other requests.
"""

import asyncio
import contextlib
import gc
import os
import pickle
import resource
import signal
import traceback
import warnings
from collections.abc import Callable
from typing import NoReturn

import psutil
from fastapi import Request
from fastapi.concurrency import run_in_threadpool

from hydrascope.spec.errors import InvalidRequest
from hydrascope_api.problems import Refusal
from hydrascope_worker.settings import Settings
from hydrascope_worker.store import Submission

_SMALL = 2**14
"""Bytes. The costliest plain body of this size takes a few tenths of a second."""
_ZIP = b"PK\x03\x04"
_AT_ONCE = 2
_PATIENCE = 20
"""A reader that has not ended in this multiple of its processor time is taken to be stuck."""
_CURE = "Send only what the analysis needs, or raise the limit."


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


def _limit(settings: Settings) -> None:
    """The system enforces the bound on memory on Linux alone."""
    for number in (signal.SIGPROF, signal.SIGALRM, signal.SIGTERM, signal.SIGINT):
        signal.signal(number, signal.SIG_DFL)
    signal.setitimer(signal.ITIMER_PROF, settings.max_reading_seconds)
    signal.setitimer(signal.ITIMER_REAL, _PATIENCE * settings.max_reading_seconds)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    most = psutil.Process().memory_info().vms + settings.max_reading_bytes
    with contextlib.suppress(ValueError, OSError):  # A stricter limit is in force already.
        if not 0 <= resource.getrlimit(resource.RLIMIT_AS)[0] <= most:
            resource.setrlimit(resource.RLIMIT_AS, (most, most))


def _answer(pipe: int, read: Callable[[], Submission], settings: Settings) -> NoReturn:
    """In the reader. Whatever it raises, it never returns into the server's code."""
    status, answer = 1, object()
    try:
        # It must hold no client's connection open, and write nothing into the log.
        os.dup2(pipe, 1)
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
        os.closerange(3, resource.getrlimit(resource.RLIMIT_NOFILE)[0] % 2**20 or 2**20)
        gc.freeze()
        _limit(settings)
        try:
            answer = read()
        except InvalidRequest as error:
            answer = error.faults
        except MemoryError:
            raise
        except Exception:
            answer = traceback.format_exc()
        with open(1, "wb") as file:
            pickle.dump(answer, file)
        status = 0
    finally:
        os._exit(status)


def _apart(read: Callable[[], Submission], settings: Settings) -> Submission:
    ours, theirs = os.pipe()
    with open(ours, "rb") as file:
        try:
            # The reader takes no lock that another thread may hold; if it did, its alarm ends it.
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                if not (pid := os.fork()):
                    _answer(theirs, read, settings)
        finally:
            os.close(theirs)
        said, status = file.read(), os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    if status in (-signal.SIGALRM, -signal.SIGTERM, -signal.SIGINT):
        raise Refusal(503, "The service is too busy to read this body. Try again.", retry_after=5)
    if status:
        limit = (
            f"{settings.max_reading_seconds:g} seconds (HYDRASCOPE_MAX_READING_SECONDS)"
            if status == -signal.SIGPROF
            else f"{settings.max_reading_bytes} bytes of memory (HYDRASCOPE_MAX_READING_BYTES)"
        )
        raise Refusal(413, f"Reading this body passes the limit of {limit}. {_CURE}")
    answer = pickle.loads(said)
    if isinstance(answer, Submission):
        return answer
    raise InvalidRequest(answer) if isinstance(answer, list) else RuntimeError(answer)


class Readers:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._turns = settings, asyncio.Semaphore(_AT_ONCE)

    async def read(self, body: bytes, read: Callable[[], Submission]) -> Submission:
        if len(body) <= _SMALL and _ZIP not in body and b"base64" not in body.lower():
            return await run_in_threadpool(read)
        async with self._turns:
            return await run_in_threadpool(_apart, read, self._settings)
