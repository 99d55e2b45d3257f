"""What must hold before a server starts. Each failure is one line."""

import errno
import logging
import os
import socket
from difflib import get_close_matches

from pydantic import ValidationError

from hydrascope_worker.settings import PREFIX, Settings, is_loopback

_ALIKE = 0.6
_CURES = {
    "int_parsing": "write a whole number in digits alone, such as 16777216",
    "float_parsing": "write a number without commas or a unit, such as 0.5 or 1e9",
    "bool_parsing": "write true or false",
}
_FLAGS = ("WORKERS", "HOST", "PORT", "DATA_DIR")
_OF_CLIENTS = ("API_KEY",)

log = logging.getLogger(__name__)


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        faults = {
            str(each["loc"][0]).upper(): _CURES.get(
                each["type"], each["msg"].removeprefix("Value error, ")
            )
            for each in error.errors()
        }
        lines = (f"hydrascope: {PREFIX}{name}: {text}." for name, text in faults.items())
        raise SystemExit("\n".join(lines)) from None


def warn_of_misspelt_settings() -> None:
    """Other programs may set names with the same prefix, so these are no error."""
    known = [name.upper() for name in Settings.model_fields]
    for name in (name for name in map(str.upper, os.environ) if name.startswith(PREFIX)):
        own = name.removeprefix(PREFIX)
        guess = get_close_matches(own, known, 1, _ALIKE)
        if own in _FLAGS:
            log.warning("%s is ignored. Use --%s.", name, own.lower().replace("_", "-"))
        elif own not in known and own not in _OF_CLIENTS and guess:
            log.warning(
                "%s is no setting, and is ignored. Did you mean %s?", name, PREFIX + guess[0]
            )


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
