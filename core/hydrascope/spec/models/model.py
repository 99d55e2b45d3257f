"""What every type of model provides: parameters by path, variables and series."""

import re
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from hydrascope.spec.base import Location, Positive, Sentences, Titled
from hydrascope.spelling import shortened, words

if TYPE_CHECKING:
    from hydrascope.spec.models.calendar import Calendar

MAX_VARIABLES = 200
_TEXT, _OPERATORS, _OF_A_SERIES = re.compile(r'"(?:[^"\\]|\\.)*+"'), "+-*/^%(<>", 10
_CATCH = re.compile("yield|catch|landings?", re.IGNORECASE)


def is_catch(name: str) -> bool:
    return bool(_CATCH.fullmatch(name))


class Parameter(NamedTuple):
    path: str
    location: Location
    value: float | None
    """None for an optional parameter that is not set."""


class ModelSpec(Titled):
    extinction_threshold: Positive | None = None
    """A population that falls below this size is set to 0. Off by default."""
    notes: Sentences = []
    """Cautions about this model. Every result repeats them among its `warnings`."""

    @abstractmethod
    def own_parameters(self) -> Iterator[Parameter]: ...

    @abstractmethod
    def default_start(self) -> dict[str, float]:
        """Each variable's start, where a request gives none."""

    @abstractmethod
    def series_names(self) -> list[str]: ...

    def cautions(self) -> list[str]:
        """Its notes, and any that its own fields call for."""
        signed = [name for name, start in self.default_start().items() if start < 0]
        if not (signed and self.extinction_threshold):
            return self.notes
        return [
            *self.notes,
            f"'extinction_threshold' also cuts off {words(shortened(signed))} at 0, so these"
            " results are not those of a variable that turns negative. Leave the threshold out, or"
            " write a season with 'year' and t.",
        ]

    def variable_series(self) -> list[str]:
        """For each variable, the series that shows its size."""
        return list(self.default_start())

    @property
    def one_stock(self) -> bool:
        """Whether the variables count one stock, so that one number can start them all."""
        return len(self.default_start()) == 1

    def headline_series(self) -> list[str]:
        """Those that sum the model up, if the rest are only their parts."""
        return self.series_names()

    def series_count(self) -> int:
        return len(self.series_names())

    def operations(self) -> int:
        """About how many are compiled: a few for each series, and those typed in formulas."""
        typed = self.model_dump_json(exclude={"notes", "title", "units"})
        formulas = "".join(_TEXT.findall(typed))
        return _OF_A_SERIES * self.series_count() + sum(map(formulas.count, _OPERATORS))

    def noise_targets(self) -> list[str]:
        return list(self.default_start())

    def noise_sources(self) -> list[str]:
        """Those, and then the parameters that are set."""
        paths = (each.path for each in self.own_parameters() if each.value is not None)
        dates = (
            {each.path for each in calendar.parameters()}
            if (calendar := self.calendar())
            else set()
        )
        fixed = {*dates, *self.whole_parameters()}
        return list(dict.fromkeys([*self.noise_targets(), *(p for p in paths if p not in fixed)]))

    def main_census(self) -> str | None:
        """The series that stands for the stock, if the model is of one stock."""
        return None

    def yield_series(self) -> str | None:
        """The one that is the catch."""
        outputs = (name for name in self.series_names() if name not in self.variable_series())
        named = filter(is_catch, outputs)
        return min(named, key=lambda name: name != "yield", default=None)

    def unit_of(self, name: str) -> str | None:
        """Of a series, a parameter or `time`."""
        units = self.stated_units()
        return units.get(name, units.get("stock") if name in self.in_stock_units() else None)

    def in_stock_units(self) -> list[str]:
        """The series that are measured as the stock is. An ODE's yield is a rate, and is not."""
        flowing = self.continuous or self.calendar()
        return [*self.variable_series(), *filter(None, [None if flowing else self.yield_series()])]

    def label(self, name: str) -> str:
        """A series, as a figure or a table calls it."""
        return name

    def watched_series(self) -> str:
        """The one that a limit applies to by default."""
        return self.series_names()[0]

    @abstractmethod
    def weight(self) -> float:
        """The work of a step, or of a unit of an ODE's time scale, against a small map's step."""

    @property
    def continuous(self) -> bool:
        return False

    @property
    def signed(self) -> bool:
        """Whether a variable may be negative."""
        return False

    def period(self, ranges: Mapping[str, tuple[float, float]]) -> int | None:
        """The steps after which the rule is the same again, while parameters vary in these ranges.

        None if it changes with time for ever, so that it has no long run.
        """
        return 1

    def calendar(self) -> "Calendar | None":
        """The year of a periodic ODE, which is analysed as its yearly map."""
        return None

    def as_map(self) -> Self:
        """An ODE without a year, with each unit of time as one."""
        return self.model_copy(update={"year": 1.0}) if self.continuous else self

    def acts_through(self, parameter: str, event: str) -> bool:
        """Whether a parameter appears in a pulse, or has its effect changed by a season."""
        return False

    def with_effort(self, parameter: str, factor: float) -> Self:
        """The model in which a parameter that acts through a season counts so many times."""
        raise NotImplementedError

    def has_past(self) -> bool:
        """Whether hidden variables hold earlier values."""
        return False

    def whole_parameters(self) -> list[str]:
        """Those that count steps."""
        return []

    def with_clock(self) -> Self:
        """The same model, with the time as a last variable if it depends on that."""
        return self

    def parameters_by_path(self) -> dict[str, Parameter]:
        return {parameter.path: parameter for parameter in self.own_parameters()}

    def with_value(self, path: str, value: float) -> Self:
        """This model with one parameter changed, validated again."""
        return self.with_values({path: value})

    def with_values(self, values: Mapping[str, float]) -> Self:
        data, parameters = self.model_dump(mode="json"), self.parameters_by_path()
        for path, value in values.items():
            *way, last = parameters[path].location
            holder: Any = data
            for step in way:
                holder = holder[step]
            holder[last] = value
        return self.model_validate(data)
