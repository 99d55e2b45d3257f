"""Splits an expression into numbers, names and operators; refuses every other character."""

import re
import unicodedata
from typing import Literal, NamedTuple

NAME = r"[^\W\d]\w*"

_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    rf"|(?:(?:np|numpy|math|Math)\.(?=\w))?(?P<name>{NAME})"
    r"|(?:\.(?=[*/^])|%(?=%))?(?P<operator>\*\*|<=|>=|==|!=|[-+*/%^()<>,?:])|(?P<space>\s+)|(?P<other>.)",
    re.DOTALL,
)
"""What NumPy, MATLAB and R put before a name or an operator is passed over."""

_CURES = {
    ".": "Attributes are not allowed; a decimal point needs a digit beside it.",
    "=": "Give only the right-hand side, or compare with '=='.",
    "&": "Write 'and'.",
    "|": "Write 'or', or abs(...).",
    **dict.fromkeys("[]", "Write a variable by its name alone, and group terms in round brackets."),
    **dict.fromkeys("{}", "Use round brackets."),
    **dict.fromkeys("×·⋅", "Multiply with '*'."),
    **dict.fromkeys("−\N{EN DASH}\N{EM DASH}", "Subtract with the keyboard's '-'."),
}


class ExpressionError(ValueError):
    """An expression that is refused. `position` counts its characters from 1."""

    def __init__(self, problem: str, position: int, cure: str) -> None:
        super().__init__(f"{problem} at position {position}. {cure}")
        self.position = position


class Token(NamedTuple):
    kind: Literal["number", "name", "operator", "end"]
    text: str
    position: int


def tokenise(text: str) -> list[Token]:
    tokens = []
    for match in _TOKEN.finditer(text):
        found, position = match.group(), match.start() + 1
        match match.lastgroup:
            case "number" | "name" | "operator" as kind:
                tokens.append(Token(kind, match[kind], position))
            case "other":
                shown = (
                    f"'{found}'" if found.isprintable() else unicodedata.name(found, ascii(found))
                )
                cure = _CURES.get(
                    found, "Use numbers, names, + - * / ^, comparisons and functions."
                )
                raise ExpressionError(f"The character {shown} is not allowed", position, cure)
    return [*tokens, Token("end", "", len(text) + 1)]
