"""What HTTP expects of every route: a place under a proxy's path, HEAD, and Vary."""

from urllib.parse import urlsplit, urlunsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from hydrascope_worker.settings import SUB_PATH

METHODS = ("GET", "HEAD", "POST", "PATCH", "DELETE")


def own_path(scope: Scope) -> str:
    """The path without the proxy's part. It is the one that is routed."""
    return str(scope["path"].removeprefix(scope.get("root_path", "")))


class SubPath:
    """Serves under the setting's path, or `X-Forwarded-Prefix`. The proxy may strip it or not."""

    def __init__(self, app: ASGIApp, path: str) -> None:
        self.app, self.path = app, path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self.app
        if scope["type"] == "http":
            told = Headers(scope=scope).get("x-forwarded-prefix", "").rstrip("/")
            root = scope["root_path"] = self.path or (told if SUB_PATH.fullmatch(told) else "")
            if root and scope["path"] == root:
                app = RedirectResponse(f"{root}/", 308)  # The page's links are relative.
            elif not scope["path"].startswith(f"{root}/"):
                scope["path"] = root + scope["path"]

        async def pass_on(message: Message) -> None:
            """A redirect names only its path, for the host that it knows may be the proxy's."""
            if message.get("status") == 307:
                headers = MutableHeaders(scope=message)
                there = urlsplit(headers["location"])
                headers["location"] = urlunsplit(("", "", "/" + there.path.lstrip("/"), *there[3:]))
            await send(message)

        await app(scope, receive, pass_on)


class _Headed(Exception):
    """The head of the answer has gone out, and no body is wanted."""


class Head:
    """Answers HEAD as GET without the body, and names in `Vary` what a route says it reads."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        head = scope.get("method") == "HEAD"

        async def pass_on(message: Message) -> None:
            if message["type"] == "http.response.start":
                if varies := scope.get("state", {}).get("varies"):
                    MutableHeaders(scope=message).add_vary_header(varies)
                if head:
                    scope["method"] = "HEAD"
            elif head:
                await send({"type": "http.response.body"})
                if message.get("more_body"):
                    raise _Headed
                return
            await send(message)

        if head:
            scope["method"] = "GET"
        try:
            await self.app(scope, receive, pass_on)
        except* _Headed:
            pass
