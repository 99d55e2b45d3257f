"""Refuses a request that is too large, before a worker's memory or time is spent on it."""

from hydrascope.spec.analyses.common import Request
from hydrascope.spec.errors import InvalidRequest
from hydrascope.spec.models.annual_cycle import AnnualCycle
from hydrascope_worker.settings import Settings

_IDLE_BYTES = 3e8
"""What a worker's process holds before it takes a job."""


def check_size(request: Request, settings: Settings) -> None:
    model, cost = getattr(request, "model", None), request.cost()
    events = len(model.events) if isinstance(model, AnnualCycle) else 0
    code = request.compiling()
    steps = code.field if code.steps > cost.steps else cost.field
    # Only `risk` declares memory of its own, which grows with its replicates and not its axis.
    memory = code.field if code.held >= cost.held else "replicates"
    for field, amount, noun, name in (
        ("model.events", events, "events", "max_events"),
        (steps, cost.steps + code.steps, "steps of estimated work", "max_work"),
        (cost.field, cost.numbers, "numbers in its result", "max_result_numbers"),
        (
            memory,
            _IDLE_BYTES + cost.held + code.held,
            "bytes of estimated memory in a worker",
            "max_worker_bytes",
        ),
    ):
        if amount > (most := getattr(settings, name)):
            problem = f"The request has {amount:.3g} {noun}, past the limit of {most:.3g}"
            cure = "Ask for less, or split it into several requests."
            cure = "Make the model smaller, or raise the limit." if field == "model" else cure
            raise InvalidRequest.at(field, f"{problem} (HYDRASCOPE_{name.upper()}). {cure}")
