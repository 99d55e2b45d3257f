"""The job store, as a worker uses it: units of work, each held under a lease."""

import gzip
import io
from typing import NamedTuple

import numpy as np
from isal import igzip

from hydrascope.version import __version__
from hydrascope.work import Part
from hydrascope_worker.connection import PREFIX, Connection, microseconds

_PIECE = 2**20
"""A file is stored in pieces of this size, so that it can be sent without being held whole."""


class Unit(NamedTuple):
    job: str
    name: str
    """`plan`, a part's number, `merge`, or a form of the result."""
    claim: str
    """Tells this attempt from any other: only the latest may renew or commit."""
    kind: str
    files: str


class Outcome(NamedTuple):
    """What to tell the store of a unit; see report.lua."""

    action: str
    values: tuple[str | bytes | float, ...] = ("",)

    @classmethod
    def of_file(cls, form: str, content: bytes) -> "Outcome":
        packed = igzip.compress(content, 1, mtime=0)  # three times as fast as zlib
        return cls(
            "file", (form, *(packed[at : at + _PIECE] for at in range(0, len(packed), _PIECE)))
        )

    @classmethod
    def of_part(cls, part: Part) -> "Outcome":
        packed = io.BytesIO()
        np.savez(packed, allow_pickle=False, **part)
        return cls("part", (packed.getvalue(),))


class Units(Connection):
    def claim(self) -> Unit | None:
        claimed = self.script("claim", microseconds(self.settings.lease_seconds))
        return Unit(*(word.decode() for word in claimed)) if claimed else None

    def report(self, unit: Unit, outcome: Outcome) -> bool:
        """False if the unit is no longer this worker's: it was cancelled, or given to another."""
        return bool(
            self.script("report", unit.job, unit.name, unit.claim, outcome.action, *outcome.values)
        )

    def renew(self, unit: Unit, share: float) -> bool:
        return self.report(
            unit, Outcome("renew", (share, microseconds(self.settings.lease_seconds)))
        )

    def request(self, unit: Unit) -> bytes:
        return gzip.decompress(self.redis.get(f"{PREFIX}job:{unit.job}:request") or b"")

    def planned_here(self, unit: Unit) -> bool:
        """Whether this release split the job. Another's parts may not fit together with its own."""
        return bool(self.redis.hget(f"{PREFIX}job:{unit.job}", "version") == __version__.encode())

    def part(self, unit: Unit, index: int) -> Part:
        packed = self.redis.hget(f"{PREFIX}job:{unit.job}:parts", index)
        return dict(np.load(io.BytesIO(packed), allow_pickle=False))

    def result(self, unit: Unit) -> bytes:
        return gzip.decompress(
            b"".join(self.redis.lrange(f"{PREFIX}file:{unit.files}:json", 0, -1))
        )
