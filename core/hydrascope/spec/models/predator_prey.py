"""One prey and its predators, in continuous time (Sieber & Hilker 2012)."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hydrascope.spec.base import FieldError, Name, NonNegative, Number, Positive, Spec, numbers_in
from hydrascope.spec.models.calendar import Calendar, Season
from hydrascope.spec.models.model import MAX_VARIABLES, ModelSpec, Parameter

SOURCE = "Sieber & Hilker 2012"

GROWTH = {"logistic": "r * (1 - x/K)", "allee": "r * (1 - x/K) * (x - threshold)"}
"""The prey's growth per capita."""
RESPONSE = {
    "linear": "a * x",
    "holling2": "a * x / (h + x + interference * y)",
    "holling3": "a * x^2 / (h + x^2)",
}
"""Prey eaten by one predator in a unit of time."""
DEATH = "mortality + effort + crowding * y"
"""The predator's deaths per capita."""


class Prey(Spec):
    """The prey, x."""

    growth: Literal["logistic", "allee"] = "logistic"
    r: Positive
    """Growth rate."""
    K: Positive = 1
    """Carrying capacity."""
    threshold: Number | None = None
    """For `allee`: below this density the prey declines."""
    effort: NonNegative = 0
    """Fishing mortality of the prey."""

    @model_validator(mode="after")
    def _threshold_fits(self) -> Self:
        if self.growth == "allee" and self.threshold is None:
            raise FieldError(("threshold",), "Allee growth needs a threshold. Add one, below K.")
        if self.growth != "allee" and self.threshold is not None:
            cure = "Remove it, or set growth to 'allee'."
            raise FieldError(("threshold",), f"Logistic growth has no threshold. {cure}")
        return self


class Predator(Spec):
    """A predator, y."""

    name: Name = "predator"
    """Names its series, and begins its parameters' paths."""
    response: Literal["linear", "holling2", "holling3"]
    a: NonNegative
    """Attack rate; for a Holling response, the greatest intake."""
    h: Positive | None = None
    """For a Holling response: x (type II) or x^2 (type III) at half the greatest intake."""
    efficiency: NonNegative = 1
    """Predators born for each prey eaten."""
    mortality: NonNegative
    """Natural mortality."""
    effort: NonNegative = 0
    """Fishing mortality."""
    crowding: NonNegative = 0
    """Mortality for each unit of its own density."""
    interference: NonNegative = 0
    """For `holling2`: how much predators hinder each other's feeding."""

    @model_validator(mode="after")
    def _fields_fit(self) -> Self:
        if self.response != "linear" and self.h is None:
            raise FieldError(("h",), f"A {self.response} response needs h. Add a value above 0.")
        if self.response == "linear" and self.h is not None:
            raise FieldError(("h",), "A linear response has no h. Remove it, or use 'holling2'.")
        if self.response != "holling2" and self.interference:
            cure = "Remove it, or use that response."
            raise FieldError(("interference",), f"Only 'holling2' has interference. {cure}")
        return self


class FishingSeason(Season):
    """Outside it there is no fishing."""

    intensity: NonNegative = 1
    """Multiplies every effort within it. The year's length over the season's keeps their total."""


class PredatorPrey(ModelSpec):
    """One prey and one or more predators, in continuous time."""

    type: Literal["predator_prey"] = "predator_prey"
    prey: Prey
    predators: Annotated[list[Predator], Field(min_length=1, max_length=MAX_VARIABLES - 1)]
    season: FishingSeason | None = None
    """With it the model is analysed as its yearly map, and each series is its mean over the
    year."""
    year: Positive | None = None
    """The year's length. Default, with a season: 1."""

    @model_validator(mode="after")
    def _names_are_distinct(self) -> Self:
        taken = {"prey", "yield", *["season"] * bool(self.season)}
        if calendar := self.calendar():
            calendar.check()
        for index, predator in enumerate(self.predators):
            if predator.name in taken:
                cure = "Give each predator a name of its own, other than 'prey' and 'yield'."
                problem = f"'{predator.name}' is already in use."
                raise FieldError(("predators", index, "name"), f"{problem} {cure}")
            taken.add(predator.name)
        return self

    @property
    def continuous(self) -> bool:
        return self.calendar() is None

    def acts_through(self, parameter: str, event: str) -> bool:
        return parameter.endswith(".effort")

    def with_effort(self, parameter: str, factor: float) -> Self:
        assert self.season
        return self.with_value("season.intensity", factor * self.season.intensity)

    def calendar(self) -> Calendar | None:
        seasons = {"season": (self.season, ("season",))} if self.season else {}
        return Calendar(self.year or 1, seasons, []) if self.year or seasons else None

    def own_parameters(self) -> Iterator[Parameter]:
        for name, value in numbers_in(self.prey):
            yield Parameter(f"prey.{name}", ("prey", name), value)
        for index, predator in enumerate(self.predators):
            for name, value in numbers_in(predator):
                yield Parameter(f"{predator.name}.{name}", ("predators", index, name), value)
        for name, value in numbers_in(self.season) if self.season else ():
            yield Parameter(f"season.{name}", ("season", name), value)

    def series_names(self) -> list[str]:
        return ["prey", *(predator.name for predator in self.predators), "yield"]

    def weight(self) -> float:
        return (20 if self.continuous else 300) * (1 + len(self.predators))

    def default_start(self) -> dict[str, float]:
        """Prey well on the way to K, and so few predators that they eat a part of its growth."""
        prey = self.prey
        floor = min(max(prey.threshold or 0, 0), prey.K)
        x = floor + (prey.K - floor) * (0.5 if prey.threshold is None else 0.6)
        growth = prey.r * (1 if prey.threshold is None else abs(x - prey.threshold) or x)
        start = {"prey": x}
        for predator in self.predators:
            h = predator.h or 0
            share = {"linear": 1, "holling2": 1 / (h + x), "holling3": x / (h + x * x)}
            attack = predator.a * share[predator.response]
            start[predator.name] = 0.2 * growth / attack / len(self.predators) if attack else x
        return start
