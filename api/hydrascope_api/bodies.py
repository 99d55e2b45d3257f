"""What the schema says a body may be: JSON, or files or a model's text with their options in the
query."""

from collections.abc import Mapping
from typing import Any, get_args

from hydrascope.spec.analyses.common import Model
from hydrascope.spec.kinds import KINDS
from hydrascope.spec.models.text import EquationsText
from hydrascope.tables.model_file import TEXT_OPTIONS_OF
from hydrascope.tables.options import OPTIONS_OF
from hydrascope_api.examples import EXAMPLES
from hydrascope_worker.submissions import FORM

Json = dict[str, Any]

_TABLES = (
    "text/csv",
    "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "application/zip",
)
_BINARY = {"type": "string", "format": "binary"}
_SEVERAL = {"type": "object", "properties": {"file": {"type": "array", "items": _BINARY}}}
_FILES: Json = {media: {"schema": _BINARY} for media in _TABLES} | {FORM: {"schema": _SEVERAL}}
_TEXT = {"text/plain": {"schema": {"type": "string"}}}


def _ref(name: str) -> Json:
    return {"$ref": f"#/components/schemas/{name}"}


def _body(content: Json, options: Mapping[str, str] = {}, lead: str = "") -> Json:
    parameters = [
        {"name": name, "in": "query", "description": f"{lead}{text}", "schema": {"type": "string"}}
        for name, text in options.items()
    ]
    listed = {"parameters": parameters} if parameters else {}
    return {"requestBody": {"required": True, "content": content}, **listed}


def body_schema(kind: str) -> Json:
    own = [example for example in EXAMPLES.values() if example.kind == kind][:4]
    examples = {
        example.name: {"summary": example.title, "value": example.request} for example in own
    }
    name = KINDS[kind].request.__name__
    schema = (
        {"anyOf": [_ref(name), _ref(f"{name}WithText")]} if kind in TEXT_OPTIONS_OF else _ref(name)
    )
    content = {"application/json": {"schema": schema, "examples": examples}}
    if kind in OPTIONS_OF:
        return _body(content | _FILES, OPTIONS_OF[kind], "With a file. ")
    if kind in TEXT_OPTIONS_OF:
        return _body(content | _TEXT, TEXT_OPTIONS_OF[kind], "With a model's text as the body. ")
    return _body(content)


def files_schema() -> Json:
    return _body(
        _FILES, OPTIONS_OF["reference_points"] | OPTIONS_OF["production"] | OPTIONS_OF["fit"]
    )


def model_schema() -> Json:
    models = [*(model.__name__ for model in get_args(get_args(Model)[0])), "ModelText"]
    return _body({"application/json": {"schema": {"anyOf": list(map(_ref, models))}}} | _TEXT)


def add_text_forms(schemas: Json) -> None:
    """A result's request never holds a text, so a request that may has a schema of its own."""
    schemas["ModelText"] = {"anyOf": [{"type": "string"}, EquationsText.model_json_schema()]}
    for name in (KINDS[kind].request.__name__ for kind in TEXT_OPTIONS_OF):
        fields = schemas[name]["properties"] | {"model": _ref("ModelText")}
        schemas[f"{name}WithText"] = schemas[name] | {
            "title": f"{name}WithText",
            "properties": fields,
        }
