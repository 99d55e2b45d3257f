"""A record as a part, which holds only arrays."""

from typing import TypeVar

import numpy as np
from pydantic import BaseModel

from hydrascope.work import Part

Packed = TypeVar("Packed", bound=BaseModel)
_KEY = "fit"
"""Parts that are stored under way outlast an upgrade, so this name stays."""


def packed(record: BaseModel) -> Part:
    return {_KEY: np.frombuffer(record.model_dump_json().encode(), np.uint8)}


def unpacked(kind: type[Packed], part: Part) -> Packed:
    return kind.model_validate_json(part[_KEY].tobytes())
