"""The user's own map or differential equations."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hydrascope.spec.base import FieldError, Name, Number
from hydrascope.spec.expressions import Identifier, Parameters, check_expression
from hydrascope.spec.model import MAX_VARIABLES, ModelSpec, Parameter
from hydrascope.spelling import nearest

MAX_OUTPUTS = 24


class Equations(ModelSpec):
    """Any small map or ODE. Its series are the variables and the outputs."""

    type: Literal["equations"] = "equations"
    time: Literal["discrete", "continuous"]
    """Whether an equation gives its variable's next value or its rate of change."""
    variables: Annotated[dict[Identifier, Number], Field(min_length=1, max_length=MAX_VARIABLES)]
    """Each variable's default start."""
    parameters: Parameters = {}
    """Each parameter's value. Its name is its path."""
    equations: dict[str, str]
    """One expression for each variable."""
    outputs: Annotated[dict[Name, str], Field(max_length=MAX_OUTPUTS)] = {}
    """More series, as expressions. The one named `yield` is taken as the catch."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        for field in ("parameters", "outputs"):
            for name in getattr(self, field).keys() & self.variables.keys():
                raise FieldError((field, name), "A variable has this name. Choose another.")
        for name in self.equations:
            if name not in self.variables:
                cure = f"Did you mean '{nearest(name, self.variables)}'? Or add it to 'variables'."
                raise FieldError(("equations", name), f"There is no such variable. {cure}")
        for name in self.variables:
            if name not in self.equations:
                raise FieldError(("equations", name), "Each variable needs an equation. Add one.")
        for field in ("equations", "outputs"):
            for name, text in getattr(self, field).items():
                check_expression(text, [*self.variables, *self.parameters], (field, name))
        return self

    @property
    def continuous(self) -> bool:
        return self.time == "continuous"

    @property
    def signed(self) -> bool:
        return True

    def own_parameters(self) -> Iterator[Parameter]:
        for name, value in self.parameters.items():
            yield Parameter(name, ("parameters", name), value)

    def series_names(self) -> list[str]:
        return [*self.variables, *self.outputs]

    def weight(self) -> float:
        text = sum(map(len, [*self.equations.values(), *self.outputs.values()]))
        return max(len(self.variables), text / 50) * (20 if self.continuous else 1)

    def default_start(self) -> dict[str, float]:
        return dict(self.variables)
