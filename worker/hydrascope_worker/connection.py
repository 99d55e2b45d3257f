"""The connection to Redis, and the Lua scripts that make each change to a job atomic."""

from importlib.resources import files
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.connection import parse_url
from redis.retry import Retry

from hydrascope_worker.settings import Settings

PREFIX = "hydrascope:"
QUEUE = "hydrascope-wake"
"""Celery's."""
TIMEOUT = 2.0
"""Seconds after which a silent Redis counts as down."""
PIECE = 2**19
"""A file is stored in pieces of this size, so that it is never held whole. Any Redis takes them."""
_NEW = ("submit", "probe")
"""Accepted jobs must be able to end, and to be deleted, in a Redis that is full. These need not."""


def _source(name: str, idle: str) -> str:
    folder = files("hydrascope_worker") / "lua"
    flags = "" if name in _NEW else " flags=allow-oom"
    head = f"#!lua{flags}\nlocal P, QUEUE, IDLE = '{PREFIX}', '{QUEUE}', '{idle}'\n"
    return head + "".join((folder / f"{n}.lua").read_text() for n in ("shared", name))


class Connection:
    def __init__(self, settings: Settings, timeout: float = TIMEOUT) -> None:
        self.settings = settings
        self.redis: Any = redis.Redis.from_url(
            settings.address(),
            protocol=2,
            socket_timeout=timeout,
            socket_connect_timeout=TIMEOUT,
            # Never sent twice: a command that timed out may have been carried out.
            retry=Retry(NoBackoff(), 0),
            max_connections=1000,
        )
        self.idle = f"{PREFIX}idle:{int(parse_url(settings.address()).get('db', 0))}"
        """The channel of the workers that wait for work. All databases share their channels."""
        self._scripts: dict[str, Any] = {}

    def script(self, name: str, *args: str | bytes | float) -> Any:
        if name not in self._scripts:
            self._scripts[name] = self.redis.register_script(_source(name, self.idle))
        return self._scripts[name](args=args)

    def workers(self) -> list[str]:
        """Each as host:pid."""
        return [name.decode() for name in self.redis.zrange(f"{PREFIX}workers", 0, -1)]


def microseconds(seconds: float) -> int:
    return round(seconds * 1e6)
