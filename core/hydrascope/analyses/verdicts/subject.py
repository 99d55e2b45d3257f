"""What a verdict is about: which population is harvested, and which way harvest grows."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from hydrascope.algebra.graph import sources_of
from hydrascope.arrays import Flags
from hydrascope.dynamics import Attractors
from hydrascope.model.family import Family
from hydrascope.model.lowering import probes_of
from hydrascope.model.meaning import Meaning, Population
from hydrascope.spec.analyses.effects import Interpretation
from hydrascope.spec.models.model import ModelSpec
from hydrascope.spelling import number, shortened, words

Way = Literal["up", "down"]
_NOTHING = 1e-14
"""Of a variable's expected size: what Newton's method leaves of 0."""


def way_of(more_harvest: Way | None) -> int:
    return -1 if more_harvest == "down" else 1


def yield_of(model: ModelSpec, amount: float) -> str:
    """Where a year is not the unit of time, in both."""
    if (calendar := model.calendar()) and calendar.year != 1:
        return f"{number(amount)} for each unit of time ({number(amount * calendar.year)} a year)"
    return number(amount)


def more_harvest(family: Family) -> Way:
    return "down" if family.meaning().way < 0 else "up"


@dataclass(frozen=True)
class Subject:
    family: Family
    way: int
    """1 if a larger value means more harvest, else -1."""

    @cached_property
    def meaning(self) -> Meaning:
        return self.family.meaning(self.way)

    @property
    def parameter(self) -> str:
        return self.family.axes[0].parameter

    @property
    def harvested(self) -> list[str]:
        """The series of the harvested population; none if the parameter is no harvest."""
        return self.meaning.harvested

    @property
    def others(self) -> list[str]:
        """The series of every other population."""
        every = (name for each in self.meaning.populations for name in each.series)
        return [name for name in every if name not in self.harvested]

    def eases(self, change: float) -> bool:
        """Whether this change of the parameter is toward less harvest or mortality."""
        return change * self.way < 0 and self.meaning.role != "other"

    def population(self, series: str) -> Population | None:
        return next((each for each in self.meaning.populations if series in each.series), None)

    def totals(self, series: str) -> list[str]:
        """The outputs that count this harvested series together with other populations."""
        system = self.family.system

        def reads(name: str) -> set[int]:
            return set(sources_of([system.series[self.column(name)]], system.variables)[0])

        if series not in self.harvested or not self.population(series):
            return []
        sums = (name for name in self.harvested if not self.population(name))
        return [name for name in sums if reads(series) <= reads(name)]

    def censuses(self, series: str) -> list[str]:
        """Those that count the same population, less averages; for a whole, less its parts."""
        own = self.population(series)
        names = own.series + self.totals(series) if own else self.harvested
        names = [name for name in names if (name in self.harvested) == (series in self.harvested)]
        parts = self.meaning.parts * (series not in self.meaning.parts)
        return [name for name in names if name not in (*self.meaning.summaries, *parts)]

    @cached_property
    def vital(self) -> Flags:
        """The variables of which one must be present for anything to be alive."""
        variables = self.family.lowered.variables
        living = [each for each in self.meaning.populations if not each.supplied]
        names = [name for each in living for name in each.variables]
        return np.isin(variables, names or variables)

    def overdrawn(self, table: Attractors) -> Flags:
        """The rows in which a catch has driven the stock below 0, where it only seems to last."""
        caught = self.harvested if self.meaning.role == "harvest" else []
        lowered = self.family.lowered
        stocks = set(lowered.variables) - set(self.meaning.logarithms)
        own = [lowered.variables.index(name) for name in caught if name in stocks]
        tops = table.high[:, np.array(lowered.system.measures, int)[own]]
        # Without the catch such a stock rests at 0 itself, which cannot count as lost.
        empty = (tops <= _NOTHING * table.size[:, own]) & ~lowered.system.mortal[own]
        return np.asarray(((tops < 0) | empty).any(axis=1))

    def lives(self, table: Attractors) -> Flags:
        present = ~table.lost[:, self.vital].all(axis=1)
        return np.asarray(table.alive & present & ~self.overdrawn(table))

    def count(self, series: str) -> str:
        """A series, as a sentence calls it."""
        return self.meaning.phrases.get(series, series)

    def mean(self, series: str) -> str:
        return self.meaning.phrases.get(series, f"the mean of {series}")

    def who(self, variables: list[str]) -> str:
        """Some variables, as a sentence calls them."""
        for each in self.meaning.populations:
            if set(each.variables) == set(variables):
                return each.name
        return f"each of {words(shortened(variables))}" if len(variables) > 1 else variables[0]

    def counts_of(self, lost: list[str]) -> list[str]:
        """The series that count these variables; none if no other variable is left."""
        if set(lost) >= set(self.family.lowered.variables):
            return []
        whole = (each for each in self.meaning.populations if set(each.variables) <= set(lost))
        return list(dict.fromkeys([*lost, *(name for each in whole for name in each.series)]))

    def warnings(self) -> list[str]:
        doubt = self.meaning.doubt
        if self.meaning.role == "other":
            doubt = (
                f"{self.parameter} is no harvest or mortality, so a rise with it is no true hydra"
                " effect. If it is one in your own equations, name what it takes from in"
                " 'harvested'."
            )
        logarithms = (
            f"{name} is taken for the logarithm of a stock, which cannot be seen to die out. To"
            " find its extinction, write the model in the stock itself."
            for name in self.meaning.logarithms
        )
        notes = doubt, self.meaning.no_yield, *logarithms, *self._absent()
        return [note for note in notes if note]

    def _absent(self) -> Iterator[str]:
        """The search tries other starts, which hold a population that the user's own lacks."""
        lowered = self.family.lowered
        typed = lowered.gist or lowered
        probes = probes_of(typed, self.family.axes)
        empty = typed.start == 0
        for own in map(list, typed.system.populations if self.meaning.started else ()):
            rule = [typed.system.rule[i] for i in own]
            if empty[own].all() and probes.vanishes(rule, empty).all():
                names = [typed.variables[i] for i in own]
                yield (
                    f"{words(shortened(names))} start{'s' * (len(own) < 2)} at 0, and would stay"
                    " there. The verdicts allow for the arrival of a few. For the model without"
                    f" {'them' if len(own) > 1 else 'it'}, take that out of the equations."
                )

    def interpretation(self) -> Interpretation:
        meaning, lowered = self.meaning, self.family.lowered
        return Interpretation(
            parameter=meaning.role,
            populations=[each.variables for each in meaning.populations if not each.supplied],
            resources=[each.variables[0] for each in meaning.populations if each.supplied],
            harvested=self.harvested,
            catches=meaning.takings,
            signed=lowered.named(~lowered.system.mortal),
        )

    def column(self, name: str) -> int:
        return self.family.series.index(name)
