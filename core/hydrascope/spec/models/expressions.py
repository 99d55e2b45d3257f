"""Field types and checks for users' own formulas."""

import re
from collections.abc import Iterable, Mapping
from typing import Annotated

from pydantic import AfterValidator, Field

from hydrascope.algebra.graph import Node, symbol
from hydrascope.algebra.parser import KEYWORDS, parse
from hydrascope.algebra.tokens import NAME, ExpressionError
from hydrascope.spec.base import MAX_NAME_LENGTH, FieldError, Location, Number

MAX_PARAMETERS = 2000


def _identifier(name: str) -> str:
    if not re.fullmatch(NAME, name):
        raise ValueError("Use letters, digits and '_' in this name, and begin with a letter.")
    if name in KEYWORDS:
        raise ValueError(f"'{name}' is a word of the expression language. Choose another name.")
    return name


Identifier = Annotated[str, Field(max_length=MAX_NAME_LENGTH), AfterValidator(_identifier)]
Parameters = Annotated[dict[Identifier, Number], Field(max_length=MAX_PARAMETERS)]


def read_expression(
    text: str, names: Mapping[str, Node], location: Location, lags: bool = False
) -> Node:
    try:
        return parse(text, names, lags)
    except ExpressionError as error:
        raise FieldError(location, str(error), error.position) from None


def check_expression(text: str, names: Iterable[str], location: Location) -> None:
    read_expression(text, {name: symbol(f"name{i}") for i, name in enumerate(names)}, location)
