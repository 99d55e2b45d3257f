"""What must hold before a server starts. Each failure is one line."""

import errno
import socket

from pydantic import ValidationError

from hydrascope_api.access import is_loopback
from hydrascope_worker.settings import PREFIX, Settings


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        first = error.errors()[0]
        raise SystemExit(
            f"hydrascope: {PREFIX}{str(first['loc'][0]).upper()}: {first['msg']}."
        ) from None


def listen(settings: Settings, host: str, port: int) -> socket.socket:
    if not (settings.api_keys or settings.allow_anonymous or is_loopback(host)):
        raise SystemExit(
            f"hydrascope: without keys, anyone who reaches {host} could use the service. "
            "Set HYDRASCOPE_API_KEYS, or HYDRASCOPE_ALLOW_ANONYMOUS=true."
        )
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise SystemExit(
                f"hydrascope: port {port} is in use. Choose another with --port."
            ) from None
        raise SystemExit(f"hydrascope: cannot listen on {host}:{port}: {error.strerror}.") from None
