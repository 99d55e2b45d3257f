"""Runs a function in a forked process, which the system ends when it passes its limits."""

import contextlib
import gc
import os
import pickle
import resource
import signal
import traceback
import warnings
from collections.abc import Callable
from typing import NoReturn, TypeVar, cast

import psutil

from hydrascope.spec.errors import InvalidRequest

_PATIENCE = 20
"""A process that has not ended in this multiple of its processor time is taken to be stuck."""
_ENDINGS = (signal.SIGPROF, signal.SIGALRM, signal.SIGTERM, signal.SIGINT)
_MOST_FILES = 2**20

Answer = TypeVar("Answer")


class OutOfTime(Exception):
    pass


class OutOfMemory(Exception):
    pass


def _confine(pipe: int, seconds: float, memory: float) -> None:
    """The system enforces the bound on memory on Linux alone."""
    # It must hold no client's connection open, and write nothing into the log.
    os.dup2(pipe, 1)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    os.closerange(3, resource.getrlimit(resource.RLIMIT_NOFILE)[0] % _MOST_FILES or _MOST_FILES)
    gc.freeze()
    for number in _ENDINGS:
        signal.signal(number, signal.SIG_DFL)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    signal.setitimer(signal.ITIMER_REAL, _PATIENCE * seconds)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with contextlib.suppress(ValueError, OSError, OverflowError):
        most = int(psutil.Process().memory_info().vms + memory)
        if not 0 <= resource.getrlimit(resource.RLIMIT_AS)[0] <= most:
            resource.setrlimit(resource.RLIMIT_AS, (most, most))


def _answer(pipe: int, function: Callable[[], object], seconds: float, memory: float) -> NoReturn:
    """In the forked process. Whatever it raises, it never returns into its parent's code."""
    status = 1
    try:
        _confine(pipe, seconds, memory)
        try:
            answer = "value", function()
        except InvalidRequest as error:
            answer = "faults", error.faults
        except MemoryError:
            raise
        except Exception:
            answer = "error", traceback.format_exc()
        with open(1, "wb") as file:
            pickle.dump(answer, file)
        status = 0
    finally:
        os._exit(status)


def confined(function: Callable[[], Answer], seconds: float, memory: float) -> Answer:
    """The limits are on processor time, and on the bytes that it adds to this process's own."""
    ours, theirs = os.pipe()
    with open(ours, "rb") as file:
        try:
            # It takes no lock that another thread may hold; if it did, its alarm would end it.
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                if not (pid := os.fork()):
                    _answer(theirs, function, seconds, memory)
        finally:
            os.close(theirs)
        try:
            said = file.read()
        except BaseException:
            os.kill(pid, signal.SIGKILL)
            raise
        finally:
            status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    if status:
        raise OutOfTime if -status in _ENDINGS else OutOfMemory
    outcome, value = pickle.loads(said)
    if outcome != "value":
        raise InvalidRequest(value) if outcome == "faults" else RuntimeError(value)
    return cast(Answer, value)
