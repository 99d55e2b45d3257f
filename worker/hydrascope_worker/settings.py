"""Settings, from environment variables that begin with HYDRASCOPE_. Each is checked at the start.

Nothing of the core is imported, so that `hydrascope serve` starts its children a second sooner.
"""

import ipaddress
import re
from typing import Annotated, Any, Literal
from urllib.parse import quote, urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, PositiveFloat, SecretStr
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict
from redis import ConnectionPool, RedisError
from redis.connection import parse_url

PREFIX = "HYDRASCOPE_"
SUB_PATH = re.compile(r"(/[\w~-][\w.~-]*)*", re.ASCII)
_LONGEST = 1e11
"""Seconds: 3,000 years. A date must lie before the year 10000."""
_LEAST_STORE = 8 * 2**20
"""Bytes. An empty server takes a few million."""
_HOST = r"(\[[0-9a-fA-F:.]+\]|[\w.-]+)(:\d+)?"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _split(text: Any) -> Any:
    return (
        [word.strip() for word in text.split(",") if word.strip()]
        if isinstance(text, str)
        else text
    )


def _matching(pattern: str, cure: str) -> AfterValidator:
    def check(value: Any) -> Any:
        text = value.get_secret_value() if isinstance(value, SecretStr) else value
        if not re.fullmatch(pattern, text):
            raise ValueError(cure)
        return value

    return AfterValidator(check)


def _address(url: SecretStr) -> SecretStr:
    text = url.get_secret_value()
    if not text.startswith(("redis://", "rediss://", "unix://")):
        raise ValueError("begin it with redis://, rediss:// or unix://")
    try:
        parts = urlsplit(text)
        ConnectionPool.from_url(text).make_connection()
        usable = parts.path if parts.scheme == "unix" else re.fullmatch(r"/*\d*/?", parts.path)
    except (ValueError, TypeError, RedisError):  # Their messages may quote the password.
        usable = None
    if not usable or "#" in text:
        raise ValueError(
            "write it as redis://:PASSWORD@HOST:PORT/DATABASE or unix://:PASSWORD@/PATH?db=DATABASE,"
            " with % codes for any /, ?, # or @ in the password"
        )
    return url


def _memory(text: str) -> str:
    if size := re.fullmatch(r"(\d{1,19})(?:([kmg])b?)?", text.lower()):
        amount = int(size[1]) * 1024 ** " kmg".index(size[2] or " ")
        if not amount or _LEAST_STORE <= amount < 2**62:
            return text
    raise ValueError("use 0 for no bound, or a size of at least 8mb, such as 500mb or 4gb")


def _sub_path(text: str) -> str:
    if not SUB_PATH.fullmatch(path := text.rstrip("/")):
        raise ValueError("give the path alone, from its first slash, such as /tools/hydrascope")
    return path


_COMMAS = BeforeValidator(_split)
_Key = Annotated[SecretStr, _matching("[ -~]+", "a header cannot carry this key; use plain ASCII")]
_Host = Annotated[str, _matching(rf"\*|{_HOST}", "give bare names such as advice.example, or *")]
_Origin = Annotated[
    str,
    _matching(
        rf"\*|null|[a-z][\w+.-]*://{_HOST}",
        "give each origin with its scheme and without a path, such as https://advice.example",
    ),
]
_Count = Annotated[int, Field(ge=1, lt=2**63)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True)

    redis_url: Annotated[SecretStr, AfterValidator(_address)] | None = None
    embedded_memory: Annotated[str, AfterValidator(_memory)] = "0"
    store_program: str | None = None

    api_keys: Annotated[list[_Key], NoDecode, _COMMAS] = []
    allow_anonymous: bool = False
    allowed_hosts: Annotated[list[_Host], NoDecode, _COMMAS] = []
    cors_origins: Annotated[list[_Origin], NoDecode, _COMMAS] = []
    root_path: Annotated[str, AfterValidator(_sub_path)] = ""

    max_body_bytes: _Count = 16 * 2**20
    max_reading_seconds: Annotated[float, Field(ge=0.1, le=3600)] = 1.5
    max_reading_bytes: Annotated[int, Field(ge=2**25, lt=2**62)] = 112 * 2**20
    max_nesting: Annotated[int, Field(ge=6, le=200)] = 32
    max_events: Annotated[int, Field(ge=1, le=256)] = 64
    max_work: PositiveFloat = 5e12
    max_worker_bytes: PositiveFloat = 1e9
    max_result_numbers: PositiveFloat = 5e7
    max_result_bytes: _Count = 2**30
    max_queue: _Count = 10_000
    max_requests_per_minute: _Count = 60_000
    max_wait_seconds: PositiveFloat = 300

    retention_seconds: Annotated[float, Field(gt=0, le=_LONGEST)] = 7 * 24 * 3600
    part_seconds: PositiveFloat = 900
    lease_seconds: Annotated[float, Field(ge=1, le=24 * 3600)] = 6
    start_method: Literal["fork", "spawn"] | None = None
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"

    def address(self) -> str:
        return self.redis_url.get_secret_value() if self.redis_url else "redis://127.0.0.1:6379/0"

    def secrets(self) -> list[str]:
        password = parse_url(self.address()).get("password", "")
        forms = [password, quote(password, safe=""), urlsplit(self.address()).password]
        return [word for word in [key.get_secret_value() for key in self.api_keys] + forms if word]
