"""The job store, as the API uses it. The record here is the truth; messages only wake workers."""

import secrets
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from redis import RedisError
from redis.exceptions import ConnectionError, OutOfMemoryError, ResponseError

from hydrascope.version import __version__
from hydrascope_worker.connection import PIECE, PREFIX, TIMEOUT, Connection, microseconds
from hydrascope_worker.jobs import FORMAT, Job, JobError, Status, read_job
from hydrascope_worker.labels import Amendment, mark, stored
from hydrascope_worker.submissions import Submission, digest

_SHORT = 2**14
"""Bytes of a stream that unpacks within milliseconds, whatever it holds."""


class KeyReused(Exception):
    """The idempotency key belongs to a different request."""


class QueueFull(Exception):
    """Its argument is the limit."""


class TooLong(Exception):
    """The request is longer than any value that this Redis takes."""


_REFUSALS = {
    b"conflict": KeyReused,
    b"crowded": QueueFull,
    b"full": OutOfMemoryError,
    b"late": RedisError,
}


class Health(NamedTuple):
    workers: int
    queued: int
    """Jobs that have not ended."""
    running: int
    """Units under lease."""
    evicts: bool


class Answer(NamedTuple):
    job: Job
    result: Iterable[bytes] | None = None
    """The pieces of its gzip stream. A short one is a list; any other is read as it is needed."""


class Choice(NamedTuple):
    """Which jobs to list."""

    status: Status | None
    kind: str | None
    labels: Sequence[str]
    """Each is `name=value`, or `name` for any value. A job must have them all."""

    def takes(self, fields: Mapping[str, str]) -> bool:
        return (
            self.kind in (None, fields["kind"])
            and self.status in (None, fields["status"])
            and set(map(mark, self.labels)) <= set(fields.get("marks", "").split())
        )


def _text(flat: Any) -> dict[str, str]:
    pairs = flat.items() if isinstance(flat, dict) else zip(flat[::2], flat[1::2], strict=True)
    return {name.decode(): value.decode() for name, value in pairs}


class Store(Connection):
    def _job(self, answer: list[Any]) -> Job:
        if answer[0] in _REFUSALS:
            raise _REFUSALS[answer[0]](self.settings.max_queue)
        return read_job(_text(answer[1]))

    def _fields(self, kind: str, keep: bool, **more: int) -> list[str]:
        retention = microseconds(self.settings.retention_seconds)
        numbers = {"format": FORMAT, "retention": retention, "keep": int(keep), **more}
        return ["kind", kind, *(word for name, n in numbers.items() for word in (name, str(n)))]

    def submit(
        self, asked: Submission, owner: str, retry_key: bytes | None, own: Amendment
    ) -> tuple[Job, bool]:
        """A new job; at once a finished one if this release has already answered the request. Also
        whether a worker must be woken."""
        seconds, micro = self.redis.time()
        deadline = microseconds(seconds + TIMEOUT) + micro
        try:
            answer = self.script(
                "submit",
                *(secrets.token_hex(16), owner, *stored(own.labels or {}), self.settings.max_queue),
                *(digest(asked.content.encode(), __version__.encode()), asked.content),
                *("" if retry_key is None else digest(retry_key), asked.packed, deadline),
                *(asked.posted, *(["unread", asked.unread] if asked.unread else ())),
                *self._fields(asked.kind, bool(own.keep)),
            )
        except (ConnectionError, ResponseError) as error:
            # Redis hangs up on a value that is too long, often before its reason can be read.
            hung_up = isinstance(error, ConnectionError) or "Protocol error" in str(error)
            if hung_up and len(asked.packed) > 2 * PIECE and self.redis.ping():
                raise TooLong from None
            raise
        return self._job(answer), any(answer[2:])

    def stage(self, token: str, piece: bytes) -> None:
        """Add to an archive that is being received."""
        if self.script("stage", token, piece) == [b"full"]:
            raise OutOfMemoryError

    def discard(self, token: str) -> None:
        self.redis.unlink(f"{PREFIX}incoming:{token}")

    def take_in(self, job: Job, owner: str, token: str, size: int) -> Job:
        """The job of the archive that was staged; or the same one, if the owner has it already."""
        times = {"created": job.created_at, "started": job.started_at}
        times["first finished"] = job.finished_at
        known = {name: microseconds(at.timestamp()) for name, at in times.items() if at}
        spare = digest(owner.encode(), job.id.encode())[:32]
        return self._job(
            self.script(
                "import",
                *(job.id, owner, *stored(job.labels), self.settings.max_queue, spare, token, size),
                *self._fields(job.kind, job.keep, cached=int(job.cached), **known),
            )
        )

    def amend(self, job_id: str, owner: str, change: Amendment) -> Job | None:
        labels = ("", "") if change.labels is None else stored(change.labels)
        keep = "" if change.keep is None else int(change.keep)
        retention = microseconds(self.settings.retention_seconds)
        answer = self.script("amend", job_id, owner, *labels, keep, retention)
        return self._job(answer) if answer[1:] else None

    def job(self, job_id: str, owner: str, whole: bool = False) -> Answer | None:
        """With `whole`, a job that has succeeded comes with its result."""
        fields = _text(self.redis.hgetall(f"{PREFIX}job:{job_id}"))
        if fields.get("owner") != owner:
            return None
        job = read_job(fields)
        if not (whole and job.status == "succeeded"):
            return Answer(job)
        result = self._pieces(f"{PREFIX}file:{fields['files']}:json")
        return None if result is None else Answer(job, result)

    def page(
        self, owner: str, choice: Choice, before: int | None, limit: int
    ) -> tuple[list[Job], int | None]:
        """The newest jobs numbered below `before`, and the number to go on from."""
        names = [choice.status or "all", *(f"label:{mark(text)}" for text in choice.labels)]
        indexes = [f"{PREFIX}index:{owner}:{name}" for name in names]
        index = min(indexes, key=self.redis.zcard) if choice.labels else indexes[0]
        found, sifted = list[tuple[Job, int]](), choice.kind or choice.labels
        while len(found) <= limit:
            top = "+inf" if before is None else f"({before}"
            entries = self.redis.zrevrangebyscore(
                index, top, 0, 0, 500 if sifted else limit + 1, True
            )
            if not entries:
                return [job for job, _ in found], None
            before, batch = int(entries[-1][1]), self.redis.pipeline(transaction=False)
            for job_id, _ in entries:
                batch.hgetall(f"{PREFIX}job:{job_id.decode()}")
            for fields in map(_text, batch.execute()):
                if fields and choice.takes(fields):
                    found.append((read_job(fields), int(fields["number"])))
        return [job for job, _ in found[:limit]], found[limit - 1][1]

    def remove(self, job_id: str, owner: str) -> Job | bool:
        """The job if it was live and is now cancelled; else whether there was one to delete."""
        outcome, *record = self.script("remove", job_id, owner)
        return read_job(_text(record[0])) if record else bool(outcome == b"deleted")

    def _holder(self, job_id: str) -> str:
        """The id that the job's files lie under."""
        return str((self.redis.hget(f"{PREFIX}job:{job_id}", "files") or b"").decode())

    def _file_key(self, job_id: str, form: str) -> str:
        return f"{PREFIX}file:{self._holder(job_id)}:{form}"

    def request(self, job_id: str) -> bytes | None:
        """Gzipped. A job that was answered from another's result may have none of its own."""
        for key in (f"{PREFIX}job:{each}" for each in (job_id, self._holder(job_id))):
            unread, packed = self.redis.hexists(key, "unread"), self.redis.get(f"{key}:request")
            if packed and not unread:
                return bytes(packed)
        return None

    def order(self, job_id: str, form: str) -> bool | JobError:
        """Have a worker make this form of the result. True once there is nothing to wait for."""
        if self.redis.exists(self._file_key(job_id, form)):
            return True
        state = self.script("order", job_id, form)
        if state in (b"ready", b"gone", b"ordered"):
            return bool(state != b"ordered")
        return JobError.model_validate_json(state)

    def file(self, job_id: str, form: str) -> Iterable[bytes] | None:
        """The pieces of one gzip stream, read as they are needed."""
        return self._pieces(self._file_key(job_id, form))

    def _pieces(self, key: str) -> Iterable[bytes] | None:
        count, first = self.redis.pipeline(transaction=False).llen(key).lindex(key, 0).execute()

        def pieces() -> Iterator[bytes]:
            yield first
            for index in range(1, count):
                if (piece := self.redis.lindex(key, index)) is None:
                    raise EOFError("the result was deleted while it was being sent")
                yield piece

        if first is None:
            return None
        return [first] if count == 1 and len(first) < _SHORT else pieces()

    def spend(self, owner: str, requests: int, seconds: float) -> tuple[int, float]:
        """Add to a key's count, or begin one that lasts so long. Gives it, and its seconds left."""
        used, left = self.script("spend", owner, requests, max(round(seconds * 1000), 1))
        return used, left / 1000

    def has_room(self) -> bool:
        """Whether a new job would be stored. Raises if Redis refuses to write for another cause."""
        try:
            return bool(self.script("probe"))
        except OutOfMemoryError:
            return False

    def health(self) -> Health:
        batch = self.redis.pipeline(transaction=False)
        batch.zcard(f"{PREFIX}workers").scard(f"{PREFIX}live").zcard(f"{PREFIX}leases")
        workers, queued, running, memory = batch.info("memory").execute()
        # Jobs have no time to live, so the volatile policies cannot evict them.
        evicts = memory["maxmemory"] > 0 and memory["maxmemory_policy"].startswith("allkeys")
        return Health(workers, queued, running, evicts)

    def counters(self) -> dict[str, float]:
        return {
            name: float(v) for name, v in _text(self.redis.hgetall(f"{PREFIX}counters")).items()
        }
