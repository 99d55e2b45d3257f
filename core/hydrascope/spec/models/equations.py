"""The user's own map or differential equations."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from hydrascope.algebra.calculus import tangent
from hydrascope.algebra.evaluation import evaluate
from hydrascope.algebra.graph import ONE, Node, dependents, substitute, symbol, symbols, walk
from hydrascope.algebra.lags import lags_in
from hydrascope.algebra.tokens import tokenise
from hydrascope.arrays import Floats
from hydrascope.spec.base import NUMERIC, FieldError, Location, Name, Number, Positive
from hydrascope.spec.models.annual_cycle import MAX_SCHEDULE_YEARS
from hydrascope.spec.models.blocks import Names
from hydrascope.spec.models.calendar import MAX_PULSES, MAX_SEASONS, Calendar, Pulse, Season
from hydrascope.spec.models.delays import LEAST_POINTS, MOST_POINTS, USUAL_POINTS, Delays
from hydrascope.spec.models.expressions import Identifier, Parameters, read_expression
from hydrascope.spec.models.model import MAX_VARIABLES, ModelSpec, Parameter, is_catch
from hydrascope.spelling import nearest, shortened, words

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
    year: Positive | None = None
    """Makes an ODE periodic with this length. It is then analysed as its yearly map, `t` is the
    time within the year, and each series is its mean over the year."""
    seasons: Annotated[dict[Identifier, Season], Field(max_length=MAX_SEASONS)] = {}
    """In an expression, each name is 1 within its season and 0 outside."""
    pulses: Annotated[list[Pulse], Field(max_length=MAX_PULSES)] = []
    """Each adds the censuses `<pulse>.<variable>`, taken just after it."""
    lag_points: Annotated[int, Field(ge=LEAST_POINTS, le=MOST_POINTS), NUMERIC] | None = None
    """The points that hold the past of each `lag` of an ODE. Default: as many as it needs."""

    @model_validator(mode="after")
    def _has_a_year(self) -> Self:
        for field in (field for field in ("year", "seasons", "pulses") if getattr(self, field)):
            if self.time == "discrete":
                cure = "Set 'time' to 'continuous', or write the year as an annual_cycle."
                raise FieldError((field,), f"Only an ODE has a time within the year. {cure}")
            if self.year is None:
                raise FieldError(
                    ("year",), f"'{field}' need the year's length. Give it, such as 1."
                )
        for name in self.seasons.keys() & {*self.variables, *self.parameters, *self.outputs}:
            raise FieldError(("seasons", name), "Something else has this name. Choose another.")
        for index, pulse in enumerate(self.pulses):
            for name in (name for name in pulse.set if name not in self.variables):
                cure = f"Did you mean '{nearest(name, self.variables)}'?"
                raise FieldError(
                    ("pulses", index, "set", name), f"There is no such variable. {cure}"
                )
            if pulse.yield_ is not None and "yield" in self.variables:
                raise FieldError(("variables", "yield"), "The catch has this name. Choose another.")
        for name in self.outputs.keys() & self._censuses():
            raise FieldError(("outputs", name), "A pulse's census has this name. Choose another.")
        if calendar := self.calendar():
            calendar.check()
        return self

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
        self.delays().check(self.lag_points)
        return self

    def _read(self) -> "_Read":
        pulses = tuple((tuple(pulse.set.items()), pulse.yield_) for pulse in self.pulses)
        texts = tuple(self.equations.items()), tuple(self.outputs.items()), pulses
        return _parsed(tuple(self.variables), (*self.parameters, *self.seasons), *texts)

    def _nodes(self) -> tuple[Names, list[Node]]:
        """A symbol for each name, and every expression."""
        named, roots = self._read()
        return named, list(roots.values())

    def delays(self) -> Delays:
        named, roots = self._read()
        values = {named[name]: value for name, value in self.parameters.items()}
        return Delays(
            roots, [named[name] for name in self.variables], values, self.time == "discrete"
        )

    def has_past(self) -> bool:
        return bool(self.delays().lags)

    def points_of_a_lag(self) -> int:
        return self.lag_points or min(USUAL_POINTS, self.delays().most_points())

    def whole_parameters(self) -> list[str]:
        named, counting = self._read().named, set(walk(self.delays().lengths()))
        return [
            name for name in self.parameters if named[name] in counting and self.time == "discrete"
        ]

    def acts_through(self, parameter: str, event: str) -> bool:
        named, roots = self._read()
        if parameter not in self.parameters:
            return parameter.startswith(f"{event}.")
        if event in self.seasons:
            rates = [node for place, node in roots.items() if place[0] == "equations"]
            rates = substitute(rates, {lag: lag.args[0] for lag in lags_in(rates)})
            return named[event] in walk(tangent(rates, {named[parameter]: ONE}))
        own = ("pulses", [pulse.name for pulse in self.pulses].index(event))
        return named[parameter] in walk(node for place, node in roots.items() if place[:2] == own)

    def with_effort(self, parameter: str, factor: float) -> Self:
        def scaled(text: str) -> str:
            for token in reversed(tokenise(text)):
                if token.kind == "name" and token.text == parameter:
                    first, last = token.position - 1, token.position - 1 + len(parameter)
                    text = f"{text[:first]}({parameter}*{factor!r}){text[last:]}"
            return text

        fields = ("equations", "outputs")
        texts = {f: {name: scaled(text) for name, text in getattr(self, f).items()} for f in fields}
        return self.model_copy(update=texts)

    def calendar(self) -> Calendar | None:
        seasons = {name: (season, ("seasons", name)) for name, season in self.seasons.items()}
        return Calendar(self.year, seasons, self.pulses) if self.year else None

    def uses_time(self) -> bool:
        """That since the start."""
        return self.year is None and TIME in walk(self._nodes()[1])

    def with_clock(self) -> Self:
        if not self.uses_time():
            return self
        equations = {**self.equations, "t": "1" if self.continuous else "t + 1"}
        variables = {**self.variables, "t": 0.0}
        return self.model_copy(update={"variables": variables, "equations": equations})

    def period(self, ranges: Mapping[str, tuple[float, float]]) -> int | None:
        if not self.uses_time():
            return 1
        if self.continuous:
            return None
        named, roots = self._nodes()
        timed = dependents(roots, [TIME]) - dependents(
            roots, map(named.__getitem__, self.variables)
        )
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
        return self.all_graphs(names)[:2]

    def all_graphs(
        self, names: Names
    ) -> tuple[dict[str, Node], dict[str, Node], list[tuple[dict[str, Node], Node]]]:
        """The same, and each pulse's new values and catch."""
        # A parameter keeps its name, where an output has the same.
        pending = {name: symbol(f"output{i}") for i, name in enumerate(self.outputs)}
        known = {"t": TIME, **pending, **{k: x for k, x in names.items() if "." not in k}}
        outputs = {
            pending[name]: read_expression(text, known, ("outputs", name), lags=True)
            for name, text in self.outputs.items()
        }
        for _ in range(len(outputs).bit_length()):
            outputs = dict(zip(outputs, substitute([*outputs.values()], outputs), strict=True))
        for name, node in pending.items():
            if outputs[node] in dependents([outputs[node]], outputs):
                cure = "Write it from the variables, or from outputs that do not use it."
                raise FieldError(("outputs", name), f"This output is defined in a circle. {cure}")

        def read(texts: Mapping[str, str], *place: str | int) -> dict[str, Node]:
            nodes = [
                read_expression(t, known, (*place, name), lags=True) for name, t in texts.items()
            ]
            return dict(zip(texts, substitute(nodes, outputs), strict=True))

        rules = read({x: self.equations[x] for x in self.variables}, "equations")
        pulses = [
            (
                read(p.set, "pulses", i, "set"),
                read({"yield": p.yield_ or "0"}, "pulses", i)["yield"],
            )
            for i, p in enumerate(self.pulses)
        ]
        return rules, {name: outputs[node] for name, node in pending.items()}, pulses

    @property
    def continuous(self) -> bool:
        return self.time == "continuous" and self.year is None

    @property
    def signed(self) -> bool:
        return True

    def own_parameters(self) -> Iterator[Parameter]:
        for name, value in self.parameters.items():
            yield Parameter(name, ("parameters", name), value)
        if calendar := self.calendar():
            yield from calendar.parameters()

    def _censuses(self) -> list[str]:
        return [f"{pulse.name}.{name}" for pulse in self.pulses for name in self.variables]

    def series_names(self) -> list[str]:
        caught = any(pulse.yield_ is not None for pulse in self.pulses)
        unnamed = caught and not any(map(is_catch, self.outputs))
        return [*self.variables, *self.outputs, *["yield"] * unnamed, *self._censuses()]

    def weight(self) -> float:
        # An output that is used twice is computed once, so the text bounds the work.
        text = sum(map(len, [*self.equations.values(), *self.outputs.values()]))
        step = 300 if self.year else 20 if self.continuous else 1
        return (
            max(len(self.variables) + self.delays().hidden(self.points_of_a_lag()), text / 50)
            * step
        )

    def cautions(self) -> list[str]:
        least = self.extinction_threshold or 0
        small = words(shortened([name for name, x in self.variables.items() if 0 < x < least]))
        note = (
            f"'extinction_threshold' applies to every variable, and is above the start of {small}."
            " Lower it, or give a rate or an effort in larger numbers."
        )
        return super().cautions() + [note] * bool(small)

    def default_start(self) -> dict[str, float]:
        return dict(self.variables)


Texts = tuple[tuple[str, str], ...]


class _Read(NamedTuple):
    named: Names
    roots: dict[Location, Node]
    """Every expression, by its place in the model."""


@lru_cache(8)
def _parsed(
    variables: tuple[str, ...],
    others: tuple[str, ...],
    equations: Texts,
    outputs: Texts,
    pulses: tuple[tuple[Texts, str | None], ...],
) -> _Read:
    """A model is checked again for each value that it is given, and a long one is slow to read."""
    names = [*variables, *others]
    named = dict(zip(names, symbols("name", len(names)), strict=True))
    model = Equations.model_construct(
        time="discrete",
        variables=dict.fromkeys(variables, 0.0),
        equations=dict(equations),
        outputs=dict(outputs),
        pulses=[
            Pulse.model_construct(name="", at=0, set=dict(sets), yield_=catch)
            for sets, catch in pulses
        ],
    )
    rates, series, jumps = model.all_graphs(named)
    roots: dict[Location, Node] = {("outputs", name): node for name, node in series.items()}
    roots |= {("equations", name): node for name, node in rates.items()}
    for i, (after, catch) in enumerate(jumps):
        roots |= {("pulses", i, "set", name): node for name, node in after.items()}
        roots["pulses", i, "yield"] = catch
    return _Read(named, roots)
