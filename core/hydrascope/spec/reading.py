"""Reads a request's JSON as editors save it, and refuses what could be misread."""

import json
import re
from typing import Any

import numpy as np

from hydrascope.spec.errors import InvalidRequest, spell

MAX_NESTING = 32
_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+(?:"|\\?$)', re.DOTALL)


def _nesting(text: str) -> int:
    marks = np.frombuffer(_STRING.sub("", text).encode("ascii", "ignore"), np.uint8)
    marks = marks[np.isin(marks, list(b"[]{}"))]
    return int(np.where(np.isin(marks, list(b"[{")), 1, -1).cumsum().max(initial=0))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise InvalidRequest.at(spell((name,)), "This field is given twice. Keep one.")
        fields[name] = value
    return fields


def _whole(digits: str) -> int | float:
    return int(digits) if len(digits) < 300 else float(digits)


def read_json(data: bytes, max_nesting: int = MAX_NESTING) -> Any:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as error:
        problem = f"Byte {error.start + 1} is not valid text"
        raise InvalidRequest.at("body", f"{problem}. Save the JSON as UTF-8.") from None
    if _nesting(text) > max_nesting:
        problem = f"The JSON nests deeper than the limit of {max_nesting} (HYDRASCOPE_MAX_NESTING)"
        raise InvalidRequest.at("body", f"{problem}. No request needs so many levels.")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats, parse_int=_whole)
    except json.JSONDecodeError as error:
        problem = f"This is not JSON ({error.msg}: line {error.lineno}, column {error.colno})"
        cure = "Send one JSON object, with double quotes and no comments or trailing commas."
        raise InvalidRequest.at("body", f"{problem}. {cure}") from None
