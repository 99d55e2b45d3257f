"""The request and result of `advice`."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from hydrascope.spec.analyses.common import Cell, Cost, Record, Result
from hydrascope.spec.analyses.fit import (
    FIND_FACTOR,
    FIND_SURVIVAL,
    CurveName,
    FitRequest,
    FitResult,
    Years,
)
from hydrascope.spec.analyses.source import Reading
from hydrascope.spec.base import NUMERIC, FieldError, FieldErrors, Positive, Share
from hydrascope.spec.models.model import MAX_VARIABLES

MAX_HORIZON = 200
QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
LONG_RUN_YEARS = 20
"""The last years of the long run, over which its yield and risk are taken."""
_SETTLING, _MOST_SETTLING = 12, 600
"""Generations after which a stock has forgotten its start, and the most years given to that."""
STALE = 2
"""Years after which a count is no longer today's stock."""
_CREDIBLE = 0.02, 200
"""Spawners left by a spawner in the median year. Beyond these the units are wrong."""

Horizon = Annotated[int, Field(ge=1, le=MAX_HORIZON), NUMERIC]
Size = Annotated[Positive, Field(le=1e100)]


class AdviceRequest(FitRequest):
    """Go from counts of spawners and recruits to a harvest rate, with its decision table."""

    years: Annotated[
        Years | None,
        BeforeValidator(lambda given: given, json_schema_input_type=Years | Horizon | None),
    ] = None
    """The years of the counts. A single number is taken as the `horizon`."""
    limit: Size | None = None
    """The spawning stock to stay above, in the stock's unit. Default: the file's Blim."""
    max_risk: Share = 0.05
    """The greatest chance of being below the limit that the advice accepts."""
    risk_measure: Literal["yearly", "ever"] = "yearly"
    """That chance: in the worst of the years ahead, or at least once in them."""
    horizon: Horizon = 30
    """Years to look ahead."""
    rebuilding_years: Annotated[int, Field(ge=0, lt=MAX_HORIZON), NUMERIC] = 0
    """The first years, in which a stock below the limit does not count as a risk."""
    start: Size | None = None
    """Today's spawning stock. Default: the latest count."""
    harvest_error: Annotated[float, Field(ge=0, le=2), NUMERIC] = 0
    """The standard deviation of the logarithm of the catch about its target."""
    rates: Annotated[list[Share], Field(min_length=1, max_length=201)] | None = None
    """The harvest rates to compare. Default: evenly from 0 to past the collapse of the stock."""
    replicates: Annotated[int, Field(ge=100, le=20_000), NUMERIC] = 2000
    """Futures simulated for each curve and rate."""

    @model_validator(mode="before")
    @classmethod
    def _takes_counts_and_a_number_of_years(cls, data: Any) -> Any:
        data = dict(data) if isinstance(data, FitRequest) else data
        years = data.get("years") if isinstance(data, dict) else None
        if isinstance(years, bool) or not isinstance(years, int | float):
            return data
        if "horizon" in data or not (1 <= years <= MAX_HORIZON and years % 1 == 0):
            cure = f"Give the years of the counts as a list, or from 1 to {MAX_HORIZON} to look"
            raise FieldError(("years",), f"{cure} ahead, in place of 'horizon'.")
        return {**data, "years": None, "horizon": years}

    def counted(self) -> list[tuple[int, float]]:
        """Each year that has spawners, with them, in order. Without years, places in the list."""
        years = self.years or range(len(self.stock))
        return sorted((y, s) for y, s in zip(years, self.stock, strict=True) if s and s > 0)

    def _missing(self) -> Iterator[FieldError]:
        signs = self.source.signs if self.source else []
        if self.spawners_per_recruit is None:
            yield FieldError(
                ("spawners_per_recruit",),
                f"Advice needs the life history, which the counts cannot tell. Give {FIND_FACTOR}",
            )
        elif not _CREDIBLE[0] < (left := self.replacement()) < _CREDIBLE[1]:
            yield FieldError(
                ("spawners_per_recruit",),
                f"With this value a spawner leaves {left:.3g} spawners in the median year, where a"
                " fished stock has from 1 to about 30. Give it in the units of the two columns: the"
                " stock's unit for each unit of the recruits."
                + f" In this file {'; '.join(signs)}."
                * bool(signs),
            )
        if self.start is None and self.years:
            latest, last = self.counted()[-1][0], max(self.years)
            if last - latest > self.lag + STALE:
                yield FieldError(
                    ("start",),
                    f"The spawners were last counted in {latest}, but the years go on to {last}."
                    " Give today's spawning stock.",
                )
        if self.adult_survival is None and signs:
            yield FieldError(
                ("adult_survival",),
                f"This may be no stock that spawns once: {'; '.join(signs)}. Give {FIND_SURVIVAL}",
            )
        if self.limit is None and not (self.source and self.source.limit):
            counts = [count for count in self.stock if count and count > 0]
            yield FieldError(
                ("limit",),
                "Advice needs a limit: the spawning stock to stay above, in the stock's unit. Use"
                " the stock's Blim or lower escapement goal. Failing those, a usual choice is the"
                f" smallest stock on record, here {min(counts):.6g}.",
            )

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if missing := list(self._missing()):
            raise FieldErrors(missing)
        if self.rebuilding_years >= self.horizon:
            cure = f"Use fewer than the {self.horizon} years ahead, or look further."
            raise FieldError(("rebuilding_years",), f"No year is left to judge. {cure}")
        if self.years_to_join() > MAX_VARIABLES:
            raise FieldError(
                ("recruit_age",),
                f"A projection takes recruits of up to {MAX_VARIABLES} years, not"
                f" {self.years_to_join()}. Set this to {MAX_VARIABLES} to accept a stock that"
                " responds sooner than the real one.",
            )
        if self.years and len(set(self.years)) < len(self.years):
            raise FieldError(
                ("years",),
                "Some years come twice, so these are not the counts of one stock. Keep one row"
                " for each year.",
            )
        return self

    def settling_years(self) -> int:
        """From the end of the horizon to the years that stand for the long run."""
        generation = self.years_to_join() - 1 + 1 / (1 - self.survival())
        return max(min(round(_SETTLING * generation), _MOST_SETTLING) - self.horizon, 0)

    def cost(self) -> Cost:
        fit, rates = super().cost(), len(self.rates or range(101))
        years = self.horizon + self.settling_years() + LONG_RUN_YEARS
        steps = 10.0 * len(set(self.curves)) * rates * self.replicates * years
        return Cost(fit.steps + steps, fit.numbers + rates * (self.horizon + 20), "replicates")


class Option(Record):
    """A row of the decision table: what one harvest rate brings in the years ahead."""

    rate: float
    """The share of the stock that is caught each year, just before it spawns."""
    yield_: float = Field(alias="yield")
    """The median of a year's catch, over all futures and years."""
    yield_quantiles: dict[str, float]
    """By probability, such as "0.05"."""
    spawners: float
    """The median of a year's spawning stock."""
    spawners_quantiles: dict[str, float]
    yearly_risk: float
    """The chance of being below the limit in the worst year, after any rebuilding years."""
    ever_risk: float
    """The chance of being below the limit at least once in those years."""
    risk_by_year: list[float]
    """From next year on."""
    long_run_yield: float
    """The median catch once the stock has forgotten its start."""
    long_run_risk: float
    """The yearly chance of being below the limit by then."""
    safe: bool
    """Whether the request's measure of risk, and `long_run_risk`, are within `max_risk`."""


class CurveAdvice(Record):
    """What the advice would be if one curve were known to be right."""

    curve: CurveName
    weight: float
    """Its share of the futures behind the decision table."""
    rate: float | None
    """Null if no rate is safe under it, or if it gives no model."""
    yield_: float | None = Field(alias="yield")
    yearly_risk: float | None
    ever_risk: float | None
    risk_at_advice: float | None
    """The request's measure of risk under this curve, at the rate advised over all curves."""
    reason: str | None
    """Why it has no rate."""


class AdviceResult(Result):
    """A harvest rate, the table that it was chosen from, and what it rests on."""

    kind: Literal["advice"] = "advice"
    request: AdviceRequest
    """The request, with its defaults filled in."""
    rate: float | None
    """The safe rate with the greatest long-run yield. Null if none is safe."""
    findings: list[str]
    """The headline first."""
    assumptions: list[str]
    options: list[Option]
    """Over all curves, by their weights. Empty if the counts support no model."""
    by_curve: list[CurveAdvice]
    start: float
    """Today's spawning stock."""
    read: Reading | None
    """Null if the counts came as JSON."""
    fit: FitResult
    """The curves behind the advice, without their `draws`."""

    def judged(self) -> str:
        """The years whose risk counts, in words."""
        first, last = self.request.rebuilding_years + 1, self.request.horizon
        return f"the next {last} years" if first == 1 else f"years {first} to {last}"

    def advised(self) -> Option | None:
        return next((option for option in self.options if option.rate == self.rate), None)

    def notes(self) -> list[str]:
        """The warnings, less those about curves other than the best."""
        lesser = set(self.fit.warnings) - set(self.fit.notes())
        return [text for text in self.warnings if text not in lesser]

    def table(self) -> Iterator[Sequence[Cell]]:
        plain = "spawners", "yearly_risk", "ever_risk", "long_run_yield", "long_run_risk"
        quantiles = (f"yield_quantile_{q}" for q in QUANTILES)
        yield "rate", "yield", *quantiles, *plain, "safe", "advised"
        for option in self.options:
            yield (
                option.rate,
                option.yield_,
                *option.yield_quantiles.values(),
                *(getattr(option, field) for field in plain),
                int(option.safe),
                int(option.rate == self.rate),
            )
