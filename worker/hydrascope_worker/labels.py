"""What its owner may say of a job: its labels, and whether it is kept."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from typing import Annotated

from pydantic import AfterValidator, Field

from hydrascope.spec.base import Name, Spec, Switch
from hydrascope.spec.errors import InvalidRequest, clip, validate

MAX_LABELS, MAX_VALUE_LENGTH = 32, 256


def _without_equals(name: str) -> str:
    if "=" in name:
        raise ValueError("A label's name cannot hold '='. Use another character.")
    return name


Labels = Annotated[
    dict[
        Annotated[Name, AfterValidator(_without_equals)],
        Annotated[str, Field(max_length=MAX_VALUE_LENGTH)],
    ],
    Field(max_length=MAX_LABELS),
]


class Amendment(Spec):
    """A field that is left out stays as it is."""

    labels: Labels | None = None
    """They replace all that the job had."""
    keep: Switch | None = None
    """Whether it stays past the retention time. When that ends, the retention begins anew."""


def read_labels(texts: Iterable[str]) -> dict[str, str]:
    """From `name=value`, or a bare name, whose value is empty."""
    labels: dict[str, str] = {}
    for name, _, value in (text.partition("=") for text in texts):
        if not name:
            raise InvalidRequest.at("label", "It needs a name. Write it as in label=stock=cod.")
        if labels.setdefault(name, value) != value:
            raise InvalidRequest.at("label", f"'{clip(name)}' has two values. Keep one.")
    return validate(Amendment, {"labels": labels}).labels or {}


def mark(text: str) -> str:
    """What stands for `name=value`, or for `name` with any value, in a key of the store."""
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:32]


def stored(labels: Mapping[str, str]) -> tuple[str, str]:
    """The labels as JSON, and their marks."""
    texts = (text for name, value in labels.items() for text in (name, f"{name}={value}"))
    return json.dumps(dict(labels)), " ".join(map(mark, texts))
