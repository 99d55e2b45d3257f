"""The year of an ODE: its seasons and its pulses."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, NamedTuple

from pydantic import ConfigDict, Field

from hydrascope.spec.base import FieldError, Location, NonNegative, Spec
from hydrascope.spec.models.expressions import Identifier
from hydrascope.spec.models.model import MAX_VARIABLES, Parameter

MAX_SEASONS = MAX_PULSES = 12


class Season(Spec):
    """A part of each year. It may run over the year's end."""

    start: NonNegative
    length: NonNegative


class Pulse(Spec):
    """What happens at one moment of each year. Its expressions take the values just before it."""

    model_config = ConfigDict(serialize_by_alias=True, validate_by_name=True)

    name: Identifier
    at: NonNegative
    """From 0 to the year's length. Pulses at one moment come in the order of their list."""
    set: Annotated[dict[str, str], Field(max_length=MAX_VARIABLES)] = {}
    """The new value of each variable that it changes. With none, it is only a census."""
    yield_: str | None = Field(None, alias="yield")
    """What it adds to the catch."""


class Calendar(NamedTuple):
    year: float
    seasons: Mapping[str, tuple[Season, Location]]
    """By name, each with its place in the model."""
    pulses: Sequence[Pulse]

    def parameters(self) -> Iterator[Parameter]:
        for name, (season, place) in self.seasons.items():
            yield Parameter(f"{name}.start", (*place, "start"), season.start)
            yield Parameter(f"{name}.length", (*place, "length"), season.length)
        for index, pulse in enumerate(self.pulses):
            yield Parameter(f"{pulse.name}.at", ("pulses", index, "at"), pulse.at)

    def check(self) -> None:
        for path, place, value in self.parameters():
            if value is not None and value > self.year:
                problem = "is longer than" if path.endswith(".length") else "lies outside"
                cure = f"Use from 0 to {self.year:g}, in the equations' unit of time."
                raise FieldError(place, f"{value:g} {problem} the year. {cure}")
        taken = set(self.seasons)
        for index, pulse in enumerate(self.pulses):
            if pulse.name in taken:
                raise FieldError(("pulses", index, "name"), "This name is in use. Choose another.")
            taken.add(pulse.name)
