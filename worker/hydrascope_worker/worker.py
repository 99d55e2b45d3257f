"""Runs a Celery worker: a warm parent, and a forked child for each core."""

import gc
import logging
import mmap
import os
import socket
import time

from celery import signals
from celery.apps import worker as celery_worker
from redis import RedisError

from hydrascope.warmup import warm_up
from hydrascope.work import serial_algebra
from hydrascope_worker import logs
from hydrascope_worker.broker import QUEUE, TASK, celery_app, wake
from hydrascope_worker.lease import Lease
from hydrascope_worker.reaper import Reaper
from hydrascope_worker.settings import Settings
from hydrascope_worker.tasks import perform
from hydrascope_worker.units import Units

_TIMEOUT = 30.0
"""Seconds for a command that may carry a whole result."""

log = logging.getLogger(__name__)


def run_worker(settings: Settings, processes: int) -> None:
    logs.configure(settings)
    warm_up()
    # The children share the parent's heap; collecting it would copy every page.
    gc.freeze()
    app, units = celery_app(settings), Units(settings, _TIMEOUT)
    name = f"{socket.gethostname()}:{os.getpid()}"
    reaper, stopping = Reaper(settings, app, name), mmap.mmap(-1, 1)

    def work() -> None:
        try:
            unit = None if stopping[0] else units.claim()
        except RedisError:
            return
        if unit is not None:
            wake(app, units)
            began = time.monotonic()
            with serial_algebra():
                Lease(units, unit, lambda: bool(stopping[0])).hold(lambda: perform(units, unit))
            seconds = round(time.monotonic() - began, 3)
            log.info(
                "unit ended", extra={"job_id": unit.job, "unit": unit.name, "seconds": seconds}
            )
            wake(app, units)

    def start(**_: object) -> None:
        if reaper.ident is None:
            reaper.start()
            log.info("worker ready", extra={"worker": name, "processes": processes})

    def stop(**_: object) -> None:
        stopping[0] = 1
        reaper.stop()

    # Celery announces a shutdown in plain text, from a signal handler that may not log.
    celery_worker.safe_say = lambda *_: None
    app.task(name=TASK)(work)
    signals.setup_logging.connect(lambda **_: None, weak=False)
    signals.worker_ready.connect(start)
    signals.worker_shutting_down.connect(stop)
    options = ["--without-gossip", "--without-mingle", "--without-heartbeat", "--pool=prefork"]
    app.worker_main(
        ["--quiet", "worker", f"--concurrency={processes}", f"--queues={QUEUE}", *options]
    )
