"""The options that go with a file, as a query string or the command line gives them."""

import json
import re
from collections.abc import Iterable
from typing import Any

from hydrascope.spec.errors import InvalidRequest, clip
from hydrascope.spec.fit import FitRequest
from hydrascope.spelling import nearest

OPTIONS = {
    "stock": "The heading of the column of spawners, if it is no usual one.",
    "recruits": "The heading of the column of recruits, if it is no usual one.",
    "year": "The heading of the column of years, if it is no usual one.",
    "decimal": "The decimal mark, '.' or ',', if the file leaves it open.",
    "exclude": "Years to leave out, with commas between.",
    "curves": "The curves to fit, with commas between.",
    **{
        name: FitRequest.model_fields[name].description or f"The {name}."
        for name in ("lag", "spawners_per_recruit", "bootstrap", "confidence", "seed")
    },
}


def is_table(data: bytes) -> bool:
    """Whether these bytes are other than a JSON object, in any encoding."""
    return not re.match(rb"[\s\0\xef\xbb\xbf\xfe\xff]*\{", data[:1000])


def _number(text: str) -> Any:
    try:
        return json.loads(text[:100])
    except ValueError:
        return text


def read_options(pairs: Iterable[tuple[str, str]]) -> dict[str, Any]:
    """The arguments of `read_counts`. An empty value counts as not given."""
    options: dict[str, Any] = {}
    for name, text in pairs:
        if name not in OPTIONS:
            raise InvalidRequest.at(
                clip(name), f"Unknown option. Did you mean '{nearest(name, OPTIONS)}'?"
            )
        if name in ("exclude", "curves") and text:
            options.setdefault(name, []).extend(map(_number, text.replace(",", " ").split()))
        elif name in options:
            raise InvalidRequest.at(name, "This option is given twice. Keep one.")
        elif text:
            options[name] = (
                text if name in ("stock", "recruits", "year", "decimal") else _number(text)
            )
    if options.get("decimal", ".") not in (".", ","):
        raise InvalidRequest.at("decimal", "Use '.' or ','.")
    return options
