"""The request and result of `timing`."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hydrascope.spec.analyses.common import Cell, Cost, Record, Result
from hydrascope.spec.analyses.effects import Effects, EffectsRequest, Interval
from hydrascope.spec.base import FieldError, Share
from hydrascope.spec.models.annual_cycle import AnnualCycle
from hydrascope.spec.models.losses import HarvestedSeason
from hydrascope.spelling import nearest

MAX_SCHEDULES = 24

Criterion = Literal["stock", "steadiness", "yield"]


class TimingRequest(EffectsRequest):
    """Compare the orders of a year's events, or the moments of harvest within a season."""

    compare: Literal["orders", "moments"] | None = None
    """Default: `moments` if the model has a `harvested_season`."""
    moments: Annotated[list[Share], Field(min_length=1, max_length=MAX_SCHEDULES)] | None = None
    """The values of the season's `timing` to compare. Default: 0, 0.25, 0.5, 0.75 and 1."""
    census: str | None = None
    """The series by which stocks are ranked. Default: the census after the last growth."""

    @property
    def cycle(self) -> AnnualCycle:
        if not isinstance(self.model, AnnualCycle):
            raise FieldError(
                ("model", "type"),
                "Only an annual_cycle has a schedule. Use one, or ask for 'effects'.",
            )
        return self.model

    def season(self) -> HarvestedSeason | None:
        """The one whose moments are compared: that which `vary` names, or else the first."""
        seasons = [
            e
            for e in self.cycle.events
            if isinstance(e, HarvestedSeason) and self.compare != "orders"
        ]
        return min(
            seasons, key=lambda e: not self.vary.parameter.startswith(f"{e.name}."), default=None
        )

    def _orders(self) -> int:
        return math.factorial(len(self.cycle.events) - 1)

    @model_validator(mode="after")
    def _has_schedules(self) -> Self:
        if self.season() is None and (self.compare == "moments" or self.moments):
            field = "moments" if self.moments else "compare"
            raise FieldError(
                (field,), "Moments are those of a harvested_season. Add one, or remove this field."
            )
        if self.season() is None and self._orders() > MAX_SCHEDULES:
            problem = (
                f"{len(self.cycle.events)} events have {len(self.cycle.events) - 1}! distinct"
                f" orders, past the limit of {MAX_SCHEDULES}"
            )
            raise FieldError(
                ("model", "events"),
                f"{problem}. Use at most 5 events, or ask 'effects' about the orders that you could"
                " adopt.",
            )
        censuses = [name for event in self.cycle.events for name in event.census_names()] + [
            "average"
        ]
        if self.census not in (None, *censuses):
            raise FieldError(
                ("census",),
                f"There is no such census. Did you mean '{nearest(self.census or '', censuses)}'?",
            )
        return self

    def cost(self) -> Cost:
        one, count = (
            super().cost(),
            1 + len(self.moments or range(5)) if self.season() else self._orders(),
        )
        return Cost(one.steps * count, one.numbers * count, "model")


class Schedule(Record):
    order: list[str]
    """The events' names. A rotation of it is the same schedule, counted from another moment."""
    timing: float | None
    """The moment in the season, where moments are compared."""
    effects: Effects


class Lead(Record):
    """A stretch over which the same schedules are best."""

    criterion: Criterion
    """The largest mean of `census`, its smallest cv, or the largest yield."""
    interval: Interval
    best: list[int]
    """Places in `schedules`; several if they tie."""


class Swap(Record):
    criterion: Criterion
    value: float
    below: list[int]
    """The best schedules at smaller values."""
    above: list[int]


class Window(Record):
    """Moments at which harvest does something that it does not do at the start of the season."""

    effect: Literal["stabilises", "destabilises", "rescues", "kills"]
    interval: Interval
    """Of the season's `timing`, with every other parameter as in the model."""


class TimingResult(Result):
    """The schedules, and which is best where."""

    kind: Literal["timing"] = "timing"
    request: TimingRequest
    """The request, with its defaults filled in."""
    schedules: list[Schedule]
    leads: list[Lead]
    swaps: list[Swap]
    """Where one leader gives way to another."""
    windows: list[Window]
    findings: list[str]

    def table(self) -> Iterator[Sequence[Cell]]:
        yield "schedule", "order", "timing", "effect", "kind", "low", "high", "series", "size"
        for number, schedule in enumerate(self.schedules):
            head = number, " > ".join(schedule.order), schedule.timing
            yield from ((*head, *row) for row in list(schedule.effects.rows())[1:])
            for lead in self.leads:
                if number in lead.best:
                    yield *head, "lead", lead.criterion, *lead.interval, None, None
        for window in self.windows:
            yield None, None, None, "window", window.effect, *window.interval, None, None
