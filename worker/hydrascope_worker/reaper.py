"""Brings lost work back and clears expired jobs. Every API and worker runs one."""

import contextlib
import logging
import threading

from celery import Celery
from redis import RedisError

from hydrascope_worker.broker import wake
from hydrascope_worker.connection import PREFIX, Connection, microseconds
from hydrascope_worker.jobs import ATTEMPTS, CRASHED, STORE_FULL
from hydrascope_worker.settings import Settings

_INTERVAL = 0.5
_STALE = 2 / 3
"""A worker with less than this share of a lease left as ready is asked to show that it is."""

log = logging.getLogger(__name__)


class Reaper(threading.Thread):
    def __init__(self, settings: Settings, app: Celery, worker: str = "") -> None:
        """With a name, it also has this worker show that it can take a message."""
        super().__init__(daemon=True)
        self._store, self._app, self._worker = Connection(settings), app, worker
        self._stopping = threading.Event()

    def run(self) -> None:
        lease, reachable = microseconds(self._store.settings.lease_seconds), True
        problems = CRASHED.model_dump_json(), STORE_FULL.model_dump_json()
        while not self._stopping.is_set():
            try:
                left, requeued = self._store.script(
                    "reap", ATTEMPTS, *problems, self._worker, lease, microseconds(_INTERVAL)
                )
                for job in requeued:
                    log.warning(
                        "a lease expired; its work is queued again", extra={"job_id": job.decode()}
                    )
                wake(self._app, self._store, always=bool(self._worker) and left < _STALE * lease)
                reachable = True
            except RedisError as error:
                if reachable:
                    log.warning("Redis is unavailable: %s", error)
                reachable = False
            self._stopping.wait(_INTERVAL)
        with contextlib.suppress(RedisError):
            self._store.redis.zrem(f"{PREFIX}workers", self._worker)

    def stop(self) -> None:
        self._stopping.set()
