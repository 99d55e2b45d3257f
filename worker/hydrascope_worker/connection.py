"""The connection to Redis, and the Lua scripts that make each change to a job atomic."""

from importlib.resources import files
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from hydrascope_worker.settings import Settings

PREFIX = "hydrascope:"
TIMEOUT = 2.0
"""Seconds after which a silent Redis counts as down."""
PIECE = 2**19
"""A file is stored in pieces of this size, so that it is never held whole. Any Redis takes them."""
_NEW = ("submit", "probe")
"""Accepted jobs must be able to end, and to be deleted, in a Redis that is full. These need not."""


def _source(name: str) -> str:
    folder = files("hydrascope_worker") / "lua"
    flags = "" if name in _NEW else " flags=allow-oom"
    return f"#!lua{flags}\n" + "".join((folder / f"{n}.lua").read_text() for n in ("shared", name))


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
        self._scripts: dict[str, Any] = {}

    def script(self, name: str, *args: str | bytes | float) -> Any:
        if name not in self._scripts:
            self._scripts[name] = self.redis.register_script(_source(name))
        return self._scripts[name](args=args)


def microseconds(seconds: float) -> int:
    return round(seconds * 1e6)
