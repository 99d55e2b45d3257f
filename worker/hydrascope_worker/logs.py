"""Logs as one JSON object a line, with no secret in them."""

import json
import logging
import sys
from datetime import UTC, datetime

from hydrascope_worker.settings import Settings

_USUAL = {*vars(logging.makeLogRecord({})), "message", "color_message", "data"}


class JsonFormatter(logging.Formatter):
    def __init__(self, secrets: list[str]) -> None:
        super().__init__()
        self._secrets = sorted(secrets, key=len, reverse=True)

    def _clean(self, value: object) -> object:
        if isinstance(value, int | float | None):
            return value
        text = str(value)
        for secret in self._secrets:
            text = text.replace(secret, "[secret]")
        return text

    def format(self, record: logging.LogRecord) -> str:
        entry = {"level": record.levelname, "logger": record.name, "message": record.getMessage()}
        entry |= {name: value for name, value in vars(record).items() if name not in _USUAL}
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        return json.dumps({"time": time, **{name: self._clean(v) for name, v in entry.items()}})


def _is_news(record: logging.LogRecord) -> bool:
    """Celery takes the end of any child for an error, but that is how a cancelled loop is stopped.
    The keeper of the leases reports a real death, with its job."""
    text = record.getMessage()
    return not ("WorkerLostError" in text or (text.startswith("Process '") and "exited" in text))


def _log_unraisable(lost: "sys.UnraisableHookArgs") -> None:
    """Python would print an exception in a finalizer as plain text. A cancellation can land in
    one; its keeper then ends the process."""
    logging.getLogger(__name__).warning("an exception was ignored", exc_info=lost.exc_value)


def configure(settings: Settings) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter(settings.secrets()))
    handler.addFilter(_is_news)
    logging.basicConfig(level="WARNING", handlers=[handler], force=True)
    logging.captureWarnings(True)
    sys.unraisablehook = _log_unraisable
    # Celery's pool logs here, and does not pass it on.
    logging.getLogger("multiprocessing").handlers = [handler]
    logging.getLogger("multiprocessing").propagate = False
    for name in ("hydrascope_worker", "hydrascope_api"):
        logging.getLogger(name).setLevel(settings.log_level)
