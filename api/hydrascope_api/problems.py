"""Errors, as the problem documents of RFC 9457."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import Response
from redis import RedisError
from redis.exceptions import OutOfMemoryError
from starlette.exceptions import HTTPException

from hydrascope.spec.analyses.common import Record
from hydrascope.spec.errors import Fault, InvalidRequest
from hydrascope.spec.kinds import kind_named
from hydrascope_worker.jobs import NewerFormat

MEDIA_TYPE = "application/problem+json"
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

    def response(self, headers: Mapping[str, str] | None = None) -> Response:
        headers = {**self.headers, **(headers or {})}
        return Response(self.problem.model_dump_json(), self.problem.status, headers, MEDIA_TYPE)


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": TITLES[status], "content": content} for status in statuses}


def _unrouted(request: Request, error: HTTPException) -> Refusal:
    if error.status_code == 405:
        return Refusal(405, f"This route does not take {request.method}. See /docs.")
    if error.status_code == 404 and request.url.path.startswith("/v1/analyses/"):
        try:
            kind_named(request.url.path.removeprefix("/v1/analyses/"))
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
            return Refusal(
                503, "The job store is full. Delete jobs, or try again later.", retry_after=10
            )
        case RedisError():
            return Refusal(503, "The job store is not answering. Try again shortly.", retry_after=2)
    return Refusal(500, "A fault in Hydrascope. The log has it under this answer's X-Request-ID.")


def install(app: FastAPI) -> None:
    async def answer(request: Request, error: Exception) -> Response:
        return _refusal(request, error).response(
            error.headers if isinstance(error, HTTPException) else None
        )

    kinds = (
        Refusal,
        RequestValidationError,
        InvalidRequest,
        HTTPException,
        NewerFormat,
        RedisError,
    )
    for kind in (*kinds, Exception):
        app.add_exception_handler(kind, answer)
