"""Reads a saved result back from its JSON, however large it is."""

import codecs
from collections.abc import Iterator
from itertools import chain
from typing import Any, Protocol

import ijson
from pydantic import BaseModel, ValidationError

from hydrascope.spec.analyses.common import Result
from hydrascope.spec.base import Location
from hydrascope.spec.errors import InvalidRequest, spell
from hydrascope.spec.kinds import kind_named
from hydrascope.spec.reading import MAX_NESTING, read_json
from hydrascope.spill import BLOCK, Shelf, Shelved

_AT_ONCE = 2**24
"""Bytes. A shorter file is parsed whole, which is several times as fast."""
_NOT_A_RESULT = (
    "This is no result. Give what a job's /result route, or 'hydrascope run', wrote as JSON."
)


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


class _Resumed:
    """A stream of which the head has been read."""

    def __init__(self, head: bytes, rest: Readable) -> None:
        self._head, self._rest = memoryview(head.removeprefix(codecs.BOM_UTF8)), rest

    def read(self, size: int) -> bytes:
        given, self._head = self._head[:size], self._head[size:]
        return bytes(given) or self._rest.read(size)


class _Outline:
    """A document with each of its long lists on a shelf, and only the first entry in its place."""

    def __init__(self, stream: Readable, shelf: Shelf) -> None:
        self._events, self._shelf = ijson.basic_parse(stream, use_float=True), shelf
        self.shelved: dict[Location, Shelved] = {}
        self.data = self._next(())
        next(self._events, None)  # Raises if anything follows.

    def _next(self, place: Location, inner: bool = False) -> Any:
        event, value = next(self._events)
        return self._value(event, value, place, inner)

    def _value(self, event: str, value: Any, place: Location, inner: bool = False) -> Any:
        if len(place) > MAX_NESTING:
            raise InvalidRequest.at("body", _NOT_A_RESULT)
        if event == "start_array":
            return self._list(place, inner or "request" in place[:2])
        if event != "start_map":
            return value
        fields: dict[str, Any] = {}
        while (name := next(self._events))[0] == "map_key":
            fields[name[1]] = self._next((*place, name[1]), inner)
        return fields

    def _blocks(self, place: Location, inner: bool) -> Iterator[tuple[list[Any], int]]:
        """Runs of a list's entries, with their count of numbers. A list of records is one run."""
        entries, numbers, records = list[Any](), 0, False
        for event, value in self._events:
            if event == "end_array":
                break
            if event == "start_map":
                value, records = self._value(event, value, (*place, len(entries)), inner), True
            elif event == "start_array":
                value = self._value(event, value, (*place, len(entries)), inner=True)
                numbers += len(value)
            entries.append(value)
            numbers += 1
            if numbers >= BLOCK and not (inner or records):
                yield entries, numbers
                entries, numbers = [], 0
        yield entries, 0 if records else numbers

    def _list(self, place: Location, inner: bool) -> list[Any]:
        runs = self._blocks(place, inner)
        entries, numbers = next(runs)
        if inner or (numbers < BLOCK and self._shelf.holds(numbers)):
            return entries
        self.shelved[place] = self._shelf.put(chain([(entries, numbers)], runs))
        return entries[:1]


def _graft(owner: Any, place: Location, shelved: Shelved) -> None:
    for depth, step in enumerate(place, 1):
        if isinstance(owner, BaseModel):
            names = {field.alias: name for name, field in type(owner).model_fields.items()}
            owner, step = vars(owner), names.get(str(step), step)
        if isinstance(owner, dict) and step not in owner:
            return
        if depth == len(place):
            owner[step] = shelved
        owner = owner[step]


def read_result(stream: Readable, shelf: Shelf) -> Result:
    """From a result's JSON, or that of a job which carries one. A long list stays on the shelf."""
    head, shelved = stream.read(_AT_ONCE), dict[Location, Shelved]()
    if len(head) < _AT_ONCE:
        data = read_json(head)
    else:
        try:
            outline = _Outline(_Resumed(head, stream), shelf)
        except ijson.JSONError:
            raise InvalidRequest.at("body", "The JSON is cut short or damaged.") from None
        data, shelved = outline.data, outline.shelved
    if wrapped := isinstance(data, dict) and "result" in data:
        data = data["result"]
    if not (isinstance(data, dict) and isinstance(data.get("kind"), str) and "request" in data):
        raise InvalidRequest.at("body", _NOT_A_RESULT)
    try:
        result = kind_named(data["kind"]).result.model_validate(data)
    except ValidationError as error:
        first = error.errors(include_url=False)[0]
        problem = f"This does not fit a result of {data['kind']}: {first['msg']}."
        raise InvalidRequest.at(spell(first["loc"]), problem) from None
    for place, own in shelved.items():
        _graft(result, place[wrapped:], own)
    return result
