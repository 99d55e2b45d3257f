"""What the building blocks of models share: a formula, its source, and named parameters."""

from collections.abc import Iterator, Mapping
from typing import ClassVar

from hydrascope.algebra.graph import Node
from hydrascope.algebra.parser import parse
from hydrascope.spec.base import FieldError, Location, Spec, numbers_in

Names = Mapping[str, Node]
"""The node for each of a block's parameters, under its path within the block."""


class Block(Spec):
    """A part of a model. Its `formula` is what the catalog shows and what is compiled."""

    formula: ClassVar[str]
    source: ClassVar[str]

    def parameter_fields(self) -> Iterator[tuple[str, Location, float | None]]:
        """Each parameter's path, its place in the block's JSON, and its value."""
        for name, value in numbers_in(self):
            yield name, (name,), value


def evaluate(formula: str, names: Names, **more: Node) -> Node:
    return parse(formula, {**names, **more})


def within(prefix: str, names: Names) -> Names:
    """The names under `prefix.`, without it."""
    start = f"{prefix}."
    return {
        path.removeprefix(start): node for path, node in names.items() if path.startswith(start)
    }


def require_ramp(limit: float, trigger: float) -> None:
    """A control rule's harvest rises from nothing at the limit to its full rate at the trigger."""
    if trigger <= limit:
        problem = f"The trigger {trigger:g} must exceed the limit {limit:g}."
        raise FieldError(("trigger",), f"{problem} Raise the trigger or lower the limit.")
