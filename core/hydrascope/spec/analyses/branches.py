"""The request and result of `branches`."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hydrascope.spec.analyses.common import (
    Axis,
    Cell,
    Cost,
    Model,
    Record,
    Request,
    Result,
    check_range,
)
from hydrascope.spec.base import NUMERIC

MAX_PERIOD = 64

BifurcationType = Literal[
    "fold",
    "flip",
    "transcritical",
    "hopf",
    "neimark_sacker",
    "border_collision",
    "crisis",
    "homoclinic",
    "heteroclinic",
]

Criticality = Literal["supercritical", "subcritical"]


class RangeRequest(Request):
    model: Model
    vary: Axis
    """Only its ends matter: the steps between them are chosen by the method."""

    @model_validator(mode="after")
    def _fits_model(self) -> Self:
        check_range(self.vary, self.model, ("vary",))
        return self

    def cost(self) -> Cost:
        steps = 5e7 if self.model.continuous else 5e8
        return Cost(steps * self.model.weight(), 1e4 * self.model.series_count(), "model")


class BranchesRequest(RangeRequest):
    """Follow equilibria and cycles, stable or not, and solve for their bifurcations."""

    max_period: Annotated[int, Field(ge=1, le=MAX_PERIOD), NUMERIC] | None = None
    """The longest cycle to follow, in repeats of the harvest schedule. Default: 8. For an ODE it
    counts a limit cycle's loops. Default: 2."""


class Branch(Record):
    """A curve of orbits. Its arrays are parallel, in order along the curve, which may fold."""

    type: Literal["equilibrium", "cycle", "limit_cycle"]
    period: int | float
    """1 for an equilibrium, or a map's period. A limit cycle's varies: this is its least."""
    periods: list[float] | None
    """A limit cycle's period at each value."""
    lost: list[str]
    """The variables that are 0 all along it."""
    values: list[float]
    stable: list[bool]
    """A bifurcation counts as stable if the branch is so on either side."""
    series: dict[str, list[float | None]]
    """The mean over one period."""
    min: dict[str, list[float | None]]
    max: dict[str, list[float | None]]


class Bifurcation(Record):
    type: BifurcationType
    value: float
    period: int | float | None
    """That of the orbit that bifurcates; 1 for an equilibrium. Null for a crisis or a loop."""
    series: dict[str, float | None]
    """The mean on that orbit."""
    branch: int | None
    """Its place in `branches`; null for a crisis."""
    attracting: bool
    """Whether an attractor changes here, not only an unstable orbit."""
    criticality: Criticality | None = None
    """For `hopf`, `neimark_sacker` and `flip`: `supercritical` if the new oscillation grows from
    nothing as the orbit loses stability, and `subcritical` if the stock leaves it abruptly. Null
    where the normal form does not decide."""


class BranchesResult(Result):
    """Branches and their bifurcations."""

    kind: Literal["branches"] = "branches"
    request: BranchesRequest
    """The request, with its defaults filled in."""
    branches: list[Branch]
    bifurcations: list[Bifurcation]
    """By rising value."""

    def table(self) -> Iterator[Sequence[Cell]]:
        yield "row", "branch", "type", "period", "value", "stable", "series", "mean", "min", "max"
        for number, branch in enumerate(self.branches):
            for i, value in enumerate(branch.values):
                period = branch.periods[i] if branch.periods else branch.period
                for name, means in branch.series.items():
                    numbers = means[i], branch.min[name][i], branch.max[name][i]
                    yield (
                        "point",
                        number,
                        branch.type,
                        period,
                        value,
                        branch.stable[i],
                        name,
                        *numbers,
                    )
        for point in self.bifurcations:
            for name, mean in point.series.items():
                head = "bifurcation", point.branch, point.type, point.period, point.value
                yield *head, point.attracting, name, mean, None, None
