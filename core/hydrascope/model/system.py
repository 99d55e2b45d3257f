"""The one symbolic form that every model takes, and a model's numbers beside it."""

from dataclasses import dataclass
from functools import cached_property

from hydrascope.algebra.graph import Node, symbol, symbols
from hydrascope.arrays import Floats

YEAR = symbol("year")
"""A map's place in its schedule, from 0 to `System.years` - 1."""


@dataclass(frozen=True)
class System:
    """A model's structure. It holds no user's name and no value, so it is the key to compiled code.

    Nodes are shared, so two systems of the same structure are equal.
    """

    continuous: bool
    rule: tuple[Node, ...]
    """Each variable's next value, or its rate of change."""
    series: tuple[Node, ...]
    parameter_count: int
    measures: tuple[int, ...]
    """For each variable, the series that shows its size."""
    years: int = 1
    """Steps after which a map that depends on `YEAR` repeats."""
    floor: Node | None = None
    """An ODE's extinction threshold. A map has it in its rule."""

    @cached_property
    def variables(self) -> list[Node]:
        return symbols("x", len(self.rule))

    @cached_property
    def parameters(self) -> list[Node]:
        return symbols("p", self.parameter_count)


@dataclass(frozen=True, eq=False)
class Lowered:
    """A system with the names and values of the model that it came from."""

    system: System
    variables: list[str]
    series: list[str]
    paths: list[str]
    """The first parameters' paths; the system may have more, which cannot be varied."""
    values: Floats
    start: Floats
    signed: bool
    """Whether a variable may be negative."""
