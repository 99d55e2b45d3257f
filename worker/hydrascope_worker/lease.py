"""A worker's parent keeps the leases of its children, and stops a computation that must end.

The child only writes what it is doing to a small file. So a lease lasts however long the child
holds the GIL, and the parent can tell a child that has died from one that is slow.
"""

import contextlib
import json
import logging
import math
import os
import signal
import threading
import time
import traceback
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from types import FrameType

import psutil
from redis import RedisError

from hydrascope.progress import listening
from hydrascope_worker.jobs import ATTEMPTS, CRASHED, JobError
from hydrascope_worker.settings import Settings
from hydrascope_worker.units import Outcome, Unit, Units

_BEAT = 0.2
_LONGEST_BEAT = 5 * _BEAT
"""A longer gap was the parent's own pause, and is not held against a child."""
_GRACE = 2.0
"""Seconds that a part has to finish once its worker is told to stop; then it is handed back."""
_STUBBORN = 0.8
"""Seconds after which a compiled loop, which no signal reaches, is ended with its process."""
_STOP = "stop"
_COMPUTED = "\n"
"""Ends the file of a child that has only its storing left."""
_LOADERS = ("importlib.", "numba.core.dispatcher")

log = logging.getLogger(__name__)


class Interrupted(BaseException):
    """Raised in the computation by its keeper."""


def is_stopping(folder: Path) -> bool:
    return (folder / _STOP).exists()


def _is_loading(frame: FrameType | None) -> bool:
    """An import or a compilation must not be left half done. Its process is ended instead."""
    modules = (each.f_globals.get("__name__", "") for each, _ in traceback.walk_stack(frame))
    return any(name.startswith(_LOADERS) for name in modules)


class Lease:
    """The child's side."""

    def __init__(self, folder: Path, unit: Unit) -> None:
        self._path, self._unit = folder / str(os.getpid()), unit
        self._share, self._noted, self._held = 0.0, 0.0, False

    def _write(self) -> None:
        self._path.parent.mkdir(0o700, exist_ok=True)
        draft = self._path.with_suffix(".new")
        draft.write_text(json.dumps([self._unit, self._share]))
        draft.replace(self._path)
        self._noted = time.monotonic()

    def _note(self, share: float) -> None:
        self._share = share
        if time.monotonic() > self._noted + _BEAT / 2:
            self._write()

    def _interrupt(self, _: int, frame: FrameType | None) -> None:
        if self._held and not _is_loading(frame):
            self._held = False
            raise Interrupted

    def computed(self) -> None:
        """The wait for an absent Redis does not count towards the limit on a part's time."""
        self._noted = math.inf
        with self._path.open("a") as file:  # Replacing the file would wait for the disk.
            file.write(_COMPUTED)

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        """On the main thread. It may raise `Interrupted`."""
        signal.signal(signal.SIGUSR2, self._interrupt)
        try:
            self._held = True
            self._write()
            with listening(self._note):
                yield
        finally:
            self._held = False
            self._path.unlink(missing_ok=True)


@dataclass
class _Watch:
    """The seconds for which a unit has run, been frozen, and overstayed."""

    ran: float = 0
    frozen: float = 0
    leaving: float = 0
    interrupted: float | None = None


class Keeper(threading.Thread):
    """The parent's side."""

    def __init__(self, settings: Settings, folder: Path, worker: str) -> None:
        super().__init__(daemon=True)
        self._units, self._folder, self._worker = Units(settings), folder, worker
        self._watches: dict[Unit, _Watch] = {}
        self._stopping = False

    def wind_down(self) -> None:
        self._stopping = True
        with contextlib.suppress(OSError):
            (self._folder / _STOP).touch()

    def run(self) -> None:
        last = time.monotonic()
        while True:
            time.sleep(_BEAT)
            gap, last = time.monotonic() - last, time.monotonic()
            passed = gap if gap < _LONGEST_BEAT else _BEAT
            watches = {}
            for path in self._folder.glob("[0-9]*"):
                with contextlib.suppress(OSError, ValueError, RedisError, psutil.Error):
                    pid, (words, share) = int(path.name), json.loads(text := path.read_text())
                    unit, timed = Unit(*words), not text.endswith(_COMPUTED)
                    watch = watches[unit] = self._watches.get(unit, _Watch())
                    if self._has_died(pid):
                        self._bury(path, unit, watch)
                    else:
                        self._tend(psutil.Process(pid), unit, watch, passed, share, timed)
            self._watches = watches

    @staticmethod
    def _has_died(pid: int) -> bool:
        try:
            return bool(psutil.Process(pid).status() == psutil.STATUS_ZOMBIE)
        except psutil.NoSuchProcess:
            return True

    def _bury(self, path: Path, unit: Unit, watch: _Watch) -> None:
        died = Outcome("died", (CRASHED.model_dump_json(), ATTEMPTS))
        if watch.interrupted is not None:
            self._units.report(unit, Outcome("release"))
        elif self._units.report(unit, died):
            log.warning("a worker's process died", extra={"job_id": unit.job, "unit": unit.name})
        path.unlink()

    def _verdict(self, watch: _Watch) -> Outcome | None:
        settings = self._units.settings
        if watch.ran > settings.part_seconds:
            message = (
                f"A part of this job ran past the limit of {settings.part_seconds:g} seconds "
                "(HYDRASCOPE_PART_SECONDS). Ask for shorter runs, or raise the limit."
            )
            return Outcome.failure(JobError(code="time_limit", message=message))
        if watch.leaving > _GRACE or watch.frozen > settings.lease_seconds:
            return Outcome("release")
        return None

    def _tend(
        self,
        child: psutil.Process,
        unit: Unit,
        watch: _Watch,
        passed: float,
        share: float,
        timed: bool,
    ) -> None:
        if watch.interrupted is not None:
            watch.interrupted += passed
            if watch.interrupted > _STUBBORN:
                child.kill()
            return
        frozen = child.status() == psutil.STATUS_STOPPED
        watch.frozen = watch.frozen + passed if frozen else 0
        watch.ran += passed * (timed and not frozen)
        watch.leaving += passed * self._stopping
        try:
            if verdict := self._verdict(watch):
                self._units.report(unit, verdict)
            elif self._units.renew(unit, share, "" if frozen or self._stopping else self._worker):
                return
        except RedisError:
            if watch.leaving <= _GRACE:
                return
        # It may have just committed, and gone on to another unit.
        if json.loads((self._folder / str(child.pid)).read_text())[0] == list(unit):
            watch.interrupted = 0
            child.send_signal(signal.SIGUSR2)
