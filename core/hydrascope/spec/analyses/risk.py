"""The request and result of `risk`."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from hydrascope.spec.analyses.common import (
    Axis,
    Cell,
    Cost,
    Model,
    Record,
    Request,
    Result,
    Start,
    check_start,
)
from hydrascope.spec.analyses.effects import Interpretation, Interval
from hydrascope.spec.base import NUMERIC, FieldError, NonNegative, Number, Seed, Share, Spec, Switch
from hydrascope.spec.errors import explain, spell
from hydrascope.spelling import nearest

MAX_HELD = 60_000_000
"""Numbers held for one harvest level: its noise, and every series for the quantiles."""


class Noise(Spec):
    """A factor exp(sigma Z) in each year, with Z standard normal."""

    sigma: Annotated[float, Field(ge=0, le=10), NUMERIC]
    autocorrelation: Annotated[float, Field(gt=-1, lt=1), NUMERIC] = 0
    """Of Z in successive years. Its variance stays 1."""
    bias_correction: Switch = False
    """Divide by exp(sigma^2/2), so that the factor's mean is 1, not its median."""


class RiskRequest(Request):
    """Run a map through good and bad years, at each level of harvest."""

    model: Model
    vary: Axis
    noise: dict[str, Noise]
    """By event or variable. It multiplies the stock after an event, but a harvest's catch. For
    the growth within a harvested season, write `<name>.growth`; for a growth law's recruits
    without its surviving adults, `<name>.recruits`."""
    years: Annotated[int, Field(ge=1, le=1_000_000), NUMERIC] = 100
    burn_in: Annotated[int, Field(ge=0, le=1_000_000), NUMERIC] = 50
    replicates: Annotated[int, Field(ge=1, le=1_000_000), NUMERIC] = 1000
    limit: NonNegative | None = None
    """Default: a fifth of that series' mean without noise, at 0 or else the least harvest."""
    limit_series: str | None = None
    """Default: the stock after the last harvest, or else the first variable."""
    max_risk: Share = 0.05
    """The greatest risk that the advice accepts."""
    risk_measure: Literal["ever", "yearly"] = "ever"
    """That risk: `probability_below_limit`, or `largest_yearly_probability`."""
    yield_measure: Literal["mean", "median"] | None = None
    """The yield that the advice goes by: the series' `mean` or `median`. Default: the median with
    `draws`, of which one wild one can set a mean; otherwise the mean."""
    quantiles: Annotated[list[Share], Field(max_length=21)] = [
        0.05,
        0.25,
        0.5,
        0.75,
        0.95,
    ]
    start: Start | None = None
    """Default: spread over each level's own attractor, that of the largest stock. Where the
    stock cannot persist, that is extinction."""
    draws: dict[str, Annotated[list[Number], Field(min_length=1, max_length=100_000)]] | None = None
    """Parameter values by path, such as a fit's `draws`. Replicate i takes the i-th of each."""
    more_harvest: Literal["up", "down"] | None = None
    seed: Seed = 0

    @field_validator("noise", mode="before")
    @classmethod
    def _names_its_target(cls, noise: object) -> object:
        if isinstance(noise, dict) and isinstance(noise.get("sigma"), int | float):
            raise ValueError('Name the event or variable that it acts on: {"x": {"sigma": 0.3}}.')
        return noise

    @model_validator(mode="after")
    def _fits_model(self) -> Self:
        if self.model.continuous:
            raise FieldError(
                ("model",),
                "Yearly noise needs a map, and this is an ODE. Use an annual_cycle or discrete"
                " equations.",
            )
        self.vary.check(self.model, ("vary",))
        for field, names, known in (
            ("noise", self.noise, self.model.noise_targets()),
            (
                "limit_series",
                [self.limit_series] if self.limit_series is not None else [],
                self.model.series_names(),
            ),
            (
                "draws",
                self.draws or (),
                [path for path in self.model.parameters_by_path() if path != self.vary.parameter],
            ),
        ):
            for name in (name for name in names if name not in known):
                place = (field,) if field == "limit_series" else (field, name)
                raise FieldError(
                    place,
                    f"This name does not fit here. Did you mean '{nearest(name, known)}'? It may"
                    f" be: {', '.join(known)}.",
                )
        if self.start is not None:
            check_start(self.model, self.start, ("start",))
        held = self.replicates * (
            self.years * self.model.series_count() + (self.years + self.burn_in) * len(self.noise)
        )
        if held > MAX_HELD:
            raise FieldError(
                ("replicates",),
                f"One level would hold {held} numbers, past the limit of {MAX_HELD}. Use fewer"
                " replicates or years.",
            )
        return self

    @model_validator(mode="after")
    def _draws_fit(self) -> Self:
        draws = self.draws or {}
        if len({len(values) for values in draws.values()}) > 1:
            raise FieldError(
                ("draws",),
                "The lists differ in length. Give each parameter one value for each draw.",
            )
        paths = {spell(p.location): path for path, p in self.model.parameters_by_path().items()}
        for path, values in draws.items():
            for index in (values.index(min(values)), values.index(max(values))):
                try:
                    self.model.with_values({each: draws[each][index] for each in draws})
                except ValidationError as error:
                    fault = explain(type(self.model), error)[0]
                    blamed = paths[fault.field] if paths.get(fault.field) in draws else path
                    raise FieldError(("draws", blamed, index), fault.message) from None
        return self

    def cost(self) -> Cost:
        steps = 20.0 * self.replicates * (self.years + self.burn_in) * self.model.weight()
        return Cost(
            self.vary.size() * (steps + 20_000),
            self.vary.size() * (7 + self.model.series_count() * (3 + len(self.quantiles))),
            "vary",
        )


class RiskSeries(Record):
    """Over all replicates and the years after burn-in; parallel to `values`."""

    mean: list[float | None]
    mean_error: list[float | None]
    """Its Monte Carlo standard error."""
    median: list[float | None] = []
    """Of the replicates' own means over the years."""
    quantiles: dict[str, list[float | None]]
    """By probability, such as "0.05"."""


class Advice(Record):
    """The level of greatest yield that the stock can bear, with a risk within `max_risk`."""

    value: float
    yield_: float = Field(alias="yield")
    """By the request's `yield_measure`."""
    risk: float
    """By the request's `risk_measure`."""
    risk_error: float


class NoisyHydra(Record):
    series: str
    interval: Interval
    gain: float


class RiskResult(Result):
    """Yield and risk at each level. Null at a level where some replicate diverged."""

    kind: Literal["risk"] = "risk"
    request: RiskRequest
    """The request, with its defaults filled in."""
    values: list[float]
    probability_below_limit: list[float | None]
    """Of falling below the limit at least once in the years after burn-in."""
    probability_below_limit_error: list[float | None]
    """Its Monte Carlo standard error, which is not 0 even if no replicate fell."""
    largest_yearly_probability: list[float | None]
    largest_yearly_probability_error: list[float | None]
    catch_change: list[float | None]
    """The mean absolute change of the yield from one year to the next."""
    relative_catch_change: list[float | None]
    """The same, over the mean yield."""
    series: dict[str, RiskSeries]
    advice: Advice | None
    """Null if no level is safe enough, or the model has no yield."""
    interpretation: Interpretation | None = None
    hydra: list[NoisyHydra]
    """Where a mean of the harvested population rises with harvest in spite of the noise."""
    hydra_survives: bool | None
    """Null if these levels show no hydra effect even without noise."""
    findings: list[str]

    def risks(self) -> tuple[list[float | None], list[float | None]]:
        """The risk that the advice goes by, and its error."""
        if self.request.risk_measure == "yearly":
            return self.largest_yearly_probability, self.largest_yearly_probability_error
        return self.probability_below_limit, self.probability_below_limit_error

    def typical(self, name: str) -> list[float | None]:
        """A series by the measure that the advice goes by."""
        series = self.series[name]
        return series.median if self.request.yield_measure == "median" else series.mean

    def table(self) -> Iterator[Sequence[Cell]]:
        shared = ["probability_below_limit", "largest_yearly_probability"]
        shared += [f"{field}_error" for field in shared] + ["catch_change", "relative_catch_change"]
        levels = list(next(iter(self.series.values())).quantiles)
        quantiles = (f"quantile_{q}" for q in levels)
        yield "value", *shared, "series", "mean", "mean_error", *quantiles, "median"
        for i, value in enumerate(self.values):
            for name, series in self.series.items():
                own = (
                    series.mean[i],
                    series.mean_error[i],
                    *(series.quantiles[q][i] for q in levels),
                    series.median[i] if series.median else None,
                )
                yield value, *(getattr(self, field)[i] for field in shared), name, *own
