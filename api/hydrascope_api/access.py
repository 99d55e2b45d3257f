"""Who may call: keys, or without them, only this machine's own pages and programs."""

import hashlib
import hmac
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from hydrascope_api.conventions import own_path
from hydrascope_api.problems import Refusal
from hydrascope_worker.settings import Settings, is_loopback

ANYONE = "anyone"
"""The owner of every job when there are no keys."""


def _host_name(header: str) -> str:
    try:
        return urlsplit(f"//{header}").hostname or ""
    except ValueError:
        return ""


class Gate:
    """Refuses a request, or notes its owner, before any route or body is looked at."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self.app, self.settings = app, settings
        self._keys = [
            hashlib.sha256(key.get_secret_value().encode()).digest() for key in settings.api_keys
        ]
        self._hosts = {_host_name(host) for host in settings.allowed_hosts}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self.app
        if scope["type"] == "http":
            headers = Headers(scope=scope)
            try:
                self._check_host(headers, own_path(scope))
                if not self._keys:
                    self._check_site(headers, scope["method"])
                if own_path(scope).startswith("/v1/"):
                    scope.setdefault("state", {})["owner"] = self._owner(headers)
            except Refusal as refusal:
                app = refusal.response()
        await app(scope, receive, send)

    def _owner(self, headers: Headers) -> str:
        if not self._keys:
            return ANYONE
        scheme, _, token = headers.get("authorization", "").partition(" ")
        given = hashlib.sha256(token.strip().encode("latin-1")).digest()
        # Digests have one length, and every key is compared, so the time taken tells nothing.
        if (
            not sum(hmac.compare_digest(given, key) for key in self._keys)
            or scheme.lower() != "bearer"
        ):
            raise Refusal(401, "Send a valid key in the header 'Authorization: Bearer KEY'.")
        return given.hex()[:32]

    def _check_host(self, headers: Headers, path: str) -> None:
        """A foreign name for this machine is how a web page reaches a service without keys."""
        if (
            "*" in self._hosts
            or (self._keys and not self._hosts)
            or path in ("/healthz", "/readyz")
        ):
            return
        name = _host_name(headers.get("host", ""))
        if not is_loopback(name) and name not in self._hosts:
            raise Refusal(400, "This Host is not served. Add it to HYDRASCOPE_ALLOWED_HOSTS.")

    def _check_site(self, headers: Headers, method: str) -> None:
        origin, allowed = headers.get("origin"), self.settings.cors_origins
        if method in ("GET", "HEAD", "OPTIONS") or origin in allowed or "*" in allowed:
            return
        # Behind a proxy, Host may be this machine's. Another site's page can forge none of these.
        site, named = headers.get("sec-fetch-site"), (origin or "").partition("://")[2]
        own = site == "same-origin" or named in map(headers.get, ("host", "x-forwarded-host"))
        foreign = origin is not None and not own and _host_name(named) not in self._hosts
        if foreign or site in ("cross-site", "same-site"):
            raise Refusal(
                403, "This page may not send jobs. Add its origin to HYDRASCOPE_CORS_ORIGINS."
            )
