"""The request and result of `trajectory`."""

from collections.abc import Iterator, Sequence
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from hydrascope.spec.analyses.common import (
    Cell,
    Cost,
    Model,
    Record,
    Request,
    Result,
    Start,
    check_span,
    check_start,
)
from hydrascope.spec.base import NUMERIC, FieldError, Positive

MAX_ROWS = 1_000_000


class TrajectoryRequest(Request):
    """Follow one start through time."""

    long_run: ClassVar[bool] = False

    model: Model
    duration: Positive
    """Steps of a map, or years of an ODE that has one; a span of time for any other ODE."""
    start: Start | None = None
    """A number for one stock, else {name: number}. Default: the model's own."""
    points: Annotated[int, Field(ge=2, le=MAX_ROWS), NUMERIC] | None = None
    """For an ODE: how many evenly spaced times to report. Default: 1001."""

    @model_validator(mode="after")
    def _fits_model(self) -> Self:
        check_span(self.model, self.duration, ("duration",), MAX_ROWS)
        if self.points is not None and not self.model.continuous:
            raise FieldError(("points",), "A map reports every step. Remove this field.")
        if self.start is not None:
            check_start(self.model, self.start, ("start",))
        return self

    def cost(self) -> Cost:
        rows = (self.points or 1001) if self.model.continuous else self.duration
        field = "points" if self.model.continuous else "duration"
        return Cost(100 * rows * self.model.weight(), rows * (1 + self.model.series_count()), field)


class YearlyCourse(Record):
    """A periodic ODE from moment to moment, over its last years."""

    time: list[float]
    """In the equations' own unit. A pulse has a point just before it, and one at it."""
    series: dict[str, list[float | None]]
    """The variables and outputs, without what pulses catch."""


class TrajectoryResult(Result):
    """Every series through time."""

    kind: Literal["trajectory"] = "trajectory"
    request: TrajectoryRequest
    """The request, with its defaults filled in."""
    time: list[float]
    """From 0 to `duration`. The censuses at time 0 are those of the year that `start` begins."""
    series: dict[str, list[float | None]]
    """Parallel to `time`; null once the model has diverged or could not be followed."""
    within_year: YearlyCourse | None = None
    """For an ODE with a `year`, whose `series` are means over each year."""

    def table(self) -> Iterator[Sequence[Cell]]:
        yield "time", "series", "value"
        for name, values in self.series.items():
            yield from ((time, name, value) for time, value in zip(self.time, values, strict=True))
