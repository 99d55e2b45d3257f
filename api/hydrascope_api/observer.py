"""Gives each request an id, a log line and its place in the metrics."""

import logging
import re
import secrets
import time

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from hydrascope_api.conventions import METHODS, own_path
from hydrascope_api.metrics import Metrics

_PLAIN_ID = re.compile(r"[\w.-]{1,64}", re.ASCII)
_METHODS = (*METHODS, "OPTIONS")
_QUIET = ("/healthz", "/readyz", "/metrics")

log = logging.getLogger(__name__)


class Observer:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self.app, self.metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        given = Headers(scope=scope).get("x-request-id", "")
        request_id = given if _PLAIN_ID.fullmatch(given) else secrets.token_hex(8)
        began, status = time.monotonic(), 500
        state = scope.setdefault("state", {})

        async def mark(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                MutableHeaders(scope=message).update(
                    {"X-Request-ID": request_id, "X-Content-Type-Options": "nosniff"}
                )
            await send(message)

        try:
            await self.app(scope, receive, mark)
        except Exception:
            log.exception("a request failed", extra={"request_id": request_id})
            raise
        finally:
            seconds = time.monotonic() - began
            # Only names of our own become labels, so their number is bounded.
            operation = getattr(scope.get("route"), "operation_id", None) or "other"
            method = scope["method"] if scope["method"] in _METHODS else "other"
            self.metrics.requests.labels(method, operation, status).inc()
            self.metrics.seconds.labels(operation).observe(seconds)
            job_id = state.get("job_id") or scope.get("path_params", {}).get("id")
            facts = {
                "method": method,
                "path": scope["path"],
                "status": status,
                "seconds": round(seconds, 4),
            }
            level = logging.DEBUG if own_path(scope) in _QUIET else logging.INFO
            log.log(level, "request", extra={"request_id": request_id, "job_id": job_id, **facts})
