"""What the analyses' requests and results share: the model, axes, starts and regimes."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from hydrascope.arrays import Floats
from hydrascope.spec.base import NUMERIC, FieldError, Location, Number, Spec
from hydrascope.spec.errors import explain
from hydrascope.spec.models.age_structured import AgeStructured
from hydrascope.spec.models.annual_cycle import AnnualCycle
from hydrascope.spec.models.equations import Equations
from hydrascope.spec.models.model import ModelSpec
from hydrascope.spec.models.predator_prey import PredatorPrey
from hydrascope.spec.models.text import equations_of, is_text
from hydrascope.spelling import nearest, shortened
from hydrascope.spill import nullable as nullable
from hydrascope.version import __version__

DEFAULT_POINTS = 201
MAX_POINTS = 1_000_000
_MOST_PATHS = 40
_COMPILING_STEPS, _COMPILING_BYTES, _WITHOUT_SLOPES = 3e5, 1.2e4, 0.5
"""For each operation of a model, as measured on sweeps: a millisecond, and its share of LLVM's
memory. An analysis that needs no derivatives takes at most that share of both."""

Model = Annotated[
    AnnualCycle | PredatorPrey | Equations | AgeStructured, Field(discriminator="type")
]
Start = Number | dict[str, Number]
Regime = Literal[
    "equilibrium", "cycle", "quasiperiodic", "chaos", "extinct", "diverged", "unresolved"
]
Cell = str | float | None


class Axis(Spec):
    """The values that one parameter takes: `min`, `max` and `points`, or a list of `values`."""

    parameter: str
    """The parameter's path, such as `harvest.rate`."""
    min: Number | None = None
    max: Number | None = None
    points: Annotated[int, Field(ge=2, le=MAX_POINTS), NUMERIC] | None = None
    """How many evenly spaced values, both ends included. Default: 201."""
    values: Annotated[list[Number], Field(min_length=1, max_length=MAX_POINTS)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _default_points(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("values") is None and data.get("points") is None:
            return {**data, "points": DEFAULT_POINTS}
        return data

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        cure = "Give either 'min' and 'max' (and 'points'), or 'values'."
        for field in ("min", "max", "points"):
            if (getattr(self, field) is None) == (self.values is None):
                problem = "is missing" if self.values is None else "does not go with 'values'"
                raise FieldError((field,), f"'{field}' {problem}. {cure}")
        low, high = self.ends()
        if self.values is None and not low < high:
            raise FieldError(("max",), f"{high:g} must exceed min, {low:g}. Swap or widen them.")
        if not math.isfinite(high - low):
            raise FieldError((), "The range is too wide for a double. Narrow it.")
        return self

    def ends(self) -> tuple[float, float]:
        if self.values is not None:
            return min(self.values), max(self.values)
        assert self.min is not None and self.max is not None
        return self.min, self.max

    def size(self) -> int:
        return self.points or len(self.values or ())

    def grid(self) -> Floats:
        if self.values is not None:
            return np.array(self.values)
        (low, high), steps = self.ends(), self.size() - 1
        # Dividing last gives 0.35 where linspace gives 0.35000000000000003.
        grid = low + (high - low) * (np.arange(steps + 1) / steps)
        grid[-1] = high
        return grid

    def check(self, model: ModelSpec, location: Location) -> None:
        """The parameter must exist, and the model must be valid at both ends."""
        paths = list(model.parameters_by_path())
        if self.parameter not in paths:
            known = ", ".join(shortened(paths, _MOST_PATHS))
            cure = f"Did you mean '{nearest(self.parameter, paths)}'? It has: {known}."
            cure = cure if paths else "Give the model a parameter to vary."
            raise FieldError((*location, "parameter"), f"The model has no such parameter. {cure}")
        if self.parameter in model.whole_parameters() and (self.grid().round(9) % 1).any():
            cure = "Give its 'values' as whole numbers."
            raise FieldError(
                (*location, "values"), f"{self.parameter} counts a map's steps. {cure}"
            )
        for field, value in zip(("min", "max"), self.ends(), strict=True):
            try:
                model.with_value(self.parameter, value)
            except ValidationError as error:
                place = (field,) if self.values is None else ("values", self.values.index(value))
                reason = explain(type(model), error)[0].message
                message = f"The axis leaves the range of {self.parameter}: {reason}"
                raise FieldError((*location, *place), message) from None


def check_range(axis: Axis, model: ModelSpec, location: Location) -> None:
    """For the analyses that follow a parameter continuously between its ends."""
    if axis.parameter in model.whole_parameters():
        cure = "Compare its whole 'values' in a 'sweep', or ask about each in turn."
        raise FieldError((*location, "parameter"), f"A map's delay cannot vary smoothly. {cure}")
    axis.check(model, location)
    if len(set(axis.ends())) < 2:
        raise FieldError(
            (*location, "values"), "This analysis needs a range. Give 'min' and 'max'."
        )


def check_start(model: ModelSpec, start: Start, location: Location) -> dict[str, float]:
    """The start of every variable; those that `start` leaves out take their default."""
    full = model.default_start()
    if not isinstance(start, dict) and not model.one_stock:
        example = ", ".join(shortened([f'"{name}": {value:.3g}' for name, value in full.items()]))
        raise FieldError(location, f"This model has several variables. Write {{{example}}}.")
    for name, value in (start if isinstance(start, dict) else dict.fromkeys(full, start)).items():
        place = (*location, name) if isinstance(start, dict) else location
        if name not in full:
            cure = f"Did you mean '{nearest(name, full)}'?"
            raise FieldError(place, f"The model has no such variable. {cure}")
        if value < 0 and not model.signed:
            raise FieldError(place, f"{value:g} is out of range. Use a number of at least 0.")
        full[name] = value
    return full


def check_span(model: ModelSpec, span: float | None, location: Location, most: int) -> None:
    """A span is any length of time for an ODE, and a count of steps for a map."""
    if span is not None and not model.continuous and (span % 1 or span > most):
        cure = f"Use a whole number up to {most}."
        raise FieldError(location, f"{span:.12g} is not a valid count of a map's steps. {cure}")


def with_text_read(request: Any) -> Any:
    """The request with a model of type `equations` in place of its text."""
    if not (isinstance(request, dict) and is_text(request.get("model"))):
        return request
    axes = {}
    for axis in (request.get(name) for name in ("vary", "x", "y")):
        own = dict(axis) if isinstance(axis, Axis | dict) else {}
        listed = own["values"] if isinstance(own.get("values"), list) else []
        first = next(iter(listed), own.get("min"))
        if isinstance(own.get("parameter"), str):
            axes[own["parameter"]] = first if isinstance(first, int | float) else 0
    return {**request, "model": equations_of(request["model"], axes, ("model",))}


class Cost(NamedTuple):
    """What a request is expected to take, known before any of it is computed."""

    steps: float
    """In steps of a small map, each a few nanoseconds."""
    numbers: float
    """In the result."""
    field: str
    """The field to reduce."""
    held: float = 0
    """Bytes that one part holds at a time, where that cannot be kept on disk or split."""


class Request(Spec):
    """The input of an analysis."""

    long_run: ClassVar[bool] = True
    """Whether it asks where the model ends, which needs a rule that stays the same or repeats."""

    @model_validator(mode="before")
    @classmethod
    def _reads_text(cls, data: Any) -> Any:
        return with_text_read(data) if "model" in cls.model_fields else data

    @model_validator(mode="after")
    def _knows_its_units(self) -> Self:
        if isinstance(model := getattr(self, "model", None), ModelSpec) and model.units:
            names = [*model.series_names(), *model.parameters_by_path()]
            model.check_units(["stock", "time", "recruits", *names], ("model",))
        return self

    @model_validator(mode="after")
    def _has_long_run(self) -> Self:
        model = getattr(self, "model", None)
        ranges = {axis.parameter: axis.ends() for _, axis in self if isinstance(axis, Axis)}
        if self.long_run and isinstance(model, ModelSpec) and model.period(ranges) is None:
            cure = (
                "If they repeat, give the 'year' after which they do."
                if model.continuous
                else "Make them repeat within 360 steps, all along the axis, as mod(t, 3) does."
            )
            problem = "The equations change with the time t, so only 'trajectory' can follow them."
            raise FieldError(("model", "equations"), f"{problem} {cure}")
        return self

    @abstractmethod
    def cost(self) -> Cost: ...

    def compiling(self) -> Cost:
        """What a worker spends on the model before its first step."""
        model = getattr(self, "model", None)
        operations: float = model.operations() if isinstance(model, ModelSpec) else 0
        operations *= 1 if self.long_run else _WITHOUT_SLOPES
        return Cost(_COMPILING_STEPS * operations, 0, "model", _COMPILING_BYTES * operations)


class Record(BaseModel):
    """A part of a result."""

    model_config = ConfigDict(
        use_attribute_docstrings=True,
        serialize_by_alias=True,
        validate_by_name=True,
        json_schema_serialization_defaults_required=True,
    )


class Summary(Record):
    """One series on one attractor."""

    mean: float | None
    mean_error: float | None
    min: float | None
    max: float | None


class AttractorSummary(Record):
    regime: Regime
    period: int | float | None
    lyapunov: float | None
    lost: list[str]
    """The variables that are 0 on it."""
    series: dict[str, Summary]


class Result(Record):
    """The output of an analysis. A number that is undefined or infinite is null."""

    version: str = __version__
    """The release that computed it."""
    warnings: list[str]
    """What limits these numbers, and what to change."""

    def notes(self) -> list[str]:
        """The cautions about the model, which stay with all that is made of the result."""
        model = getattr(getattr(self, "request", None), "model", None)
        return model.notes if isinstance(model, ModelSpec) else []

    @abstractmethod
    def table(self) -> Iterator[Sequence[Cell]]:
        """The result as tidy rows, after a row of column names."""

    def to_frame(self) -> Any:
        """The rows of `table` as a pandas DataFrame. Needs pandas."""
        import pandas

        header, *rows = self.table()
        return pandas.DataFrame(rows, columns=list(header))
