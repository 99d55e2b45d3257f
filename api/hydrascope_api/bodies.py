"""What the schema says a submission's body may be: JSON, or files with their options in the
query."""

from typing import Any

from hydrascope.spec.kinds import KINDS
from hydrascope.tables.options import OPTIONS_OF
from hydrascope_api.examples import EXAMPLES
from hydrascope_worker.submissions import FORM

_TABLES = (
    "text/csv",
    "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "application/zip",
)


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
        content[FORM] = {"schema": {"type": "object", "properties": several}}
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
