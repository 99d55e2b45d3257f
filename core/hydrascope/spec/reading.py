"""Reads a request's JSON as editors save it, and refuses what could be misread."""

import json
from typing import Any

import numpy as np

from hydrascope.spec.errors import InvalidRequest, spell
from hydrascope.spill import blocks

MAX_NESTING = 32
_LONG, _DIGITS = 300, bytes.maketrans(b"123456789", b"0" * 9)
_MARKS = b'"[]{}:'
_OTHERS = bytes(set(range(256)) - set(_MARKS))


def _shape(text: str) -> tuple[int, int]:
    """The deepest level of brackets outside strings, and the count of lists, objects and fields."""
    plain = text.encode("ascii", "ignore").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(plain.translate(None, _OTHERS), np.uint8)
    quotes = marks == _MARKS[0]
    marks = marks[~(np.logical_xor.accumulate(quotes) | quotes)]
    fields, marks = int((marks == ord(":")).sum()), marks[marks != ord(":")]
    deepest = level = 0
    for some in (marks[run] for run in blocks(len(marks))):
        levels = level + np.where((some == ord("[")) | (some == ord("{")), 1, -1).cumsum()
        deepest, level = max(deepest, int(levels.max())), int(levels[-1])
    return deepest, fields + len(marks) // 2


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise InvalidRequest.at(spell((name,)), "This field is given twice. Keep one.")
        fields[name] = value
    return fields


def _whole(digits: str) -> int | float:
    return int(digits) if len(digits) < _LONG else float(digits)


def read_json(data: bytes, max_nesting: int = MAX_NESTING, max_members: float = np.inf) -> Any:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as error:
        problem = f"Byte {error.start + 1} is not valid text"
        raise InvalidRequest.at("body", f"{problem}. Save the JSON as UTF-8.") from None
    nesting, members = _shape(text)
    if nesting > max_nesting:
        problem = f"The JSON nests deeper than the limit of {max_nesting} (HYDRASCOPE_MAX_NESTING)"
        raise InvalidRequest.at("body", f"{problem}. No request needs so many levels.")
    if members > max_members:
        problem = (
            f"The JSON has {members} lists, objects and fields, past the limit of {max_members}"
        )
        raise InvalidRequest.at("body", f"{problem}. No request needs so many.")
    try:
        # Python refuses a whole number of thousands of digits. The cure is slow, and seldom needed.
        whole = _whole if b"0" * _LONG in data.translate(_DIGITS, b"\0") else None
        return json.loads(text, object_pairs_hook=_without_repeats, parse_int=whole)
    except json.JSONDecodeError as error:
        problem = f"This is not JSON ({error.msg}: line {error.lineno}, column {error.colno})"
        cure = "Send one JSON object, with double quotes and no comments or trailing commas."
        raise InvalidRequest.at("body", f"{problem}. {cure}") from None
