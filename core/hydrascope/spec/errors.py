"""Turns pydantic's errors into sentences that name the field, its range and the cure."""

import contextlib
import functools
import json
import types
from collections.abc import Iterator
from typing import Annotated, Any, TypeVar, Union, cast, get_args, get_origin

from pydantic import BaseModel, Field, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails, SchemaValidator

from hydrascope.spec.base import FieldError, FieldErrors, Location
from hydrascope.spelling import nearest

_MOST_ERRORS = 20
_LARGE = 10_000
"""Entries. In a larger request each list names only its first fault, for each takes a kilobyte."""
_LONGEST_QUOTE = 60
_OUT_OF_RANGE = ("greater_than", "greater_than_equal", "less_than", "less_than_equal")
_NOT_A_NUMBER = ("finite_number", "float_type", "float_parsing", "int_type", "int_from_float")

Validated = TypeVar("Validated", bound=BaseModel)


class Fault(BaseModel):
    """One thing wrong with a request."""

    field: str = Field(description="Where it is, such as `model.events[0].rate`.")
    message: str = Field(description="What is wrong, and the cure.")
    position: int | None = Field(
        None, description="In an expression or a text: the character, from 1."
    )


class InvalidRequest(ValueError):
    """A request that cannot be run, with every fault found in it."""

    def __init__(self, faults: list[Fault]) -> None:
        super().__init__(" ".join(f"{fault.field}: {fault.message}" for fault in faults))
        self.faults = faults

    @classmethod
    def at(cls, field: str, message: str) -> "InvalidRequest":
        return cls([Fault(field=field, message=message)])


def fault_of(error: FieldError) -> Fault:
    return Fault(field=spell(error.location), message=str(error), position=error.position)


@contextlib.contextmanager
def refusing() -> Iterator[None]:
    """For checks that run outside a validator."""
    try:
        yield
    except (FieldError, FieldErrors) as error:
        each = error.errors if isinstance(error, FieldErrors) else [error]
        raise InvalidRequest(list(map(fault_of, each))[:_MOST_ERRORS]) from None


def _failing_fast(schema: Any) -> Any:
    """A copy of a core schema in which each list and mapping stops at its first fault."""
    if isinstance(schema, list | tuple):
        return type(schema)(map(_failing_fast, schema))
    if not isinstance(schema, dict):
        return schema
    copy = {k: v if k in ("metadata", "default") else _failing_fast(v) for k, v in schema.items()}
    return copy | {"fail_fast": True} if schema.get("type") in ("list", "dict") else copy


@functools.cache
def _hasty(kind: type[BaseModel]) -> SchemaValidator:
    return SchemaValidator(_failing_fast(kind.__pydantic_core_schema__), _use_prebuilt=False)


def _is_large(data: object) -> bool:
    waiting, entries = [data], 0
    while waiting:
        if isinstance(value := waiting.pop(), dict | list):
            if (entries := entries + len(value)) > _LARGE:
                return True
            waiting += value.values() if isinstance(value, dict) else value
    return False


def validate(kind: type[Validated], data: object) -> Validated:
    try:
        if _is_large(data):
            return cast(Validated, _hasty(kind).validate_python(data))
        return kind.model_validate(data)
    except ValidationError as error:
        raise InvalidRequest(explain(kind, error)) from None


def explain(kind: type[BaseModel], error: ValidationError) -> list[Fault]:
    details = error.errors(include_url=False)[: 5 * _MOST_ERRORS]
    # Of the alternatives of a union, only the one that has the input's shape is of interest.
    placed = [(_follow(kind, detail["loc"]), detail) for detail in details]
    placed.sort(key=lambda pair: pair[1]["type"].endswith("_type"))
    faults: dict[tuple[Location, int | None], Fault] = {}
    for (location, owner, annotation), detail in placed:
        covered = any(known[: len(location)] == location for known, _ in faults)
        if not (covered and detail["type"].endswith("_type")):
            cause = detail.get("ctx", {}).get("error")
            for each in (
                cause.errors
                if isinstance(cause, FieldErrors)
                else [_describe(detail, owner, annotation)]
            ):
                place = (*location, *each.location)
                fault = Fault(field=spell(place), message=str(each), position=each.position)
                faults.setdefault((place, each.position), fault)
    return list(faults.values())[:_MOST_ERRORS]


def spell(location: Location) -> str:
    steps = (f"[{step}]" if isinstance(step, int) else f".{clip(step)}" for step in location)
    return "".join(steps).removeprefix(".") or "body"


def clip(text: str) -> str:
    """Short, and free of the lone surrogates that JSON can carry but UTF-8 cannot."""
    text = text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "..."
    return text.encode(errors="backslashreplace").decode()


def _quote(value: object) -> str:
    if isinstance(value, dict | list):
        return "An object" if isinstance(value, dict) else "A list"
    return clip(json.dumps(value, ensure_ascii=False, default=repr))


def _alternatives(annotation: Any) -> Iterator[Any]:
    inner = _bare(annotation)
    if get_origin(inner) in (Union, types.UnionType):
        for member in get_args(inner):
            yield from _alternatives(member)
    elif inner is not type(None):
        yield annotation


def _bare(annotation: Any) -> Any:
    return get_args(annotation)[0] if get_origin(annotation) is Annotated else annotation


def _follow(annotation: Any, steps: Location) -> tuple[Location, Any, Any]:
    """The steps without pydantic's labels for alternatives; the last model; the type reached."""
    kept: list[str | int] = []
    owner = annotation
    for step in steps:
        options = list(_alternatives(annotation))
        if len(options) > 1:
            annotation = _labelled(options, str(step))
            continue
        if step == "[key]":
            continue
        kept.append(step)
        here = _bare(options[0])
        if isinstance(here, type) and issubclass(here, BaseModel):
            fields = {field.alias or name: field for name, field in here.model_fields.items()}
            owner, field = here, fields.get(str(step))
            annotation = field.rebuild_annotation() if field else Any
        else:
            annotation = (get_args(here) or (Any,))[-1]
    return tuple(kept), owner, annotation


def _labelled(options: list[Any], label: str) -> Any:
    for option in options:
        bare = _bare(option)
        tag = getattr(bare, "model_fields", {}).get("type")
        if label == (tag.default if tag else bare.__name__):
            return option
    for option in options:
        container = get_origin(_bare(option))
        if container and label.startswith(container.__name__):
            return option
    return options[0]


def _wanted(annotation: Any) -> str:
    """The valid values of a field, in words."""
    words = []
    for option in _alternatives(annotation):
        schema = TypeAdapter(option).json_schema()
        if "enum" in schema:
            words.append("one of " + ", ".join(f"'{choice}'" for choice in schema["enum"]))
        elif schema.get("type") in ("number", "integer"):
            words.append(describe_range(schema))
        else:
            nouns = {"array": "a list", "string": "text", "boolean": "true or false"}
            words.append(nouns.get(schema.get("type", ""), "an object"))
    return " or ".join(dict.fromkeys(words))


def describe_range(schema: dict[str, Any]) -> str:
    noun = "a whole number" if schema["type"] == "integer" else "a finite number"
    low = schema.get("minimum", schema.get("exclusiveMinimum"))
    high = schema.get("maximum", schema.get("exclusiveMaximum"))
    closed = "minimum" in schema
    if low is not None and high is not None:
        ends = "[" if closed else "(", "]" if "maximum" in schema else ")"
        return f"{noun} in {ends[0]}{low:.12g}, {high:.12g}{ends[1]}"
    if low is not None:
        return f"{noun} of at least {low:.12g}" if closed else f"{noun} above {low:.12g}"
    return noun


def _describe(detail: ErrorDetails, owner: Any, annotation: Any) -> FieldError:
    kind, context, given = detail["type"], detail.get("ctx", {}), detail["input"]
    cause = context.get("error")
    if isinstance(cause, FieldError):
        return cause
    if kind.startswith("union_tag"):
        tags = [_bare(option).model_fields["type"].default for option in _alternatives(annotation)]
        message = f"Set it to one of: {', '.join(tags)}."
        if "tag" in context:
            guess = nearest(str(context["tag"]), tags)
            message = f"{_quote(context['tag'])} is unknown. Did you mean '{guess}'? {message}"
        return FieldError(("type",), message)
    if cause is not None:
        message = str(cause)
    elif kind == "extra_forbidden":
        known = [field.alias or name for name, field in owner.model_fields.items()]
        guess = nearest(str(detail["loc"][-1]), known)
        message = f"Unknown field. Did you mean '{guess}'? The fields here: {', '.join(known)}."
    elif kind == "missing":
        message = f"This field is required. Add it, as {_wanted(annotation)}."
    elif kind in _OUT_OF_RANGE:
        message = f"{_quote(given)} is out of range. Use {_wanted(annotation)}."
    elif kind == "too_long":
        message = f"{context['actual_length'] or 'These'} entries pass the limit of "
        message += f"{context['max_length']}. Send fewer."
    elif kind == "too_short":
        message = f"Give at least {context['min_length']}; there are {context['actual_length']}."
    elif kind in _NOT_A_NUMBER or kind.endswith("_type") or kind == "literal_error":
        message = f"{_quote(given)} does not fit here. Use {_wanted(annotation)}."
    else:
        message = f"{detail['msg']}."
    return FieldError((), message)
