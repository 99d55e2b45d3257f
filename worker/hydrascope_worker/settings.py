"""Settings, from environment variables that begin with HYDRASCOPE_."""

from typing import Annotated, Any, Literal
from urllib.parse import unquote, urlsplit

from pydantic import BeforeValidator, Field, PositiveFloat, PositiveInt, SecretStr, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from hydrascope.spec.models.annual_cycle import MAX_EVENTS
from hydrascope.spec.reading import MAX_NESTING

PREFIX = "HYDRASCOPE_"


def _split(text: Any) -> Any:
    return (
        [word.strip() for word in text.split(",") if word.strip()]
        if isinstance(text, str)
        else text
    )


_COMMAS = BeforeValidator(_split)


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True)

    redis_url: SecretStr | None = None
    embedded_memory: str = Field("0", pattern=r"(?i)^\d+([kmg]b?)?$")

    api_keys: Annotated[list[SecretStr], NoDecode, _COMMAS] = []
    allow_anonymous: bool = False
    allowed_hosts: Annotated[list[str], NoDecode, _COMMAS] = []
    cors_origins: Annotated[list[str], NoDecode, _COMMAS] = []

    max_body_bytes: PositiveInt = 16 * 2**20
    max_nesting: Annotated[int, Field(ge=6, le=200)] = MAX_NESTING
    max_events: Annotated[int, Field(ge=1, le=MAX_EVENTS)] = 64
    max_work: PositiveFloat = 5e12
    max_result_numbers: PositiveFloat = 5e7
    max_result_bytes: PositiveInt = 2**30
    max_queue: PositiveInt = 10_000
    max_requests_per_minute: PositiveInt = 60_000
    max_wait_seconds: PositiveFloat = 300

    retention_seconds: PositiveFloat = 7 * 24 * 3600
    part_seconds: PositiveFloat = 900
    lease_seconds: Annotated[float, Field(ge=1)] = 6
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"

    @field_validator("redis_url")
    @classmethod
    def _known_scheme(cls, url: SecretStr | None) -> SecretStr | None:
        if url and not url.get_secret_value().startswith(("redis://", "rediss://", "unix://")):
            raise ValueError("begin it with redis://, rediss:// or unix://")
        return url

    def address(self) -> str:
        return self.redis_url.get_secret_value() if self.redis_url else "redis://127.0.0.1:6379/0"

    def secrets(self) -> list[str]:
        password = urlsplit(self.address()).password or ""
        words = [key.get_secret_value() for key in self.api_keys] + [password, unquote(password)]
        return [word for word in words if word]
