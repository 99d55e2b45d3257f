"""What the routes share: the store, the broker, and news of jobs as they change."""

import asyncio
import contextlib
import re
import threading
import time
from collections import defaultdict, deque
from collections.abc import AsyncIterator, Iterator
from typing import Annotated

from fastapi import Depends, Header, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from redis import RedisError

from hydrascope_api.problems import Refusal
from hydrascope_api.rates import Rates
from hydrascope_api.reading import Readers
from hydrascope_worker.broker import celery_app, wake
from hydrascope_worker.connection import PREFIX
from hydrascope_worker.jobs import ENDED, ID, Job
from hydrascope_worker.reaper import Reaper
from hydrascope_worker.settings import Settings
from hydrascope_worker.store import Answer, Store

_POLL = 1.0
"""Seconds after which a waiting request looks for itself, in case the news was lost."""
_ENDED = " ended"
_REMEMBERED = 256
"""The latest news, for a job that ends before its request has begun to wait."""
EVICTING = "Redis may evict jobs. Set its maxmemory-policy to noeviction."
UNKNOWN_JOB = "There is no such job. It may have expired or been deleted: submit it again."


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings, self.store, self.celery = settings, Store(settings), celery_app(settings)
        self._waiting: defaultdict[str, set[asyncio.Event]] = defaultdict(set)
        """By the news that they wait for: a job's id for any change, or that and " ended"."""
        self._recent, self._closed = deque[str](maxlen=_REMEMBERED), threading.Event()
        self.rates, self.readers, self._evicts = Rates(self.store), Readers(settings), False

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        reaper = Reaper(self.settings, self.celery)
        reaper.start()
        threading.Thread(
            target=self._listen, args=[asyncio.get_running_loop()], daemon=True
        ).start()
        threading.Thread(target=self._share_rates, daemon=True).start()
        yield
        reaper.stop()
        self._closed.set()

    def _listen(self, loop: asyncio.AbstractEventLoop) -> None:
        while not self._closed.is_set():
            with contextlib.suppress(RedisError), self.store.redis.pubsub() as news:
                news.subscribe(f"{PREFIX}changed")
                checked = 0.0
                while not self._closed.is_set():
                    if time.monotonic() > checked + _POLL:
                        self._evicts, checked = self.store.health().evicts, time.monotonic()
                    message = news.get_message(ignore_subscribe_messages=True, timeout=_POLL)
                    text = message["data"].decode() if message else ""
                    self._recent.append(text)
                    for topic in {text, text.removesuffix(_ENDED)}:
                        if topic in self._waiting:
                            loop.call_soon_threadsafe(self._announce, topic)
            self._closed.wait(0.2)

    def _share_rates(self) -> None:
        while not self._closed.wait(_POLL):
            with contextlib.suppress(RedisError):
                self.rates.share()

    def check_durable(self) -> None:
        if self._evicts:
            raise Refusal(503, EVICTING, retry_after=30)

    def _announce(self, topic: str) -> None:
        for event in self._waiting.get(topic, ()):
            event.set()

    def wake(self) -> None:
        wake(self.celery, self.store)

    async def changes(self, topic: str, seconds: float) -> AsyncIterator[None]:
        """Yields at once, and then whenever there may be such news, until the time is up."""
        event, deadline = asyncio.Event(), time.monotonic() + seconds
        self._waiting[topic].add(event)
        try:
            yield
            while (left := deadline - time.monotonic()) > 0:
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(event.wait(), min(left, _POLL))
                event.clear()
                yield
        finally:
            self._waiting[topic].discard(event)
            if not self._waiting[topic]:
                del self._waiting[topic]

    async def answer(
        self, job_id: str, owner: str, wait: float, whole: bool, live: bool = False
    ) -> Answer:
        """The job, once it has ended or the wait is over. One that was `live` a moment ago is not
        looked at until there is news."""
        topic, found = checked_id(job_id) + _ENDED, None
        async for _ in self.changes(topic, wait):
            if live and wait >= _POLL and topic not in self._recent:
                live = False
                continue
            found = await run_in_threadpool(self.store.job, job_id, owner, whole)
            if found is None or found.job.status in ENDED:
                break
        if found is None:
            raise Refusal(404, UNKNOWN_JOB)
        return found

    async def job(self, job_id: str, owner: str, wait: float = 0) -> Job:
        return (await self.answer(job_id, owner, wait, whole=False)).job


def checked_id(job_id: str) -> str:
    """No other text becomes part of a key."""
    if not ID.fullmatch(job_id):
        raise Refusal(404, UNKNOWN_JOB)
    return job_id


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


Shared = Annotated[Service, Depends(_service)]
BEARER = HTTPBearer(auto_error=False, description="One of HYDRASCOPE_API_KEYS, if there are any.")


async def _owner(
    request: Request,
    service: Shared,
    _: Annotated[HTTPAuthorizationCredentials | None, Depends(BEARER)],
) -> str:
    owner: str = request.state.owner
    if (pause := service.rates.spend(owner)) is not None:
        most = service.settings.max_requests_per_minute
        problem = (
            f"This key has passed {most} requests a minute (HYDRASCOPE_MAX_REQUESTS_PER_MINUTE)"
        )
        raise Refusal(429, f"{problem}. Wait, and poll with 'Prefer: wait'.", retry_after=pause)
    return owner


async def _wait(
    request: Request,
    service: Shared,
    prefer: Annotated[
        str, Header(description="`wait=N`: answer when the job ends, or after N seconds.")
    ] = "",
) -> float | None:
    request.state.varies, lines = "Prefer", ",".join(request.headers.getlist("prefer"))
    asked = re.search(r'(?:^|[,;])\s*wait\s*=\s*"?(\d+(?:\.\d+)?)', lines, re.IGNORECASE)
    return min(float(asked[1]), service.settings.max_wait_seconds) if asked else None


Owner = Annotated[str, Depends(_owner)]
Wait = Annotated[float | None, Depends(_wait)]
