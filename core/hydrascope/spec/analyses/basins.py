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
    """The starts: [low, high] for one stock, else {variable: [low, high]}. The grid spans the
    first two variables named; a variable whose ends are equal is held there, and any other at its
    default start. Default: from 0 to twice the attractors' largest values."""
    points: Annotated[int, Field(ge=2, le=1000), NUMERIC] | None = None
    """Cells along each side of the grid. Default: 96 for a map, fewer for an ODE."""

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
        if len(self.ranges()) - held > 2 or len(variables) - held < min(len(variables), 2):
            raise FieldError(
                ("region",),
                "The starts vary in two variables, or in the only one. Give the others equal ends.",
            )
        return self

    def cost(self) -> Cost:
        cells = (self.points or 96) ** 2
        return Cost(cells * 10_000 * self.model.weight(), cells, "points")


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


class BasinsResult(Result):
    """The attractors and their basins."""

    kind: Literal["basins"] = "basins"
    request: BasinsRequest
    """The request, with its defaults filled in."""
    attractors: list[Basin]
    grid: BasinGrid | None
    """For more than one variable."""

    def table(self) -> Iterator[Sequence[Cell]]:
        if self.grid is None:
            yield "attractor", "regime", "low", "high"
            for number, basin in enumerate(self.attractors):
                yield from ((number, basin.regime, *interval) for interval in basin.intervals or ())
            return
        yield "attractor", "regime", "x", "y"
        for y, labels in zip(self.grid.y, self.grid.labels, strict=True):
            for x, label in zip(self.grid.x, labels, strict=True):
                yield label, "unresolved" if label is None else self.attractors[label].regime, x, y
