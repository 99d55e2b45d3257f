"""The one symbolic form that every model takes, and a model's numbers beside it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hydrascope.algebra.graph import Node, sources_of, symbol, symbols
from hydrascope.arrays import Flags, Floats

_ROUNDING = 1e-6
"""What solving may leave of a frequency beyond 1."""
YEAR = symbol("year")
"""A map's place in its schedule, from 0 to `System.years` - 1."""


class Total(NamedTuple):
    """A weighted sum of the variables that the model conserves."""

    weights: tuple[float, ...]
    parameter: int
    """The place of the parameter that holds its value."""
    pivot: int
    """The variable that restores it, where scaling them all cannot."""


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
    positive: tuple[bool, ...]
    """For each variable, whether it stays at 0 or above. Only such a one can die out."""
    years: int = 1
    """Steps after which a map that depends on `YEAR` repeats."""
    floor: Node | None = None
    """An ODE's extinction threshold. A map has it in its rule."""
    totals: tuple[Total, ...] = ()
    slides: bool = False
    """Whether a step of an ODE's rule has been made a ramp."""
    populations: tuple[tuple[int, ...], ...] = ()
    """For typed equations and ages, the sets of variables that die out together."""
    frequencies: tuple[int, ...] = ()
    """The variables that are shares. What the equations do above 1 is out of their reach."""
    singular: bool = False
    """Whether the rule is 0/0 where every variable is 0, as one that depends on ratios is, or is
    only guarded against that."""
    linear: bool = False
    """Whether the rule is a matrix times the state."""
    owners: tuple[int, ...] = ()
    """The last variables, so many, are hidden. Each holds the past of the one named here."""
    integrated: bool = False
    """Whether a map's step is a year of an ODE: a thousand times the work, and less exact."""

    @property
    def visible(self) -> int:
        return len(self.rule) - len(self.owners)

    def with_past(self, states: Floats) -> Floats:
        """The visible variables, followed by a past in which they were the same."""
        return states[..., [*range(self.visible), *self.owners]]

    @cached_property
    def mortal(self) -> Flags:
        return np.array(self.positive)

    @cached_property
    def counts(self) -> list[int]:
        """The series that measure the variables, each once."""
        return list(dict.fromkeys(self.measures))

    @cached_property
    def reads(self) -> Flags:
        """Whether the rule of each row's variable depends on each column's."""
        reads = np.zeros((len(self.rule),) * 2, bool)
        for row, columns in enumerate(sources_of(self.rule, self.variables)):
            reads[row, columns] = True
        return reads

    def exceeds(self, means: Floats) -> Flags:
        """Of rows of the series' means, those in which a frequency is above 1."""
        own = [self.measures[i] for i in self.frequencies]
        return np.asarray((means[:, own] > 1 + _ROUNDING).any(axis=1))

    def on_totals(self, states: Floats, parameters: Floats) -> Floats:
        """The states, scaled or else shifted so that they have the totals among the parameters."""
        for weights, place, pivot in self.totals:
            wanted, present = parameters[:, place], states @ weights
            if min(weights) >= 0:
                factor = np.divide(wanted, present, np.ones_like(wanted), where=present > 0)
                states = np.where(np.array(weights) > 0, states * factor[:, None], states)
            states = states + np.outer(wanted - states @ weights, np.eye(len(weights))[pivot])
        return states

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
    """A hidden one has the name of its owner."""
    series: list[str]
    paths: list[str]
    """The first parameters' paths; the system may have more, which cannot be varied."""
    values: Floats
    start: Floats
    signed: bool
    """Whether a user may start a variable below 0."""
    typed_rule: tuple[Node, ...] = ()
    """The rule without the terms that restore its totals, if it has any."""
    gist: "Lowered | None" = None
    """For a model with a year or with lags, the plain one that its meaning is read from."""
    points: int = 0
    """So many of the last variables are points of the polynomials that hold an ODE's past."""

    def parameter(self, path: str) -> Node:
        return self.system.parameters[self.paths.index(path)]

    def inputs(self) -> dict[Node, Floats | float]:
        """Each parameter's value, by its symbol, as `evaluate` takes them."""
        return dict(zip(self.system.parameters, self.values.tolist(), strict=True))

    def named(self, chosen: Flags) -> list[str]:
        """The visible ones among these variables."""
        return [self.variables[i] for i in np.flatnonzero(chosen[: self.system.visible])]

    @property
    def as_typed(self) -> System:
        return replace(self.system, rule=self.typed_rule or self.system.rule)
