"""The options that go with a file, as a query string or the command line gives them."""

import json
import re
from collections.abc import Iterable
from typing import Any

from hydrascope.spec.analyses.advice import AdviceRequest
from hydrascope.spec.analyses.fit import FitRequest
from hydrascope.spec.errors import InvalidRequest, clip
from hydrascope.spelling import nearest
from hydrascope.tables.sheets import decode

_READING = {
    "sheet": "The name or number of a workbook's sheet, if several hold counts.",
    "stock": "The heading or number of the column of spawners, if it is no usual one.",
    "recruits": "The heading or number of the column of recruits, if it is no usual one.",
    "year": "The heading or number of the column of years, if it is no usual one.",
    "where": "column=value: keep only such rows. Repeat it for more columns or values.",
    "missing": "A code for no count, such as -999. It may be repeated.",
    "decimal": "The decimal mark, '.' or ',', if the file leaves it open.",
}
_WHOLE, _LISTS = ("where", "missing"), ("exclude", "curves", "rates")
REPEATED = *_WHOLE, *_LISTS
"""Options that may be given several times: whole, or as lists with commas between."""
_FROM_THE_FILE = ("stock", "recruits", "years", "source")


def _fields(request: type[FitRequest]) -> dict[str, str]:
    return {
        name: " ".join((field.description or f"The {name}.").split())
        + " With commas between." * (name in _LISTS)
        for name, field in request.model_fields.items()
        if name not in _FROM_THE_FILE
    }


OPTIONS = _READING | _fields(FitRequest)
OPTIONS_OF = {
    "fit": OPTIONS,
    "advice": _READING | _fields(AdviceRequest) | {"years": "Years to look ahead, as `horizon`."},
}
"""For each analysis that takes a file."""


def is_table(data: bytes) -> bool:
    """Whether these bytes are other than JSON, or a try at it, in any encoding."""
    comments = r"(?:\s++|(?://|#)[^\n]*+|/\*.*?\*/)*+"
    return not re.match(comments + r'(?:\{|\[\s*[{\["])', decode(data[:4000]), re.DOTALL)


def _number(text: str) -> Any:
    try:
        return json.loads(text[:100])
    except ValueError:
        return text


def read_options(pairs: Iterable[tuple[str, str]], kind: str = "fit") -> dict[str, Any]:
    """The arguments of `read_counts`. An empty value counts as not given."""
    options: dict[str, Any] = {}
    for name, text in pairs:
        if name not in OPTIONS_OF[kind]:
            cure = f"Did you mean '{nearest(name, OPTIONS_OF[kind])}'?"
            cure = "It belongs to 'advice'." if name in OPTIONS_OF["advice"] else cure
            raise InvalidRequest.at(clip(name), f"Unknown option. {cure}")
        if name in _WHOLE and text:
            options.setdefault(name, []).append(text)
        elif name in _LISTS and text:
            entries = re.sub(r"\s*([-\u2013])\s+", r"\1", text[:10_000]).replace(",", " ").split()
            options.setdefault(name, []).extend(map(_number, entries))
        elif name in options and text:
            raise InvalidRequest.at(name, "This option is given twice. Keep one.")
        elif text:
            options[name] = text if name in _READING else _number(text)
    if options.get("decimal", ".") not in (".", ","):
        raise InvalidRequest.at("decimal", "Use '.' or ','.")
    return options
