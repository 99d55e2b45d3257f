"""What every event of an annual cycle provides."""

from typing import Annotated, Any, ClassVar

from pydantic import Field, model_validator

from hydrascope.algebra.graph import Node, minimum
from hydrascope.spec.base import NUMERIC, Name
from hydrascope.spec.models.blocks import Block, Names, evaluate

MAX_EVERY = 100

Every = Annotated[int, Field(ge=1, le=MAX_EVERY), NUMERIC]


class Event(Block):
    """One step of the year. `formula` is the stock after it, from the stock x before it."""

    sizes: ClassVar[tuple[str, ...]] = ()
    """The fields that say how large the stock is likely to be."""
    grows: ClassVar[bool] = False
    """Whether it is a harvest within which the stock also grows."""

    name: Name = ""
    """Names the census after this event, and begins its parameters' paths. Default: its type."""

    @model_validator(mode="before")
    @classmethod
    def _named_after_type(cls, data: Any) -> Any:
        if isinstance(data, dict) and "name" not in data:
            return {"name": cls.model_fields["type"].default, **data}
        return data

    def after(self, stock: Node, names: Names) -> Node:
        return evaluate(self.formula, names, x=stock)

    def catch(self, stock: Node, names: Names) -> Node | None:
        """What the event adds to the yield; None if it is no harvest."""
        return None

    def perturbed(
        self, stock: Node, names: Names, factor: Node
    ) -> tuple[Node, Node | None, Node | None]:
        """The stock after, the catch and the partial census, in a year with this noise factor."""
        planned = self.catch(stock, names)
        if planned is None:
            return self.after(stock, names) * factor, None, None
        taken = minimum(planned * factor, stock)
        return stock - taken, taken, None

    def outcome(self, stock: Node, names: Names) -> tuple[Node, Node | None, Node | None]:
        """The same without noise."""
        return self.after(stock, names), self.catch(stock, names), self.partial(stock, names)

    def skipped(self, stock: Node, names: Names) -> Node:
        """The stock after a year in which the harvest is not due."""
        return stock

    def interval(self) -> int:
        """Years from one harvest to the next."""
        return 1

    def partial(self, stock: Node, names: Names) -> Node | None:
        """The stock at a census part-way through the event, if it has one."""
        return None

    def census_names(self) -> list[str]:
        return [self.name]

    def typical_size(self) -> float:
        return max((abs(float(getattr(self, field))) for field in self.sizes), default=0.0)
