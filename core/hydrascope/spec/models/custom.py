"""An event whose formula the user writes."""

from collections.abc import Iterator
from typing import Literal, Self

from pydantic import model_validator

from hydrascope.algebra.graph import Node, maximum
from hydrascope.spec.base import FieldError, Location
from hydrascope.spec.models.blocks import Names, evaluate
from hydrascope.spec.models.event import Event, Every
from hydrascope.spec.models.expressions import Parameters, check_expression


class Custom(Event):
    """Any formula for the stock after the event."""

    formula = "expression"
    source = "The user"

    type: Literal["custom"] = "custom"
    expression: str
    """The stock after the event, from the stock x before it and the `parameters`. Cut off at 0."""
    parameters: Parameters = {}
    """Values for the other names in the expression. Their paths are `<name>.<parameter>`."""
    role: Literal["growth", "mortality", "harvest", "other"] = "other"
    """What a `harvest` removes counts as yield."""
    every: Every = 1
    """k: the event happens only in years 0, k, 2k, ..."""

    @model_validator(mode="after")
    def _parses(self) -> Self:
        if "x" in self.parameters:
            raise FieldError(
                ("parameters", "x"), "x is the stock. Give the parameter another name."
            )
        check_expression(self.expression, ["x", *self.parameters], ("expression",))
        return self

    def parameter_fields(self) -> Iterator[tuple[str, Location, float | None]]:
        for name, value in self.parameters.items():
            yield name, ("parameters", name), value

    def after(self, stock: Node, names: Names) -> Node:
        return maximum(evaluate(self.expression, names, x=stock), 0)

    def catch(self, stock: Node, names: Names) -> Node | None:
        return stock - self.after(stock, names) if self.role == "harvest" else None

    def interval(self) -> int:
        return self.every
