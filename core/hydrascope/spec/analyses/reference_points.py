"""The request and result of `reference_points`."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from hydrascope.spec.analyses.common import Cell, Cost, Model, Record, Request, Result
from hydrascope.spec.base import FieldError, NonNegative
from hydrascope.spec.models.age_structured import AgeStructured
from hydrascope.spec.models.annual_cycle import AnnualCycle
from hydrascope.spec.models.losses import Harvest
from hydrascope.spelling import words

PointName = Literal[
    "unfished", "msy", "msy_lower", "msy_upper", "mey", "f0.1", "fmax", "spr30", "spr40", "crash"
]
CURVE_POINTS = 101


class ReferencePointsRequest(Request):
    """Solve for MSY and the other reference points, and check that each one is stable."""

    model_config = ConfigDict(serialize_by_alias=True, validate_by_name=True)

    model: Model
    """An `age_structured` stock, or an `annual_cycle` whose harvest has a `rate`."""
    cost_per_f: NonNegative | None = Field(None, alias="cost")
    """Of a year's fishing, for each unit of F. In the unit of `revenue`, or without a `price` in
    that of the yield."""
    parameter: str | None = None
    """Which harvest's rate is F, in an annual cycle that has several."""

    def choices(self) -> list[str]:
        if not isinstance(self.model, AnnualCycle):
            return ["F"]
        harvests = (event for event in self.model.events if isinstance(event, Harvest))
        return [f"{event.name}.rate" for event in harvests if hasattr(event, "rate")]

    @model_validator(mode="after")
    def _has_a_level_of_fishing(self) -> Self:
        instead = "'effects' finds the greatest yield of any model."
        if not isinstance(self.model, AgeStructured | AnnualCycle):
            cure = f"Use an age_structured model or an annual_cycle; {instead}"
            raise FieldError(("model", "type"), f"This type names no spawners and no F. {cure}")
        if not (choices := self.choices()):
            cure = f"Add a proportional_harvest; {instead}"
            raise FieldError(("model", "events"), f"No harvest here has a 'rate'. {cure}")
        if self.model.period({}) != 1:
            cure = f"Remove 'every'; {instead}"
            raise FieldError(("model", "events"), f"A stock on a schedule is never steady. {cure}")
        if self.parameter not in (*choices, *[None] * (len(choices) == 1)):
            raise FieldError(("parameter",), f"Name the level of fishing: {words(choices, 'or')}.")
        return self

    def cost(self) -> Cost:
        return Cost(2e7 + 300 * len(self.model.default_start()) ** 3, 10 * CURVE_POINTS, "model")


class Point(Record):
    """The equilibrium at a constant level of fishing."""

    F: float
    """In an annual cycle, the harvest's `rate`."""
    yield_: float = Field(alias="yield")
    ssb: float
    recruits: float | None
    """Null for an annual cycle without exactly one growth law."""
    biomass: float
    revenue: float | None
    """Null without a price."""
    stable: bool
    """Whether the stock returns to it after a disturbance. False where no stock is left."""
    multiplier: float | None
    """The factor by which a small disturbance grows in a year: below 1 if it is stable."""


class Curves(Record):
    """Parallel to `F`."""

    F: list[float]
    yield_: list[float | None] = Field(alias="yield")
    ssb: list[float | None]
    recruits: list[float | None]
    biomass: list[float | None]
    stable: list[bool]
    yield_per_recruit: list[float | None]
    ssb_per_recruit: list[float | None]


class ReferencePointsResult(Result):
    """The reference points, and the curves that they lie on."""

    kind: Literal["reference_points"] = "reference_points"
    request: ReferencePointsRequest
    """The request, with its defaults filled in."""
    points: dict[PointName, Point | None]
    """Null where a point does not exist."""
    reasons: dict[PointName, str]
    """Why, for each of those."""
    curves: Curves
    unstable: list[tuple[float, float]]
    """The stretches of the curves over which the equilibrium is not stable."""
    findings: list[str]

    def table(self) -> Iterator[Sequence[Cell]]:
        fields = [field.alias or name for name, field in Point.model_fields.items()]
        yield "point", *fields, "reason"
        for name, point in self.points.items():
            cells: dict[str, Any] = point.model_dump() if point else {}
            cells["stable"] = point and int(point.stable)
            yield name, *map(cells.get, fields), self.reasons.get(name)
