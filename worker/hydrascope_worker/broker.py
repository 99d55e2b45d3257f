"""The Celery app, and the one message that it carries: there is work."""

import contextlib

from celery import Celery
from kombu.exceptions import OperationalError
from redis import RedisError

from hydrascope_worker.connection import PREFIX, TIMEOUT, Connection
from hydrascope_worker.settings import Settings

TASK = "hydrascope.work"
QUEUE = "hydrascope-wake"


def broker_url(address: str) -> str:
    if address.startswith("unix://"):
        return "redis+socket://" + address.removeprefix("unix://").replace("db=", "virtual_host=")
    if address.startswith("rediss://") and "ssl_cert_reqs" not in address:
        return address + ("&" if "?" in address else "?") + "ssl_cert_reqs=required"
    return address


def celery_app(settings: Settings) -> Celery:
    """Messages are acknowledged at once: leases, not redelivery, bring lost work back."""
    app = Celery("hydrascope", broker=broker_url(settings.address()), set_as_current=False)
    app.conf.update(
        accept_content=["json"],
        task_serializer="json",
        task_default_queue=QUEUE,
        task_ignore_result=True,
        task_acks_late=False,
        task_publish_retry=False,
        worker_disable_prefetch=True,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_redirect_stdouts=False,
        worker_lost_wait=1,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        broker_transport_options={
            "socket_timeout": TIMEOUT + 1,
            "socket_connect_timeout": TIMEOUT,
            "max_retries": 0,
        },
    )
    return app


def wake(app: Celery, store: Connection) -> None:
    """Send a message if work is ready and none is waiting. Whoever takes it does the same.

    A failure is ignored, for the job is safe and the reaper tries again every second.
    """
    with contextlib.suppress(RedisError, OperationalError, OSError):
        batch = store.redis.pipeline(transaction=False)
        ready, waiting = batch.zcard(f"{PREFIX}ready").llen(QUEUE).execute()
        if ready and not waiting:
            app.send_task(TASK, ignore_result=True)
