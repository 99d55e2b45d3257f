"""The job store, as the API uses it. The record here is the truth; messages only wake workers."""

import gzip
import hashlib
import secrets
from collections.abc import Iterator
from typing import Any, NamedTuple

from hydrascope.spec.analyses.common import Request
from hydrascope.version import __version__
from hydrascope_worker.connection import PREFIX, Connection, microseconds
from hydrascope_worker.jobs import FORMAT, Job, JobError, Status, read_job


class KeyReused(Exception):
    """The idempotency key belongs to a different request."""


class QueueFull(Exception):
    pass


class Health(NamedTuple):
    workers: int
    queued: int
    """Jobs that have not ended."""
    running: int
    """Units under lease."""
    evicts: bool
    full: bool


def _digest(*pieces: bytes) -> str:
    return hashlib.sha256(b"\0".join(pieces)).hexdigest()


def _text(flat: Any) -> dict[str, str]:
    pairs = flat.items() if isinstance(flat, dict) else zip(flat[::2], flat[1::2], strict=True)
    return {name.decode(): value.decode() for name, value in pairs}


class Store(Connection):
    def submit(self, kind: str, request: Request, owner: str, retry_key: bytes | None) -> Job:
        """A new job; at once a finished one if this release has already answered the request."""
        body = request.model_dump_json().encode()
        content = _digest(kind.encode(), body)
        outcome, *record = self.script(
            "submit",
            *(secrets.token_hex(16), kind, owner),
            *(_digest(content.encode(), __version__.encode()), content),
            "" if retry_key is None else _digest(retry_key),
            *(gzip.compress(body, 1), FORMAT),
            *(microseconds(self.settings.retention_seconds), self.settings.max_queue),
        )
        if not record:
            raise KeyReused if outcome == b"conflict" else QueueFull
        return read_job(_text(record[0]))

    def job(self, job_id: str, owner: str) -> Job | None:
        fields = _text(self.redis.hgetall(f"{PREFIX}job:{job_id}"))
        return read_job(fields) if fields.get("owner") == owner else None

    def page(
        self, owner: str, status: Status | None, kind: str | None, before: int | None, limit: int
    ) -> tuple[list[Job], int | None]:
        """The newest jobs numbered below `before`, and the number to go on from."""
        index, found = f"{PREFIX}index:{owner}:{status or 'all'}", list[tuple[Job, int]]()
        while len(found) <= limit:
            top = "+inf" if before is None else f"({before}"
            entries = self.redis.zrevrangebyscore(
                index, top, 0, 0, 500 if kind else limit + 1, True
            )
            if not entries:
                return [job for job, _ in found], None
            before, batch = int(entries[-1][1]), self.redis.pipeline(transaction=False)
            for job_id, _ in entries:
                batch.hgetall(f"{PREFIX}job:{job_id.decode()}")
            for fields in map(_text, batch.execute()):
                if fields and kind in (None, fields["kind"]) and status in (None, fields["status"]):
                    found.append((read_job(fields), int(fields["number"])))
        return [job for job, _ in found[:limit]], found[limit - 1][1]

    def remove(self, job_id: str, owner: str) -> Job | bool:
        """The job if it was live and is now cancelled; else whether there was one to delete."""
        outcome, *record = self.script("remove", job_id, owner)
        return read_job(_text(record[0])) if record else bool(outcome == b"deleted")

    def order(self, job_id: str, form: str) -> bool | JobError:
        """Have a worker make this form of the result. True once there is nothing to wait for."""
        state = self.script("order", job_id, form)
        if state in (b"ready", b"gone", b"ordered"):
            return bool(state != b"ordered")
        return JobError.model_validate_json(state)

    def file(self, job_id: str, form: str) -> Iterator[bytes] | None:
        """The pieces of one gzip stream, read as they are needed."""
        holder = self.redis.hget(f"{PREFIX}job:{job_id}", "files") or b""
        key = f"{PREFIX}file:{holder.decode()}:{form}"
        count, first = self.redis.pipeline(transaction=False).llen(key).lindex(key, 0).execute()

        def pieces() -> Iterator[bytes]:
            yield first
            for index in range(1, count):
                if (piece := self.redis.lindex(key, index)) is None:
                    raise EOFError("the result was deleted while it was being sent")
                yield piece

        return None if first is None else pieces()

    def spend(self, owner: str) -> float | None:
        """Count a request. Past the limit: the seconds until the next may be made."""
        used, left = self.script("spend", owner)
        return max(left, 0) / 1000 if used > self.settings.max_requests_per_minute else None

    def health(self) -> Health:
        batch = self.redis.pipeline(transaction=False)
        batch.zcard(f"{PREFIX}workers").scard(f"{PREFIX}live").zcard(f"{PREFIX}leases")
        workers, queued, running, memory = batch.info("memory").execute()
        # Jobs have no time to live, so the volatile policies cannot evict them.
        evicts = memory["maxmemory"] > 0 and memory["maxmemory_policy"].startswith("allkeys")
        return Health(
            workers, queued, running, evicts, 0 < memory["maxmemory"] < memory["used_memory"]
        )

    def workers(self) -> list[str]:
        """Each as host:pid."""
        return [name.decode() for name in self.redis.zrange(f"{PREFIX}workers", 0, -1)]

    def counters(self) -> dict[str, float]:
        return {
            name: float(v) for name, v in _text(self.redis.hgetall(f"{PREFIX}counters")).items()
        }
