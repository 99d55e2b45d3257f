"""Brings lost work back and clears expired jobs. Every API and worker runs one."""

import contextlib
import logging
import threading

from celery import Celery
from redis import RedisError

from hydrascope_worker.broker import wake
from hydrascope_worker.connection import PREFIX, Connection, microseconds
from hydrascope_worker.jobs import JobError
from hydrascope_worker.settings import Settings

ATTEMPTS = 3
_INTERVAL = 0.5
_CRASHED = JobError(
    code="crashed",
    message=f"The worker died on each of {ATTEMPTS} attempts at one part of this job, most likely "
    "for lack of memory. Make the request smaller, or give the workers more memory.",
)

log = logging.getLogger(__name__)


class Reaper(threading.Thread):
    def __init__(self, settings: Settings, app: Celery, worker: str = "") -> None:
        """With a name, it also shows that this worker is alive."""
        super().__init__(daemon=True)
        self._store, self._app, self._worker = Connection(settings), app, worker
        self._stopping = threading.Event()

    def run(self) -> None:
        lease, reachable = microseconds(self._store.settings.lease_seconds), True
        while not self._stopping.is_set():
            try:
                problem = _CRASHED.model_dump_json()
                for job in self._store.script("reap", ATTEMPTS, problem, self._worker, lease):
                    log.warning(
                        "a lease expired; its work is queued again", extra={"job_id": job.decode()}
                    )
                wake(self._app, self._store)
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
