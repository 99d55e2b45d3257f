"""Refuses what is too large, before memory or time is spent on it."""

from fastapi import Request

from hydrascope.spec.analyses import common
from hydrascope.spec.errors import InvalidRequest
from hydrascope.spec.models.annual_cycle import AnnualCycle
from hydrascope_api.problems import Refusal
from hydrascope_worker.settings import Settings


async def read_body(request: Request, settings: Settings) -> bytes:
    most, body = settings.max_body_bytes, bytearray()
    refusal = Refusal(
        413, f"The body passes the limit of {most} bytes (HYDRASCOPE_MAX_BODY_BYTES). Send less."
    )
    if int(request.headers.get("content-length", 0)) > most:
        raise refusal
    async for chunk in request.stream():
        body += chunk
        if len(body) > most:
            raise refusal
    return bytes(body)


def check_size(request: common.Request, settings: Settings) -> None:
    model, cost = getattr(request, "model", None), request.cost()
    events = len(model.events) if isinstance(model, AnnualCycle) else 0
    for field, amount, noun, name in (
        ("model.events", events, "events", "max_events"),
        (cost.field, cost.steps, "steps of estimated work", "max_work"),
        (cost.field, cost.numbers, "numbers in its result", "max_result_numbers"),
    ):
        if amount > (most := getattr(settings, name)):
            problem = f"The request has {amount:.3g} {noun}, past the limit of {most:.3g}"
            cure = "Ask for less, or split it into several requests."
            raise InvalidRequest.at(field, f"{problem} (HYDRASCOPE_{name.upper()}). {cure}")
