"""Keeps a child process running, and takes its descendants with it when it ends."""

import contextlib
import ctypes
import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence

TICK = 0.05
_SET_PARENT_DEATH_SIGNAL = 1
_STEADY = 10.0
"""A child that lasted this many seconds is restarted at once; others wait longer each time."""
_STOP_SECONDS = 10

log = logging.getLogger(__name__)


def _end_with_parent() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)


class Child:
    def __init__(
        self, role: str, command: Sequence[str], env: Mapping[str, str], fds: Sequence[int] = ()
    ) -> None:
        self.role, self._command, self._env, self._fds = role, command, env, fds
        self._pause, self._due = 0.0, float("inf")
        self._start(None)

    def prepare(self, status: int | None) -> None:
        """Called before each start, with the exit status of the one before."""

    def _start(self, status: int | None) -> None:
        self.prepare(status)
        self._began, self._due = time.monotonic(), float("inf")
        self.process = subprocess.Popen(
            self._command,
            env=self._env,
            pass_fds=self._fds,
            stdin=subprocess.DEVNULL,
            start_new_session=True,
            preexec_fn=_end_with_parent,
        )

    def _kill_group(self) -> None:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)

    def tend(self) -> None:
        now = time.monotonic()
        if now >= self._due:
            self._start(self.process.returncode)
        elif self._due == float("inf") and self.process.poll() is not None:
            self._kill_group()
            self._pause = 0 if now - self._began > _STEADY else min(2 * self._pause + 0.1, 5)
            self._due = now + self._pause
            log.warning(
                "restarting", extra={"role": self.role, "exit_code": self.process.returncode}
            )

    def ask_to_stop(self) -> None:
        self.process.terminate()

    def stop(self) -> None:
        if self._due == float("inf"):
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.process.wait(_STOP_SECONDS)
            self._kill_group()
            self.process.wait()


def stop(*children: Child) -> None:
    for child in children:
        child.ask_to_stop()
    for child in children:
        child.stop()
