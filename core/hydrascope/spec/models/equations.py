"""The user's own map or differential equations."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from hydrascope.algebra.evaluation import evaluate
from hydrascope.algebra.graph import Node, dependents, substitute, symbol, symbols, walk
from hydrascope.arrays import Floats
from hydrascope.spec.base import FieldError, Name, Number
from hydrascope.spec.models.annual_cycle import MAX_SCHEDULE_YEARS
from hydrascope.spec.models.blocks import Names
from hydrascope.spec.models.expressions import Identifier, Parameters, read_expression
from hydrascope.spec.models.model import MAX_VARIABLES, ModelSpec, Parameter
from hydrascope.spelling import nearest

MAX_OUTPUTS = 200
TIME = symbol("time")
_MOMENTS = np.arange(4.0 * MAX_SCHEDULE_YEARS)
"""The steps over which a map's dependence on time must repeat."""


class Equations(ModelSpec):
    """Any map or ODE. Its series are the variables and the outputs."""

    type: Literal["equations"] = "equations"
    time: Literal["discrete", "continuous"]
    """Whether an equation gives its variable's next value or its rate of change."""
    variables: Annotated[dict[Identifier, Number], Field(min_length=1, max_length=MAX_VARIABLES)]
    """Each variable's default start."""
    parameters: Parameters = {}
    """Each parameter's value. Its name is its path."""
    equations: dict[str, str]
    """One expression for each variable. `t` is the time, unless something else has that name."""
    outputs: Annotated[dict[Name, str], Field(max_length=MAX_OUTPUTS)] = {}
    """More series, as expressions. The one named `yield`, or else `catch` or `landings`, is
    the catch. An equation, or another output, may use an output's name."""
    harvested: Annotated[list[Name], Field(max_length=MAX_VARIABLES + MAX_OUTPUTS)] | None = None
    """The variables and outputs that count the harvested population. Default: inferred, from what
    the varied parameter removes."""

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
        for index, name in enumerate(self.harvested or ()):
            if name not in (known := self.series_names()):
                cure = f"Did you mean '{nearest(name, known)}'?"
                raise FieldError(("harvested", index), f"There is no such series. {cure}")
        if self.uses_time() and len(self.variables) == MAX_VARIABLES:
            problem = f"The time t counts as a variable, which passes the limit of {MAX_VARIABLES}"
            raise FieldError(("variables",), f"{problem}. Remove one.")
        return self

    def _nodes(self) -> tuple[Names, list[Node]]:
        """A symbol for each name, and every equation and output."""
        texts = tuple(self.equations.items()), tuple(self.outputs.items())
        return _parsed(tuple(self.variables), tuple(self.parameters), *texts)

    def uses_time(self) -> bool:
        return TIME in walk(self._nodes()[1])

    def with_clock(self) -> Self:
        if not self.uses_time():
            return self
        equations = {**self.equations, "t": "1" if self.continuous else "t + 1"}
        variables = {**self.variables, "t": 0.0}
        return self.model_copy(update={"variables": variables, "equations": equations})

    def period(self, ranges: Mapping[str, tuple[float, float]]) -> int | None:
        named, roots = self._nodes()
        timed = dependents(roots, [TIME]) - dependents(
            roots, map(named.__getitem__, self.variables)
        )
        if TIME not in walk(roots) or self.continuous:
            return None if TIME in walk(roots) else 1
        # The largest terms that depend on the time alone, at both ends of each axis and within.
        uses = (arg for node in walk(roots) if node not in timed for arg in node.args)
        terms = [node for node in {*roots, *uses} if node in timed]
        inputs: dict[Node, Floats | float] = {named[k]: v for k, v in self.parameters.items()}
        for name in ranges.keys() & self.parameters.keys():
            inputs[named[name]] = np.interp([0, 0.5**0.5, 1], [0, 1], ranges[name])
        values = evaluate(terms, {**inputs, TIME: _MOMENTS[:, None]})
        rounding = 1e-9 * np.abs(values).max(axis=(0, 1))
        periods = range(1, MAX_SCHEDULE_YEARS + 1)
        return next(
            (k for k in periods if (np.abs(values[k:] - values[:-k]) <= rounding).all()), None
        )

    def graphs(self, names: Names) -> tuple[dict[str, Node], dict[str, Node]]:
        """The equations and the outputs, in which each output stands for its own expression."""
        # A parameter keeps its name, where an output has the same.
        pending = {name: symbol(f"output{i}") for i, name in enumerate(self.outputs)}
        known = {"t": TIME, **pending, **names}
        outputs = {
            pending[name]: read_expression(text, known, ("outputs", name))
            for name, text in self.outputs.items()
        }
        for _ in range(len(outputs).bit_length()):
            outputs = dict(zip(outputs, substitute([*outputs.values()], outputs), strict=True))
        for name, node in pending.items():
            if outputs[node] in dependents([outputs[node]], outputs):
                cure = "Write it from the variables, or from outputs that do not use it."
                raise FieldError(("outputs", name), f"This output is defined in a circle. {cure}")
        rules = [
            read_expression(self.equations[x], known, ("equations", x)) for x in self.variables
        ]
        return (
            dict(zip(self.variables, substitute(rules, outputs), strict=True)),
            {name: outputs[node] for name, node in pending.items()},
        )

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
        # An output that is used twice is computed once, so the text bounds the work.
        text = sum(map(len, [*self.equations.values(), *self.outputs.values()]))
        return max(len(self.variables), text / 50) * (20 if self.continuous else 1)

    def default_start(self) -> dict[str, float]:
        return dict(self.variables)


Texts = tuple[tuple[str, str], ...]


@lru_cache(8)
def _parsed(
    variables: tuple[str, ...], parameters: tuple[str, ...], equations: Texts, outputs: Texts
) -> tuple[Names, list[Node]]:
    """A model is checked again for each value that it is given, and a long one is slow to read."""
    names = [*variables, *parameters]
    named = dict(zip(names, symbols("name", len(names)), strict=True))
    model = Equations.model_construct(
        time="discrete",
        variables=dict.fromkeys(variables, 0.0),
        equations=dict(equations),
        outputs=dict(outputs),
    )
    return named, [node for part in model.graphs(named) for node in part.values()]
