"""Runs a Celery worker: a parent that keeps the leases, and a child for each core.

A child is forked from the warm parent, or spawned afresh. So all that it needs comes to it in the
app's configuration, and its task is found by importing this module.
"""

import contextlib
import functools
import gc
import logging
import os
import shutil
import socket
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import billiard
from celery import shared_task, signals
from celery.apps import worker as celery_worker
from redis import RedisError

from hydrascope.warmup import compiling_the_rest, warm_up_briefly
from hydrascope.work import serial_algebra
from hydrascope_worker import logs
from hydrascope_worker.broker import TASK, celery_app, send, wake
from hydrascope_worker.connection import QUEUE
from hydrascope_worker.lease import Interrupted, Keeper, Lease, is_stopping
from hydrascope_worker.reaper import Reaper
from hydrascope_worker.settings import Settings
from hydrascope_worker.tasks import perform, reason
from hydrascope_worker.units import Outcome, Unit, Units

_TIMEOUT = 30.0
"""Seconds for a command that waits on the store's disk."""
_SPAWNING = 300
"""Seconds that a new interpreter may take to start."""
_SHIFT = 0.5
"""Seconds for which a child waits for further units, and takes them without a message. Only between
messages can Celery replace it."""
_RETIRING = 0.55
"""A child that has held this share of its memory is replaced, so that each job starts with room."""

log = logging.getLogger(__name__)


class Post(NamedTuple):
    """What a child knows of its worker."""

    name: str
    folder: Path
    settings: Settings


@functools.cache
def _prepare() -> None:
    warm_up_briefly()
    # Forked children share this heap; collecting it would copy every page.
    gc.freeze()


_units: dict[int, Units] = {}


def _settled(post: Post) -> Units:
    """This process's own connection, once it is ready to compute."""
    if os.getpid() not in _units:
        logs.configure(post.settings)
        _prepare()
        serial_algebra().__enter__()  # For the life of this process.
        _units[os.getpid()] = Units(post.settings, _TIMEOUT)
    return _units[os.getpid()]


def _hold(post: Post, units: Units, unit: Unit) -> None:
    began, lease = time.monotonic(), Lease(post.folder, unit)
    try:
        with lease.held():
            perform(units, unit, lease.computed)
    except Interrupted:
        # If the signal was meant for the unit before, this one must not wait out its lease.
        with contextlib.suppress(RedisError):
            units.report(unit, Outcome("release"))
    except OSError as error:  # The lease itself is a temporary file.
        with contextlib.suppress(RedisError):
            units.report(unit, Outcome.failure(reason(units, unit, error)))
    seconds = round(time.monotonic() - began, 3)
    log.info("unit ended", extra={"job_id": unit.job, "unit": unit.name, "seconds": seconds})


def _work(task: Any) -> None:
    post: Post = task.app.conf.hydrascope_post
    units, ending = _settled(post), time.monotonic() + _SHIFT
    with contextlib.suppress(RedisError):
        while not is_stopping(post.folder):
            unit, more = units.claim(post.name)
            if more:
                send(task.app)
            if unit:
                _hold(post, units, unit)
            if not units.awaits_work(ending - time.monotonic()):
                return
            if time.monotonic() > ending:
                break
        wake(task.app, units)


work = shared_task(name=TASK, bind=True)(_work)
signals.setup_logging.connect(lambda **_: None, weak=False)


def run_worker(settings: Settings, processes: int) -> None:
    with compiling_the_rest():
        _prepare()
        _serve(settings, processes)


def _serve(settings: Settings, processes: int) -> None:
    if settings.start_method:
        billiard.set_start_method(settings.start_method, force=True)
    name, folder = f"{socket.gethostname()}:{os.getpid()}", tempfile.mkdtemp(prefix="hydrascope-")
    app = celery_app(settings)
    app.conf.update(
        hydrascope_post=Post(name, Path(folder), settings),
        imports=[__name__],
        worker_pool_start_method=billiard.get_start_method(),
        worker_proc_alive_timeout=_SPAWNING,
        worker_max_memory_per_child=int(_RETIRING * min(settings.max_worker_bytes, 1e15) / 1024),
    )
    reaper, keeper = Reaper(settings, app, name), Keeper(settings, Path(folder), name)

    def start(**_: object) -> None:
        if reaper.ident is None:
            reaper.start()
            log.info("worker started", extra={"worker": name, "processes": processes})

    def stop(**_: object) -> None:
        keeper.wind_down()
        reaper.stop()

    # Celery announces a shutdown in plain text, from a signal handler that may not log.
    celery_worker.safe_say = lambda *_: None
    signals.worker_ready.connect(start)
    signals.worker_shutting_down.connect(stop)
    keeper.start()
    options = ["--without-gossip", "--without-mingle", "--without-heartbeat", "--pool=prefork"]
    try:
        app.worker_main(
            ["--quiet", "worker", f"--concurrency={processes}", f"--queues={QUEUE}", *options]
        )
    finally:
        shutil.rmtree(folder, ignore_errors=True)
