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
from hydrascope.spec.analyses.noise import AtMaxRisk, MedianYield, Recruitments, RiskMeasure
from hydrascope.spec.analyses.noise import Noise as Noise
from hydrascope.spec.base import NUMERIC, FieldError, NonNegative, Number, Seed, Share, Switch
from hydrascope.spec.errors import explain, spell
from hydrascope.spec.models.age_structured import AgeStructured, ControlRule
from hydrascope.spelling import nearest, shortened

MAX_HELD = 60_000_000
"""Numbers held for one harvest level: its noise, and every series for the quantiles."""
_COPIES = 3
"""Of each replicate's variables and parameters, while it is run."""
MAX_RULES = 20


class RiskRequest(Request):
    """Run a model through good and bad years, at each level of harvest."""

    model: Model
    vary: Axis
    noise: dict[str, Noise]
    """By event, variable or parameter. A parameter's is drawn afresh for each year, or for each
    unit of an ODE's time. It multiplies the stock after an event, but a harvest's catch. For
    the growth within a harvested season, write `<name>.growth`; for a growth law's recruits
    without its surviving adults, `<name>.recruits`. An age-structured stock has `recruitment`,
    `natural_mortality`, `F` for the error of assessment, and `ssb` as its control rule sees it."""
    years: Annotated[int, Field(ge=1, le=1_000_000), NUMERIC] = 100
    burn_in: Annotated[int, Field(ge=0, le=1_000_000), NUMERIC] = 50
    replicates: Annotated[int, Field(ge=1, le=1_000_000), NUMERIC] = 1000
    limit: NonNegative | None = None
    """Default: a fifth of that series' mean without noise, at 0 or else the least harvest."""
    limit_series: str | None = None
    """Default: the stock after the last harvest, or else the first variable."""
    max_risk: Share = 0.05
    """The greatest risk that the advice accepts."""
    risk_measure: RiskMeasure = "ever"
    """That risk: `probability_below_limit`, `largest_yearly_probability`, or
    `mean_yearly_probability`. ICES calls them Prob2, Prob3 and Prob1."""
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
    recruitments: Recruitments | None = None
    """For an age-structured stock: each replicate's curve and noise, in place of the model's."""
    resample: Switch = True
    """Whether each year takes its biology and its fishery from the model's `by_year`."""
    control_rules: Annotated[list[ControlRule], Field(max_length=MAX_RULES)] = []
    """For an age-structured stock: rules to compare with its own, on the same random numbers."""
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
        self.vary.check(self.model, ("vary",))
        for field, names, known in (
            ("noise", self.noise, self.model.noise_sources()),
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
                    f" be: {', '.join(shortened(known, 40))}.",
                )
        if self.start is not None:
            check_start(self.model, self.start, ("start",))
        held = self._history()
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

    @model_validator(mode="after")
    def _ages_fit(self) -> Self:
        model = self.model
        if not isinstance(model, AgeStructured):
            for field in (f for f in ("recruitments", "control_rules") if getattr(self, f)):
                raise FieldError((field,), "This needs an age_structured model. Remove it.")
            return self
        if self.recruitments and "recruitment" in self.noise:
            cure = "Remove this: each of the 'recruitments' has its own sigma."
            raise FieldError(("noise", "recruitment"), cure)
        replaced = {"recruitment": "recruitments"} if self.recruitments else {}
        replaced |= {"control_rule": "control_rules"} if self.control_rules else {}
        if self.resample and model.by_year:
            replaced |= dict.fromkeys(model.by_year.tables(), "resample")
        for path in (self.vary.parameter, *(self.draws or ())):
            if by := replaced.get(path.partition(".")[0]):
                place = ("vary", "parameter") if path == self.vary.parameter else ("draws", path)
                cure = "Set that to false." if by == "resample" else "Remove one of the two."
                raise FieldError(place, f"{path} would have no effect, because of '{by}'. {cure}")
        return self

    def kept_series(self) -> list[str]:
        watched = [self.limit_series] if self.limit_series else []
        return list(dict.fromkeys([*self.model.headline_series(), *watched]))

    def under(self, rule: ControlRule) -> Self:
        model = self.model.model_copy(update={"control_rule": rule})
        return self.model_copy(update={"model": model, "control_rules": []})

    def _history(self) -> int:
        """The numbers that one level keeps: each year's series, and its noise."""
        noise = (self.years + self.burn_in) * len(self.noise)
        return self.replicates * (self.years * len(self.kept_series()) + noise)

    def cost(self) -> Cost:
        steps = 20.0 * self.replicates * (self.years + self.burn_in) * self.model.as_map().weight()
        rows = len(self.model.default_start()) + len(self.model.parameters_by_path())
        runs = self.vary.size() * (1 + len(self.control_rules))
        return Cost(
            runs * (steps + 20_000),
            runs * (10 + len(self.kept_series()) * (3 + len(self.quantiles))),
            "vary",
            8 * (self._history() + self.replicates * _COPIES * rows),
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


class Levels(Record):
    """What each level of harvest brings; parallel to the result's `values`."""

    probability_below_limit: list[float | None]
    """Of falling below the limit at least once in the years after burn-in."""
    probability_below_limit_error: list[float | None]
    """Its Monte Carlo standard error, which is not 0 even if no replicate fell."""
    largest_yearly_probability: list[float | None]
    largest_yearly_probability_error: list[float | None]
    mean_yearly_probability: list[float | None] = []
    """The share of all years and replicates below the limit."""
    mean_yearly_probability_error: list[float | None] = []
    """As if each replicate were one draw, so it errs on the large side."""
    catch_change: list[float | None]
    """The mean absolute change of the yield from one year to the next."""
    relative_catch_change: list[float | None]
    """The same, over the mean yield."""
    series: dict[str, RiskSeries]
    advice: Advice | None
    """Null if no level is safe enough, or the model has no yield."""
    at_max_risk: AtMaxRisk | None = None
    greatest_median_yield: MedianYield | None = None
    """Null if the median yield has no peak among the levels."""

    def measured(self, measure: RiskMeasure) -> tuple[list[float | None], list[float | None]]:
        """A risk, and its error."""
        field = {"ever": "probability_below_limit", "yearly": "largest_yearly_probability"}.get(
            measure, "mean_yearly_probability"
        )
        return getattr(self, field), getattr(self, f"{field}_error")


class RuleLevels(Levels):
    """The same under another control rule."""

    control_rule: ControlRule


class RiskResult(Levels, Result):
    """Yield and risk at each level. Null at a level where some replicate diverged."""

    kind: Literal["risk"] = "risk"
    request: RiskRequest
    """The request, with its defaults filled in."""
    values: list[float]
    control_rules: list[RuleLevels] = []
    interpretation: Interpretation | None = None
    hydra: list[NoisyHydra]
    """Where a mean of the harvested population rises with harvest in spite of the noise."""
    hydra_survives: bool | None
    """Null if these levels show no hydra effect even without noise."""
    findings: list[str]

    def risks(self) -> tuple[list[float | None], list[float | None]]:
        """The risk that the advice goes by, and its error."""
        return self.measured(self.request.risk_measure)

    def typical(self, name: str) -> list[float | None]:
        """A series by the measure that the advice goes by."""
        series = self.series[name]
        return series.median if self.request.yield_measure == "median" else series.mean

    def table(self) -> Iterator[Sequence[Cell]]:
        shared = ["probability_below_limit", "largest_yearly_probability"]
        shared += [f"{field}_error" for field in shared] + ["catch_change", "relative_catch_change"]
        levels = list(next(iter(self.series.values())).quantiles)
        quantiles = (f"quantile_{q}" for q in levels)
        rules = ["control_rule_limit", "control_rule_trigger"] * bool(self.control_rules)
        yield (
            *("value", *shared, "series", "mean", "mean_error", *quantiles, "median"),
            *("mean_yearly_probability", *rules),
        )
        own_rule = getattr(self.request.model, "control_rule", None)
        for run, rule in [(self, own_rule), *((r, r.control_rule) for r in self.control_rules)]:
            under = (rule.limit, rule.trigger) if rule else (None, None)
            for i, value in enumerate(self.values):
                mean = run.mean_yearly_probability[i] if run.mean_yearly_probability else None
                for name, series in run.series.items():
                    yield (
                        value,
                        *(getattr(run, field)[i] for field in shared),
                        name,
                        series.mean[i],
                        series.mean_error[i],
                        *(series.quantiles[q][i] for q in levels),
                        series.median[i] if series.median else None,
                        mean,
                        *under[: len(rules)],
                    )
