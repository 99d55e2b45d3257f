"""The request and result of `catch_options`."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from hydrascope.spec.analyses.common import Cell, Cost, Record, Request, Result
from hydrascope.spec.base import NUMERIC, FieldError, NonNegative
from hydrascope.spec.models.age_structured import AgeStructured

Amounts = Annotated[list[NonNegative], Field(max_length=201)]


class CatchOptionsRequest(Request):
    """From today's numbers at age, the catches and spawners that each F brings next."""

    model: AgeStructured
    """With its `numbers`."""
    F: Amounts | None = None
    """The options. Default: from 0 to twice the interim F, or the model's, in steps of a fifth."""
    catches: Amounts = []
    """Further options, each the F that takes this catch in its first year."""
    interim: Annotated[list[NonNegative], Field(max_length=5)] | None = None
    """The F of each year under way, before the options begin. Default: one year at the model's
    `recent_F`, if it has one."""
    years: Annotated[int, Field(ge=1, le=100), NUMERIC] = 2
    """For how long each option holds."""

    @field_validator("interim", mode="before", json_schema_input_type=Amounts | NonNegative | None)
    @classmethod
    def _takes_one(cls, given: Any) -> Any:
        return [given] if isinstance(given, int | float) else given

    def usual(self) -> float:
        return (self.interim[-1] if self.interim else self.model.recent_F) or self.model.F

    @model_validator(mode="after")
    def _has_a_start(self) -> Self:
        if self.model.numbers is None:
            cure = "Give today's numbers at age, or a table with a column of them."
            raise FieldError(("model", "numbers"), f"A forecast needs a start. {cure}")
        if not (self.F or self.catches or (self.F is None and self.usual())):
            raise FieldError(("F",), "Give the values of F to compare, such as [0, 0.2, 0.4].")
        return self

    def cost(self) -> Cost:
        return Cost(1e6 * self.years * self.model.weight(), 2000 * self.years, "years")


class Forecast(Record):
    """One year."""

    year: int
    """Without the model's `year`, counted from 0 for that of its numbers."""
    F: float
    catch: float
    """With the discards."""
    yield_: float = Field(alias="yield")
    """The landings."""
    revenue: float | None
    recruits: float
    ssb: float
    next_ssb: float
    """A year later, at the same F."""


class CatchOption(Record):
    F: float
    years: list[Forecast]
    """The first is the year that the advice is for."""


class CatchOptions(Record):
    """On the model's own curve, without noise and without a control rule."""

    interim: list[Forecast]
    options: list[CatchOption]


class CatchOptionsResult(CatchOptions, Result):
    """The table of catch options."""

    kind: Literal["catch_options"] = "catch_options"
    request: CatchOptionsRequest
    """The request, with its defaults filled in."""
    findings: list[str]

    def table(self) -> Iterator[Sequence[Cell]]:
        yield "option", *(field.alias or name for name, field in Forecast.model_fields.items())
        yield from (("interim", *year.model_dump().values()) for year in self.interim)
        for option in self.options:
            yield from ((option.F, *year.model_dump().values()) for year in option.years)
