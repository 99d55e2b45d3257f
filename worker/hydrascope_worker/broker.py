"""The Celery app, and the one message that it carries: there is work."""

import contextlib
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

from celery import Celery
from kombu.exceptions import OperationalError
from redis import RedisError
from redis.connection import parse_url

from hydrascope_worker.connection import PREFIX, QUEUE, TIMEOUT, Connection
from hydrascope_worker.settings import Settings

TASK = "hydrascope.work"


def broker_url(address: str) -> str:
    """Kombu spells a socket its own way, and reads a password only before the host."""
    own, parts = parse_url(address), urlsplit(address)
    user, password = (quote(own.get(name, ""), safe="") for name in ("username", "password"))
    login = f"{user}:{password}@" * bool(user or password)
    if parts.scheme == "unix":
        return f"redis+socket://{login}{quote(own['path'])}?virtual_host={own.get('db', 0)}"
    tls = urlencode([pair for pair in parse_qsl(parts.query) if pair[0].startswith("ssl_")])
    host = parts.netloc.rpartition("@")[2]
    address = f"{parts.scheme}://{login}{host}/{own.get('db', 0)}" + f"?{tls}" * bool(tls)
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
            "ack_emulation": False,  # It would write each message to the disk twice more.
        },
    )
    return app


def send(app: Celery) -> None:
    """A failure is ignored, for the job is safe and the reaper soon tries again."""
    with contextlib.suppress(RedisError, OperationalError, OSError):
        app.send_task(TASK, ignore_result=True)


def wake(app: Celery, store: Connection, always: bool = False) -> None:
    """Send a message if none is waiting, and work is ready. Whoever takes it does the same.

    Unlike the scripts, this does not rely on a worker that listens, for that one may be frozen.
    """
    with contextlib.suppress(RedisError):
        batch = store.redis.pipeline(transaction=False)
        ready, waiting = batch.zcard(f"{PREFIX}ready").llen(QUEUE).execute()
        if (ready or always) and not waiting:
            send(app)
