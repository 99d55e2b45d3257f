"""What a submission's body may be: JSON, or files with their options in the query."""

from typing import Any

from fastapi import Request

from hydrascope import InvalidRequest, read_files
from hydrascope.spec.errors import clip
from hydrascope.spec.kinds import KINDS
from hydrascope.spec.reading import read_json
from hydrascope.tables.bundle import form_parts
from hydrascope.tables.options import OPTIONS_OF, is_table, read_options
from hydrascope_api.examples import EXAMPLES
from hydrascope_worker.settings import Settings

_TABLES = (
    "text/csv",
    "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "application/zip",
)
_FORM = "multipart/form-data"


def read_request(kind: str, request: Request, body: bytes, settings: Settings) -> object:
    """The content decides, for `curl -d` calls everything a form."""
    query = request.query_params.multi_items()
    media = request.headers.get("content-type", "")
    if kind in OPTIONS_OF and media.lower().startswith(_FORM):
        files, fields = form_parts(media, body)
        return read_files(kind, files, **read_options([*query, *fields], kind))
    if kind in OPTIONS_OF and "json" not in media and is_table(body):
        return read_files(kind, body, **read_options(query, kind))
    data = read_json(body, settings.max_nesting)
    for name, _ in query:
        raise InvalidRequest.at(
            clip(name), "With a JSON body the query string is not read. Put this in the JSON."
        )
    return data


def body_schema(kind: str) -> dict[str, Any]:
    own = [example for example in EXAMPLES.values() if example.kind == kind][:4]
    examples = {
        example.name: {"summary": example.title, "value": example.request} for example in own
    }
    schema = {"$ref": f"#/components/schemas/{KINDS[kind].request.__name__}"}
    content: dict[str, Any] = {"application/json": {"schema": schema, "examples": examples}}
    extra: dict[str, Any] = {"requestBody": {"required": True, "content": content}}
    if kind in OPTIONS_OF:
        content |= {media: {"schema": {"type": "string", "format": "binary"}} for media in _TABLES}
        several = {"file": {"type": "array", "items": {"type": "string", "format": "binary"}}}
        content[_FORM] = {"schema": {"type": "object", "properties": several}}
        extra["parameters"] = [
            {
                "name": name,
                "in": "query",
                "description": f"With a file. {text}",
                "schema": {"type": "string"},
            }
            for name, text in OPTIONS_OF[kind].items()
        ]
    return extra
