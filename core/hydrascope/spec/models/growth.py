"""Growth laws: the stock after reproduction, f(x). A new law is one class, added to `LAWS`."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from hydrascope.algebra.graph import ONE, Node, select
from hydrascope.spec.base import NUMERIC, FieldError, Location, NonNegative, Number, Positive, Share
from hydrascope.spec.models.blocks import Names, evaluate
from hydrascope.spec.models.event import Event
from hydrascope.spec.models.model import MAX_VARIABLES

MAX_POINTS = 100


class GrowthLaw(Event):
    role: ClassVar[str] = "growth"
    mating: ClassVar[str] = "f * mate_limitation*x / (1 + mate_limitation*x)"
    surviving: ClassVar[str] = "adult_survival*x + (1 - adult_survival)*f"

    mate_limitation: Positive | None = None
    """s: an Allee effect. Only the share s x / (1 + s x) finds a mate."""
    adult_survival: Share = 0
    """alpha: the stock becomes alpha x + (1 - alpha) f(x)."""
    lag: Annotated[int, Field(ge=1, le=MAX_VARIABLES), NUMERIC] = 1
    """k: recruits join the stock in the k-th year, so f takes the x of k - 1 years before."""

    def recruits(self, stock: Node, names: Names) -> Node:
        return super().after(stock, names)

    def after(self, stock: Node, names: Names) -> Node:
        return self.renewed(stock, stock, names)

    def renewed(self, stock: Node, parents: Node, names: Names, factor: Node = ONE) -> Node:
        """The adults that survive, and the recruits of `parents` times a year's noise factor."""
        recruits = self.recruits(parents, names)
        if self.mate_limitation is not None:
            recruits = evaluate(self.mating, names, x=parents, f=recruits)
        return evaluate(self.surviving, names, x=stock, f=recruits * factor)

    def earlier_names(self) -> list[str]:
        """The variables that hold the parents of recruits yet to come, the latest first."""
        return [f"{self.name}.earlier_{years}" for years in range(1, self.lag)]


class Ricker(GrowthLaw):
    """Overcompensation: a large stock leaves few recruits."""

    formula = "x * exp(r * (1 - x/K))"
    source = "Ricker 1954; Hilker & Liz 2013, Eq. 2.3"
    sizes = ("K",)

    type: Literal["ricker"] = "ricker"
    r: Number
    """Logarithm of the recruits per head in a small stock."""
    K: Number = 1
    """Carrying capacity. For a stock that declines even when small, both r and K are negative."""

    @model_validator(mode="after")
    def _has_capacity(self) -> Self:
        if self.K == 0 or self.K < 0 <= self.r:
            cure = "Use a finite number above 0, or below 0 with a negative r."
            raise FieldError(("K",), f"{self.K:g} is out of range. {cure}")
        return self


class Logistic(GrowthLaw):
    """The quadratic map, cut off at zero."""

    formula = "max(r * x * (1 - x/K), 0)"
    source = "Hilker & Liz 2013, Sec. 4"
    sizes = ("K",)

    type: Literal["logistic"] = "logistic"
    r: NonNegative
    """Recruits per head in a small stock."""
    K: Positive = 1
    """The stock that leaves no recruits."""


class BevertonHolt(GrowthLaw):
    """Saturating recruitment; with `shape` above 1 it overcompensates."""

    formula = "r * x / (1 + (x/scale)^shape)"
    source = "Beverton & Holt 1957; Hilker & Liz 2013, Sec. 4"
    sizes = ("scale",)

    type: Literal["beverton_holt"] = "beverton_holt"
    r: NonNegative
    """Recruits per head in a small stock."""
    scale: Positive = 1
    """The stock at which recruits per head are halved."""
    shape: Positive = 1
    """How abruptly density dependence sets in."""


class Hassell(GrowthLaw):
    """From contest (`shape` 1) to scramble competition (large `shape`)."""

    formula = "r * x / (1 + x/scale)^shape"
    source = "Hassell 1975"
    sizes = ("scale",)

    type: Literal["hassell"] = "hassell"
    r: NonNegative
    """Recruits per head in a small stock."""
    scale: Positive = 1
    """The stock at which crowding begins to matter."""
    shape: Positive = 1
    """Strength of competition."""


class HockeyStick(GrowthLaw):
    """Recruits rise in proportion to the stock, up to a ceiling."""

    formula = "min(r * x, K)"
    source = "Barrowman & Myers 2000"
    sizes = ("K",)

    type: Literal["hockey_stick"] = "hockey_stick"
    r: NonNegative
    """Recruits per head below the ceiling."""
    K: Positive = 1
    """The ceiling on recruits."""


class PiecewiseLinear(GrowthLaw):
    """Straight lines through given points, constant beyond the first and the last."""

    formula = "y0 + (y1 - y0) * (x - x0) / (x1 - x0)"
    source = "Hilker & Liz 2013, Sec. 3"

    type: Literal["piecewise_linear"] = "piecewise_linear"
    points: Annotated[
        list[tuple[NonNegative, NonNegative]], Field(min_length=2, max_length=MAX_POINTS)
    ]
    """[stock, recruits] pairs, by rising stock. Their paths are `points.0.x`, `points.0.y`, ..."""

    @model_validator(mode="after")
    def _rises(self) -> Self:
        for index, (before, point) in enumerate(pairwise(self.points), start=1):
            if point[0] <= before[0]:
                cure = f"must exceed the one before it, {before[0]:g}. Sort the points by stock."
                raise FieldError(("points", index, 0), f"The stock {point[0]:g} {cure}")
        return self

    def parameter_fields(self) -> Iterator[tuple[str, Location, float | None]]:
        yield from super().parameter_fields()
        for index, point in enumerate(self.points):
            for axis, letter in enumerate("xy"):
                yield f"points.{index}.{letter}", ("points", index, axis), point[axis]

    def typical_size(self) -> float:
        return self.points[-1][0]

    def recruits(self, stock: Node, names: Names) -> Node:
        points = [(names[f"points.{i}.x"], names[f"points.{i}.y"]) for i in range(len(self.points))]
        value = points[-1][1]
        for (x0, y0), (x1, y1) in reversed(list(pairwise(points))):
            line = evaluate(self.formula, {}, x=stock, x0=x0, y0=y0, x1=x1, y1=y1)
            value = select(stock < x1, line, value)
        return select(stock < points[0][0], points[0][1], value)


LAWS = Ricker | Logistic | BevertonHolt | Hassell | HockeyStick | PiecewiseLinear
