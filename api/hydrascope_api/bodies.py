"""What a submission's body may be: JSON, or files with their options in the query."""

from typing import Any

from fastapi import Request

from hydrascope import InvalidRequest, read_files
from hydrascope.spec.errors import clip, validate
from hydrascope.spec.kinds import KINDS
from hydrascope.spec.reading import read_json
from hydrascope.tables.bundle import form_parts
from hydrascope.tables.options import OPTIONS_OF, is_table, read_options
from hydrascope_api.examples import EXAMPLES
from hydrascope_worker.limits import check_size
from hydrascope_worker.settings import Settings
from hydrascope_worker.store import Submission

_TABLES = (
    "text/csv",
    "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "application/zip",
)
_OF_THE_JOB = ("label", "keep")
_FORM = "multipart/form-data"


def _data(kind: str, request: Request, body: bytes, settings: Settings) -> object:
    """The content decides, for `curl -d` calls everything a form."""
    query = [pair for pair in request.query_params.multi_items() if pair[0] not in _OF_THE_JOB]
    media = request.headers.get("content-type", "")
    if kind in OPTIONS_OF and media.lower().startswith(_FORM):
        files, fields = form_parts(media, body)
        return read_files(kind, files, **read_options([*query, *fields], kind))
    if kind in OPTIONS_OF and "json" not in media and is_table(body):
        return read_files(kind, body, **read_options(query, kind))
    data = read_json(body, settings.max_nesting)
    for name, _ in query:
        problem = "With a JSON body the query string is not read, but for 'label' and 'keep'."
        raise InvalidRequest.at(clip(name), f"{problem} Put this in the JSON.")
    for name in ("labels", *_OF_THE_JOB) if isinstance(data, dict) else ():
        if name in data:
            cure = "Put it in the address, as in ?label=stock=cod&label=run=7&keep=true."
            raise InvalidRequest.at(name, f"This belongs to the job, not to the analysis. {cure}")
    return data


def submission(kind: str, request: Request, body: bytes, settings: Settings) -> Submission:
    asked = validate(KINDS[kind].request, _data(kind, request, body, settings))
    check_size(asked, settings)
    return Submission.of(kind, asked)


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
