"""What an example is, and shorthand for writing one."""

from typing import Any

from hydrascope.spec.analyses.common import Record

Json = dict[str, Any]


class Example(Record):
    name: str
    title: str
    kind: str
    request: Json
    """The body to post to `/v1/analyses/{kind}`."""
    source: str
    note: str
    """Where the parameters or the picture differ from the source's."""


def year(*events: Json) -> Json:
    return {"type": "annual_cycle", "events": list(events)}


def ricker(r: float, **more: float) -> Json:
    return {"name": "breeding", "type": "ricker", "r": r, **more}


def harvest(kind: str = "proportional_harvest", **fields: float) -> Json:
    return {"name": "harvest", "type": kind, **fields}


def axis(parameter: str, low: float = 0, high: float = 1, **more: int) -> Json:
    return {"parameter": parameter, "min": low, "max": high, **more}


def example(
    name: str, title: str, source: str, kind: str, note: str = "", **request: Any
) -> Example:
    return Example(name=name, title=title, kind=kind, request=request, source=source, note=note)
