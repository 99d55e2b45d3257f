"""The request and result of `timing`."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hydrascope.spec.analyses.common import Cell, Cost, Record, Result
from hydrascope.spec.analyses.effects import Effects, EffectsRequest, Interval
from hydrascope.spec.base import FieldError, Positive, Share
from hydrascope.spec.models.annual_cycle import AnnualCycle
from hydrascope.spec.models.calendar import Calendar
from hydrascope.spec.models.losses import HarvestedSeason
from hydrascope.spelling import nearest, words

MAX_SCHEDULES = 24

Criterion = Literal["stock", "steadiness", "yield"]


class TimingRequest(EffectsRequest):
    """Compare the orders of a year's events, the moments of a harvest, or the dates and lengths of
    a season."""

    compare: Literal["orders", "moments", "openings", "lengths", "seasons"] | None = None
    """Default: `moments` for a `harvested_season` or a pulse; for a season of an ODE `seasons`,
    which is both its `openings` and its `lengths`; and otherwise `orders`."""
    event: str | None = None
    """Of an ODE with a year: the season or pulse to move. Default: the one through which the varied
    parameter acts."""
    moments: Annotated[list[Share], Field(min_length=1, max_length=MAX_SCHEDULES)] | None = None
    """The values of a harvested season's `timing`, by default 0, 0.25, 0.5, 0.75 and 1. For a pulse
    or an opening, shares of the year, by default those below 1."""
    lengths: (
        Annotated[
            list[Annotated[Positive, Field(le=1)]], Field(min_length=1, max_length=MAX_SCHEDULES)
        ]
        | None
    ) = None
    """A season's lengths, as shares of the year. The varied effort is scaled so that its total
    stays that of the model's own season. Default: half and twice its own, and the whole year."""
    census: str | None = None
    """The series by which stocks are ranked. Default: the census after the last growth; in an ODE,
    the yearly mean of the variable that is harvested."""

    def moved(self) -> str:
        """The season or pulse of an ODE."""
        model, calendar = self.model, self.model.calendar()
        assert calendar
        names = [*calendar.seasons, *(pulse.name for pulse in calendar.pulses)]
        own = [name for name in names if model.acts_through(self.vary.parameter, name)]
        if self.event in names or (self.event is None and len(own or names) == 1):
            return self.event or (own or names)[0]
        cure = (
            f"Name the one to move: {words(names, 'or')}." if names else "Add a season or a pulse."
        )
        raise FieldError(("event",), f"It is not clear what to compare. {cure}")

    def _check_calendar(self, calendar: Calendar) -> None:
        name, path = self.moved(), self.vary.parameter
        fitting = ("seasons", "openings", "lengths") if name in calendar.seasons else ("moments",)
        if self.compare not in (None, *fitting):
            raise FieldError(("compare",), f"For '{name}', use {words(fitting, 'or')}.")
        if path.startswith(f"{name}.") and path.rpartition(".")[2] in ("start", "length", "at"):
            cure = "Vary the effort here, or ask 'effects' about that date itself."
            raise FieldError(("vary", "parameter"), f"The schedules set {path}. {cure}")
        asked = self.lengths or self.compare == "lengths"
        if asked and not self.has_lengths():
            cure = (
                "Vary the effort that a season of some length switches on, or compare 'openings'."
            )
            raise FieldError(("lengths",), f"No effort here can be kept equal. {cure}")
        if self.census not in (None, *self.model.series_names()):
            guess = nearest(self.census or "", self.model.series_names())
            raise FieldError(("census",), f"There is no such series. Did you mean '{guess}'?")

    def has_lengths(self) -> bool:
        calendar, name = self.model.calendar(), self.moved()
        season = calendar and calendar.seasons.get(name)
        return bool(
            season and season[0].length and self.model.acts_through(self.vary.parameter, name)
        )

    @property
    def cycle(self) -> AnnualCycle:
        if not isinstance(self.model, AnnualCycle):
            raise FieldError(
                ("model", "type"),
                "Only an annual_cycle, or an ODE with a 'year', has a schedule. Use one, or ask for"
                " 'effects'.",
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
        if calendar := self.model.calendar():
            self._check_calendar(calendar)
            return self
        for field in (
            "event",
            "lengths",
            *["compare"] * (self.compare in ("openings", "lengths", "seasons")),
        ):
            if getattr(self, field):
                raise FieldError((field,), "This is for an ODE with a 'year'. Remove it.")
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
        one, count = super().cost(), 1 + len(self.moments or range(5)) + len(self.lengths or ())
        count = count if self.model.calendar() or self.season() else self._orders()
        return Cost(one.steps * count, one.numbers * count, "model")


class Variation(Record):
    """The census's coefficient of variation, within the years and between them."""

    values: list[float]
    cv: list[float | None]


class Schedule(Record):
    order: list[str]
    """The events' names. A rotation of it is the same schedule, counted from another moment."""
    timing: float | None
    """The moment in the season, where moments are compared."""
    effects: Effects
    name: str = ""
    """As the findings call it."""
    start: float | None = None
    """Of an ODE's season, like `length`; in the equations' unit of time, as is a pulse's
    `timing`."""
    length: float | None = None
    variation: Variation | None = None
    """For an ODE with a year."""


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
            head = number, " > ".join(schedule.order) or schedule.name, schedule.timing
            yield from ((*head, *row) for row in list(schedule.effects.rows())[1:])
            for lead in self.leads:
                if number in lead.best:
                    yield *head, "lead", lead.criterion, *lead.interval, None, None
        for window in self.windows:
            yield None, None, None, "window", window.effect, *window.interval, None, None
