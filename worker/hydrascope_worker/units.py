"""The job store, as a worker uses it: units of work, each held under a lease."""

import gzip
import time
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import IO, Any, NamedTuple, TypeVar

from redis import RedisError

from hydrascope.version import __version__
from hydrascope_worker.connection import PIECE, PREFIX, TIMEOUT, Connection, microseconds
from hydrascope_worker.jobs import STORE_FULL, JobError

_PAUSE, _REFUSALS = 0.2, 3
"""Seconds between tries; and how often a command may fail while others get through."""

Answer = TypeVar("Answer")


class Unit(NamedTuple):
    job: str
    name: str
    """`plan`, `import`, a part's number, `merge`, or a form of the result."""
    claim: str
    """Tells this attempt from any other: only the latest may renew or commit."""
    kind: str
    files: str


class Outcome(NamedTuple):
    """What to tell the store of a unit; see report.lua."""

    action: str
    values: tuple[str | bytes | float, ...] = ("",)
    content: IO[bytes] | None = None
    """Of a part or a file."""

    @classmethod
    def failure(cls, error: JobError) -> "Outcome":
        return cls("fail", (error.model_dump_json(),))


class Lost(Exception):
    """The unit is no longer this worker's: its job has ended, or another has it."""


class Refused(Exception):
    """Redis works, but will not carry out this command."""


class Units(Connection):
    def claim(self, worker: str) -> tuple[Unit | None, bool]:
        """Also whether another worker should be woken, for more is ready."""
        claimed = self.script("claim", microseconds(self.settings.lease_seconds), worker)
        if not claimed:
            return None, False
        return Unit(*(word.decode() for word in claimed[1:])), bool(claimed[0])

    @cached_property
    def _news(self) -> Any:
        return self.redis.pubsub()

    def _is_ready(self) -> bool:
        """Unlike a claim that finds nothing, this writes nothing."""
        return bool(self.redis.exists(f"{PREFIX}ready"))

    def _hear(self, kind: str, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while message := self._news.get_message(timeout=max(deadline - time.monotonic(), 0)):
            if message["type"] == kind:
                return True
        return False

    def awaits_work(self, seconds: float) -> bool:
        """Whether work is ready within so long. Meanwhile it comes here without Celery's message,
        which takes several milliseconds and two writes to the disk."""
        if (ready := self._is_ready()) or seconds <= 0:
            return ready
        try:
            self._news.subscribe(self.idle)
            self._hear("subscribe", TIMEOUT)
            told = self._is_ready() or self._hear("message", seconds)
            self._news.unsubscribe()
            self._hear("unsubscribe", TIMEOUT)
        except RedisError:
            self._news.reset()
            raise
        return told or self._is_ready()

    def report(self, unit: Unit, outcome: Outcome) -> bool:
        """False if the unit is no longer this worker's. A report that arrives twice counts once."""
        return bool(
            self.script("report", unit.job, unit.name, unit.claim, outcome.action, *outcome.values)
        )

    def renew(self, unit: Unit, share: float = 0, worker: str = "") -> bool:
        lease = microseconds(self.settings.lease_seconds)
        return self.report(unit, Outcome("renew", (share, lease, worker)))

    def _insist(self, unit: Unit, command: Callable[[], Answer]) -> Answer:
        """Wait out a Redis that is away. One that renews the lease is not away, but refuses."""
        refusals = 0
        while True:
            try:
                return command()
            except RedisError as error:
                reason = str(error)
            try:
                if not self.renew(unit):
                    raise Lost
                refusals += 1
            except RedisError:
                refusals = 0
            if refusals == _REFUSALS:
                raise Refused(reason)
            time.sleep(_PAUSE)

    def _read(self, unit: Unit, *command: str | int) -> bytes:
        found: bytes | None = self._insist(unit, partial(self.redis.execute_command, *command))
        if found is None:
            if not self._insist(unit, partial(self.renew, unit)):
                raise Lost
            raise Refused(f"the key {command[1]} is gone")
        return found

    def commit(self, unit: Unit, outcome: Outcome) -> None:
        def send(action: str, *values: str | bytes | float) -> None:
            if not self._insist(unit, partial(self.report, unit, Outcome(action, values))):
                raise Lost

        if (content := outcome.content) is None:
            return send(outcome.action, *outcome.values)
        last, full = (content.seek(0, 2) - 1) // PIECE, STORE_FULL.model_dump_json()
        content.seek(0)
        for number in range(last + 1):
            action = outcome.action if number == last else "piece"
            send(action, *outcome.values, number, content.read(PIECE), full)
        return None

    def request(self, unit: Unit) -> bytes:
        return gzip.decompress(self._read(unit, "GET", f"{PREFIX}job:{unit.job}:request"))

    def unread(self, unit: Unit) -> bytes | None:
        """If the request is still the body that was posted: its media type and options."""
        options: bytes | None = self._insist(
            unit, partial(self.redis.hget, f"{PREFIX}job:{unit.job}", "unread")
        )
        return options

    def planned_here(self, unit: Unit) -> bool:
        """Whether this release split the job. Another's parts may not fit together with its own."""
        return (
            self._read(unit, "HGET", f"{PREFIX}job:{unit.job}", "version") == __version__.encode()
        )

    def _pieces(self, unit: Unit, key: str) -> Iterator[bytes]:
        count = self._insist(unit, partial(self.redis.llen, key))
        return (self._read(unit, "LINDEX", key, index) for index in range(max(count, 1)))

    def upload(self, unit: Unit, name: str | int) -> Iterator[bytes]:
        return self._pieces(unit, f"{PREFIX}job:{unit.job}:upload:{name}")

    def part(self, unit: Unit, index: int) -> Iterator[bytes]:
        whole = self._read(unit, "HGET", f"{PREFIX}job:{unit.job}:parts", index)
        return iter([whole]) if whole else self.upload(unit, index)

    def result(self, unit: Unit) -> Iterator[bytes]:
        return self._pieces(unit, f"{PREFIX}file:{unit.files}:json")
