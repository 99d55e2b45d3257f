"""The request and result of `basins`."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hydrascope.spec.analyses.common import (
    AttractorSummary,
    Cell,
    Cost,
    Model,
    Record,
    Request,
    Result,
    check_start,
)
from hydrascope.spec.analyses.effects import Interval
from hydrascope.spec.base import NUMERIC, FieldError, Number

Range = Annotated[list[Number], Field(min_length=2, max_length=2)]


class BasinsRequest(Request):
    """Say which starts end where, and how large a shock each attractor survives."""

    model: Model
    region: Range | Annotated[dict[str, Range], Field(min_length=1)] | None = None
    """The starts: [low, high] for one stock, else {variable: [low, high]}. Two variables make a
    grid, and more are sampled. One whose ends are equal is held there, and any other at its default
    start. Default: the first two, or with `samples` all, from 0 to twice the attractors' largest
    values."""
    points: Annotated[int, Field(ge=2, le=1000), NUMERIC] | None = None
    """Cells along each side of the grid. Default: 96 for a map, fewer for an ODE."""
    samples: Annotated[int, Field(ge=16, le=1_000_000), NUMERIC] | None = None
    """Starts that are spread over the region, in place of a grid. Default, where more than two
    variables vary: 4,096 for a map and 1,024 for an ODE, or the square of `points`."""

    def ranges(self) -> dict[str, list[float]]:
        if isinstance(self.region, list):
            return dict.fromkeys(self.model.default_start(), self.region)
        return self.region or {}

    @model_validator(mode="after")
    def _fits_model(self) -> Self:
        variables = list(self.model.default_start())
        if isinstance(self.region, list) and len(variables) > 1:
            raise FieldError(
                ("region",),
                f'This model has several variables. Write {{"{variables[0]}": [low, high], ...}}.',
            )
        for name, (low, high) in self.ranges().items():
            check_start(
                self.model, low if isinstance(self.region, list) else {name: low}, ("region",)
            )
            if not (low <= high and high - low < 1e150):
                raise FieldError(
                    ("region",), f"[{low:g}, {high:g}] is no usable range. Put the lower end first."
                )
        held = sum(low == high for low, high in self.ranges().values())
        if len(variables) - held < min(len(variables), 2):
            raise FieldError(
                ("region",),
                "The starts vary in two variables at least, or in the only one. Hold fewer.",
            )
        if self.samples and len(variables) == 1 and not self.model.has_past():
            raise FieldError(("samples",), "One stock's basins are solved for. Leave this out.")
        return self

    def cost(self) -> Cost:
        sampled = self.samples or sum(low < high for low, high in self.ranges().values()) > 2
        cells = self.samples or (self.points or (64 if sampled else 96)) ** 2
        numbers = cells * (1 + len(self.model.default_start()) * bool(sampled))
        field = "samples" if self.samples else "points"
        return Cost(cells * 10_000 * self.model.weight(), numbers, field)


class Tipping(Record):
    """The smallest sudden loss, at the worst moment, after which the stock does not come back."""

    share: float
    """Of what is there at that moment."""
    loss: float | None
    """The same in units of the variable; null if all variables lose that share together."""
    variable: str | None
    to: int | None
    """The place in `attractors` of where it then ends; null if that is undecided."""


class Basin(AttractorSummary):
    share: float
    """Of the region."""
    share_error: float | None = None
    """Where the starts are sampled: its standard error, at most."""
    intervals: list[Interval] | None
    """For one stock: the starts that end here."""
    tipping: Tipping | None
    """Null if no loss short of everything was found to tip it."""
    states: dict[str, list[float | None]]
    """Points on the attractor, for drawing it."""


class BasinGrid(Record):
    variables: tuple[str, str]
    x: list[float]
    y: list[float]
    labels: list[list[int | None]]
    """[y][x]: each start's place in `attractors`; null where it is undecided."""


class BasinSample(Record):
    starts: dict[str, list[float]]
    """For each variable that varies."""
    labels: list[int | None]
    """Each start's place in `attractors`; null where it is undecided."""


class BasinsResult(Result):
    """The attractors and their basins."""

    kind: Literal["basins"] = "basins"
    request: BasinsRequest
    """The request, with its defaults filled in."""
    attractors: list[Basin]
    grid: BasinGrid | None
    """Where two variables vary."""
    sample: BasinSample | None = None
    """Where the starts are sampled."""

    def table(self) -> Iterator[Sequence[Cell]]:
        if self.sample:
            yield "attractor", "regime", *(f"start.{name}" for name in self.sample.starts)
            for label, *start in zip(self.sample.labels, *self.sample.starts.values(), strict=True):
                yield (
                    label,
                    "unresolved" if label is None else self.attractors[label].regime,
                    *start,
                )
            return
        if self.grid is None:
            yield "attractor", "regime", "low", "high"
            for number, basin in enumerate(self.attractors):
                yield from ((number, basin.regime, *interval) for interval in basin.intervals or ())
            return
        yield "attractor", "regime", "x", "y"
        for y, labels in zip(self.grid.y, self.grid.labels, strict=True):
            for x, label in zip(self.grid.x, labels, strict=True):
                yield label, "unresolved" if label is None else self.attractors[label].regime, x, y
