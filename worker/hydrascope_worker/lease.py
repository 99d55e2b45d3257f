"""Keeps a unit's lease while it is computed, and stops the computation when it must end."""

import contextlib
import os
import signal
import threading
import time
from collections.abc import Callable

from redis import RedisError

from hydrascope.progress import listening
from hydrascope_worker.jobs import JobError
from hydrascope_worker.units import Outcome, Unit, Units

_BEAT = 0.2
_GRACE = 2.0
"""Seconds that a part has to finish once its worker is told to stop; then it is handed back."""
_STUBBORN = 0.8
"""Seconds after which a compiled loop, which no signal reaches, is ended with its process."""


class Interrupted(BaseException):
    """Raised in the computation by the heartbeat."""


class Lease:
    def __init__(self, units: Units, unit: Unit, stopping: Callable[[], bool]) -> None:
        self._units, self._unit, self._stopping = units, unit, stopping
        self._share, self._computing = 0.0, False
        self._done = threading.Event()

    def hold(self, compute: Callable[[], Outcome]) -> None:
        """Compute, on the main thread, and report the outcome unless the unit was lost."""
        signal.signal(signal.SIGUSR2, self._interrupt)
        self._computing = True
        threading.Thread(target=self._beat, daemon=True).start()
        try:
            with listening(self._note):
                outcome = compute()
            self._computing = False
            self._report(outcome)
        except Interrupted:
            pass
        finally:
            self._computing = False
            self._done.set()

    def _note(self, share: float) -> None:
        self._share = share

    def _interrupt(self, *_: object) -> None:
        if self._computing:
            raise Interrupted

    def _report(self, outcome: Outcome) -> None:
        """Wait out an absent Redis. A report that arrives twice counts once."""
        while True:
            with contextlib.suppress(RedisError):
                self._units.report(self._unit, outcome)
                return
            if self._stopping():
                return
            time.sleep(_BEAT)

    def _beat(self) -> None:
        limit = self._units.settings.part_seconds
        deadline, leaving = time.monotonic() + limit, float("inf")
        while not self._done.wait(_BEAT):
            now = time.monotonic()
            leaving = min(leaving, now + _GRACE) if self._stopping() else leaving
            if self._computing and now > deadline:
                message = (
                    f"A part of this job ran past the limit of {limit:g} seconds "
                    "(HYDRASCOPE_PART_SECONDS). Ask for shorter runs, or raise the limit."
                )
                error = JobError(code="time_limit", message=message)
                self._report(Outcome("fail", (error.model_dump_json(),)))
                break
            if self._computing and now > leaving:
                self._report(Outcome("release"))
                break
            with contextlib.suppress(RedisError):
                if not self._units.renew(self._unit, self._share):
                    break
        if self._computing and not self._done.is_set():
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGUSR2)
            if not self._done.wait(_STUBBORN) and self._computing:
                os._exit(1)
