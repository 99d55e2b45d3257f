"""Errors, as the problem documents of RFC 9457."""

import math
from collections.abc import Sequence
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import Response
from redis import RedisError
from redis.exceptions import OutOfMemoryError, ResponseError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import Match, Mount

from hydrascope.spec.analyses.common import Record
from hydrascope.spec.errors import Fault, InvalidRequest
from hydrascope.spec.kinds import kind_named
from hydrascope_api.conventions import METHODS, own_path
from hydrascope_worker.jobs import NewerFormat
from hydrascope_worker.store import QueueFull

MEDIA_TYPE = "application/problem+json"
FULL = "The job store is full. Delete jobs, give it more memory, or try again later."
TITLES = {
    400: "The request is malformed",
    401: "A key is needed",
    403: "The request comes from another site",
    404: "Not found",
    405: "The method is not allowed",
    409: "There is no result",
    413: "The body is too large",
    422: "The request is invalid",
    429: "Too many requests",
    500: "The service failed",
    503: "The service is unavailable",
}


class Problem(Record):
    """What went wrong, and the cure."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[Fault]
    """The fields at fault, if any."""


class Refusal(Exception):
    def __init__(
        self,
        status: int,
        detail: str,
        faults: Sequence[Fault] = (),
        retry_after: float | None = None,
    ) -> None:
        super().__init__(detail)
        title = TITLES.get(status, "Error")
        self.problem = Problem(title=title, status=status, detail=detail, errors=list(faults))
        self.headers = {"WWW-Authenticate": "Bearer"} if status == 401 else {}
        if retry_after is not None:
            self.headers["Retry-After"] = str(max(math.ceil(retry_after), 1))

    def response(self) -> Response:
        problem = self.problem
        return Response(problem.model_dump_json(), problem.status, self.headers, MEDIA_TYPE)


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": TITLES[status], "content": content} for status in statuses}


def _allowed(request: Request) -> str:
    """Starlette names only the methods of the first route that has this path."""

    def takes(method: str) -> bool:
        scope = {**request.scope, "method": "GET" if method == "HEAD" else method}
        scope["root_path"] = scope.get("app_root_path", scope["root_path"])
        matches = ((route, route.matches(scope)[0]) for route in request.app.routes)
        return any(
            match == Match.FULL and (scope["method"] == "GET" or not isinstance(route, Mount))
            for route, match in matches
        )

    return ", ".join(filter(takes, METHODS))


def _unrouted(request: Request, error: HTTPException) -> Refusal:
    if error.status_code == 405:
        allowed = _allowed(request)
        refusal = Refusal(405, f"This route takes only {allowed}. See /docs.")
        refusal.headers["Allow"] = allowed
        return refusal
    if error.status_code == 404 and (path := own_path(request.scope)).startswith("/v1/analyses/"):
        try:
            kind_named(path.removeprefix("/v1/analyses/"))
        except InvalidRequest as unknown:
            return Refusal(404, unknown.faults[0].message, unknown.faults)
    detail = "There is no such route. See /docs." if error.status_code == 404 else error.detail
    return Refusal(error.status_code, detail)


def _refusal(request: Request, error: Exception) -> Refusal:
    match error:
        case Refusal():
            return error
        case RequestValidationError():
            faults = [
                Fault(field=str(e["loc"][-1]), message=f"{e['msg']}.") for e in error.errors()
            ]
            return _refusal(request, InvalidRequest(faults))
        case InvalidRequest():
            return Refusal(422, str(error), error.faults)
        case HTTPException():
            return _unrouted(request, error)
        case NewerFormat():
            return Refusal(409, "A later release stored this job. Upgrade Hydrascope to open it.")
        case OutOfMemoryError():
            return Refusal(503, FULL, retry_after=10)
        case ResponseError():
            reason = str(error).partition(". ")[0].partition(" script: ")[0].rstrip(".")
            return Refusal(503, f"The job store refuses to write: {reason}.", retry_after=10)
        case ClientDisconnect():
            return Refusal(400, "The body was cut short.")
        case QueueFull():
            problem = f"The queue is at its limit of {error} (HYDRASCOPE_MAX_QUEUE)"
            return Refusal(429, f"{problem}. Try again when some have ended.", retry_after=5)
        case RedisError():
            return Refusal(503, "The job store is not answering. Try again shortly.", retry_after=2)
    return Refusal(500, "A fault in Hydrascope. The log has it under this answer's X-Request-ID.")


def install(app: FastAPI) -> None:
    async def answer(request: Request, error: Exception) -> Response:
        return _refusal(request, error).response()

    kinds = (
        Refusal,
        RequestValidationError,
        InvalidRequest,
        HTTPException,
        NewerFormat,
        RedisError,
        ClientDisconnect,
        QueueFull,
    )
    for kind in (*kinds, Exception):
        app.add_exception_handler(kind, answer)
